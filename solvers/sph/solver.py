"""Stepping the particles: kick, drift, project, kick, shift.

Inside, lengths are in particle spacings and the pressure is over the density.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from mpi4py import MPI

import numpy as np

from ...core.collective import largest, together
from ...core.errors import InputError, NotConverged, RunFailure
from ...particles.cloud import Cloud, Solids
from ...particles.exchange import Regions
from ...particles.regularity import limited
from ...particles.seeding import seeded
from ...particles.tank import Lattice, Tank
from ..physics.problem import Problem
from ..probes.accounts import Accounts
from ..probes.kinds import ALL_WALLS, COUPLING_ITERATIONS, Kind, Probe, Source
from ..protocol import Snapshot, State
from ..structures.coupling import CouplingSettings
from ..structures.rigid.free import FreeBodies
from ..structures.rigid.mover import Mover
from ..structures.rigid.support import LeapfrogSupport
from . import stages
from .accounts import Accountant
from .packing import packed
from .particles import Particles
from .projection import Kick, Pressure, Projection
from .readings import Instant, Readings
from .relaxation import Ends, Relaxation
from .rigid import RigidStages
from .settings import SphSettings
from .vessel import Vessel

if TYPE_CHECKING:
    from .beams import ParticleBeams

# The acceleration may hold an impulse that was sized for the last step. A first kick may apply it
# for this much longer than was meant, and the second kick makes up the rest of the step.
_MOST_KICK_GROWTH = 1.1
# In spacings. A particle that moves further leaves its whole neighbourhood in one step.
_LONGEST_DRIFT = 2
# The regions are cut anew when the fullest rank has this many times its share. Cutting moves many
# particles, so it is considered only every so many steps.
_MOST_IMBALANCE, _STEPS_A_REBALANCE = 1.03, 10
# In 3D the pairs' weights are most of the memory. Down to this tolerance they are kept in single
# precision, whose round-off is less.
_SINGLE_PRECISION = 1e-7
# In spacings. A gap under a body that is half as wide may hold too few particles to be wet.
_FILM = 3.0
# The initial velocity is projected until it changes by less than this fraction, or so many times.
_SOLENOIDAL, _MOST_FIRST_PROJECTIONS = 1e-3, 12


@dataclass
class _Counts:
    steps: int = 0
    spilled: int = 0
    wall_crossings: int = 0
    pressure_iterations: int = 0
    rebalances: int = 0


class SphSolver:
    def __init__(
        self,
        comm: MPI.Comm,
        tank: Tank,
        lattice: Lattice,
        problem: Problem,
        settings: SphSettings,
        coupling: CouplingSettings,
        beams: "ParticleBeams | None" = None,
    ) -> None:
        self.comm, self.time, self._last_step = comm, 0.0, 0.0
        self.probes = problem.probes + (COUPLING_ITERATIONS,) * bool(
            beams or problem.bodies or problem.support
        )
        self._problem, self._settings, self._beams = problem, settings, beams
        self._mover: FreeBodies | LeapfrogSupport | None = None
        if tank.solids and problem.bodies:
            spacing = lattice.spacing
            self._mover = FreeBodies(problem, tank.solids, spacing, _FILM * spacing, coupling)
            tank = replace(tank, solids=self._mover.walls)
        self._vessel = Vessel(comm, tank, lattice, problem, beams.names if beams else ())
        bodies = self._mover if isinstance(self._mover, FreeBodies) else None
        self._readings = Readings(self._vessel, problem, bodies)
        self._accountant = Accountant(self._vessel, self._readings, problem)
        self._counts = _Counts()
        self._tank, self._lattice = tank, lattice
        self._distribute(self._seeded())
        if problem.support:
            self._mover = LeapfrogSupport(problem, self.volume(), tank.corners, coupling)
        self._rigid = self._mover and RigidStages(
            self._mover, self._vessel, self._readings, problem.liquid.density
        )
        self._enter_frame(0.0)
        self._relaxation, self._ends = None, Ends((), lattice.count)
        if problem.zones:
            pitch = lattice.pitch[0] / lattice.spacing
            self._relaxation = Relaxation(comm, problem.zones, lattice.spacing, pitch)
            self._ends = Ends(self._relaxation.first_pistons(), lattice.count)
            self._vessel.place_pistons(self._ends.pistons)
        self._now: Instant

    def start(self, step: float) -> None:
        if self._tank.solids:
            self._pack()
        kick = Kick(self._lead(step) or step, self._lead(step))
        self._move_solids(self.time, step, kick)
        self._drive_pistons(self.time, 0.0, kick)
        self._make_solenoidal(kick)
        with self._projection(self._particles, self.time, kick) as projection:
            self._now = self._project(projection, self._particles, self.time, 0.0)
        self._now.cloud.drop_pairs()
        self._last_step = step
        for structure in self._structures:
            structure.accept()

    def advance(self, step: float) -> None:
        """Until `_accept`, a failure leaves the solver as it was."""
        vessel, time, lead = self._vessel, self.time + step, self._lead(step)
        first_kick = self._lead(min(step, _MOST_KICK_GROWTH * self._last_step))
        second_kick = step - first_kick

        particles, kick = self._particles.kicked(first_kick), Kick(second_kick + lead, lead)
        if self._mover:
            self._mover.drift(time, step, first_kick)
        self._move_solids(time, step, kick)
        ends = self._drive_pistons(time, step, kick)
        self._drift(particles, step)
        if self._rigid:
            self._rigid.release_trapped(particles)
        if self._relaxation:
            self._relaxation.draw(particles, time, step)
            ends, particles = self._relaxation.exchanged(ends, particles)
            vessel.place_pistons(ends.pistons)
        arriving = particles.velocity.copy()
        crossings = vessel.confine(particles.position, particles.velocity)
        self._readings.forget_blows()
        self._readings.note_blows(particles, particles.velocity - arriving, step)
        recoil = self._rigid.recoil_from(particles, arriving) if self._rigid else 0.0
        particles, spilled = vessel.spill(particles)
        particles = self._migrate(particles)
        with self._projection(particles, time, kick) as projection:
            relaxed = stages.regularise(projection, vessel, particles, step)
            self._readings.note_blows(particles, relaxed.by_walls, step)
            damping = self._beams.bear(particles, relaxed, step) if self._beams else relaxed.damping
            now = self._project(projection, particles, time, step)
            correction = stages.density_correction(projection, vessel, self._counts.steps)
        damping += vessel.wall_drag(particles, step)
        kicked = particles.kicked(second_kick).velocity
        now = now._replace(velocity=kicked + damping)
        shift = limited(relaxed.shift + correction)
        if self._relaxation:
            self._ends, carried = self._relaxation.levelled(ends, now.cloud, time, step)
            vessel.place_pistons(self._ends.pistons)
            shift += carried
        stages.shift_through(now, vessel, particles, shift)
        if self._rigid:
            self._rigid.recoil = recoil + self._rigid.recoil_from(particles, kicked)
        self._accept(particles, now, step, spilled, crossings)

    def _make_solenoidal(self, kick: Kick) -> None:
        """Project the initial velocity, so that it goes round the solids as they move at time zero.
        One projection leaves part of the divergence, so it is repeated."""
        particles = self._particles
        for _ in range(_MOST_FIRST_PROJECTIONS):
            with self._projection(particles, self.time, kick) as projection:
                change = projection.impulse()
            particles.velocity += change
            if largest(self.comm, change) <= _SOLENOIDAL * largest(self.comm, particles.velocity):
                break

    def _pack(self) -> None:
        beams = self._beams.solids()[0] if self._beams else Solids.none(self._tank.dim)
        self._particles.velocity[:] = 0.0
        around = self._regions, self._vessel, self._lattice, self._problem
        particles = packed(self._particles, *around, beams, self._settings)
        particles.velocity = self._first_velocity(particles.position * self._lattice.spacing)
        self._distribute(particles)

    def _move_solids(self, time: float, step: float, kick: Kick) -> None:
        if self._mover:
            self._mover.group.set_kick(*kick, step)
        self._enter_frame(time)
        self._vessel.move_to(time, step, kick)
        if self._beams:
            self._beams.tank = replace(self._tank, solids=self._vessel.tank.solids)

    def _enter_frame(self, time: float) -> None:
        if isinstance(self._mover, LeapfrogSupport):
            self._vessel.apparent = self._mover.tank(time)
        else:
            self._vessel.apparent = self._problem.frame.apparent(time, self._tank.dim)

    def _drive_pistons(self, time: float, step: float, kick: Kick) -> Ends:
        ends = (
            self._relaxation.driven(self._ends, time, step, kick)
            if self._relaxation
            else self._ends
        )
        self._vessel.place_pistons(ends.pistons)
        return ends

    def _drift(self, particles: Particles, step: float) -> None:
        if not step * largest(self.comm, particles.velocity) < _LONGEST_DRIFT:
            raise NotConverged("particles would jump past their neighbours")
        particles.position = particles.position + step * particles.velocity
        if self._beams:
            self._beams.drift(step, particles)

    def _migrate(self, particles: Particles) -> Particles:
        shares = self.comm.allgather(len(particles))
        if not sum(shares):
            raise RunFailure("all the liquid has left the tank. Raise its walls")
        is_uneven = max(shares) > _MOST_IMBALANCE * np.mean(shares)
        if is_uneven and self._counts.steps % _STEPS_A_REBALANCE == 0:
            self._regions = Regions.balanced(self.comm, particles.position)
            self._counts.rebalances += 1
        return particles.redistributed(self._regions)

    @contextmanager
    def _projection(self, particles: Particles, time: float, kick: Kick) -> Iterator[Projection]:
        """Find the neighbours and set up the pressure equation, which lasts for the block."""
        vessel, dim = self._vessel, self._vessel.tank.dim
        solids, solid_velocity = self._beams.solids() if self._beams else (Solids.none(dim), None)
        is_single = dim == 3 and self._settings.tolerance >= _SINGLE_PRECISION
        precision = np.float32 if is_single else np.float64
        cloud = vessel.cloud(self._regions, particles, solids, precision)
        velocity = cloud.spread_velocity(particles.velocity, solid_velocity)
        force = vessel.force_on(cloud, time, self._turning_velocity(cloud, particles, kick))
        projection = Projection(
            cloud,
            velocity,
            force,
            kick,
            vessel.datum,
            self._settings.tolerance,
            vessel.tank.is_round,
        )
        try:
            yield projection
        finally:
            self._counts.pressure_iterations += projection.close()

    def _turning_velocity(
        self, cloud: Cloud, particles: Particles, kick: Kick
    ) -> np.ndarray | None:
        """For Coriolis' force: that at every point, at the time of the positions."""
        if not self._vessel.turns:
            return None
        return cloud.spread_velocity(particles.kicked(kick.length - kick.lead).velocity, None)

    def _project(
        self, projection: Projection, particles: Particles, time: float, step: float
    ) -> Instant:
        """Give the particles their pressure and acceleration. At the start `step` is zero."""

        def solve(friction: np.ndarray) -> Pressure:
            if self._beams:
                return self._beams.couple(projection, particles, self._vessel.apparent, step)
            if self._rigid:
                return self._rigid.couple(projection, particles, friction, time, step)
            return projection.pressure(particles.pressure)

        if self._may_be_implicit and projection.kick.length * self._viscous_rate > 1:
            now = stages.project_implicitly(projection, self._vessel, particles)
        else:
            now = stages.project_explicitly(projection, self._vessel, particles, solve)
        if not np.isfinite(largest(self.comm, particles.acceleration)):
            raise NotConverged("the flow has blown up")
        return now

    def _accept(
        self, particles: Particles, now: Instant, step: float, spilled: Particles, crossings: int
    ) -> None:
        now.cloud.drop_pairs()
        self._particles, self._now = particles, now
        self.time, self._last_step = self.time + step, step
        self._counts.steps += 1
        if self._tank.is_open:
            self._counts.spilled += self.comm.allreduce(len(spilled))
            self._accountant.record_spill(spilled)
        self._counts.wall_crossings += crossings
        for structure in self._structures:
            structure.accept()

    @property
    def _structures(self) -> list["ParticleBeams | Mover"]:
        return [each for each in (self._beams, self._mover) if each]

    def _lead(self, step: float) -> float:
        """How far leapfrog's velocity runs ahead of the positions. Euler's does not."""
        return step / 2 if self._settings.integrator == "leapfrog" else 0.0

    @property
    def _viscous_rate(self) -> float:
        """One over the longest step that explicit viscosity takes without oscillating."""
        return 4 * self._vessel.tank.dim * self._vessel.viscosity

    @property
    def _may_be_implicit(self) -> bool:
        """The drag of a structure, a moving solid or a piston is explicit. Without a surface,
        viscosity may be all that limits a step."""
        has_moving_walls = self._structures or self._vessel.moves or self._ends.pistons
        return self._vessel.enclosure.has_surface and not has_moving_walls

    def suggest_step(self) -> float:
        velocity = self._particles.velocity
        speed = np.sqrt(largest(self.comm, np.einsum("ia,ia->i", velocity, velocity)))
        if self._beams:
            speed = max(speed, self._beams.top_speed() / self._vessel.spacing)
        force = largest(self.comm, self._vessel.force(self._particles.position, self.time))
        rate = max(
            np.hypot(speed, 2 * np.sqrt(force)) / self._settings.courant,
            0.0 if self._may_be_implicit else self._viscous_rate,
            1 / self._problem.frame.longest_step,
            1e-300,
        )
        step = min(1 / rate, self._settings.fallback_step)
        travel = self._settings.courant * self._vessel.spacing
        step = min(step, self._mover.longest_step(travel)) if self._mover else step
        if not self._tank.solids:
            return step
        return self._tank.solids.arrangement.longest_step(self.time, step, travel)

    def check_step(self, step: float) -> None:
        force = largest(self.comm, self._vessel.force(self._particles.position, 0.0))
        rate = max(
            np.sqrt(force),
            0.0 if self._may_be_implicit else self._viscous_rate / 2,
            largest(self.comm, self._particles.velocity),
        )
        if step * rate > 1:
            raise InputError(
                f"time.step = {step:g} is unstable: at this spacing the limit is {1 / rate:.3g} s. "
                "Shorten it, or leave it out"
            )
        if self._mover:
            self._mover.group.check_step(step)

    def settle(self) -> None:
        raise InputError("the method sph has no steady solve")

    def volume(self) -> float:
        count, spacing = len(self._particles), self._lattice.spacing
        if zones := self._problem.zones:
            pitch = self._lattice.pitch
            count = zones.drawn_share(self._particles.position * spacing, pitch).sum()
        return self.comm.allreduce(count) * self._particle_volume

    def accounts(self) -> Accounts:
        """The present terms of the balances."""
        on_beams = self._beams.load(ALL_WALLS) if self._beams else 0.0
        return self._accountant.accounts(self._particles, self._now, self.time, on_beams)

    @property
    def _particle_volume(self) -> float:
        return self._vessel.spacing**self._vessel.tank.dim

    def sample(self, probe: Probe) -> np.ndarray:
        if probe.source in (Source.STRUCTURE, Source.SOLVER):
            return self._structures[0].sample(probe)
        values = self._readings.sample(probe, self._now)
        if self._beams and probe.kind in (Kind.FORCE, Kind.MOMENT):
            return values + self._beams.load(probe)
        return values

    def snapshots(self) -> dict[str, Snapshot]:
        particles, spacing = self._particles, self._vessel.spacing
        fields = {
            "velocity": particles.velocity * spacing,
            "pressure": particles.pressure[:, None] * self._problem.liquid.density * spacing**2,
        }
        cells = np.arange(len(particles))[:, None]
        parts = {"fluid": Snapshot(particles.position * spacing, cells, "point", fields)}
        parts |= self._mover.snapshots(self.comm) if self._mover else {}
        return parts | ({"structure": self._beams.snapshot()} if self._beams else {})

    def state(self) -> State:
        shared = {
            "times": np.array([self.time, self._last_step]),
            "counts": np.array([self._counts.steps, self._counts.spilled]),
        }
        if self._relaxation:
            shared["pistons"] = np.array([piston.place for piston in self._ends.pistons])
            shared["next_key"] = np.array(self._ends.next_key)
        shared |= self._rigid.state() if self._rigid else {}
        for structure in self._structures:
            shared |= structure.state()
        return self._particles.as_state(shared)

    def wanted_keys(self) -> None:
        return None

    def restore(self, state: State) -> None:
        self.time, self._last_step = state.shared["times"].tolist()
        self._counts.steps, self._counts.spilled = state.shared["counts"].tolist()
        self._distribute(Particles(state.keys, **state.rows))
        if self._relaxation:
            places = zip(self._ends.pistons, state.shared["pistons"].tolist(), strict=True)
            pistons = tuple(piston._replace(place=place) for piston, place in places)
            self._ends = Ends(pistons, int(state.shared["next_key"]))
        if self._beams:
            self._beams.restore(state.shared)
        if self._rigid:
            self._rigid.restore(state.shared, self.time)
        self._enter_frame(self.time)

    def sizes(self) -> dict[str, int]:
        shares = self.comm.allgather(len(self._particles))
        sizes = {"particles": sum(shares)}
        if self.comm.size > 1:
            sizes["particles on the fullest rank"] = max(shares)
        if self._vessel.tank.is_open:
            sizes["spilled particles"] = self._counts.spilled
        return sizes | (self._beams.sizes() if self._beams else {})

    def work(self) -> dict[str, int]:
        return {
            "pressure_iterations": self._counts.pressure_iterations,
            "rebalances": self._counts.rebalances,
            "wall_crossings": self.comm.allreduce(self._counts.wall_crossings),
        } | (self._structures[0].coupling.work() if self._structures else {})

    def warnings(self) -> list[str]:
        notes = self._beams.warnings() if self._beams else []
        notes += self._mover.warnings() if self._mover else []
        if spilled := self._counts.spilled:
            volume = spilled * self._particle_volume
            unit = "m³" if self._vessel.tank.dim == 3 else "m³/m"
            notes.append(f"{spilled:,} particles ({volume:.3g} {unit}) left the tank over its rim.")
        return notes

    def _distribute(self, particles: Particles) -> None:
        self._regions = Regions.balanced(self.comm, particles.position)
        self._particles = particles.redistributed(self._regions)

    def _seeded(self) -> Particles:
        keys, points = seeded(self.comm, self._lattice, self._tank.solids)
        if self._beams:
            is_free = ~self._beams.covers(points)
            keys, points = keys[is_free], points[is_free]
        if not self.comm.allreduce(len(keys)):
            raise InputError("obstacles fill the whole of the liquid. Move them, or add liquid")
        position, velocity = points / self._lattice.spacing, self._first_velocity(points)
        return Particles(keys, position, velocity, np.zeros_like(points), np.zeros(len(keys)))

    def _first_velocity(self, points: np.ndarray) -> np.ndarray:
        given = self._problem.initial.velocity
        with together(self.comm):
            return given(points, 0.0) / self._lattice.spacing if given else np.zeros_like(points)
