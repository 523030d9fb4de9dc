"""The free bodies and the tank's support, as the particles meet them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.collective import total
from ...meshes.solids.facets import lengths_of, unit
from ...meshes.solids.motion import rigid_loads
from ...particles.interpolation import Stencil
from ..structures.rigid.free import FreeBodies
from ..structures.rigid.support import LeapfrogSupport
from .part import ParticlePart
from .particles import Particles
from .projection import Kick
from .response import Response
from .squeezing import release
from .vessel import Vessel


class ParticleBodies(FreeBodies[Response], ParticlePart):
    """The solver sets the `vessel`, which is built round these bodies' walls."""

    vessel: Vessel
    _wetness = np.zeros(0)

    def after_drift(self, particles: Particles, time: float, step: float) -> Particles:
        release(particles, self, self.vessel, self._wetness)
        return particles

    def begin(self, liquid: Response, step: float) -> np.ndarray:
        self._stencil = stencil = Stencil(liquid.cloud, self.patches.points / self.vessel.spacing)
        self._own, self._wet = self.patches.taken(stencil.mine), stencil.wetness()
        self._wetness = self._gathered(self._wet)
        self._friction: np.ndarray | None = None
        return super().begin(liquid, step)

    def drive(self, liquid: Response, acceleration: np.ndarray) -> None:
        super().drive(liquid, acceleration)
        liquid.of_bodies = self.acceleration.ravel()

    def loads(self, liquid: Response) -> np.ndarray:
        vessel, wet = self.vessel, self._wet
        pressure = self._gathered(vessel.pascals * wet * self._stencil.pressure(*liquid.pressure))
        if self._friction is None or vessel.enclosure.no_slip:
            self._friction = self._viscous_forces(liquid)
        rises = vessel.density * self._wetness[:, None] * liquid.frame.at(self.patches.points)
        return self._resultants(pressure, rises, self._friction)

    def state(self) -> dict[str, Any]:
        return super().state() | {"wetness": self._wetness}

    def restore(self, stored: Mapping[str, Any]) -> None:
        super().restore(stored)
        self._wetness = stored["wetness"]

    def _viscous_forces(self, liquid: Response) -> np.ndarray:
        """They take the hulls' velocity after the kick. With that before it, a light disc's spin
        would overshoot, since it has no added mass."""
        (points, areas, owners), vessel = self._own, self.vessel
        moving = (
            self.walls.unit_velocities(points, owners)
            @ self.group.kicked(self.acceleration).ravel()
        )
        is_sticky = np.isin(self.walls.names_of(self._own), list(vessel.enclosure.no_slip))
        flow = liquid.particles.velocity, liquid.projection.trusted_gradient
        wall = unit(areas), is_sticky, moving / vessel.spacing
        traction = liquid.readings.viscous_traction(self._stencil, *flow, *wall)
        return self._gathered((self._wet * lengths_of(areas))[:, None] * traction)

    def _gathered(self, values: np.ndarray) -> np.ndarray:
        return total(self.vessel.comm, self._stencil.placed(values))


class ParticleSupport(LeapfrogSupport[Response], ParticlePart):
    """The tank bears all that changes the particles' momentum. What the walls' drag, collisions and
    shifts take from them in one step, the support receives in the next. The solver sets the
    `vessel`."""

    vessel: Vessel
    _owed: np.ndarray | float = 0.0

    def move(self, time: float, step: float, kick: Kick) -> None:
        self._impulse: np.ndarray | float = 0.0

    def record_impulses(self, particles: Particles, before: np.ndarray) -> None:
        self._impulse = self._impulse + self._resultant(
            particles.position, before - particles.velocity
        )

    def commit(self) -> None:
        self._owed = self._impulse

    def begin(self, liquid: Response, step: float) -> np.ndarray:
        self._first, self._further = (liquid.frame, liquid.force), self._owed / (step or 1)
        return super().begin(liquid, step)

    def drive(self, liquid: Response, acceleration: np.ndarray) -> None:
        super().drive(liquid, acceleration)
        vessel, (first, force) = self.vessel, self._first
        vessel.apparent = tank = self.tank()
        liquid.force = force + (tank.uniform - first.uniform) / vessel.spacing
        if vessel.turns:
            liquid.force = liquid.force + liquid.cloud.points @ (tank.gradient - first.gradient).T

    def loads(self, liquid: Response) -> np.ndarray:
        points = liquid.cloud.points[: liquid.cloud.owned]
        lost = liquid.pressure.gradient - liquid.friction
        return self._resultant(points, lost) + self._further

    def state(self) -> dict[str, Any]:
        return super().state() | {"owed_impulse": np.array(self._owed)}

    def restore(self, stored: Mapping[str, Any]) -> None:
        super().restore(stored)
        self._owed = stored["owed_impulse"]

    def _resultant(self, points: np.ndarray, lost: np.ndarray) -> np.ndarray:
        """Return the load, or impulse, of the acceleration, or velocity, that particles lose."""
        vessel, spacing = self.vessel, self.vessel.spacing
        arms = spacing * points - self.support.given.reference
        return total(vessel.comm, rigid_loads(arms, vessel.mass * spacing * lost))
