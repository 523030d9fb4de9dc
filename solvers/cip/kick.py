"""The kick: taking the velocity over a step, and keeping it free of divergence."""

from typing import NamedTuple

from mpi4py import MPI

import numpy as np

from ...core.collective import largest
from ...core.errors import RunFailure
from ..physics.problem import Problem
from .body_force import BodyForce
from .cylinder import Cylinder
from .flow import Flow
from .immersed import ImmersedSolids
from .loads import Loads
from .metrics import Metrics
from .moving_grid import MovingGrid
from .projection import Hydrostatics, Projection
from .settings import CipSettings
from .surface import FreeSurface

# A pressure that changes the velocity by this part of itself is round-off.
_NEGLIGIBLE_CHANGE = 1e-9
# A body that drifts with the stream feels no pressure. This part of ρU² then sets the scale.
_LEAST_PRESSURE = 1e-4


class Kick(NamedTuple):
    """The grid and the surface have moved on by `drift`, which is zero at the start, and the
    velocity is to get half a `step` ahead of them. `extrapolation` is Adams-Bashforth's weight."""

    drift: float
    step: float
    extrapolation: float

    @property
    def length(self) -> float:
        return self.drift or self.step / 2


class Rates(NamedTuple):
    """The most cells crossed a second, one over the stable step, and the largest velocity."""

    crossing: float
    limit: float
    top_speed: float


class MomentumStep:
    """`previous_velocity` is that before the last kick, half a step behind the surface."""

    def __init__(
        self,
        moving: MovingGrid,
        surface: FreeSurface | None,
        still: Hydrostatics,
        problem: Problem,
        settings: CipSettings,
        solids: ImmersedSolids | None,
    ) -> None:
        self._moving, self._surface, self._solids = moving, surface, solids
        self._problem, self._settings = problem, settings
        block, sides = moving.block, moving.sides
        is_fed = any(c.kind in ("velocity", "absorbing") for c in problem.conditions.values())
        box = moving.metrics if moving.grid.is_even and not (solids or is_fed) else None
        self.flow = Flow(
            block, sides, still.phases, box, solids, moving.grid.is_ring, settings.extend_velocity
        )
        self.projection = Projection(
            moving, still, settings.pressure_solver, settings.tolerance, solids
        )
        field, self._gas = problem.frame.body_force, still.phases.gas
        self.body_force = BodyForce(field, moving, solids) if field else None
        self.loads = Loads(
            moving, self.flow, self.projection.pressure, still.phases, solids, self.body_force
        )
        self.previous_velocity = block.zeros(block.dim)

    def prepare(self) -> None:
        """For new densities or a new grid."""
        self.projection.prepare(self._moving.metrics, self.flow.density)

    def make_solenoidal(self) -> None:
        """Project the initial velocity. The impulse that does so leaves no pressure behind."""
        flow, projection = self.flow, self.projection
        projection.correct(flow.flux, flow.density, 1.0, self._round_off(1.0))
        projection.pressure[:] = projection.still(self._moving.metrics.centres[-1])
        projection.potential_drop[:] = 0.0
        self.complete()

    def kick(self, before: Metrics, time: float, kick: Kick) -> None:
        """`time` is that of the grid as it lies now, and `before` is the grid as it lay."""
        flow, projection, metrics = self.flow, self.projection, self._moving.metrics
        self.loads.force = self._problem.frame.uniform_force(time, self._moving.grid.dim)
        self.previous_velocity[:] = flow.velocity

        if self._solids:
            self._solids.hold(flow.flux, flow.density, kick.length)
            self._solids.drive(time, kick.step)
        flow.advect(before, metrics, kick.length, kick.extrapolation)
        if self.body_force:
            self.body_force.act(flow, self._gas, time, kick.length)
        if self._surface:
            self._surface.absorb_velocity(flow, kick.length)
        self._moving.sides.drive(time + kick.step / 2)
        projection.predict(flow.flux, metrics, flow.density, self.loads.force, kick.length)
        if flow.in_box and flow.in_box.is_implicit(kick.length):
            flow.in_box.implicit(flow.flux, projection, kick.length)
        if relaxation := self._surface and self._surface.relaxation:
            relaxation.draw_fluxes(flow.flux, flow.density, time + kick.step / 2, kick.length)
            relaxation.drive_sides(time + kick.step / 2)
        if cylinder := self._moving.cylinder:
            self._project_with(cylinder, kick)
        else:
            self.project(kick)
        self.complete()

    def project(self, kick: Kick) -> None:
        flow, level = self.flow, self._surface.level_set.values if self._surface else None
        flow.hold_boundaries()
        if not self._solids:  # Their compartments are checked one by one.
            self._moving.sides.refuse_imbalance()
        self.projection.correct(flow.flux, flow.density, kick.length, self._round_off(kick.length))
        self.projection.fix_gauge(self._moving.metrics, level)

    def _project_with(self, cylinder: Cylinder, kick: Kick) -> None:
        response = _Response(self, self._moving, cylinder, kick)
        guess = cylinder.motion.acceleration.ravel()
        cylinder.coupling.solve(response, guess, kick.drift, self.loads.force)
        cylinder.structure.accept()

    def complete(self) -> None:
        """Find all that follows from the fluxes."""
        flow, metrics = self.flow, self._moving.metrics
        flow.complete(metrics)
        self.grid_velocity = self._moving.cell_velocity()
        flow.measure_speed(metrics, self.grid_velocity)
        top_speed = max(flow.velocity.max(), -flow.velocity.min())
        rates = np.array([*flow.rates(metrics, self._settings.courant), top_speed])
        rates = np.nan_to_num(rates, nan=np.inf, posinf=np.inf)
        self._moving.block.comm.Allreduce(MPI.IN_PLACE, rates, MPI.MAX)
        self.rates = Rates(*rates)
        if not np.isfinite(rates).all():
            raise RunFailure("the flow has blown up. Try a shorter time.step")

    def pressure_error(self) -> float:
        block = self._moving.block
        peak = largest(block.comm, block.own(self.projection.pressure))
        peak += _LEAST_PRESSURE * self._problem.liquid.density * self.rates.top_speed**2
        return self._settings.tolerance * peak

    def _round_off(self, kick: float) -> float:
        """The energy of a pressure that changes the velocity by a negligible part of itself."""
        mass = self._problem.liquid.density * self._moving.volume
        return mass * (_NEGLIGIBLE_CHANGE * self.rates.top_speed / kick) ** 2


class _Response(NamedTuple):
    """The grid's side of the coupling."""

    momentum: MomentumStep
    moving: MovingGrid
    cylinder: Cylinder
    kick: Kick

    def loads(self, acceleration: np.ndarray) -> np.ndarray:
        old, (drift, step, _) = self.cylinder.motion, self.kick
        acceleration = acceleration.reshape(old.acceleration.shape)
        # The wall's velocity runs half a step ahead, as the flow's does.
        gained = drift / 2 * old.acceleration + (drift + step) / 2 * acceleration
        self.moving.drive(old.velocity + gained, acceleration)
        self.momentum.project(self.kick)
        return self.cylinder.loads(self.momentum.loads.on_cylinder())

    def pressure_error(self) -> float:
        return self.momentum.pressure_error()
