"""The elastic wall's part in the sweeps of the ALE method."""

import numpy as np

from ..physics.frame import Apparent
from ..structures.oscillators import Kinematics, Springs
from ..tank.wet_wall import WetWall


class ElasticWall:
    """A tank's elastic wall, whose unknowns are the velocities of its modes. `reach` is the wall's
    largest displacement per unit of each."""

    def __init__(self, wall: WetWall) -> None:
        self.wet, (omega, shapes, *_) = wall, wall.modes
        # Each mode has a unit of mass, of which the liquid's share is this matrix.
        self._added_mass = np.eye(len(omega)) - shapes @ (wall.shell.mass @ shapes.T)
        self._inertia = wall.inertia[: wall.sides.outline.dim] @ shapes.T
        self._springs = Springs(1.0, omega**2, 2 * wall.damping * omega, np.ones(len(omega), bool))
        self._fluxes, self._outward = wall.flux_trace(shapes), wall.outward_trace(shapes)
        self._volumes = self._fluxes.sum(axis=(1, 2))
        self.reach = np.abs(self._outward).max(axis=(1, 2))

    def outward_speed(self, velocities: np.ndarray) -> np.ndarray:
        """Return the wall's outward speed on the liquid's controls."""
        return self.wet.sides.controls(np.tensordot(velocities, self._outward, 1))

    def trial(
        self, frame: Apparent, kinematics: Kinematics, velocities: np.ndarray, pressure: np.ndarray
    ) -> np.ndarray:
        """Return better velocities, from the dynamic `pressure` under the given ones.

        The added mass goes on both sides of the equation, which changes no answer. Without it the
        iteration diverges, since the liquid outweighs a steel wall some fifty times.
        """
        shaking = frame.uniform + self.wet.gravity * np.eye(len(frame.uniform))[-1]
        acceleration = kinematics.acceleration.offset + kinematics.acceleration.slope * velocities
        loads = self._loads(pressure) + shaking @ self._inertia + self._added_mass @ acceleration
        return self._springs.solve(loads, kinematics)

    def balanced(self, surface_pressure: np.ndarray) -> np.ndarray:
        """Return the static displacements under the convective pressure with these surface
        values."""
        pressure = self.wet.potential.convective(surface_pressure)
        return self._loads(pressure) / self.wet.modes.omega**2

    def bulge(self, displacements: np.ndarray) -> float:
        """Return the volume that the wall's deflection adds to the tank."""
        return float(self._volumes @ displacements)

    def stored(self, amplitudes: np.ndarray) -> np.ndarray:
        """Convert amplitudes to the shell's own unknowns, since the modes' signs depend on the
        ranks."""
        return amplitudes @ self.wet.modes.shapes

    def restored(self, unknowns: np.ndarray) -> np.ndarray:
        omega, shapes, *_ = self.wet.modes
        return unknowns @ (self.wet.shell.stiffness @ shapes.T) / omega**2

    def _loads(self, pressure: np.ndarray) -> np.ndarray:
        return np.tensordot(self._fluxes, self.wet.sides.trace(pressure), 2)
