"""Walls, made of the mirror images of the particles beside them."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

# A particle is put back by this part more than it overshot, or two could land on one spot.
_REBOUND = 0.1


class Wall(Protocol):
    @property
    def name(self) -> str: ...

    def distance(self, points: np.ndarray) -> np.ndarray:
        """Positive in the liquid, and infinite where the wall does not reach."""

    def normal(self, points: np.ndarray) -> np.ndarray:
        """Into the liquid."""

    def image_volume(self, points: np.ndarray, images: np.ndarray) -> np.ndarray:
        """Of each image, as a part of its source's. Zero if the wall has no such image."""

    def holds(self, points: np.ndarray, margin: float) -> np.ndarray:
        """Which of the points nearer than `margin` it is this wall's job to push back."""

    def patches(self, size: float) -> tuple[np.ndarray, np.ndarray]:
        """The middles and areas of pieces of about this size that cover the wall."""


@dataclass(frozen=True)
class Face:
    """A side of the box `corners`. `sign` is that of the normal into the liquid along `axis`.

    A tank's side has no end but the `rim` of an open top. An obstacle's has a `solid`: its block,
    drawn out to infinity through the tank's walls where it touches them.
    """

    name: str
    corners: np.ndarray
    axis: int
    sign: int
    solid: np.ndarray | None = None
    rim: float = np.inf
    is_disc: bool = False

    @property
    def level(self) -> float:
        return self.corners[int((self.sign > 0) == (self.solid is not None)), self.axis]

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
        if self.solid is None:
            return np.ones(len(points))
        # Each part of an obstacle is filled from its nearest face, and from two where they tie.
        depths = np.hstack([images - self.solid[0], self.solid[1] - images])
        is_nearest = depths <= depths.min(axis=1, keepdims=True) + 1e-6
        own = self.axis + images.shape[1] * (self.sign > 0)
        return (depths > 0).all(axis=1) * is_nearest[:, own] / is_nearest.sum(axis=1)

    def holds(self, points: np.ndarray, margin: float) -> np.ndarray:
        if self.solid is None:
            return np.ones(len(points), bool)
        depths = np.hstack([points - self.solid[0], self.solid[1] - points]) + margin
        own = self.axis + points.shape[1] * (self.sign > 0)
        return (depths > 0).all(axis=1) & (depths.argmin(axis=1) == own)

    def patches(self, size: float) -> tuple[np.ndarray, np.ndarray]:
        if self.is_disc:
            flat, areas = disc_points(self.corners[1, 0], size)
            return np.column_stack([flat, np.full(len(flat), self.level)]), areas
        lines = [_middles(low, high, size) for low, high in self.corners.T]
        lines[self.axis] = np.array([self.level])
        points = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, len(lines))
        area = np.delete(np.ptp(self.corners, axis=0), self.axis).prod()
        return points, np.full(len(points), area / len(points))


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

    def holds(self, points: np.ndarray, margin: float) -> np.ndarray:
        return np.ones(len(points), bool)

    def patches(self, size: float) -> tuple[np.ndarray, np.ndarray]:
        angles = _middles(0, 2 * np.pi, size / self.radius)
        angle, z = (a.ravel() for a in np.meshgrid(angles, _middles(0, self.height, size)))
        points = np.column_stack([self.radius * np.cos(angle), self.radius * np.sin(angle), z])
        return points, np.full(len(z), 2 * np.pi * self.radius * self.height / len(z))


class Images(NamedTuple):
    """`mirror` turns a source's vectors into its image's. `sticky` does that for the viscous
    velocity, which a no-slip wall reverses whole. An image in an obstacle is hidden from the
    points x beyond the far face, for which far_side · (x, 1) > 0."""

    points: np.ndarray
    source: np.ndarray
    volumes: np.ndarray
    mirror: np.ndarray
    sticky: np.ndarray
    far_side: np.ndarray


def mirror_images(
    points: np.ndarray,
    volumes: np.ndarray,
    walls: list[Wall],
    no_slip: set[str],
    reach: float,
    clear_of: tuple[Wall, np.ndarray] | None = None,
) -> Images:
    """Each wall also mirrors the images of those before it, which fills the corners. `clear_of` is
    a wall, and which points air parts from it."""
    dim = points.shape[1]
    is_near = np.zeros(len(points), bool)
    for wall in walls:
        is_near |= np.abs(wall.distance(points)) < reach
    near = np.flatnonzero(is_near)
    same = np.tile(np.eye(dim), (len(near), 1, 1))
    found = Images(points[near], near, volumes[near], same, same, np.zeros((len(near), dim + 1)))
    filled: list[np.ndarray] = []
    for wall in walls:
        solid = wall.solid if isinstance(wall, Face) else None
        if solid is not None and not any(other is solid for other in filled):
            filled.append(solid)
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
        if solid is not None:
            # Where obstacles overlap, the first has filled the space already.
            for other in filled:
                if other is not solid:
                    part = part * ~((other[0] < images) & (images < other[1])).all(axis=1)
        chosen, normal, images, part = (a[part > 0] for a in (chosen, normal, images, part))
        flip = np.eye(dim) - 2 * normal[:, :, None] * normal[:, None, :]
        sliding = flip
        if isinstance(wall, Shell):
            # Free of shear, a round wall mirrors the angular velocity. `part` is the radii's ratio.
            around = np.cross(normal, [0, 0, 1])
            sliding = flip + np.einsum("i,ia,ib->iab", part - 1, around, around)
        sticky = -found.sticky[chosen] if wall.name in no_slip else sliding @ found.sticky[chosen]
        far_side = found.far_side[chosen]
        if isinstance(wall, Face) and wall.solid is not None:
            thickness = np.ptp(wall.corners[:, wall.axis])
            far_side = np.column_stack(
                [-normal, np.full(len(normal), wall.sign * wall.level - thickness)]
            )
        added = (
            images,
            found.source[chosen],
            found.volumes[chosen] * part,
            flip @ found.mirror[chosen],
            sticky,
            far_side,
        )
        found = Images(*map(np.concatenate, zip(found, added, strict=True)))
    return Images(*(column[len(near) :].copy() for column in found))


def confine(points: np.ndarray, velocity: np.ndarray, walls: list[Wall], margin: float) -> int:
    """Stop, in place, the particles that have come within `margin` of a wall. Gives how many had
    passed through it."""
    crossings = 0
    for wall in walls:
        distance = wall.distance(points)
        close = np.flatnonzero(distance < margin)
        if not len(close):
            continue
        close = close[wall.holds(points[close], margin)]
        normal, excess = wall.normal(points[close]), margin - distance[close]
        crossings += int((excess > margin).sum())
        points[close] += (excess + np.minimum(_REBOUND * excess, margin))[:, None] * normal
        velocity[close] -= (velocity[close] * normal).sum(axis=1, keepdims=True).clip(
            max=0
        ) * normal
    return crossings


def disc_points(radius: float, size: float) -> tuple[np.ndarray, np.ndarray]:
    """Points on rings about `size` apart, and the area that each stands for."""
    radii = _middles(0, radius, size)
    width = radius / len(radii)
    counts = np.rint(2 * np.pi * radii / width).astype(int)
    angles = np.concatenate([_middles(0, 2 * np.pi, 2 * np.pi / count) for count in counts])
    points = np.repeat(radii, counts)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return points, np.repeat(2 * np.pi * radii * width / counts, counts)


def _middles(low: float, high: float, size: float) -> np.ndarray:
    count = max(round((high - low) / size), 1)
    return low + (np.arange(count) + 0.5) * (high - low) / count
