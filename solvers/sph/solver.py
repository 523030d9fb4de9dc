"""The step of the particles: kick, drift, project, kick, shift.

Inside, lengths are in particle spacings and the pressure is over the density.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

from mpi4py import MPI

import numpy as np

from ...core.collective import largest
from ...core.errors import NotConverged
from ...particles.cloud import Solids
from ...particles.regularity import limited
from ...particles.tank import Lattice, Tank
from ..leapfrog import LeapfrogSolver
from ..parts.group import UserParts
from ..parts.source import Source
from ..physics.problem import Problem
from ..probes.accounts import Accounts
from ..protocol import Snapshot, State
from ..structures.coupling import Structures
from ..structures.structure import Immersed
from . import stages
from .accounts import Accountant
from .liquid import Liquid
from .packing import packed
from .part import ParticlePart
from .particles import Particles
from .projection import Kick, Pressure, Projection
from .readings import Instant
from .response import Response
from .rigid import ParticleBodies, ParticleSupport
from .settings import SphSettings
from .start import first_particles, first_velocity, make_solenoidal
from .vessel import Vessel
from .zones import Relaxation

if TYPE_CHECKING:
    from ..structures.beam.immersed import NamedBeams

# The acceleration may hold an impulse that was sized for the last step. A first kick may apply it
# for this much longer than was meant, and the second kick takes the rest of the step.
_MOST_KICK_GROWTH = 1.1
# The longest move in a step, in spacings. Beyond it a particle leaves its whole neighbourhood.
_LONGEST_DRIFT = 2
# A gap under a body of half this width (in spacings) may hold too few particles to be wet.
_FILM = 3.0


class SphSolver(LeapfrogSolver):
    def __init__(
        self,
        comm: MPI.Comm,
        tank: Tank,
        lattice: Lattice,
        problem: Problem,
        settings: SphSettings,
        given_beams: "NamedBeams | None",
        users: UserParts,
        sources: list[Source],
    ) -> None:
        self._lattice, self._settings, spacing = lattice, settings, lattice.spacing
        bodies, beams, names = None, None, given_beams.names if given_beams else ()
        if tank.solids and problem.bodies:
            covers = given_beams.covers(spacing) if given_beams else {}
            bodies = ParticleBodies(problem, tank.solids, spacing, _FILM * spacing, covers)
            tank = replace(tank, solids=bodies.walls)
        self._vessel = vessel = Vessel(comm, tank, lattice, problem, names, sources)
        if given_beams:
            from .beams import ParticleBeams  # It is slow to import.

            beams = ParticleBeams(given_beams, tank, vessel, problem, bodies)
        members: list[Immersed] = [each for each in (beams, bodies) if each]
        self._liquid = liquid = Liquid(vessel, problem, settings, members)
        liquid.distribute(
            first_particles(vessel, tank, lattice, problem, beams.covers if beams else None)
        )
        if problem.support:
            members.append(
                ParticleSupport(problem, self.volume(), tank.corners, spacing, members[:])
            )
        for rigid in (
            each for each in members if isinstance(each, ParticleBodies | ParticleSupport)
        ):
            rigid.vessel = vessel
        zones = Relaxation(vessel, problem.zones, lattice) if problem.zones else None
        structures = Structures(comm, members, settings.coupling)
        surfaces = [*liquid.sampler.names, *names]
        solids = tank.solids.arrangement if tank.solids else None
        super().__init__(comm, problem, users, structures, [zones, liquid], surfaces, solids)
        self._stages = [*structures.of_kind(ParticlePart), *self._parts.of_kind(ParticlePart)]
        self._accountant = Accountant(vessel, liquid.sampler, problem)
        vessel.apparent = self._frame(0.0)

    def start(self, step: float) -> None:
        liquid, kick = self._liquid, Kick(self._lead(step) or step, self._lead(step))
        self._pack()
        self._move_walls(0.0, step, 0.0, kick)
        make_solenoidal(liquid, kick, self._fictitious())
        with liquid.projection(liquid.particles, 0.0, kick, self._fictitious()) as projection:
            now = self._project(projection, liquid.particles, 0.0)
        liquid.accept(liquid.particles, now, 0.0)
        self._structures.accept()
        self._last_step = step
        self._end_step(0.0)

    def advance(self, step: float) -> None:
        """Take a step. A failure before `_accept` leaves the solver as it was."""
        liquid, vessel, time, lead = self._liquid, self._vessel, self.time + step, self._lead(step)
        first_kick = self._lead(min(step, _MOST_KICK_GROWTH * self._last_step))
        second_kick, kick = step - first_kick, Kick(step - first_kick + lead, lead)
        self._parts.begin_step(self.time, step)
        particles = liquid.particles.kicked(first_kick)
        self._structures.drift(time, step, first_kick)
        self._move_walls(time, step, step, kick)
        particles = self._drift(particles, time, step)
        crossings = self._confine(particles, step)
        particles, spilled = vessel.spill(particles)
        particles = liquid.migrated(particles)
        with liquid.projection(particles, time, kick, self._fictitious()) as projection:
            shift, damping = self._regularise(projection, particles, step)
            now = self._project(projection, particles, step)
            shift += stages.density_correction(projection, vessel, liquid.steps)
        kicked = particles.kicked(second_kick).velocity
        now = now._replace(velocity=kicked + (damping + vessel.wall_drag(particles, step)))
        shift = limited(shift)
        for part in self._stages:
            shift += part.shift(now.cloud, time, step)
        stages.shift_through(now, vessel, particles, shift)
        self._record_impulses(particles, kicked)
        self._accept(particles, now, step, spilled, crossings)

    def _pack(self) -> None:
        """Fit the first particles to any solids."""
        liquid, vessel = self._liquid, self._vessel
        if not vessel.tank.solids:
            return
        beams = next((solids for solids, _ in self._fictitious()), Solids.none(self._dim))
        liquid.particles.velocity[:] = 0.0
        around = liquid.regions, vessel, self._lattice, self._problem
        particles = packed(liquid.particles, *around, beams, self._settings)
        particles.velocity = first_velocity(
            vessel, self._problem, particles.position * vessel.spacing
        )
        liquid.distribute(particles)

    def _move_walls(self, time: float, step: float, drift: float, kick: Kick) -> None:
        self._structures.set_kick(*kick, step)
        self._vessel.apparent = self._frame(time)
        self._vessel.move_to(time, step, kick)
        for part in self._stages:
            part.move(time, drift, kick)

    def _drift(self, particles: Particles, time: float, step: float) -> Particles:
        if not step * largest(self.comm, particles.velocity) < _LONGEST_DRIFT:
            raise NotConverged("particles would jump past their neighbours")
        particles.position = particles.position + step * particles.velocity
        self._drifting = particles.velocity.copy()
        for part in self._stages:
            particles = part.after_drift(particles, time, step)
        return particles

    def _confine(self, particles: Particles, step: float) -> int:
        """Put back the particles that passed through a wall, and return how many did."""
        arriving, readings = particles.velocity.copy(), self._liquid.sampler
        crossings = self._vessel.confine(particles.position, particles.velocity)
        readings.forget_wall_impulses()
        readings.record_wall_impulses(particles, particles.velocity - arriving, step)
        self._record_impulses(particles, self._drifting)
        return crossings

    def _regularise(
        self, projection: Projection, particles: Particles, step: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the shift that evens the particles out, and the damping of their velocity."""
        relaxed = stages.regularise(projection, self._vessel, particles, step)
        self._liquid.sampler.record_wall_impulses(particles, relaxed.by_walls, step)
        for part in self._stages:
            part.collide(particles, relaxed, step)
        return relaxed.shift, relaxed.damping

    def _project(self, projection: Projection, particles: Particles, step: float) -> Instant:
        """Give the particles their pressure and acceleration. At the start `step` is zero."""

        def solve(friction: np.ndarray) -> Pressure:
            given = projection, self._liquid.sampler, self._vessel, particles, friction
            response = Response(*given, self._settings.coupling.tolerance)
            self._structures.couple(response, step)
            return response.pressure

        if self._liquid.is_implicit(projection.kick):
            now = stages.project_implicitly(projection, self._vessel, particles)
        else:
            now = stages.project_explicitly(projection, self._vessel, particles, solve)
        if not np.isfinite(largest(self.comm, particles.acceleration)):
            raise NotConverged("the flow has blown up")
        return now

    def _record_impulses(self, particles: Particles, before: np.ndarray) -> None:
        for part in self._stages:
            part.record_impulses(particles, before)

    def _accept(
        self, particles: Particles, now: Instant, step: float, spilled: Particles, crossings: int
    ) -> None:
        self._liquid.accept(particles, now, self.time + step)
        self._liquid.count_step(spilled, crossings)
        self._accountant.record_spill(spilled)
        for part in self._stages:
            part.commit()
        self._structures.accept()
        self._end_step(step)

    def _fictitious(self) -> list[tuple[Solids, np.ndarray]]:
        return [own for part in self._stages for own in part.fictitious()]

    def _lead(self, step: float) -> float:
        """Return how far the velocity runs ahead of the positions: half a step in leapfrog."""
        return step / 2 if self._settings.integrator == "leapfrog" else 0.0

    def _travel(self) -> float:
        return self._settings.courant * self._vessel.spacing

    def volume(self) -> float:
        return self._liquid.volume()

    def accounts(self) -> Accounts:
        liquid, loads = self._liquid, self._load_on_structures()
        return self._accountant.accounts(liquid.particles, liquid.now, self.time, loads)

    def snapshots(self) -> dict[str, Snapshot]:
        return {"fluid": self._liquid.snapshot()} | super().snapshots()

    def state(self) -> State:
        return self._liquid.particles.as_state(self._shared_state())

    def wanted_keys(self) -> None:
        return None

    def restore(self, state: State) -> None:
        self._liquid.distribute(Particles(state.keys, **state.rows))
        super().restore(state)
        self._vessel.apparent = self._frame(self.time)
