"""The elastic wall's part in the sweeps of the ALE method."""

import numpy as np

from ..physics.frame import Apparent
from ..structures.newmark import Newmark
from ..structures.oscillators import Kinematics
from ..structures.shell.structure import ModalWall
from ..tank.wet_wall import WetWall


class ElasticWall:
    """Its unknowns are the velocities of its modes. `reach` is the most that a unit of each moves
    the wall."""

    def __init__(self, wall: WetWall, rule: Newmark) -> None:
        self.wet, (omega, shapes, *_) = wall, wall.modes
        own_mass = shapes @ (wall.shell.mass @ shapes.T)
        inertia = wall.inertia[: wall.sides.outline.dim] @ shapes.T
        self._structure = ModalWall(omega, wall.damping, own_mass, inertia, wall.gravity, rule)
        self._fluxes, self._outward = wall.flux_trace(shapes), wall.outward_trace(shapes)
        self._volumes = self._fluxes.sum(axis=(1, 2))
        self.reach = np.abs(self._outward).max(axis=(1, 2))

    def outward_speed(self, velocities: np.ndarray) -> np.ndarray:
        """On the liquid's controls."""
        return self.wet.sides.controls(np.tensordot(velocities, self._outward, 1))

    def trial(
        self,
        step: float,
        frame: Apparent,
        kinematics: Kinematics,
        velocities: np.ndarray,
        pressure: np.ndarray,
    ) -> np.ndarray:
        """Better velocities, from the dynamic `pressure` that the liquid has under the given
        ones."""
        self._structure.begin(step, frame)
        acceleration = kinematics.acceleration.offset + kinematics.acceleration.slope * velocities
        return self._structure.trial_within(kinematics, self._loads(pressure), acceleration)

    def balanced(self, surface_pressure: np.ndarray) -> np.ndarray:
        """The displacements under the convective pressure that has these values on the surface."""
        pressure = self.wet.potential.convective(surface_pressure)
        return self._loads(pressure) / self.wet.modes.omega**2

    def bulge(self, displacements: np.ndarray) -> float:
        """The volume that the wall has given way by."""
        return float(self._volumes @ displacements)

    def stored(self, amplitudes: np.ndarray) -> np.ndarray:
        """As the shell's own unknowns, since the modes' signs depend on the ranks."""
        return amplitudes @ self.wet.modes.shapes

    def restored(self, unknowns: np.ndarray) -> np.ndarray:
        omega, shapes, *_ = self.wet.modes
        return unknowns @ (self.wet.shell.stiffness @ shapes.T) / omega**2

    def _loads(self, pressure: np.ndarray) -> np.ndarray:
        return np.tensordot(self._fluxes, self.wet.sides.trace(pressure), 2)
