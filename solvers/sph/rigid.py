"""Free bodies, or the tank's support, as they take part in a step of the particles."""

import numpy as np

from ...core.collective import total
from ...meshes.solids.motion import rigid_loads
from ..structures.rigid.free import FreeBodies
from ..structures.rigid.support import LeapfrogSupport
from .particles import Particles
from .projection import Pressure, Projection
from .readings import Readings
from .responses import BodiesResponse, Response, SupportResponse
from .squeezing import release
from .vessel import Vessel


class RigidStages:
    """`recoil` is what the walls' drag, collisions and shifts took from the particles in the last
    step. A support gets it in the next."""

    def __init__(
        self,
        mover: FreeBodies | LeapfrogSupport,
        vessel: Vessel,
        readings: Readings,
        density: float,
    ) -> None:
        self.mover, self._vessel, self._readings, self._density = mover, vessel, readings, density
        self._wetness = np.zeros(0)
        self.recoil: np.ndarray | float = 0.0

    def release_trapped(self, particles: Particles) -> None:
        if isinstance(self.mover, FreeBodies):
            release(particles, self.mover, self._vessel, self._wetness)

    def recoil_from(self, particles: Particles, before: np.ndarray) -> np.ndarray | float:
        """The impulse on a support, and its moment, from changing the velocities outside a kick."""
        if not isinstance(self.mover, LeapfrogSupport):
            return 0.0
        vessel, spacing = self._vessel, self._vessel.spacing
        arms = spacing * particles.position - self.mover.support.given.reference
        lost = self._density * spacing**vessel.tank.dim * spacing * (before - particles.velocity)
        return total(vessel.comm, rigid_loads(arms, lost))

    def couple(
        self,
        projection: Projection,
        particles: Particles,
        friction: np.ndarray,
        time: float,
        step: float,
    ) -> Pressure:
        """`friction` is the particles' viscous acceleration. At the start `step` is zero."""
        mover, given = self.mover, (projection, self._vessel, particles, self._density)
        if isinstance(mover, FreeBodies):
            response: Response = BodiesResponse(*given, mover, self._readings)
            self._wetness = response.wetness
            mover.couple(response, step, self._vessel.apparent)
        else:
            response = SupportResponse(*given, mover, friction, time, self.recoil / (step or 1))
            mover.couple(response, step, mover.support.ground(time))
        return response.pressure

    def state(self) -> dict[str, np.ndarray]:
        """Without the mover's own."""
        if isinstance(self.mover, FreeBodies):
            return {"wetness": self._wetness}
        return {"owed_impulse": np.array(self.recoil)}

    def restore(self, stored: dict[str, np.ndarray], time: float) -> None:
        self.mover.restore(stored, time, 0.0)
        self._wetness = stored.get("wetness", self._wetness)
        self.recoil = stored.get("owed_impulse", 0.0)
