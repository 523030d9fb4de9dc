"""Fully nonlinear potential flow in a 2D tank that is pushed sideways, by conformal mapping.

The liquid and its mirror image in a wall are mapped onto a strip, whose top has the coordinate ξ
(Dyachenko, Zakharov and Kuznetsov, 1996; Choi and Camassa, 1999). The surface's height and its
potential are Fourier series in ξ. Nothing here is shared with the methods that it judges.
"""

from collections.abc import Callable

import numpy as np
from numpy.fft import irfft, rfft

from .linear_theory import GRAVITY

# Each step multiplies a mode by exp(−(k/kc)¹⁶), with kc this fraction of the highest k. That takes
# out what the products alias.
_CUT_OFF = 0.5
# The step, in radians of the shortest wave's phase.
_PHASE_A_STEP = 1.0


def wall_levels(
    length: float, depth: float, force: Callable[[float], float], times: np.ndarray, points: int
) -> np.ndarray:
    """Return the elevation at the left and the right wall, a row for each of the `times`, from
    rest. `force` returns the force per unit mass, and `points` lie along the surface and its
    image."""
    k = np.pi / length * np.arange(points // 2 + 1)
    strip = np.arange(points) * 2 * length / points
    damping = np.exp(-((k / (_CUT_OFF * k[-1])) ** 16))

    speed = 0.0

    def rates(time: float, state: np.ndarray) -> np.ndarray:
        nonlocal speed
        height, potential = state
        tanh = np.tanh(k * (depth + height[0].real / points))
        coth = np.concatenate([[0.0], 1 / tanh[1:]])
        spectra = [height, -1j * coth * height, k * coth * height, 1j * k * height]
        y, shift, stretch, y_slope = irfft(spectra)
        along, across = irfft([1j * k * potential, -k * tanh * potential])
        jacobian = (1 + stretch) ** 2 + y_slope**2
        sinking = across / jacobian
        sliding = irfft(1j * coth * rfft(sinking))
        speed = np.abs(sliding - along / jacobian).max()
        x = length - np.abs(length - strip - shift)
        kinetic = (along**2 - across**2) / (2 * jacobian)
        rise = y_slope * sliding - (1 + stretch) * sinking
        return rfft([rise, along * sliding - kinetic - GRAVITY * y + force(time) * x])

    state, levels = np.zeros((2, len(k)), complex), [np.zeros(2)]
    for start, gap in zip(times, np.diff(times), strict=False):
        count = int(np.ceil(gap * (np.sqrt(GRAVITY * k[-1]) + speed * k[-1]) / _PHASE_A_STEP))
        step = gap / count
        for time in start + step * np.arange(count):
            first = rates(time, state)
            second = rates(time + step / 2, state + step / 2 * first)
            third = rates(time + step / 2, state + step / 2 * second)
            fourth = rates(time + step, state + step * third)
            state = damping * (state + step / 6 * (first + 2 * second + 2 * third + fourth))
        levels.append(irfft(state[0])[[0, points // 2]])
    return np.array(levels)
