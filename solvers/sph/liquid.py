"""The liquid's particles as a part of the solver."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...core.collective import largest
from ...core.errors import InputError, RunFailure
from ...particles.cloud import Solids
from ...particles.exchange import Regions
from ..physics.problem import Problem
from ..probes.kinds import Probe
from ..protocol import Snapshot
from ..structures.structure import Immersed
from .part import ParticlePart
from .particles import Particles
from .projection import Kick, Projection
from .readings import Instant, Readings
from .settings import SphSettings
from .vessel import Vessel

# The regions are cut again when the fullest rank has this many times its share. Cutting moves many
# particles, so it is considered only at this interval of steps.
_MOST_IMBALANCE, _STEPS_A_REBALANCE = 1.03, 10
# In 3D the pairs' weights are most of the memory. Down to this tolerance they are kept in single
# precision, whose round-off is less.
_SINGLE_PRECISION = 1e-7
# The sources' drag is explicit, and its rate times the automatic step is at most this.
_MOST_DECAY = 0.25


class Liquid(ParticlePart):
    """`structures` are those that are coupled to it.

    Attributes:
        particles: Those of this rank, after the last accepted step.
        now: The fields of that step, which the probes read.
        steps: How many steps have been accepted.
    """

    now: Instant

    def __init__(
        self,
        vessel: Vessel,
        problem: Problem,
        settings: SphSettings,
        structures: Sequence[Immersed],
    ) -> None:
        self.vessel = vessel
        self._comm = vessel.comm
        self._problem = problem
        self._settings = settings
        self.sampler, self._structures = Readings(vessel, problem), structures
        self.time, self.steps, self._spilled = 0.0, 0, 0
        self._crossings = self._pressure_iterations = self._rebalances = 0

    def distribute(self, particles: Particles) -> None:
        self.regions = Regions.balanced(self._comm, particles.position)
        self.particles = particles.redistributed(self.regions)

    def migrated(self, particles: Particles) -> Particles:
        """Return the particles of this rank's region, which is cut again if that pays."""
        shares = self._comm.allgather(len(particles))
        if not sum(shares):
            raise RunFailure("all the liquid has left the tank. Raise its walls")
        is_uneven = max(shares) > _MOST_IMBALANCE * np.mean(shares)
        if is_uneven and self.steps % _STEPS_A_REBALANCE == 0:
            self.regions = Regions.balanced(self._comm, particles.position)
            self._rebalances += 1
        return particles.redistributed(self.regions)

    @contextmanager
    def projection(
        self,
        particles: Particles,
        time: float,
        kick: Kick,
        fictitious: Sequence[tuple[Solids, np.ndarray]] = (),
    ) -> Iterator[Projection]:
        """Find the neighbours and set up the pressure equation, which lasts for the block."""
        vessel, dim, tolerance = self.vessel, self.vessel.tank.dim, self._settings.tolerance
        ((solids, of_solids),) = fictitious or [(Solids.none(dim), np.zeros((0, dim)))]
        precision = np.float32 if dim == 3 and tolerance >= _SINGLE_PRECISION else np.float64
        cloud = vessel.cloud(self.regions, particles, solids, precision)
        velocity, present = cloud.spread_velocity(particles.velocity, of_solids), None
        if vessel.needs_velocity:  # Forces take the velocity at the time of the positions.
            present = particles.kicked(kick.length - kick.lead).velocity
            present = cloud.spread_velocity(present, None)
        force = vessel.force_on(cloud, time, present)
        projection = Projection(
            cloud, velocity, force, kick, vessel.datum, tolerance, vessel.tank.is_round
        )
        try:
            yield projection
        finally:
            self._pressure_iterations += projection.close()

    def is_implicit(self, kick: Kick) -> bool:
        """Whether the viscosity must be solved for together with the pressure."""
        return self._may_be_implicit and kick.length * self._viscous_rate > 1

    def accept(self, particles: Particles, now: Instant, time: float) -> None:
        now.cloud.drop_pairs()
        self.particles, self.now, self.time = particles, now, time

    def count_step(self, spilled: Particles, crossings: int) -> None:
        self.steps, self._crossings = self.steps + 1, self._crossings + crossings
        if self.vessel.tank.is_open:
            self._spilled += self._comm.allreduce(len(spilled))

    def volume(self) -> float:
        count, spacing = len(self.particles), self.vessel.spacing
        if zones := self._problem.zones:
            count = zones.drawn_share(self.particles.position * spacing, self.vessel.pitch).sum()
        return self._comm.allreduce(count) * spacing**self.vessel.tank.dim

    def longest_step(self, step: float) -> float:
        vessel = self.vessel
        position, velocity = self.particles.position, self.particles.velocity
        speed = np.sqrt(largest(self._comm, np.einsum("ia,ia->i", velocity, velocity)))
        speed = max([speed, *(each.top_speed() / vessel.spacing for each in self._structures)])
        force = largest(
            self._comm,
            vessel.force(position, self.time, velocity if vessel.has_drag else None),
        )
        rate = max(
            np.hypot(speed, 2 * np.sqrt(force)) / self._settings.courant,
            0.0 if self._may_be_implicit else self._viscous_rate,
            vessel.fastest_rate(self.particles, self.time) / _MOST_DECAY,
            1 / self._problem.frame.longest_step,
            1e-300,
        )
        return min(step, 1 / rate, self._settings.fallback_step)

    def check_step(self, step: float) -> None:
        rate = max(
            np.sqrt(largest(self._comm, self.vessel.force(self.particles.position, 0.0))),
            0.0 if self._may_be_implicit else self._viscous_rate / 2,
            self.vessel.fastest_rate(self.particles, 0.0),
            largest(self._comm, self.particles.velocity),
        )
        if step * rate > 1:
            raise InputError(
                f"time.step = {step:g} is unstable: at this spacing the limit is {1 / rate:.3g} s. "
                "Shorten it, or leave it out"
            )

    def sample(self, probe: Probe) -> np.ndarray | None:
        return self.sampler.sample(probe, self.now)

    def wall_forces(self, probe: Probe) -> list[np.ndarray]:
        return [self.sampler.wall_forces(probe, self.now)]

    def snapshot(self) -> Snapshot:
        particles, spacing = self.particles, self.vessel.spacing
        pressure = particles.pressure[:, None] * self.vessel.density * spacing**2
        fields = {"velocity": particles.velocity * spacing, "pressure": pressure}
        cells = np.arange(len(particles))[:, None]
        return Snapshot(particles.position * spacing, cells, "point", fields)

    def state(self) -> dict[str, Any]:
        return {"counts": np.array([self.steps, self._spilled])}

    def restore(self, stored: Mapping[str, Any]) -> None:
        self.time = float(stored["times"][0])
        self.steps, self._spilled = stored["counts"].tolist()

    def sizes(self) -> dict[str, int]:
        shares = self._comm.allgather(len(self.particles))
        sizes = {"particles": sum(shares)}
        if self._comm.size > 1:
            sizes["particles on the fullest rank"] = max(shares)
        return sizes | ({"spilled particles": self._spilled} if self.vessel.tank.is_open else {})

    def work(self) -> dict[str, int]:
        return {
            "pressure_iterations": self._pressure_iterations,
            "rebalances": self._rebalances,
            "wall_crossings": self._comm.allreduce(self._crossings),
        }

    def warnings(self) -> list[str]:
        if not (count := self._spilled):
            return []
        dim = self.vessel.tank.dim
        volume = f"{count * self.vessel.spacing**dim:.3g} {'m³' if dim == 3 else 'm³/m'}"
        return [f"{count:,} particles ({volume}) left the tank over its rim."]

    @property
    def _viscous_rate(self) -> float:
        """Return the reciprocal of the longest step at which explicit viscosity does not
        oscillate."""
        return 4 * self.vessel.tank.dim * self.vessel.viscosity

    @property
    def _may_be_implicit(self) -> bool:
        """Return whether viscosity may be implicit. The drag of a structure, a moving solid or a
        piston is explicit. Without a surface, viscosity may be the step's only limit."""
        has_moving_walls = self._structures or self.vessel.moves or self.vessel.enclosure.pistons
        return self.vessel.enclosure.has_surface and not has_moving_walls
