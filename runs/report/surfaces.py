"""What is seen of a liquid, as triangles: its whole area in 2D, and its outside in 3D."""

import itertools
from typing import NamedTuple

import numpy as np

from ...solvers import Snapshot
from ...solvers.protocol import grid_cells
from .outlines import equal_rows, outer_faces, same_places

# Six tetrahedra round a hexahedron's diagonal.
_TETRAHEDRA = {
    "tetrahedron": [[0, 1, 2, 3]],
    "hexahedron": [[0, a, b, 6] for a, b in itertools.pairwise([1, 2, 3, 7, 4, 5, 1])],
}
# The clipped triangles, as three edges each, by the number of inside corners (which come first).
_CLIPPED = {
    1: [[(0, 0), (0, 1), (0, 2)]],
    2: [[(0, 0), (1, 1), (1, 2)], [(0, 0), (1, 2), (0, 2)]],
    3: [[(0, 0), (1, 1), (2, 2)]],
}
_CUT = {
    1: [[(0, 1), (0, 2), (0, 3)]],
    2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    3: [[(0, 3), (1, 3), (2, 3)]],
}
_OUTWEIGHS = 1e6


class Surface(NamedTuple):
    """A drawable surface. `rows` has the three coordinates of each point, and then its values.
    `cells` has one, two or three corners each."""

    rows: np.ndarray
    cells: np.ndarray

    @classmethod
    def of_corners(cls, corners: np.ndarray) -> "Surface":
        """Build a surface from the positions of each cell's corners."""
        points = corners.reshape(-1, corners.shape[2])
        cells = np.arange(len(points)).reshape(-1, corners.shape[1])
        return cls(np.pad(points, [(0, 0), (0, 3 - points.shape[1])]), cells).welded()

    def welded(self) -> "Surface":
        """Merge coincident points, and drop those that no cell has."""
        used, cells = np.unique(self.cells, return_inverse=True)
        rows = self.rows[used]
        return Surface(rows, cells.reshape(self.cells.shape))._merged(same_places(rows[:, :3]))

    def coarsened(self, most: int, stretch: float = 1.0, up: int = 0) -> tuple["Surface", float]:
        """Return the surface with at `most` that many points, merged in the cubes of a grid, and
        the cubes' size. The cubes are lower by the `stretch` of the picture's y. Given the axis
        that is `up`, a liquid keeps its level."""
        if len(self.rows) <= most:
            return self, 0.0
        labels, size = self._cubes(most, stretch)
        has_level = up and self.cells.shape[1] == 3
        return self._merged(labels, self._weights(up) if has_level else 1.0), size

    def sampled(self, most: int, stretch: float) -> tuple[np.ndarray, np.ndarray]:
        """Return a flat surface on one point from each cube, with the cells that then join
        those."""
        labels, _ = self._cubes(most, stretch)
        kept, rising = np.zeros(labels.max() + 1, int), self._weights(1).argsort()
        kept[labels[rising]] = rising
        return kept, self._merged(labels).cells

    def _cubes(self, most: int, stretch: float) -> tuple[np.ndarray, float]:
        """Return each point's cube, and the cubes' size."""
        points = (self.rows[:, :3] - self.rows[:, :3].min(axis=0)) * [1, stretch, 1]
        size = np.ptp(points) / most**0.75
        # A sample comes near the size at less cost.
        for tried in (some_of(points, 4 * most), points):
            while (count := (labels := equal_rows(np.rint(tried / size))).max() + 1) > most:
                size *= max(np.sqrt(count / most), 1.1)
        return labels, size

    def _weights(self, up: int) -> np.ndarray:
        """Return weights for merging. A point on a side outweighs one within, one on the top or the
        floor outweighs that, and one on both does most. A plain mean would sink the surface by half
        a cube."""
        points = self.rows[:, :3]
        if up == 1:
            sides = outer_faces(Snapshot(points, self.cells, "triangle", {}), self.cells)
            normals = (points[sides[:, 1]] - points[sides[:, 0]])[:, [1, 0, 2]]
        else:
            sides, (a, b, c) = self.cells, points[self.cells.T]
            normals = np.cross(b - a, c - a)
        is_level = 2 * normals[:, up] ** 2 > (normals**2).sum(axis=1)
        weights = np.ones(len(points))
        weights[sides[is_level]] *= _OUTWEIGHS**2
        weights[sides[~is_level]] *= _OUTWEIGHS
        return weights

    def _merged(self, labels: np.ndarray, weights: np.ndarray | float = 1.0) -> "Surface":
        weights = np.broadcast_to(weights, labels.shape)
        sums = np.column_stack([np.bincount(labels, weights * column) for column in self.rows.T])
        rows = sums / np.bincount(labels, weights)[:, None]
        cells = np.sort(labels[self.cells], axis=1)
        cells = cells[(np.diff(cells, axis=1) > 0).all(axis=1)]
        _, firsts, counts = np.unique(equal_rows(cells), return_index=True, return_counts=True)
        # In 2D two triangles that coincide are a fold. One of them alone would look like a hole.
        is_flat = cells.shape[1] == 3 and not rows[:, 2].any()
        return Surface(rows, cells[firsts[counts % 2 == 1] if is_flat else firsts])


def some_of(rows: np.ndarray, most: int) -> np.ndarray:
    """Sample rows at random, since regular samples of a lattice would be a few of its lines."""
    return rows[np.random.default_rng(0).random(len(rows)) * len(rows) < most]


def triangles_of(faces: np.ndarray) -> np.ndarray:
    return faces if faces.shape[1] == 3 else np.vstack([faces[:, :3], faces[:, [0, 2, 3]]])


class Outsides:
    """The triangles of a mesh that can be seen. Most meshes keep them from frame to frame."""

    def __init__(self) -> None:
        self._cells = self._triangles = np.zeros((0, 3), int)

    def __call__(self, mesh: Snapshot) -> np.ndarray:
        if not np.array_equal(self._cells, mesh.cells):
            faces = outer_faces(mesh, mesh.cells) if mesh.shape in _TETRAHEDRA else mesh.cells
            self._cells, self._triangles = mesh.cells, triangles_of(faces)
        return self._triangles


class Samples:
    """A flat mesh on a sample of its points. Choosing them once is far quicker than coarsening each
    frame of a large run."""

    def __init__(self, most: int, stretch: float) -> None:
        self._most, self._stretch = most, stretch
        self._cells = self._kept = self._triangles = np.zeros((0, 3), int)

    def __call__(self, mesh: Snapshot) -> Snapshot:
        if len(mesh.points) <= self._most or mesh.shape not in ("triangle", "quadrilateral"):
            return mesh
        if not np.array_equal(self._cells, mesh.cells):
            whole, self._cells = Surface(mesh.points, triangles_of(mesh.cells)), mesh.cells
            self._kept, self._triangles = whole.sampled(self._most, self._stretch)
        fields = {name: values[self._kept] for name, values in mesh.fields.items()}
        return Snapshot(mesh.points[self._kept], self._triangles, "triangle", fields)


def where_positive(
    mesh: Snapshot, outside: np.ndarray, level: np.ndarray, rows: np.ndarray
) -> Surface:
    """Return the part of a mesh in which `level` is positive. `rows` are those of the mesh's
    points."""
    edges, is_inside = _edges(outside, level, _CLIPPED), level > 0
    if mesh.shape in _TETRAHEDRA and not is_inside.all():
        counts = is_inside[mesh.cells].sum(axis=1)
        cut = mesh.cells[(counts > 0) & (counts < mesh.cells.shape[1])]
        edges += _edges(cut[:, _TETRAHEDRA[mesh.shape]].reshape(-1, 4), level, _CUT)
    keys, cells = np.unique(np.vstack(edges) @ [len(level), 1], return_inverse=True)
    inner, outer = np.divmod(keys, len(level))
    part = (level[inner] / np.where(inner == outer, np.inf, level[inner] - level[outer]))[:, None]
    return Surface((1 - part) * rows[inner] + part * rows[outer], cells.reshape(-1, 3)).welded()


def _edges(cells: np.ndarray, level: np.ndarray, cases: dict[int, list]) -> list[np.ndarray]:
    """Return the inside and the outside point that each triangle's corners lie between."""
    is_outside = level[cells] <= 0
    cells = np.take_along_axis(cells, is_outside.argsort(axis=1, kind="stable"), axis=1)
    counts = (~is_outside).sum(axis=1)
    return [
        cells[counts == count][:, np.array(triangles)].reshape(-1, 3, 2).astype(np.int64)
        for count, triangles in cases.items()
    ]


def round_particles(rows: np.ndarray, spacing: float, size: float) -> Surface:
    """Return the surface where particles fill half the space, on a grid of this `size`. Lone drops
    are lost."""
    from scipy.ndimage import uniform_filter

    low = rows[:, :3].min(axis=0) - 1.5 * size
    places = (rows[:, :3] - low) / size
    first, counts = places.astype(int), tuple(places.max(axis=0).astype(int) + 3)
    sums = np.zeros((np.prod(counts), rows.shape[1] - 2))
    weighted = np.column_stack([rows[:, 3:], np.ones(len(rows))]).T
    for corner in itertools.product((0, 1), repeat=3):
        weights = (1 - np.abs(first + corner - places)).prod(axis=1)
        nodes = np.ravel_multi_index(tuple((first + corner).T), counts)
        sums += np.column_stack([np.bincount(nodes, weights * w, len(sums)) for w in weighted])
    level = sums[:, -1] * (spacing / size) ** 3 - 0.5
    cells = grid_cells(counts)
    points = low + size * np.indices(counts).reshape(3, -1).T
    # An empty node takes the mean values of its neighbours.
    around = uniform_filter(sums.reshape(*counts, -1), (3, 3, 3, 1)).reshape(sums.shape)
    own = np.where(sums[:, -1:] > 0, sums, around)
    values = own[:, :-1] / own[:, -1:].clip(min=1e-12)
    mesh = Snapshot(points, cells, "hexahedron", {})
    return where_positive(mesh, cells[:0, :3], level, np.column_stack([points, values]))
