"""Several beams as one Structure."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from ...physics.frame import Apparent
from .beam import Beam, Motion


class BeamGroup:
    """Loads have a row for each node of each beam in turn. A trial gives the nodes' mean
    accelerations over the step, with rotations scaled by how far they move an element's ends."""

    def __init__(self, beams: Sequence[Beam]) -> None:
        self._beams = beams
        self._ends = np.cumsum([len(beam.nodes) for beam in beams])
        self._scale = np.concatenate(
            [np.tile(np.repeat([1, b.lengths.mean() / 2], 3), len(b.nodes)) for b in beams]
        )
        self._step = 0.0
        self._trials: list[Motion] = []

    @property
    def node_count(self) -> int:
        return int(self._ends[-1])

    def by_beam(self, acceleration: np.ndarray) -> list[np.ndarray]:
        """What `trial` gives, as six plain components at each beam's nodes."""
        return np.split((acceleration / self._scale).reshape(-1, 6), self._ends[:-1])

    def begin(self, step: float, frame: Apparent) -> None:
        self._step, self._weights = step, [_weight(beam, frame) for beam in self._beams]
        self._trials = [beam.motion for beam in self._beams]

    def trial(self, loads: np.ndarray) -> np.ndarray:
        step, shares, accelerations = self._step, np.split(loads, self._ends[:-1]), []
        for index, (beam, share) in enumerate(zip(self._beams, shares, strict=True)):
            # Newton's method starts from the last trial.
            motion = beam.trial(step, share + self._weights[index], self._trials[index])
            self._trials[index] = motion
            accelerations.append(
                (motion.velocity - beam.motion.velocity) / step if step else motion.acceleration
            )
        return np.concatenate(accelerations).ravel() * self._scale

    def accept(self) -> None:
        for beam, motion in zip(self._beams, self._trials, strict=True):
            beam.motion = motion

    def state(self) -> dict[str, np.ndarray]:
        return {
            f"beam{index}_{name}": values
            for index, beam in enumerate(self._beams)
            for name, values in vars(beam.motion).items()
        }

    def restore(self, stored: dict[str, np.ndarray]) -> None:
        for index, beam in enumerate(self._beams):
            beam.motion = Motion(*(stored[f"beam{index}_{f.name}"] for f in fields(Motion)))


def _weight(beam: Beam, frame: Apparent) -> np.ndarray:
    """In a tank that turns, each node bears the force at its own place and velocity."""
    loads, dim = beam.weight(frame.uniform), len(frame.uniform)
    places = (beam.nodes + beam.motion.displacement)[:, :dim]
    varying = frame.at(places, beam.motion.velocity[:, :dim]) - frame.uniform
    loads[:, :dim] += beam.weight(np.eye(dim)[0])[:, :1] * varying
    return loads
