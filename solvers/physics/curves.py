"""A displacement or an angle through time, with its first two derivatives."""

import math
from dataclasses import dataclass

import numpy as np

STEPS_A_PERIOD = 100
"""With this many steps a period, a second-order scheme follows a sine to about 0.1 %."""
MOST_KEY_FRAMES = 20
"""A table with more rows is a sampled motion."""

# Differences of this order leave a table's noise, and little of its motion.
_NOISE_ORDER = 6
# The curve may depart from the rows by this multiple of that noise, and by at most this fraction of
# their range.
_NOISE_MARGIN, _MOST_DEPARTURE = 1.5, 0.01
# Samples of a table between two of its rows, and the least and greatest number in all.
_LOOKS_A_ROW, _FEWEST_LOOKS, _MOST_LOOKS = 8, 4000, 400_000


@dataclass(frozen=True)
class Harmonic:
    """amplitude · sin(omega t + phase) + rate · t."""

    amplitude: float = 0.0
    omega: float = 0.0
    phase: float = 0.0
    rate: float = 0.0

    def __call__(self, time: np.ndarray | float) -> np.ndarray:
        angle, size = self.omega * time + self.phase, self.amplitude
        value, rate = size * np.sin(angle), size * self.omega * np.cos(angle)
        return np.array([value + self.rate * time, rate + self.rate, -(self.omega**2) * value])

    @property
    def longest_step(self) -> float:
        fastest = max(self.omega, abs(self.rate))
        return 2 * np.pi / fastest / STEPS_A_PERIOD if fastest else np.inf


class Tabled:
    """A curve through a table. A few rows are key frames, which monotone cubics join from rest to
    rest. Many rows are samples, whose last digits would swamp the acceleration, so a smoothing
    spline passes within their noise.

    It rests before the first row and after the last. `departure` is its root mean square from
    them, and `looks` are times that resolve it.
    """

    def __init__(self, times: np.ndarray, values: np.ndarray) -> None:
        from scipy import interpolate

        if len(times) <= MOST_KEY_FRAMES:
            slopes = interpolate.PchipInterpolator(times, values)(times, 1)
            slopes[[0, -1]] = 0.0
            self._spline = interpolate.CubicHermiteSpline(times, values, slopes)
        else:
            allowed = min(_NOISE_MARGIN * _noise(values), _MOST_DEPARTURE * np.ptp(values))
            # With its full output FITPACK does not warn of a fit that ends near the tolerance.
            fit = interpolate.splrep(times, values, k=5, s=len(times) * allowed**2, full_output=1)
            self._spline = interpolate.BSpline(*fit[0])
        self.first, self.last = float(times[0]), float(times[-1])
        self.departure = float(np.sqrt(np.mean((self._spline(times) - values) ** 2)))
        count = np.clip(_LOOKS_A_ROW * len(times), _FEWEST_LOOKS, _MOST_LOOKS)
        self.looks = np.linspace(self.first, self.last, count)
        # The ratio of the root mean squares of acceleration and speed is a sine's frequency.
        _, speed, acceleration = np.linalg.norm(self(self.looks), axis=1)
        is_still = not np.ptp(values)
        self.longest_step = (
            np.inf if is_still else float(2 * np.pi * speed / acceleration / STEPS_A_PERIOD)
        )

    def __call__(self, time: np.ndarray | float) -> np.ndarray:
        within = np.clip(time, self.first, self.last)
        is_moving = np.abs(within - time) <= 1e-9 * (self.last - self.first)
        value, rate, acceleration = (self._spline(within, order) for order in range(3))
        return np.array([value, is_moving * rate, is_moving * acceleration])


type Curve = Harmonic | Tabled


def _noise(values: np.ndarray) -> float:
    """Estimate the standard deviation of white noise in the values."""
    squares = np.diff(values, _NOISE_ORDER) ** 2
    return float(np.sqrt(squares.mean() / math.comb(2 * _NOISE_ORDER, _NOISE_ORDER)))
