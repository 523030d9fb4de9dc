"""The O-grid round a cylinder, which follows the cylinder as it moves or deforms."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .domain import side_names
from .structured import Grid, extended, graded_line, interpolate

# The depth-to-width ratio of an O-grid's far cells, and the factor by which it is less at the
# cylinder to resolve the boundary layer. Stored runs need these and the constants below unchanged.
_FAR_ASPECT, _THINNING = 1.1, 0.8
# The flow varies little along the cylinder, so cells are this many times longer that way. With a
# free surface they grow from one at the surface up to the second number.
_SPAN_GROWTH, _MOST_SPAN_GROWTH = 3.0, 5
# The points at which the wanted sizes are integrated along an axis.
_SAMPLES = 500
# Finding a point in a moved grid gains a digit or so with each iteration.
_LOCATING_ITERATIONS = 12
# A gauge beside a lying cylinder has no grid lines over its height, and samples it this often.
_SAMPLES_ACROSS = 21


@dataclass(frozen=True)
class Ring(Grid):
    """Its axes are the radius, the angle and, in 3D, the distance along the cylinder, which lies
    along y if `is_lying`. A `displacement` has the shape (components, angles[, spans]), and moves
    the nodes of the cylinder's surface."""

    is_lying: bool = False
    is_periodic = True

    @property
    def is_even(self) -> bool:
        return False

    @property
    def has_columns(self) -> bool:
        return self.dim == 3 and not self.is_lying

    @property
    def across(self) -> list[int]:
        """The Cartesian axes that are square to the cylinder."""
        return [0, 2 if self.is_lying else 1]

    @property
    def bounds(self) -> np.ndarray:
        bounds = np.tile(self.lines[-1][[0, -1], None], self.dim)
        bounds[:, self.across] = self.lines[0][-1] * np.array([[-1], [1]])
        return bounds

    def sides(self) -> list[tuple[str, int, bool]]:
        ends = ("front", "back") if self.is_lying else side_names(3)[-1]
        along = [(name, 2, bool(end)) for end, name in enumerate(ends) if self.dim == 3]
        return [("cylinder", 0, False), ("outer", 0, True), *along]

    def nearest(self, points: np.ndarray) -> np.ndarray:
        nearest = super().nearest(points)
        radii = np.linalg.norm(points[:, self.across], axis=1, keepdims=True).clip(1e-300)
        scale = radii.clip(*self.lines[0][[0, -1]]) / radii
        nearest[:, self.across] = points[:, self.across] * scale
        return nearest

    def heights_over(self, place: np.ndarray) -> np.ndarray:
        if self.has_columns:
            return super().heights_over(place)
        radii = self.lines[0]
        beside = np.linspace(-radii[0], radii[0], _SAMPLES_ACROSS)[1:-1]
        heights = np.r_[-radii[::-1], beside, radii]
        return heights[np.hypot(place[0], heights) <= radii[-1]]

    def motion(self, indices: list[np.ndarray], of_surface: np.ndarray) -> np.ndarray:
        """Return the grid's motion, by transfinite interpolation from the surface to the fixed
        outer ring."""
        return np.multiply(*self.motion_factors(indices, of_surface), order="C")

    def motion_factors(
        self, indices: list[np.ndarray], of_surface: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the motion's two factors: the radial one, and the one that varies over the
        surface."""
        moved = of_surface[:, None, indices[1] % self.counts[1]]
        if self.dim == 3:
            moved = moved[..., indices[2].clip(0, self.counts[2])]
        blend = self._blend(extended(self.lines[0], indices[0]))
        return blend.reshape(-1, *[1] * (self.dim - 1)), moved

    def locate(self, points: np.ndarray, displacement: np.ndarray | None = None) -> np.ndarray:
        """Return the points' fractional node numbers in the grid that has so moved."""
        found = super().locate(points)
        for _ in range(0 if displacement is None else _LOCATING_ITERATIONS):
            assert displacement is not None
            closed = np.concatenate([displacement, displacement[:, :1]], axis=1)
            radii = np.interp(found[:, 0], np.arange(len(self.lines[0])), self.lines[0])
            found = super().locate(
                points - self._blend(radii)[:, None] * interpolate(closed, found[:, 1:])
            )
        return found

    def _cartesian(self, *along: np.ndarray) -> tuple[np.ndarray, ...]:
        x, y = along[0] * np.cos(along[1]), along[0] * np.sin(along[1])
        return (x, along[2], -y) if self.is_lying else (x, y, *along[2:])

    def _coordinates(self, *along: np.ndarray) -> tuple[np.ndarray, ...]:
        x, y, *span = (along[0], -along[2], along[1]) if self.is_lying else along
        return np.hypot(x, y), np.arctan2(y, x) % (2 * np.pi), *span

    def _blend(self, radii: np.ndarray) -> np.ndarray:
        """Return the radial blend. It is flat at the cylinder, so that the cells there stay
        square."""
        inner, outer = self.lines[0][[0, -1]]
        part = ((radii - inner) / (outer - inner)).clip(0, 1)
        return 1 - part**2 * (3 - 2 * part)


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
) -> Ring:
    """Return an O-grid of cells `resolution` wide round the cylinder and a third as deep, growing
    with the radius to the `deepest`. Along the cylinder they are as long at the surface, and grow
    away from it."""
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
    return Ring(tuple(lines), is_lying=bool(span and span.is_lying))
