"""Richardson's extrapolation of a history, and of its peak, from three runs."""

from dataclasses import dataclass

import numpy as np

ROUND_OFF = 1e-9
"""A change under this fraction of a probe's largest value is round-off."""
# No method is better than second order in time, which bounds what an estimate may count on.
_LEAST_ORDER, _FORMAL_ORDER, _MOST_ORDER = 0.5, 2.0, 5.0
# Roache's factors of safety: with an observed order, and without one that can be trusted.
_SAFETY, _SAFETY_IN_DOUBT = 1.25, 3
# Two changes are alike if the cosine between them is above this.
_LEAST_COSINE = 0.5


@dataclass(frozen=True)
class Peak:
    """The value furthest from zero and its error, in the probe's unit: as given, and when fine."""

    value: float
    error: float
    fine_value: float
    fine_error: float


@dataclass(frozen=True)
class Estimate:
    """A probe's errors: L2 ones over the run, as fractions of what varies about the mean.

    Args:
        probe: Its name.
        order: As observed; None if the changes give none.
        error: Of the case as given.
        fine_error: Of the fine run.
        index: Roache's grid convergence index of the fine run.
        doubt: Why the runs are not in the asymptotic range; empty if they are.
        peak: A single column's extreme and its error.
        components: A vector's, one by one.
    """

    probe: str
    order: float | None
    error: float
    fine_error: float
    index: float
    doubt: str
    peak: Peak | None = None
    components: tuple["Estimate", ...] = ()


def estimate(
    probe: str, values: list[np.ndarray], sizes: list[float], noise: float = 0.0
) -> Estimate:
    """Estimate the errors from the same samples of three runs, coarse to fine, and their cell
    sizes. A history that varies by no more than `noise` is judged by its whole value."""
    first, second = np.ravel(values[0] - values[1]), np.ravel(values[1] - values[2])
    if max(np.abs(first).max(), np.abs(second).max()) <= noise:
        return Estimate(probe, None, 0.0, 0.0, 0.0, "")
    varying = values[2] - values[2].mean(axis=0)
    judged = varying if np.abs(varying).max() > noise else values[2]
    scale = max(float(np.linalg.norm(judged)), noise, 1e-300)
    order, doubt = _observed_order(first, second, sizes)
    gap = float(np.linalg.norm(second)) / scale
    fine_error = _remainder(gap, order, sizes)
    index = (_SAFETY_IN_DOUBT if doubt else _SAFETY) * fine_error
    return Estimate(probe, order, fine_error + gap, fine_error, index, doubt)


def peak(histories: list[np.ndarray], sizes: list[float]) -> Peak:
    """Estimate a peak's error. Three numbers can agree by chance, so the last change counts as no
    less than the highest trusted order would make it."""
    sign = 1.0 if histories[2].max() >= -histories[2].min() else -1.0
    coarse, given, fine = (sign * float((sign * history).max()) for history in histories)
    order, _ = _observed_order(np.array([coarse - given]), np.array([given - fine]), sizes)
    gap, least = abs(given - fine), abs(coarse - given) / _shrinking(_FORMAL_ORDER, sizes)
    if gap < least:
        gap, order = least, _FORMAL_ORDER
    fine_error = _remainder(gap, order, sizes)
    return Peak(given, fine_error + gap, fine, fine_error)


def _observed_order(
    first: np.ndarray, second: np.ndarray, sizes: list[float]
) -> tuple[float | None, str]:
    """Return the order from the two changes between the runs, and any reason to doubt it."""
    from scipy.optimize import brentq

    gaps = np.linalg.norm(first), np.linalg.norm(second)

    def misfit(order: float) -> float:
        return float(gaps[1] * _shrinking(order, sizes) - gaps[0])

    order = brentq(misfit, 0.01, 20) if misfit(0.01) < 0 < misfit(20) else None
    if first @ second < _LEAST_COSINE * gaps[0] * gaps[1]:
        return order, "the two changes are not alike"
    if order is not None and _LEAST_ORDER <= order <= _MOST_ORDER:
        return order, ""
    if misfit(1.0) > 0:
        return order, "the changes do not shrink"
    return order, "the order is too high to be believed"


def _shrinking(order: float, sizes: list[float]) -> float:
    """Return the ratio of the first change to the second, at this order."""
    coarse, middle, fine = (size**order for size in np.divide(sizes, sizes[2]))
    return float((coarse - middle) / (middle - fine))


def _remainder(gap: float, order: float | None, sizes: list[float]) -> float:
    """Return the fine run's error, from its change."""
    trusted = np.clip(order or 0, _LEAST_ORDER, _FORMAL_ORDER)
    return float(gap / ((sizes[1] / sizes[2]) ** trusted - 1))
