"""A solitary wave."""

import numpy as np

from ....core.errors import InputError
from .dispersion import Water
from .sea import Components, Sea

# The highest solitary wave, in depths, after McCowan (1894).
_HIGHEST = 0.78
# Fractions of the wave's height: where it is cut off, where it counts as beginning, and where its
# length is measured.
_TAIL, _TOE, _FOOT = 1e-5, 1e-3, 0.01
_TERMS = 32


def solitary_sea(water: Water, height: float) -> Sea:
    """Return Grimshaw's surface of third order (1971), over the potential flow that fits it. The
    wave's toe is at x = 0 at time zero."""
    depth, ratio = water.depth, height / water.depth
    if ratio > _HIGHEST:
        raise InputError(
            f"waves.height = {height:g} m is beyond breaking. In {depth:g} m of water a solitary "
            f"wave breaks at {_HIGHEST * depth:.3g} m. Lower the height"
        )
    decay = np.sqrt(0.75 * ratio) * (1 - 5 / 8 * ratio + 71 / 128 * ratio**2) / depth
    celerity = np.sqrt(water.gravity * depth * (1 + ratio - ratio**2 / 20 - 3 / 70 * ratio**3))
    if not (speed := celerity + water.current) > 0:
        raise InputError(f"a current of {water.current:g} m/s stops the wave. Weaken waves.current")

    def reach(part: float) -> float:
        return float(np.arccosh(part**-0.5) / decay)

    x = np.linspace(0, reach(_TAIL), 4 * _TERMS)
    s, t = np.cosh(decay * x) ** -2, np.tanh(decay * x) ** 2
    surface = height * s * (1 - 3 / 4 * ratio * t + ratio**2 * t * (5 / 8 - 101 / 80 * s))
    k = np.pi / x[-1] * np.arange(_TERMS + 1)
    cosines, heights = np.cos(np.outer(x, k)), depth + surface[:, None]
    # The flow under each point of the surface is the celerity times its elevation.
    under = np.where(k > 0, np.sinh(k * heights) / (k + (k == 0)) / np.cosh(k * depth), heights)
    elevation = np.linalg.lstsq(cosines, surface)[0]
    flow = np.linalg.lstsq(under * cosines, celerity * surface)[0]
    return Sea(
        water,
        Components(k, k * speed, elevation + 0j, flow + 0j),
        height,
        2 * reach(_FOOT) / speed,
        2 * reach(_FOOT),
        is_steady=True,
        passes_once=True,
        delay=reach(_TOE) / speed,
    )
