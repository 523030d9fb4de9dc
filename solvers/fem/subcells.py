"""Elements of any degree cut into linear cells, for output."""

import itertools

import numpy as np

from ..protocol import CellShape, Snapshot
from .space import LagrangeSpace

_VTK_SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


def lattice_snapshot(
    space: LagrangeSpace, points: np.ndarray, fields: dict[str, np.ndarray]
) -> Snapshot:
    """Return a Snapshot of nodal arrays, on the linear cells that join each element's nodes."""
    shape: CellShape = space.element.cell_type.name
    lattice = np.rint(space.element.points * space.degree).astype(int)
    node_at = {tuple(point): node for node, point in enumerate(lattice)}
    cut = _simplices if shape in ("triangle", "tetrahedron") else _cubes
    pattern = np.array(
        [
            [node_at[tuple(corner)] for corner in cell]
            for cell in cut(space.dim, space.degree)
            if all(tuple(corner) in node_at for corner in cell)
        ]
    )
    cells = space.cell_nodes[:, pattern].reshape(-1, pattern.shape[1])
    return Snapshot(points, cells, shape, fields)


def _cubes(dim: int, degree: int) -> list[np.ndarray]:
    corners = _VTK_SQUARE if dim == 2 else [(*xy, z) for z in (0, 1) for xy in _VTK_SQUARE]
    return [np.add(origin, corners) for origin in itertools.product(range(degree), repeat=dim)]


def _simplices(dim: int, degree: int) -> list[np.ndarray]:
    """Return Kuhn's simplices of a cube, sheared so that some of them tile the reference
    simplex."""
    cells = []
    for origin in itertools.product(range(degree), repeat=dim):
        for steps in itertools.permutations(np.eye(dim, dtype=int)):
            cell = np.diff(np.cumsum([origin, *steps], axis=0), axis=1, prepend=0)
            if np.linalg.det(cell[1:] - cell[0]) < 0:
                cell[[0, 1]] = cell[[1, 0]]
            cells.append(cell)
    return cells
