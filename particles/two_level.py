"""GMRES with two levels: the particles, and the groups of them that share a cell."""

import numpy as np
from petsc4py import PETSc

from ..core.compiled import fixed, kernel
from ..core.errors import NotConverged
from ..core.petsc_errors import petsc_errors
from ..core.petsc_options import Options, default_options, reason_name
from .neighbours import cell_numbers

_OPTIONS: Options = {
    "ksp_type": "gmres",
    "ksp_max_it": 300,
    "pc_mg_galerkin": "both",
    "mg_levels_ksp_type": "richardson",
    "mg_levels_ksp_max_it": 1,
    "mg_coarse_ksp_type": "preonly",
}


def group(points: np.ndarray, width: float) -> tuple[np.ndarray, int]:
    """Number the cells that hold points. Return each point's cell, and the number of cells."""
    return _group(points, width, fixed(points.shape[1]))


class TwoLevelSolver:
    """A two-level solver, which owns its `matrix`. `groups` gives each of this rank's rows its
    coarse unknown, and `coarse` holds how many of those this rank and all the ranks have."""

    def __init__(
        self,
        matrix: PETSc.Mat,
        groups: np.ndarray,
        coarse: tuple[int, int],
        prefix: str,
        options: Options,
    ) -> None:
        self._matrix, self._prefix, self._options = matrix, prefix, _OPTIONS | options
        rows = np.arange(len(groups) + 1, dtype=PETSc.IntType)
        self._grouping = PETSc.Mat().createAIJ(
            (matrix.sizes[0], coarse),
            csr=(rows, groups.astype(PETSc.IntType), np.ones(len(groups))),
            comm=matrix.comm,
        )
        self._solution, self._right = matrix.createVecs()
        self._ksp: PETSc.KSP | None = None
        self._comm, self.iterations = matrix.comm.tompi4py(), 0

    def solve(self, right: np.ndarray, guess: np.ndarray, tolerance: float) -> np.ndarray:
        self._right.array[:], self._solution.array[:] = right.ravel(), guess.ravel()
        with petsc_errors(self._comm, "the pressure solve"):
            if self._ksp is None:
                self._first_solve(tolerance)
            else:
                self._ksp.setTolerances(rtol=tolerance)
                self._ksp.solve(self._right, self._solution)
        assert self._ksp is not None
        self.iterations += self._ksp.getIterationNumber()
        if self._ksp.getConvergedReason() < 0:
            raise NotConverged(f"the pressure solve diverged with {reason_name(self._ksp)}")
        return self._solution.array_r.reshape(right.shape).copy()

    def close(self) -> None:
        """Free PETSc's objects, which are collective and so cannot wait for the garbage
        collector."""
        for held in (self._ksp, self._matrix, self._grouping, self._solution, self._right):
            if held is not None:
                held.destroy()

    def _first_solve(self, tolerance: float) -> None:
        self._ksp = ksp = PETSc.KSP().create(self._matrix.comm)
        ksp.setOptionsPrefix(self._prefix)
        ksp.setOperators(self._matrix)
        ksp.setInitialGuessNonzero(True)
        multigrid = ksp.getPC()
        multigrid.setType("mg")
        multigrid.setMGLevels(2)
        multigrid.setMGInterpolation(1, self._grouping)
        with default_options(self._prefix, self._options | {"ksp_rtol": tolerance}):
            ksp.setFromOptions()
            ksp.solve(self._right, self._solution)
        multigrid.destroy()


@kernel
def _group(points: np.ndarray, width: float, dims: tuple[int, ...]) -> tuple[np.ndarray, int]:
    _, counts, cells = cell_numbers(points, width, dims)
    numbers, count = np.full(counts.prod(), -1), 0
    for i, cell in enumerate(cells):
        if numbers[cell] < 0:
            numbers[cell] = count
            count += 1
        cells[i] = numbers[cell]
    return cells, count
