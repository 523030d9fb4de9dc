"""A tank's walls, and the lattice of particles that starts in it."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from ..meshes.domain import side_names
from ..meshes.solids.filling import Filling
from ..meshes.solids.walls import Walls
from .smoothing import colour_weight
from .walls import Face, Shell, Wall, disc_points


@dataclass(frozen=True)
class Tank:
    """A box between `corners`, or the upright cylinder within them, with any `solids` in it. Those
    are in metres, and its own lengths are in units of `unit` metres."""

    corners: np.ndarray
    is_round: bool = False
    is_open: bool = False
    solids: Walls | None = None
    unit: float = 1.0

    @property
    def dim(self) -> int:
        return self.corners.shape[1]

    def scaled(self, factor: float) -> "Tank":
        return replace(self, corners=factor * self.corners, unit=self.unit / factor)

    def at(self, time: float) -> "Tank":
        return replace(self, solids=self.solids.at(time)) if self.solids else self

    def walls(self) -> list[Wall]:
        """Return the tank's own walls, without the solids."""
        walls: list[Wall] = []
        height = self.corners[1, -1]
        rim = height if self.is_open else np.inf
        names = self.solids.arrangement.side_names if self.solids else side_names(self.dim)
        if self.is_round:
            walls.append(Shell("wall", self.corners[1, 0], height, rim))
        for axis in range(self.dim - 1 if self.is_round else 0, self.dim):
            for side, name in enumerate(names[axis]):
                if not (name == "top" and self.is_open):
                    walls.append(Face(name, self.corners, axis, 1 - 2 * side, rim, self.is_round))
        return walls

    def has_lost(self, points: np.ndarray) -> np.ndarray:
        """Mark the points that have gone over the rim and lie beyond the tank's sides."""
        if self.is_round:
            return np.hypot(points[:, 0], points[:, 1]) > self.corners[1, 0]
        return ((points < self.corners[0]) | (points > self.corners[1]))[:, :-1].any(axis=1)

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """Return the points, with those beyond a wall drawn back to just within it."""
        low, high = self.corners + 1e-12 * np.ptp(self.corners) * np.array([[1], [-1]])
        high[-1] = np.inf if self.is_open else high[-1]
        points = points.clip(low, high)
        if self.is_round:
            points[:, :2] *= high[0] / np.hypot(points[:, :1], points[:, 1:2]).clip(min=high[0])
        return points

    def has_room_at(self, points: np.ndarray) -> np.ndarray:
        floor, top = self.corners[:, -1]
        is_between = (points[:, -1] > floor) & ((points[:, -1] < top) | self.is_open)
        return is_between & ~self.has_lost(points) & ~self.is_blocked(points)

    def is_blocked(self, points: np.ndarray) -> np.ndarray:
        if self.solids is None:
            return np.zeros(len(points), bool)
        return self.solids.is_blocked(points * self.unit)

    def nearest_solid(self, points: np.ndarray, reach: float) -> tuple[np.ndarray, ...]:
        """Return the nearest solid's distance, normal and index."""
        assert self.solids
        distance, normal, owner, _ = self.solids.nearest(points * self.unit, reach * self.unit)
        return distance / self.unit, normal, owner


class Lattice:
    """Equal particles that fill a block exactly, or with `is_round` the cylinder within it.

    Only the places within any `filling` get one. If the block reaches above its main level, the
    layers are fitted to that, and the block grows to a whole number of them.
    """

    def __init__(
        self,
        block: np.ndarray,
        resolution: float,
        is_round: bool = False,
        filling: Filling | None = None,
    ) -> None:
        self.block, self.filling, extent = block.copy(), filling, np.ptp(block, axis=0)
        self._counts = np.rint(extent / resolution).clip(min=1).astype(int)
        if filling and 0 < (depth := filling.main_level - block[0, -1]) < extent[-1] * (1 - 1e-9):
            layer = depth / max(round(depth / resolution), 1)
            self._counts[-1] = np.ceil(extent[-1] / layer - 1e-9)
            extent[-1] = layer * self._counts[-1]
            self.block[1, -1] = block[0, -1] + extent[-1]
        self.pitch = extent / self._counts
        self._disc = disc_points(block[1, 0], resolution)[0] if is_round else None
        volume = extent.prod() * (np.pi / 4 if is_round else 1)
        layer = self._counts[:-1].prod() if self._disc is None else len(self._disc)
        self.count = int(layer * self._counts[-1])
        self.spacing = float((volume / self.count) ** (1 / len(extent)))

    @property
    def is_level(self) -> bool:
        """Return whether the liquid starts with a level surface."""
        return bool(self.filling and np.isfinite(self.filling.level) and not self.filling.regions)

    def points(self, numbers: np.ndarray) -> np.ndarray:
        if self._disc is None:
            places = np.column_stack(np.unravel_index(numbers, self._counts))
            return self.block[0] + (places + 0.5) * self.pitch
        place, layer = np.divmod(numbers, self._counts[-1])
        return np.column_stack(
            [self._disc[place], self.block[0, 2] + (layer + 0.5) * self.pitch[2]]
        )

    def rest_colour(self) -> float:
        """Return the colour of a particle deep in this lattice."""
        dim = len(self.pitch)
        places = np.array(list(itertools.product(range(-3, 4), repeat=dim)))
        distances = np.linalg.norm(places * self.pitch, axis=1) / self.pitch.prod() ** (1 / dim)
        return sum(colour_weight(distance, dim) for distance in distances)

    def share(self, rank: int, ranks: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the numbers and points of one rank's part."""
        numbers = np.arange(self.count * rank // ranks, self.count * (rank + 1) // ranks)
        return numbers, self.points(numbers)
