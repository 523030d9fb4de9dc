"""Where bodies meet the tank, its obstacles and each other. They do not bounce."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....meshes.solids.facets import area_vectors, lengths_of, unit
from ....meshes.solids.motion import Pose, rigid_motions
from ....meshes.solids.shapes import Block, Shape, Sphere
from ....meshes.solids.solid import Arrangement, PlacedSolid, Solid
from .body import RigidBody
from .impulses import PUSHING, Constraints

# A point touches only a surface that opposes its own normal by at least this cosine. Otherwise the
# corner of a box would catch on the side of the box that it lies on.
_FACING = 0.05
# The margin for contacts (in sample sizes), beyond the distance that the velocity covers in a step.
_NEAR = 0.5


class Touches(NamedTuple):
    """Points of a body, their `gaps`, the `normals` that push it clear, and what they touch: a
    solid, or None for the container."""

    points: np.ndarray
    gaps: np.ndarray
    normals: np.ndarray
    other: Solid | None

    def taken(self, chosen: np.ndarray) -> "Touches":
        return Touches(self.points[chosen], self.gaps[chosen], self.normals[chosen], self.other)


class Contact:
    """Finds contacts, on surfaces sampled every `size`. A top that `is_open` stops no body."""

    def __init__(
        self, arrangement: Arrangement, bodies: Sequence[RigidBody], size: float, is_open: bool
    ) -> None:
        self._arrangement, self._bodies, self._size = arrangement, bodies, size
        self._is_open = is_open
        self._samples: dict[Solid, tuple[np.ndarray, np.ndarray]] = {}

    def ahead(
        self, displacements: np.ndarray, speeds: np.ndarray, time: float, step: float
    ) -> Constraints:
        """Return the contact constraints on velocities up to these `speeds`, that last for a
        `step`."""
        dim, found = self._arrangement.dim, Constraints.none(displacements.size)
        fastest = max(self.top_speed(index, each) for index, each in enumerate(speeds))
        reach = _NEAR * self._size + 2 * step * fastest
        for index, touches in self.touches(displacements, time, reach):
            (points, gaps, normals, other), count = touches, len(touches.gaps)
            ways = np.concatenate([normals[:, None], _tangents(normals)], axis=1).swapaxes(0, 1)
            rows = np.vstack([self._rows(index, touches, way, displacements) for way in ways])
            targets = np.zeros((dim, count))
            if other and other.body is None and other.moves and other.motion:
                velocity = other.motion.velocity(points, time, (time, time + step))
                targets += np.einsum("wia,ia->wi", ways, velocity)
            targets[0] -= gaps.clip(min=0) / step
            owners = [index, index if other is None or other.body is None else other.body]
            friction = min(self._bodies[owner].given.friction for owner in owners)
            kinds = np.r_[np.full(count, PUSHING), np.tile(np.arange(count), dim - 1)]
            found = found.joined(Constraints(rows, targets.ravel(), kinds, 0 * kinds + friction))
        return found

    def overlaps(self, displacements: np.ndarray, time: float) -> Constraints | None:
        """Return the constraints on a displacement that removes all overlaps, or None without
        any."""
        found, slack = Constraints.none(displacements.size), self._arrangement.slack
        for index, touches in self.touches(displacements, time, _NEAR * self._size):
            rows = self._rows(index, touches, touches.normals, displacements)
            count = len(touches.gaps)
            kinds = np.full(count, PUSHING)
            found = found.joined(Constraints(rows, -touches.gaps, kinds, np.zeros(count)))
        return found if found.targets.max(initial=0) > slack else None

    def top_speed(self, index: int, velocity: np.ndarray) -> float:
        """Return an upper bound on the speed of any point of a body."""
        dim, reference = self._arrangement.dim, self._bodies[index].given.reference
        arms = [np.abs(s.shape.bounds - reference).max(axis=0) for s in self._solids_of(index)]
        turning = np.linalg.norm(velocity[dim:]) * np.linalg.norm(arms, axis=1).max()
        return float(np.linalg.norm(velocity[:dim]) + turning)

    def touches(
        self, displacements: np.ndarray, time: float, reach: float, is_strict: bool = False
    ) -> Iterator[tuple[int, Touches]]:
        """Return representative contacts within `reach`, each with its body's index. If
        `is_strict`, points count whichever way they face."""
        placed = self.placed(displacements, time)
        for number, own in enumerate(placed):
            if (index := own.solid.body) is None:
                continue
            found = list(self._with_container(own, reach))
            for order, other in enumerate(placed):
                is_new = other.solid.body is None or (order > number and other.solid.body != index)
                if is_new and _are_near(own, other, reach):
                    found.append(self._between(own, other, reach, is_strict))
            for touches in found:
                if len(touches.gaps):
                    yield index, touches.taken(_outermost(touches))

    def placed(self, displacements: np.ndarray, time: float) -> list[PlacedSolid]:
        def pose(solid: Solid) -> Pose:
            if solid.body is None:
                return solid.pose(time)
            return self._bodies[solid.body].pose(displacements[solid.body])

        return [
            PlacedSolid(solid, solid.shape.simplified(self._size), pose(solid))
            for solid in self._arrangement.solids
        ]

    def sides(self, index: int, points: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Return the points' gaps and the normals, for each container wall that a body may meet."""
        container, dim = self._arrangement.container, self._arrangement.dim
        is_round, mirror = not isinstance(container, Block), self._bodies[index].given.mirror
        for axis, end in itertools.product(range(dim - 1 if is_round else 0, dim), (0, 1)):
            level, sign = container.bounds[end, axis], 1 - 2 * end
            is_open = self._is_open and (axis, end) == (dim - 1, 1)
            if not is_open and not (axis == 1 and level == mirror):
                yield sign * (points[:, axis] - level), 0 * points + sign * np.eye(dim)[axis]
        if is_round:
            outward = points * [1, 1, 0]
            yield container.bounds[1, 0] - lengths_of(outward), -unit(outward)

    def _solids_of(self, index: int) -> list[Solid]:
        return [solid for solid in self._arrangement.solids if solid.body == index]

    def _with_container(self, own: PlacedSolid, reach: float) -> Iterator[Touches]:
        assert own.solid.body is not None
        points, _, radius = self._surface(own)
        for gaps, normals in self.sides(own.solid.body, points):
            found = Touches(points - radius * normals, gaps - radius, normals, None)
            yield found.taken(found.gaps < reach)

    def _between(
        self, own: PlacedSolid, other: PlacedSolid, reach: float, is_strict: bool
    ) -> Touches:
        """Test each shape's points against the other's surface. A sphere needs only its centre."""
        parts = []
        for first, second, sign in ((own, other, 1), (other, own, -1)):
            is_needless = isinstance(second.shape, Sphere) and (
                sign < 0 or not isinstance(first.shape, Sphere)
            )
            if is_needless or first.solid.is_tank:
                continue
            points, own_normals, radius = self._surface(first)
            near = second.near(points, reach + radius)
            gaps, normals = second.distance(points[near], 2 * (reach + radius))
            is_facing = ((own_normals[near] * normals).sum(axis=1) < -_FACING) | bool(
                radius or is_strict
            )
            found = Touches(points[near] - radius * normals, gaps - radius, sign * normals, None)
            parts.append(found.taken(is_facing & (found.gaps < reach))[:3])
        points, gaps, normals = map(np.concatenate, zip(*parts, strict=True))
        return Touches(points, gaps, normals, other.solid)

    def _surface(self, placed: PlacedSolid) -> tuple[np.ndarray, np.ndarray, float]:
        """Return sample points, their normals, and the surface's offset beyond them."""
        shape, pose = placed.shape, placed.pose
        if isinstance(shape, Sphere):
            return pose.placed(shape.centre[None]), np.zeros((1, shape.dim)), shape.radius
        if placed.solid not in self._samples:
            within = None if placed.solid.motion else self._arrangement.container.bounds
            self._samples[placed.solid] = _corners(shape, self._size, within)
        points, normals = self._samples[placed.solid]
        return pose.placed(points), normals @ pose.turn.T, 0.0

    def _rows(
        self, index: int, touches: Touches, ways: np.ndarray, displacements: np.ndarray
    ) -> np.ndarray:
        rows = np.zeros((len(ways), *displacements.shape))
        for body, sign in ((index, 1), (touches.other.body if touches.other else None, -1)):
            if body is not None:
                arms = touches.points - self._bodies[body].pivot(displacements[body])
                rows[:, body] = sign * np.einsum("ia,iaf->if", ways, rigid_motions(arms))
        return rows.reshape(len(ways), -1)


def _corners(shape: Shape, size: float, within: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """Return the facets' corners with their normals, once for each plane that they lie in."""
    facets = shape.facets(size, within)
    normals = np.repeat(unit(area_vectors(facets)), shape.dim, axis=0)
    rows = np.hstack([facets.reshape(-1, shape.dim), normals])
    firsts = np.unique(np.rint(rows * np.repeat([1e3 / size, 4], shape.dim)), True, axis=0)[1]
    return rows[firsts, : shape.dim], rows[firsts, shape.dim :]


def _are_near(own: PlacedSolid, other: PlacedSolid, reach: float) -> bool:
    gaps = np.maximum(own.bounds[0] - other.bounds[1], other.bounds[0] - own.bounds[1])
    return other.solid.is_tank or bool(gaps.max() < reach)


def _tangents(normals: np.ndarray) -> np.ndarray:
    if normals.shape[1] == 2:
        return (normals[:, ::-1] * [-1, 1])[:, None]
    first = unit(np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)]))
    return np.stack([first, np.cross(normals, first)], axis=1)


def _outermost(touches: Touches) -> np.ndarray:
    """Keep the nearest contact and the outermost ones in several directions, for each normal."""
    (points, gaps, normals, _), kept = touches, []
    dim = points.shape[1]
    ways = np.array(list(itertools.product((-1, 0, 1), repeat=dim)))
    labels = np.rint(2 * normals + 0.013) @ 5 ** np.arange(dim)
    for label in np.unique(labels):
        own = np.flatnonzero(labels == label)
        # The gap breaks ties between equally distant points, and alone decides for the zero
        # direction.
        kept.append(own[(points[own] @ ways.T - 1e-3 * gaps[own, None]).argmax(axis=0)])
    return np.unique(np.concatenate(kept))
