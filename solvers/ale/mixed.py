"""A pressure of a lower degree than the velocity, as in Taylor and Hood's elements.

The lower degree's polynomials lie within the higher's. So the unknowns and the forms stay those of
equal order, and only Newton's corrections are restricted to the smaller space.
"""

import dolfinx
import numpy as np
import scipy.sparse
from petsc4py import PETSc

from ...core.linear import LinearSolver, Operator, fix_rows, pivoting_options, sparse_matrix
from ..fem.space import LagrangeSpace, lagrange_element
from .equations import Equations
from .newton import FlowCorrector


class MixedCorrector(FlowCorrector):
    """A rank's restricted unknowns are its velocities, and then its pressures of this `degree`."""

    def __init__(self, equations: Equations, degree: int) -> None:
        super().__init__(equations, is_direct=True)
        space, self._fixed[:, -1] = equations.space, False
        self._prolongation = Operator(_prolongation(space, degree))
        self._held = np.zeros(self._prolongation.matrix.getLocalSize()[1], bool)
        self._held[: space.size * space.dim] = self._fixed[:, :-1].ravel()
        # In a closed domain the first pressure of all is held.
        pressures = self._held[space.size * space.dim :]
        pressures[:1] = not space.comm.exscan(len(pressures)) and equations.walls.is_closed
        self._restricted: PETSc.Mat = None

    def _solve(self, residual: np.ndarray) -> np.ndarray:
        restricted = self._prolongation.apply_transpose(residual) * ~self._held
        return self._prolongation.apply(super()._solve(restricted)).reshape(residual.shape)

    def _assemble(self) -> None:
        self._matrix = self._space.assemble_matrix(self._equations.jacobian, self._matrix)
        self._restricted = self._matrix.ptap(self._prolongation.matrix, self._restricted)
        fix_rows(self._restricted, self._held)
        self.solver = self.solver or LinearSolver(self._restricted, "", pivoting_options())


def _prolongation(space: LagrangeSpace, degree: int) -> PETSc.Mat:
    """Return the matrix from the restricted unknowns to those of equal order."""
    lower = dolfinx.fem.functionspace(space.mesh, lagrange_element(space.mesh, degree, 1))
    size, dim, pressures = space.size, space.dim, lower.dofmap.index_map.size_local
    first = space.comm.exscan(count := size * dim + pressures) or 0
    numbers = dolfinx.fem.Function(lower).x
    numbers.array[:pressures] = first + size * dim + np.arange(pressures)
    numbers.scatter_forward()
    # Any one of its cells gives a node's weights.
    places = np.unique(space.cell_nodes, return_index=True)[1][:size]
    cells, nodes = np.divmod(places, space.cell_nodes.shape[1])
    weights = lower.ufl_element().basix_element.tabulate(0, space.element.points)[0, nodes, :, 0]
    rows = np.arange(size * (dim + 1)).reshape(size, dim + 1)
    values = np.r_[np.ones(size * dim), weights.round(14).ravel()]
    row = np.r_[rows[:, :-1].ravel(), rows[:, -1].repeat(weights.shape[1])]
    column = np.r_[first + np.arange(size * dim), numbers.array[lower.dofmap.list[cells]].ravel()]
    shape = rows.size, space.comm.allreduce(count)
    matrix = scipy.sparse.csr_array((values, (row, column.astype(int))), shape)
    matrix.eliminate_zeros()
    return sparse_matrix(space.comm, matrix, count)
