"""Where the liquid touches the lid of a tank. Lengths are in particle spacings.

Mirror images would close a gap of air that is thinner than a spacing, and hide the surface. So the
lid mirrors only the liquid round the places that touch it.
"""

from typing import NamedTuple

import numpy as np

from .exchange import Halo
from .neighbours import CellList
from .smoothing import support
from .walls import Wall

# A particle's own liquid reaches half a spacing from it, so nearer than this it is being squeezed.
_SQUEEZED = 0.45
# Among disordered particles, those that touch a wall may lie up to this far from it.
_FARTHEST = 1.0
# The head on the lid, in spacings, that stands out from the noise of the pressure.
_LEAST_HEAD = 0.25


class Lid(NamedTuple):
    """A tank's lid. `pressure` is the own particles' last one, divided by the density. `weight` is
    the downward force per unit mass."""

    wall: Wall
    pressure: np.ndarray
    weight: float

    def is_clear(self, halo: Halo, liquid: np.ndarray) -> np.ndarray:
        """Mark the rank's and the halo's particles that have air between them and the lid."""
        gaps, reach = self.wall.distance(liquid), support(liquid.shape[1])
        on_lid = halo.extend(self.pressure) - self.weight * gaps
        is_pressed = (gaps < _FARTHEST) & (on_lid > _LEAST_HEAD * abs(self.weight))
        touching = liquid[is_pressed | (gaps < _SQUEEZED)]
        is_clear = np.ones(len(self.pressure), bool)
        if len(touching):
            near = np.flatnonzero(gaps[: len(is_clear)] < reach)
            is_clear[near] = np.diff(CellList(touching, reach).near(liquid[near]).starts) == 0
        return halo.extend(is_clear)
