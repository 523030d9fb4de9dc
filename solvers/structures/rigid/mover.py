"""Rigid bodies as a member of the coupling loop, with an estimate of their added mass."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...physics.frame import Apparent
from ...probes.kinds import Probe
from ..structure import Immersed
from .body import body_of
from .group import RigidGroup

# Changes of acceleration that differ in direction by less than this show only the solves' noise.
_LEAST_NEW = 1e-2
# An estimate that takes more than this fraction off the bodies' own mass is wrong.
_MOST_LIGHTENING = 0.5
_ROUND_OFF = 1e-10


class Mover[Liquid](Immersed[Liquid]):
    """The base of the free bodies and of the tank's support.

    The liquid's loads are linear in the accelerations, but contacts are not. So the secants are
    fitted to the liquid alone, and each trial includes the added mass that they give. That starts
    as the mass that each body has `displaced`. `areas` are those of the bodies' surfaces, and
    `prefix` begins the names of the state's entries.

    Attributes:
        acceleration: The coupling's present iterate, with a row for each body.
        carried: The members of the coupling that are fixed to these bodies.
    """

    # One sweep would leave the liquid a step behind the bodies, which damps them.
    fewest_sweeps = 2

    def __init__(
        self, group: RigidGroup, displaced: np.ndarray, areas: np.ndarray, prefix: str
    ) -> None:
        self.structure = self.group = group
        masses = np.array([body.given.mass for body in group.bodies]) + displaced
        self.areal_mass, self._mass = (masses / areas).min(), masses.min()
        self._displaced, self._prefix, self._learns = displaced, prefix, False
        self.acceleration = group.motion.acceleration
        self.carried: Sequence[Any] = ()

    def estimate_added_mass(self, learns: bool) -> None:
        """Start from the displaced mass. If it `learns`, every sweep improves the estimate."""
        self._learns = learns
        self.group.added_mass = np.diag(np.repeat(self._displaced, self.group.scale.shape[1]))

    def drift(self, time: float, step: float, first_kick: float) -> None:
        self.group.drift(time, step, first_kick)

    def set_kick(self, length: float, lead: float, step: float) -> None:
        self.group.set_kick(length, lead, step)

    def begin(self, liquid: Liquid, step: float) -> np.ndarray:
        self.group.begin(step)
        self._estimate = self.group.added_mass
        self._seen: list[tuple[np.ndarray, np.ndarray]] = []
        return (self.group.drifted.acceleration * self.group.scale).ravel()

    def drive(self, liquid: Liquid, acceleration: np.ndarray) -> None:
        self._given, self.acceleration = acceleration, self.group.unscaled(acceleration)

    def trial(self, loads: np.ndarray, frame: Apparent, floor: float) -> np.ndarray:
        if self._learns:
            self._learn(self._given, loads, floor)
        return self.group.trial(loads + self.group.added_mass @ self._given, frame)

    def longest_step(self, step: float) -> float:
        return min(step, self.group.longest_step())

    def check_step(self, step: float) -> None:
        self.group.check_step(step)

    def sample(self, probe: Probe) -> np.ndarray:
        index = body_of(probe, self.group.bodies)
        return self.group.bodies[index].sample(probe, self.group.motion.displacement[index])

    def state(self) -> dict[str, Any]:
        state = self.group.state() | {"added_mass": self.group.added_mass}
        return {f"{self._prefix}_{name}": values for name, values in state.items()}

    def restore(self, stored: Mapping[str, Any]) -> None:
        own = {name.removeprefix(f"{self._prefix}_"): stored[name] for name in Mover.state(self)}
        self.group.restore(own)
        self.group.added_mass = own["added_mass"]
        self.drift(float(stored["times"][0]), 0.0, self._lead(float(stored["times"][1])))

    def _lead(self, last_step: float) -> float:
        """Return how far the liquid's stored velocity is ahead of its time."""
        return 0.0

    def _learn(self, given: np.ndarray, loads: np.ndarray, floor: float) -> None:
        """Make the least change to the step's first estimate that fits the latest secants. A
        secant is left out if its change of load is within the noise, which causes the acceleration
        `floor`."""
        group = self.group
        self._seen.append((given, loads))
        changes, answers = np.diff(self._seen, axis=0)[-len(given) :].swapaxes(0, 1)
        expected = np.linalg.norm(changes @ (group.mass + group.added_mass).T, axis=1)
        is_clear = expected > floor * self._mass
        is_clear &= np.linalg.norm(changes, axis=1) > _ROUND_OFF * np.linalg.norm(given)
        if not is_clear.any():
            return
        changes, answers = changes[is_clear], answers[is_clear]
        sizes = np.linalg.norm(changes, axis=1, keepdims=True)
        misses = (-answers - changes @ self._estimate.T) / sizes
        estimate = self._estimate + np.linalg.lstsq(changes / sizes, misses, _LEAST_NEW)[0].T
        free = group.freedoms
        whole = free.T @ (_MOST_LIGHTENING * group.mass + (estimate + estimate.T) / 2) @ free
        if np.linalg.eigvalsh(whole).min() > 0:
            group.added_mass = estimate
        else:
            # The estimate of earlier steps is out of date, as when a body leaves the water.
            largest = np.linalg.norm(answers[-1]) / sizes[-1, 0]
            self._estimate = group.added_mass = largest * np.eye(len(given))
