"""What the fluids exert on the sides of the grid, and on the solids in it."""

from collections.abc import Callable

import numpy as np

from ...core.collective import total
from ...meshes.solids.motion import rigid_loads
from ...meshes.solids.walls import Patches
from ..physics.waves.zones import Zones
from ..probes.gauges import depth_under, greatest, load_reading, run_up
from ..probes.kinds import ALL_WALLS, Kind, Probe
from ..structures.rigid.free import FreeBodies
from .body_force import BodyForce
from .flow import Flow
from .immersed import ImmersedSolids
from .moving_grid import MovingGrid
from .phases import Phases
from .sides import Side
from .solid_loads import Fields, SolidLoads


class Loads:
    """`force` is the frame's uniform one on a unit of mass, and is kept up to date by the
    solver."""

    def __init__(
        self,
        moving: MovingGrid,
        flow: Flow,
        pressure: np.ndarray,
        phases: Phases,
        solids: ImmersedSolids | None,
        body_force: BodyForce | None,
        zones: Zones | None,
        bodies: FreeBodies | None,
    ) -> None:
        self._moving, self._flow, self._pressure, self._gas = moving, flow, pressure, phases.gas
        self._solids, self._body_force = solids, body_force
        self._on_solids = SolidLoads(moving, solids, flow, phases, zones) if solids else None
        self._bodies = bodies
        centres, widths = moving.metrics.centres, 1 / moving.metrics.inverse_width
        self._drawn = {
            side: zones.drawn_wall_share(centres.T[side.cells], widths[:, side.cells])
            if zones
            else 1.0
            for side in moving.sides.all
        }
        self.force = np.zeros(moving.grid.dim)

    def on_faces(self, side: Side, areas: np.ndarray) -> np.ndarray:
        flow, metrics = self._flow, self._moving.metrics
        pressing = self._wall_pressure(side) - flow.wall_tension(side, metrics)
        shear = flow.wall_shear(side, metrics)[1] if side.is_held.any() else 0.0
        return (pressing * areas + shear) * self._bare(side)

    def _bare(self, side: Side) -> np.ndarray | float:
        """The part of each face that no solid covers."""
        return self._solids.cut.apertures[side.axis, side.faces] if self._solids else 1.0

    def _fields(self) -> Fields:
        force = self.force[:, None] + (self._body_force.values if self._body_force else 0.0)
        return Fields(self._pressure, self._flow.level, force)

    def pressure_among_solids(self, points: np.ndarray) -> np.ndarray:
        assert self._on_solids
        return self._on_solids.pressure_at(points, self._fields())

    def _wall_pressure(self, side: Side) -> np.ndarray:
        """Over the half cell to a wall, the pressure rises with the force that the wall resists."""
        metrics, density = self._moving.metrics, self._flow.density[side.axis, side.faces]
        way = side.points - metrics.centres[:, side.cells]
        force = self.force[:, None]
        if self._body_force:
            force = force + self._body_force.values[:, side.cells]
        rise = (density - self._gas) * (force * way).sum(axis=0)
        # Under a lid, the surface may come before the wall does.
        rise = np.maximum(rise, -self._flow.head(side, np.linalg.norm(force, axis=0)))
        return self._pressure[side.cells] + rise - density * (side.acceleration * way).sum(axis=0)

    def greatest_force(self) -> float:
        """On this rank."""
        return float(np.linalg.norm(self._fields().force, axis=0).max())

    def on_cylinder(self, still: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """For every face of its surface, on every rank. `still` gives the pressure at rest.

        Unless a skin's nodes are joined, the pressure acts on the faces as they lie at rest: if it
        turned with them, the skin would buckle on cells narrower than p/K.
        """
        grid, cylinder = self._moving.grid, self._moving.cylinder
        forces, skin = np.zeros((grid.dim, *grid.counts[1:])), cylinder and cylinder.skin
        if side := self._moving.sides.cylinder:
            areas = side.areas if skin and skin.is_joined else side.rest_areas
            on_faces = self.on_faces(side, areas)
            if skin and skin.filled:
                on_faces -= still(side.points[-1]) * areas
            forces[:, *side.places[side.is_own, 1:].T] = on_faces[:, side.is_own]
        return total(self._moving.block.comm, forces)

    def _named(self, probe: Probe) -> list[tuple[Side, np.ndarray]]:
        """This rank's sides that the probe reads, and their drawn faces that fluid touches."""
        sides = [
            (side, side.named(probe.on) & side.is_own & (self._bare(side) * self._drawn[side] > 0))
            for side in self._moving.sides.all
            if side.name not in probe.without
        ]
        return [(side, chosen) for side, chosen in sides if chosen.any()]

    def _solid_names(self, probe: Probe) -> tuple[str, ...]:
        solids = self._solids.arrangement.solids if self._solids else ()
        return tuple(dict.fromkeys(solid.name for solid in solids if probe.covers(solid.name)))

    def waterline(self, probe: Probe) -> float:
        """Its greatest height on the probe's walls."""
        grid, level, heights = self._moving.grid, self._flow.level, self._moving.metrics.centres[-1]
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
        return run_up(self._moving.block.comm, heights, depths, upward, size)

    def on_hulls(self, hulls: Patches) -> list[np.ndarray]:
        assert self._on_solids
        return self._on_solids.on_hulls(hulls, self._fields())

    def on_tank(self, pivot: np.ndarray) -> np.ndarray:
        """The force on all its walls, and the moment."""
        self._moving.block.exchange(self._pressure)
        points, forces = self._forces(ALL_WALLS)
        return total(self._moving.block.comm, rigid_loads(points - pivot, forces))

    def on_all_walls(self, inside: np.ndarray) -> np.ndarray:
        """This rank's share of the force on all walls, with the sides' faces weighted by their
        cells' entries in `inside`."""
        force = self._on_things(ALL_WALLS)[1].sum(axis=0)
        for side in self._moving.sides.all:
            if (weights := side.is_wall * side.is_own * inside[side.cells]).any():
                force += self.on_faces(side, side.areas) @ weights
        return force

    def sample(self, probe: Probe) -> np.ndarray:
        comm = self._moving.block.comm
        if probe.kind == Kind.PEAK_PRESSURE:
            pressures = [self._wall_pressure(side)[chosen] for side, chosen in self._named(probe)]
            if self._on_solids:
                pressures.append(
                    self._on_solids.pressures(self._solid_names(probe), self._fields())
                )
            return greatest(comm, np.concatenate([np.zeros(0), *pressures]))
        return total(comm, load_reading(probe, *self._forces(probe)))

    def _forces(self, probe: Probe) -> np.ndarray:
        """This rank's points of the probe's walls, and the forces on them."""
        parts = [self._on_things(probe)]
        for side, chosen in self._named(probe):
            forces = self.on_faces(side, side.areas) * self._drawn[side]
            parts.append(np.array([side.points.T, forces.T])[:, chosen])
        return np.hstack(parts)

    def _on_things(self, probe: Probe) -> np.ndarray:
        """The same for the solids alone. A body's load is the one that moves it."""
        parts, bodies = [np.zeros((2, 0, self._moving.grid.dim))], self._bodies
        names = tuple(n for n in self._solid_names(probe) if not (bodies and n in bodies.names))
        if self._on_solids and names:
            parts.append(np.array(self._on_solids.forces(names, self._fields())))
        if bodies and self._moving.block.comm.rank == 0:
            parts.append(np.array(bodies.forces(probe.covers)))
        return np.hstack(parts)
