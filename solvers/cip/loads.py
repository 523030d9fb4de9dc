"""What the fluids exert on the sides of the grid, and on the solids in it."""

import numpy as np

from ...meshes.solids.walls import Patches
from ..physics.waves.zones import Zones
from ..probes.gauges import depth_under, greatest, run_up
from ..probes.kinds import ALL_WALLS, Probe
from .grid.geometry import GridGeometry
from .grid.sides import Side
from .momentum.flow import Flow
from .momentum.forcing import Forcing
from .phases import Phases
from .solids.immersed import ImmersedSolids
from .solids.loads import Fields, SolidLoads


class Loads:
    """A free body reports its own load, which is the one that moves it."""

    def __init__(
        self,
        geometry: GridGeometry,
        flow: Flow,
        pressure: np.ndarray,
        phases: Phases,
        solids: ImmersedSolids | None,
        forcing: Forcing,
        zones: Zones | None,
    ) -> None:
        self._geometry, self._flow, self._pressure, self._gas = geometry, flow, pressure, phases.gas
        self._solids, self._forcing = solids, forcing
        self._on_solids = SolidLoads(geometry, solids, flow, phases, zones) if solids else None
        centres, widths = geometry.metrics.centres, 1 / geometry.metrics.inverse_width
        self._drawn = {
            side: zones.drawn_wall_share(centres.T[side.cells], widths[:, side.cells])
            if zones
            else 1.0
            for side in geometry.sides.all
        }

    def on_faces(self, side: Side, areas: np.ndarray) -> np.ndarray:
        flow, metrics = self._flow, self._geometry.metrics
        pressing = self._wall_pressure(side) - flow.wall_tension(side, metrics)
        shear = flow.wall_shear(side, metrics)[1] if side.is_held.any() else 0.0
        return (pressing * areas + shear) * self._bare(side)

    def _bare(self, side: Side) -> np.ndarray | float:
        """Return the fraction of each face that no solid covers."""
        return self._solids.cut.apertures[side.axis, side.faces] if self._solids else 1.0

    def _fields(self) -> Fields:
        return Fields(self._pressure, self._flow.level, self._forcing.total)

    def pressure_among_solids(self, points: np.ndarray) -> np.ndarray:
        assert self._on_solids
        return self._on_solids.pressure_at(points, self._fields())

    def _wall_pressure(self, side: Side) -> np.ndarray:
        """Extrapolate the pressure over the half cell to a wall, by the normal body force."""
        metrics, density = self._geometry.metrics, self._flow.density[side.axis, side.faces]
        way = side.points - metrics.centres[:, side.cells]
        force = self._forcing.at(side.cells)
        rise = (density - self._gas) * (force * way).sum(axis=0)
        # Under a lid, the surface may lie between the cell's centre and the wall.
        rise = np.maximum(rise, -self._flow.head(side, np.linalg.norm(force, axis=0)))
        return self._pressure[side.cells] + rise - density * (side.acceleration * way).sum(axis=0)

    def _named(self, probe: Probe) -> list[tuple[Side, np.ndarray]]:
        """Return this rank's sides that the probe reads, with their wetted faces."""
        sides = [
            (side, side.named(probe.on) & side.is_own & (self._bare(side) * self._drawn[side] > 0))
            for side in self._geometry.sides.all
            if side.name not in probe.without
        ]
        return [(side, chosen) for side, chosen in sides if chosen.any()]

    def _solid_names(self, probe: Probe, with_bodies: bool = True) -> tuple[str, ...]:
        solids = self._solids.arrangement.solids if self._solids else ()
        names = (solid.name for solid in solids if with_bodies or solid.body is None)
        return tuple(dict.fromkeys(filter(probe.covers, names)))

    def waterline(self, probe: Probe) -> float:
        """Return the greatest height of the waterline on the probe's walls."""
        grid = self._geometry.grid
        level = self._flow.level
        heights = self._geometry.metrics.centres[-1]
        assert level is not None
        parts = [np.zeros((3, 0))]
        for side, chosen in self._named(probe):
            cells, above = side.cells, (side.cells + 1).clip(max=len(level) - 1)
            depths = depth_under(level[cells], level[above], heights[above] - heights[cells])
            depths += (depths > 0) * (heights[cells] - side.points[-1])
            parts.append(np.array([side.points[-1], depths, side.normals[-1]])[:, chosen])
        if self._on_solids:
            parts.append(self._on_solids.wetting(self._solid_names(probe), level))
        size = self._solids.cut.size if self._solids else np.diff(grid.lines[-1]).max()
        heights, depths, upward = np.hstack(parts)
        return run_up(self._geometry.block.comm, heights, depths, upward, size)

    def on_hulls(self, hulls: Patches) -> list[np.ndarray]:
        assert self._on_solids
        return self._on_solids.on_hulls(hulls, self._fields())

    def on_all_walls(self, inside: np.ndarray) -> np.ndarray:
        """Return this rank's share of the force on all walls. The sides' faces are weighted by
        their cells' entries in `inside`."""
        force = self._of_solids(ALL_WALLS)[1].sum(axis=0)
        for side in self._geometry.sides.all:
            if (weights := side.is_wall * side.is_own * inside[side.cells]).any():
                force += self.on_faces(side, side.areas) @ weights
        return force

    def peak_pressure(self, probe: Probe) -> np.ndarray:
        pressures = [self._wall_pressure(side)[chosen] for side, chosen in self._named(probe)]
        if self._on_solids:
            pressures.append(self._on_solids.pressures(self._solid_names(probe), self._fields()))
        return greatest(self._geometry.block.comm, np.concatenate([np.zeros(0), *pressures]))

    def wall_forces(self, probe: Probe) -> list[np.ndarray]:
        """Return this rank's points of the probe's walls, and the forces on them."""
        parts = [self._of_solids(probe)]
        for side, chosen in self._named(probe):
            forces = self.on_faces(side, side.areas) * self._drawn[side]
            parts.append(np.array([side.points.T, forces.T])[:, chosen])
        return parts

    def _of_solids(self, probe: Probe) -> np.ndarray:
        if self._on_solids and (names := self._solid_names(probe, with_bodies=False)):
            return np.array(self._on_solids.forces(names, self._fields()))
        return np.zeros((2, 0, self._geometry.grid.dim))
