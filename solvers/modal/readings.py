"""The probes of the modal method, read for many times at once."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from mpi4py import MPI

import numpy as np

from ...core.collective import total
from ...meshes.outline import Places
from ..fem.locate import Locator
from ..fem.point_probes import PointProbes
from ..physics.problem import Problem
from ..probes.gauges import gauge_reading
from ..probes.kinds import GAUGES, Kind, LoadPart, Probe, ProbeSource, over_face
from ..tank.envelope import Envelope, WallGauge
from ..tank.potential import load_about
from .fields import Fields
from .model import ModalTank, Sources

# A load under this fraction of its greatest possible value is round-off.
_ROUND_OFF = 1e-13


class Instants(NamedTuple):
    """The state at several times, with a row for each: the Sources, the same `joined`, the `rates`
    for `Fields.velocity`, and the `highest` wave above the still level."""

    sources: Sources
    joined: np.ndarray
    rates: np.ndarray
    highest: np.ndarray


type Reader = Callable[[Instants], np.ndarray]


def load_map(tank: ModalTank, probe: Probe) -> np.ndarray:
    """Return a force or a moment for each column of the joined Sources."""
    weights, units = tank.potential.load_weights(probe), tank.units
    loads = total(tank.space.comm, tank.pressures @ weights.T)
    sizes = total(tank.space.comm, np.abs(tank.pressures) @ np.abs(weights.T))
    loads[np.abs(loads) < _ROUND_OFF * sizes] = 0.0
    if probe.part == LoadPart.TOTAL and tank.wall:
        force = units.force - tank.gravity * units.one * np.eye(tank.space.dim)[-1]
        return loads + load_about(probe, tank.wall.own_load(force, units.wall_acceleration))
    if probe.part in (LoadPart.CONVECTIVE, LoadPart.IMPULSIVE):
        loads[units.waves.any(axis=1) == (probe.part == LoadPart.IMPULSIVE)] = 0.0
    return loads


class Readings:
    def __init__(self, tank: ModalTank, fields: Fields, problem: Problem) -> None:
        self._tank, self._fields, self._space = tank, fields, tank.space
        space, sloshing, surface = tank.space, tank.sloshing, tank.potential.surface
        self._cells, self._surface = Locator(space), Locator(space, surface)
        self._datum = space.bounds[0, -1] if problem.still_level is None else problem.still_level
        self._crests = fields.at_nodes(sloshing.shapes, space.nodes_on(surface))
        self.envelope = None
        if tank.sides:
            self.envelope = envelope = Envelope(tank.sides, tank.wall, _extreme_places(problem))
            around = tank.sides.girth_values(envelope.places)
            upward = tank.sides.height_values(envelope.heights)
            self._on_sides = around @ tank.sides.trace(tank.pressures) @ upward.T
            self._on_sides[0] = 0.0
        self._volumes = total(space.comm, sloshing.shapes @ sloshing.areas) @ tank.units.waves.T
        self._volumes[0] = tank.potential.volume
        if tank.wall and self.envelope:
            self.deflections = self._deflections()
            self._of_wall = self.envelope.grid.fields(self.deflections)
            self._bulges = tank.bending @ total(
                space.comm, tank.wall.flux(tank.wall.modes.shapes).sum(1)
            )
        checker = PointProbes(space, surface)
        for probe in problem.probes:
            if probe.at and probe.source in (ProbeSource.POINT, ProbeSource.SURFACE):
                checker.check(probe)
        self._probes = problem.probes
        self._readers = {
            p.name: self._reader(checker.grounded(p)) for p in problem.probes if not _is_on_wall(p)
        }

    def read(self, now: Instants) -> dict[str, np.ndarray]:
        """Return each probe's rows by name, one for each time, and add those times to the
        envelope."""
        readings = {name: reader(now) for name, reader in self._readers.items()}
        if self.envelope:
            self.envelope.take_pressure(np.tensordot(now.joined, self._on_sides, 1))
        if self.envelope and self._tank.wall:
            peaks = self.envelope.take_wall(np.tensordot(now.joined, self._of_wall, 1))
            readings |= {p.name: peaks[p.kind] for p in self._probes if _is_on_wall(p)}
        return readings

    def volume(self, now: Instants, q: np.ndarray) -> np.ndarray:
        bulge = (q + self._tank.mean) @ self._bulges if self._tank.wall else 0.0
        return now.joined @ self._volumes + bulge

    def highest_wave(self, waves: np.ndarray) -> np.ndarray:
        """Return the highest elevation above the still level."""
        return self._greatest(waves @ self._crests)

    def _reader(self, probe: Probe) -> Reader:
        tank, above_datum = self._tank, self._tank.sloshing.level - self._datum
        if probe.source is ProbeSource.STRUCTURE and tank.wall:
            gauge = WallGauge(tank.wall, probe)
            return lambda now: gauge.read(now.joined @ self.deflections)
        if probe.face:
            readers = {at: self._at_point(replace(probe, at=at)) for at, _ in probe.face}
            return lambda now: over_face(probe, lambda point: readers[point.at](now))
        if probe.source is ProbeSource.POINT:
            return self._at_point(probe)
        if probe.kind in GAUGES:
            shapes, level = self._elevations(probe.at)[0], tank.sloshing.level
            return lambda now: gauge_reading(probe, now.sources.waves @ shapes + level, self._datum)
        if probe.kind == Kind.HIGHEST_WAVE:
            return lambda now: now.highest + above_datum
        if probe.kind == Kind.PEAK_PRESSURE:
            facets = tank.boundaries.named(probe.on, f"probe '{probe.name}'")
            pressures = self._nodal_pressures[:, self._space.nodes_on(facets)]
            felt = pressures.any(axis=1)
            pressures = pressures[felt]
            return lambda now: self._greatest(now.joined[:, felt] @ pressures)
        loads = load_map(tank, probe)
        return lambda now: now.joined @ loads

    def _at_point(self, probe: Probe) -> Reader:
        """Read a point. Above the still level a crest has the surface's velocity, and is
        hydrostatic."""
        tank, rest = self._tank, self._space.rest_points
        above = probe.at[-1] - tank.sloshing.level
        point = (*probe.at[:-1], min(probe.at[-1], tank.sloshing.level))
        shapes, is_covered = self._elevations(probe.at[:-1])

        def is_wet(now: Instants) -> np.ndarray:
            return (now.sources.waves @ shapes >= above - 1e-12) | (not is_covered)

        if probe.kind == Kind.VELOCITY:
            spins = tank.participation.shape[1] - self._space.dim
            velocities = (self._fields.velocity(unit) for unit in np.eye(len(tank.omega) + spins))
            of_rates = np.array([self._cells.sample(point, rest, v)[0] for v in velocities])
            return lambda now: is_wet(now) * (now.rates @ of_rates)
        pressures = self._cells.sample(point, rest, self._nodal_pressures.T)[0][:, None]
        pressures[0] -= tank.density * tank.gravity * max(above, 0.0)
        return lambda now: is_wet(now) * (now.joined @ pressures)

    def _elevations(self, plan: tuple[float, ...]) -> tuple[np.ndarray, bool]:
        """Return each sloshing mode's elevation at a place, and whether the surface covers it."""
        tank = self._tank
        nodal = self._nodal_pressures[tank.units.waves.any(axis=1)] / (tank.density * tank.gravity)
        values, is_covered = self._surface.sample(plan, self._space.rest_points, nodal.T)
        return values[:, None], is_covered

    @functools.cached_property
    def _nodal_pressures(self) -> np.ndarray:
        return self._fields.at_nodes(self._tank.pressures)

    def _deflections(self) -> np.ndarray:
        """Return the shell's unknowns for each column of the joined Sources."""
        wall, units = self._tank.wall, self._tank.units
        assert wall is not None
        loads = wall.load(self._tank.pressures * (1 - units.one))
        moved = wall.deflection(loads, units.force, units.wall_velocity, units.wall_acceleration)
        return moved + units.one * wall.rest

    def _greatest(self, values: np.ndarray) -> np.ndarray:
        """Return each row's maximum over all ranks."""
        greatest = values.max(axis=1, initial=-np.inf, keepdims=True)
        self._space.comm.Allreduce(MPI.IN_PLACE, greatest, MPI.MAX)
        return np.where(greatest == -np.inf, 0.0, greatest)


def _is_on_wall(probe: Probe) -> bool:
    return probe.source is ProbeSource.STRUCTURE and not probe.at


def _extreme_places(problem: Problem) -> Places | None:
    """Return the places of the extremes on a cylinder that is shaken along one axis: its ends."""
    axes = {shake.axis for shake in problem.frame.shakes} - {2}
    if (
        not (problem.outline and problem.outline.radius)
        or problem.initial.elevation
        or len(axes) > 1
        or problem.frame.turns
    ):
        return None
    return Places(np.array([0, 2]) + min(axes, default=0), np.full(2, 0.5))
