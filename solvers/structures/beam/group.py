"""Several beams as one Structure, any of which may be fixed to a rigid body."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace

import numpy as np

from ....meshes.solids.motion import turn_matrix
from ...physics.frame import Apparent
from . import quaternions
from .assembly import Assembly
from .equilibrium import Equilibrium
from .member import Motion

type Carrier = Callable[[], tuple[np.ndarray, np.ndarray]]
"""A function that returns a body's reference point as drawn, and its displacement, velocity and
acceleration."""


class BeamGroup:
    """Loads have a row for each node of each beam in turn. A trial gives the nodes' mean
    accelerations over the step, with rotations scaled by how far they move an element's ends.

    A beam with one of the `carriers` is solved in the frame of that body, where its ends stay fixed
    and the body's motion is an inertial load. So no constraint can drift, and only inertia couples
    the body's explicit step to the beam's implicit one. The members of `beams` always hold the
    motion in the tank's frame.

    Attributes:
        inertial_loads: The nodes' weight less their inertia, in the last trial.
    """

    def __init__(self, beams: Assembly, alpha: float, carriers: Sequence[Carrier | None]) -> None:
        self.beams = self._local = beams
        self._carried = [(rows, c) for rows, c in zip(beams.rows, carriers, strict=True) if c]
        if self._carried:
            self._local = copy.copy(beams)
            self._local.members = [*map(copy.copy, beams.members)]
            beams.motion = self._in_tank(self._local.motion)
        self._equilibrium = Equilibrium(self._local, alpha)
        self._scale = np.concatenate(
            [np.tile(np.repeat([1, b.lengths.mean() / 2], 3), len(b.nodes)) for b in beams.members]
        )

    @property
    def node_count(self) -> int:
        return len(self.beams.nodes)

    def by_beam(self, acceleration: np.ndarray) -> list[np.ndarray]:
        """Return what `trial` gives as six unscaled components at each beam's nodes."""
        plain = (acceleration / self._scale).reshape(-1, 6)
        return [plain[rows] for rows in self.beams.rows]

    def begin(self, step: float) -> None:
        self._step, self._old, local = step, self.beams.motion, self._local
        self._trial: Motion | None = None
        self._frame: Apparent | None = None
        is_damped = any(member.retardation for member in local.members)
        if step and is_damped and not local.motion.velocity.any():
            local.motion = self._equilibrium.smoothed(step)

    def trial(self, loads: np.ndarray, frame: Apparent) -> np.ndarray:
        step = self._step
        if frame is not self._frame:
            self._frame, self._weight = frame, self.beams.weight(frame, self._old)
        loads = self._in_carriers(loads + self._weight)
        self._trial = self._equilibrium.trial(step, loads, self._trial)
        self.latest = motion = self._in_tank(self._trial)
        mean = (motion.velocity - self._old.velocity) / step if step else motion.acceleration
        return mean.ravel() * self._scale

    @property
    def inertial_loads(self) -> np.ndarray:
        assert self._trial
        # HHT's accelerations are of first order in time, but its imbalance is of second.
        lag = self._trial.imbalance - self._local.inertia(self._trial)
        return self._weight - self.beams.inertia(self.latest) - self._turned(lag, 1)

    def accept(self) -> None:
        assert self._trial
        self._local.motion, self.beams.motion = self._trial, self.latest

    def state(self) -> dict[str, np.ndarray]:
        return {
            f"{prefix}{index}_{name}": values
            for prefix, beams in self._stored().items()
            for index, beam in enumerate(beams.members)
            for name, values in vars(beam.motion).items()
        }

    def restore(self, stored: Mapping[str, np.ndarray]) -> None:
        for prefix, beams in self._stored().items():
            for index, beam in enumerate(beams.members):
                beam.motion = Motion(*(stored[f"{prefix}{index}_{f.name}"] for f in fields(Motion)))

    def _stored(self) -> dict[str, Assembly]:
        return {"beam": self.beams} | ({"carried_beam": self._local} if self._carried else {})

    def _in_tank(self, local: Motion) -> Motion:
        """Return the motion in the tank's frame, from that relative to the carriers."""
        if not self._carried:
            return local
        displacement, orientation, velocity, acceleration, _ = map(np.copy, vars(local).values())
        for rows, carrier in self._carried:
            reference, (shift, speed, gain), (rotation, spin, spin_rate) = _in_3d(*carrier())
            turn, nodes = turn_matrix(rotation), self.beams.nodes[rows]
            arms = (nodes + displacement[rows] - reference) @ turn.T
            (v, w), (a, alpha) = (
                (each[rows].reshape(-1, 2, 3) @ turn.T).swapaxes(0, 1)
                for each in (velocity, acceleration)
            )
            swept = np.cross(spin, arms)
            displacement[rows] = reference + shift + arms - nodes
            orientation[rows] = quaternions.turned(orientation[rows], 0 * arms + rotation)
            velocity[rows] = np.hstack([speed + swept + v, spin + w])
            transport = gain + np.cross(spin_rate, arms) + np.cross(spin, swept + 2 * v)
            acceleration[rows] = np.hstack([transport + a, spin_rate + alpha + np.cross(spin, w)])
        return Motion(displacement, orientation, velocity, acceleration, local.imbalance)

    def _in_carriers(self, loads: np.ndarray) -> np.ndarray:
        """Return the loads along the carriers' axes, less the inertia of the carriers' motion."""
        if not self._carried:
            return loads
        old = self._local.motion
        ahead = old.displacement + self._step * old.velocity[:, :3]
        velocity = old.velocity + self._step * old.acceleration
        coasting = replace(old, displacement=ahead, velocity=velocity, acceleration=0 * velocity)
        loads = self._turned(loads - self.beams.inertia(self._in_tank(coasting)), -1)
        return loads + self._local.inertia(coasting)

    def _turned(self, loads: np.ndarray, sense: int) -> np.ndarray:
        """Turn loads in place from the carriers' axes to the tank's, or back if `sense` is −1."""
        for rows, carrier in self._carried:
            turn = turn_matrix(sense * _in_3d(*carrier())[2][0])
            loads[rows] = (loads[rows].reshape(-1, 2, 3) @ turn.T).reshape(-1, 6)
        return loads


def _in_3d(reference: np.ndarray, motion: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return a carrier's reference point, translation and rotation with three components each."""
    dim = len(reference)
    along, about = np.zeros((2, 3, 3))
    along[:, :dim], about[:, 6 - 2 * dim :] = motion[:, :dim], motion[:, dim:]
    return np.pad(reference, (0, 3 - dim)), along, about
