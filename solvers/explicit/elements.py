"""Linear elements as plain arrays: quadrature tables, and the eigenvalues that limit the step."""

from collections.abc import Iterator

import basix
import numpy as np

from ..fem.space import LagrangeSpace

QUADRATURE_DEGREE = 2
"""This degree is exact for the mass of linear elements."""
# The tables are far larger than the mesh, so they are made for this many cells at a time.
_CELLS_A_PIECE = 4096


class ElementTables:
    """Shape functions and gradients, indexed by cell, quadrature point, node and axis. Simplices
    keep one gradient a cell. `nodes` has a row for each of the cells."""

    def __init__(self, space: LagrangeSpace, nodes: np.ndarray) -> None:
        self.nodes = nodes
        points, weights = basix.make_quadrature(space.element.cell_type, QUADRATURE_DEGREE)
        table = space.element.tabulate(1, points)[..., 0]
        is_simplex = table.shape[-1] == space.dim + 1
        slopes = table[1:, :1] if is_simplex else table[1:]
        jacobians = np.einsum("cnx,kqn->cqxk", space.rest_points[nodes], slopes)
        to_cell = np.linalg.inv(jacobians)
        self.values = np.ascontiguousarray(table[0])
        self.gradients = np.ascontiguousarray(np.einsum("kqn,cqkx->cqnx", slopes, to_cell))
        self.weights = np.abs(np.linalg.det(jacobians)) * weights
        self.metrics = np.einsum("cqki,cqkj->cqij", to_cell, to_cell)
        if is_simplex:
            diagonal = to_cell.sum(axis=2)
            self.metrics = (self.metrics + np.einsum("cqi,cqj->cqij", diagonal, diagonal)) / 2

    def stiffness_bound(self, direction: np.ndarray | None = None) -> np.ndarray:
        """Return each cell's largest λ of K v = λ (M_lumped − M) v, with K the Laplacian or the
        second derivative along `direction` (given at the quadrature points).

        A step with diffusivity D is stable if Δt D λ ≤ 2 in every cell, provided that D is at
        least the ½ Δt u² which cancels the growth of explicit Euler. On a line λ = 6/h².
        """
        gradients = np.broadcast_to(
            self.gradients, (*self.weights.shape, *self.gradients.shape[2:])
        )
        if direction is not None:
            gradients = np.einsum("cqnx,cqx->cqn", gradients, direction)[..., None]
        stiffness = np.einsum(
            "cq,cqix,cqjx->cij", self.weights, gradients, gradients, optimize=True
        )
        mass = np.einsum("cq,qi,qj->cij", self.weights, self.values, self.values, optimize=True)
        excess = mass.sum(axis=2)[..., None] * np.eye(mass.shape[1]) - mass
        # Constants are in the null space of both; give them some mass.
        inverse = np.linalg.inv(np.linalg.cholesky(excess + mass.mean(axis=(1, 2), keepdims=True)))
        return np.linalg.eigvalsh(inverse @ stiffness @ inverse.mT)[:, -1]


def element_tables(space: LagrangeSpace) -> Iterator[ElementTables]:
    """Yield the tables of all the rank's cells, piece by piece."""
    for first in range(0, len(space.cell_nodes), _CELLS_A_PIECE):
        yield ElementTables(space, space.cell_nodes[first : first + _CELLS_A_PIECE])


def stiffness_bounds(space: LagrangeSpace) -> np.ndarray:
    """Return the Laplacian's stiffness bound for each of the rank's cells."""
    if space.cell_shape.axes:
        alike = ElementTables(space, space.cell_nodes[:1]).stiffness_bound()
        return alike.repeat(len(space.cell_nodes))
    return np.concatenate([np.zeros(0), *(t.stiffness_bound() for t in element_tables(space))])


def largest_root(quadratic: np.ndarray | float, linear: np.ndarray | float) -> float:
    """Return the largest Δt for which quadratic · Δt² + linear · Δt ≤ 2 everywhere."""
    rate = np.max(linear + np.sqrt(np.square(linear) + 8 * quadratic), initial=0.0) / 4
    return 1 / rate if rate else np.inf


def upwind_fraction(xi: str | float, peclet: np.ndarray) -> np.ndarray:
    """Return ξ, by the coth rule or as the given constant."""
    if not isinstance(xi, str):
        return np.full(peclet.shape, xi)
    peclet = peclet.clip(1e-4)
    return 1 / np.tanh(peclet) - 1 / peclet
