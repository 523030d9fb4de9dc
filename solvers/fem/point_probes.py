"""Probes at fixed points of a finite element field."""

from dataclasses import replace

from mpi4py import MPI

import numpy as np

from ...core.errors import InputError
from ..probes.kinds import GAUGES, Kind, Probe, over_face
from .locate import Locator
from .space import LagrangeSpace

# A facet whose normal has a smaller vertical component is an upright wall.
_UPRIGHT = 0.02
# Ground within this fraction of the depth from the still surface is on the waterline.
_WATERLINE = 0.02


class PointProbes:
    """Reads probes at points. `surface` is the free surface's facets, if there is one."""

    def __init__(self, space: LagrangeSpace, surface: np.ndarray | None = None) -> None:
        self._space = space
        self._cells = Locator(space)
        self._surface = None if surface is None else Locator(space, surface)

    def check(self, probe: Probe) -> None:
        """Refuse a probe that is neither in the liquid at rest, nor above its surface, nor a gauge
        on dry ground."""
        rest = self._space.rest_points
        if probe.kind in GAUGES:
            if self._surface is None:
                raise InputError(
                    f"probe '{probe.name}': an elevation or a depth needs a free surface. Set "
                    'liquid.depth, or give a boundary type = "free-surface"'
                )
            shore, found = self._surface.sample(probe.at, rest, rest)
            found = found or (probe.ground is not None and probe.ground >= shore[-1])
        else:
            found = self._cells.sample(probe.at, rest, rest)[1]
            if not found and self._surface is not None:
                below, covered = self._surface.sample(probe.at[:-1], rest, rest)
                found = covered and probe.at[-1] >= below[-1]
        if not found:
            low, high = (corner.round(12).tolist() for corner in self._space.bounds)
            raise InputError(
                f"probe '{probe.name}': at = {list(probe.at)} lies outside the liquid, which "
                f"spans {low} to {high}. Move it inside"
            )

    def grounded(self, probe: Probe) -> Probe:
        """Return a gauge with the ground that it reads. A depth takes the mesh's own bed if it has
        none. An elevation on the waterline has none, and so follows the shore up and down."""
        space, rest = self._space, self._space.rest_points
        if probe.kind == Kind.ELEVATION and probe.ground is not None:
            gap = abs(probe.ground - self.height(probe, rest)[0])
            is_ashore = gap < _WATERLINE * np.ptp(space.bounds[:, -1])
            return replace(probe, ground=None) if is_ashore else probe
        if probe.kind != Kind.DEPTH or probe.ground is not None:
            return probe
        facets, corners = space.domain.exterior, rest[space.facet_nodes(space.domain.exterior)]
        low, high = corners.min(axis=1), corners.max(axis=1)
        slack = 0.05 * (high - low)[:, :-1]
        is_over = ((low[:, :-1] - slack <= probe.at) & (probe.at <= high[:, :-1] + slack)).all(
            axis=1
        )
        normals = np.linalg.svd(corners[is_over] - corners[is_over].mean(axis=1, keepdims=True))[2]
        is_over[is_over] = np.abs(normals[:, -1, -1]) > _UPRIGHT
        lowest = space.comm.allreduce(high[is_over, -1].min(initial=np.inf), MPI.MIN)
        bed = Locator(space, facets[is_over & (low[:, -1] <= lowest)])
        return replace(probe, ground=float(bed.sample(probe.at, rest, rest)[0][-1]))

    def value(self, probe: Probe, positions: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Return the value at the probe, or zero while it is out of the liquid."""
        if probe.face:
            return over_face(probe, lambda point: self.value(point, positions, values))
        result, is_inside = self._cells.sample(probe.at, positions, values)
        if is_inside and self._surface is not None:
            below, covered = self._surface.sample(probe.at[:-1], positions, positions)
            is_inside = not covered or probe.at[-1] <= below[-1] + 1e-12
        return result if is_inside else np.zeros_like(result)

    def height(self, probe: Probe, positions: np.ndarray) -> np.ndarray:
        """Return the surface's height at the probe, or at the nearest shore if it has drawn
        back."""
        assert self._surface is not None
        return self._surface.sample(probe.at, positions, positions)[0][-1:]
