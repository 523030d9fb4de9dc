"""The velocity and the level set within solids, so that the stencils of the fluid need not change.

Each is extrapolated along the wall's normal, from two probes out in the fluid. The first is just
far enough out for all the cells round it to be fluid, and the second twice as far.
"""

from typing import NamedTuple

import numpy as np

from ....meshes.structured import Grid
from ...physics.wall_law import friction_factor
from ..grid.metrics import Metrics
from ..grid.places import Places
from ..phases import Phases
from .cut_cells import CutCells

# Around this Reynolds number of the first probe, the cells cease to resolve a boundary layer. The
# velocity then slips through the wall, since upwinding would brake a reversed one, and the law of
# the wall gives the drag.
_RESOLVED = 30.0
# At and above the surface, a face beside a free body with a smaller aperture starts each step with
# the velocity of a closed face. Such a sliver has no surface of its own, so nothing else would
# limit a jet that runs up it. Deeper down this would only lose momentum.
_SLIVER = 0.25


class Slip(NamedTuple):
    """The flow relative to points of a wall. `along` is tangential at the two probes, and `across`
    is normal at the first. `sliding` is the fraction of the slip that reaches the wall, and `shear`
    is the wall shear stress divided by the dynamic viscosity. `excess` is the shear that the
    stencils miss, relative to the laminar shear."""

    along: np.ndarray
    across: np.ndarray
    sliding: np.ndarray
    shear: np.ndarray
    excess: np.ndarray


class WallProbes:
    """Two probes along the `normals` from each wall point in `feet`. The first is `gap` away."""

    def __init__(self, cut: CutCells, grid: Grid, feet: np.ndarray, normals: np.ndarray) -> None:
        self._cut, self.feet, self.normals = cut, feet, normals
        self.gap = cut.size * np.abs(normals).sum(axis=1).clip(min=1)
        self.points = feet + np.array([1, 2])[:, None, None] * self.gap[:, None] * normals
        self.places = Places(cut.block, grid, self.points.reshape(-1, grid.dim))

    def slip(
        self, velocity: np.ndarray, of_wall: np.ndarray, is_held: np.ndarray, viscosity: np.ndarray
    ) -> Slip:
        """Return the Slip, from the face `velocity` and the kinematic `viscosity`."""
        values, is_found = self.places.read(velocity, self._cut.is_fluid_face, on_faces=True)
        is_found = is_found.reshape(2, -1, 1)
        relative = (values.reshape(self.points.shape) - of_wall) * is_found
        across = np.einsum("pia,ia->pi", relative, self.normals)
        along = relative - across[..., None] * self.normals
        along[1] = np.where(is_found[1], along[1], 2 * along[0])
        speed = np.sqrt(np.einsum("ia,ia->i", along[0], along[0]))
        reynolds = (speed * self.gap / np.maximum(viscosity, 1e-30)).clip(max=1e30)
        sticking = is_held * (viscosity > 0) / (1 + (reynolds / _RESOLVED) ** 4)
        excess = is_held * friction_factor(reynolds) - sticking
        shear = sticking[:, None] * (2 * along[0] - along[1] / 2) + excess[:, None] * along[0]
        return Slip(along, across[0], 1 - sticking, shear / self.gap[:, None], excess)


class GhostVelocity:
    """Extrapolates the velocity into solids. `is_held` marks the no-slip ones."""

    def __init__(
        self, cut: CutCells, grid: Grid, metrics: Metrics, is_held: np.ndarray, phases: Phases
    ) -> None:
        self._cut, self._phases, (axes, indices, points, wall) = cut, phases, cut.faces
        self._areas = metrics.areas[range(grid.dim), range(grid.dim), : 1 if grid.is_even else None]
        is_free = np.array([solid.is_moved_by_liquid for solid in cut.walls.arrangement.solids])
        apertures, held = cut.apertures[axes, indices], is_held[wall.owner]
        is_shut, is_sliver = apertures == 0, apertures <= _SLIVER * is_free[wall.owner]
        is_mine = cut.is_own[indices] & cut.is_between[axes, indices] & wall.normal.any(axis=1)
        chosen = is_mine & (is_sliver | (held & (wall.distance < cut.size)))
        self._faces = axes[chosen], indices[chosen]
        self._is_shut = is_shut[chosen]
        self._is_held = held[chosen]
        self._owners = wall.owner[chosen]
        self._is_sliver = is_sliver[chosen]
        distance, normals = wall.distance[chosen], wall.normal[chosen]
        self._probes = WallProbes(cut, grid, points[chosen] - distance[:, None] * normals, normals)
        # The depth is in units of the first probe's gap, and is limited to keep the polynomial
        # bounded.
        self._depth = (-distance / self._probes.gap).clip(0, 1)
        self._is_buried = ~self._is_shut & (distance <= 0)
        # The faces within a cell of the wall share its shear, the nearest taking most.
        self._nearness = ~self._is_shut * 2 * (1 - distance / cut.size).clip(0, 1) / cut.size
        self._own_areas = cut.face_areas(*self._faces)
        is_deep = (cut.apertures == 0) & cut.is_between & cut.is_own
        is_deep[self._faces] = False
        self._deep, self._centres = np.nonzero(is_deep), metrics.centres

    def drive(self, window: tuple[float, float] | None) -> None:
        """Give the walls their mean velocity in this window of time."""
        cut, (axes, indices) = self._cut, self._deep
        self._of_wall, self._deep_flux = np.zeros_like(self._probes.feet), np.zeros(len(axes))
        if window and cut.walls.arrangement.moves:
            self._of_wall = cut.walls.velocity(self._probes.feet, self._owners, window)
            deep = cut.walls.velocity(self._centres.T[indices], cut.wall.owner[indices], window)
            self._deep_flux = deep[np.arange(len(axes)), axes] * cut.face_areas(axes, indices)

    def of_fluxes(self, flux: np.ndarray) -> np.ndarray:
        """Return the normal velocity on each face."""
        return flux / self._areas

    def fill(self, flux: np.ndarray, density: np.ndarray) -> None:
        """Set the fluxes on the owned cells' closed faces. The halo must be up to date."""
        self._viscosity = kinematic_viscosity(self._phases, density[self._faces])
        slip = self._probes.slip(
            self.of_fluxes(flux), self._of_wall, self._is_held, self._viscosity
        )
        depth, own = self._depth, (np.arange(len(self._depth)), self._faces[0])
        first, second = slip.along[0][own], slip.along[1][own]
        # The parabola through the wall and the two probes.
        stuck = -depth * (2 + depth) * first + depth * (1 + depth) / 2 * second
        along = slip.sliding * first + (1 - slip.sliding) * stuck
        across = -depth * slip.across * self._probes.normals[own]
        self._wanted, self._slip = (self._of_wall[own] + along + across) * self._own_areas, slip
        is_above = density[self._faces] < (1 - 1e-9) * self._phases.liquid
        is_reset = self._is_shut | (self._is_sliver & is_above)
        flux[self._faces] = np.where(is_reset, self._wanted, flux[self._faces])
        flux[self._deep] = self._deep_flux

    def hold(self, flux: np.ndarray, kick: float) -> None:
        """Apply the drag of no-slip walls to the open faces beside them, as of the last `fill`."""
        slip, own = self._slip, (np.arange(len(self._depth)), self._faces[0])
        change = self._is_buried * (1 - slip.sliding) * (self._wanted - flux[self._faces])
        rate = kick * slip.excess * self._viscosity / self._probes.gap * self._nearness
        flux[self._faces] += change - rate / (1 + rate) * slip.along[0][own] * self._own_areas


class GhostLevel:
    def __init__(self, cut: CutCells, grid: Grid, metrics: Metrics) -> None:
        wall, self._cut, self._heights = cut.wall, cut, metrics.centres[-1]
        is_near = (wall.distance > -cut.reach) & wall.normal.any(axis=1)
        self.cells = cells = np.flatnonzero(cut.is_own & ~cut.is_fluid & is_near)
        self._distance, normals = wall.distance[cells], wall.normal[cells]
        feet = metrics.centres.T[cells] - self._distance[:, None] * normals
        self._probes = WallProbes(cut, grid, feet, normals)

    def fill(self, level: np.ndarray) -> None:
        """Extrapolate the level set into the solids. The surface meets a wall at a right angle,
        horizontally, or in between: whichever is nearest to its own slope. So still water is exact,
        and a front stays sharp."""
        probes = self._probes
        # Interpolating among fluid cells alone is exact for still water.
        values, is_found = probes.places.read(
            (level + self._heights)[None], self._cut.is_fluid[None]
        )
        (first, second), (has_first, has_second) = values.reshape(2, -1), is_found.reshape(2, -1)
        first, second = np.where(has_first, first, second), np.where(has_second, second, first)
        if_level = -probes.normals[:, -1]
        slope = (second - first) / probes.gap + if_level
        slope = slope.clip(np.minimum(if_level, 0), np.maximum(if_level, 0))
        values = first - probes.points[0, :, -1] + slope * (self._distance - probes.gap)
        level[self.cells] = np.where(has_first | has_second, values, level[self.cells])

    def fill_gradient(self, level: np.ndarray, gradient: np.ndarray) -> None:
        for component, stride in zip(gradient, self._cut.block.cells.strides, strict=True):
            component[self.cells] = (level[self.cells + stride] - level[self.cells - stride]) / 2


def kinematic_viscosity(phases: Phases, density: np.ndarray) -> np.ndarray:
    """Return the kinematic viscosity of the mixture that has this density."""
    part = (density - phases.gas) / (phases.liquid - phases.gas)
    return (
        phases.gas_viscosity + (phases.liquid_viscosity - phases.gas_viscosity) * part
    ) / density
