"""Corrections to the flow from a Jacobian that is kept for as long as it pays."""

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from ...core.collective import total
from ...core.linear import LinearSolver, direct_options, fix_rows
from ...core.petsc_options import has_options
from .equations import Equations
from .krylov import KrylovSolver

# The Jacobian depends on 1/Δt. Once that has changed by this fraction, it converges slowly.
_MOST_STEP_CHANGE = 0.15
# What a new Jacobian costs, in sweeps: factorised, by dimension, and with multigrid.
_COST_OF_FACTORISING, _COST_OF_MULTIGRID = {2: 25, 3: 100}, 4


class FlowCorrector:
    def __init__(self, equations: Equations, is_direct: bool) -> None:
        space = equations.space
        self._equations, self._space, self._is_direct = equations, space, is_direct
        self._fixed = np.column_stack([equations.walls.imposed.fixed, np.zeros(space.size, bool)])
        self._shares = np.zeros(space.size)
        if equations.walls.is_closed:
            # Nothing sets the level of the pressure: hold one control, then shift to a zero mean.
            last = space.comm.allreduce(space.keys.max(initial=-1), MPI.MAX)
            self._fixed[:, -1] = space.keys == last
            form = space.compile(equations.fields.geometry.integral(space.test_field(1)))
            volumes = space.assemble_vector(form)[:, 0]
            self._shares = volumes / space.comm.allreduce(volumes.sum())
        self._matrix: PETSc.Mat = None
        # Blocks factorise faster, but few of the solvers that an option may ask for take them.
        self._kind = "baij" if is_direct and not has_options("pc_") else "aij"
        self.solver: LinearSolver | None = None
        self.refreshes = 0
        self._rate_factor, self._fewest, self._wasted = np.nan, 0, 0

    def residual(self) -> np.ndarray:
        return self._space.assemble_vector(self._equations.residual)

    def correction(self) -> np.ndarray:
        """Return Newton's correction of the velocity and the pressure."""
        rate_factor = float(self._equations.fields.rate_factor.value)
        if not abs(rate_factor - self._rate_factor) <= _MOST_STEP_CHANGE * rate_factor:
            self._assemble()
            self._rate_factor, self._fewest, self._wasted = rate_factor, 0, 0
            self.refreshes += 1
        residual = self.residual()
        if self._equations.walls.is_closed:
            # The boundary values' net flux is spread evenly, and not left at one control.
            residual[:, -1] -= self._space.comm.allreduce(residual[:, -1].sum()) * self._shares
        residual[self._fixed] = 0.0
        change = -self._solve(residual)
        change[self._fixed] = 0.0
        if self._equations.walls.is_closed:
            change[:, -1] -= total(self._space.comm, self._shares @ change[:, -1:])
        return change

    def expire(self) -> None:
        """Have the next correction assemble a new Jacobian."""
        self._rate_factor = np.nan

    def record(self, iterations: int) -> None:
        """Expire the Jacobian once its age has cost as many iterations as a new one would."""
        self._fewest = min(self._fewest or iterations, iterations)
        self._wasted += iterations - self._fewest
        cost = _COST_OF_FACTORISING[self._space.dim] if self._is_direct else _COST_OF_MULTIGRID
        if self._wasted > cost:
            self.expire()

    def _solve(self, residual: np.ndarray) -> np.ndarray:
        assert self.solver is not None
        return self.solver.solve(residual)

    def _assemble(self) -> None:
        jacobian = self._equations.jacobian
        self._matrix = self._space.assemble_matrix(jacobian, self._matrix, self._kind)
        fix_rows(self._matrix, self._fixed.ravel())
        if self.solver is None:
            self.solver = (
                LinearSolver(self._matrix, "", direct_options(self._matrix))
                if self._is_direct
                else KrylovSolver(self._matrix, self._equations, self._fixed[:, -1])
            )
