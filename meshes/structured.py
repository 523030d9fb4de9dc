"""Structured grids: a box, and an O-grid round a cylinder that may move or deform."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .domain import side_names

# An O-grid's cell is this many times as deep as wide far out. At the cylinder that ratio is less by
# the second, which resolves the boundary layer. Stored runs need both, and those below, unchanged.
_FAR_ASPECT, _THINNING = 1.1, 0.8
# The flow varies little along the cylinder, so cells are this many times longer that way. With a
# free surface they grow from one at the surface up to the second.
_SPAN_GROWTH, _MOST_SPAN_GROWTH = 3.0, 5
# In a stretched box, a cell is at most this part longer than its neighbour.
_STRETCH = 0.06
# The points at which the wanted sizes are integrated along an axis.
_SAMPLES = 500
# Finding a point in a moved grid gains a digit or so with each iteration.
_LOCATING_ITERATIONS = 12


@dataclass(frozen=True)
class Grid:
    """`lines` holds the nodes' coordinates along each axis of the grid.

    For an O-grid those are the radius, the angle and, in 3D, the distance along the cylinder,
    which lies along y if `is_lying`. A `displacement` has the shape (components, angles[, spans])
    and moves the nodes of the cylinder's surface. `side_names` replace those of a box.
    """

    lines: tuple[np.ndarray, ...]
    is_ring: bool = False
    is_lying: bool = False
    side_names: tuple[tuple[str, str], ...] = ()

    @property
    def is_even(self) -> bool:
        """Whether it is a box of equal cells."""
        steps = [np.diff(line) for line in self.lines]
        return not self.is_ring and all(np.ptp(each) < 1e-9 * each[0] for each in steps)

    @property
    def dim(self) -> int:
        return len(self.lines)

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(len(line) - 1 for line in self.lines)

    @property
    def heights(self) -> tuple[float, float]:
        """Of the lowest and the highest node."""
        if self.is_ring and (self.dim == 2 or self.is_lying):
            return -self.lines[0][-1], self.lines[0][-1]
        return self.lines[-1][0], self.lines[-1][-1]

    def sides(self) -> list[tuple[str, int, bool]]:
        """The name, the axis, and whether it is the upper end."""
        names = list(self.side_names) or side_names(self.dim)
        if self.is_ring:
            names = [
                ("cylinder", "outer"),
                ("", ""),
                ("front", "back") if self.is_lying else names[-1],
            ]
        return [
            (name, axis, bool(end))
            for axis in range(self.dim)
            for end, name in enumerate(names[axis])
            if name
        ]

    def nodes(
        self, indices: list[np.ndarray], displacement: np.ndarray | None = None
    ) -> np.ndarray:
        """With the components first. Indices beyond the grid give its reflection."""
        along = np.meshgrid(*map(_extended, self.lines, indices), indexing="ij", sparse=True)
        nodes = np.array(np.broadcast_arrays(*self._cartesian(*along)))
        return nodes if displacement is None else nodes + self.motion(indices, displacement)

    def motion(self, indices: list[np.ndarray], of_surface: np.ndarray) -> np.ndarray:
        """Transfinite interpolation between the surface and the outer boundary, which stays."""
        return np.multiply(*self.motion_factors(indices, of_surface), order="C")

    def motion_factors(
        self, indices: list[np.ndarray], of_surface: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """That which varies outwards, and that which varies over the surface."""
        moved = of_surface[:, None, indices[1] % self.counts[1]]
        if self.dim == 3:
            moved = moved[..., indices[2].clip(0, self.counts[2])]
        blend = self._blend(_extended(self.lines[0], indices[0]))
        return blend.reshape(-1, *[1] * (self.dim - 1)), moved

    def locate(self, points: np.ndarray, displacement: np.ndarray | None = None) -> np.ndarray:
        """The fractional node numbers of points, a row each. They go on beyond the grid."""
        found = self._rest_indices(points)
        for _ in range(0 if displacement is None else _LOCATING_ITERATIONS):
            assert displacement is not None
            closed = np.concatenate([displacement, displacement[:, :1]], axis=1)
            radii = np.interp(found[:, 0], np.arange(len(self.lines[0])), self.lines[0])
            found = self._rest_indices(
                points - self._blend(radii)[:, None] * interpolate(closed, found[:, 1:])
            )
        return found

    def _cartesian(self, *along: np.ndarray) -> tuple[np.ndarray, ...]:
        if not self.is_ring:
            return along
        x, y = along[0] * np.cos(along[1]), along[0] * np.sin(along[1])
        return (x, along[2], -y) if self.is_lying else (x, y, *along[2:])

    def _rest_indices(self, points: np.ndarray) -> np.ndarray:
        along = list(points.T)
        if self.is_ring:
            x, y, *span = (along[0], -along[2], along[1]) if self.is_lying else along
            along = [np.hypot(x, y), np.arctan2(y, x) % (2 * np.pi), *span]
        return np.column_stack(
            [np.interp(a, *line) for a, line in zip(along, self._numbered_lines, strict=True)]
        )

    @cached_property
    def _numbered_lines(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each axis's coordinates and their node numbers, with one more node at either end."""
        numbers = [np.arange(-1, len(line) + 1) for line in self.lines]
        return [(_extended(line, n), n) for line, n in zip(self.lines, numbers, strict=True)]

    def _blend(self, radii: np.ndarray) -> np.ndarray:
        """Level at the cylinder, so that the cells there move with it and stay square."""
        inner, outer = self.lines[0][[0, -1]]
        part = ((radii - inner) / (outer - inner)).clip(0, 1)
        return 1 - part**2 * (3 - 2 * part)


def interpolate(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Multilinear, of (components, *grid) at rows of fractional indices; a row for each."""
    from scipy.ndimage import map_coordinates

    return np.column_stack(
        [map_coordinates(each, places.T, float, order=1, mode="nearest") for each in values]
    )


def box_grid(size: list[float], counts: list[int], origin: np.ndarray | float = 0.0) -> Grid:
    ends = np.column_stack([np.zeros(len(size)) + origin, np.add(size, origin)])
    return Grid(tuple(np.linspace(a, b, n + 1) for (a, b), n in zip(ends, counts, strict=True)))


def stretched(line: np.ndarray, fine: list[tuple[float, float]], grading: float) -> np.ndarray:
    """Nodes that are as close as those of an even `line` within the `fine` stretches, and up to
    `grading` times further apart away from them."""
    size, places = line[1] - line[0], np.linspace(line[0], line[-1], 4 * len(line))
    gaps = np.min([np.maximum(low - places, places - high).clip(min=0) for low, high in fine], 0)
    if not gaps.any():
        return line
    return graded_line(places, np.minimum(size + _STRETCH * gaps, grading * size), 0)


class Span(NamedTuple):
    """A cylinder's `length` in 3D, and the `level` of a free surface that cuts it."""

    length: float
    level: float | None = None
    is_lying: bool = False


def o_grid(
    radius: float,
    outer_radius: float,
    resolution: float,
    span: Span | None = None,
    counts: list[int] | None = None,
    deepest: float = np.inf,
) -> Grid:
    """Cells `resolution` wide round the cylinder and a third as deep, growing with the radius to
    the `deepest`. Along the cylinder they are as long at the surface, and grow away from it."""
    wanted = counts or [0, 0, 0]
    around = wanted[1] or 4 * max(round(np.pi * radius / 2 / resolution), 3)
    turn, logs = 2 * np.pi / around, np.linspace(0, np.log(outer_radius / radius), _SAMPLES)
    aspects = _FAR_ASPECT - _THINNING * np.exp(-logs)
    depths = np.minimum(turn * aspects, deepest / radius * np.exp(-logs))
    lines = [
        radius * np.exp(graded_line(logs, depths, wanted[0])),
        np.linspace(0, 2 * np.pi, around + 1),
    ]
    if span:
        places = np.linspace(0, span.length, _SAMPLES)
        growth = np.full(_SAMPLES, _SPAN_GROWTH)
        if span.level is not None:
            growth = (1 + (np.abs(places - span.level) / radius) ** 2).clip(max=_MOST_SPAN_GROWTH)
        lines.append(graded_line(places, resolution * growth, wanted[2]))
    return Grid(tuple(lines), is_ring=True, is_lying=bool(span and span.is_lying))


def graded_line(places: np.ndarray, sizes: np.ndarray, count: int) -> np.ndarray:
    """Nodes whose spacing follows `sizes`."""
    cells = np.r_[0, (np.diff(places) * 2 / (sizes[1:] + sizes[:-1])).cumsum()]
    return np.interp(
        np.linspace(0, cells[-1], (count or max(round(cells[-1]), 4)) + 1), cells, places
    )


def _extended(line: np.ndarray, indices: np.ndarray) -> np.ndarray:
    nearest = indices.clip(0, len(line) - 1)
    return 2 * line[nearest] - line[2 * nearest - indices]
