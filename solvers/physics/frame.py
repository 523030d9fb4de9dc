"""The tank's frame of reference, in which every method computes."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...meshes.solids.motion import Pose, skew, turn_matrix
from .curves import Curve
from .fields import Field, depends_on_time


class Apparent(NamedTuple):
    """The force on a unit of mass at x, moving at u: `uniform` + `gradient` x − 2 `spin` u.

    The gradient holds the Euler and centrifugal terms, and the last is Coriolis'.
    """

    uniform: np.ndarray
    gradient: np.ndarray
    spin: np.ndarray

    @classmethod
    def everywhere(cls, force: np.ndarray) -> "Apparent":
        none = np.zeros((len(force), len(force)))
        return cls(force, none, none)

    def at(self, points: np.ndarray, velocity: np.ndarray | None = None) -> np.ndarray:
        force = self.uniform + points @ self.gradient.T
        return force if velocity is None else force - 2 * velocity @ self.spin.T


class Transform(NamedTuple):
    """A rigid motion as a matrix on (x, 1), with its first two derivatives in time."""

    value: np.ndarray
    rate: np.ndarray
    acceleration: np.ndarray

    @classmethod
    def about(
        cls, point: np.ndarray, pose: Pose, velocity: np.ndarray, acceleration: np.ndarray
    ) -> "Transform":
        """Return the transform from a pose about `point`. Rates are linear first, then angular."""
        dim = len(point)
        value, rate, second = np.zeros((3, dim + 1, dim + 1))
        value[:dim], value[dim, dim] = np.column_stack(pose), 1.0
        spin = skew(velocity[dim:])
        spinning = spin @ pose.turn, (skew(acceleration[dim:]) + spin @ spin) @ pose.turn
        for matrix, turn, of_point in zip(
            (rate, second), spinning, (velocity, acceleration), strict=True
        ):
            matrix[:dim] = np.column_stack([turn, of_point[:dim] - turn @ point])
        return cls(value, rate, second)

    def carrying(self, inner: "Transform") -> "Transform":
        """Compose this motion with an `inner` one, by the product rule."""
        return Transform(
            self.value @ inner.value,
            self.rate @ inner.value + self.value @ inner.rate,
            self.acceleration @ inner.value
            + 2 * self.rate @ inner.rate
            + self.value @ inner.acceleration,
        )

    @property
    def pose(self) -> Pose:
        return Pose(self.value[:-1, :-1], self.value[:-1, -1])


type Translation = Any
"""A Shake, or anything else with its `axis`, `displacement`, `acceleration` and `longest_step`."""

type Turning = Any
"""A Turn, or anything else with its `transform` and `longest_step`."""


@dataclass(frozen=True, eq=False)
class Turn:
    """The tank turns by an `angle` `about` a point. `axis` is a unit vector, or in 2D a one."""

    about: np.ndarray
    axis: np.ndarray
    angle: Curve

    @property
    def longest_step(self) -> float:
        return self.angle.longest_step

    def transform(self, time: float) -> Transform:
        angle, *rates = (each * self.axis for each in self.angle(time))
        turn, still = turn_matrix(angle), np.zeros_like(self.about)
        pose = Pose(turn, self.about - turn @ self.about)
        return Transform.about(self.about, pose, *(np.r_[still, rate] for rate in rates))


@dataclass(frozen=True)
class Frame:
    """The apparent force per unit mass: gravity down the ground's last axis, the inertial
    force of the tank's own motion, and any `body_force`.

    The `shakes` are along the ground's axes, and carry the `turns`. Each of those carries the next.
    """

    gravity: float = 0.0
    shakes: tuple[Translation, ...] = ()
    body_force: Field | None = None
    turns: tuple[Turning, ...] = ()

    @property
    def is_forced(self) -> bool:
        """Return whether anything acts but gravity."""
        return bool(self.shakes or self.turns or self.body_force)

    @property
    def depends_on_time(self) -> bool:
        return bool(self.shakes or self.turns) or depends_on_time(self.body_force)

    @property
    def longest_step(self) -> float:
        """Return the longest step that resolves the tank's motion."""
        steps = [shake.longest_step for shake in self.shakes]
        return min([np.inf, *steps, *(turn.longest_step for turn in self.turns)])

    def apparent(self, time: float, dim: int, support: Transform | None = None) -> Apparent:
        """Return the apparent forces other than the body force. A `support` moves the tank within
        the last turn."""
        force = self.inertial_force(time, dim) - self.gravity * np.eye(dim)[-1]
        if (motion := self._turning(time, support)) is None:
            return Apparent.everywhere(force)
        back, acceleration = motion.pose.turn.T, motion.acceleration[:dim]
        return Apparent(
            back @ (force - acceleration[:, dim]),
            -back @ acceleration[:, :dim],
            back @ motion.rate[:dim, :dim],
        )

    def pose(self, time: float, dim: int) -> Pose:
        """Return the tank's pose. A record of acceleration does not tell how far it has moved."""
        motion = self._turning(time, None)
        turn, shift = motion.pose if motion else (np.eye(dim), np.zeros(dim))
        for shake in self.shakes:
            shift = shift + shake.displacement(time) * np.eye(dim)[shake.axis]
        return Pose(turn, shift)

    def dynamic_force(self, points: np.ndarray, time: float) -> np.ndarray:
        """Return the force in a tank that does not turn, less the gravity that hydrostatic pressure
        balances. It has a row for each point, or is one vector if it is uniform."""
        force = self.inertial_force(time, points.shape[1])
        return force + self.body_force(points, time) if self.body_force else force

    def inertial_force(self, time: float, dim: int) -> np.ndarray:
        """Return minus the acceleration of the shakes."""
        force = np.zeros(dim)
        for shake in self.shakes:
            force[shake.axis] -= shake.acceleration(time)
        return force

    def _turning(self, time: float, motion: Transform | None) -> Transform | None:
        for turn in reversed(self.turns):
            motion = turn.transform(time).carrying(motion) if motion else turn.transform(time)
        return motion
