"""Reading frequencies, decay rates and orders off computed results."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import CubicSpline


def frequency(time: np.ndarray, values: np.ndarray, about: float | None = None) -> float:
    """Return the frequency (Hz), from the upward crossings of `about` or of the middle of the
    range."""
    level = (values.min() + values.max()) / 2 if about is None else about
    curve = CubicSpline(time, values - level)
    roots = curve.roots(extrapolate=False)
    rising = roots[curve(roots, 1) > 0]
    return (len(rising) - 1) / (rising[-1] - rising[0]) if len(rising) > 1 else np.nan


def decay_rate(time: np.ndarray, values: np.ndarray) -> float:
    """Return an oscillation's decay rate, from its swings between one extreme and the next."""
    curve = CubicSpline(time, values)
    turns = curve.derivative().roots(extrapolate=False)
    return -np.polyfit(turns[1:], np.log(np.abs(np.diff(curve(turns)))), 1)[0]


def order(errors: Sequence[float] | np.ndarray) -> float:
    """Return the order from the last two errors of a sequence in which the size is halved each
    time."""
    return float(np.log2(errors[-2] / errors[-1]))


def fitted_period(time: np.ndarray, values: np.ndarray) -> float:
    """Return the period of the damped sine, with an offset, that fits best. Higher modes hardly
    affect it."""
    from scipy.optimize import least_squares

    def misfit(guess: np.ndarray) -> np.ndarray:
        wave = np.exp((1j * guess[0] - guess[1]) * time)
        terms = np.column_stack([wave.real, wave.imag, np.ones(len(time))])
        return (terms @ np.linalg.lstsq(terms, values)[0] - values) / np.ptp(values)

    omegas = 2 * np.pi / time[-1] * np.arange(1, 20, 0.1)
    first = min(omegas, key=lambda omega: np.linalg.norm(misfit(np.array([omega, 0.0]))))
    return float(2 * np.pi / least_squares(misfit, [first, 0.01]).x[0])
