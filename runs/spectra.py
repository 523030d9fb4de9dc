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
"""Those at which codes read a spectrum: for the sloshing, and for a structure."""
_PERIODS = 80
# The spectrum spans from so many of the record's steps to so many seconds, and the tank's periods.
_SHORTEST, _LONGEST = 2.5, 10.0
# A record is looked at so many times a step if that is over this many seconds, since a quick
# oscillator peaks between its samples.
_LOOKS, _COARSE_STEP = 4, 0.005
_TIMES_AT_ONCE = 512


def pseudo_accelerations(
    shakes: Sequence[Shake], times: np.ndarray, periods: np.ndarray, damping: np.ndarray
) -> np.ndarray:
    """ω² times the greatest displacement at these `times`, from rest at the first. That of shakes
    along several axes is the resultant."""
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
    """For each record, whole: at the wall's damping or the usual one, and at the sloshing's."""
    dampings, spectra = [case.wall.damping if case.wall else USUAL_DAMPING, SLOSHING_DAMPING], []
    for table in case.forcing.shake:
        if table.history or not isinstance(record := build_shake(table, 0, None), Recorded):
            continue
        longest = max([_LONGEST, *(2 * period for period in tank_periods)])
        periods = np.geomspace(min(_SHORTEST * record.interval, longest / 10), longest, _PERIODS)
        periods = np.union1d(periods, [period for period in tank_periods if period > periods[0]])
        looks = min(_LOOKS, int(np.ceil(record.interval / _COARSE_STEP - 1e-6)))
        samples = np.arange(len(record.times))
        during = np.interp(np.arange(samples[-1] * looks + 1) / looks, samples, record.times)
        # A slow oscillator may peak after the ground is still.
        times = np.r_[during, during[-1] + np.linspace(0, longest / 2, 101)[1:]]
        peaks = pseudo_accelerations(
            [record], times, np.tile(periods, 2), np.repeat(dampings, len(periods))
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
