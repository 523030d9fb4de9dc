"""The zones that make and absorb waves, by relaxing the fluxes and the level set to a target."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..physics.waves.zones import Zones, relaxation_weight
from .grid.geometry import GridGeometry
from .part import GridPart, Kick
from .phases import Phases


class Absorber(GridPart):
    """A region in which the flow is not free.

    Attributes:
        inside: The fraction of each cell that lies outside the region.
        is_drawn: Whether the region is a part of the domain that the user drew.
    """

    inside: np.ndarray
    is_drawn = False

    def level_change(
        self, old: np.ndarray, new: np.ndarray, time: float, step: float
    ) -> np.ndarray:
        """Return what to add to a level set that went from `old` to `new` in a step to `time`."""
        raise NotImplementedError

    def drive_sides(self, time: float) -> None:
        """Give the boundaries beyond the region their velocity."""


class _Places(NamedTuple):
    """The cells, or the faces of one axis, that lie in a zone."""

    numbers: np.ndarray
    points: np.ndarray
    rates: np.ndarray


class Relaxation(Absorber):
    """The gas is relaxed to the current, without the waves."""

    def __init__(self, geometry: GridGeometry, zones: Zones, phases: Phases) -> None:
        self._geometry, self._zones, self._phases = geometry, zones, phases
        self._sides = [side for side in geometry.sides.all if side.name in zones.names]
        metrics = geometry.metrics
        self.inside = zones.drawn_share(metrics.centres.T, 1 / metrics.inverse_width)
        self._locate()

    def level_change(
        self, old: np.ndarray, new: np.ndarray, time: float, step: float
    ) -> np.ndarray:
        if self._geometry.moves:
            self._locate()
        (numbers, points, rates), change = self._cells, np.zeros_like(new)
        wanted = self._zones.surface(points, time) - points[:, -1]
        change[numbers] = relaxation_weight(rates, step) * (wanted - new[numbers])
        return change

    def relax(self, flux: np.ndarray, density: np.ndarray, kick: Kick) -> None:
        """The fluxes have had every other force, so those of the target itself are left alone."""
        liquid, gas = self._phases.liquid, self._phases.gas
        for axis, (numbers, points, rates) in enumerate(self._faces):
            wanted, areas = 0.0, self._areas[axis]
            if areas is not None:
                by_mass = liquid * (1 - gas / density[axis, numbers]) / (liquid - gas)
                wanted = np.einsum("ia,ia->i", self._mixed(points, by_mass, kick.end), areas)
            flux[axis, numbers] += relaxation_weight(rates, kick.length) * (
                wanted - flux[axis, numbers]
            )
        self.drive_sides(kick.end)

    def restore(self, stored: Mapping[str, Any]) -> None:
        self.drive_sides(stored["times"] @ [1, 0.5])

    def drive_sides(self, time: float) -> None:
        """Prescribe the target's flow through the zones' outer sides."""
        for side in self._sides:
            points = side.points.T
            depths = self._zones.surface(points, time) - points[:, -1]
            by_volume = 0.5 + depths * self._geometry.metrics.inverse_width[-1, side.cells]
            side.velocity[:] = self._mixed(points, by_volume.clip(0, 1), time).T

    def _mixed(self, points: np.ndarray, liquid: np.ndarray, time: float) -> np.ndarray:
        velocity, wet = np.zeros(points.shape), np.flatnonzero(liquid)
        velocity[wet] = self._zones.velocity(points.take(wet, axis=0), time) * liquid[wet, None]
        velocity[:, 0] += self._zones.water.current * (1 - liquid)
        return velocity

    def _locate(self) -> None:
        block, centres = self._geometry.block, self._geometry.metrics.centres.T

        def in_zones(numbers: np.ndarray, points: np.ndarray) -> _Places:
            rates = self._zones.rate(points)
            return _Places(numbers[rates > 0], points[rates > 0], rates[rates > 0])

        own = block.own(np.arange(block.size)).ravel()
        self._cells, self._faces = in_zones(own, centres[own]), []
        for stride in block.cells.strides:
            faces = np.union1d(own, own + stride)
            self._faces.append(in_zones(faces, (centres[faces] + centres[faces - stride]) / 2))
        pairs = zip(self._geometry.metrics.areas, self._faces, strict=True)
        # No target flows along y, so faces across that axis need none.
        each = (areas.T[faces.numbers] for areas, faces in pairs)
        self._areas = [areas if areas[:, [0, -1]].any() else None for areas in each]
