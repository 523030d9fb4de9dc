"""What the fluids exert on the sides of the grid, and on the solids in it."""

from collections.abc import Callable

import numpy as np

from ...core.collective import total
from ...meshes.solids.motion import rigid_loads
from ...meshes.solids.walls import Patches
from ..probes.gauges import depth_under, greatest, load_reading, run_up
from ..probes.kinds import Kind, Probe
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
    ) -> None:
        self._moving, self._flow, self._pressure, self._gas = moving, flow, pressure, phases.gas
        self._solids, self._body_force = solids, body_force
        self._on_solids = SolidLoads(moving, solids, flow, phases) if solids else None
        self.force = np.zeros(moving.grid.dim)

    def on_faces(self, side: Side, areas: np.ndarray) -> np.ndarray:
        flow, metrics = self._flow, self._moving.metrics
        pressing = self._wall_pressure(side) - flow.wall_tension(side, metrics)
        return (pressing * areas + flow.wall_shear(side, metrics)[1]) * self._bare(side)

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

    def _named(self, names: tuple[str, ...]) -> list[tuple[Side, np.ndarray]]:
        """This rank's sides with these names, and their faces that fluid touches."""
        sides = [
            (side, side.named(names) & side.is_own & (self._bare(side) > 0))
            for side in self._moving.sides.all
        ]
        return [(side, chosen) for side, chosen in sides if chosen.any()]

    def waterline(self, names: tuple[str, ...]) -> float:
        """Its greatest height on these walls."""
        grid, level, heights = self._moving.grid, self._flow.level, self._moving.metrics.centres[-1]
        assert level is not None
        parts = [np.zeros((3, 0))]
        for side, chosen in self._named(names):
            cells, above = side.cells, (side.cells + 1).clip(max=len(level) - 1)
            depths = depth_under(level[cells], level[above], heights[above] - heights[cells])
            depths += (depths > 0) * (heights[cells] - side.points[-1])
            parts.append(np.array([side.points[-1], depths, side.normals[-1]])[:, chosen])
        if self._on_solids:
            parts.append(self._on_solids.wetting(names, level))
        size = self._solids.cut.size if self._solids else np.diff(grid.lines[-1]).max()
        heights, depths, upward = np.hstack(parts)
        return run_up(self._moving.block.comm, heights, depths, upward, size)

    def on_hulls(self, hulls: Patches) -> list[np.ndarray]:
        assert self._on_solids
        return self._on_solids.on_hulls(hulls, self._fields())

    def on_tank(self, pivot: np.ndarray) -> np.ndarray:
        """The force on all its walls, and the moment."""
        self._moving.block.exchange(self._pressure)
        points, forces = self._forces(("walls",))
        return total(self._moving.block.comm, rigid_loads(points - pivot, forces))

    def sample(self, probe: Probe) -> np.ndarray:
        comm = self._moving.block.comm
        if probe.kind == Kind.PEAK_PRESSURE:
            pressures = [
                self._wall_pressure(side)[chosen] for side, chosen in self._named(probe.on)
            ]
            if self._on_solids:
                pressures.append(self._on_solids.pressures(probe.on, self._fields()))
            return greatest(comm, np.concatenate([np.zeros(0), *pressures]))
        return total(comm, load_reading(probe, *self._forces(probe.on)))

    def _forces(self, names: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
        """This rank's points of these walls, and the forces on them."""
        parts = [np.zeros((2, self._moving.grid.dim, 0))]
        for side, chosen in self._named(names):
            parts.append(np.array([side.points, self.on_faces(side, side.areas)])[..., chosen])
        if self._on_solids:
            parts.append(np.array(self._on_solids.forces(names, self._fields())).swapaxes(1, 2))
        points, forces = np.concatenate(parts, axis=-1)
        return points.T, forces.T
