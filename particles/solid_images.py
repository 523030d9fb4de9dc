"""The mirror images of particles in solids of any shape. Lengths are in particle spacings.

A fine lattice of ghost points fills the solids near their surface. Each ghost is reflected in its
nearest wall, again and again in a corner, until it lands in the fluid. It gives its volume to the
particles round that place, and the ghosts that reflect a particle alike make one image of it.

In a plane wall that is the exact mirror image. At any other wall the images still fill the solid
just once, and change smoothly as the particles move. Near a solid the ghosts fill the tank's own
walls too, so that a thin wedge, such as the toe of a beach, needs no image of its own.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.compiled import fixed, inlined, ordered_kernel, scratch
from ..meshes.solids.facets import are_in_box
from ..meshes.solids.walls import CONTAINER, Nearest, Patches, Walls
from ..meshes.structured import interpolate
from .neighbours import CellList
from .smoothing import colour_weight, support
from .walls import Images, joined

# The ghosts' pitch. They share out their volume by the colour's kernel, shrunk by as much.
_PITCH = 0.5
# The sharing kernel's standard deviation along an axis.
_SPREAD = 0.333
# The lattice is searched in blocks of this many ghosts a side.
_BLOCK = 4
_MOST_REFLECTIONS, _MOST_IMAGES = 5, 12
# A ghost that lands no deeper than this in a curved wall is on it.
_ON_THE_WALL = 0.05
# Two reflections are alike if they put a particle within this distance, and the product of their
# matrices falls short by less than the second number: 4 sin² of 25° between the walls.
_SAME_PLACE, _SAME_TURN = 1.0, 0.7
# The ghosts take over a wall of the tank between these distances from a solid.
_TAKEN_OVER = (3.0, 6.0)
# Images of less volume are left out.
_LEAST_VOLUME = 0.003
# A particle this far behind an image's wall is on the other side of a thin solid.
_FAR_SIDE = 1.9


class Windows(NamedTuple):
    """Two windows of time. The particles now agree with a wall's mean velocity in the first, and
    will agree with that in the second, a `kick` later."""

    before: tuple[float, float]
    after: tuple[float, float]
    kick: float


class Ghosts(NamedTuple):
    """Ghost points. `targets` are where they land, and `in_tank` is the volume that they take from
    the tank. `maps` has a row of `mirror`, `sticky`, `far_side` and `motion`, as in Images."""

    points: np.ndarray
    targets: np.ndarray
    volumes: np.ndarray
    maps: np.ndarray
    in_tank: np.ndarray


class SolidImages:
    """Makes the images in solids. `no_slip` names some of the surfaces. Ghosts lie above the tank
    only if it `is_full`. Call `place` whenever the solids have moved."""

    def __init__(self, walls: Walls, spacing: float, no_slip: set[str], is_full: bool) -> None:
        self._spacing, self._no_slip, arrangement = spacing, list(no_slip), walls.arrangement
        self._dim, self._moves = arrangement.dim, arrangement.moves
        self._freedoms = arrangement.body_count * (3 * self._dim - 3)
        self._rows = 3 * self._moves + self._freedoms
        self._depth = support(self._dim) + _PITCH
        self._bounds = arrangement.container.bounds / spacing
        self._counts = np.ceil(np.ptp(self._bounds, axis=0) / _PITCH - 1e-6).astype(int)
        self._pitch = np.ptp(self._bounds, axis=0) / self._counts
        layers = np.full((2, self._dim), _BLOCK * np.ceil(self._depth / self._pitch / _BLOCK))
        layers[1, -1] *= is_full
        self._extent = self._bounds + layers * self._pitch * [[-1], [1]]
        self._counts += layers.sum(axis=0).astype(int)
        self._gaps = np.empty(-(-self._counts // _BLOCK))
        still = replace(arrangement, solids=tuple(s for s in arrangement.solids if not s.moves))
        at_rest = Walls(still, walls.size) if self._moves else walls
        self._at_rest = self._ghosts(at_rest, [self._extent], None)
        self._gaps_at_rest = self._gaps.copy()
        self._placed: tuple[Walls, Windows | None] | None = None
        self.place(walls, None)

    def place(self, walls: Walls, windows: Windows | None) -> None:
        """Reflect the ghosts in these walls. Without `windows` the solids stand still."""
        if (
            windows
            and not self._freedoms
            and walls.lie_alike(max(time, 0.0) for time in (*windows.before, *windows.after))
        ):
            windows = None
        if self._placed == (walls, windows):
            return
        self._placed, self._walls, ghosts = (walls, windows), walls, self._at_rest
        if self._moves:
            self._gaps[:] = self._gaps_at_rest
            margin = (_TAKEN_OVER[1] + self._depth) * np.array([[-1], [1]])
            boxes = [s.bounds / self._spacing + margin for s in walls.solids if s.solid.moves]
            is_kept = ~_is_in(ghosts.points, boxes)
            pairs = zip(ghosts, self._ghosts(walls, boxes, windows), strict=True)
            ghosts = Ghosts(*(np.concatenate([old[is_kept], new]) for old, new in pairs))
        self._now, reach = ghosts, _PITCH * support(self._dim)
        self._by_target, self._by_place = (
            CellList(at, reach) for at in (ghosts.targets, ghosts.points)
        )

    def among(self, of_walls: Images, points: np.ndarray, volumes: np.ndarray) -> Images:
        """Return these points' images, with what the ghosts leave of those in the tank's walls."""
        left = 1 - self._taken_over(of_walls.points)
        motion = np.zeros((len(left), self._rows, self._dim))
        of_walls = of_walls._replace(volumes=left * of_walls.volumes, motion=motion)
        return joined(Images(*(each[left > 0] for each in of_walls)), self._of(points, volumes))

    def may_touch(self, points: np.ndarray, reach: float) -> np.ndarray:
        """Return the numbers of the points that may be within reach of a solid."""
        side = _BLOCK * self._pitch
        blocks = (
            ((points - self._extent[0]) / side).astype(int).clip(0, np.array(self._gaps.shape) - 1)
        )
        return np.flatnonzero(self._gaps[*blocks.T] < reach + np.linalg.norm(side) / 2 + _PITCH)

    def _taken_over(self, points: np.ndarray) -> np.ndarray:
        (near, far), places = _TAKEN_OVER, (points - self._extent[0]) / self._pitch / _BLOCK - 0.5
        part = ((far - interpolate(self._gaps[None], places)[:, 0]) / (far - near)).clip(0, 1)
        return part**2 * (3 - 2 * part)

    def _of(self, points: np.ndarray, volumes: np.ndarray) -> Images:
        dim, ghosts = self._dim, self._now
        starts, indices = self._by_target.near(points)
        near = np.flatnonzero(np.diff(starts))
        starts, at = np.r_[starts[near], len(indices)], points[near]
        source, sums = _merged(at, starts, indices, *ghosts[:4], fixed(dim))
        shares = sums[:, 0] / self._room_at(at)[source]
        is_kept = shares > _LEAST_VOLUME
        source, means = near[source[is_kept]], sums[is_kept, 1:] / sums[is_kept, :1]
        places, mirror, sticky, far_side, motion = np.split(
            means, np.cumsum([dim, dim * dim, dim * dim, dim + 1]), axis=1
        )
        return Images(
            places,
            source,
            shares[is_kept] * volumes[source],
            mirror.reshape(-1, dim, dim),
            sticky.reshape(-1, dim, dim),
            far_side,
            motion.reshape(len(source), self._rows, dim),
        )

    def _room_at(self, points: np.ndarray) -> np.ndarray:
        """Return the fraction of the sharing kernel round each point that is in the fluid."""
        from scipy.special import ndtr

        container = self._walls.arrangement.container
        gaps = np.hstack([points - self._bounds[0], self._bounds[1] - points])
        if hasattr(container, "radius"):
            round_gaps = self._bounds[1, 0] - np.hypot(points[:, 0], points[:, 1])
            gaps = np.column_stack([gaps[:, 2::3], round_gaps])
        near, ghosts = self._by_place.near(points), self._now
        in_solids = _sums(points, *near, ghosts.points, ghosts.in_tank, fixed(self._dim))
        return (ndtr(gaps / _SPREAD).prod(axis=1) - in_solids).clip(min=0.1)

    def _ghosts(self, walls: Walls, boxes: list[np.ndarray], windows: Windows | None) -> Ghosts:
        dim, spacing, container = self._dim, self._spacing, walls.arrangement.container
        points = self._candidates(walls, boxes)
        found = walls.nearest(points * spacing, 2 * self._depth * spacing)
        in_solids = 1 - found.open_shares(self._pitch * spacing, walls.arrangement.slack)
        beyond = container.distance(points * spacing)[0] / spacing
        in_walls = (0.5 + beyond / self._pitch.min()).clip(0, 1)
        in_tank = in_solids * (1 - in_walls) * self._pitch.prod()
        volumes, outer = in_tank.copy(), np.flatnonzero(in_walls)
        volumes[outer] += in_walls[outer] * self._taken_over(points[outer]) * self._pitch.prod()
        distances, heights, normals, owners = self._wall_at(walls, points, found)
        kept = (volumes > 0) & (distances > -self._depth) & (beyond < self._depth)
        points, volumes, in_tank, count = points[kept], volumes[kept], in_tank[kept], kept.sum()
        heights, normals, owners = heights[kept], normals[kept], owners[kept]
        far_side = np.column_stack([-normals, (normals * points).sum(1) - heights - _FAR_SIDE])
        slack, targets, left = heights.clip(min=0) + _ON_THE_WALL, points.copy(), np.arange(count)
        mirror, sticky = np.tile(np.eye(dim), (2, count, 1, 1))
        motion = np.zeros((count, self._rows, dim))
        for _ in range(_MOST_REFLECTIONS):
            feet = (targets[left] - heights[:, None] * normals) * spacing
            is_held = np.isin(walls.names_of(Patches(feet, normals, owners)), self._no_slip)
            if windows and self._moves:
                gained = _wall_motion(walls, Patches(feet, normals, owners), is_held, windows)
                for row, turn in enumerate((mirror, sticky, mirror)):
                    motion[left, row] += np.einsum("iab,ib->ia", turn[left], gained[row] / spacing)
                across = np.einsum("ia,iaf->if", normals, walls.unit_velocities(feet, owners))
                turned = np.einsum("iab,ib->ia", mirror[left], normals) / spacing
                motion[left, 3:] += across[:, :, None] * turned[:, None]
            flip = np.eye(dim) - 2 * normals[:, :, None] * normals[:, None, :]
            mirror[left] = mirror[left] @ flip
            sticky[left] = sticky[left] @ np.where(is_held[:, None, None], -np.eye(dim), flip)
            targets[left] -= 2 * heights[:, None] * normals
            found = walls.nearest(targets[left] * spacing, self._depth * spacing)
            distances, *wall = self._wall_at(walls, targets[left], found)
            is_buried = distances < -slack[left]
            left, (heights, normals, owners) = left[is_buried], (v[is_buried] for v in wall)
            if not len(left):
                break
        maps = [
            each.reshape(count, math.prod(each.shape[1:]))
            for each in (mirror, sticky, far_side, motion)
        ]
        volumes[left] = 0.0
        return Ghosts(points, targets, volumes, np.hstack(maps), in_tank)

    def _candidates(self, walls: Walls, boxes: list[np.ndarray]) -> np.ndarray:
        """Return the lattice's points in these boxes, in the blocks near a solid. Record each
        block's distance from one."""
        dim, side, origin = self._dim, _BLOCK * self._pitch, self._extent[0]
        ranges = [((box.clip(*self._extent) - origin) / side).astype(int) for box in boxes]
        blocks = [low + np.indices(high - low + 1).reshape(dim, -1).T for low, high in ranges]
        corners = blocks[0] if len(blocks) == 1 else np.unique(np.vstack(blocks), axis=0)
        corners = corners[(corners < self._gaps.shape).all(axis=1)]
        middles = (origin + (corners + 0.5) * side) * self._spacing
        radius = np.linalg.norm(side) / 2
        reach = _TAKEN_OVER[1] + 2 * radius
        gaps = walls.nearest(middles, 1.1 * reach * self._spacing).distance / self._spacing
        self._gaps[*corners.T] = gaps
        beyond = walls.arrangement.container.distance(middles)[0] / self._spacing
        limits = np.where(beyond > -radius, reach, radius + _PITCH) * (
            beyond < self._depth + radius
        )
        corners = corners[(-self._depth - radius < gaps) & (gaps < limits)]
        places = (
            _BLOCK * corners[:, None] + np.indices([_BLOCK] * dim).reshape(dim, -1).T
        ).reshape(-1, dim)
        points = origin + (places[(places < self._counts).all(axis=1)] + 0.5) * self._pitch
        return points[_is_in(points, boxes)]

    def _wall_at(self, walls: Walls, points: np.ndarray, found: Nearest) -> tuple[np.ndarray, ...]:
        """Return the distance, height, normal and owner of the nearest wall, the container's
        included. Where a solid covers the container, the solid's wall goes on beyond it."""
        spacing, points = self._spacing, points * self._spacing
        distances, normals, owners, heights = found
        beyond, outward = walls.arrangement.container.distance(points)
        is_out = (distances > 0) & (-beyond < distances)
        heights += ((points - walls.arrangement.within(points)) * normals).sum(axis=1)
        distances = np.where(beyond > 0, np.minimum(distances, heights), distances)
        distances[is_out] = heights[is_out] = -beyond[is_out]
        normals[is_out], owners[is_out] = -outward[is_out], CONTAINER
        return distances / spacing, heights / spacing, normals, owners


def _wall_motion(
    walls: Walls, at: Patches, is_held: np.ndarray, windows: Windows
) -> list[np.ndarray]:
    """Return what one reflection adds to each row of `Images.motion`. `at` has unit normals."""
    before, after = (walls.velocity(at.points, at.owners, window) for window in windows[:2])
    across, gained = (
        (v * at.areas).sum(1, keepdims=True) * at.areas for v in (before, after - before)
    )
    return [2 * across, 2 * np.where(is_held[:, None], before, across), gained / windows.kick]


def _is_in(points: np.ndarray, boxes: list[np.ndarray]) -> np.ndarray:
    return np.any([are_in_box(points, *box) for box in boxes], axis=0)


@inlined
def _share(points: np.ndarray, i: int, others: np.ndarray, k: int, dim: int) -> float:
    squared = 0.0
    for a in range(dim):
        squared += (points[i, a] - others[k, a]) ** 2
    return colour_weight(np.sqrt(squared) / _PITCH, dim) / _PITCH**dim


@ordered_kernel
def _sums(
    points: np.ndarray,
    starts: np.ndarray,
    indices: np.ndarray,
    ghosts: np.ndarray,
    volumes: np.ndarray,
    dims: tuple[int, ...],
) -> np.ndarray:
    sums = np.zeros(len(points))
    for i in range(len(points)):
        for k in indices[starts[i] : starts[i + 1]]:
            sums[i] += volumes[k] * _share(points, i, ghosts, k, len(dims))
    return sums


@ordered_kernel
def _merged(
    points: np.ndarray,
    starts: np.ndarray,
    indices: np.ndarray,
    ghosts: np.ndarray,
    targets: np.ndarray,
    volumes: np.ndarray,
    maps: np.ndarray,
    dims: tuple[int, ...],
) -> tuple[np.ndarray, np.ndarray]:
    """Return each image's source, its volume, and that volume times its position and row of
    `maps`."""
    dim, end = len(dims), 0
    sums = np.zeros((2 * len(points) + _MOST_IMAGES, 1 + dim + maps.shape[1]))
    source, place = np.empty(_MOST_IMAGES * len(points), np.int64), scratch(dim)
    for i in range(len(points)):
        if end + _MOST_IMAGES > len(sums):
            sums = np.concatenate((sums, np.zeros_like(sums)))
        first = end
        for k in indices[starts[i] : starts[i + 1]]:
            weight = volumes[k] * _share(points, i, targets, k, dim)
            if weight < 1e-9:
                continue
            for a in range(dim):
                place[a] = ghosts[k, a]
                for b in range(dim):
                    place[a] += maps[k, a * dim + b] * (points[i, b] - targets[k, b])
            image = first
            while image < end and not _is_alike(sums, image, place, maps, k, dim):
                image += 1
            if image == first + _MOST_IMAGES:
                continue
            source[image], end = i, max(end, image + 1)
            sums[image, 0] += weight
            for a in range(dim):
                sums[image, 1 + a] += weight * place[a]
            for column in range(maps.shape[1]):
                sums[image, 1 + dim + column] += weight * maps[k, column]
    return source[:end], sums[:end]


@inlined
def _is_alike(
    sums: np.ndarray, image: int, place: np.ndarray, maps: np.ndarray, k: int, dim: int
) -> bool:
    squared = product = 0.0
    for a in range(dim):
        squared += (sums[image, 1 + a] / sums[image, 0] - place[a]) ** 2
    for entry in range(dim * dim):
        product += sums[image, 1 + dim + entry] / sums[image, 0] * maps[k, entry]
    return squared < _SAME_PLACE**2 and product > dim - _SAME_TURN
