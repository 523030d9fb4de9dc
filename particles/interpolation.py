"""Reading a cloud's fields at given points. Lengths are in particle spacings."""

from functools import cached_property

import numpy as np
import scipy.sparse

from ..core.compiled import fixed, kernel
from .cloud import Cloud
from .smoothing import colour_weight
from .surface import SURFACE_COLOUR

# The least distance (in spacings) that a slip is divided by. Walls hold particles that far off.
_LEAST_GAP = 0.1


class Stencil:
    """Kernel averages of the liquid at those `points` that lie in this rank's region."""

    def __init__(self, cloud: Cloud, points: np.ndarray) -> None:
        self._cloud, self._count = cloud, len(points)
        self.mine = np.flatnonzero(cloud.regions.contains(points))
        self.points = points[self.mine]
        starts, indices = cloud.cells.near(self.points)
        weights = _weights(
            self.points, cloud.points, cloud.volumes, starts, indices, fixed(cloud.dim)
        )
        rows = np.repeat(np.arange(len(self.mine)), np.diff(starts))
        self.colour = np.bincount(rows, weights * ~cloud.is_solid[indices], len(self.mine))
        self.colour_with_solids = np.bincount(rows, weights, len(self.mine))
        is_real = indices < cloud.liquid_count
        self._rows, self._columns, self._weights = rows[is_real], indices[is_real], weights[is_real]

    @cached_property
    def _offsets(self) -> np.ndarray:
        return self.points[self._rows] - self._cloud.points[self._columns]

    @cached_property
    def _average(self) -> scipy.sparse.csr_array:
        rows, weights = self._rows, self._weights
        weights = weights / np.bincount(rows, weights, len(self.mine)).clip(1e-300)[rows]
        starts = np.searchsorted(rows, np.arange(len(self.mine) + 1))
        return scipy.sparse.csr_array(
            (weights, np.arange(len(rows)), starts), (len(self.mine), len(rows))
        )

    def average(self, values: np.ndarray, gradients: np.ndarray | None = None) -> np.ndarray:
        """Average the rank's own particles' values. With their gradients, linear fields are
        exact."""
        halo = self._cloud.halo
        carried = halo.extend(values)[self._columns]
        if gradients is not None:
            carried = carried + np.einsum(
                "i...a,ia->i...", halo.extend(gradients)[self._columns], self._offsets
            )
        flat = carried.reshape(len(carried), int(np.prod(carried.shape[1:])))
        return (self._average @ flat).reshape(len(self.mine), *carried.shape[1:])

    def pressure(self, values: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """Average the pressure, without extrapolating it into suction beyond the surface."""
        pressure = self.average(values, gradient)
        return np.where(self.colour_with_solids < SURFACE_COLOUR, pressure.clip(min=0), pressure)

    def shear_rate(
        self, velocity: np.ndarray, of_wall: np.ndarray | float, normals: np.ndarray
    ) -> np.ndarray:
        """Return the liquid's mean slip past points on a wall, divided by its mean distance from
        it."""
        slip = self.average(velocity) - of_wall
        slip -= (slip * normals).sum(axis=1, keepdims=True) * normals
        return slip / np.abs(
            (self._average @ self._offsets * normals).sum(axis=1, keepdims=True)
        ).clip(_LEAST_GAP)

    def wetness(self, full_colour: float = 1.0) -> np.ndarray:
        """Return one up to the surface (half of `full_colour`), falling to zero at a quarter of
        it."""
        return (4 * self.colour / full_colour - 1).clip(0, 1)

    def placed(self, values: np.ndarray) -> np.ndarray:
        """Return the values with zeros at the other ranks' points, ready to be summed over the
        ranks."""
        result = np.zeros((self._count, *values.shape[1:]))
        result[self.mine] = values
        return result


@kernel
def _weights(
    targets: np.ndarray,
    points: np.ndarray,
    volumes: np.ndarray,
    starts: np.ndarray,
    indices: np.ndarray,
    dims: tuple[int, ...],
) -> np.ndarray:
    weights = np.empty(len(indices))
    for i in range(len(targets)):
        for pair in range(starts[i], starts[i + 1]):
            j, squared = indices[pair], 0.0
            for a in range(len(dims)):
                squared += (points[j, a] - targets[i, a]) ** 2
            weights[pair] = volumes[j] * colour_weight(np.sqrt(squared), len(dims))
    return weights
