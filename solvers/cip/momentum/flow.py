"""The velocity on a block: its fluxes, and the stages of a step other than the pressure's."""

import numpy as np

from ...physics.wall_law import friction_factor
from ..grid.geometry import GridGeometry
from ..grid.metrics import Metrics
from ..grid.sides import Side
from ..phases import Phases, densities, still_pressure
from ..pressure.projection import Projection
from ..solids.immersed import ImmersedSolids
from . import kernels as momentum
from .extension import Extension
from .stress import add_stress
from .viscosity import BoxViscosity, Viscosity


class Flow:
    def __init__(
        self,
        geometry: GridGeometry,
        phases: Phases,
        solids: ImmersedSolids | None = None,
        gravity: float = 0.0,
    ) -> None:
        block, sides = geometry.block, geometry.sides
        self._block, self._sides, self._phases, self._solids = block, sides, phases, solids
        # Equal cells, no solids and sides at rest allow a cheaper stress, which may be implicit.
        box = geometry.metrics if geometry.grid.is_even and not (solids or sides.are_fed) else None
        dim = block.dim
        self.flux, self.tendency, self.velocity, self.speed = block.zeros(4, dim)
        self.density = block.zeros(dim) + phases.liquid
        self._viscosity: Viscosity | None = None
        self.level: np.ndarray | None = None
        self.in_box: BoxViscosity | None = None
        # The kinematic viscosity that limits the step. With two phases the normal stress is 2μ
        # ∂u/∂x, which doubles it.
        self._diffusivity = phases.liquid_viscosity / phases.liquid
        if phases.gas and box:
            self._viscosity = self.in_box = BoxViscosity(block, phases, self.density, sides, box)
            self._diffusivity = 0.0
        elif phases.gas:
            self._viscosity = Viscosity(block, phases, self.density)
            self._diffusivity = 2 * self._viscosity.bulk
            if not geometry.caps_viscosity:
                self._diffusivity = max(self._diffusivity, self._viscosity.uncapped)
        self._is_real = np.ones((dim, block.size))
        for side in sides.all:
            self._is_real[:, side.ghosts] = 0
            self._is_real[side.axis, side.faces] = 1
        self._extension = None
        if phases.gas and geometry.grid.has_columns:
            self._extension = Extension(block, sides, self._is_real, phases.liquid, gravity)
        # On the curved grid the stress needs the velocity on all the faces at once.
        self._on_faces = block.zeros(dim if self._viscosity and not box else 1, dim)
        self._all_but_last = block.region(3, 2)
        self._wide, self._near = block.region(2, 3), block.region(1, 1)

    def set_level(self, level: np.ndarray) -> None:
        assert self._viscosity
        self.level = level
        densities(level, self._phases, self.density, self._wide)
        self._viscosity.set_level(level)
        for side in self._sides.all:
            side.follow(level)

    def set_velocity(self, velocity: np.ndarray, metrics: Metrics) -> None:
        self.flux[:] = 0.0
        self.add_fluxes(1.0, velocity, metrics, self.flux)
        self.hold_boundaries()

    def add_fluxes(
        self, scale: float, velocity: np.ndarray, metrics: Metrics, flux: np.ndarray
    ) -> None:
        """Add the fluxes of a cell-centred velocity, times `scale`, to `flux`."""
        momentum.add_fluxes(
            scale, np.ascontiguousarray(velocity), metrics.compact.areas, flux, self._wide
        )

    def accelerate(self, force: np.ndarray, metrics: Metrics, kick: float) -> None:
        """Apply a cell-centred force, given per unit of density in excess of the gas's."""
        gained = np.zeros_like(self.flux)
        self.add_fluxes(kick, force, metrics, gained)
        self.flux += gained * self.liquid_mass_fraction()

    def liquid_mass_fraction(self) -> np.ndarray:
        """Return the fraction of each face's density that exceeds the gas's."""
        return 1 - self._phases.gas / self.density

    def hold_boundaries(self) -> None:
        for side in self._sides.all:
            closed = ~side.is_open
            self.flux[side.axis, side.faces[closed]] = (
                side.outward * (side.areas * side.velocity).sum(axis=0)[closed]
            )

    def complete(self, metrics: Metrics) -> None:
        """Reconstruct the cell velocities from the fluxes."""
        block = self._block
        block.exchange(self.flux)
        if self._extension and self.level is not None:
            apertures = self._solids.cut.apertures if self._solids else None
            self._extension.extend(self.flux, self.density, self.level, metrics, apertures)
        if self._solids:
            self._solids.velocity.fill(self.flux, self.density)
            block.exchange(self.flux)
        momentum.cell_velocity(self.flux, metrics.compact.basis, self.velocity, block.cells)
        block.exchange(self.velocity)
        self._sides.draw_in(self.flux, self.density)
        self._sides.reflect_velocity(self.velocity)

    def measure_speed(self, metrics: Metrics, grid_velocity: np.ndarray | None) -> None:
        """Compute the contravariant velocity relative to the moving grid (the paper's eq. 8)."""
        relative = self.velocity if grid_velocity is None else self.velocity - grid_velocity
        momentum.contravariant_speed(
            relative, metrics.compact.areas, metrics.compact.volume, self.speed, self._all_but_last
        )

    def advect(self, before: Metrics, after: Metrics, kick: float, extrapolation: float) -> None:
        """Apply advection and explicit viscosity for the time `kick`, onto the grid `after`."""
        block, areas, box = self._block, before.compact.areas, self.in_box
        force, moved = self._cell_friction(before), areas[:0] if after is before else after.areas
        stress = (
            box.explicit(self.flux, before, kick) if box and not box.is_implicit(kick) else None
        )
        carrying = self._extension.density if self._extension else self.density
        for axis in range(block.dim):
            vectors = self._on_faces[axis % len(self._on_faces)]
            momentum.face_velocity(
                axis, self.flux, areas, self._is_real, self.velocity, vectors, self._wide
            )
            given = momentum.Advected(vectors, self.speed, areas, carrying)
            times = kick, extrapolation
            momentum.advance_fluxes(
                axis, given, force, moved, times, self.tendency, self.flux, block.faces
            )
        if self._viscosity and not box:
            stress = self._viscosity.on_curved_grid(self._on_faces, before, kick)
        if stress is not None:
            add_stress(stress, before.compact.volume, self.density, kick, self.flux, block.faces)

    def diffuse(self, projection: Projection, kick: float) -> None:
        """Apply any viscosity that was too stiff for `advect`, together with the pressure."""
        if self.in_box and self.in_box.is_implicit(kick):
            self.in_box.implicit(self.flux, projection, kick)

    def _cell_friction(self, metrics: Metrics) -> np.ndarray:
        """Return the single-phase viscous force and the wall-law drag, per unit volume. The array
        is empty if there is neither."""
        held = [side for side in self._sides.all if side.is_held.any()]
        if self._viscosity and not held:
            return np.zeros((0, 0))
        force, viscosity = self._block.zeros(self._block.dim), self._phases.liquid_viscosity
        if not self._viscosity:
            geometry = metrics.compact.along, metrics.skew, metrics.compact.volume
            momentum.viscous_force(self.velocity, viscosity, *geometry, force, self._near)
        for side in held:
            laminar, whole = self.wall_shear(side, metrics)
            force[:, side.cells] -= (whole - laminar) / metrics.volume[side.cells]
        return force

    def wall_shear(self, side: Side, metrics: Metrics) -> tuple[np.ndarray, np.ndarray]:
        """Return the shear force on each face: the laminar one, and that of the law of the wall."""
        slip = (self.velocity[:, side.cells] - side.velocity) * side.is_held
        slip -= (slip * side.normals).sum(axis=0) * side.normals
        viscosity = self._viscosity_at(side)
        gap = 0.5 / metrics.inverse_width[side.axis, side.cells]
        laminar = 2 * viscosity * metrics.along[side.axis, side.faces] * slip
        density = self.density[side.axis, side.faces]
        reynolds = np.linalg.norm(slip, axis=0) * gap * density / np.maximum(viscosity, 1e-30)
        return laminar, laminar * friction_factor(reynolds)

    def wall_tension(self, side: Side, metrics: Metrics) -> np.ndarray:
        """Return the viscous normal stress. Continuity makes it zero on a no-slip wall."""
        leaving = ((side.velocity - self.velocity[:, side.cells]) * side.normals).sum(axis=0)
        stretching = 2 * leaving * metrics.inverse_width[side.axis, side.cells]
        return 2 * self._viscosity_at(side) * stretching * (side.is_wall & ~side.is_held)

    def head(self, side: Side, gravity: np.ndarray) -> np.ndarray | float:
        """Return the hydrostatic pressure of the liquid between each cell and the surface."""
        if self.level is None:
            return np.inf
        return gravity * still_pressure(self.level[side.cells], self._phases, 1.0)

    def _viscosity_at(self, side: Side) -> np.ndarray | float:
        mixed = self._viscosity
        return mixed.in_cells[side.cells] if mixed else self._phases.liquid_viscosity

    def rates(self, metrics: Metrics, courant: float) -> tuple[float, float]:
        return momentum.fastest_rates(
            self.speed, self._diffusivity, metrics.compact.inverse_width, courant, self._block.cells
        )
