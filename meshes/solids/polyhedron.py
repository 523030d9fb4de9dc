"""The solid within a closed surface of triangles, which a tree of boxes searches."""

import functools
from typing import TYPE_CHECKING

import numpy as np

from ...core.compiled import inlined, ordered_kernel
from ...core.vectors import cross, dot
from .facets import area_vectors, clustered, lengths_of, morton_order, subdivided, unit
from .shapes import Distances, Shape

if TYPE_CHECKING:
    from .cad import Exact

type Vector = tuple[float, float, float]

_LEAF = 4
# No drawn face or edge lies along this direction, so a ray meets none of them edgewise.
_RAY = (0.8191725133961645, 0.4709172451370319, 0.3274046722912763)
# A surface is simplified if it has more triangles than the first number in a square of the wanted
# size. Up to the second number in all, it is quick to search as it is.
_MOST_TO_A_SQUARE, _FEW = 60, 20_000
# The triangles are ordered on a grid of this many cubes along the longest side.
_CUBES = 1023


class Polyhedron(Shape):
    """A solid whose `triangles` go anticlockwise, seen from outside. They may form several separate
    shells. `exact` is the shape of the whole CAD file that they come from."""

    def __init__(self, triangles: np.ndarray, exact: "Exact | None" = None) -> None:
        corners = triangles.reshape(-1, 3)
        self.triangles, self.exact = triangles, exact
        self._simplified: dict[float, Shape] = {}
        self.bounds = np.array([[along.min(), along.max()] for along in corners.T]).T

    def distance(self, points: np.ndarray, reach: float = np.inf) -> Distances:
        (boxes, triangles), points = self._tree, np.ascontiguousarray(points, float)
        nearest, faces = _nearest(points, reach, boxes, triangles)
        sign, gaps = np.where(self.contains(points), -1.0, 1.0), points - nearest
        lengths = np.where(faces < 0, reach, np.linalg.norm(gaps, axis=1))
        normals = sign[:, None] * gaps
        is_on = lengths < 1e-9 * np.ptp(self.bounds, axis=0).max()
        normals[is_on] = area_vectors(triangles[faces[is_on]])
        return sign * lengths, unit(normals)

    def contains(self, points: np.ndarray) -> np.ndarray:
        """Mark the points inside, whichever way the triangles are oriented."""
        return _crossings(np.ascontiguousarray(points, float), *self._tree) % 2 == 1

    def outline(self, size: float) -> np.ndarray:
        return self.triangles

    def facets(self, size: float, within: np.ndarray | None = None) -> np.ndarray:
        """Return the facets. Slivers are cut into many more pieces than their area needs."""
        facets = subdivided(self.triangles, size, within)
        return clustered(facets, size / 4) if _has_surplus(facets, size) else facets

    def simplified(self, size: float) -> Shape:
        if size not in self._simplified:
            fewer = self.triangles
            if len(fewer) > _FEW and _has_surplus(fewer, size):
                fewer = clustered(fewer, size / 4)
            self._simplified[size] = (
                Polyhedron(fewer) if 0 < len(fewer) < len(self.triangles) else self
            )
        return self._simplified[size]

    def onto(self, points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        return _nearest(np.ascontiguousarray(points, float), np.inf, *self._tree)[0]

    @functools.cached_property
    def _tree(self) -> tuple[np.ndarray, np.ndarray]:
        """Build a tree of boxes. Box n holds boxes 2n and 2n + 1, and each leaf holds a few
        triangles."""
        first, second, third = self.triangles.swapaxes(0, 1)
        places = ((first + second + third) / 3 - self.bounds[0]) / np.ptp(self.bounds, axis=0).max()
        triangles = self.triangles[morton_order((_CUBES * places).astype(np.int64))]
        leaves = 1 << ((len(triangles) - 1) // _LEAF).bit_length()
        return _boxes(triangles, leaves), triangles


class WholePolyhedron(Polyhedron):
    """A polyhedron that keeps all its triangles, whatever size is asked for."""

    def facets(self, size: float, within: np.ndarray | None = None) -> np.ndarray:
        return subdivided(self.triangles, size, within)

    def simplified(self, size: float) -> Shape:
        return self


def _has_surplus(triangles: np.ndarray, size: float) -> bool:
    return len(triangles) * size**2 > _MOST_TO_A_SQUARE * lengths_of(area_vectors(triangles)).sum()


@ordered_kernel
def _boxes(triangles: np.ndarray, leaves: int) -> np.ndarray:
    boxes = np.empty((2 * leaves, 2, 3))
    boxes[:, 0], boxes[:, 1] = 1e300, -1e300
    for face in range(len(triangles)):
        box = leaves + face // _LEAF
        for corner in range(3):
            for a in range(3):
                boxes[box, 0, a] = min(boxes[box, 0, a], triangles[face, corner, a])
                boxes[box, 1, a] = max(boxes[box, 1, a], triangles[face, corner, a])
    for box in range(leaves - 1, 0, -1):
        for a in range(3):
            boxes[box, 0, a] = min(boxes[2 * box, 0, a], boxes[2 * box + 1, 0, a])
            boxes[box, 1, a] = max(boxes[2 * box, 1, a], boxes[2 * box + 1, 1, a])
    return boxes


@inlined
def _mix(u: Vector, scale: float, v: Vector) -> Vector:
    return u[0] + scale * v[0], u[1] + scale * v[1], u[2] + scale * v[2]


@inlined
def _corners(triangles: np.ndarray, face: int, point: Vector) -> tuple[Vector, Vector, Vector]:
    """Return a triangle's corners relative to the point."""
    t, (x, y, z) = triangles, point
    return (
        (t[face, 0, 0] - x, t[face, 0, 1] - y, t[face, 0, 2] - z),
        (t[face, 1, 0] - x, t[face, 1, 1] - y, t[face, 1, 2] - z),
        (t[face, 2, 0] - x, t[face, 2, 1] - y, t[face, 2, 2] - z),
    )


@inlined
def _on_edge(start: Vector, end: Vector) -> Vector:
    edge = _mix(end, -1.0, start)
    return _mix(start, min(max(-dot(start, edge) / (dot(edge, edge) + 1e-300), 0.0), 1.0), edge)


@inlined
def on_triangle(a: Vector, b: Vector, c: Vector) -> Vector:
    """Return the triangle's nearest point to the origin."""
    normal = cross(_mix(b, -1.0, a), _mix(c, -1.0, a))
    least = min(dot(cross(a, b), normal), dot(cross(b, c), normal), dot(cross(c, a), normal))
    if least > 0:
        return _mix((0.0, 0.0, 0.0), dot(a, normal) / dot(normal, normal), normal)
    best = _on_edge(a, b)
    for other in (_on_edge(b, c), _on_edge(c, a)):
        if dot(other, other) < dot(best, best):
            best = other
    return best


@inlined
def _to_box(boxes: np.ndarray, box: int, point: Vector) -> float:
    """Return the squared distance from a point to a box."""
    squared = 0.0
    for a in range(3):
        squared += (
            min(max(boxes[box, 0, a] - point[a], point[a] - boxes[box, 1, a], 0.0), 1e99) ** 2
        )
    return squared


@ordered_kernel
def _nearest(
    points: np.ndarray, reach: float, boxes: np.ndarray, triangles: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the nearest point and its triangle, or the point itself and −1 if that is beyond
    reach."""
    nearest, faces, leaves = points.copy(), np.full(len(points), -1), len(boxes) // 2
    stack = np.empty(128, np.int64)
    for i in range(len(points)):
        point, best, stack[0], top = (points[i, 0], points[i, 1], points[i, 2]), reach**2, 1, 1
        while top:
            top -= 1
            box = stack[top]
            if _to_box(boxes, box, point) >= best:
                continue
            if box < leaves:
                nearer = _to_box(boxes, 2 * box + 1, point) < _to_box(boxes, 2 * box, point)
                stack[top], stack[top + 1] = 2 * box + 1 - nearer, 2 * box + nearer
                top += 2
                continue
            first = (box - leaves) * _LEAF
            for face in range(first, min(first + _LEAF, len(triangles))):
                a, b, c = _corners(triangles, face, point)
                gap = on_triangle(a, b, c)
                if dot(gap, gap) < best:
                    best, faces[i] = dot(gap, gap), face
                    for axis in range(3):
                        nearest[i, axis] = point[axis] + gap[axis]
    return nearest, faces


@ordered_kernel
def _crossings(points: np.ndarray, boxes: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """Count the triangles that a ray from each point passes through."""
    counts, leaves = np.zeros(len(points), np.int64), len(boxes) // 2
    stack = np.empty(128, np.int64)
    for i in range(len(points)):
        point, stack[0], top = (points[i, 0], points[i, 1], points[i, 2]), 1, 1
        while top:
            top -= 1
            box, enters, exits = stack[top], 0.0, np.inf
            for axis in range(3):
                enters = max(enters, (boxes[box, 0, axis] - point[axis]) / _RAY[axis])
                exits = min(exits, (boxes[box, 1, axis] - point[axis]) / _RAY[axis])
            if enters > exits * (1 + 1e-12):
                continue
            if box < leaves:
                stack[top], stack[top + 1] = 2 * box, 2 * box + 1
                top += 2
                continue
            first = (box - leaves) * _LEAF
            for face in range(first, min(first + _LEAF, len(triangles))):
                a, b, c = _corners(triangles, face, point)
                u = dot(cross(a, b), _RAY)
                v = dot(cross(b, c), _RAY)
                w = dot(cross(c, a), _RAY)
                is_through = min(u, v, w) > 0 or max(u, v, w) < 0
                counts[i] += is_through and dot(cross(a, b), c) * u > 0
    return counts
