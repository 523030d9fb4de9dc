"""Drawing the fluxes and the level set to the target, in the zones that make and absorb waves."""

from typing import NamedTuple

import numpy as np

from ..physics.waves.zones import Zones
from .moving_grid import MovingGrid
from .phases import Phases


class _Places(NamedTuple):
    """The cells, or the faces of one axis, that lie in a zone."""

    numbers: np.ndarray
    points: np.ndarray
    rates: np.ndarray

    def shares(self, time: float) -> np.ndarray:
        """Of the way to the target, that is gone in so long by backward Euler."""
        return time * self.rates / (1 + time * self.rates)


class Relaxation:
    """The gas is drawn to the current, without the waves."""

    def __init__(self, moving: MovingGrid, zones: Zones, phases: Phases) -> None:
        self._moving, self._zones, self._phases = moving, zones, phases
        self._sides = [side for side in moving.sides.all if side.name in zones.names]
        self._locate()

    def level_change(self, values: np.ndarray, time: float, step: float) -> np.ndarray:
        """Of a level set that has come to this `time` by this `step`."""
        if self._moving.cylinder:
            self._locate()
        cells, change = self._cells, np.zeros_like(values)
        wanted = self._zones.surface(cells.points, time) - cells.points[:, -1]
        change[cells.numbers] = cells.shares(step) * (wanted - values[cells.numbers])
        return change

    def draw_fluxes(self, flux: np.ndarray, density: np.ndarray, time: float, kick: float) -> None:
        """They have had every other force, so that those of the target itself are left alone."""
        liquid, gas = self._phases.liquid, self._phases.gas
        for axis, faces in enumerate(self._faces):
            wanted, areas = 0.0, self._areas[axis]
            if areas[:1, [0, -1]].any() or self._moving.grid.is_ring:  # No target flows along y.
                by_mass = liquid * (1 - gas / density[axis, faces.numbers]) / (liquid - gas)
                wanted = np.einsum("ia,ia->i", self._mixed(faces.points, by_mass, time), areas)
            flux[axis, faces.numbers] += faces.shares(kick) * (wanted - flux[axis, faces.numbers])

    def drive_sides(self, time: float) -> None:
        """The target's flow passes through the zones' outer sides."""
        for side in self._sides:
            points = side.points.T
            depths = self._zones.surface(points, time) - points[:, -1]
            by_volume = 0.5 + depths * self._moving.metrics.inverse_width[-1, side.cells]
            side.velocity[:] = self._mixed(points, by_volume.clip(0, 1), time).T

    def _mixed(self, points: np.ndarray, liquid: np.ndarray, time: float) -> np.ndarray:
        velocity, wet = np.zeros(points.shape), np.flatnonzero(liquid)
        velocity[wet] = self._zones.velocity(points.take(wet, axis=0), time) * liquid[wet, None]
        velocity[:, 0] += self._zones.water.current * (1 - liquid)
        return velocity

    def _locate(self) -> None:
        block, centres = self._moving.block, self._moving.metrics.centres.T

        def in_zones(numbers: np.ndarray, points: np.ndarray) -> _Places:
            rates = self._zones.rate(points)
            return _Places(numbers[rates > 0], points[rates > 0], rates[rates > 0])

        own = block.own(np.arange(block.size)).ravel()
        self._cells, self._faces = in_zones(own, centres[own]), []
        for stride in block.cells.strides:
            faces = np.union1d(own, own + stride)
            self._faces.append(in_zones(faces, (centres[faces] + centres[faces - stride]) / 2))
        pairs = zip(self._moving.metrics.areas, self._faces, strict=True)
        self._areas = [areas.T[faces.numbers] for areas, faces in pairs]
