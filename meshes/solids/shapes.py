"""The shapes of solids, each with its exact signed distance."""

import functools
import itertools
from abc import ABC, abstractmethod

import numpy as np

from .facets import (
    MassProperties,
    are_in_box,
    cross,
    lengths_of,
    mass_properties,
    signed_area,
    subdivided,
    triangulated,
    unit,
)

type Distances = tuple[np.ndarray, np.ndarray]
"""Signed distances to a surface, negative inside the solid, and the outward unit normals there."""

# A circle has at least this many facets, whose perimeter then falls short by under 0.1 %.
_FEWEST_ROUND = 48
# Facets of this fraction of a shape's size give a round one's mass properties to about 0.01 %.
_FINE = 1 / 100
# This many pairs of a point and an edge are measured at once.
_PAIRS_AT_ONCE = 1_000_000


class Shape(ABC):
    """A solid's shape. `bounds` holds the lower and upper corners of the box round it."""

    bounds: np.ndarray

    @property
    def dim(self) -> int:
        return self.bounds.shape[1]

    @abstractmethod
    def distance(self, points: np.ndarray, reach: float = np.inf) -> Distances:
        """Return the signed distances and normals. Beyond `reach`, only the sign need be right."""

    def contains(self, points: np.ndarray) -> np.ndarray:
        return self.distance(points)[0] < 0

    @abstractmethod
    def outline(self, size: float) -> np.ndarray:
        """Return its facets, which follow a curve in steps of at most `size`."""

    def facets(self, size: float, within: np.ndarray | None = None) -> np.ndarray:
        """Return facets with no edge over `size`. Those outside the box `within` may be left
        out."""
        return subdivided(self.outline(size), size, within)

    def simplified(self, size: float) -> "Shape":
        """Return the shape without detail that is far finer than `size`."""
        return self

    def onto(self, points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        """Project points of facets with these `normals` onto the true surface."""
        return points

    @property
    def least_width(self) -> float:
        """Return the least width across the whole shape. A part of it may be thinner."""
        return float(np.ptp(self.bounds, axis=0).min())

    @functools.cached_property
    def mass_properties(self) -> MassProperties:
        return mass_properties(self.outline(_FINE * np.ptp(self.bounds, axis=0).max()))


class Block(Shape):
    """An axis-aligned box between two opposite corners."""

    def __init__(self, corners: np.ndarray) -> None:
        self.bounds = np.sort(np.asarray(corners, float), axis=0)

    def distance(self, points: np.ndarray, reach: float = np.inf) -> Distances:
        offsets = points - self.bounds.mean(axis=0)
        beyond = np.abs(offsets) - np.ptp(self.bounds, axis=0) / 2
        distance, weights = intersection(beyond)
        return distance, weights * np.where(offsets < 0, -1.0, 1.0)

    def contains(self, points: np.ndarray) -> np.ndarray:
        return are_in_box(points, *self.bounds)

    def outline(self, size: float) -> np.ndarray:
        (left, right), (bottom, top) = self.bounds[:, 0], self.bounds[:, -1]
        side = Polygon(np.array([[left, bottom], [right, bottom], [right, top], [left, top]]))
        return (side if self.dim == 2 else Prism(side, self.bounds[:, 1])).outline(size)


class Sphere(Shape):
    """A sphere, or a disc in 2D."""

    def __init__(self, centre: np.ndarray, radius: float) -> None:
        self.centre, self.radius = np.asarray(centre, float), radius
        self.bounds = self.centre + np.array([[-radius], [radius]])

    def distance(self, points: np.ndarray, reach: float = np.inf) -> Distances:
        offsets = points - self.centre
        lengths = lengths_of(offsets)
        offsets[lengths == 0, 0] = 1.0
        return lengths - self.radius, unit(offsets)

    def contains(self, points: np.ndarray) -> np.ndarray:
        return lengths_of(points - self.centre) < self.radius

    def outline(self, size: float) -> np.ndarray:
        if self.dim == 2:
            return _closed(self.centre + self.radius * _circle(self.radius, size))
        # An octahedron, whose triangles are quartered on the sphere again and again.
        facets = np.array([np.diag(signs) for signs in itertools.product((1.0, -1.0), repeat=3)])
        facets = np.where(np.linalg.det(facets)[:, None, None] > 0, facets, facets[:, ::-1])
        longest = min(size / self.radius, 3 * np.pi / _FEWEST_ROUND)
        while np.linalg.norm(facets - np.roll(facets, 1, axis=1), axis=2).max() > longest:
            six = np.hstack([facets, unit(facets + np.roll(facets, -1, axis=1))])
            facets = six[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]].reshape(-1, 3, 3)
        return self.centre + self.radius * facets

    def onto(self, points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        return self.centre + self.radius * unit(points - self.centre)


class Cylinder(Shape):
    """A 3D cylinder, between the centres of its flat ends."""

    def __init__(self, start: np.ndarray, end: np.ndarray, radius: float) -> None:
        self.start, self.end, self.radius = np.asarray(start, float), np.asarray(end, float), radius
        self._length = float(np.linalg.norm(self.end - self.start))
        self._axis = (self.end - self.start) / self._length
        first = unit(np.cross(np.eye(3)[np.abs(self._axis).argmin()], self._axis))
        self._across = np.array([first, np.cross(self._axis, first)])
        reach = radius * np.linalg.norm(self._across, axis=0)
        self.bounds = np.sort([self.start, self.end], axis=0) + np.array([-reach, reach])

    def distance(self, points: np.ndarray, reach: float = np.inf) -> Distances:
        offsets = points - (self.start + self.end) / 2
        side, normals = Sphere(np.zeros(2), self.radius).distance(offsets @ self._across.T)
        along = offsets @ self._axis
        return _extruded((side, normals @ self._across), along, self._length, self._axis)

    def outline(self, size: float) -> np.ndarray:
        rim = self.radius * _circle(self.radius, size) @ self._across
        cap = np.concatenate([_closed(rim), np.zeros((len(rim), 1, 3))], axis=1)
        return _swept(self.start + rim, self.start + cap, self.end - self.start)

    def onto(self, points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        outward = (points - self.start) @ self._across.T @ self._across
        is_on_side = np.abs(normals @ self._axis)[:, None] < 0.5
        return points + is_on_side * (self.radius * unit(outward) - outward)

    @property
    def least_width(self) -> float:
        return min(self._length, 2 * self.radius)


class Polygon(Shape):
    """A 2D polygon, whose corners may go either way round."""

    def __init__(self, corners: np.ndarray) -> None:
        corners = np.asarray(corners, float)
        self.corners = corners if signed_area(corners) > 0 else corners[::-1]
        self.bounds = np.array([corners.min(axis=0), corners.max(axis=0)])
        self._edges = np.roll(self.corners, -1, axis=0) - self.corners

    def distance(self, points: np.ndarray, reach: float = np.inf) -> Distances:
        batches = np.array_split(points, len(points) * len(self.corners) // _PAIRS_AT_ONCE + 1)
        distances, normals = zip(*map(self._distance, batches), strict=True)
        return np.concatenate(distances), np.concatenate(normals)

    def _distance(self, points: np.ndarray) -> Distances:
        (along, up), rows = self._edges.T, np.arange(len(points))
        x, y = (points[:, axis, None] - self.corners[:, axis] for axis in (0, 1))
        # A ray to the right crosses the boundary an odd number of times from inside.
        is_above = y >= 0
        crosses = (is_above != np.roll(is_above, -1, axis=1)) & ((along * y > up * x) == is_above)
        sign = np.where(crosses.sum(axis=1) % 2, -1.0, 1.0)
        parts = ((x * along + y * up) / (along**2 + up**2)).clip(0, 1)
        x, y = x - parts * along, y - parts * up
        edge = (x * x + y * y).argmin(axis=1)
        gaps, part = np.column_stack([x[rows, edge], y[rows, edge]]), parts[rows, edge]
        lengths = lengths_of(gaps)
        is_at_corner = ((part == 0) | (part == 1)) & (lengths > 1e-12 * np.ptp(self.bounds))
        outward = self._edges[edge, ::-1] * [1, -1]
        return sign * lengths, unit(np.where(is_at_corner[:, None], sign[:, None] * gaps, outward))

    def outline(self, size: float) -> np.ndarray:
        return _closed(self.corners)

    @property
    def least_width(self) -> float:
        widths = [np.ptp(cross(edge, self.corners)) for edge in unit(self._edges)]
        return float(min(widths))

    def crossing(self) -> np.ndarray | None:
        """Return a place where two of its edges cross, if there is one."""
        sides = cross(self._edges[:, None], self.corners - self.corners[:, None])
        following = np.roll(sides, -1, axis=1)
        straddles = sides * following < -1e-24 * np.ptp(self.bounds) ** 4
        for first, second in np.argwhere(straddles & straddles.T)[:1]:
            part = sides[first, second] / (sides[first, second] - following[first, second])
            return self.corners[second] + part * self._edges[second]
        return None


class Prism(Shape):
    """A polygon in x and z, drawn out along y between the two values of `span`."""

    def __init__(self, side: Polygon, span: np.ndarray) -> None:
        self.side, self.bounds = side, np.insert(side.bounds, 1, span, axis=1)

    def distance(self, points: np.ndarray, reach: float = np.inf) -> Distances:
        (side, normals), span = self.side.distance(points[:, ::2]), self.bounds[:, 1]
        in_plane = side, np.insert(normals, 1, 0.0, axis=1)
        return _extruded(in_plane, points[:, 1] - span.mean(), np.ptp(span), np.eye(3)[1])

    def outline(self, size: float) -> np.ndarray:
        # Anticlockwise in x and z means as seen from the least y.
        rim = np.insert(self.side.corners, 1, self.bounds[1, 1], axis=1)
        cap = rim[triangulated(self.side.corners)]
        return _swept(rim, cap, -np.ptp(self.bounds[:, 1]) * np.eye(3)[1])

    @property
    def least_width(self) -> float:
        return min(self.side.least_width, float(np.ptp(self.bounds[:, 1])))


class Outside(Shape):
    """All that lies round a shape: the walls of a tank. Its `bounds` are the tank's."""

    def __init__(self, inside: Shape) -> None:
        self.inside, self.bounds, self._endless = inside, inside.bounds, _endless(inside)

    def distance(self, points: np.ndarray, reach: float = np.inf) -> Distances:
        distance, normals = self._endless.distance(points, reach)
        return -distance, -normals

    def contains(self, points: np.ndarray) -> np.ndarray:
        return ~self.inside.contains(points)

    def outline(self, size: float) -> np.ndarray:
        return self.inside.outline(size)[:, ::-1]

    def facets(self, size: float, within: np.ndarray | None = None) -> np.ndarray:
        return self.inside.facets(size, within)[:, ::-1]

    def simplified(self, size: float) -> Shape:
        inside = self.inside.simplified(size)
        return self if inside is self.inside else Outside(inside)

    def onto(self, points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        return self.inside.onto(points, -normals)


def _endless(shape: Shape) -> Shape:
    """Drop flat ends that lie on the box round a tank, since they are that box's walls. Without
    them, the nearest wall is found at once."""
    if isinstance(shape, Prism):
        return Prism(
            shape.side, shape.bounds[:, 1] + 1e3 * np.ptp(shape.bounds) * np.array([-1, 1])
        )
    if isinstance(shape, Cylinder) and np.count_nonzero(way := shape.end - shape.start) == 1:
        beyond = 1e3 * np.ptp(shape.bounds) * unit(way)
        return Cylinder(shape.start - beyond, shape.end + beyond, shape.radius)
    return shape


def intersection(distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distance to the intersection of regions that meet at right angles, from a column
    of distances for each; and each region's share of the normal."""
    outside = distances.clip(min=0)
    lengths, deepest = lengths_of(outside), distances.argmax(axis=1)
    weights = np.where(lengths[:, None] > 0, unit(outside), np.eye(distances.shape[1])[deepest])
    return np.where(lengths > 0, lengths, distances[np.arange(len(lengths)), deepest]), weights


def _extruded(side: Distances, along: np.ndarray, length: float, axis: np.ndarray) -> Distances:
    """Return the distance to an extrusion. `along` is measured from the middle of the `length`."""
    distance, weights = intersection(np.column_stack([side[0], np.abs(along) - length / 2]))
    ends = np.where(along[:, None] < 0, -axis, axis)
    return distance, weights[:, :1] * side[1] + weights[:, 1:] * ends


def _circle(radius: float, size: float) -> np.ndarray:
    """Return points on the unit circle, with one on each axis."""
    count = 4 * int(np.ceil(max(2 * np.pi * radius / size, _FEWEST_ROUND) / 4))
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _closed(corners: np.ndarray) -> np.ndarray:
    return np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)


def _swept(rim: np.ndarray, cap: np.ndarray, way: np.ndarray) -> np.ndarray:
    """Return the surface that a cap sweeps out. It and its rim go anticlockwise about the `way`."""
    following = np.roll(rim, -1, axis=0)
    lower = np.stack([rim, following, following + way], axis=1)
    upper = np.stack([rim, following + way, rim + way], axis=1)
    return np.concatenate([lower, upper, cap[:, ::-1], cap + way])
