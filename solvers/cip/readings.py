"""The probes of the fields: at points, along gauges, through sections and on walls."""

import numpy as np

from ...core.collective import total
from ...meshes.structured import interpolate
from ..physics.problem import Problem
from ..probes.gauges import (
    Gauges,
    gauge_reading,
    greatest,
    surface_height,
    upright_lines,
    whole_discharge,
)
from ..probes.kinds import GAUGES, Kind, Probe, ProbeSource, over_face
from .fluid import Fluid
from .grid.layout import GHOSTS
from .part import GridPart
from .solids.cut_cells import CutCells
from .surface.free_surface import FreeSurface

# The front is sought in this many layers of cells above the floor, which leaves out spray.
_FRONT_LAYERS = 3


class Readings(GridPart):
    def __init__(self, fluid: Fluid, surface: FreeSurface | None, problem: Problem) -> None:
        self._fluid, self._surface, self._gauges = fluid, surface, Gauges(problem.probes)
        self.grid, self.block = fluid.geometry.grid, fluid.geometry.block
        self._depth = problem.still_level or 0.0

    @property
    def level(self) -> np.ndarray | None:
        return self._fluid.flow.level

    @property
    def cut(self) -> CutCells | None:
        return self._fluid.solids.cut if self._fluid.solids else None

    def sample(self, probe: Probe) -> np.ndarray | None:
        loads, floor = self._fluid.loads, self.grid.heights[0]
        if probe.source is ProbeSource.POINT:
            return over_face(probe, self._at)
        if probe.kind in GAUGES:
            height = floor + self._gauges.height(probe, self._fluid.kick, self._heights)
            return np.array([gauge_reading(probe, height, floor + self._depth)])
        match probe.kind:
            case Kind.DISCHARGE:
                return self._discharge(probe)
            case Kind.PEAK_PRESSURE:
                return loads.peak_pressure(probe)
            case Kind.RUN_UP:
                return np.array([loads.waterline(probe) - (floor + self._depth)])
            case Kind.FRONT:
                return np.array([self._front()])
            case Kind.HIGHEST_WAVE:
                return np.array([self._crest() - self._depth])
        return None

    def _at(self, probe: Probe) -> np.ndarray:
        point, fluid = np.array([probe.at]), self._fluid
        if probe.kind == Kind.PRESSURE and self.cut:
            return fluid.loads.pressure_among_solids(point)
        if probe.kind == Kind.PRESSURE:
            fluid.projection.fill(fluid.geometry.metrics)
            return self._sampled(fluid.projection.pressure[None], point)[0]
        is_wet = self.level is None or self._sampled(self.level[None], point)[0, 0] > 0
        if self.cut:
            is_wet &= self.cut.walls.nearest(point, self.cut.size).distance[0] > -self.cut.size / 10
        return self._sampled(fluid.present_velocity(), point)[0] * is_wet

    def _discharge(self, probe: Probe) -> np.ndarray:
        block, line, flux = self.block, self.grid.lines[0], self._fluid.carrying_flux()[0]
        flux = flux * self._surface.wetted()[0] if self._surface else flux
        count = block.counts[0] + block.touches(0, True)
        faces = block.boxed(flux)[
            GHOSTS : GHOSTS + count, *[slice(GHOSTS, -GHOSTS)] * (block.dim - 1)
        ]
        place = np.interp(probe.at[0], line, np.arange(len(line))) - block.firsts[0]
        weights = (1 - np.abs(np.arange(count) - place)).clip(min=0)
        return whole_discharge(block.comm, probe, weights @ faces.reshape(count, -1).sum(axis=1))

    def _heights(self, places: np.ndarray) -> list[float]:
        """Return the surface's height above the floor at each of the places."""
        floor, top = self.grid.heights
        if self.level is None:
            return [top - floor] * len(places)
        if len(places) > 1 and not self.grid.has_columns:
            return [self._heights(place[None])[0] for place in places]
        heights = self.grid.heights_over(places[0])
        points = upright_lines(places, heights)
        level = self._sampled(self.level[None], points).reshape(len(places), -1)
        if self.grid.has_columns:
            # The ghosts mirror the level set, which would hide air in the last half cell.
            level[:, -1] -= (top - heights[-2]) * (level[:, -2] < level[:, -3])
        is_solid = np.zeros(len(points), bool)
        if self.cut:
            # Water under half a cell deep shows only in the solid's first cell, which continues it.
            is_solid = self.cut.walls.nearest(points, 2 * self.cut.size).distance < -self.cut.size
        columns = zip(level, is_solid.reshape(level.shape), strict=True)
        return [surface_height(heights - floor, *column) for column in columns]

    def _crest(self) -> float:
        """Return the greatest height at which the level set turns negative, in a box."""
        block = self.block
        assert self.level is not None
        columns = block.boxed(self.level)[
            *[slice(GHOSTS, -GHOSTS)] * (block.dim - 1), GHOSTS : 1 - GHOSTS
        ]
        below, above = columns[..., :-1], columns[..., 1:]
        is_wet = (below > 0) & (block.own(self.cut.is_fluid) if self.cut else True)
        is_wet &= self._surface is None or block.own(self._surface.inside) > 0
        parts = np.where(
            above[is_wet] < 0, below[is_wet] / (below - above)[is_wet].clip(1e-300), 0.5
        )
        layers = np.nonzero(is_wet)[-1] + block.firsts[-1] + 0.5
        return self._along(-1, greatest(block.comm, layers + parts)[0]) - self.grid.heights[0]

    def _front(self) -> float:
        """Return the greatest x at which the level set turns negative near the floor, in a box."""
        block = self.block
        assert self.level is not None
        inner = [slice(GHOSTS, -GHOSTS)] * (block.dim - 2)
        rows = block.boxed(self.level)[GHOSTS : 1 - GHOSTS, *inner, GHOSTS:-GHOSTS]
        low = block.firsts[-1] + np.arange(rows.shape[-1]) < _FRONT_LAYERS
        if self.cut:
            # The floor may be a solid's top. The level set goes on into a solid, but the water
            # ends.
            gaps = block.boxed(self.cut.wall.distance)[GHOSTS : 1 - GHOSTS, *inner, GHOSTS:-GHOSTS]
            is_low = low | (gaps < _FRONT_LAYERS * self.cut.size)
            rows = np.where(
                is_low, np.minimum(rows, np.where(gaps < self.cut.size, gaps, np.inf)), -np.inf
            )
            low = np.ones_like(low)
        rows = rows[..., low].reshape(len(rows), -1).max(axis=1, initial=-np.inf)
        wet, reach = np.flatnonzero(rows[:-1] > 0), 0.0
        if len(wet):
            here, beyond = rows[wet[-1] : wet[-1] + 2]
            reach = (
                block.firsts[0] + wet[-1] + 0.5 + (here / (here - beyond) if beyond < 0 else 0.5)
            )
        return self._along(0, greatest(block.comm, np.array([reach]))[0])

    def _along(self, axis: int, number: float) -> float:
        """Return the coordinate at a fractional node index."""
        line = self.grid.lines[axis]
        return float(np.interp(number, np.arange(len(line)), line))

    def _sampled(self, values: np.ndarray, points: np.ndarray) -> np.ndarray:
        block = self.block
        places = (
            self._fluid.geometry.locate(points).clip(0, np.array(block.whole) - 1e-9) - block.firsts
        )
        is_mine = ((places >= 0) & (places < block.counts)).all(axis=1)
        return total(
            block.comm, interpolate(block.boxed(values), places + GHOSTS - 0.5) * is_mine[:, None]
        )
