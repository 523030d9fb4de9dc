"""A section that is swept along a curve: the outline of a beam, as it lies at one time."""

from typing import NamedTuple

import numpy as np

from ...core.compiled import kernel
from .facets import lengths_of
from .shapes import Distances, Shape, intersection

# A round section has at least this many facets, whose perimeter then falls short by under 0.3 %.
_FEWEST_ROUND = 24


class Local(NamedTuple):
    """Points in a beam's coordinates: the `elements` and the fractions (`parts`) along them where
    the centre line is nearest, the section's `axes` there as columns, and the `offsets` along
    those."""

    elements: np.ndarray
    parts: np.ndarray
    axes: np.ndarray
    offsets: np.ndarray


class Swept(Shape):
    """A section swept along `nodes`, which have three coordinates. The columns of their `axes`
    point along the curve, through the thickness and across the width. `sizes` are those last two,
    or twice a diameter."""

    def __init__(
        self, nodes: np.ndarray, axes: np.ndarray, sizes: np.ndarray, is_round: bool, dim: int
    ) -> None:
        self.nodes, self.axes, self.sizes, self.is_round = nodes, axes, sizes, is_round
        self._arcs = np.r_[0, lengths_of(np.diff(nodes, axis=0)).cumsum()]
        halves = np.abs(axes[:, :, 1:dim]) * sizes[: dim - 1] / 2
        reach = lengths_of(halves) if is_round else halves.sum(axis=2)
        self.bounds = np.array([(nodes - reach).min(axis=0), (nodes + reach).max(axis=0)])[:, :dim]

    def local(self, points: np.ndarray) -> Local:
        return Local(*_local(np.ascontiguousarray(points, float), self.nodes, self.axes))

    def gaps(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the distance beyond each face and its normal, by face and point. The ends come
        first."""
        (elements, parts, axes, offsets), dim = self.local(points), self.dim
        arcs = self._arcs[elements] + parts * np.diff(self._arcs)[elements] + offsets[:, 0]
        along, *across = axes[:, :dim].transpose(2, 0, 1)
        gaps, normals = [-arcs, arcs - self._arcs[-1]], [-along, along]
        if self.is_round:
            angle = np.arctan2(offsets[:, 2], offsets[:, 1])[:, None]
            gaps.append(lengths_of(offsets[:, 1:]) - self.sizes[0] / 2)
            normals.append(np.cos(angle) * across[0] + np.sin(angle) * across[1])
        for axis in range(0 if self.is_round else dim - 1):
            gaps += [sign * offsets[:, 1 + axis] - self.sizes[axis] / 2 for sign in (-1, 1)]
            normals += [-across[axis], across[axis]]
        return np.array(gaps), np.array(normals)

    def distance(self, points: np.ndarray, reach: float = np.inf) -> Distances:
        gaps, normals = self.gaps(points)
        distance, weights = intersection(gaps.T)
        return distance, np.einsum("pf,fpa->pa", weights, normals)

    def outline(self, size: float) -> np.ndarray:
        rings = self.rings(self.rim(size))
        if self.dim == 2:
            corners = np.vstack([rings[:, 0], rings[::-1, 1]])
            return np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)
        following = np.roll(rings, -1, axis=1)
        middles = np.broadcast_to(self.nodes[:, None], rings.shape)
        triangles = [
            (rings[:-1], following[:-1], following[1:]),
            (rings[:-1], following[1:], rings[1:]),
            (middles[0], following[0], rings[0]),
            (middles[-1], rings[-1], following[-1]),
        ]
        return np.concatenate([np.stack(each, axis=-2).reshape(-1, 3, 3) for each in triangles])

    def rim(self, size: float) -> np.ndarray:
        """Return the section's corners in its own axes, anticlockwise."""
        if self.dim == 2:
            return np.array([[-0.5, 0], [0.5, 0]]) * self.sizes
        if not self.is_round:
            return np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * self.sizes / 2
        count = 4 * int(np.ceil(max(np.pi * self.sizes[0] / size, _FEWEST_ROUND) / 4))
        angles = 2 * np.pi * np.arange(count) / count
        return np.column_stack([np.cos(angles), np.sin(angles)]) * self.sizes / 2

    def rings(self, rim: np.ndarray) -> np.ndarray:
        """Return the section's corners along the beam, by node, corner and coordinate."""
        return (self.nodes[:, None] + rim @ self.axes[:, :, 1:].swapaxes(1, 2))[..., : self.dim]

    @property
    def least_width(self) -> float:
        return float(min(*self.sizes[: self.dim - 1], self._arcs[-1]))


@kernel
def _local(
    points: np.ndarray, nodes: np.ndarray, axes: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    count, dim = points.shape
    elements, parts = np.zeros(count, np.int64), np.zeros(count)
    found, offsets = np.empty((count, 3, 3)), np.zeros((count, 3))
    for i in range(count):
        least = np.inf
        for e in range(len(nodes) - 1):
            along = chord = gap = 0.0
            for a in range(dim):
                along += (points[i, a] - nodes[e, a]) * (nodes[e + 1, a] - nodes[e, a])
                chord += (nodes[e + 1, a] - nodes[e, a]) ** 2
                gap += (points[i, a] - nodes[e, a]) ** 2
            part = min(max(along / chord, 0.0), 1.0)
            gap += part * (part * chord - 2 * along)
            if gap < least:
                least, elements[i], parts[i] = gap, e, part
        e, part = elements[i], parts[i]
        for b in range(3):
            squared = 0.0
            for a in range(3):
                found[i, a, b] = (1 - part) * axes[e, a, b] + part * axes[e + 1, a, b]
                squared += found[i, a, b] ** 2
            for a in range(3):
                found[i, a, b] /= np.sqrt(squared)
            for a in range(dim):
                centre = (1 - part) * nodes[e, a] + part * nodes[e + 1, a]
                offsets[i, b] += found[i, a, b] * (points[i, a] - centre)
    return elements, parts, found, offsets
