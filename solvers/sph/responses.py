"""The particles' side of the coupling with rigid bodies, and with the tank's support."""

import numpy as np

from ...core.collective import largest, total
from ...meshes.solids.facets import lengths_of, unit
from ...meshes.solids.motion import rigid_loads
from ...particles.interpolation import Stencil
from ..structures.rigid.free import FreeBodies
from ..structures.rigid.support import LeapfrogSupport
from .particles import Particles
from .projection import Pressure, Projection
from .readings import Readings
from .vessel import Vessel


class Response:
    """For one step. `pressure` is that of the last solve, and `wetness` that of any hulls."""

    def __init__(
        self, projection: Projection, vessel: Vessel, particles: Particles, density: float
    ) -> None:
        self._projection, self._vessel, self._density = projection, vessel, density
        self._cloud, self._pascals = projection.cloud, density * vessel.spacing**2
        self._force = projection.force if projection.force.strides[0] else projection.force[0]
        self.pressure, self.wetness = Pressure(particles.pressure, np.zeros(0)), np.zeros(0)

    def loads(self, acceleration: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def pressure_error(self) -> float:
        peak = largest(self._cloud.comm, self.pressure.values) * self._pascals
        return self._projection.equation.tolerance * peak

    def _solve(self, force: np.ndarray, of_bodies: np.ndarray | None = None) -> None:
        self._projection.set_force(force, of_bodies)
        self.pressure = self._projection.pressure(self.pressure.values)


class BodiesResponse(Response):
    def __init__(
        self,
        projection: Projection,
        vessel: Vessel,
        particles: Particles,
        density: float,
        bodies: FreeBodies,
        readings: Readings,
    ) -> None:
        super().__init__(projection, vessel, particles, density)
        self._bodies, comm, spacing = bodies, self._cloud.comm, vessel.spacing
        self._stencil = stencil = Stencil(self._cloud, bodies.patches.points / spacing)
        patches, self._wet = bodies.patches.taken(stencil.mine), stencil.wetness()
        self._is_sticky = np.isin(bodies.walls.names_of(patches), list(vessel.enclosure.no_slip))
        self._patches, self._readings, self._velocity = patches, readings, particles.velocity
        self._friction: np.ndarray | None = None
        rises = density * self._wet[:, None] * vessel.apparent.at(patches.points)
        self._rises = total(comm, stencil.placed(rises))
        self.wetness = total(comm, stencil.placed(self._wet))

    def loads(self, acceleration: np.ndarray) -> np.ndarray:
        rows = self._bodies.group.unscaled(acceleration)
        self._solve(self._force, rows.ravel())
        pressure = self._pascals * self._wet * self._stencil.pressure(*self.pressure)
        pressure = total(self._cloud.comm, self._stencil.placed(pressure))
        if self._friction is None or self._vessel.enclosure.no_slip:
            self._friction = self._viscous_forces(self._bodies.group.kicked(rows))
        return self._bodies.loads(pressure, self._rises, self._friction)

    def _viscous_forces(self, velocities: np.ndarray) -> np.ndarray:
        """On hulls with these velocities. With those before the kick, a light disc's spin would
        overshoot, since it has no added mass."""
        (points, areas, owners), stencil = self._patches, self._stencil
        moving = self._bodies.walls.unit_velocities(points, owners) @ velocities.ravel()
        flow = self._velocity, self._projection.trusted_gradient
        wall = unit(areas), self._is_sticky, moving / self._vessel.spacing
        traction = self._readings.viscous_traction(stencil, *flow, *wall)
        forces = (self._wet * lengths_of(areas))[:, None] * traction
        return total(self._cloud.comm, stencil.placed(forces))


class SupportResponse(Response):
    """The tank bears all that changes the particles' momentum. `friction` is their viscous
    acceleration, and `further` are the loads from outside the kicks."""

    def __init__(
        self,
        projection: Projection,
        vessel: Vessel,
        particles: Particles,
        density: float,
        support: LeapfrogSupport,
        friction: np.ndarray,
        time: float,
        further: np.ndarray | float,
    ) -> None:
        super().__init__(projection, vessel, particles, density)
        self._support, self._friction, self._time = support, friction, time
        self._first, self._further = vessel.apparent, further

    def loads(self, acceleration: np.ndarray) -> np.ndarray:
        cloud, vessel, first, spacing = self._cloud, self._vessel, self._first, self._vessel.spacing
        vessel.apparent = tank = self._support.tank(self._time, acceleration)
        force = self._force + (tank.uniform - first.uniform) / spacing
        if vessel.turns:
            force = force + cloud.points @ (tank.gradient - first.gradient).T
        self._solve(force)
        forces = (
            self._density * spacing ** (cloud.dim + 1) * (self.pressure.gradient - self._friction)
        )
        arms = spacing * cloud.points[: cloud.owned] - self._support.support.given.reference
        loads = total(cloud.comm, rigid_loads(arms, forces)) + self._further
        return self._support.loads(loads, tank, self._time)
