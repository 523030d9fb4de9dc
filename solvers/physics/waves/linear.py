"""Seas that are sums of linear waves: from a spectrum, or from a measured elevation."""

from collections.abc import Callable

import numpy as np

from ....core.errors import InputError
from .dispersion import Water
from .sea import Components, Sea

type Spectrum = Callable[[np.ndarray], np.ndarray]
"""The elevation's variance in a unit of frequency (m²/Hz), at frequencies in hertz."""

BAND = (0.5, 3.0)
"""The band of a JONSWAP sea, in multiples of its peak frequency. It holds at least 98.5 % of the
variance."""
MAX_COMPONENTS = 50_000

# This last fraction of a record's variance is mostly noise. The record is cut at a multiple of the
# frequency where that begins, or sooner at a multiple of its mean frequency.
_NOISE, _BEYOND_TAIL, _MOST_OVER_MEAN = 0.001, 1.3, 6.0
# An opposing current may stop waves that hold up to this fraction of the variance.
_MOST_STOPPED = 0.05
# Waves are made up to where a current has slowed their energy to this fraction of its own speed.
_SLOWEST = 0.2


def jonswap(period: float, gamma: float) -> Spectrum:
    """Return the unscaled spectrum of Hasselmann and others (1973). `period` is that of the
    peak."""

    def density(frequencies: np.ndarray) -> np.ndarray:
        f = frequencies * period
        width = np.where(f < 1, 0.07, 0.09)
        return f**-5 * np.exp(-1.25 / f**4) * gamma ** np.exp(-((f - 1) ** 2) / (2 * width**2))

    return density


def irregular_sea(
    water: Water,
    spectrum: Spectrum,
    band: tuple[float, float],
    height: float,
    period: float,
    repeat: float,
    seed: int,
) -> Sea:
    """Return a sea with random phases and fixed amplitudes, so that its Hm0 over the time `repeat`
    is exactly `height`."""
    first, last = max(int(np.ceil(band[0] * repeat)), 1), np.floor(band[1] * repeat)
    if last > MAX_COMPONENTS:
        raise InputError(f"waves.repeat needs more than {MAX_COMPONENTS:,} sines. Shorten it")
    frequencies = np.arange(first, last + 1) / repeat
    variances = spectrum(frequencies)
    if np.count_nonzero(variances) < 3:
        raise InputError(f"waves.repeat = {repeat:g} s is too short for the spectrum. Raise it")
    # A bit generator's raw numbers stay the same in every version of NumPy.
    phases = np.random.PCG64(seed).random_raw(len(frequencies)) / 2.0**64
    amplitudes = np.sqrt(variances) * np.exp(2j * np.pi * phases)
    frequencies, amplitudes = _carried(water, frequencies, amplitudes)
    amplitudes *= height / (4 * np.sqrt((np.abs(amplitudes) ** 2).sum() / 2))
    return _linear_sea(water, frequencies, amplitudes, height, period)


def recorded_sea(water: Water, times: np.ndarray, elevations: np.ndarray, calm: float) -> Sea:
    """Return the sea that has these elevations at x = 0. It is still for `calm` seconds after them,
    and before them."""
    from scipy.fft import next_fast_len
    from scipy.interpolate import CubicSpline

    step = max(float(np.median(np.diff(times))), np.ptp(times) / 1e6)
    even = np.arange(times[0], times[-1] + step / 2, step)
    count = next_fast_len(len(even) + int(min(calm / step, 1e6)))
    values = CubicSpline(times, elevations)(even.clip(max=times[-1]))
    frequencies = np.fft.rfftfreq(count, step)
    amplitudes = np.fft.rfft(values, count).conj() * np.where(frequencies > 0, 2, 1) / count
    amplitudes *= np.exp(2j * np.pi * frequencies * times[0])
    variances = np.abs(amplitudes) ** 2
    mean = float(frequencies @ variances / variances.sum())
    tail = frequencies[(variances.cumsum() >= (1 - _NOISE) * variances.sum()).argmax()]
    is_kept = frequencies <= min(_BEYOND_TAIL * tail, _MOST_OVER_MEAN * mean)
    if is_kept.sum() > MAX_COMPONENTS:
        raise InputError(f"waves.record needs more than {MAX_COMPONENTS:,} sines. Shorten it")
    # Goda's estimate of the peak, which does not jump from one line of the spectrum to another.
    peak = max(float(frequencies @ variances**2 / (variances**2).sum()), mean / 2)
    # Hm0 understates a short group of waves in a long calm.
    height = max(4 * values.std(), np.abs(values).max())
    carried = _carried(water, frequencies[is_kept], amplitudes[is_kept])
    return _linear_sea(water, *carried, float(height), 1 / peak)


def _carried(
    water: Water, frequencies: np.ndarray, amplitudes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the components that the current does not stop."""
    speeds = water.group_speed(water.wavenumber(2 * np.pi * frequencies))
    is_carried, variances = speeds > _SLOWEST * (speeds - water.current), np.abs(amplitudes) ** 2
    if (stopped := variances[~is_carried].sum() / variances.sum()) > _MOST_STOPPED:
        raise InputError(
            f"a current of {water.current:g} m/s stops waves that hold {100 * stopped:.0f} % of "
            "the sea's energy. Weaken waves.current"
        )
    return frequencies[is_carried], amplitudes[is_carried]


def _linear_sea(
    water: Water, frequencies: np.ndarray, amplitudes: np.ndarray, height: float, period: float
) -> Sea:
    omega = 2 * np.pi * frequencies
    k = water.wavenumber(omega)
    speeds = water.gravity * amplitudes / water.intrinsic_speed(k)
    drift = (speeds * amplitudes.conj()).real.sum() / 2
    components = Components(k, omega, amplitudes, speeds)
    return Sea(water, components, height, period, water.wavelength(period), -drift / water.depth)
