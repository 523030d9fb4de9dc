"""Drawing a case's tank and obstacles where they are at one time."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ...cases.building.solids import arrangement_of
from ...cases.schema.case import Case
from ...meshes.solids.facets import area_vectors
from ...meshes.solids.walls import Walls

COLOUR, _TANK, _EDGE = "#8d99a6", "#e4e8ec", "#1c2733"

# So many facets span the tank in 3D, and in 2D so many samples of the solids' distance.
_FACETS, _SAMPLES = 60, 400


class SolidPictures:
    def __init__(self, case: Case) -> None:
        arrangement = arrangement_of(case)
        arrangement = replace(
            arrangement, solids=tuple(s for s in arrangement.solids if s.body is None)
        )
        self._bounds = arrangement.container.bounds
        longest = np.ptp(self._bounds, axis=0).max()
        self._walls = Walls(arrangement, longest / (_SAMPLES if arrangement.dim == 2 else _FACETS))
        self._samples: tuple[Walls, list[np.ndarray]] | None = None

    def draw_flat(self, axes: Axes, time: float) -> None:
        """What lies round a tank is paler than an obstacle."""
        self._walls = walls = self._walls.at(time)
        counts = np.ceil(np.ptp(self._bounds, axis=0) / walls.size).astype(int) + 1
        x, y = map(np.linspace, *self._bounds, counts)
        if not self._samples or self._samples[0] is not walls:
            found = walls.nearest(
                np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2), 3 * walls.size
            )
            is_tank = np.array([solid.is_tank for solid in walls.arrangement.solids])[found.owner]
            gaps = np.where(is_tank, np.abs(found.distance), found.distance)
            self._samples = walls, [found.distance, gaps]
        for colour, gaps in zip((_TANK, COLOUR), self._samples[1], strict=True):
            if gaps.min() < 0:
                levels = [2 * gaps.min(), 0]
                axes.contourf(x, y, gaps.reshape(len(y), -1), levels, colors=colour, zorder=3)
        edges = np.concatenate([walls.facets(index) for index in range(len(walls.solids))])
        axes.add_collection(LineCollection(list(edges), colors=_EDGE, linewidths=1, zorder=3))

    def triangles(self, time: float, towards_eye: np.ndarray) -> np.ndarray:
        """Those that face the eye, which leaves out a tank's near side."""
        self._walls = walls = self._walls.at(time)
        facets = np.concatenate([walls.facets(index) for index in range(len(walls.solids))])
        return facets[area_vectors(facets) @ towards_eye > 0]
