"""Sampling the particles."""

from typing import NamedTuple

import numpy as np

from ...core.collective import total
from ...core.wording import refuse_unknown
from ...meshes.solids.facets import unit
from ...particles.cloud import Cloud
from ...particles.interpolation import Stencil
from ...particles.surface import SURFACE_COLOUR
from ...particles.tank import Tank
from ..physics.problem import Problem
from ..physics.wall_law import friction_factor
from ..probes.gauges import (
    Gauges,
    depth_under,
    gauge_reading,
    greatest,
    run_up,
    surface_height,
    upright_lines,
    whole_discharge,
)
from ..probes.kinds import GAUGES, Kind, Probe, ProbeSource
from .particles import Particles
from .projection import Pressure
from .vessel import Vessel

# The distance (in spacings) between a wave gauge's samples, over which the colour is nearly linear.
_GAUGE_PITCH = 0.25
# The width (in spacings) of the Gaussian weight round a section. It smooths out the particles'
# rows.
_SECTION_WIDTH = 1.0


class Instant(NamedTuple):
    """The fields on a cloud, with the velocity's `gradient`. Lengths are in spacings, and the
    pressure is divided by the density."""

    cloud: Cloud
    velocity: np.ndarray
    gradient: np.ndarray
    pressure: Pressure


class WallPatches(NamedTuple):
    """Pieces of wall. The `normals` point into the liquid, and a no-slip piece `is_sticky`."""

    points: np.ndarray
    areas: np.ndarray
    normals: np.ndarray
    is_sticky: np.ndarray
    velocity: np.ndarray


class Readings:
    def __init__(self, vessel: Vessel, problem: Problem) -> None:
        self._zones, self._gauges = problem.zones, Gauges(problem.probes)
        self._bodies = {body.name for body in problem.bodies}
        self._vessel, self._spacing, tank = vessel, vessel.spacing, vessel.tank
        self._walls, self._no_slip = vessel.enclosure[:2]
        self._density, self._viscosity = problem.liquid.density, problem.liquid.viscosity
        self._floor = tank.corners[0, -1]
        self._level = self._floor * vessel.spacing + (problem.still_level or 0.0)
        self._patches: dict[tuple[str, ...], WallPatches] = {}
        self._patches_of = tank
        self._impacts = np.zeros((2, 0, tank.dim))
        solids = [solid.name for solid in tank.solids.arrangement.solids] if tank.solids else []
        self.names = [*solids, *(wall.name for wall in self._walls)]
        for probe in problem.probes:
            if probe.kind in (Kind.RUN_UP, Kind.PEAK_PRESSURE):
                refuse_unknown(
                    probe.on, [*self.names, "walls"], "boundary", f"probe '{probe.name}'"
                )

    @property
    def _tank(self) -> Tank:
        return self._vessel.tank

    def forget_wall_impulses(self) -> None:
        self._impacts = self._impacts[:, :0]

    def record_wall_impulses(self, particles: Particles, changes: np.ndarray, step: float) -> None:
        """Record the changes of velocity that the walls have caused, as a load on them."""
        struck = np.unique(np.flatnonzero(changes) // self._tank.dim)
        forces = -self._vessel.mass * self._spacing * changes[struck] / step
        self._impacts = np.hstack([self._impacts, [particles.position[struck], forces]])

    def _collisions(self, names: tuple[str, ...]) -> np.ndarray:
        """Return the points and forces of the impacts on the named walls."""
        points = self._impacts[0]
        if not len(points) or (set(names) == set(self.names) and not self._zones):
            return self._impacts
        gaps = [wall.distance(points) for wall in self._walls]
        owners = [np.full(len(points), wall.name) for wall in self._walls]
        if solids := self._tank.solids:
            distance, _, owner = self._tank.nearest_solid(points, 1.0)
            gaps.append(distance)
            owners.append(np.array([solid.name for solid in solids.arrangement.solids])[owner])
        nearest = np.array(owners)[np.argmin(gaps, axis=0), np.arange(len(points))]
        is_read = np.isin(nearest, names)
        if zones := self._zones:
            is_drawn = zones.drawn_share(points * self._spacing, self._spacing) > 0.5
            is_read &= is_drawn | ~np.isin(nearest, list(zones.extended))
        return self._impacts[:, is_read]

    def sample(self, probe: Probe, now: Instant) -> np.ndarray | None:
        if probe.source is ProbeSource.SURFACE:
            return self._of_surface(probe, now.cloud)
        if probe.source is ProbeSource.SECTION:
            return self._discharge(probe, now)
        if probe.source is ProbeSource.POINT:
            return self._at(probe, now)
        return self._on_walls(probe, now) if probe.source is ProbeSource.WALLS else None

    def _of_surface(self, probe: Probe, cloud: Cloud) -> np.ndarray:
        if probe.kind in GAUGES:
            height = self._gauges.height(probe, cloud, lambda at: self._heights(cloud, at))
            return np.array([gauge_reading(probe, height * self._spacing, self._level)])
        surface, axis = cloud.surface, 0 if probe.kind == Kind.FRONT else -1
        edges = cloud.points[: cloud.owned, axis] + np.where(
            surface.is_on, surface.depth * surface.normal[:, axis], 0.5
        )
        # Spray, whose colour is low, does not count.
        is_read = surface.colour > SURFACE_COLOUR
        if self._zones and probe.kind == Kind.HIGHEST_WAVE:
            points = cloud.points[: cloud.owned] * self._spacing
            is_read &= self._zones.drawn_share(points, self._spacing) > 0
        reach = greatest(cloud.comm, edges[is_read]) * self._spacing
        return reach - (self._level if axis else 0.0)

    def _discharge(self, probe: Probe, now: Instant) -> np.ndarray:
        cloud = now.cloud
        gaps = (cloud.points[: cloud.owned, 0] - probe.at[0] / self._spacing) / _SECTION_WIDTH
        weights = np.exp(-(gaps.clip(-30, 30) ** 2) / 2) / (np.sqrt(2 * np.pi) * _SECTION_WIDTH)
        share = weights @ now.velocity[:, 0] * self._spacing**cloud.dim
        return whole_discharge(cloud.comm, probe, share)

    def _run_up(self, probe: Probe, cloud: Cloud) -> np.ndarray:
        points, _, normals, *_ = self._covered(self._names_of(probe))
        stencil = Stencil(cloud, np.vstack([points + n * np.eye(cloud.dim)[-1] for n in range(3)]))
        colours = total(cloud.comm, stencil.placed(stencil.colour)).reshape(3, -1)
        # The kernel spreads a film on a bed so thin that its colour hardly reaches the surface's.
        # Its depth is still the integral of the colour above the bed.
        film = np.trapezoid(colours, axis=0) * normals[:, -1].clip(min=0) ** 2
        here, above = colours[:2] - SURFACE_COLOUR
        depths = np.maximum(depth_under(here, above, 1.0), film)
        height = run_up(cloud.comm, points[:, -1], depths, normals[:, -1], 1.0)
        return np.array([height * self._spacing - self._level])

    def _on_walls(self, probe: Probe, now: Instant) -> np.ndarray:
        if probe.kind == Kind.RUN_UP:
            return self._run_up(probe, now.cloud)
        stencil = Stencil(now.cloud, self._covered(self._names_of(probe)).points)
        values = stencil.wetness() * stencil.pressure(*now.pressure)
        return greatest(now.cloud.comm, values) * self._density * self._spacing**2

    def wall_forces(self, probe: Probe, now: Instant) -> np.ndarray:
        """Return this rank's points and forces. A free body reports the pressure on itself."""
        names = self._names_of(probe)
        fixed = tuple(name for name in names if name not in self._bodies)
        points, forces = np.hstack(
            [self.forces_on(self._covered(fixed), now), self._collisions(names)]
        )
        return np.array([points * self._spacing, forces])

    def _names_of(self, probe: Probe) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(probe.covers, self.names)))

    def _at(self, probe: Probe, now: Instant) -> np.ndarray:
        points, weights = map(np.array, zip(*probe.face or [(probe.at, 1.0)], strict=True))
        stencil = Stencil(now.cloud, points / self._spacing)
        weights = (weights * ~self._is_buried(points / self._spacing))[stencil.mine]
        if probe.kind == Kind.PRESSURE:
            values = stencil.pressure(*now.pressure)[:, None] * self._density * self._spacing**2
        else:
            values = stencil.average(now.velocity, now.gradient) * self._spacing
        return total(now.cloud.comm, (weights * stencil.wetness()) @ values)

    def _is_buried(self, points: np.ndarray) -> np.ndarray:
        """Mark the points within a solid, where the images would give a false reading."""
        if not self._tank.solids:
            return np.zeros(len(points), bool)
        return self._tank.nearest_solid(points, 1.0)[0] < -0.5

    def _heights(self, cloud: Cloud, places: np.ndarray) -> list[float]:
        top = np.ptp(self._tank.corners[:, -1]) * (1 + self._tank.is_open)
        heights = np.append(np.arange(0, top - 1e-6, _GAUGE_PITCH), top)
        points = upright_lines(places / self._spacing, self._floor + heights)
        stencil = Stencil(cloud, points)
        colours = np.column_stack([stencil.colour, stencil.colour_with_solids])
        liquid, whole = total(cloud.comm, stencil.placed(colours)).T - SURFACE_COLOUR
        is_solid = self._tank.is_blocked(points) | ((liquid <= 0) & (whole > 0))
        lines = zip(*(each.reshape(len(places), -1) for each in (liquid, is_solid)), strict=True)
        return [self._floor + surface_height(heights, *line) for line in lines]

    def forces_on(self, patches: WallPatches, now: Instant) -> tuple[np.ndarray, np.ndarray]:
        """Return the points of this rank's share of the patches, and the forces on them in
        newtons."""
        stencil = Stencil(now.cloud, patches.points)
        _, areas, normals, *wall = (part[stencil.mine] for part in patches)
        pressure = self._density * self._spacing**2 * stencil.pressure(*now.pressure)
        traction = (
            self.viscous_traction(stencil, now.velocity, now.gradient, normals, *wall)
            - pressure[:, None] * normals
        )
        wet = stencil.wetness() * areas * self._spacing ** (self._tank.dim - 1)
        return stencil.points, wet[:, None] * traction

    def viscous_traction(
        self,
        stencil: Stencil,
        velocity: np.ndarray,
        gradient: np.ndarray,
        normals: np.ndarray,
        is_sticky: np.ndarray,
        moving: np.ndarray,
    ) -> np.ndarray:
        """Return the traction (Pa) at the stencil's points, on a wall with the velocity
        `moving`."""
        # On a no-slip wall the liquid cannot stretch, so only a slip wall has a viscous part here.
        stretching = np.einsum("ia,iab,ib->i", normals, stencil.average(gradient), normals)
        stress = 2 * self._viscosity * stretching * ~is_sticky
        traction = stress[:, None] * normals
        if self._no_slip and self._viscosity:
            rate = stencil.shear_rate(velocity, moving, normals)
            reynolds = (
                np.linalg.norm(rate, axis=1)
                * (self._spacing / 2) ** 2
                * self._density
                / self._viscosity
            )
            traction += self._viscosity * (is_sticky * friction_factor(reynolds))[:, None] * rate
        return traction

    def _covered(self, names: tuple[str, ...]) -> WallPatches:
        """Return the patches of the named walls, within the tank's given size."""
        if self._patches_of is not self._tank:
            self._patches_of, self._patches = self._tank, {}
        if names not in self._patches:
            self._patches[names] = (self._among_solids if self._tank.solids else self._plain)(names)
        return self._patches[names]

    def _plain(self, names: tuple[str, ...]) -> WallPatches:
        nowhere = np.zeros((0, self._tank.dim))
        parts = [[nowhere, np.zeros(0), nowhere, np.zeros(0, bool), nowhere]]
        for wall in (wall for wall in self._walls if wall.name in names):
            points, areas = wall.patches(1.0, self._level / self._spacing)
            if self._zones:
                areas = areas * self._zones.drawn_share(points * self._spacing, self._spacing)
                points, areas = points[areas > 0], areas[areas > 0]
            is_sticky = np.full(len(points), wall.name in self._no_slip)
            parts.append([points, areas, wall.normal(points), is_sticky, np.zeros_like(points)])
        return WallPatches(*map(np.concatenate, zip(*parts, strict=True)))

    def _among_solids(self, names: tuple[str, ...]) -> WallPatches:
        walls, spacing = self._tank.solids, self._spacing
        assert walls
        drawn = self._zones.drawn_share if self._zones else None
        patches = walls.named(names, drawn=drawn).merged(
            spacing if self._tank.dim == 3 else spacing / 2
        )
        points, areas = patches.points / spacing, patches.areas / spacing ** (self._tank.dim - 1)
        is_sticky = np.isin(walls.names_of(patches), list(self._no_slip))
        moving = self._vessel.solid_velocity(points, patches.owners)
        return WallPatches(points, np.linalg.norm(areas, axis=1), unit(areas), is_sticky, moving)
