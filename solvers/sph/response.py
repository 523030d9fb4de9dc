"""The particles' side of the coupling, in one step."""

import numpy as np

from ...core.collective import largest
from ..physics.frame import Apparent
from .particles import Particles
from .projection import Pressure, Projection
from .readings import Readings
from .vessel import Vessel

# The greatest relative error of a response. A rougher one would mislead the accelerator.
_ROUGHEST = 1e-3


class Response:
    """The structures set how they accelerate, and `project` finds the `pressure`. `tolerance` is
    the coupling's.

    Attributes:
        friction: The particles' viscous acceleration.
        force: The force on the points, which a support changes.
        of_bodies: The free bodies' accelerations, in SI units.
        of_fictitious: The fictitious particles' accelerations.
        least_pressure: A pressure that sets the scale of the error if the liquid has none (Pa).
    """

    def __init__(
        self,
        projection: Projection,
        readings: Readings,
        vessel: Vessel,
        particles: Particles,
        friction: np.ndarray,
        tolerance: float,
    ) -> None:
        self.projection, self.cloud, self.readings = projection, projection.cloud, readings
        self.vessel, self.particles, self.friction = vessel, particles, friction
        self.force = self._force = (
            projection.force if projection.force.strides[0] else projection.force[0]
        )
        self.of_bodies: np.ndarray | None = None
        self.of_fictitious: np.ndarray | None = None
        self._solved_for: np.ndarray | None = None
        self.pressure, self.least_pressure = Pressure(particles.pressure, np.zeros(0)), 0.0
        self._tolerance = min(tolerance, _ROUGHEST)

    @property
    def frame(self) -> Apparent:
        return self.vessel.apparent

    def project(self) -> None:
        projection, values, given = self.projection, self.pressure.values, self.of_fictitious
        if self.of_bodies is not None or self.force is not self._force:
            projection.set_force(self.force, self.of_bodies)
        elif given is not None and self._solved_for is not None:
            # Solving for the change alone keeps the solver's error small beside it.
            values = values + projection.response(given - self._solved_for, self._tolerance)
            self.pressure, self._solved_for = projection.completed(values, given), given
            return
        self.pressure, self._solved_for = projection.pressure(values, given), given

    def pressure_error(self) -> float:
        peak = largest(self.cloud.comm, self.pressure.values) * self.vessel.pascals
        return self.projection.equation.tolerance * (peak + self.least_pressure)
