"""Rigid bodies as one Structure, stepped by leapfrog as the liquid is: drift, then kick."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ....core.errors import InputError
from ...physics.frame import Apparent
from .body import RigidBody
from .contact import Contact
from .impulses import Constraints, impulses

# Leapfrog is stable up to 2 radians of a vibration in a step.
_MOST_PHASE = 1.5
# The most tries at separating bodies that a drift has pushed into something.
_MOST_SEPARATIONS = 3


class Motion(NamedTuple):
    """The bodies' state, with a row for each."""

    displacement: np.ndarray
    velocity: np.ndarray
    acceleration: np.ndarray


class RigidGroup:
    """Rigid bodies as a Structure.

    `motion` is their state at the last accepted time, and `drifted` has them where they lie in the
    present step, with the velocity that took them there. `latest` is the last trial.

    A trial's accelerations and loads are flat. Rotations are multiplied by each body's `radius`,
    and moments divided by it. `added_mass` is the part of the liquid's loads that the caller has
    left for the trial to find.
    """

    def __init__(
        self, bodies: Sequence[RigidBody], radii: Sequence[float], contact: Contact | None = None
    ) -> None:
        self.bodies, self._contact, dim = bodies, contact, bodies[0].dim
        given = [body.given for body in bodies]
        velocity = np.array([body.velocity for body in given])
        self.motion = Motion(np.array([b.displacement for b in given]), velocity, 0 * velocity)
        self.scale = np.ones(velocity.shape)
        self.scale[:, dim:] = np.array(radii)[:, None]
        self.freedoms = scipy.linalg.block_diag(*(body.freedoms for body in given))
        self.added_mass = np.zeros((velocity.size, velocity.size))
        self._damping = np.concatenate([body.damping for body in given])
        self.drifted = self.latest = self.motion
        self._time = self._length = self._lead = self._step = 0.0

    @property
    def node_count(self) -> int:
        return len(self.bodies)

    def drift(self, time: float, step: float, first_kick: float) -> None:
        """Move on by `step` to this `time`, after the acceleration has acted for `first_kick`."""
        displacement, velocity, acceleration = self.motion
        velocity = velocity + first_kick * acceleration
        self.drifted = Motion(self._moved(displacement, step * velocity), velocity, acceleration)
        self._time = time
        for _ in range(_MOST_SEPARATIONS if step else 0):
            if not self._separate():
                break

    def set_kick(self, length: float, lead: float, step: float) -> None:
        """Set the kick: it lasts for `length`, ends `lead` ahead of the poses, and precedes a
        `step`."""
        self._length, self._lead, self._step = length, lead, step

    @property
    def expected_velocity(self) -> np.ndarray:
        """Return the velocity at the time of the poses, at the present acceleration."""
        return self.under(self.drifted.acceleration).velocity

    def under(self, acceleration: np.ndarray) -> Motion:
        """Return the motion at the time of the poses, if the kick has this acceleration."""
        velocity = self.drifted.velocity + (self._length - self._lead) * acceleration
        return Motion(self.drifted.displacement, velocity, acceleration)

    def kicked(self, acceleration: np.ndarray) -> np.ndarray:
        """Return the velocity after the kick, with a row for each body."""
        return self.drifted.velocity + self._length * acceleration

    def unscaled(self, acceleration: np.ndarray) -> np.ndarray:
        return acceleration.reshape(self.scale.shape) / self.scale

    def begin(self, step: float) -> None:
        displacements, velocity, _ = self.drifted
        self._frame: Apparent | None = None
        self._mass = self._mass_matrix() + np.diag((self._length - self._lead) * self._damping)
        self._constraints = self._hinges()
        if self._contact:
            ahead = np.abs(velocity) + self._length * np.abs(self.drifted.acceleration)
            touching = self._contact.ahead(displacements, ahead, self._time, self._step)
            self._constraints = touching.joined(self._constraints)

    @property
    def mass(self) -> np.ndarray:
        """Return the scaled mass matrix, as of `begin`."""
        return self._mass / np.outer(self.scale, self.scale)

    def trial(self, loads: np.ndarray, frame: Apparent) -> np.ndarray:
        scale, (displacement, velocity, _) = self.scale.ravel(), self.drifted
        if frame is not self._frame:
            states = zip(self.bodies, displacement, self.expected_velocity, strict=True)
            own = [body.own_loads(d, v, frame, self._time) for body, d, v in states]
            self._frame, self._loads = frame, np.concatenate(own) - self._damping * velocity.ravel()
        mobility = self._mobility(self._mass + np.outer(scale, scale) * self.added_mass)
        acceleration = mobility @ (self._loads + scale * loads)
        if len(self._constraints.rows):
            kicked = velocity.ravel() + self._length * acceleration
            acceleration += impulses(self._constraints, mobility, kicked) / self._length
        acceleration = acceleration.reshape(velocity.shape)
        self.latest = self.under(acceleration)
        return (acceleration * self.scale).ravel()

    def accept(self) -> None:
        self.motion = self.latest
        for body, displacement, velocity in zip(self.bodies, *self.motion[:2], strict=True):
            body.observe(displacement, velocity, self._time)

    def longest_step(self) -> float:
        pairs = zip(self.bodies, self.motion.displacement, strict=True)
        return min(body.longest_step(displacement) for body, displacement in pairs)

    def check_step(self, step: float) -> None:
        for body, displacement in zip(self.bodies, self.motion.displacement, strict=True):
            stiffness = np.diag(body.given.stiffness) + body.line_stiffness(displacement)
            if step * (omega := body.fastest_frequency(displacement, stiffness)) > _MOST_PHASE:
                raise InputError(
                    f"time.step = {step:g} is unstable: on the springs of '{body.given.name}' the "
                    f"limit is {_MOST_PHASE / omega:.3g} s. Shorten it, or leave it out"
                )

    def state(self) -> dict[str, np.ndarray]:
        return self.motion._asdict()

    def restore(self, stored: Mapping[str, np.ndarray]) -> None:
        self._length = self._lead = 0.0
        self.motion = self.drifted = Motion(*(stored[name] for name in Motion._fields))

    def _moved(self, displacements: np.ndarray, changes: np.ndarray) -> np.ndarray:
        each = zip(self.bodies, displacements, changes, strict=True)
        return np.array([body.moved(displacement, change) for body, displacement, change in each])

    def _mass_matrix(self) -> np.ndarray:
        pairs = zip(self.bodies, self.drifted.displacement, strict=True)
        return scipy.linalg.block_diag(*(body.mass_matrix(d) for body, d in pairs))

    def _mobility(self, mass: np.ndarray) -> np.ndarray:
        free = self.freedoms
        return free @ np.linalg.solve(free.T @ mass @ free, free.T)

    def _separate(self) -> bool:
        """Move overlapping bodies apart, which adds no kinetic energy. Return whether any moved."""
        displacements = self.drifted.displacement
        overlaps = self._contact.overlaps(displacements, self._time) if self._contact else None
        if overlaps is None or not len(overlaps.rows):
            return False
        change = impulses(overlaps, self._mobility(self._mass_matrix()), 0 * displacements.ravel())
        moved = self._moved(displacements, change.reshape(displacements.shape))
        self.drifted = self.drifted._replace(displacement=moved)
        return bool(change.any())

    def _hinges(self) -> Constraints:
        found = Constraints.none(self.scale.size)
        for index, body in enumerate(self.bodies):
            if most := body.given.hinge_friction * self._length:
                row = np.zeros(self.scale.shape)
                row[index] = body.given.freedoms[:, 0]
                found = found.joined(Constraints.braking(row.ravel(), most))
        return found
