"""Ground: all that lies under a field of heights."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from ..bsplines import basis_matrix
from .facets import lengths_of, unit
from .shapes import Distances, Polygon, Shape

type Heights = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""A function from rising x and rising y to the heights on their grid, indexed by x and then y."""

# A grid's usual number of nodes when no size is asked for, by dimension, and its greatest.
_USUAL_NODES, _MOST_NODES = {2: 2000, 3: 40_000}, 4_000_000
# A node's height is the mean of its cell, from about this many samples in all.
_SAMPLES = 1_000_000
# A spline is fitted to at least this many samples along each axis.
_FITTED = 400


class Terrain(Shape):
    """The ground in a `tank`, as flat facets on a grid of at most this `pitch`. Beyond the tank it
    goes on level, out to the box `room`. In 2D it is the section at y = 0."""

    def __init__(
        self, source: Heights, tank: np.ndarray, room: np.ndarray | None = None, pitch: float = 0.0
    ) -> None:
        self._source, self.tank, self._room = source, tank, tank if room is None else room
        self._simplified: dict[float, Terrain] = {}
        sides, dim = np.ptp(self._room, axis=0)[:-1], tank.shape[1]
        finest = (sides.prod() / (_MOST_NODES if pitch else _USUAL_NODES[dim])) ** (1 / (dim - 1))
        counts = np.ceil(sides / max(pitch, finest) - 1e-9).astype(int).clip(2)
        self.lines = self._lines(counts)
        self.heights = self._cell_means(counts)
        self.bounds = self._room.copy()
        self.bounds[:, -1] = tank[0, -1] - 2 * np.ptp(tank[:, -1]), self.heights.max()

    def continued(self, room: np.ndarray) -> "Terrain":
        return self if (room == self._room).all() else Terrain(self._source, self.tank, room)

    def simplified(self, size: float) -> "Terrain":
        if size not in self._simplified:
            self._simplified[size] = Terrain(self._source, self.tank, self._room, size / 2)
        return self._simplified[size]

    def sampled(self, lines: Sequence[np.ndarray]) -> np.ndarray:
        """Return the source's own heights on a grid, but none that is far out of the tank."""
        clipped = [line.clip(*self.tank[:, axis]) for axis, line in enumerate(lines)]
        (x, rows), (y, columns) = (np.unique(v, return_inverse=True) for v in [*clipped, [0.0]][:2])
        heights = self._source(x, y)[np.ix_(rows, columns)].reshape([*map(len, lines)])
        return heights.clip(*(self.tank[:, -1] + np.ptp(self.tank[:, -1]) * np.array([-1, 1])))

    def fitted(
        self, knots: Sequence[np.ndarray], degrees: Sequence[int], box: np.ndarray, floor: float
    ) -> np.ndarray:
        """Return the control heights of the B-spline that is nearest to the ground or the `floor`
        in the mean square. It has the same volume. The knots run from 0 to 1 across the `box`."""
        from scipy.sparse.linalg import splu

        rules = []
        for breaks in map(np.unique, knots):
            nodes, weights = np.polynomial.legendre.leggauss(4 + min(_FITTED // len(breaks), 60))
            spans = np.diff(breaks)[:, None] / 2
            rules.append(((breaks[:-1, None] + spans * (nodes + 1)).ravel(), spans * weights))
        lines = [box[0, a] + np.ptp(box[:, a]) * at for a, (at, _) in enumerate(rules)]
        net = self.sampled(lines).clip(min=floor).reshape(len(lines[0]), -1)
        for vector, degree, (at, weights) in zip(knots, degrees, rules, strict=True):
            basis = basis_matrix(vector, degree, at)
            weighted = basis.T.multiply(weights.reshape(1, -1))
            net = splu((weighted @ basis).tocsc()).solve(weighted @ net).T
        return net if len(lines) == 2 else net[0]

    def height_at(self, places: np.ndarray) -> np.ndarray:
        """Return that of its facets over each place."""
        if self.dim == 2:
            return np.interp(places[:, 0], self.lines[0], self.heights)
        counts = np.array(self.heights.shape) - 1
        scaled = ((places - self._room[0, :2]) / np.ptp(self._room, axis=0)[:2]).clip(0, 1) * counts
        cells = np.minimum(scaled.astype(int), counts - 1)
        (i, j), (u, v), heights = cells.T, (scaled - cells).T, self.heights
        # The diagonals alternate, so that no direction is favoured.
        is_odd = (i + j) % 2
        near, far, u = i + is_odd, i + 1 - is_odd, np.where(is_odd, 1 - u, u)
        corner = np.where(u > v, heights[far, j], heights[near, j + 1])
        ends = (1 - np.maximum(u, v)) * heights[near, j] + np.minimum(u, v) * heights[far, j + 1]
        return ends + np.abs(u - v) * corner

    def contains(self, points: np.ndarray) -> np.ndarray:
        return points[:, -1] < self.height_at(points[:, :-1])

    def distance(self, points: np.ndarray, reach: float = np.inf) -> Distances:
        from .height_search import nearest_gaps

        in_space = points if self.dim == 3 else np.insert(points, 1, 0.0, axis=1)
        rises, slack = points[:, -1] - self.height_at(points[:, :-1]), 1e-9 * np.ptp(self._room)
        outside = lengths_of((points - points.clip(*self._room))[:, :-1])
        bounds = np.minimum(np.abs(rises) + outside + slack, reach)
        gaps, upward = nearest_gaps(np.ascontiguousarray(in_space, float), bounds, *self._grid)
        signs, lengths = np.where(rises < 0, -1.0, 1.0), lengths_of(gaps)
        normals = np.where(lengths[:, None] < slack, upward, -signs[:, None] * gaps)
        distances = signs * np.where(upward[:, 2] > 0, lengths, bounds)
        return distances, unit(normals)[:, :: 4 - self.dim]

    def outline(self, size: float) -> np.ndarray:
        """Return the facets. In 3D these cover the top alone."""
        if self.dim == 3:
            x, y = self.lines
            nodes = np.stack(np.broadcast_arrays(x[:, None], y, self.heights), axis=-1)
            quads = np.stack([nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]], 2)
            is_odd = np.indices(quads.shape[:2]).sum(axis=0) % 2 == 1
            quads[is_odd] = np.roll(quads[is_odd], 1, axis=1)
            return quads[:, :, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3)
        base = [[self.lines[0][end], self.bounds[0, 1]] for end in (-1, 0)]
        corners = np.vstack([np.column_stack([self.lines[0], self.heights]), base])
        return Polygon(corners).outline(size)

    @property
    def least_width(self) -> float:
        return np.inf

    @functools.cached_property
    def _grid(self) -> tuple[np.ndarray, ...]:
        """Return the grid that `nearest_gaps` searches. In 2D it is a strip along y = 0."""
        from scipy.ndimage import maximum_filter

        from .height_search import NEAR

        x, y = [*self.lines, np.ptp(self.lines[0][:2]) * np.array([-0.5, 0.5])][:2]
        heights = np.broadcast_to(self.heights.reshape(len(x), -1), (len(x), len(y))).copy()
        rises = (np.abs(np.diff(heights, axis=a, append=heights.take([-1], a))) for a in range(2))
        along, across = (maximum_filter(each, 2 * NEAR + 1) for each in rises)
        slopes = np.hypot(along / (x[1] - x[0]), across / (y[1] - y[0]))
        return x, y, heights, slopes / np.hypot(1, slopes)

    def _lines(self, counts: np.ndarray) -> list[np.ndarray]:
        return [np.linspace(*ends) for ends in zip(*self._room, counts + 1, strict=False)]

    def _cell_means(self, counts: np.ndarray) -> np.ndarray:
        half = int(np.clip((_SAMPLES / counts.prod()) ** (1 / len(counts)) / 2, 1, 8))
        heights = self.sampled(self._lines(2 * half * counts))
        weights = np.r_[0.5, np.ones(2 * half - 1), 0.5] / (2 * half)
        for axis in range(len(counts)):
            widths = [(half * (axis == a),) * 2 for a in range(len(counts))]
            padded = np.pad(heights, widths, "reflect", reflect_type="odd")
            windows = np.lib.stride_tricks.sliding_window_view(padded, len(weights), axis)
            heights = windows[*[slice(None)] * axis, :: 2 * half] @ weights
        return heights
