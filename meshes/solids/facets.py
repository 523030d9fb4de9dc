"""Facets: segments in 2D and triangles in 3D, as an array by facet, corner and coordinate.

They go anticlockwise, seen from outside in 3D and round the solid in 2D.
"""

from typing import NamedTuple

import numpy as np

# Planes are merged if their normals differ by less than the square root of this, in radians.
_SAME_PLANE = 1e-2


class MassProperties(NamedTuple):
    """Mass properties for a unit density. `inertia` is about the `centre`: a 3 by 3 tensor, or in
    2D the one moment about the axis out of the plane."""

    volume: float
    centre: np.ndarray
    inertia: np.ndarray


def area_vectors(facets: np.ndarray) -> np.ndarray:
    """Return each facet's outward normal times its area."""
    edges = facets[:, 1:] - facets[:, :1]
    if facets.shape[1] == 2:
        return edges[:, 0, ::-1] * [1, -1]
    return np.cross(edges[:, 0], edges[:, 1]) / 2


def unit(vectors: np.ndarray) -> np.ndarray:
    """Normalise vectors, leaving those of zero length as they are."""
    return vectors / lengths_of(vectors)[..., None].clip(1e-300)


def lengths_of(vectors: np.ndarray) -> np.ndarray:
    """Return the rows' lengths, several times faster than NumPy's norm does for short rows."""
    return np.sqrt(np.einsum("...a,...a->...", vectors, vectors))


def are_in_box(points: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    is_in = np.ones(len(points), bool)
    for along, least, most in zip(points.T, low, high, strict=True):
        is_in &= (least <= along) & (along <= most)
    return is_in


def mass_properties(
    facets: np.ndarray, weights: np.ndarray | float = 1.0, origin: np.ndarray | None = None
) -> MassProperties:
    """Return the mass properties of what the facets enclose, summed over their simplices with one
    point. The surface may be open in a plane through that `origin`."""
    dim, origin = facets.shape[1], facets[0, 0] if origin is None else origin
    corners = facets - origin
    volumes = weights * np.einsum("fa,fa->f", corners[:, 0], area_vectors(corners)) / dim
    sums = corners.sum(axis=1)
    volume = volumes.sum()
    centre = volumes @ sums / (dim + 1) / volume
    squares = sum((volumes * each.T) @ each for each in (*corners.swapaxes(0, 1), sums))
    moments = squares / ((dim + 1) * (dim + 2)) - volume * np.outer(centre, centre)
    inertia = moments.trace() * np.eye(3) - moments if dim == 3 else np.array(moments.trace())
    return MassProperties(float(volume), origin + centre, inertia)


def subdivided(facets: np.ndarray, size: float, within: np.ndarray | None = None) -> np.ndarray:
    """Halve each facet's longest edge until none exceeds `size`. Neighbours then still share their
    corners. What lies wholly outside the box `within` is dropped on the way."""
    done = [facets[:0]]
    while len(facets):
        if within is not None:
            is_near = (facets.max(axis=1) >= within[0]) & (facets.min(axis=1) <= within[1])
            facets = facets[is_near.all(axis=1)]
        lengths = lengths_of(np.roll(facets, -1, axis=1) - facets)
        is_long = lengths.max(axis=1) > size * (1 + 1e-9)
        done.append(facets[~is_long])
        facets, longest = facets[is_long], lengths[is_long].argmax(axis=1)
        if facets.shape[1] == 3:
            order = (longest[:, None] + np.arange(3)) % 3
            facets = np.take_along_axis(facets, order[..., None], axis=1)
        first, second = facets.copy(), facets.copy()
        first[:, 1] = second[:, 0] = (facets[:, 0] + facets[:, 1]) / 2
        facets = np.concatenate([first, second])
    return np.concatenate(done)


def clustered(triangles: np.ndarray, size: float) -> np.ndarray:
    """Simplify a surface by merging the corners in each cube of this `size`. The merged corner lies
    where their planes meet, which keeps edges sharp (Lindstrom 2000)."""
    corners, keys = triangles.reshape(-1, 3), np.zeros(3 * len(triangles), np.int64)
    for along in corners.T:
        keys = keys << 21 | ((along - along.min()) / size).astype(np.int64)
    labels = np.unique(keys, return_inverse=True)[1]
    faces, counts = labels.reshape(-1, 3), np.bincount(labels)
    means = np.column_stack([np.bincount(labels, along) for along in corners.T]) / counts[:, None]
    areas = area_vectors(triangles)
    normals, planes, pulls = unit(areas), np.zeros((len(means), 3, 3)), np.zeros_like(means)
    for own, points in zip(faces.T, triangles.swapaxes(0, 1), strict=True):
        lifts = np.einsum("fa,fa->f", normals, points - means[own])
        for a in range(3):
            pulls[:, a] += np.bincount(own, areas[:, a] * lifts, len(means))
            for b in range(a + 1):
                planes[:, a, b] += np.bincount(own, areas[:, a] * normals[:, b], len(means))
    planes += np.tril(planes, -1).mT
    moves = np.linalg.pinv(planes, _SAME_PLANE, hermitian=True) @ pulls[..., None]
    points = means + moves[..., 0].clip(-size, size)
    # A base that rests on the floor must stay on it.
    for axis, along in enumerate(corners.T):
        for end in (along.min(), along.max()):
            is_flat = (triangles[..., axis] == end).all(axis=1)
            points[faces[is_flat], axis] = end
    return points[faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]]


def even_samples(dim: int, count: int) -> np.ndarray:
    """Return the barycentric centres of a facet's equal subdivisions, `count` along an edge."""
    if dim == 2:
        parts = (np.arange(count) + 0.5) / count
        return np.column_stack([parts, 1 - parts])
    places = np.indices((count, count)).reshape(2, -1).T
    pairs = np.vstack([places + 1 / 3, places + 2 / 3]) / count
    pairs = pairs[pairs.sum(axis=1) < 1]
    return np.column_stack([pairs, 1 - pairs.sum(axis=1)])


def signed_area(corners: np.ndarray) -> float:
    """Return a plane polygon's area, which is positive if it goes anticlockwise."""
    offsets = corners - corners[0]
    return float(cross(offsets, np.roll(offsets, -1, axis=0)).sum() / 2)


def cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the cross product of plane vectors."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def triangulated(corners: np.ndarray) -> np.ndarray:
    """Return a plane polygon's triangles, as rows of its corners' numbers, by clipping ears. They
    turn the way that it does."""
    left, triangles = list(range(len(corners))), []
    way, slack = np.sign(signed_area(corners)), 1e-12 * np.ptp(corners) ** 2
    at = tried = 0
    while len(left) > 2:
        ear = [left[(at + step) % len(left)] for step in (-1, 0, 1)]
        points, others = corners[ear], corners[np.setdiff1d(left, ear)]
        sides = np.roll(points, -1, axis=0) - points
        holds_another = (way * cross(sides, others[:, None] - points) > -slack).all(axis=1).any()
        # A polygon that has no area left has no ear either.
        if (way * cross(sides[0], sides[1]) > slack and not holds_another) or tried > len(left):
            triangles.append(ear)
            left.remove(ear[1])
            tried = 0
        at, tried = (at + 1) % len(left), tried + 1
    return np.array(triangles)


def spanned(corners: np.ndarray) -> np.ndarray:
    """Triangulate a nearly plane polygon in space."""
    offsets = corners - corners.mean(axis=0)
    return triangulated(offsets @ np.linalg.svd(offsets, full_matrices=False)[2][:2].T)


def components(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Label the connected components of `count` nodes, which the pairs link."""
    from scipy.sparse import coo_array, csgraph

    links = coo_array((np.ones(len(first), bool), (first, second)), (count, count))
    return csgraph.connected_components(links, directed=False)[1]


def morton_order(cells: np.ndarray) -> np.ndarray:
    """Return the order of a Z curve through rows of whole numbers, which keeps neighbours
    together."""
    dim, codes = cells.shape[1], np.zeros(len(cells), np.int64)
    for bit in range(min(int(cells.max(initial=0)).bit_length(), 63 // dim)):
        for axis in range(dim):
            codes |= (cells[:, axis] >> bit & 1) << (dim * bit + axis)
    return np.argsort(codes, kind="stable")
