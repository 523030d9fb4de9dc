"""A tank's walls, and the lattice of particles that starts in it."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..meshes.domain import side_names
from .smoothing import colour_weight
from .walls import Face, Shell, Wall, disc_points


@dataclass(frozen=True)
class Tank:
    """A box between `corners`, or the upright cylinder within them. Each obstacle has a name and
    two corners."""

    corners: np.ndarray
    is_round: bool = False
    is_open: bool = False
    obstacles: tuple[tuple[str, np.ndarray], ...] = ()

    @property
    def dim(self) -> int:
        return self.corners.shape[1]

    def scaled(self, factor: float) -> "Tank":
        obstacles = tuple((name, factor * block) for name, block in self.obstacles)
        return Tank(factor * self.corners, self.is_round, self.is_open, obstacles)

    def walls(self) -> list[Wall]:
        """The obstacles come first, so that the tank mirrors their images too."""
        walls: list[Wall] = []
        slack, height = 1e-9 * np.ptp(self.corners), self.corners[1, -1]
        for name, block in self.obstacles:
            touches = np.abs(block - self.corners) < slack
            touches[1, -1] &= not self.is_open
            solid = np.where(touches, [[-np.inf], [np.inf]], block)
            walls += [
                Face(name, block, axis, 2 * side - 1, solid)
                for side, axis in np.argwhere(~touches).tolist()
            ]
        rim, names = height if self.is_open else np.inf, side_names(self.dim)
        if self.is_round:
            walls.append(Shell("wall", self.corners[1, 0], height, rim))
        for axis in range(self.dim - 1 if self.is_round else 0, self.dim):
            for side, name in enumerate(names[axis]):
                if not (name == "top" and self.is_open):
                    walls.append(
                        Face(name, self.corners, axis, 1 - 2 * side, None, rim, self.is_round)
                    )
        return walls

    def has_lost(self, points: np.ndarray) -> np.ndarray:
        """Which points lie beyond the tank's sides, having gone over its rim."""
        if self.is_round:
            return np.hypot(points[:, 0], points[:, 1]) > self.corners[1, 0]
        return ((points < self.corners[0]) | (points > self.corners[1]))[:, :-1].any(axis=1)

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """The points, with those beyond a wall drawn back to just within it."""
        low, high = self.corners + 1e-12 * np.ptp(self.corners) * np.array([[1], [-1]])
        high[-1] = np.inf if self.is_open else high[-1]
        points = points.clip(low, high)
        if self.is_round:
            points[:, :2] *= high[0] / np.hypot(points[:, :1], points[:, 1:2]).clip(min=high[0])
        return points

    def has_room_at(self, points: np.ndarray) -> np.ndarray:
        is_between = (points[:, -1] > 0) & ((points[:, -1] < self.corners[1, -1]) | self.is_open)
        return is_between & ~self.has_lost(points) & ~self.is_blocked(points)

    def is_blocked(self, points: np.ndarray) -> np.ndarray:
        blocked = np.zeros(len(points), bool)
        for _, (low, high) in self.obstacles:
            blocked |= ((low <= points) & (points <= high)).all(axis=1)
        return blocked


class Lattice:
    """Equal particles that fill a block exactly, or with `is_round` the cylinder within it."""

    def __init__(self, block: np.ndarray, resolution: float, is_round: bool = False) -> None:
        self.block, extent = block, np.ptp(block, axis=0)
        self._counts = np.rint(extent / resolution).clip(min=1).astype(int)
        self.pitch = extent / self._counts
        self._disc = disc_points(block[1, 0], resolution)[0] if is_round else None
        volume = extent.prod() * (np.pi / 4 if is_round else 1)
        layer = self._counts[:-1].prod() if self._disc is None else len(self._disc)
        self.count = int(layer * self._counts[-1])
        self.spacing = float((volume / self.count) ** (1 / len(extent)))

    def points(self, numbers: np.ndarray) -> np.ndarray:
        if self._disc is None:
            places = np.column_stack(np.unravel_index(numbers, self._counts))
            return self.block[0] + (places + 0.5) * self.pitch
        place, layer = np.divmod(numbers, self._counts[-1])
        return np.column_stack(
            [self._disc[place], self.block[0, 2] + (layer + 0.5) * self.pitch[2]]
        )

    def rest_colour(self) -> float:
        """The colour of a particle deep in this lattice."""
        dim = len(self.pitch)
        places = np.array(list(itertools.product(range(-3, 4), repeat=dim)))
        distances = np.linalg.norm(places * self.pitch, axis=1) / self.pitch.prod() ** (1 / dim)
        return sum(colour_weight(distance, dim) for distance in distances)

    def share(
        self, rank: int, ranks: int, is_wanted: Callable[[np.ndarray], np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The numbers and points of one rank's part."""
        numbers = np.arange(self.count * rank // ranks, self.count * (rank + 1) // ranks)
        points = self.points(numbers)
        wanted = is_wanted(points)
        return numbers[wanted], points[wanted]
