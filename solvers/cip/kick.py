"""The kick: taking the velocity over a step, and keeping it free of divergence."""

from typing import NamedTuple

from mpi4py import MPI

import numpy as np

from ...core.collective import largest
from ...core.errors import RunFailure
from ..physics.frame import Apparent
from ..physics.problem import Problem
from ..structures.rigid.free import FreeBodies
from ..structures.rigid.mover import Mover
from ..structures.rigid.support import LeapfrogSupport
from .beams import CutBeams
from .body_force import BodyForce
from .flow import Flow
from .immersed import ImmersedSolids
from .loads import Loads
from .metrics import Metrics
from .moving_grid import MovingGrid
from .projection import Hydrostatics, Projection
from .responses import BeamsResponse, BodiesResponse, CylinderResponse, SupportResponse
from .settings import CipSettings
from .surface import FreeSurface

# A pressure that changes the velocity by this part of itself is round-off.
_NEGLIGIBLE_CHANGE = 1e-9
# A body that drifts with the stream feels no pressure. This part of ρU² then sets the scale.
_LEAST_PRESSURE = 1e-4


class Kick(NamedTuple):
    """The grid and the surface have moved on by `drift`, which is zero at the start, and the
    velocity is to get half a `step` ahead of them. Before, it was half the `last` step ahead."""

    drift: float
    step: float
    last: float = 0.0

    @property
    def length(self) -> float:
        """It makes up for a change of the step, or that would be an error of first order. A step
        that is cut by more than half would leave too short a kick to find the pressure from."""
        return max(self.drift + (self.step - self.last) / 2, self.step / 2)

    @property
    def extrapolation(self) -> float:
        """Adams-Bashforth's weight."""
        return self.length / (2 * self.last) if self.last else 0.0


class Rates(NamedTuple):
    """The most cells crossed a second, one over the stable step, and the largest velocity."""

    crossing: float
    limit: float
    top_speed: float


class MomentumStep:
    """`previous_velocity` is that before the last kick, half a step behind the surface. The
    `mover` is the free bodies, or the tank's support."""

    def __init__(
        self,
        moving: MovingGrid,
        surface: FreeSurface | None,
        still: Hydrostatics,
        problem: Problem,
        settings: CipSettings,
        solids: ImmersedSolids | None,
        mover: Mover | None,
        beams: CutBeams | None,
    ) -> None:
        self._moving, self._surface, self._solids, self._beams = moving, surface, solids, beams
        self._problem, self._settings, self.mover = problem, settings, mover
        block, sides = moving.block, moving.sides
        is_fed = any(c.kind in ("velocity", "absorbing") for c in problem.conditions.values())
        box = moving.metrics if moving.grid.is_even and not (solids or is_fed) else None
        self.flow = Flow(block, sides, still.phases, moving.grid, box, solids, still.gravity)
        self.projection = Projection(
            moving, still, settings.pressure_solver, settings.tolerance, solids
        )
        field = problem.frame.body_force
        varies = field or problem.frame.turns or problem.support
        self.body_force = BodyForce(field, moving, solids) if varies else None
        fields = moving, self.flow, self.projection.pressure, still.phases
        bodies = mover if isinstance(mover, FreeBodies) else None
        self.loads = Loads(*fields, solids, self.body_force, problem.zones, bodies)
        self.previous_velocity = block.zeros(block.dim)
        self.enter_frame(self.frame_at(0.0), 0.0, self.previous_velocity)

    def frame_at(self, time: float) -> Apparent:
        if isinstance(self.mover, LeapfrogSupport):
            return self.mover.tank(time)
        return self._problem.frame.apparent(time, self._moving.grid.dim)

    def prepare(self) -> None:
        """For new densities or a new grid."""
        self.projection.prepare(self._moving.metrics, self.flow.density)

    def make_solenoidal(self) -> None:
        """Project the initial velocity, so that it goes round the solids as they move at time zero.
        The impulse that does so leaves no pressure behind."""
        flow, projection = self.flow, self.projection
        projection.correct(flow.flux, flow.density, 1.0, self._round_off(1.0))
        projection.pressure[:] = projection.still(self._moving.metrics.centres[-1])
        projection.potential_drop[:] = 0.0
        self.complete()

    def kick(self, before: Metrics, time: float, kick: Kick) -> None:
        """`time` is that of the grid as it lies now, and `before` is the grid as it lay."""
        flow, projection, metrics = self.flow, self.projection, self._moving.metrics
        if self.mover:
            self.mover.group.set_kick(kick.length, kick.step / 2, kick.step)
        velocity = flow.velocity
        if self._problem.turns:  # Coriolis' force needs the velocity at the grid's own time.
            velocity = velocity + kick.extrapolation * (velocity - self.previous_velocity)
        self.enter_frame(self.frame_at(time), time, velocity)
        self.previous_velocity[:] = flow.velocity

        if self._solids:
            self._solids.hold(flow.flux, flow.density, kick.length)
            self._solids.drive(time, kick.step)
        flow.advect(before, metrics, kick.length, kick.extrapolation)
        if self.body_force:
            flow.accelerate(self.body_force.values, metrics, kick.length)
        if self._surface:
            self._surface.absorb_velocity(flow, kick.length)
        self._moving.sides.drive(time + kick.step / 2)
        projection.predict(flow.flux, metrics, flow.density, self.loads.force, kick.length)
        if flow.in_box and flow.in_box.is_implicit(kick.length):
            flow.in_box.implicit(flow.flux, projection, kick.length)
        if relaxation := self._surface and self._surface.relaxation:
            relaxation.draw_fluxes(flow.flux, flow.density, time + kick.step / 2, kick.length)
            relaxation.drive_sides(time + kick.step / 2)
        self._project_coupled(time, kick)
        self.complete()

    def project(self, kick: Kick) -> None:
        flow, level = self.flow, self._surface.level_set.values if self._surface else None
        flow.hold_boundaries()
        if not self._solids:  # Their compartments are checked one by one.
            self._moving.sides.refuse_imbalance()
        self.projection.correct(flow.flux, flow.density, kick.length, self._round_off(kick.length))
        self.projection.fix_gauge(self._moving.metrics, level)

    def _project_coupled(self, time: float, kick: Kick) -> None:
        """Together with whatever the liquid moves."""
        mover, cylinder = self.mover, self._moving.cylinder
        if cylinder:
            response = CylinderResponse(self, kick, self._moving, cylinder)
            guess = cylinder.motion.acceleration.ravel()
            cylinder.coupling.solve(response, guess, kick.drift, self.frame)
            cylinder.structure.accept()
        elif isinstance(mover, FreeBodies) and self._solids:
            mover.couple(BodiesResponse(self, kick, self._solids, mover), kick.drift, self.frame)
            mover.accept()
            self._solids.drive_ghosts()
        elif (beams := self._beams) and self._solids:
            beams.meet(self._solids.cut.walls)
            bending = BeamsResponse(self, kick, self._solids, beams)
            beams.solve(bending, kick.drift, self.frame)
            beams.keep(bending.acceleration, bending.on_faces)
            self._solids.drive_ghosts()
        elif isinstance(mover, LeapfrogSupport):
            ground = mover.support.ground(time)
            mover.couple(SupportResponse(self, kick, mover, time), kick.drift, ground)
            mover.accept()
        else:
            self.project(kick)

    def enter_frame(self, frame: Apparent, time: float, velocity: np.ndarray) -> None:
        self.frame, self.loads.force = frame, frame.uniform
        if self.body_force:
            self.body_force.place(time, frame, velocity)

    def change_frame(self, frame: Apparent, kick: float) -> None:
        """As if the kick had been given in one that accelerates otherwise."""
        assert self.body_force
        metrics = self._moving.metrics
        varying = (frame.gradient - self.frame.gradient) @ metrics.centres
        self.flow.accelerate(varying + (frame.uniform - self.frame.uniform)[:, None], metrics, kick)
        self.body_force.values = self.body_force.values + varying
        self.frame, self.loads.force = frame, frame.uniform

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
