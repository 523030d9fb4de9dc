"""Extrapolation of the liquid's velocity into the first few cells of the gas.

Over a wave the gas moves against the liquid. A stencil across that jump is first order, and takes
height from the wave in every period. With the jump moved out into the gas, which has almost no
mass, the liquid's stencils are smooth. Drops, films and steep fronts are left as they are: a line
through their velocities means nothing, and would be unstable. So is the gas under a jet, which
would otherwise lose its momentum to water that it has not yet reached.
"""

import numpy as np

from ....core.compiled import inlined, ordered_kernel
from ..grid.block import Block
from ..grid.metrics import Metrics
from ..grid.sides import Sides

# The advection stencil reaches two faces, also from a face that the coming step wets.
_LAYERS = 3
# The least vertical component of the surface normal. The steepest unbroken wave has cos 30°.
_GENTLE = 0.7
# Faces with a smaller aperture take no part, since their velocity is poorly constrained.
_SLIVER = 0.5
# This many faces under a lid or a deck are not extrapolated. The gas must flow back there, or the
# pressure would have to turn it round in every step, which loads the liquid.
_ROOM = 2
# The largest velocity difference across a cell, in units of √(g Δz). The steepest wave of 20 cells
# reaches it. Stronger shear belongs to a wake, where extrapolation would be unstable.
_MOST_GAIN = 0.25


class Extension:
    """Extrapolates the liquid's velocity upwards, along the grid's last axis. `density` is the face
    density, set to the liquid's wherever a face has the liquid's velocity."""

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
        """Extrapolate the fluxes in place, ghosts included."""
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
        # One sweep fills all the layers, unless the columns are split among ranks.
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
    """Set `known` to the velocity on faces beside a wet cell, and to NaN elsewhere."""
    for a in range(len(strides)):
        known[a, : strides[a]] = np.nan
        for c in range(strides[a], len(level)):
            is_wet = max(level[c], level[c - strides[a]]) > 0 and is_open[a, c]
            known[a, c] = flux[a, c] / areas[a, c] if is_wet else np.nan


@inlined
def _fall(level: np.ndarray, is_inside: np.ndarray, c: int, back: int) -> float:
    """Return the least drop of the level set in a cell, from below a face up through `_ROOM`. Under
    other liquid it rises again. Cells above the lid are mirror images, and are ignored."""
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
    """Extrapolate linearly from the two faces below. The slope is limited to twice the slope
    further down, so it is zero at a kink. The surface must be gentle in neighbouring columns
    too."""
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
    """Store the extrapolated fluxes and their density. Other faces keep their own."""
    for a in range(len(known)):
        for c in range(known.shape[1] - 1):
            is_known = not np.isnan(known[a, c])
            if is_known and not is_wet[a, c]:
                flux[a, c] = known[a, c] * areas[a, c]
            is_within = is_known and not (np.isnan(known[a, c + 1]) and is_wet[a, c])
            carried[a, c] = liquid if is_within else density[a, c]
        carried[a, -1] = density[a, -1]
