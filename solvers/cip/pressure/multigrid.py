"""The pressure's Poisson equation: conjugate gradients with a multigrid cycle.

The levels coarsen the first two axes, and smooth by solving along the third. That suits both the
flat cells far out at the surface and the tall ones at the cylinder. PETSc solves the last level.
"""

import numpy as np
from petsc4py import PETSc

from ....core.compiled import kernel
from ....core.errors import NotConverged
from ....core.linear import LinearSolver, Options
from ..grid.block import Block
from . import smoothers
from .grid_level import Level

# A level this small costs less to factorise on every rank than to coarsen again. One that cannot be
# coarsened goes to GAMG if it has more cells than the second number.
_COARSEST_CELLS, _MOST_FACTORISED = 400, 20_000
# SOR's iterations grow with the grid's width, and multigrid's do not.
_MOST_ITERATIONS, _MOST_ITERATIONS_BY_SOR = 300, 20_000
# Safety factor on the estimate of an iteration's energy reduction, made from the previous one.
_DOUBT = 2
# A sealed grid's matrix is singular, so the last level's diagonal is raised by this fraction. The
# second value applies among solids, where each compartment's mean is not removed again.
_SHIFT, _SHIFT_IF_CUT = 1e-9, 1e-6
_PETSC_OPTIONS: dict[str, Options] = {
    "multigrid": {"pc_type": "redundant"},
    "gamg": {
        "pc_type": "gamg",
        "mg_levels_ksp_type": "richardson",
        "mg_levels_pc_type": "sor",
        "mg_levels_ksp_max_it": 1,
    },
    "sor": {"pc_type": "sor"},
}


class AssembledLevel:
    """A level as a PETSc matrix, and one application of a PETSc preconditioner to it."""

    def __init__(self, level: Level, options: Options, is_sealed: bool, is_cut: bool) -> None:
        comm, numbers = level.comm, level.zeros(float) - 1
        self._level, self._is_sealed, own = level, is_sealed, level.own(numbers)
        self._shift = _SHIFT_IF_CUT if is_cut else _SHIFT * is_sealed
        own[:] = sum(comm.allgather(own.size)[: comm.rank]) + np.arange(own.size).reshape(own.shape)
        level.exchange(numbers)
        self._cells = cells = level.own(np.arange(len(numbers))).ravel()
        self._steps = level.planes.size, 1, level.planes.row
        around = (cells + way * step for step in self._steps for way in (-1, 1))
        columns = numbers[[cells, *around]].astype(PETSc.IntType)
        self._matrix = PETSc.Mat().create(comm)
        self._matrix.setSizes(((own.size, None), (own.size, None)))
        self._matrix.setType("aij")
        self._matrix.setPreallocationCOO(np.tile(columns[0], 7), columns.ravel())
        self._solver = LinearSolver(self._matrix, "cip_", {"ksp_type": "preonly", **options})

    def update(self) -> None:
        level, cells = self._level, self._cells
        pairs = zip(level.faces, self._steps, strict=True)
        around = np.array(
            [faces[cells + way * step] for faces, step in pairs for way in (0, 1)], float
        )
        diagonal = around.sum(axis=0) * (1 + self._shift)
        # A cell within a solid has no equation.
        self._matrix.setValuesCOO(np.append(np.where(diagonal > 0, diagonal, 1.0), -around))

    def solve(self) -> None:
        level, right = self._level, self._level.right[self._cells].astype(float)
        if self._is_sealed:
            # The round-off in the mean would be magnified by the reciprocal of the shift.
            right -= level.comm.allreduce(right.sum()) / level.size
        level.x[self._cells] = self._solver.solve(right)


class PoissonSolver:
    """Solves Σ conductance · (x − its neighbour) = right, with zero beyond the boundaries.

    Any `method` but "multigrid" hands the finest level to that preconditioner of PETSc's.
    `anisotropy` is as a Level takes it. If the grid `is_cut` by solids, `right` must sum to zero in
    each sealed part.
    """

    def __init__(
        self, block: Block, method: str, is_sealed: bool, anisotropy: float, is_cut: bool = False
    ) -> None:
        self._block, self._is_sealed = block, is_sealed
        self._levels = levels = [Level(block, block.exchange.shares, anisotropy)]
        while (
            method == "multigrid" and levels[-1].size > _COARSEST_CELLS and any(levels[-1].shifts)
        ):
            levels.append(levels[-1].coarser(block))
        options = _PETSC_OPTIONS[method]
        if method == "multigrid" and levels[-1].size > _MOST_FACTORISED:
            options = _PETSC_OPTIONS["gamg"]
        self._last = AssembledLevel(levels[-1], options, is_sealed, is_cut)
        self._most_iterations = _MOST_ITERATIONS_BY_SOR if method == "sor" else _MOST_ITERATIONS
        self._vectors = tuple(levels[0].zeros(float) for _ in range(4))
        self._faces = levels[0].zeros(float), levels[0].zeros(float), levels[0].zeros(float)
        self.iterations = 0

    def update(self, conductance: np.ndarray) -> None:
        block, finest = self._block, self._levels[0]
        for axis, given in enumerate(block.boxed(conductance)):
            near = given[2:-2, 2:-2, None] if block.dim == 2 else given[2:-2, 2:-2, 2:-2]
            finest.boxed(self._faces[axis])[:] = near
            finest.faces[axis][:] = self._faces[axis]
        for level, coarser in zip(self._levels, [*self._levels[1:], None], strict=True):
            smoothers.factorise(level.faces, level.pivots, level.planes)
            if coarser:
                fine, coarse = (tuple(map(each.stacked, each.faces)) for each in (level, coarser))
                smoothers.coarsen(fine, level.shifts, coarse)
        self._last.update()

    def solve(self, right: np.ndarray, tolerance: float, energy: float) -> np.ndarray:
        """Solve on the owned cells. Stop when the error's energy is below tolerance² times
        `energy`, or times that of the solution if it is larger."""
        comm, level = self._block.comm, self._levels[0]
        residual, solution, direction, applied = self._vectors
        mean = comm.allreduce(right.sum()) / level.size if self._is_sealed else 0.0
        np.subtract(right if right.ndim == 3 else right[..., None], mean, out=level.own(residual))
        level.right[:], solution[:], previous = residual, 0.0, np.inf
        for _ in range(self._most_iterations):
            self._cycle(0)
            error = comm.allreduce(_dot(residual, level.x))
            energy = max(energy, error) if previous == np.inf else energy
            if not np.isfinite(error):
                break
            # One iteration is always made, or round-off would grow unopposed up to the tolerance.
            if error > (0 if previous == np.inf else tolerance**2 * energy):
                _turn(direction, error / previous, level.x)
                product = smoothers.multiply(self._faces, direction, applied, level.planes)
                _descend(error / comm.allreduce(product), self._vectors, level.right)
                self.iterations += 1
                # Measuring the remaining error would cost a cycle, so it is estimated from the last
                # one.
                left = _DOUBT * error * error / previous if previous < np.inf else np.inf
                if left > tolerance**2 * energy:
                    previous = error
                    continue
            return level.own(solution).reshape(right.shape)
        raise NotConverged("the pressure solve did not converge")

    def _cycle(self, index: int) -> None:
        """Apply one cycle, from the level's `right` to its `x`, ghosts included."""
        level = self._levels[index]
        if index == len(self._levels) - 1:
            self._last.solve()
            if index == 0:
                level.exchange(level.x)
            return
        coarser = self._levels[index + 1]
        level.smooth((0, 1), is_first=True)
        residual = level.stacked(level.first_residual())
        smoothers.restrict(residual, level.shifts, coarser.stacked(coarser.right))
        self._cycle(index + 1)
        smoothers.prolong(coarser.stacked(coarser.x), level.shifts, level.stacked(level.x))
        level.exchange(level.x)
        level.smooth((1, 0))


@kernel
def _dot(first: np.ndarray, second: np.ndarray) -> float:
    summed = 0.0
    for c in range(len(first)):
        summed += first[c] * second[c]
    return summed


@kernel
def _turn(direction: np.ndarray, kept: float, preconditioned: np.ndarray) -> None:
    for c in range(len(direction)):
        direction[c] = preconditioned[c] + (kept * direction[c] if kept else 0.0)


@kernel
def _descend(length: float, vectors: tuple[np.ndarray, ...], rounded: np.ndarray) -> None:
    """Take a step of conjugate gradients. `rounded` gets the new residual in single precision."""
    residual, solution, direction, applied = vectors
    for c in range(len(solution)):
        solution[c] += length * direction[c]
        rounded[c] = residual[c] = residual[c] - length * applied[c]
