"""The terms of the balances of volume and momentum on the particles."""

import numpy as np

from ...core.collective import largest, total
from ...particles.walls import Face
from ..physics.problem import Problem
from ..probes.accounts import Account, Accounts
from ..probes.kinds import ALL_WALLS
from .particles import Particles
from .readings import Instant, Readings, WallPatches
from .vessel import Vessel

# The width (in spacings) of the band over which particles enter a zone. It smooths out their rows.
_EDGE_WIDTH = 4.0
# The distance (in spacings) between the pressure samples on a zone's edge, by dimension.
_EDGE_PITCH = {2: 0.5, 3: 1.0}


class Accountant:
    """The balances cover the domain inside any zones, whose edges are openings."""

    def __init__(self, vessel: Vessel, readings: Readings, problem: Problem) -> None:
        self._vessel, self._readings, self._zones = vessel, readings, problem.zones
        self._spacing, dim = vessel.spacing, vessel.tank.dim
        self._volume = self._spacing**dim
        self._mass = vessel.mass
        self._edges = self._edge_patches() if problem.zones else None
        self._spilt = np.zeros(1 + dim)

    def record_spill(self, particles: Particles) -> None:
        """Record this rank's particles that have gone over the rim in the present step."""
        if self._vessel.tank.is_open:
            self._spilt = self._contents(particles, self._inside(particles.position))

    def accounts(
        self, particles: Particles, now: Instant, time: float, on_structures: np.ndarray
    ) -> Accounts:
        """`on_structures` is this rank's share of the load that the structures report."""
        vessel, position, velocity = self._vessel, particles.position, particles.velocity
        inside = self._inside(position)
        force = np.broadcast_to(vessel.force(position, time, velocity), position.shape)
        rows = np.zeros((5, 1 + vessel.tank.dim))
        stored, forcing, zones, spilt, loads = rows
        stored[:], spilt[:] = self._contents(particles, inside), -self._spilt
        forcing[1:] = self._mass * self._spacing * (inside @ force)
        if self._edges:
            instant = 1e-3 / np.abs(velocity).max(initial=1e-30)
            ahead, behind = (self._inside(position + t * velocity) for t in (instant, -instant))
            zones[:] = self._contents(particles, (ahead - behind) / (2 * instant))
            zones[1:] -= self._readings.forces_on(self._edges, now)[1].sum(axis=0)
        loads[1:] = self._readings.wall_forces(ALL_WALLS, now)[1].sum(axis=0) + on_structures
        rows[:] = total(vessel.comm, rows)
        rates = {"loads": -loads[1:], "forcing": forcing[1:]}
        volume = Account(
            stored[0],
            {"zones": zones[0]} if self._edges else {},
            {"spilt": spilt[0]} if vessel.tank.is_open else {},
        )
        momentum = Account(
            stored[1:],
            rates | ({"zones": zones[1:]} if self._edges else {}),
            {"openings": spilt[1:]} if vessel.tank.is_open else {},
            self._mass * stored[0] / self._volume * self._spacing * largest(vessel.comm, velocity),
        )
        return {"volume": volume, "momentum": momentum}

    def _inside(self, position: np.ndarray) -> np.ndarray:
        if not self._zones:
            return np.ones(len(position))
        share = self._zones.drawn_share(position * self._spacing, _EDGE_WIDTH * self._spacing)
        return share**2 * (3 - 2 * share)

    def _contents(self, particles: Particles, weights: np.ndarray) -> np.ndarray:
        """Return the weighted sums of the particles' volumes and momenta."""
        momentum = self._mass * self._spacing * (weights @ particles.velocity)
        return np.r_[self._volume * weights.sum(), momentum]

    def _edge_patches(self) -> WallPatches:
        assert self._zones
        tank, parts = self._vessel.tank, []
        corners, pitch = tank.corners.copy(), _EDGE_PITCH[tank.dim]
        ends = [(zone, int(zone.outer > zone.inner)) for zone in self._zones.zones]
        for zone, end in ends:
            corners[end, zone.axis] = zone.inner / self._spacing
        for zone, end in ends:
            face = Face(zone.name, corners, zone.axis or 0, 1 - 2 * end)
            points, areas = face.patches(pitch)
            normals = face.normal(points)
            if tank.solids:
                counts = np.round(np.ptp(corners, axis=0) / pitch).clip(min=1)
                widths = (normals == 0) * np.ptp(corners, axis=0) / counts * self._spacing
                areas = areas * tank.solids.open_shares(points * self._spacing, widths)
            parts.append((points, areas, normals, np.zeros(len(points), bool), 0 * points))
        return WallPatches(*map(np.concatenate, zip(*parts, strict=True)))
