"""The tank as the particles meet it: its walls, its rim, and the forces of its frame.

Lengths are in particle spacings.
"""

from mpi4py import MPI

import numpy as np

from ...core.collective import together
from ...core.wording import refuse_unknown
from ...particles.cloud import Cloud, Enclosure, Solids
from ...particles.exchange import Regions
from ...particles.lid import Lid
from ...particles.tank import Lattice, Tank
from ...particles.walls import confine
from ..physics.problem import Problem
from .friction import turbulent_drag
from .particles import Particles
from .projection import Datum

# How near a particle's centre may come to a wall. On it, the particle would meet its own image.
_MARGIN = 0.1


class Vessel:
    """`viscosity` is kinematic. `rest_colour` is that of a particle deep in the first lattice."""

    def __init__(self, comm: MPI.Comm, tank: Tank, lattice: Lattice, problem: Problem) -> None:
        self._comm, self.frame = comm, problem.frame
        self.spacing, self.rest_colour = lattice.spacing, lattice.rest_colour()
        self.tank = tank.scaled(1 / lattice.spacing)
        self.viscosity = problem.liquid.viscosity / problem.liquid.density / lattice.spacing**2
        walls = self.tank.walls()
        has_surface = tank.is_open or not np.allclose(lattice.block, tank.corners)
        self.enclosure = Enclosure(walls, _no_slip(problem, [w.name for w in walls]), has_surface)
        self.datum = Datum(
            has_air=has_surface or problem.still_level is not None,
            gravity=problem.frame.gravity / lattice.spacing,
            top=self.tank.corners[1, -1],
        )

    def cloud(
        self, regions: Regions, particles: Particles, solids: Solids, time: float, precision: type
    ) -> Cloud:
        lid = None
        if self.enclosure.has_surface and not self.tank.is_open:
            weight = -self.frame.uniform_force(time, self.tank.dim)[-1] / self.spacing
            lid = Lid(self.enclosure.walls[-1], particles.pressure, weight)
        return Cloud(regions, particles.position, self.enclosure, solids, lid, precision)

    def confine(self, position: np.ndarray, velocity: np.ndarray) -> int:
        """In place. Gives how many of this rank's particles had passed through a wall."""
        return confine(position, velocity, self.enclosure.walls, _MARGIN)

    def spill(self, particles: Particles) -> tuple[Particles, int]:
        """Those that stay, and how many on all ranks went over the rim."""
        if not self.tank.is_open:
            return particles, 0
        kept = particles.taken(np.flatnonzero(~self.tank.has_lost(particles.position)))
        return kept, self._comm.allreduce(len(particles) - len(kept))

    def wall_drag(self, particles: Particles, step: float) -> np.ndarray | float:
        """The change of velocity that the law of the wall adds to the laminar shear."""
        walls = [wall for wall in self.enclosure.walls if wall.name in self.enclosure.no_slip]
        if not walls:
            return 0.0
        return turbulent_drag(particles.position, particles.velocity, walls, self.viscosity, step)

    def force(self, points: np.ndarray, time: float) -> np.ndarray:
        """On a unit of mass: one vector, or one for each point if it is not uniform."""
        if not self.frame.body_force:
            return self.frame.uniform_force(time, self.tank.dim) / self.spacing
        with together(self._comm):
            force = self.frame.force(self.tank.nearest(points) * self.spacing, time)
        return force / self.spacing

    def force_on(self, cloud: Cloud, time: float) -> np.ndarray:
        """A formula need not hold beyond a wall, so an image's force is extrapolated to it."""
        if not self.frame.body_force:
            return self.force(cloud.points, time)
        force = self.force((cloud.points + cloud.points[cloud.source]) / 2, time)
        return 2 * force - force[cloud.source]


def _no_slip(problem: Problem, walls: list[str]) -> set[str]:
    conditions = problem.conditions
    refuse_unknown(conditions.keys() - {"default"}, [*walls, "top"], "boundary")
    return {name for name in walls if conditions.get(name, conditions["default"]).kind == "no-slip"}
