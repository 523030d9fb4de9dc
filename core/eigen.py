"""The lowest modes of K x = λ M x by SLEPc, and a static correction for the others."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from petsc4py import PETSc

from .collective import total
from .errors import NotConverged
from .linear import LinearSolver, Operator, cholesky_options
from .petsc_errors import petsc_errors
from .petsc_options import default_options

# Tight, so that a symmetric tank's loads across the shaking stay below anything that is printed.
_TOLERANCE = 1e-12
# Eigenvalues that agree to this fraction belong to one repeated mode.
REPEATED = 1e-6
# A vector that orthogonalisation reduces below this fraction is round-off.
_LEAST_NEW = 1e-6
# A vector whose 1/λ is under this fraction of the largest has no mass.
_MASSLESS = 1e-13
# A vector of the correction is a mode itself if it misses the equation by less than this fraction.
_MOST_RESIDUAL = 1e-2


class Modes(NamedTuple):
    """Eigenpairs: the rising `values` λ, and this rank's part of the `vectors`, as rows of unit
    mass. A vector that is not `is_natural` is a static correction for the omitted modes."""

    values: np.ndarray
    vectors: np.ndarray
    is_natural: np.ndarray


class Pencil:
    """The eigenproblem K x = λ M x, with a positive definite `stiffness`. `mass` multiplies this
    rank's part of a vector, and may be singular. PETSc options that begin with `prefix` reach the
    eigensolver."""

    def __init__(
        self, stiffness: PETSc.Mat, mass: Callable[[np.ndarray], np.ndarray], prefix: str
    ) -> None:
        self._stiffness, self._mass, self._prefix = Operator(stiffness), mass, prefix
        self._comm = stiffness.comm.tompi4py()
        self._solver = LinearSolver(stiffness, f"{prefix}st_", cholesky_options(stiffness))

    def deflection(self, load: np.ndarray) -> np.ndarray:
        return self._solver.solve(load)

    def modes(
        self, count: int, keys: np.ndarray, shapes: Sequence[np.ndarray] = (), depth: int = 0
    ) -> Modes:
        """Return Up to `count` modes, and up to `depth` more vectors for each of the static
        `shapes`.

        The first of those is what the modes miss of the shape, so slow loads are answered exactly.
        Each further one is the deflection under the last one's inertia (Wilson's Ritz vectors).
        `keys` number the rows in a way that does not depend on the ranks. This uses up the pencil.
        """
        basis, loads = np.zeros((0, len(keys))), np.zeros((0, len(keys)))

        def extend(vector: np.ndarray) -> bool:
            nonlocal basis, loads
            before = self._dot(vector, self._stiffness.apply(vector))
            for _ in range(2):
                vector = vector - total(self._comm, loads @ vector) @ basis
            load = self._stiffness.apply(vector)
            if is_new := (energy := self._dot(vector, load)) > _LEAST_NEW**2 * before:
                basis = np.vstack([basis, vector / np.sqrt(energy)])
                loads = np.vstack([loads, load / np.sqrt(energy)])
            return is_new

        with self._lowest(count, keys) as lowest:
            for vector in lowest:
                extend(vector)
            for _ in range(depth):
                shapes = [self.deflection(self._mass(basis[-1])) for s in shapes if extend(s)]
            return self._rayleigh_ritz(basis, loads)

    def mult(self, _: PETSc.Mat, given: PETSc.Vec, result: PETSc.Vec) -> None:
        """Multiply by the mass, as PETSc calls a matrix that is written in Python."""
        result.array[:] = self._mass(given.array_r)

    @contextmanager
    def _lowest(self, count: int, keys: np.ndarray) -> Iterator[list[np.ndarray]]:
        """Find the lowest modes as the largest 1/λ of M x = K x / λ, which needs no inverse of M.
        SLEPc borrows the factors of K, and frees them at the end of the block."""
        from slepc4py import SLEPc

        stiffness = self._stiffness.matrix
        mass = PETSc.Mat().createPython(stiffness.getSizes(), self, stiffness.comm)
        mass.setUp()
        vector = stiffness.createVecRight()
        # The start vector has a component along every mode, and is the same on any ranks.
        vector.array[:] = self.deflection(self._mass(np.sin((keys % 9973 + 1.0) ** 2)))
        solver = SLEPc.EPS().create(stiffness.comm)
        solver.setOptionsPrefix(self._prefix)
        solver.setOperators(mass, stiffness)
        solver.setProblemType(SLEPc.EPS.ProblemType.GHEP)
        solver.setWhichEigenpairs(SLEPc.EPS.Which.LARGEST_REAL)
        solver.setDimensions(min(count + 1, stiffness.size[0]))
        solver.setTolerances(_TOLERANCE)
        solver.setInitialSpace(vector)
        solver.getST().setKSP(self._solver.ksp)
        try:
            with (
                petsc_errors(self._comm, "the search for modes"),
                default_options(f"{self._prefix}st_", cholesky_options(stiffness)),
            ):
                solver.setFromOptions()
                solver.solve()
            yield self._found(solver, count, vector)
        finally:
            solver.destroy()
            mass.destroy()

    def _found(self, solver: Any, count: int, vector: PETSc.Vec) -> list[np.ndarray]:
        if solver.getConvergedReason() <= 0:
            raise NotConverged(
                f"the search for modes found {solver.getConverged()} of {count}, and no more"
            )
        inverses = [solver.getEigenvalue(index).real for index in range(solver.getConverged())]
        # Half of a repeated mode would make a symmetric tank lopsided.
        least = max([_MASSLESS * inverses[0], *inverses[count : count + 1]]) * (1 + REPEATED)
        vectors = []
        for index in np.flatnonzero(np.array(inverses) > least):
            solver.getEigenvector(index, vector)
            vectors.append(vector.array_r.copy())
        return vectors

    def _rayleigh_ritz(self, basis: np.ndarray, loads: np.ndarray) -> Modes:
        """Solve the projected eigenproblem. `basis` has K-orthonormal rows, and `loads` are K times
        them."""
        inertia = np.array([self._mass(vector) for vector in basis])
        products = total(self._comm, basis @ inertia.T)
        # One rank's answer serves all, since the signs are arbitrary.
        inverses, mixes = self._comm.bcast(np.linalg.eigh((products + products.T) / 2))
        kept = np.flatnonzero(inverses > _MASSLESS * inverses[-1])[::-1]
        inverses, mixes = inverses[kept], mixes[:, kept].T
        misses = mixes @ inertia / inverses[:, None] - mixes @ loads
        is_natural = [self._dot(miss, self.deflection(miss)) < _MOST_RESIDUAL**2 for miss in misses]
        return Modes(1 / inverses, mixes @ basis / np.sqrt(inverses)[:, None], np.array(is_natural))

    def _dot(self, first: np.ndarray, second: np.ndarray) -> float:
        return self._comm.allreduce(float(first @ second))
