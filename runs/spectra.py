"""Response spectra: the greatest acceleration that shaking gives an oscillator, by its period."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..cases.building.shakes import build_shake
from ..cases.schema.case import Case
from ..solvers.physics.duhamel import Duhamel
from ..solvers.physics.shaking import Recorded, Shake

SLOSHING_DAMPING, USUAL_DAMPING = 0.005, 0.05
"""The damping ratios at which codes read a spectrum: for the sloshing, and for a structure."""
_PERIODS = 80
# The spectrum spans from this many of the record's steps to this many seconds, and the tank's
# periods.
_SHORTEST, _LONGEST = 2.5, 10.0
# An oscillator peaks between a record's samples, so it is read at least this many times a period.
# That misses a crest by under 0.5 %. One too fast for the second limit only follows the ground.
_LOOKS_A_PERIOD, _MOST_LOOKS_A_SAMPLE = 32, 16
_TIMES_AT_ONCE = 512


def shaking_times(shakes: Sequence[Shake], end: float, longest: float = np.inf) -> np.ndarray:
    """Return times up to `end` that hold every sample of a record and follow a sine, and that are
    at most `longest` apart."""
    knots = np.array([0.0, end])
    for shake in shakes:
        if isinstance(shake, Recorded):
            knots = np.union1d(knots, shake.times.clip(0, end))
        else:
            longest = min(longest, shake.longest_step)
    parts = np.ceil(np.diff(knots) / longest - 1e-6).clip(min=1)
    return np.interp(np.arange(parts.sum() + 1), np.r_[0, parts.cumsum()], knots)


def pseudo_accelerations(
    shakes: Sequence[Shake], end: float, periods: np.ndarray, damping: np.ndarray
) -> np.ndarray:
    """Return ω² times the greatest displacement up to `end`, from rest at time zero. For shakes
    along several axes it is the resultant."""
    sample = min(s.interval if isinstance(s, Recorded) else s.longest_step for s in shakes)
    looks = np.clip(_LOOKS_A_PERIOD * sample / periods, 1, _MOST_LOOKS_A_SAMPLE)
    looks, peaks = 2 ** np.ceil(np.log2(looks)), np.zeros(len(periods))
    for count in np.unique(looks):
        own, times = looks == count, shaking_times(shakes, end, sample / count)
        peaks[own] = _peaks(shakes, times, periods[own], damping[own])
    return peaks


def _peaks(
    shakes: Sequence[Shake], times: np.ndarray, periods: np.ndarray, damping: np.ndarray
) -> np.ndarray:
    omega, axes = 2 * np.pi / periods, sorted({shake.axis for shake in shakes})
    directions = np.repeat(np.eye(3)[axes], len(omega), axis=0)
    duhamel = Duhamel(np.tile(omega, len(axes)), np.tile(damping, len(axes)), directions)
    state, squares = np.zeros(len(directions), complex), np.zeros(len(omega))
    for first in range(0, len(times) - 1, _TIMES_AT_ONCE):
        states = duhamel.states(state, shakes, times[first : first + _TIMES_AT_ONCE + 1])
        displacements = duhamel.displacement(states).reshape(len(states), len(axes), -1)
        state, squares = states[-1], np.maximum(squares, np.square(displacements).sum(1).max(0))
    return omega**2 * np.sqrt(squares)


def response_spectra(case: Case, tank_periods: Sequence[float]) -> list[dict[str, Any]]:
    """Return each whole record's spectra: at the wall's or the usual damping, and at the
    sloshing's."""
    dampings, spectra = [case.wall.damping if case.wall else USUAL_DAMPING, SLOSHING_DAMPING], []
    for table in case.forcing.shake:
        if table.history or not isinstance(record := build_shake(table, 0, None), Recorded):
            continue
        longest = max([_LONGEST, *(2 * period for period in tank_periods)])
        periods = np.geomspace(min(_SHORTEST * record.interval, longest / 10), longest, _PERIODS)
        periods = np.union1d(periods, [period for period in tank_periods if period > periods[0]])
        # A slow oscillator may peak after the ground is still.
        end = record.times[-1] + longest / 2
        peaks = pseudo_accelerations(
            [record], end, np.tile(periods, 2), np.repeat(dampings, len(periods))
        )
        spectra.append(
            {
                "record": Path(table.record or "").name,
                "axis": table.axis,
                "peak": float(np.abs(record.values).max()),
                "damping": dampings,
                "period": _rounded(periods),
                "acceleration": [_rounded(row) for row in peaks.reshape(2, -1)],
            }
        )
    return spectra


def _rounded(values: np.ndarray) -> list[float]:
    return [float(f"{value:.6g}") for value in values]
