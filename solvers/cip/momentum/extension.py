"""The liquid's velocity, carried on upwards into the first few cells of the gas.

Over a wave the gas moves against the liquid. A stencil across that jump is first order, and takes
height from the wave in every period. With the jump moved out into the gas, which has almost no
mass, the liquid's stencils are smooth. Drops, films and steep fronts are left as they are: a line
through their velocities means nothing, and would feed on itself. So is the gas under a jet, which
would otherwise lose its momentum to water that it has not yet reached.
"""

import numpy as np

from ....core.compiled import inlined, ordered_kernel
from ..grid.block import Block
from ..grid.metrics import Metrics
from ..grid.sides import Sides

# The advection reaches two faces, also from a face that the liquid wets in the coming step.
_LAYERS = 3
# The least upward part of the surface's normal. The steepest unbroken wave has cos 30°.
_GENTLE = 0.7
# A face that a solid leaves less open neither gives nor takes. Little holds a sliver's velocity.
_SLIVER = 0.5
# So many faces under a lid or a deck stay free. The gas must flow back there, or the pressure would
# have to turn it round in every step, which loads the liquid.
_ROOM = 2
# In √(g Δz): the most that the velocity may gain in a cell. The steepest wave of 20 cells gains
# that much. A stronger shear is that of a wake, and a line through it would feed on itself.
_MOST_GAIN = 0.25


class Extension:
    """`density` is that of the faces, but the liquid's wherever they have the liquid's velocity.
    The grid's last axis points up."""

    def __init__(
        self, block: Block, sides: Sides, is_real: np.ndarray, liquid: float, gravity: float
    ) -> None:
        self._block, self._sides, self._liquid, self._gravity = block, sides, liquid, gravity
        self._is_real, self._is_free = is_real > 0, np.zeros(is_real.shape, bool)
        self._is_free[:, block.stored()[0]] = True
        self._is_free &= self._is_real
        for side in sides.all:
            self._is_free[side.axis, side.faces[~side.is_open]] = False
        self._known, self.density = block.zeros(2, block.dim)
        self._metrics: Metrics | None = None
        self._apertures: np.ndarray | None = None

    def extend(
        self,
        flux: np.ndarray,
        density: np.ndarray,
        level: np.ndarray,
        metrics: Metrics,
        apertures: np.ndarray | None,
    ) -> None:
        """In place, ghosts included."""
        block, known = self._block, self._known
        if metrics is not self._metrics or apertures is not self._apertures:
            self._metrics, self._areas = metrics, np.linalg.norm(metrics.areas, axis=1)
            heights = 1 / metrics.inverse_width[-1]
            self._limits = _GENTLE * heights, _MOST_GAIN * np.sqrt(self._gravity * heights)
            self._apertures = apertures
            self._is_open = self._is_real & (True if apertures is None else apertures > _SLIVER)
            self._takes = self._is_open & self._is_free
            for above in range(1, _ROOM + 1):
                self._takes[:, :-above] &= self._is_open[:, above:]
        _of_liquid(flux, self._areas, level, self._is_open, block.cells.strides, known)
        block.exchange(known)
        is_wet = ~np.isnan(known)
        # One sweep gives all the layers, unless the ranks part the columns.
        is_parted = block.dim == 2 and len(block.exchange.shares[1]) > 1
        for _ in range(2 if is_parted else 1):
            faces = self._is_real[0], self._is_open, self._takes
            _carry_up(known, is_wet, level, *self._limits, *faces, block.cells.strides)
            block.exchange(known)
        _keep(known, is_wet, self._areas, density, self._liquid, flux, self.density)
        for values in self.density:
            self._sides.reflect(values)


@ordered_kernel
def _of_liquid(
    flux: np.ndarray,
    areas: np.ndarray,
    level: np.ndarray,
    is_open: np.ndarray,
    strides: tuple[int, ...],
    known: np.ndarray,
) -> None:
    """A face beside a wet cell has a `known` velocity, and any other NaN."""
    for a in range(len(strides)):
        known[a, : strides[a]] = np.nan
        for c in range(strides[a], len(level)):
            is_wet = max(level[c], level[c - strides[a]]) > 0 and is_open[a, c]
            known[a, c] = flux[a, c] / areas[a, c] if is_wet else np.nan


@inlined
def _fall(level: np.ndarray, is_inside: np.ndarray, c: int, back: int) -> float:
    """The least that the level set falls in a cell, from under a face to the top of its room. Under
    other liquid it rises again. Above the lid it is a mirror image, which says nothing."""
    least = np.inf
    for n in range(c, c + _ROOM + 1):
        if n == c or is_inside[n]:
            least = min(least, level[n - 1] + level[n - 1 - back] - level[n] - level[n - back])
    return least / 2


@ordered_kernel
def _carry_up(
    known: np.ndarray,
    is_wet: np.ndarray,
    level: np.ndarray,
    least_fall: np.ndarray,
    most_gain: np.ndarray,
    is_inside: np.ndarray,
    is_open: np.ndarray,
    takes: np.ndarray,
    strides: tuple[int, ...],
) -> None:
    """Along the line through the two faces below. Its slope is at most twice that further down, so
    a kink has none. The surface must be gentle in the columns beside too."""
    for a in range(len(strides)):
        u, back = known[a], strides[a]
        for c in range(back + strides[0] + _LAYERS, len(level) - strides[0] - _ROOM):
            is_near = is_wet[a, c - 1] or is_wet[a, c - 2] or is_wet[a, c - _LAYERS]
            if not (is_near and takes[a, c] and np.isnan(u[c])):
                continue
            near, far = u[c - 1] - u[c - 2], u[c - 2] - u[c - 3]
            fall = _fall(level, is_inside, c, back)
            for s in strides[:-1]:
                for n in (c - s, c + s):
                    fall = min(fall, _fall(level, is_inside, n, back)) if is_open[a, n] else fall
            if fall > least_fall[c] and not np.isnan(near + far):
                gain = min(abs(near), 2 * abs(far), most_gain[c])
                u[c] = u[c - 1] + (near * far > 0) * np.sign(near) * gain


@ordered_kernel
def _keep(
    known: np.ndarray,
    is_wet: np.ndarray,
    areas: np.ndarray,
    density: np.ndarray,
    liquid: float,
    flux: np.ndarray,
    carried: np.ndarray,
) -> None:
    """Where nothing was carried up, the surface keeps its own density."""
    for a in range(len(known)):
        for c in range(known.shape[1] - 1):
            is_known = not np.isnan(known[a, c])
            if is_known and not is_wet[a, c]:
                flux[a, c] = known[a, c] * areas[a, c]
            is_within = is_known and not (np.isnan(known[a, c + 1]) and is_wet[a, c])
            carried[a, c] = liquid if is_within else density[a, c]
        carried[a, -1] = density[a, -1]
