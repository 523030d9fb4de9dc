"""A solid, and all of those in one tank."""

import functools
from dataclasses import dataclass

import numpy as np

from ...core.errors import RunFailure
from .facets import are_in_box
from .motion import Deformed, Driven, Motion, Pose, Steered, box_corners
from .shapes import Block, Distances, Outside, Shape

# Surfaces within this fraction of the tank's size coincide. STL's numbers have seven digits.
_COINCIDENT = 1e-6
# The samples of a motion over a run, and the least number of steps in its period.
_LOOKS, _STEPS_A_PERIOD = 1009, 100
# A step that has been halved this many times, and still takes a solid too far, has met a jump.
_MOST_HALVINGS = 20


@dataclass(frozen=True, eq=False)
class Solid:
    """A solid in the tank. `name` is that of its surface, and `key` identifies it in messages. If
    the liquid moves it, it is the shape of the `body` with that number. One that `is_extended` goes
    on through a zone, beyond what the user drew."""

    name: str
    key: str
    shape: Shape
    motion: Motion | Driven | Deformed | None = None
    body: int | None = None
    is_extended: bool = False

    @property
    def moves(self) -> bool:
        return self.body is not None or (self.motion is not None and self.motion.varies)

    @property
    def is_made_to_move(self) -> bool:
        return self.moves and not self.is_moved_by_liquid

    @property
    def is_moved_by_liquid(self) -> bool:
        return self.body is not None or isinstance(self.motion, Deformed)

    @property
    def is_steered(self) -> bool:
        return isinstance(self.motion, Steered)

    @property
    def is_tank(self) -> bool:
        return isinstance(self.shape, Outside)

    def pose(self, time: float) -> Pose:
        dim = self.shape.dim
        return self.motion.pose(time) if self.motion else Pose(np.eye(dim), np.zeros(dim))

    def at(self, time: float, size: float = 0.0) -> "PlacedSolid":
        """Return the solid placed at this time, and simplified to any `size`."""
        shape = self.motion.shape if isinstance(self.motion, Deformed) else self.shape
        return PlacedSolid(self, shape.simplified(size) if size else shape, self.pose(time))


class PlacedSolid:
    """A solid where it is at one time."""

    def __init__(self, solid: Solid, shape: Shape, pose: Pose) -> None:
        self.solid, self.shape, self.pose = solid, shape, pose
        self.bounds = pose.box_round(shape.bounds)

    def near(self, points: np.ndarray, reach: float) -> np.ndarray:
        """Return the numbers of the points that may be within reach."""
        if self.solid.is_tank:
            return np.arange(len(points))
        return np.flatnonzero(are_in_box(points, self.bounds[0] - reach, self.bounds[1] + reach))

    def distance(self, points: np.ndarray, reach: float) -> Distances:
        if not self.solid.motion:
            return self.shape.distance(points, reach)
        distance, normals = self.shape.distance(self.pose.undone(points), reach)
        return distance, normals @ self.pose.turn.T

    def contains(self, points: np.ndarray) -> np.ndarray:
        if self.solid.is_tank:
            return self.shape.contains(points)
        near, is_inside = self.near(points, 0.0), np.zeros(len(points), bool)
        if len(near):
            is_inside[near] = self.shape.contains(self.pose.undone(points[near]))
        return is_inside

    def onto(self, points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        pose = self.pose
        return pose.placed(self.shape.onto(pose.undone(points), normals @ pose.turn))


@dataclass(frozen=True, eq=False)
class Arrangement:
    """The `solids` within a `container`, which is a box or an upright cylinder. A tank of any other
    shape is the box round it, and a solid that fills the rest of that box.

    `side_names` are those of the container's sides, by axis and end. `end` is that of the run.
    """

    container: Shape
    side_names: tuple[tuple[str, str], ...]
    solids: tuple[Solid, ...]
    end: float = 0.0

    @property
    def dim(self) -> int:
        return self.container.dim

    @property
    def moves(self) -> bool:
        return any(solid.moves for solid in self.solids)

    @property
    def body_count(self) -> int:
        return len({solid.body for solid in self.solids} - {None})

    @property
    def names(self) -> list[str]:
        """Return the names of all its surfaces."""
        sides = [name for pair in self.side_names for name in pair]
        return list(dict.fromkeys([*sides, *(solid.name for solid in self.solids)]))

    @functools.cached_property
    def by_key(self) -> dict[str, list[Solid]]:
        """Return the solids by their table's key. A file's overlapping shells are several
        solids."""
        groups: dict[str, list[Solid]] = {}
        for solid in self.solids:
            groups.setdefault(solid.key, []).append(solid)
        return groups

    @functools.cached_property
    def slack(self) -> float:
        return _COINCIDENT * float(np.ptp(self.container.bounds, axis=0).max())

    def within(self, points: np.ndarray) -> np.ndarray:
        """Return the points, with those on or beyond the container drawn back to just inside it."""
        points = points.clip(*(self.container.bounds + 2 * self.slack * np.array([[1], [-1]])))
        if isinstance(self.container, Block):
            return points
        distance, normals = self.container.distance(points)
        return points - (distance + 2 * self.slack).clip(min=0)[:, None] * normals

    def swept_bounds(self, solid: Solid) -> np.ndarray:
        """Return the box round all the places that a solid is made to take in the run."""
        corners = self._tracks[solid] if solid in self._tracks else solid.at(0.0).bounds[None]
        return np.array([corners.min(axis=(0, 1)), corners.max(axis=(0, 1))])

    def longest_step(self, time: float, step: float, travel: float) -> float:
        """Return the longest step up to `step` that resolves the motions, and moves no solid beyond
        `travel`."""
        step = min(step, self.shortest_period / _STEPS_A_PERIOD)
        for solid in self._tracks:
            corners = box_corners(solid.shape.bounds)
            here, shortest = solid.pose(time).placed(corners), step / 2**_MOST_HALVINGS
            while np.abs(solid.pose(time + step).placed(corners) - here).max() > travel:
                step /= 2
                if step < shortest:
                    raise RunFailure(f"{solid.key} jumps. Give it a motion that takes some time")
        return step

    @functools.cached_property
    def _tracks(self) -> dict[Solid, np.ndarray]:
        """Return the corners of each driven solid's box, by time."""
        times = np.linspace(0, self.end, _LOOKS)
        return {
            solid: np.array([solid.pose(t).placed(box_corners(solid.shape.bounds)) for t in times])
            for solid in self.solids
            if solid.is_made_to_move
        }

    @functools.cached_property
    def shortest_period(self) -> float:
        """Return the shortest period of the driven solids. The ratio of a motion's root mean square
        speed to its spread is a sine's frequency."""
        shortest = np.inf
        for solid, track in self._tracks.items():
            change = np.sqrt((np.diff(track, axis=0) ** 2).mean())
            if change > 1e-9 * self.slack and not solid.is_steered:
                period = 2 * np.pi * self.end / (_LOOKS - 1) * np.sqrt(track.var(axis=0).mean())
                shortest = min(shortest, period / change)
        return shortest
