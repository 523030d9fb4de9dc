"""Several beams as one Structure."""

from dataclasses import fields

import numpy as np

from ...physics.frame import Apparent
from .assembly import Assembly
from .equilibrium import Equilibrium
from .member import Motion


class BeamGroup:
    """Loads have a row for each node of each beam in turn. A trial gives the nodes' mean
    accelerations over the step, with rotations scaled by how far they move an element's ends."""

    def __init__(self, beams: Assembly, alpha: float) -> None:
        self._beams, self._equilibrium = beams, Equilibrium(beams, alpha)
        self._scale = np.concatenate(
            [np.tile(np.repeat([1, b.lengths.mean() / 2], 3), len(b.nodes)) for b in beams.members]
        )
        self._step = 0.0
        self._trial: Motion | None = None

    @property
    def node_count(self) -> int:
        return len(self._beams.nodes)

    def by_beam(self, acceleration: np.ndarray) -> list[np.ndarray]:
        """What `trial` gives, as six plain components at each beam's nodes."""
        plain = (acceleration / self._scale).reshape(-1, 6)
        return [plain[rows] for rows in self._beams.rows]

    def begin(self, step: float, frame: Apparent) -> None:
        self._step, self._old, self._trial = step, self._beams.motion, None
        is_damped = any(member.retardation for member in self._beams.members)
        if step and is_damped and not self._old.velocity.any():
            self._beams.motion = self._equilibrium.smoothed(step)
        self._weight = self._beams.weight(frame, self._old)

    def trial(self, loads: np.ndarray) -> np.ndarray:
        step = self._step
        self._trial = motion = self._equilibrium.trial(step, loads + self._weight, self._trial)
        mean = (motion.velocity - self._old.velocity) / step if step else motion.acceleration
        return mean.ravel() * self._scale

    def accept(self) -> None:
        assert self._trial
        self._beams.motion = self._trial

    def state(self) -> dict[str, np.ndarray]:
        return {
            f"beam{index}_{name}": values
            for index, beam in enumerate(self._beams.members)
            for name, values in vars(beam.motion).items()
        }

    def restore(self, stored: dict[str, np.ndarray]) -> None:
        for index, beam in enumerate(self._beams.members):
            beam.motion = Motion(*(stored[f"beam{index}_{f.name}"] for f in fields(Motion)))
