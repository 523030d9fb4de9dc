"""The liquid's velocity, carried on into the first few cells of the gas.

Over a wave the gas moves against the liquid. A stencil across that jump is first order, and takes
height from the wave in every period. With the jump moved out into the gas, which has almost no
mass, the liquid's stencils are smooth.
"""

import numpy as np

from ...core.compiled import inlined, ordered_kernel
from .block import Block
from .metrics import Metrics
from .sides import Sides

# The advection reaches two faces, also from a face that the liquid wets in the coming step.
_LAYERS = 3
# In cells: the level set is about a distance, so no face of those layers is further out.
_REACH = 5.0


class Extension:
    """`density` is that of the faces, but the liquid's wherever they have the liquid's velocity."""

    def __init__(self, block: Block, sides: Sides, is_real: np.ndarray, liquid: float) -> None:
        self._block, self._sides, self._liquid = block, sides, liquid
        self._is_real, self._is_free = is_real > 0, np.zeros(is_real.shape, bool)
        self._is_free[:, block.stored()[0]] = True
        self._is_free &= self._is_real
        for side in sides.all:
            self._is_free[side.axis, side.faces[~side.is_open]] = False
        self._known, self.density = block.zeros(2, block.dim)
        self._faces = np.empty((block.dim, block.size), np.int32)
        self._metrics: Metrics | None = None

    def extend(
        self,
        flux: np.ndarray,
        density: np.ndarray,
        level: np.ndarray,
        metrics: Metrics,
        apertures: np.ndarray | None,
    ) -> None:
        """In place, ghosts included. Faces that solids shut neither give nor take."""
        block, known, strides = self._block, self._known, self._block.cells.strides
        if metrics is not self._metrics:
            self._metrics, self._areas = metrics, np.linalg.norm(metrics.areas, axis=1)
            self._reach = _REACH / metrics.inverse_width.min(axis=0)
        is_open = self._is_real if apertures is None else self._is_real & (apertures > 0)
        given = level, self._reach, is_open, self._is_free
        counts = _sort(flux, self._areas, given, strides, known, self._faces)
        for _ in range(_LAYERS):
            block.exchange(known)
            for axis, count in enumerate(counts):
                _add_layer(known[axis], level, self._faces[axis, :count], strides[axis], strides)
        block.exchange(known)
        _keep(known, self._areas, density, self._liquid, flux, self.density)
        for values in self.density:
            self._sides.reflect(values)


@ordered_kernel
def _sort(
    flux: np.ndarray,
    areas: np.ndarray,
    given: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    strides: tuple[int, ...],
    known: np.ndarray,
    faces: np.ndarray,
) -> np.ndarray:
    """A face beside a wet cell has a `known` velocity, and any other NaN. Lists the `faces` that
    may be given one, and counts them."""
    level, reach, is_open, is_free = given
    counts = np.zeros(len(strides), np.int64)
    for a in range(len(strides)):
        known[a, : strides[a]] = np.nan
        for c in range(strides[a], len(level)):
            depth = max(level[c], level[c - strides[a]])
            known[a, c] = flux[a, c] / areas[a, c] if depth > 0 and is_open[a, c] else np.nan
            if -reach[c] < depth <= 0 and is_open[a, c] and is_free[a, c]:
                faces[a, counts[a]] = c
                counts[a] += 1
    return counts


@inlined
def _carried_on(known: np.ndarray, c: int, s: int) -> float:
    """Along a straight line. Its slope is bounded by that further in, so a film or a kink has
    none."""
    near, far = known[c + s] - known[c + 2 * s], known[c + 2 * s] - known[c + 3 * s]
    if not near * far > 0:
        return known[c + s]
    return known[c + s] + np.sign(near) * min(abs(near), 2 * abs(far))


@ordered_kernel
def _add_layer(
    known: np.ndarray, level: np.ndarray, faces: np.ndarray, back: int, strides: tuple[int, ...]
) -> None:
    """Each face takes from its known neighbours, and most from those along the surface's normal."""
    found = np.empty(len(faces))
    for number, c in enumerate(faces):
        summed = weights = 0.0
        for stride in strides:
            for s in (stride, -stride):
                if np.isnan(known[c]) and not np.isnan(known[c + s]):
                    rise = level[c + s] + level[c + s - back] - level[c] - level[c - back]
                    weight = max(rise, 0.0) ** 2 + 1e-30
                    summed, weights = summed + weight * _carried_on(known, c, s), weights + weight
        found[number] = summed / weights if weights else known[c]
    for number, c in enumerate(faces):
        known[c] = found[number]


@ordered_kernel
def _keep(
    known: np.ndarray,
    areas: np.ndarray,
    density: np.ndarray,
    liquid: float,
    flux: np.ndarray,
    carried: np.ndarray,
) -> None:
    for a in range(len(known)):
        for c in range(known.shape[1]):
            is_known = not np.isnan(known[a, c])
            flux[a, c] = known[a, c] * areas[a, c] if is_known else flux[a, c]
            carried[a, c] = liquid if is_known else density[a, c]
