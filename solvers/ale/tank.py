"""The design readings of the ALE method: the parts of a load, and the wall's stresses."""

import functools
from typing import Any

import numpy as np

from ...core.collective import total
from ..nurbs.space import SplineSpace
from ..physics.problem import Problem
from ..probes.kinds import LoadPart, Probe
from ..protocol import Snapshot
from ..structures.shell.shell import WallGrid
from ..tank.envelope import Envelope, WallGauge
from ..tank.potential import Potential, load_about
from ..tank.sides import Sides
from ..tank.wall_picture import WallPicture
from ..tank.wet_wall import WetWall
from .equations import Equations
from .history import History

# Waves that are steep but unbroken load few harmonics of a cylinder, and each costs time.
_HIGHEST_HARMONIC = 6


class Tank:
    """Reads design loads and stresses. Call `enter` whenever the unknowns reach a new time."""

    def __init__(self, equations: Equations, problem: Problem) -> None:
        self._space = space = equations.space
        self._walls, self._fields, self._frame = equations.walls, equations.fields, problem.frame
        self._weight = problem.liquid.density * problem.frame.gravity
        self._convective: dict[tuple, np.ndarray] = {}
        self._gauges: dict[str, WallGauge] = {}
        self.wall = self.envelope = None
        if problem.outline and isinstance(space, SplineSpace):
            self._sides = sides = Sides(space, problem.outline)
            if problem.wall:
                self.wall = WetWall(self._potential, sides, problem, _HIGHEST_HARMONIC)
                self._around_quadrature = sides.girth_values(self.wall.quadrature.places)
                self._picture = WallPicture(self.wall.shell, space.comm.rank == 0)
            self.envelope = Envelope(sides, self.wall)
            self._around = sides.girth_values(self.envelope.places)

    def enter(self, history: History) -> None:
        layout = history.layout
        self._time, self._rise = history.time, layout.rise(history.value)
        if self.envelope:
            self._traces = self._sides.trace(np.array([layout.pressure(history.value), self._rise]))
        if self.wall:
            stage, velocity = history.present(), layout.body(history.value)[0]
            self._acceleration = stage.rate_factor * (velocity - layout.body(stage.history)[0])
            grid: WallGrid = self.wall.quadrature
            pushes = self._dynamic_pressure(self._around_quadrature, grid.heights) * self.wall.areas
            force = self._frame.inertial_force(self._time, self._space.dim)
            self._deflection = self.wall.rest + self.wall.deflection(
                grid.load_of_pushes(pushes), force, velocity, self._acceleration
            )

    def add_to_envelope(self) -> None:
        if envelope := self.envelope:
            envelope.take_pressure(self._dynamic_pressure(self._around, envelope.heights)[None])
            if self.wall:
                self._peaks = envelope.take_wall(envelope.grid.fields(self._deflection)[None])

    def part_of(self, probe: Probe, whole: np.ndarray) -> np.ndarray:
        """Return the probe's component (impulsive, convective or total) of the liquid's `whole`
        load."""
        if probe.part == LoadPart.TOTAL and self.wall:
            force = self._frame.apparent(self._time, self._space.dim).uniform
            return whole + load_about(probe, self.wall.own_load(force, self._acceleration))
        if (key := (probe.kind, probe.on, probe.at)) not in self._convective:
            weights = self._potential.load_weights(probe)
            self._convective[key] = np.array([*map(self._potential.convective_weights, weights)])
        elevation = self._space.control_points[:, -1] + self._rise - self._fields.level.value
        convective = self._weight * total(self._space.comm, self._convective[key] @ elevation)
        return convective if probe.part == LoadPart.CONVECTIVE else whole - convective

    def of_wall(self, probe: Probe) -> np.ndarray:
        assert self.wall is not None
        if not probe.at:
            return self._peaks[probe.kind][0]
        if probe.name not in self._gauges:
            self._gauges[probe.name] = WallGauge(self.wall, probe)
        return self._gauges[probe.name].read(self._deflection[None])[0]

    def snapshots(self) -> dict[str, Snapshot]:
        return {"structure": self._picture.snapshot(self._deflection)} if self.wall else {}

    def design_facts(self) -> dict[str, Any]:
        return {
            "periods": self.wall.periods(self._frame) if self.wall else {},
            "envelope": self.envelope.table() if self.envelope else {},
        }

    @functools.cached_property
    def _potential(self) -> Potential:
        return Potential(self._space, self._walls.boundaries)

    def _dynamic_pressure(self, around: np.ndarray, heights: np.ndarray) -> np.ndarray:
        """Return the pressure less the hydrostatic one, at fixed heights that may be wet or dry."""
        pressures, rises = around @ self._traces
        depths = self._sides.depth - heights
        wet = self._sides.stretched(pressures, rises[:, -1], heights) + self._weight * depths
        return wet * (depths + rises[:, -1:] >= 0) - self._weight * depths.clip(0)
