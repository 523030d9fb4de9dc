"""The layer at the O-grid's open outer boundary that absorbs the cylinder's waves."""

import numpy as np

from ..momentum.flow import Flow
from ..part import Kick
from ..pressure.projection import Hydrostatics
from ..zones import Absorber
from .geometry import RingGeometry

# The layer is the outer third of the ring, which leaves the near wake undisturbed.
_LAYERS_A_RADIUS = 3


class AbsorbingLayer(Absorber):
    """It relaxes the flow to the undisturbed stream. The rate grows through the layer, to the
    frequency of a wave that is as long as the layer is wide."""

    is_drawn = True

    def __init__(self, geometry: RingGeometry, flow: Flow, still: Hydrostatics) -> None:
        self._geometry, self._flow, self._level = geometry, flow, still.level
        inner, outer = geometry.grid.lines[0][[0, -1]]
        width = (outer - inner) / _LAYERS_A_RADIUS
        radii = np.hypot(*geometry.metrics.centres[geometry.grid.across])
        ramp = (1 - (outer - radii) / width).clip(0, 1) ** 2
        self._rates = np.sqrt(2 * np.pi * still.gravity / width) * ramp
        self.inside = 1.0 * (self._rates == 0)

    def level_change(
        self, old: np.ndarray, new: np.ndarray, time: float, step: float
    ) -> np.ndarray:
        still = self._level - self._geometry.metrics.centres[-1]
        return np.minimum(step * self._rates, 1) * (still - old)

    def accelerate(self, flux: np.ndarray, density: np.ndarray, kick: Kick) -> None:
        excess = self._geometry.sides.stream[:, None] - self._flow.velocity
        excess *= np.minimum(kick.length * self._rates, 1)
        self._flow.add_fluxes(1.0, excess, self._geometry.metrics, flux)
