"""The tank as the particles meet it: its walls, its rim, and the forces of its frame.

Lengths are in particle spacings.
"""

from collections.abc import Iterable, Sequence

from mpi4py import MPI

import numpy as np

from ...core.collective import largest, together
from ...core.wording import refuse_unknown
from ...particles.cloud import Cloud, Enclosure, Solids
from ...particles.exchange import Regions
from ...particles.lid import Lid
from ...particles.solid_images import SolidImages, Windows
from ...particles.tank import Lattice, Tank
from ...particles.walls import Piston, confine, put_back
from ..parts.source import Source, sum_sources
from ..physics.problem import Problem
from .friction import turbulent_drag
from .particles import Particles
from .projection import Datum, Kick

# The least distance from a particle to a wall. On the wall, it would meet its own image.
_MARGIN = 0.1
# A particle is moved out of a solid from up to this depth, in up to this many tries.
_DEEPEST, _MOST_TRIES = 2.5, 3
# The fraction of a step over which a solid's velocity at time zero is measured.
_INSTANT = 1e-3
# A pressure under that of this depth (in spacings) may be noise, in thin or falling liquid.
_LEAST_DEPTH = 2.0


class Vessel:
    """`viscosity` is kinematic. `rest_colour` is that of a particle deep in the first lattice.
    The solver keeps the `apparent` force up to date. `beams` are the names of any in it. `mass`
    is a particle's, and `pascals` is what a unit of the particles' pressure amounts to."""

    def __init__(
        self,
        comm: MPI.Comm,
        tank: Tank,
        lattice: Lattice,
        problem: Problem,
        beams: Sequence[str] = (),
        sources: Sequence[Source] = (),
    ) -> None:
        self.comm, self.beams, self.density = comm, list(beams), problem.liquid.density
        self._sources, self.has_drag = sources, any(source.needs_velocity for source in sources)
        self.needs_velocity = problem.turns or self.has_drag
        self.pitch = lattice.pitch
        self.mass = self.density * lattice.spacing**tank.dim
        self.pascals = self.density * lattice.spacing**2
        self.turns, self.apparent = problem.turns, problem.frame.apparent(0.0, tank.dim)
        self.spacing, self.rest_colour = lattice.spacing, lattice.rest_colour()
        self.tank = tank.scaled(1 / lattice.spacing)
        self.viscosity = problem.liquid.viscosity / problem.liquid.density / lattice.spacing**2
        walls = self.tank.walls()
        is_shaped = bool(lattice.filling and lattice.filling.regions)
        has_surface = tank.is_open or is_shaped or not np.allclose(lattice.block, tank.corners)
        names = tank.solids.arrangement.names if tank.solids else [wall.name for wall in walls]
        no_slip = _no_slip(problem, [*names, *beams]) - set(beams)
        images = (
            SolidImages(tank.solids, lattice.spacing, no_slip, not has_surface)
            if tank.solids
            else None
        )
        if problem.zones:
            ends = {zone.name for zone in problem.zones.zones if zone.axis == 0}
            walls = [wall for wall in walls if wall.name not in ends]
        self.enclosure = Enclosure(walls, no_slip, has_surface, images)
        self.moves = bool(tank.solids and tank.solids.arrangement.moves)
        self._window: tuple[float, float] | None = None
        self.datum = Datum(
            has_air=has_surface or problem.still_level is not None,
            gravity=problem.frame.gravity / lattice.spacing,
            top=self.tank.corners[1, -1],
        )

    def move_to(self, time: float, step: float, kick: Kick) -> None:
        """Place the solids. The particles have come here by a drift of about `step`."""
        if self.moves and self.enclosure.solid_images:
            after = time + kick.lead
            before, after_window = (
                (t - step / 2, t + step / 2) for t in (after - kick.length, after)
            )
            if not time:
                before = (0.0, _INSTANT * step)
            self.tank, self._window = self.tank.at(time), before
            assert self.tank.solids
            self.enclosure.solid_images.place(
                self.tank.solids, Windows(before, after_window, kick.length)
            )

    def place_pistons(self, pistons: Iterable[Piston]) -> None:
        self.enclosure = self.enclosure._replace(pistons=tuple(pistons))

    def solid_velocity(self, points: np.ndarray, owners: np.ndarray) -> np.ndarray:
        if not (self.tank.solids and self._window):
            return np.zeros_like(points)
        return self.tank.solids.velocity(points * self.spacing, owners, self._window) / self.spacing

    def cloud(
        self, regions: Regions, particles: Particles, solids: Solids, precision: type
    ) -> Cloud:
        lid = None
        if self.enclosure.has_surface and not self.tank.is_open:
            weight = -np.ravel(self._apparent_force(self.tank.corners.mean(axis=0), None))[-1]
            lid = Lid(self.enclosure.walls[-1], particles.pressure, weight)
        pressed = particles.pressure, _LEAST_DEPTH * self.datum.gravity
        return Cloud(regions, particles.position, self.enclosure, solids, lid, precision, pressed)

    def confine(self, position: np.ndarray, velocity: np.ndarray) -> int:
        """Put particles back inside the walls, in place. Return how many on this rank had
        crossed."""
        crossings = confine(position, velocity, self.enclosure.walls, _MARGIN)
        for piston in self.enclosure.pistons:
            velocity[:, 0] -= piston.speed
            crossings += confine(position, velocity, [piston], _MARGIN)
            velocity[:, 0] += piston.speed
        # Leaving one wall of a corner may mean entering the other.
        images = self.enclosure.solid_images
        close = images.may_touch(position, _MARGIN) if images else np.zeros(0, int)
        for _ in range(_MOST_TRIES):
            if not len(close):
                break
            distance, normal, owner = self.tank.nearest_solid(position[close], _DEEPEST)
            is_close = distance < _MARGIN
            close, excess = close[is_close], _MARGIN - distance[is_close]
            of_wall = self.solid_velocity(position[close], owner[is_close])
            crossings += put_back(
                position, velocity, close, normal[is_close], excess, _MARGIN, of_wall
            )
            moved, slowed = position[close], velocity[close]
            confine(moved, slowed, self.enclosure.walls, _MARGIN)
            position[close], velocity[close] = moved, slowed
        return crossings

    def spill(self, particles: Particles) -> tuple[Particles, Particles]:
        """Return the particles that stay, and those that went over the rim."""
        if not self.tank.is_open:
            return particles, particles.taken(np.zeros(0, int))
        is_lost = self.tank.has_lost(particles.position)
        return particles.taken(np.flatnonzero(~is_lost)), particles.taken(np.flatnonzero(is_lost))

    def wall_drag(self, particles: Particles, step: float) -> np.ndarray | float:
        """Return the change of velocity that the law of the wall adds to the laminar shear."""
        no_slip, points, velocity = self.enclosure.no_slip, particles.position, particles.velocity
        if not (no_slip and self.viscosity):
            return 0.0
        change = np.zeros_like(velocity)
        for wall in (wall for wall in self.enclosure.walls if wall.name in no_slip):
            distance = wall.distance(points)
            near = np.flatnonzero((distance > 0) & (distance < 1))
            at_wall = distance[near], wall.normal(points[near])
            change[near] += turbulent_drag(velocity[near], *at_wall, self.viscosity, step)
        if self.tank.solids and self.enclosure.solid_images:
            is_held = np.array([s.name in no_slip for s in self.tank.solids.arrangement.solids])
            near = self.enclosure.solid_images.may_touch(points, 1.0)
            distance, normal, owner = self.tank.nearest_solid(points[near], 2.0)
            is_near = (distance > 0) & (distance < 1) & is_held[owner]
            near, at_wall = near[is_near], (distance[is_near], normal[is_near])
            slip = velocity[near] - self.solid_velocity(points[near], owner[is_near])
            change[near] += turbulent_drag(slip, *at_wall, self.viscosity, step)
        return change

    def force(
        self, points: np.ndarray, time: float, velocity: np.ndarray | None = None
    ) -> np.ndarray:
        """Return the force per unit mass: one vector if it is uniform, and else one for each point.
        The default velocity is zero."""
        force = self._apparent_force(points, velocity)
        return force + self._of_sources(points, velocity, time) if self._sources else force

    def fastest_rate(self, particles: Particles, time: float) -> float:
        """Return the greatest rate of the sources' drag, on any rank."""
        sources = [source for source in self._sources if source.rate]
        if not sources:
            return 0.0
        return largest(
            self.comm, self._sum(sources, particles.position, particles.velocity, time)[1]
        )

    def force_on(self, cloud: Cloud, time: float, velocity: np.ndarray | None) -> np.ndarray:
        """A source need not hold beyond a wall, so an image's force is extrapolated to it."""
        force = self._apparent_force(cloud.points, velocity)
        if not self._sources:
            return force
        between = None if velocity is None else (velocity + velocity[cloud.source]) / 2
        given = self._of_sources((cloud.points + cloud.points[cloud.source]) / 2, between, time)
        return force + 2 * given - given[cloud.source]

    def _apparent_force(self, points: np.ndarray, velocity: np.ndarray | None) -> np.ndarray:
        frame = self.apparent._replace(uniform=self.apparent.uniform / self.spacing)
        return frame.at(points, velocity) if self.turns else frame.uniform

    def _of_sources(
        self, points: np.ndarray, velocity: np.ndarray | None, time: float
    ) -> np.ndarray:
        velocity = np.zeros_like(points) if velocity is None else velocity
        forces, rates = self._sum(self._sources, points, velocity, time)
        return forces / self.spacing - rates[:, None] * velocity

    def _sum(
        self, sources: Sequence[Source], points: np.ndarray, velocity: np.ndarray, time: float
    ) -> tuple[np.ndarray, np.ndarray]:
        with together(self.comm):
            places = self.tank.nearest(points) * self.spacing
            return sum_sources(sources, places, velocity * self.spacing, time)


def _no_slip(problem: Problem, walls: list[str]) -> set[str]:
    conditions = problem.conditions
    refuse_unknown(conditions.keys() - {"default"}, [*walls, "top"], "boundary")
    return {name for name in walls if conditions.get(name, conditions["default"]).kind == "no-slip"}
