"""Independent masses on springs and dampers: m a + c v + k d = load."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..physics.frame import Apparent
from .newmark import Newmark

type Values = np.ndarray | float


class Affine(NamedTuple):
    """offset + slope · x, for the unknown x of a time scheme."""

    offset: Values
    slope: Values


class Kinematics(NamedTuple):
    """The motion at a time scheme's stage, as an affine function of its one unknown."""

    displacement: Affine
    velocity: Affine
    acceleration: Affine


@dataclass(frozen=True)
class Springs:
    mass: Values
    stiffness: Values
    damping: Values
    is_free: np.ndarray

    def elastic_force(self, displacement: Values) -> Values:
        return self.stiffness * displacement

    def solve(self, load: np.ndarray, kinematics: Kinematics) -> np.ndarray:
        """Return the scheme's unknown, which is zero where the mass is held."""
        return self.is_free * self.unbalanced(load, kinematics) / self.resistance(kinematics)

    def unbalanced(self, load: np.ndarray, kinematics: Kinematics) -> np.ndarray:
        """Return the residual force when the unknown is zero."""
        d, v, a = kinematics
        return load - self.mass * a.offset - self.damping * v.offset - self.elastic_force(d.offset)

    def resistance(self, kinematics: Kinematics) -> Values:
        """Return the force that resists a unit of the unknown."""
        d, v, a = kinematics
        return self.mass * a.slope + self.damping * v.slope + self.stiffness * d.slope


class Motion(NamedTuple):
    """The oscillators' state. `imbalance` is the load less the spring's and the damper's forces."""

    displacement: np.ndarray
    velocity: np.ndarray
    acceleration: np.ndarray
    imbalance: np.ndarray


class Oscillators:
    """Masses on springs and dampers, as a Structure. Arrays have their components first."""

    def __init__(
        self, springs: Springs, rule: Newmark, displacement: np.ndarray, velocity: np.ndarray
    ) -> None:
        self.springs, self._rule, self._step = springs, rule, 0.0
        zero = np.zeros_like(displacement)
        self.motion = self.latest = Motion(displacement, velocity, zero, zero)

    @property
    def node_count(self) -> int:
        return self.motion.displacement[0].size

    def begin(self, step: float) -> None:
        self._step = step

    def trial(self, loads: np.ndarray, frame: Apparent) -> np.ndarray:
        old, rule, step, springs = self.motion, self._rule, self._step, self.springs
        alpha_m, alpha_f = (rule.alpha_m, rule.alpha_f) if step else (1.0, 1.0)
        # Newmark's rule: the motion at the end of the step, in terms of the acceleration there.
        coasted = step * old.velocity + step**2 * (0.5 - rule.beta) * old.acceleration
        d = Affine(old.displacement + coasted, rule.beta * step**2)
        v = Affine(old.velocity + step * (1 - rule.gamma) * old.acceleration, rule.gamma * step)
        at_stage = Kinematics(
            Affine(alpha_f * d.offset, alpha_f * d.slope),
            Affine(alpha_f * v.offset, alpha_f * v.slope),
            Affine((1 - alpha_m) * old.acceleration, alpha_m),
        )
        acceleration = springs.solve(alpha_f * loads + (1 - alpha_f) * old.imbalance, at_stage)
        displacement = np.where(
            springs.is_free, d.offset + d.slope * acceleration, old.displacement
        )
        velocity = springs.is_free * (v.offset + v.slope * acceleration)
        imbalance = loads - springs.elastic_force(displacement) - springs.damping * velocity
        self.latest = Motion(displacement, velocity, acceleration, springs.is_free * imbalance)
        return acceleration.ravel()

    def accept(self) -> None:
        self.motion = self.latest

    def state(self) -> dict[str, np.ndarray]:
        return self.motion._asdict()

    def restore(self, stored: Mapping[str, np.ndarray]) -> None:
        shape = self.motion.displacement.shape
        self.motion = Motion(*(stored[name].reshape(shape) for name in Motion._fields))
