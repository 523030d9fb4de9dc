"""The pressure at any point among solids, and what the fluids exert on their true surface."""

from typing import NamedTuple

import numpy as np

from ....core.collective import total
from ....meshes.solids.facets import unit
from ....meshes.solids.walls import Patches
from ...physics.waves.zones import Zones
from ...probes.gauges import depth_under
from ..grid.geometry import GridGeometry
from ..grid.places import Places
from ..momentum.flow import Flow
from ..phases import Phases, still_pressure
from .ghosts import WallProbes, kinematic_viscosity
from .immersed import ImmersedSolids


class Fields(NamedTuple):
    """The fields that loads are read from. `force` is per unit mass: uniform, or one per cell."""

    pressure: np.ndarray
    level: np.ndarray | None
    force: np.ndarray


class SolidLoads:
    def __init__(
        self,
        geometry: GridGeometry,
        solids: ImmersedSolids,
        flow: Flow,
        phases: Phases,
        zones: Zones | None,
    ) -> None:
        self._drawn = zones.drawn_wall_share if zones else None
        self._geometry, self._solids, self._flow, self._phases = geometry, solids, flow, phases
        self._kept: dict[tuple, tuple] = {}
        self._kept_for = solids.cut
        self._hulls: dict[int, tuple[Patches, Patches, Places, WallProbes]] = {}

    def pressure_at(self, points: np.ndarray, fields: Fields) -> np.ndarray:
        """Return the pressure at points that all ranks give. Deep in a solid it is zero."""
        wall = self._solids.cut.walls.nearest(points, self._solids.cut.size)
        places = Places(self._geometry.block, self._geometry.grid, points)
        return self._pressure(Patches(points, wall.normal, wall.owner), places, fields)[0]

    def pressures(self, names: tuple[str, ...], fields: Fields) -> np.ndarray:
        """Return the pressure on this rank's patches of the named solids."""
        patches, places, _ = self._patches(names)
        return self._pressure(patches, places, fields)[0]

    def forces(self, names: tuple[str, ...], fields: Fields) -> tuple[np.ndarray, np.ndarray]:
        """Return the points of the named solids' patches, and the forces on them."""
        patches, places, probes = self._patches(names)
        pressure, density = self._pressure(patches, places, fields)
        friction = self._friction(patches, probes, density)
        return patches.points, friction - pressure[:, None] * patches.areas

    def on_hulls(self, hulls: Patches, fields: Fields) -> list[np.ndarray]:
        """Return the pressure, its gradient if the fluid were still, the viscous force and the
        density at a structure's patches. Every rank gives and gets all of them."""
        block, grid, dim = self._geometry.block, self._geometry.grid, self._geometry.grid.dim
        mine = slice(block.comm.rank, None, block.comm.size)
        if (key := hulls.owners[0]) not in self._hulls or self._hulls[key][0] is not hulls:
            own = hulls.taken(np.arange(len(hulls.points))[mine])
            probes = WallProbes(self._solids.cut, grid, own.points, unit(own.areas))
            self._hulls[key] = hulls, own, Places(block, grid, own.points), probes
        _, patches, places, probes = self._hulls[key]
        block.exchange(fields.pressure)
        block.exchange(self._flow.flux)
        pressure, density = self._pressure(patches, places, fields)
        force, gas = self._force(places, fields), self._phases.gas
        # The pressure is relative to still gas, whose buoyancy must be added.
        pressure += gas * (force * (patches.points - hulls.points.mean(axis=0))).sum(axis=1)
        rows = np.zeros((len(hulls.points), 2 + 2 * dim))
        friction = self._friction(patches, probes, density)
        rows[mine] = np.column_stack([pressure, density[:, None] * force, friction, density])
        rows = total(block.comm, rows)
        return [rows[:, 0], *np.split(rows[:, 1:-1], 2, axis=1), rows[:, -1]]

    def _friction(self, patches: Patches, probes: WallProbes, density: np.ndarray) -> np.ndarray:
        """Return the viscous force on each patch."""
        solids = self._solids
        of_wall, is_held = np.zeros_like(patches.points), solids.is_held[patches.owners]
        if solids.windows:
            of_wall = solids.cut.walls.velocity(patches.points, patches.owners, solids.windows[-1])
        viscosity = kinematic_viscosity(self._phases, density)
        slip = probes.slip(solids.velocity.of_fluxes(self._flow.flux), of_wall, is_held, viscosity)
        # On a no-slip wall, continuity makes the viscous normal stress zero.
        tension = 2 * density * viscosity * slip.across / probes.gap * ~is_held
        shear = (density * viscosity * np.linalg.norm(patches.areas, axis=1))[:, None] * slip.shear
        return tension[:, None] * patches.areas + shear

    def wetting(self, names: tuple[str, ...], level: np.ndarray) -> np.ndarray:
        """Return the heights, depths and vertical normal components of the named solids'
        patches."""
        (patches, places, _), heights = self._patches(names), self._geometry.metrics.centres[-1]
        given = np.array([level, np.roll(level, -1), np.roll(heights, -1) - heights])
        here, above, rise = places.read(given, np.ones((1, len(level)), bool))[0].T
        depths = depth_under(here, above, rise)
        return np.array([patches.points[:, -1], depths, unit(patches.areas)[:, -1]])

    def _patches(self, names: tuple[str, ...]) -> tuple[Patches, Places, WallProbes]:
        block, grid, cut = self._geometry.block, self._geometry.grid, self._solids.cut
        if self._kept_for is not cut:
            self._kept, self._kept_for = {}, cut
        if names not in self._kept:
            patches = cut.walls.named(names, False, self._drawn).merged(cut.size / 2)
            at = grid.locate(patches.points).clip(0, np.array(block.whole) - 1e-9) - block.firsts
            patches = patches.taken(((at >= 0) & (at < block.counts)).all(axis=1))
            probes = WallProbes(cut, grid, patches.points, unit(patches.areas))
            self._kept[names] = patches, Places(block, grid, patches.points), probes
        return self._kept[names]

    def _force(self, places: Places, fields: Fields) -> np.ndarray:
        if fields.force.shape[1] == 1:
            return fields.force.T
        return places.read(fields.force, self._solids.cut.weights)[0]

    def _pressure(
        self, at: Patches, places: Places, fields: Fields
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the pressure and the density at the wall. The pressure is extrapolated from the
        centroid of the interpolated cells, by the normal body force."""
        cut, phases, centres = self._solids.cut, self._phases, self._geometry.metrics.centres
        weights = cut.weights
        pressure, is_found = places.read(fields.pressure[None], weights)
        way = at.points - places.read(centres, weights)[0]
        force = self._force(places, fields)
        density = np.full(len(way), phases.liquid)
        if fields.level is not None:
            # The mean density between the two points, for a horizontal surface.
            near = places.read(fields.level[None], weights)[0][:, 0]
            half = np.maximum(np.abs(way[:, -1]) / 2, 1e-6 * cut.size)
            deep, shallow = (
                still_pressure(near - way[:, -1] / 2 + s, phases, 1.0) for s in (half, -half)
            )
            density = phases.gas + (deep - shallow) / (2 * half)
        acceleration = self._solids.acceleration(at.points, at.owners)
        rise = ((density[:, None] - phases.gas) * force - density[:, None] * acceleration) * way
        return (pressure[:, 0] + rise.sum(axis=1)) * is_found, density
