"""What a record of waves holds: its single waves, harmonics, spectrum and reflection."""

from typing import NamedTuple

import numpy as np

# Gauges cannot separate two waves whose phases differ alike at all of them. This is the least
# determinant of the fit, as a fraction of its greatest. Two gauges have it 0.05 wavelengths apart.
LEAST_SEPARATION = 0.1
# A spectrum is the mean over about this many stretches of a record, each of at least this many of
# the sea's periods.
_STRETCHES, _FEWEST_PERIODS = 8, 12


class Waves(NamedTuple):
    """Individual waves, each from one upward crossing of the mean to the next."""

    heights: np.ndarray
    periods: np.ndarray


def evenly(
    time: np.ndarray, values: np.ndarray, window: tuple[float, float], step: float
) -> tuple[np.ndarray, np.ndarray]:
    """Resample at times about a `step` apart, without the window's end. Return times and values."""
    from scipy.interpolate import CubicSpline

    count = max(round((window[1] - window[0]) / step), 8)
    times = np.linspace(*window, count, endpoint=False)
    return times, CubicSpline(time, values)(times)


def single_waves(time: np.ndarray, values: np.ndarray) -> Waves:
    about = values - values.mean()
    rows = np.flatnonzero((about[:-1] < 0) & (about[1:] >= 0))
    if len(rows) < 2:
        return Waves(np.zeros(0), np.zeros(0))
    crossings = time[rows] - about[rows] * np.diff(time)[rows] / np.diff(about)[rows]
    heights = np.maximum.reduceat(about, rows) - np.minimum.reduceat(about, rows)
    return Waves(heights[:-1], np.diff(crossings))


def harmonics(time: np.ndarray, values: np.ndarray, period: float, count: int) -> np.ndarray:
    """Return the complex a₁, a₂, … of the best fit a₀ + Re Σ aₙ e^{−inωt}."""
    angles = 2 * np.pi / period * np.outer(time, np.arange(1, count + 1))
    terms = np.column_stack([np.cos(angles), np.sin(angles), np.ones(len(time))])
    weights = np.linalg.lstsq(terms, values)[0]
    return weights[:count] + 1j * weights[count:-1]


def spectrum(time: np.ndarray, values: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies (Hz) and the variance density of even samples, by Welch's method."""
    from scipy.signal import welch

    step = time[1] - time[0]
    length = max(2 * len(time) // (_STRETCHES + 1), int(_FEWEST_PERIODS * period / step))
    return welch(values, 1 / step, nperseg=min(length, len(time)))


def separate_reflection(
    places: np.ndarray, amplitudes: np.ndarray, onward: np.ndarray, back: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the incident and the reflected amplitudes at x = 0, by Mansard and Funke's least
    squares (1980); and how well the gauges separate them, from 0 to 1. `amplitudes` has a row for
    each frequency and a column for each gauge. `onward` and `back` are the two wavenumbers."""
    coming, going = np.exp(1j * np.outer(onward, places)), np.exp(-1j * np.outer(back, places))
    overlap = (coming.conj() * going).mean(axis=1)
    first, second = ((wave.conj() * amplitudes).mean(axis=1) for wave in (coming, going))
    separation = (1 - np.abs(overlap) ** 2).clip(min=1e-30)
    incident = (first - overlap * second) / separation
    return incident, (second - overlap.conj() * first) / separation, separation
