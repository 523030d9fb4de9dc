"""Walls, made of the mirror images of the particles beside them."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

# A particle is put back by this fraction more than it overshot, or two could land on one spot.
_REBOUND = 0.1


class Wall(Protocol):
    @property
    def name(self) -> str: ...

    def distance(self, points: np.ndarray) -> np.ndarray:
        """Return the distance: positive in the liquid, and infinite where the wall does not
        reach."""

    def normal(self, points: np.ndarray) -> np.ndarray:
        """Return the unit normal into the liquid."""

    def image_volume(self, points: np.ndarray, images: np.ndarray) -> np.ndarray:
        """Return each image's volume, as a fraction of its source's."""

    def patches(self, size: float, level: float = np.inf) -> tuple[np.ndarray, np.ndarray]:
        """Return the middles and areas of pieces of about this size that cover the wall. None of
        them straddles the height `level`, where the pressure of still water has its kink."""


@dataclass(frozen=True)
class Face:
    """A side of the box `corners`. `sign` is that of the normal into the liquid along `axis`.
    It has no end but the `rim` of an open top."""

    name: str
    corners: np.ndarray
    axis: int
    sign: int
    rim: float = np.inf
    is_disc: bool = False

    @property
    def level(self) -> float:
        return self.corners[int(self.sign < 0), self.axis]

    def distance(self, points: np.ndarray) -> np.ndarray:
        distance = self.sign * (points[:, self.axis] - self.level)
        return (
            distance if self.rim == np.inf else np.where(points[:, -1] < self.rim, distance, np.inf)
        )

    def normal(self, points: np.ndarray) -> np.ndarray:
        normal = np.zeros_like(points)
        normal[:, self.axis] = self.sign
        return normal

    def image_volume(self, points: np.ndarray, images: np.ndarray) -> np.ndarray:
        return np.ones(len(points))

    def patches(self, size: float, level: float = np.inf) -> tuple[np.ndarray, np.ndarray]:
        if self.is_disc:
            flat, areas = disc_points(self.corners[1, 0], size)
            return np.column_stack([flat, np.full(len(flat), self.level)]), areas
        lines = [_pieces(low, high, size) for low, high in self.corners.T[:-1]]
        lines.append(_pieces(self.corners[0, -1], self.corners[1, -1], size, level))
        lines[self.axis] = np.array([[self.level], [1.0]])
        points, widths = (
            np.stack(np.meshgrid(*each), axis=-1).reshape(-1, len(lines))
            for each in zip(*lines, strict=True)
        )
        return points, widths.prod(axis=1)


@dataclass(frozen=True)
class Shell:
    """The wall of an upright cylindrical tank that stands on the origin."""

    name: str
    radius: float
    height: float
    rim: float = np.inf

    def distance(self, points: np.ndarray) -> np.ndarray:
        distance = self.radius - np.hypot(points[:, 0], points[:, 1])
        return np.where(points[:, -1] < self.rim, distance, np.inf)

    def normal(self, points: np.ndarray) -> np.ndarray:
        return -points * [1, 1, 0] / np.hypot(points[:, :1], points[:, 1:2])

    def image_volume(self, points: np.ndarray, images: np.ndarray) -> np.ndarray:
        return np.hypot(images[:, 0], images[:, 1]) / np.hypot(points[:, 0], points[:, 1])

    def patches(self, size: float, level: float = np.inf) -> tuple[np.ndarray, np.ndarray]:
        angles = _middles(0, 2 * np.pi, size / self.radius)
        heights, widths = _pieces(0, self.height, size, level)
        angle, z = (a.ravel() for a in np.meshgrid(angles, heights))
        points = np.column_stack([self.radius * np.cos(angle), self.radius * np.sin(angle), z])
        return points, 2 * np.pi * self.radius / len(angles) * widths.repeat(len(angles))


class Piston(NamedTuple):
    """A slip wall across x that moves along it. `sign` is that of the normal into the liquid."""

    name: str
    place: float
    sign: int
    speed: float = 0.0
    acceleration: float = 0.0

    def distance(self, points: np.ndarray) -> np.ndarray:
        return self.sign * (points[:, 0] - self.place)

    def normal(self, points: np.ndarray) -> np.ndarray:
        return np.tile(self.sign * np.eye(points.shape[1])[0], (len(points), 1))

    def image_volume(self, points: np.ndarray, images: np.ndarray) -> np.ndarray:
        return np.ones(len(points))

    def patches(self, size: float, level: float = np.inf) -> tuple[np.ndarray, np.ndarray]:
        raise TypeError("a piston's load is never read")


class Images(NamedTuple):
    """Mirror images. `mirror` turns a source's vectors into its image's. `sticky` does that for the
    viscous velocity, which a no-slip wall reverses whole. An image in a solid is hidden from the
    points x beyond that solid, for which far_side · (x, 1) > 0.

    If walls move, `motion` has three vectors for each image: what the wall adds to its velocity
    and to its viscous velocity, and the wall's acceleration along its normal. Then comes what
    that acceleration gains by a unit of each freedom of each free body. Otherwise it has none.
    """

    points: np.ndarray
    source: np.ndarray
    volumes: np.ndarray
    mirror: np.ndarray
    sticky: np.ndarray
    far_side: np.ndarray
    motion: np.ndarray

    def with_motion(self) -> "Images":
        """Return the images with three motion vectors, which are zero if they had none."""
        if self.motion.shape[1]:
            return self
        return self._replace(motion=np.zeros((len(self.points), 3, self.points.shape[1])))


def mirror_images(
    points: np.ndarray,
    volumes: np.ndarray,
    walls: list[Wall],
    no_slip: set[str],
    reach: float,
    clear_of: tuple[Wall, np.ndarray] | None = None,
    given: Images | None = None,
) -> Images:
    """Return the images in the walls. Each wall also mirrors the `given` images and those of
    earlier walls, which fills the corners. `clear_of` is a wall, and the points that air separates
    from it."""
    dim = points.shape[1]
    is_near = np.zeros(len(points), bool)
    for wall in walls:
        is_near |= np.abs(wall.distance(points)) < reach
    near = np.flatnonzero(is_near)
    same, far_side = np.tile(np.eye(dim), (len(near), 1, 1)), np.zeros((len(near), dim + 1))
    motion = np.zeros((len(near), given.motion.shape[1] if given else 0, dim))
    found = Images(points[near], near, volumes[near], same, same, far_side, motion)
    found = joined(found, given) if given else found
    for wall in walls:
        distance = wall.distance(found.points)
        chosen = np.flatnonzero((distance > 0) & (distance < reach))
        if clear_of and wall is clear_of[0]:
            chosen = chosen[~clear_of[1][found.source[chosen]]]
        if not len(chosen):
            continue
        sources = found.points[chosen]
        normal = wall.normal(sources)
        images = sources - 2 * distance[chosen, None] * normal
        part = wall.image_volume(sources, images)
        flip = np.eye(dim) - 2 * normal[:, :, None] * normal[:, None, :]
        sliding, motion = flip, found.motion[chosen] @ flip
        if isinstance(wall, Shell):
            # Free of shear, a round wall mirrors the angular velocity. `part` is the radii's ratio.
            around = np.cross(normal, [0, 0, 1])
            sliding = flip + np.einsum("i,ia,ib->iab", part - 1, around, around)
        if isinstance(wall, Piston):
            motion[:, :3, 0] += 2 * wall.speed, 2 * wall.speed, wall.acceleration
        if wall.name in no_slip:
            sticky, motion[:, 1:2] = -found.sticky[chosen], -found.motion[chosen, 1:2]
        else:
            sticky = sliding @ found.sticky[chosen]
        added = Images(
            images,
            found.source[chosen],
            found.volumes[chosen] * part,
            flip @ found.mirror[chosen],
            sticky,
            found.far_side[chosen],
            motion,
        )
        found = joined(found, added)
    return Images(*(column[len(near) :].copy() for column in found))


def joined(first: Images, second: Images) -> Images:
    return Images(*map(np.concatenate, zip(first, second, strict=True)))


def confine(points: np.ndarray, velocity: np.ndarray, walls: list[Wall], margin: float) -> int:
    """Stop, in place, the particles that have come within `margin` of a wall. Return how many had
    passed through it."""
    crossings = 0
    for wall in walls:
        distance = wall.distance(points)
        close = np.flatnonzero(distance < margin)
        if not len(close):
            continue
        crossings += put_back(
            points, velocity, close, wall.normal(points[close]), margin - distance[close], margin
        )
    return crossings


def put_back(
    points: np.ndarray,
    velocity: np.ndarray,
    close: np.ndarray,
    normal: np.ndarray,
    excess: np.ndarray,
    margin: float,
    of_wall: np.ndarray | float = 0.0,
) -> int:
    """Move the particles `close` away from a wall by their `excess`, as `confine` does."""
    points[close] += (excess + np.minimum(_REBOUND * excess, margin))[:, None] * normal
    closing = ((velocity[close] - of_wall) * normal).sum(axis=1, keepdims=True)
    velocity[close] -= closing.clip(max=0) * normal
    return int((excess > margin).sum())


def disc_points(radius: float, size: float) -> tuple[np.ndarray, np.ndarray]:
    """Return points on rings about `size` apart, and each one's area."""
    radii = _middles(0, radius, size)
    width = radius / len(radii)
    counts = np.rint(2 * np.pi * radii / width).astype(int)
    angles = np.concatenate([_middles(0, 2 * np.pi, 2 * np.pi / count) for count in counts])
    points = np.repeat(radii, counts)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return points, np.repeat(2 * np.pi * radii * width / counts, counts)


def _pieces(low: float, high: float, size: float, cut: float = np.inf) -> np.ndarray:
    """Return a row of their middles and one of their widths. Two meet at any `cut` within."""
    if low < cut < high:
        return np.hstack([_pieces(low, cut, size), _pieces(cut, high, size)])
    middles = _middles(low, high, size)
    return np.array([middles, np.full(len(middles), (high - low) / len(middles))])


def _middles(low: float, high: float, size: float) -> np.ndarray:
    count = max(round((high - low) / size), 1)
    return low + (np.arange(count) + 0.5) * (high - low) / count
