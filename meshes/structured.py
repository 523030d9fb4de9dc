"""The structured grid of a box, with equal or stretched cells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .domain import side_names

# In a stretched box, a cell is at most this fraction longer than its neighbour.
_STRETCH = 0.06


@dataclass(frozen=True)
class Grid:
    """`lines` holds the nodes' coordinates along each axis. `side_names` replace the usual ones."""

    lines: tuple[np.ndarray, ...]
    side_names: tuple[tuple[str, str], ...] = ()
    is_periodic = False

    @property
    def is_even(self) -> bool:
        """Whether all its cells are equal boxes."""
        return all(np.ptp(each) < 1e-9 * each[0] for each in map(np.diff, self.lines))

    @property
    def has_columns(self) -> bool:
        """Whether its last axis runs upwards."""
        return True

    @property
    def dim(self) -> int:
        return len(self.lines)

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(len(line) - 1 for line in self.lines)

    @property
    def bounds(self) -> np.ndarray:
        """The lower and upper corners of the box round it."""
        return np.array([line[[0, -1]] for line in self.lines]).T

    @cached_property
    def heights(self) -> tuple[float, float]:
        """The heights of the lowest and the highest node."""
        return tuple(self.bounds[:, -1])

    def sides(self) -> list[tuple[str, int, bool]]:
        """Return each side's name and axis, and whether it is the upper end."""
        names = enumerate(self.side_names or side_names(self.dim))
        return [(name, axis, bool(end)) for axis, pair in names for end, name in enumerate(pair)]

    def nodes(self, indices: list[np.ndarray]) -> np.ndarray:
        """Return the nodes, with the components first. Indices beyond the grid reflect it."""
        along = np.meshgrid(*map(extended, self.lines, indices), indexing="ij", sparse=True)
        return np.array(np.broadcast_arrays(*self._cartesian(*along)))

    def locate(self, points: np.ndarray) -> np.ndarray:
        """Return a row of fractional node numbers for each point. They go on beyond the grid."""
        pairs = zip(self._coordinates(*points.T), self._numbered_lines, strict=True)
        return np.column_stack([np.interp(along, *line) for along, line in pairs])

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """Return the points, with any beyond a side moved back onto it."""
        return points.clip(*self.bounds)

    def heights_over(self, place: np.ndarray) -> np.ndarray:
        """Return the heights at which a gauge over this place samples the cells."""
        line = self.lines[-1]
        return np.r_[line[0], (line[1:] + line[:-1]) / 2, line[-1]]

    def _cartesian(self, *along: np.ndarray) -> tuple[np.ndarray, ...]:
        return along

    def _coordinates(self, *along: np.ndarray) -> tuple[np.ndarray, ...]:
        return along

    @cached_property
    def _numbered_lines(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return each axis's coordinates and their node numbers, with one more node at either
        end."""
        numbers = [np.arange(-1, len(line) + 1) for line in self.lines]
        return [(extended(line, n), n) for line, n in zip(self.lines, numbers, strict=True)]


def interpolate(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Interpolate (components, *grid) multilinearly, with a row for each row of fractional
    indices."""
    from scipy.ndimage import map_coordinates

    return np.column_stack(
        [map_coordinates(each, places.T, float, order=1, mode="nearest") for each in values]
    )


def box_grid(size: list[float], counts: list[int], origin: np.ndarray | float = 0.0) -> Grid:
    ends = np.column_stack([np.zeros(len(size)) + origin, np.add(size, origin)])
    return Grid(tuple(np.linspace(a, b, n + 1) for (a, b), n in zip(ends, counts, strict=True)))


def stretched(line: np.ndarray, fine: list[tuple[float, float]], grading: float) -> np.ndarray:
    """Return Nodes that are as close as those of an even `line` within the `fine` stretches, and up
    to `grading` times further apart away from them."""
    size, places = line[1] - line[0], np.linspace(line[0], line[-1], 4 * len(line))
    gaps = np.min([np.maximum(low - places, places - high).clip(min=0) for low, high in fine], 0)
    if not gaps.any():
        return line
    return graded_line(places, np.minimum(size + _STRETCH * gaps, grading * size), 0)


def graded_line(places: np.ndarray, sizes: np.ndarray, count: int) -> np.ndarray:
    """Return Nodes whose spacing follows `sizes`."""
    cells = np.r_[0, (np.diff(places) * 2 / (sizes[1:] + sizes[:-1])).cumsum()]
    return np.interp(
        np.linspace(0, cells[-1], (count or max(round(cells[-1]), 4)) + 1), cells, places
    )


def extended(line: np.ndarray, indices: np.ndarray) -> np.ndarray:
    nearest = indices.clip(0, len(line) - 1)
    return 2 * line[nearest] - line[2 * nearest - indices]
