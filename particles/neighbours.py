"""Neighbour search with a cell list."""

from typing import NamedTuple

import numpy as np

from ..core.compiled import fixed, inlined, kernel

# A first guess at the neighbours of a point, a fifth above those of an even lattice.
_ROOM = {2: 22, 3: 52}
# The slices of a cell along x. A search looks only at those that its sphere cuts.
_SLICES = 4
# A search reaches this much further (in spacings), so as not to miss a point on a slice's edge.
_ROUND_OFF = 1e-6


class Neighbours(NamedTuple):
    """Neighbour lists. Target i has indices[starts[i]:starts[i + 1]]."""

    starts: np.ndarray
    indices: np.ndarray


class CellList:
    """Points sorted into cells as wide as the search radius, which are sliced along x."""

    def __init__(self, points: np.ndarray, radius: float) -> None:
        self._radius, self._dims = radius, fixed(points.shape[1])
        self._low, self._counts, cells = cell_numbers(points, radius, self._dims, _SLICES)
        self.order, self._starts = _sort(cells, int(self._counts.prod()))
        self._sorted = points.take(self.order, axis=0)

    def near(self, targets: np.ndarray, are_first_points: bool = False) -> Neighbours:
        """Return the neighbours. With `are_first_points`, target i is point i and is not its own
        neighbour."""
        room = len(targets) * _ROOM[len(self._dims)] + 64
        starts = np.zeros(len(targets) + 1, np.int64)
        grid = (self._low, self._counts, self._starts, self.order, self._sorted, self._radius)
        while True:
            indices = np.empty(room, np.uint32)
            if _search(targets, are_first_points, *grid, starts, indices, self._dims):
                return Neighbours(starts, indices[: starts[-1]])
            room *= 2


def cell_order(points: np.ndarray, width: float) -> np.ndarray:
    """Return the order that puts points of one cell side by side."""
    _, counts, cells = cell_numbers(points, width, fixed(points.shape[1]))
    return _sort(cells, int(counts.prod()))[0]


@kernel
def cell_numbers(
    points: np.ndarray, width: float, dims: tuple[int, ...], slices: int = 1
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the first cell and the number of cells along each axis, and each point's cell."""
    dim = len(dims)
    low, counts = np.zeros(3, np.int64), np.ones(3, np.int64)
    cells = np.zeros(len(points), np.int64)
    for a in range(dim - 1, -1, -1):
        size = width / slices if a == 0 else width
        if len(points):
            low[a] = np.floor(points[:, a].min() / size)
            counts[a] = np.floor(points[:, a].max() / size) - low[a] + 1
        for i in range(len(points)):
            along = int(np.floor(points[i, a] / size)) - low[a]
            cells[i] = cells[i] * counts[a] + min(max(along, 0), counts[a] - 1)
    return low, counts, cells


@kernel
def _sort(cells: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    starts = np.zeros(count + 2, np.int32)
    for cell in cells:
        starts[cell + 2] += 1
    for cell in range(count):
        starts[cell + 2] += starts[cell + 1]
    order = np.empty(len(cells), np.int32)
    for i, cell in enumerate(cells):
        order[starts[cell + 1]] = i
        starts[cell + 1] += 1
    return order, starts[:-1]


@kernel
def _search(
    targets: np.ndarray,
    skips_self: bool,
    low: np.ndarray,
    counts: np.ndarray,
    cell_starts: np.ndarray,
    order: np.ndarray,
    points: np.ndarray,
    radius: float,
    starts: np.ndarray,
    indices: np.ndarray,
    dims: tuple[int, ...],
) -> bool:
    """Fill `starts` and `indices`, and return whether there was room."""
    dim, found, to_slices = len(dims), 0, _SLICES / radius
    for i in range(len(targets)):
        x, y, z = targets[i, 0], targets[i, 1], targets[i, dim - 1]
        row = int(np.floor(y / radius)) - low[1]
        layer = int(np.floor(z / radius)) - low[2] if dim == 3 else 0
        own = i if skips_self else -1
        for c in range(max(layer - 1, 0), min(layer + 2, counts[2])):
            above = _gap(z, (low[2] + c) * radius, radius) if dim == 3 else 0.0
            for b in range(max(row - 1, 0), min(row + 2, counts[1])):
                aside = _gap(y, (low[1] + b) * radius, radius)
                chord = np.sqrt(max(radius**2 - above**2 - aside**2, 0.0)) + _ROUND_OFF
                left = min(max(int(np.floor((x - chord) * to_slices)) - low[0], 0), counts[0])
                right = min(max(int(np.floor((x + chord) * to_slices)) - low[0] + 1, 0), counts[0])
                line = (c * counts[1] + b) * counts[0]
                first, last = cell_starts[line + left], cell_starts[line + right]
                if found + last - first >= len(indices):
                    return False
                for k in range(np.uint64(first), np.uint64(last)):
                    squared = (points[k, 0] - x) ** 2 + (points[k, 1] - y) ** 2
                    if dim == 3:
                        squared += (points[k, dim - 1] - z) ** 2
                    # Written before it is known to count, which spares a branch.
                    indices[np.uint64(found)] = order[k]
                    found += (squared < radius * radius) & (order[k] != own)
        starts[i + 1] = found
    return True


@inlined
def _gap(at: float, start: float, width: float) -> float:
    """Return the distance from a coordinate to a row of cells."""
    return max(start - at, at - start - width, 0.0)
