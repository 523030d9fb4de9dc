"""How a solid moves."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .shapes import Shape

type Path = Callable[[float], np.ndarray]
"""A function from a time to a vector."""


class Pose(NamedTuple):
    """A point x of a shape lies at `turn` x + `shift`."""

    turn: np.ndarray
    shift: np.ndarray

    def placed(self, points: np.ndarray) -> np.ndarray:
        return points @ self.turn.T + self.shift

    def undone(self, points: np.ndarray) -> np.ndarray:
        return (points - self.shift) @ self.turn

    def box_round(self, bounds: np.ndarray) -> np.ndarray:
        corners = self.placed(box_corners(bounds))
        return np.array([corners.min(axis=0), corners.max(axis=0)])


@dataclass(frozen=True, eq=False)
class Motion:
    """A turn `about` a point, and then a `displacement`. The `rotation` is an angle in 2D,
    anticlockwise, and in 3D that angle times the axis. Unless it `varies`, it only places the
    solid."""

    displacement: Path
    rotation: Path
    about: np.ndarray
    varies: bool

    @functools.cached_property
    def pose(self) -> Callable[[float], Pose]:
        """Return the pose at a time. It is cached, since a step asks for the same few times."""
        return functools.lru_cache(maxsize=16)(self._pose)

    def _pose(self, time: float) -> Pose:
        turn = turn_matrix(self.rotation(time))
        return Pose(turn, self.about - turn @ self.about + self.displacement(time))

    def velocity(self, points: np.ndarray, time: float, window: tuple[float, float]) -> np.ndarray:
        """Return the velocity of the solid's points that are here at the `time`, averaged over a
        `window`. That is finite even where the motion starts with a jerk."""
        early, late = max(window[0], 0.0), window[1]
        first, last, now = self.pose(early), self.pose(late), self.pose(time)
        spin = last.turn @ first.turn.T
        # The skew part alone, and about the pivot, so that the velocity is a rigid body's.
        pivots = [pose.placed(self.about) for pose in (first, last, now)]
        turned = (points - pivots[2]) @ (spin.T - spin) / 2
        return (pivots[1] - pivots[0] + turned) / (late - early)


class Steered(Motion):
    """A motion that is known only a step ahead, because a program commands it."""

    def forget(self) -> None:
        """Drop the cached poses, after the paths have changed."""
        vars(self).pop("pose", None)


class Driven:
    """The motion of a solid that the liquid moves. It knows only the present, which its body sets:
    how it `lies`, and the `rates` and `accelerations` of its `pivot` and then of its turning."""

    varies = True

    def __init__(self, lies: Pose) -> None:
        self.lies, self.pivot = lies, np.zeros_like(lies.shift)
        self.rates = self.accelerations = np.zeros(3 * len(self.pivot) - 3)

    def pose(self, time: float) -> Pose:
        return self.lies

    def velocity(self, points: np.ndarray, time: float, window: tuple[float, float]) -> np.ndarray:
        return rigid_velocity(points - self.pivot, self.rates)

    def acceleration(self, points: np.ndarray) -> np.ndarray:
        arms, spin = points - self.pivot, skew(self.rates[len(self.pivot) :])
        return rigid_velocity(arms, self.accelerations) + arms @ (spin @ spin).T


class Deformed:
    """The motion of a solid that bends. It knows only the present, which its structure sets: its
    `shape`, and what gives the velocity and the `acceleration` at points."""

    varies = True

    def __init__(
        self,
        shape: Shape,
        velocity: Callable[[np.ndarray], np.ndarray],
        acceleration: Callable[[np.ndarray], np.ndarray],
    ) -> None:
        self.shape, self._velocity, self.acceleration = shape, velocity, acceleration
        self._pose = Pose(np.eye(shape.dim), np.zeros(shape.dim))

    def pose(self, time: float) -> Pose:
        return self._pose

    def velocity(self, points: np.ndarray, time: float, window: tuple[float, float]) -> np.ndarray:
        return self._velocity(points)


def box_corners(bounds: np.ndarray) -> np.ndarray:
    return np.array(list(itertools.product(*bounds.T)))


def skew(rotation: np.ndarray) -> np.ndarray:
    """Return the matrix of the cross product with a vector."""
    if len(rotation) == 1:
        return np.array([[0, -rotation[0]], [rotation[0], 0]])
    x, y, z = rotation
    return np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])


def turn_matrix(rotation: np.ndarray) -> np.ndarray:
    """Return the matrix of a rotation: an angle in 2D, and in 3D the angle times its axis."""
    if len(rotation) == 1:
        cos, sin = np.cos(rotation[0]), np.sin(rotation[0])
        return np.array([[cos, -sin], [sin, cos]])
    if not np.any(rotation):  # Most solids never turn, and need not wait for the import.
        return np.eye(3)
    from scipy.spatial.transform import Rotation

    return Rotation.from_rotvec(np.array(rotation, float)).as_matrix()


def rigid_velocity(arms: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Return the velocity at the ends of these arms, from the pivot's linear and angular
    velocity."""
    return rates[: arms.shape[1]] + arms @ skew(rates[arms.shape[1] :]).T


def rigid_motions(arms: np.ndarray) -> np.ndarray:
    """Return the matrix of `rigid_velocity` for each arm."""
    units = np.eye(3 * arms.shape[1] - 3)
    return np.stack([rigid_velocity(arms, unit) for unit in units], axis=-1)


def moved_loads(loads: np.ndarray, arm: np.ndarray) -> np.ndarray:
    """Return a force and its moment about a pivot as those about the point `arm` behind it."""
    dim = len(arm)
    return rigid_loads(arm[None], loads[None, :dim]) + np.r_[np.zeros(dim), loads[dim:]]


def rigid_loads(arms: np.ndarray, forces: np.ndarray) -> np.ndarray:
    """Return the total force and its moment: one anticlockwise component in 2D, and three in 3D."""
    products = arms.T @ forces
    twist = products - products.T
    moment = twist[[0], [1]] if len(twist) == 2 else twist[[1, 2, 0], [2, 0, 1]]
    return np.concatenate([forces.sum(axis=0), moment])
