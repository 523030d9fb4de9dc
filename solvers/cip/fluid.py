"""The velocity and the pressure as a part of the solver."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from mpi4py import MPI

import numpy as np

from ...core.collective import largest, together
from ...core.errors import InputError, RunFailure
from ..physics.frame import Apparent
from ..physics.problem import Problem
from ..probes.kinds import Probe
from .grid.geometry import GridGeometry
from .loads import Loads
from .momentum.flow import Flow
from .momentum.forcing import Forcing
from .part import GridPart, Kick
from .pressure.projection import Hydrostatics, Projection
from .settings import CipSettings
from .solids.immersed import ImmersedSolids

# A pressure that changes the velocity by this fraction of itself is round-off.
_NEGLIGIBLE_CHANGE = 1e-9
# A body that drifts with the stream feels no pressure. This fraction of ρU² then sets the scale.
_LEAST_PRESSURE = 1e-4
# The automatic step is √(Δx/g) divided by this factor. The shortest wave has ω = √(π g/Δx), and
# leapfrog needs ω Δt < 2, so this leaves a margin of nearly three.
_WAVE_RATE = 2.5
# The Courant number, summed over the axes, up to which a fixed step is accepted.
_STABLE_COURANT = 0.5


class Rates(NamedTuple):
    """The largest cell-crossing rate, the reciprocal of the stable step, and the top speed."""

    crossing: float
    limit: float
    top_speed: float


class Fluid(GridPart):
    """Both phases, which are also the liquid's side of the coupling.

    Attributes:
        kick: The kick that is under way.
        previous_velocity: The velocity before the last kick, half a step behind the surface.
        grid_velocity: The cells' own velocity, or None if they are at rest.
    """

    def __init__(
        self,
        geometry: GridGeometry,
        flow: Flow,
        forcing: Forcing,
        solids: ImmersedSolids | None,
        still: Hydrostatics,
        problem: Problem,
        settings: CipSettings,
    ) -> None:
        self.geometry, self.flow, self.forcing, self.solids = geometry, flow, forcing, solids
        self._problem, self._settings, self.phases = problem, settings, still.phases
        method, tolerance = settings.pressure_solver, settings.tolerance
        self.projection = Projection(geometry, still, method, tolerance, solids)
        fields = geometry, flow, self.projection.pressure, still.phases
        self.loads = Loads(*fields, solids, forcing, problem.zones)
        self.previous_velocity = geometry.block.zeros(geometry.grid.dim)
        self._needs_velocity = problem.turns or forcing.needs_velocity
        # The pressure's matrix changes with the densities, the grid and the cuts.
        self._changes = still.phases.gas or geometry.moves or (solids and solids.arrangement.moves)
        self.kick = Kick(0.0, 0.0, 0.0)

    @property
    def frame(self) -> Apparent:
        return self.forcing.frame

    def set_initial_velocity(self) -> None:
        geometry, given = self.geometry, self._problem.initial.velocity
        with together(geometry.block.comm):
            centres = geometry.metrics.centres
            velocity = given(geometry.grid.nearest(centres.T), 0.0).T if given else 0 * centres
        self.flow.set_velocity(velocity, geometry.metrics)
        try:
            self._refuse_imbalance()
        except RunFailure as error:
            raise InputError(str(error)) from None
        self.complete()
        self.previous_velocity[:] = self.flow.velocity

    def make_solenoidal(self, step: float) -> None:
        """Project the initial velocity, so that it goes round the solids as they move at time zero.
        The projection's impulse is not kept as pressure."""
        flow, projection = self.flow, self.projection
        projection.prepare(self.geometry.metrics, flow.density)
        if self.solids:
            self.solids.drive(0.0, step, is_first=True)
        projection.correct(flow.flux, flow.density, 1.0, self._round_off(1.0))
        projection.pressure[:] = projection.still(self.geometry.metrics.centres[-1])
        projection.potential_drop[:] = 0.0
        self.complete()

    def carrying_flux(self) -> np.ndarray:
        """Return the flux through the open part of each face, relative to the grid."""
        flux = self.flow.flux * self.solids.cut.apertures if self.solids else self.flow.flux
        if self.grid_velocity is not None:
            flux = flux.copy()
            self.flow.add_fluxes(-1.0, self.grid_velocity, self.geometry.metrics, flux)
        return flux

    def move_solids(self, time: float) -> None:
        if self.solids:
            self.solids.move(time)

    def begin_kick(self, kick: Kick, frame: Apparent) -> None:
        self.kick, velocity = kick, self.flow.velocity
        if kick.drift and self._changes:
            self.projection.prepare(self.geometry.metrics, self.flow.density)
        if self._needs_velocity:  # Forces take the velocity at the grid's own time.
            velocity = velocity + kick.extrapolation * (velocity - self.previous_velocity)
        self.forcing.update(frame, kick.time, velocity)
        self.previous_velocity[:] = self.flow.velocity

    def predict_pressure(self) -> None:
        """Add gravity and the last pressure, with the boundaries' velocities at the kick's end."""
        flow, metrics = self.flow, self.geometry.metrics
        self.geometry.sides.drive(self.kick.end)
        self.projection.predict(
            flow.flux, metrics, flow.density, self.frame.uniform, self.kick.length
        )

    def project(self) -> None:
        """Correct the pressure until the fluxes are free of divergence."""
        flow, length = self.flow, self.kick.length
        if self.solids:
            self.solids.follow_structures()
        flow.hold_boundaries()
        self._refuse_imbalance()
        self.projection.correct(flow.flux, flow.density, length, self._round_off(length))
        self.projection.fix_gauge(self.geometry.metrics, flow.level)

    def end_kick(self) -> None:
        if self.solids:
            self.solids.finish_kick()
        self.complete()

    def complete(self) -> None:
        """Update the quantities that are derived from the fluxes."""
        flow, metrics = self.flow, self.geometry.metrics
        flow.complete(metrics)
        self.grid_velocity = self.geometry.cell_velocity()
        flow.measure_speed(metrics, self.grid_velocity)
        top_speed = max(flow.velocity.max(), -flow.velocity.min())
        rates = np.array([*flow.rates(metrics, self._settings.courant), top_speed])
        rates = np.nan_to_num(rates, nan=np.inf, posinf=np.inf)
        self.geometry.block.comm.Allreduce(MPI.IN_PLACE, rates, MPI.MAX)
        self.rates = Rates(*rates)
        if not np.isfinite(rates).all():
            raise RunFailure("the flow has blown up. Try a shorter time.step")

    def present_velocity(self) -> np.ndarray:
        """Return the velocity at the time of the surface."""
        velocity = self.previous_velocity
        return (velocity + self.flow.velocity) / 2 if self.kick.drift else velocity

    def pressure_error(self) -> float:
        block = self.geometry.block
        peak = largest(block.comm, block.own(self.projection.pressure))
        peak += _LEAST_PRESSURE * self._problem.liquid.density * self.rates.top_speed**2
        return self._settings.tolerance * peak

    def longest_step(self, step: float) -> float:
        shaking = 1 / self._problem.frame.longest_step
        rate = max(self.rates.limit, self._wave_rate(), shaking, 1e-300)
        return min(step, 1 / rate, self._settings.fallback_step)

    def check_step(self, step: float) -> None:
        comm = self.geometry.block.comm
        rates = self.flow.rates(self.geometry.metrics, _STABLE_COURANT)
        if step * (rate := max(largest(comm, np.array(rates)), self._wave_rate() / 2)) > 1:
            raise InputError(
                f"time.step = {step:g} is unstable: on this grid the limit is {1 / rate:.3g} s at "
                "the start. Shorten it, or leave it out"
            )

    def wall_forces(self, probe: Probe) -> list[np.ndarray]:
        return self.loads.wall_forces(probe)

    def cell_fields(self, others: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        self.projection.fill(self.geometry.metrics)
        return {"velocity": self.present_velocity(), "pressure": self.projection.pressure[None]}

    def rows(self) -> dict[str, np.ndarray]:
        return ({"previous_velocity": self.previous_velocity} if self._needs_velocity else {}) | {
            "flux": self.flow.flux,
            "tendency": self.flow.tendency,
            "pressure": self.projection.pressure,
            "potential_drop": self.projection.potential_drop,
        }

    def restore(self, stored: Mapping[str, Any]) -> None:
        time, last_step = stored["times"].tolist()
        self.kick = Kick(time, min(time, last_step), last_step)
        self.geometry.sides.drive(self.kick.end)
        self.projection.prepare(self.geometry.metrics, self.flow.density)
        self.complete()

    def sizes(self) -> dict[str, int]:
        return {"cells": int(np.prod(self.geometry.block.whole))}

    def work(self) -> dict[str, int]:
        work = {"pressure_iterations": self.projection.poisson.iterations}
        viscosity = self.flow.in_box
        return work | ({"viscous_iterations": viscosity.iterations} if viscosity else {})

    def _refuse_imbalance(self) -> None:
        if not self.solids:  # Each compartment is checked separately.
            self.geometry.sides.refuse_imbalance()

    def _wave_rate(self) -> float:
        """Return the rate of the shortest gravity wave, and of a free fall through a cell."""
        if not self.phases.gas:
            return 0.0
        force = largest(self.geometry.block.comm, np.linalg.norm(self.forcing.total, axis=0))
        return _WAVE_RATE * np.sqrt(force * self.geometry.finest)

    def _round_off(self, kick: float) -> float:
        """Return the energy of a pressure that changes the velocity by a negligible fraction."""
        mass = self._problem.liquid.density * self.geometry.volume
        return mass * (_NEGLIGIBLE_CHANGE * self.rates.top_speed / kick) ** 2
