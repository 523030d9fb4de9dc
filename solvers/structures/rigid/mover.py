"""What free bodies and a tank's support have in common, as a leapfrog solver drives them."""

from mpi4py import MPI

import numpy as np

from ...physics.frame import Apparent
from ...probes.kinds import Kind, Probe
from ...protocol import Snapshot
from ..coupling import LiquidResponse
from .body import body_of
from .coupling import RigidCoupling
from .group import RigidGroup


class Mover:
    """In each step: `drift`, `group.set_kick`, `couple`, and `accept` once the rest has held."""

    def __init__(self, group: RigidGroup, coupling: RigidCoupling) -> None:
        self.group, self.coupling = group, coupling

    def drift(self, time: float, step: float, first_kick: float) -> None:
        self.group.drift(time, step, first_kick)

    def couple(self, liquid: LiquidResponse, step: float, frame: Apparent) -> None:
        guess = self.group.drifted.acceleration * self.group.scale
        self.coupling.solve(liquid, guess.ravel(), step, frame)

    def accept(self) -> None:
        self.group.accept()

    def longest_step(self, travel: float) -> float:
        return self.group.longest_step()

    def sample(self, probe: Probe) -> np.ndarray:
        if probe.kind == Kind.ITERATIONS:
            return np.array([self.coupling.iterations])
        bodies = self.group.bodies
        index = body_of(probe, bodies)
        return bodies[index].sample(probe, self.group.motion.displacement[index])

    def snapshots(self, comm: MPI.Comm) -> dict[str, Snapshot]:
        return {}

    def warnings(self) -> list[str]:
        return self.coupling.warnings()

    def state(self) -> dict[str, np.ndarray]:
        return self.group.state() | self.coupling.state()

    def restore(self, stored: dict[str, np.ndarray], time: float, lead: float) -> None:
        """The liquid's velocity runs `lead` ahead of the `time`."""
        self.group.restore(stored)
        self.coupling.restore(stored)
        self.drift(time, 0.0, lead)
