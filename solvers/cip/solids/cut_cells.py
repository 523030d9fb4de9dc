"""How the solids cut a block's cells and faces at one time."""

import functools
from typing import NamedTuple

import numpy as np

from ....meshes.solids.walls import Nearest, Walls
from ..grid.block import Block
from ..grid.layout import GHOSTS
from ..grid.metrics import Metrics

# The depth (in cells) to which the fluid's stencils reach into a solid.
_REACH = 3.2
# Samples along each axis of a cut face, by dimension. A cut cell has two along each.
_FACE_SAMPLES = {2: 4, 3: 3}
# A face with a smaller aperture is closed. It would pass little, and ill-condition the pressure.
_LEAST_APERTURE = 0.01
# The pressure in a sliver of a cell follows its neighbours' only loosely, so it weighs less.
_LEAST_WEIGHT = 1e-3


class Faces(NamedTuple):
    """The faces near a solid: each one's axis, index, centre and nearest wall."""

    axes: np.ndarray
    indices: np.ndarray
    points: np.ndarray
    wall: Nearest


class CutCells:
    """The cells as the solids cut them, over the whole block. `wall` is the nearest wall to each
    cell's centre. `apertures` are the open fractions of the faces, and `shares` those of the cells.
    A cell `is_live` if fluid can reach it, and `is_fluid` if its centre is in the fluid. `size` is
    the largest cell width."""

    def __init__(self, block: Block, metrics: Metrics, walls: Walls, size: float) -> None:
        self.block, self.walls, self.size, self.reach = block, walls, size, _REACH * size
        self._metrics, dim = metrics, block.dim
        self.wall = walls.nearest(metrics.centres.T, self.reach)
        self.is_own, is_inside, is_between = _regions(block)
        self.faces = faces = self._near_faces()
        is_clear = self.wall.distance > walls.arrangement.slack
        self.apertures = np.tile(1.0 * is_clear, (dim, 1))
        self.is_fluid_face = np.tile(is_clear, (dim, 1))
        self.is_fluid_face[faces.axes, faces.indices] = (
            faces.wall.distance > walls.arrangement.slack
        )
        self.apertures[faces.axes, faces.indices] = self._apertures()
        # No flow passes the box's own sides, but their apertures count for the loads.
        self.is_between = is_between
        passing = self.apertures * is_between
        self.open_faces = (passing + self.upper(passing)).sum(axis=0)
        self.is_live = is_inside & (self.open_faces > 0)
        self.is_fluid = self.is_live & is_clear
        self.is_fluid_face &= (self.apertures > 0) & (is_between | is_inside)
        self.cut = np.flatnonzero(np.abs(self.wall.distance) < size * np.sqrt(dim) / 2)
        self.shares = 1.0 * is_clear
        self.shares[self.cut] = self._open_parts(
            metrics.centres.T[self.cut], self.widths(self.cut), 2
        )
        self.shares *= self.is_live

    @functools.cached_property
    def weights(self) -> np.ndarray:
        """Return the cells' weights for interpolating the pressure, as one row."""
        return (self.is_live * self.shares.clip(min=_LEAST_WEIGHT))[None]

    def upper(self, on_faces: np.ndarray) -> np.ndarray:
        """Return the values on each cell's upper faces."""
        pairs = zip(on_faces, self.block.cells.strides, strict=True)
        return np.array([np.roll(values, -int(stride)) for values, stride in pairs])

    def centres(self, cells: np.ndarray) -> np.ndarray:
        return self._metrics.centres.T[cells]

    def widths(self, cells: np.ndarray) -> np.ndarray:
        return 1 / self._metrics.inverse_width[:, cells].T

    def face_areas(self, axes: np.ndarray, indices: np.ndarray) -> np.ndarray:
        return self._metrics.areas[axes, axes, indices]

    def source(self, window: tuple[float, float]) -> np.ndarray:
        """Return the volume per second that moving solids displace into each cell."""
        source, (cells, points, wall_areas, passing, pushes) = self.block.zeros(), self._cut_walls
        is_shared = np.sum([is_near for is_near, _, _ in pushes], axis=0) > 1
        for is_near, normals, owner in pushes:
            velocity = self.walls.velocity(points, np.full(len(cells), owner), window)
            # Where two solids meet in a cell, each moves only the wall that faces its own way.
            across = (velocity * normals).sum(axis=1, keepdims=True) * normals
            pushed = (np.where(is_shared[:, None], across, velocity) * wall_areas).sum(axis=1)
            # A film that is squeezed between two walls would leave ever faster.
            most = np.linalg.norm(velocity, axis=1) * passing
            source[cells] += is_near * pushed.clip(-most, most)
        return source

    @functools.cached_property
    def _cut_walls(self) -> tuple:
        """Return the owned cut cells, their centres, their walls' area vectors, their open area,
        and their `_pushes`."""
        cells = self.cut[(self.is_own & self.is_live)[self.cut]]
        points, widths = self._metrics.centres.T[cells], self.widths(cells)
        areas = widths.prod(axis=1, keepdims=True) / widths
        strides = np.array(self.block.cells.strides)
        axes = np.arange(self.block.dim)
        lower = self.apertures[axes, cells[:, None]]
        upper = self.apertures[axes, cells[:, None] + strides]
        # A cell's wall closes what its faces leave open, so this is that wall's area vector.
        wall_areas, pushes = (upper - lower) * areas, self._pushes(points, widths)
        passing = (
            lower * self.is_between[axes, cells[:, None]]
            + upper * self.is_between[axes, cells[:, None] + strides]
        )
        return cells, points, wall_areas, (passing * areas).sum(axis=1), pushes

    def _pushes(
        self, points: np.ndarray, widths: np.ndarray
    ) -> list[tuple[np.ndarray, np.ndarray, int]]:
        """Return the cut cells, the normals and one solid, for each motion of solids, rest
        included."""
        found: dict[object, tuple[np.ndarray, np.ndarray, int]] = {}
        for index, placed in enumerate(self.walls.solids):
            is_near, normals, _ = found.setdefault(
                placed.solid.motion if placed.solid.moves else None,
                (np.zeros(len(points), bool), np.zeros_like(points), index),
            )
            near = placed.near(points, self.size)
            distance, normal = placed.distance(points[near], self.reach)
            cuts = np.abs(distance) < np.linalg.norm(widths[near], axis=1) / 2
            is_near[near[cuts]], normals[near[cuts]] = True, normal[cuts]
        return list(found.values())

    def _near_faces(self) -> Faces:
        cells, dim = np.flatnonzero(np.abs(self.wall.distance) < self.reach), self.block.dim
        axes, indices = np.repeat(np.arange(dim), len(cells)), np.tile(cells, dim)
        points = self._metrics.centres.T[indices] - self.widths(indices) * np.eye(dim)[axes] / 2
        return Faces(axes, indices, points, self.walls.nearest(points, self.reach + self.size))

    def _apertures(self) -> np.ndarray:
        (axes, indices, points, wall), dim = self.faces, self.block.dim
        apertures = 1.0 * (wall.distance > 0)
        for axis in range(dim):
            cut = np.flatnonzero(
                (axes == axis) & (np.abs(wall.distance) < self.size * np.sqrt(dim - 1) / 2)
            )
            widths = self.widths(indices[cut]) * (np.arange(dim) != axis)
            apertures[cut] = self._open_parts(points[cut], widths, _FACE_SAMPLES[dim])
        return apertures * (apertures >= _LEAST_APERTURE)

    def _open_parts(self, points: np.ndarray, widths: np.ndarray, count: int) -> np.ndarray:
        """Return the open fraction of a box round each point, from `count` samples an axis."""
        counts = np.where(widths.any(axis=0), count, 1)
        places = (np.indices(tuple(counts)).reshape(len(counts), -1).T + 0.5) / counts - 0.5
        samples = (points[:, None] + places * widths[:, None]).reshape(-1, len(counts))
        shares = self.walls.open_shares(samples, np.repeat(widths / count, len(places), axis=0))
        return shares.reshape(len(points), len(places)).mean(axis=1)


def _regions(block: Block) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return masks of the owned cells, the cells in the box, and the faces between the latter."""
    is_own, is_inside = np.zeros((2, block.size), bool)
    block.own(is_own)[:] = True
    spans = zip(block.firsts, block.whole, strict=True)
    block.boxed(is_inside)[*(slice(max(GHOSTS - a, 0), GHOSTS - a + n) for a, n in spans)] = True
    behind = [np.roll(is_inside, int(stride)) for stride in block.cells.strides]
    return is_own, is_inside, is_inside & np.array(behind)
