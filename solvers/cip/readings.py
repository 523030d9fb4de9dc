"""Reading the fields at one instant: at points, along gauges and as a whole."""

from dataclasses import dataclass

import numpy as np

from ...core.collective import total
from ...meshes.structured import Grid, interpolate
from ..probes.gauges import greatest, surface_height, upright_lines, whole_discharge
from ..probes.kinds import Kind, Probe
from ..protocol import Snapshot, grid_cells
from .block import Block
from .cut_cells import CutCells
from .layout import GHOSTS
from .metrics import cell_means

# The front is sought in so many layers of cells above the floor, which leaves out spray.
_FRONT_LAYERS = 3
# A gauge beside a lying cylinder has no grid lines over its height, and samples it this often.
_SAMPLES_ACROSS = 21


@dataclass(frozen=True)
class Readings:
    """`velocity`, `pressure` and `level` have their ghosts filled. `inside` is each cell's
    fraction that lies in no zone."""

    grid: Grid
    block: Block
    displacement: np.ndarray | None
    velocity: np.ndarray
    pressure: np.ndarray
    level: np.ndarray | None
    cut: CutCells | None = None
    inside: np.ndarray | None = None

    def at(self, probe: Probe) -> np.ndarray:
        point = np.array([probe.at])
        if probe.kind == Kind.PRESSURE:
            return self._sampled(self.pressure[None], point)[0]
        is_wet = self.level is None or self._sampled(self.level[None], point)[0, 0] > 0
        if self.cut:
            is_wet &= self.cut.walls.nearest(point, self.cut.size).distance[0] > -self.cut.size / 10
        return self._sampled(self.velocity, point)[0] * is_wet

    def discharge(self, probe: Probe, flux: np.ndarray) -> np.ndarray:
        """In a box. `flux` is the liquid's through the faces across x."""
        block, line = self.block, self.grid.lines[0]
        count = block.counts[0] + block.touches(0, True)
        faces = block.boxed(flux)[
            GHOSTS : GHOSTS + count, *[slice(GHOSTS, -GHOSTS)] * (block.dim - 1)
        ]
        place = np.interp(probe.at[0], line, np.arange(len(line))) - block.firsts[0]
        weights = (1 - np.abs(np.arange(count) - place)).clip(min=0)
        return whole_discharge(block.comm, probe, weights @ faces.reshape(count, -1).sum(axis=1))

    def heights(self, places: np.ndarray) -> list[float]:
        """Of the surface over each of the places, above the floor."""
        floor, top = self.grid.heights
        if self.level is None:
            return [top - floor] * len(places)
        lines = self.grid.lines
        is_across = self.grid.is_ring and floor < 0
        if is_across:
            if len(places) > 1:
                return [self.heights(place[None])[0] for place in places]
            heights = np.r_[
                -lines[0][::-1],
                np.linspace(-lines[0][0], lines[0][0], _SAMPLES_ACROSS)[1:-1],
                lines[0],
            ]
            heights = heights[np.hypot(places[0, 0], heights) <= top]
        else:
            heights = np.r_[floor, (lines[-1][1:] + lines[-1][:-1]) / 2, top]
        points = upright_lines(places, heights)
        level = self._sampled(self.level[None], points).reshape(len(places), -1)
        if not is_across:
            # The ghosts mirror the level set, which would hide air in the last half cell.
            level[:, -1] -= (top - heights[-2]) * (level[:, -2] < level[:, -3])
        is_solid = np.zeros(len(points), bool)
        if self.cut:
            # Water under half a cell deep shows only in the solid's first cell, which goes on with
            # it.
            is_solid = self.cut.walls.nearest(points, 2 * self.cut.size).distance < -self.cut.size
        columns = zip(level, is_solid.reshape(level.shape), strict=True)
        return [surface_height(heights - floor, *column) for column in columns]

    def crest(self) -> float:
        """In a box: the greatest height at which the level set turns negative."""
        block = self.block
        assert self.level is not None
        columns = block.boxed(self.level)[
            *[slice(GHOSTS, -GHOSTS)] * (block.dim - 1), GHOSTS : 1 - GHOSTS
        ]
        below, above = columns[..., :-1], columns[..., 1:]
        is_wet = (below > 0) & (block.own(self.cut.is_fluid) if self.cut else True)
        is_wet &= self.inside is None or block.own(self.inside) > 0
        parts = np.where(
            above[is_wet] < 0, below[is_wet] / (below - above)[is_wet].clip(1e-300), 0.5
        )
        layers = np.nonzero(is_wet)[-1] + block.firsts[-1] + 0.5
        return self._along(-1, greatest(block.comm, layers + parts)[0]) - self.grid.heights[0]

    def front(self) -> float:
        """In a box: the greatest x at which the level set turns negative, near the floor."""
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
            rows, low = (
                np.where(
                    is_low, np.minimum(rows, np.where(gaps < self.cut.size, gaps, np.inf)), -np.inf
                ),
                np.ones_like(low),
            )
        rows = rows[..., low].reshape(len(rows), -1).max(axis=1, initial=-np.inf)
        wet, reach = np.flatnonzero(rows[:-1] > 0), 0.0
        if len(wet):
            here, beyond = rows[wet[-1] : wet[-1] + 2]
            reach = (
                block.firsts[0] + wet[-1] + 0.5 + (here / (here - beyond) if beyond < 0 else 0.5)
            )
        return self._along(0, greatest(block.comm, np.array([reach]))[0])

    def _along(self, axis: int, number: float) -> float:
        """The coordinate at a fractional number of nodes."""
        line = self.grid.lines[axis]
        return float(np.interp(number, np.arange(len(line)), line))

    def snapshot(self) -> Snapshot:
        block, dim = self.block, self.block.dim
        nodes = self.grid.nodes([n[GHOSTS:-GHOSTS] for n in block.node_numbers], self.displacement)
        around = (slice(None), *[slice(GHOSTS - 1, 1 - GHOSTS)] * dim)
        fields = {"velocity": self.velocity, "pressure": self.pressure[None]}
        if self.level is not None:
            fields["level_set"] = self.level[None]
        if self.cut:
            fields["solid_distance"] = gaps = self.cut.wall.distance[None]
            if self.level is not None:
                fields["level_set"] = np.where(gaps < 0, np.minimum(self.level, gaps), self.level)
        at_nodes = {
            name: cell_means(block.boxed(v)[around]).reshape(len(v), -1).T
            for name, v in fields.items()
        }
        cells = grid_cells(nodes.shape[1:])
        return Snapshot(
            nodes.reshape(dim, -1).T, cells, "quadrilateral" if dim == 2 else "hexahedron", at_nodes
        )

    def _sampled(self, values: np.ndarray, points: np.ndarray) -> np.ndarray:
        block = self.block
        places = (
            self.grid.locate(points, self.displacement).clip(0, np.array(block.whole) - 1e-9)
            - block.firsts
        )
        is_mine = ((places >= 0) & (places < block.counts)).all(axis=1)
        return total(
            block.comm, interpolate(block.boxed(values), places + GHOSTS - 0.5) * is_mine[:, None]
        )
