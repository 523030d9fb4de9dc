"""Stepping two-phase flow: move the grid and the surface, then kick and project the velocity.

The velocity lives half a step ahead of the surface, the grid and the pressure, as in leapfrog.
"""

from typing import NamedTuple

from mpi4py import MPI

import numpy as np

from ...core.collective import largest, together
from ...core.errors import InputError, NotConverged, RunFailure
from ...core.wording import refuse_unknown
from ...meshes.solids.filling import Filling
from ...meshes.solids.walls import Walls
from ...meshes.structured import Grid
from ..physics.problem import Liquid, Problem, Skin
from ..probes.accounts import Accounts
from ..probes.gauges import Gauges, gauge_reading
from ..probes.kinds import ALL_WALLS, COUPLING_ITERATIONS, GAUGES, Kind, Probe, Source, over_face
from ..protocol import Snapshot, State
from ..structures.rigid.free import FreeBodies
from ..structures.rigid.mover import Mover
from ..structures.rigid.support import LeapfrogSupport
from .accounts import Accountant
from .beams import CutBeams
from .block import Block
from .cylinder import Cylinder
from .immersed import ImmersedSolids, finest_size
from .kick import Kick, MomentumStep
from .moving_grid import MovingGrid
from .phases import Phases, two_phases
from .projection import Hydrostatics
from .readings import Readings
from .settings import CipSettings
from .surface import FreeSurface

# A part of the liquid's volume. Making good more than this shifts the level enough to be told of.
_NOTABLE_SPREAD = 0.02
# The automatic step is √(Δx/g) over this. The shortest wave has ω = √(π g/Δx), and leapfrog needs
# ω Δt < 2, so this leaves a margin of nearly three.
_WAVE_RATE = 2.5
# The Courant number, summed over the axes, up to which a fixed step is accepted.
_STABLE_COURANT = 0.5
# In cells. The faces of a thinner gap under a body may be shut.
_FILM = 0.3


class SecondPhase(NamedTuple):
    """The `gas`, beside a liquid that starts as the `filling`."""

    gas: Liquid
    filling: Filling


class CipSolver:
    def __init__(
        self,
        comm: MPI.Comm,
        grid: Grid,
        problem: Problem,
        settings: CipSettings,
        second_phase: SecondPhase | None = None,
        skin: Skin | None = None,
        walls: Walls | None = None,
        beams: CutBeams | None = None,
    ) -> None:
        self.comm, self.time, self._last_step = comm, 0.0, 0.0
        self._problem, self._settings, self._beams = problem, settings, beams
        walls = beams.walls if beams else walls
        self._block = Block(comm, grid.counts, grid.is_ring)
        structure = skin or next((body for body in problem.bodies if not body.has_shape), None)
        self._cylinder = Cylinder(grid, structure, settings.coupling) if structure else None
        self.probes = problem.probes + (COUPLING_ITERATIONS,) * bool(
            skin or beams or problem.bodies or problem.support
        )
        names = walls.arrangement.names if walls else []
        depth = (problem.still_level or 0.0) if second_phase else None
        self._moving = moving = MovingGrid(
            grid, self._block, problem.conditions, self._cylinder, names, depth
        )
        self._check_probes()
        still = self._hydrostatics(second_phase.gas if second_phase else None)
        self._solids = None
        self._mover: Mover | None = None
        if walls and problem.bodies:
            size = finest_size(grid)
            self._mover = FreeBodies(problem, walls, size, _FILM * size, settings.coupling)
            walls = self._mover.walls
        if walls:
            self._solids = ImmersedSolids(moving, walls, problem.conditions, still.phases)
        solids = walls.arrangement.solids if walls else ()
        moving.sides.admit_gas([walls.arrangement.swept_bounds(each) for each in solids if walls])
        self._surface = second_phase and FreeSurface(
            moving,
            still,
            problem.initial.elevation,
            second_phase.filling,
            self._solids,
            problem.zones,
        )
        if problem.support:
            bounds = np.array([line[[0, -1]] for line in grid.lines]).T
            self._mover = LeapfrogSupport(problem, self.volume(), bounds, settings.coupling)
        self._momentum = MomentumStep(
            moving, self._surface, still, problem, settings, self._solids, self._mover, beams
        )
        self._accountant = Accountant(
            moving, self._momentum, self._surface, self._solids, still.phases
        )
        self._gauges = Gauges(problem.probes)
        self._set_initial_velocity()

    def start(self, step: float) -> None:
        self._momentum.prepare()
        if self._solids:
            self._solids.drive(0.0, step, is_first=True)
        self._momentum.make_solenoidal()
        self._momentum.kick(self._moving.metrics, self.time, Kick(0.0, step))
        self._last_step = step

    def advance(self, step: float) -> None:
        momentum, before = self._momentum, self._moving.metrics
        if not step * momentum.rates.crossing < 1:
            raise NotConverged("the flow would cross more than a cell")
        self._moving.move(step)
        if self._mover:
            self._mover.drift(self.time + step, step, self._last_step / 2)
        if self._beams:
            self._beams.drift(step)
        flux, solids = momentum.flow.flux, self._solids
        if solids:
            flux = flux * solids.cut.apertures
            solids.move(self.time + step)
        if self._surface:
            self._surface.advance(
                momentum.flow, flux, before, momentum.grid_velocity, self.time + step, step
            )
        if self._surface or self._cylinder or (solids and solids.arrangement.moves):
            momentum.prepare()
        try:
            momentum.kick(before, self.time + step, Kick(step, step, self._last_step))
        except NotConverged as error:  # The surface has moved, so the step cannot be tried again.
            raise RunFailure(f"{error}. Try a shorter time.step") from None
        self.time, self._last_step = self.time + step, step

    def suggest_step(self) -> float:
        shaking = 1 / self._problem.frame.longest_step
        rate = max(self._momentum.rates.limit, self._wave_rate(), shaking, 1e-300)
        step = min(1 / rate, self._settings.fallback_step)
        travel = self._settings.courant / self._moving.finest
        step = min(step, self._mover.longest_step(travel)) if self._mover else step
        if self._beams:
            step = min(step, travel / max(self._beams.top_speed(), 1e-300))
        if not self._solids:
            return step
        return self._solids.arrangement.longest_step(self.time, step, travel)

    def check_step(self, step: float) -> None:
        rates = self._momentum.flow.rates(self._moving.metrics, _STABLE_COURANT)
        if step * (rate := max(largest(self.comm, np.array(rates)), self._wave_rate() / 2)) > 1:
            raise InputError(
                f"time.step = {step:g} is unstable: on this grid the limit is {1 / rate:.3g} s at "
                "the start. Shorten it, or leave it out"
            )
        if self._mover:
            self._mover.group.check_step(step)

    def settle(self) -> None:
        raise InputError("the method cip has no steady solve")

    def volume(self) -> float:
        if self._solids and not self._surface:
            return self.comm.allreduce(self._block.own(self._solids.volume).sum())
        return self._surface.volume() if self._surface else self._moving.volume

    def accounts(self) -> Accounts:
        """The present terms of the balances."""
        return self._accountant.accounts(
            self.time, self._beams.load(ALL_WALLS) if self._beams else 0
        )

    def volume_corrections(self) -> dict[str, float]:
        """The volume is held to its target, so its drift hides what that took."""
        if not self._surface:
            return {}
        added, spread = self._surface.level_set.corrections[1] / self._surface.level_set.target
        return {"volume_corrected": added, "volume_spread": spread}

    def sample(self, probe: Probe) -> np.ndarray:
        if probe.kind == Kind.RUN_UP:
            level = self._moving.grid.heights[0] + (self._problem.still_level or 0.0)
            return np.array([self._momentum.loads.waterline(probe) - level])
        if probe.source is Source.WALLS:
            is_load = probe.kind in (Kind.FORCE, Kind.MOMENT)
            of_layers = self._beams.load(probe) if self._beams and is_load else 0.0
            return self._momentum.loads.sample(probe) + of_layers
        if probe.source is Source.SECTION:
            flux = self._momentum.flow.flux[0] * (
                self._solids.cut.apertures[0] if self._solids else 1
            )
            if self._surface:
                flux = flux * self._surface.level_set.wetted(self._surface.level_set.values)[0]
            return self._readings(with_flow=False).discharge(probe, flux)
        if probe.source is Source.POINT:
            if self._solids and probe.kind == Kind.PRESSURE:
                return over_face(
                    probe, lambda p: self._momentum.loads.pressure_among_solids(np.array([p.at]))
                )
            return over_face(probe, self._readings(with_flow=True).at)
        if probe.source is Source.SURFACE:
            return np.array([self._of_surface(probe)])
        if structure := self._mover or self._beams:
            return structure.sample(probe)
        assert self._cylinder
        if probe.source is Source.STRUCTURE:
            return self._cylinder.displacement_at(probe.at)
        return np.array([self._cylinder.coupling.iterations])

    def snapshots(self) -> dict[str, Snapshot]:
        parts = {"fluid": self._readings(with_flow=True).snapshot()}
        parts |= {"structure": self._beams.readings.snapshot(self.comm)} if self._beams else {}
        return parts | (self._mover.snapshots(self.comm) if self._mover else {})

    def state(self) -> State:
        places, keys = self._block.stored()
        rows = {name: values[..., places].T for name, values in self._rows().items()}
        shared = {"times": np.array([self.time, self._last_step])} | self._moving.state()
        structure = self._mover or self._beams
        shared |= structure.state() if structure else {}
        return State(keys, rows, shared | (self._surface.state() if self._surface else {}))

    def wanted_keys(self) -> np.ndarray:
        return self._block.stored()[1]

    def restore(self, state: State) -> None:
        places = self._block.stored()[0]
        self.time, self._last_step = state.shared["times"].tolist()
        self._moving.restore(state.shared)
        if self._mover:
            self._mover.restore(state.shared, self.time, self._last_step / 2)
        if self._beams:
            self._beams.resume(state.shared, self._last_step / 2)
        if self._solids:
            self._solids.move(self.time)
            self._solids.drive(self.time, self._last_step)
        for name, values in self._rows().items():
            values[..., places] = state.rows[name].T
            self._block.exchange(values)
        if self._surface:
            self._surface.restore(state.shared)
            self._momentum.flow.set_level(self._surface.level_set.values)
        self._moving.sides.drive(self.time + self._last_step / 2)
        if self._surface and self._surface.relaxation:
            self._surface.relaxation.drive_sides(self.time + self._last_step / 2)
        momentum = self._momentum
        momentum.prepare()
        momentum.complete()
        momentum.enter_frame(momentum.frame_at(self.time), self.time, momentum.flow.velocity)

    def sizes(self) -> dict[str, int]:
        cells = {"cells": int(np.prod(self._block.whole))}
        return cells | (self._beams.sizes() if self._beams else {})

    def work(self) -> dict[str, int]:
        work = {"pressure_iterations": self._momentum.projection.poisson.iterations}
        if viscosity := self._momentum.flow.in_box:
            work["viscous_iterations"] = viscosity.iterations
        coupled = self._cylinder or self._mover or self._beams
        return work | (coupled.coupling.work() if coupled else {})

    def warnings(self) -> list[str]:
        notes = self._cylinder.coupling.warnings() if self._cylinder else []
        structure = self._mover or self._beams
        notes += structure.warnings() if structure else []
        if (spread := self.volume_corrections().get("volume_spread", 0.0)) > _NOTABLE_SPREAD:
            notes.append(
                f"Up to {100 * spread:.2g} % of the liquid was lost or gained in drops, films or "
                "bubbles too thin for the cells, and made good over the whole surface."
            )
        return notes

    def _hydrostatics(self, gas: Liquid | None) -> Hydrostatics:
        problem, liquid = self._problem, self._problem.liquid
        floor, top = self._moving.grid.heights
        if gas is None:
            phases = Phases(liquid.density, 0.0, liquid.viscosity, 0.0, 1.0, 0.0)
            return Hydrostatics(phases, problem.frame.gravity, top)
        viscosities = liquid.viscosity, gas.viscosity
        phases = two_phases(liquid.density, gas.density, viscosities, self._settings.interface)
        return Hydrostatics(phases, problem.frame.gravity, floor + (problem.still_level or 0.0))

    def _rows(self) -> dict[str, np.ndarray]:
        flow, projection = self._momentum.flow, self._momentum.projection
        earlier = {"previous_velocity": self._momentum.previous_velocity}
        return (
            (earlier if self._problem.turns else {})
            | {
                "flux": flow.flux,
                "tendency": flow.tendency,
                "pressure": projection.pressure,
                "push": projection.potential_drop,  # Its name in format 1.
            }
            | (self._surface.rows() if self._surface else {})
        )

    def _set_initial_velocity(self) -> None:
        flow, given = self._momentum.flow, self._problem.initial.velocity
        metrics, sides = self._moving.metrics, self._moving.sides
        if self._surface:
            flow.set_level(self._surface.level_set.values)
        with together(self.comm):
            centres = metrics.centres
            velocity = given(sides.nearest(centres.T), 0.0).T if given else np.zeros_like(centres)
        if self._surface and self._surface.relaxation:
            self._surface.relaxation.drive_sides(0.0)
        flow.set_velocity(velocity, metrics)
        try:
            if not self._solids:
                sides.refuse_imbalance()
        except RunFailure as error:
            raise InputError(str(error)) from None
        self._momentum.complete()
        self._momentum.previous_velocity[:] = flow.velocity

    def _wave_rate(self) -> float:
        """Of the shortest gravity wave, and of a free fall through a cell."""
        if not self._surface:
            return 0.0
        force = self.comm.allreduce(self._momentum.loads.greatest_force(), MPI.MAX)
        return _WAVE_RATE * np.sqrt(force * self._moving.finest)

    def _of_surface(self, probe: Probe) -> float:
        readings, level = self._readings(with_flow=False), self._problem.still_level or 0.0
        if probe.kind in GAUGES:
            floor = readings.grid.heights[0]
            height = floor + self._gauges.height(probe, self.time, readings.heights)
            return gauge_reading(probe, height, floor + level)
        return readings.front() if probe.kind == Kind.FRONT else readings.crest() - level

    def _readings(self, with_flow: bool) -> Readings:
        momentum, moving = self._momentum, self._moving
        velocity, pressure = momentum.previous_velocity, momentum.projection.pressure
        if with_flow:
            momentum.projection.fill(moving.metrics)
            velocity = (velocity + momentum.flow.velocity) / 2 if self.time else velocity
        level = self._surface.level_set.values if self._surface else None
        cut = self._solids.cut if self._solids else None
        inside = self._surface.inside if self._surface else None
        fields = velocity, pressure, level, cut, inside
        return Readings(moving.grid, self._block, moving.displacement, *fields)

    def _check_probes(self) -> None:
        bodies = [*(body.name for body in self._problem.bodies), "cylinder"]
        for probe in self._problem.probes:
            key = f"probe '{probe.name}'"
            if probe.source is Source.STRUCTURE:
                refuse_unknown(probe.on if self._cylinder else (), bodies, "structure", key)
            else:
                refuse_unknown(probe.on, [*self._moving.sides.names, "walls"], "boundary", key)
