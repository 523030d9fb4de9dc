"""The impulses that contacts and dry friction give, by projected Gauss-Seidel."""

from typing import NamedTuple

import numpy as np

from ....core.compiled import ordered_kernel

# Sweeping ends when no velocity changes by more than this fraction of the first mismatch.
_TOLERANCE, _MOST_SWEEPS = 1e-9, 2000
# A row whose mobility is under this fraction of the greatest is already held by the freedoms.
_HELD = 1e-10

PUSHING, BRAKING = -1, -2


class Constraints(NamedTuple):
    """Velocity constraints. Each of the `rows` maps the velocities to a speed, which should equal
    its target. A PUSHING row only sets a lower bound. A BRAKING row has an impulse up to its limit.
    Any other kind is the index of a pushing row, whose impulse multiplies the limit."""

    rows: np.ndarray
    targets: np.ndarray
    kinds: np.ndarray
    limits: np.ndarray

    @classmethod
    def none(cls, size: int) -> "Constraints":
        return cls(np.zeros((0, size)), np.zeros(0), np.zeros(0, np.int64), np.zeros(0))

    @classmethod
    def braking(cls, row: np.ndarray, most: float) -> "Constraints":
        return cls(row[None], np.zeros(1), np.array([BRAKING]), np.array([most]))

    def joined(self, other: "Constraints") -> "Constraints":
        kinds = np.where(other.kinds < 0, other.kinds, other.kinds + len(self.rows))
        pairs = zip(self, other._replace(kinds=kinds), strict=True)
        return Constraints(*map(np.concatenate, pairs))


def impulses(constraints: Constraints, mobility: np.ndarray, velocity: np.ndarray) -> np.ndarray:
    """Return the change of `velocity` that meets the constraints. `mobility` is the inverse
    mass."""
    rows, targets, kinds, limits = constraints
    answers = np.ascontiguousarray(rows @ mobility.T)
    speeds = np.einsum("if,if->i", rows, answers)
    speeds[speeds < _HELD * np.abs(mobility).max() * np.einsum("if,if->i", rows, rows)] = 0.0
    return _sweep(rows, answers, speeds, targets - rows @ velocity, kinds, limits)


@ordered_kernel
def _sweep(
    rows: np.ndarray,
    answers: np.ndarray,
    speeds: np.ndarray,
    wanted: np.ndarray,
    kinds: np.ndarray,
    limits: np.ndarray,
) -> np.ndarray:
    given, change, first = np.zeros(len(rows)), np.zeros(rows.shape[1]), 0.0
    for _ in range(_MOST_SWEEPS):
        largest = 0.0
        for i in range(len(rows)):
            if speeds[i] == 0:
                continue
            missing = wanted[i]
            for f in range(len(change)):
                missing -= rows[i, f] * change[f]
            impulse = given[i] + missing / speeds[i]
            if kinds[i] == PUSHING:
                impulse = max(impulse, 0.0)
            else:
                most = limits[i] * (1.0 if kinds[i] == BRAKING else given[kinds[i]])
                impulse = min(max(impulse, -most), most)
            for f in range(len(change)):
                change[f] += (impulse - given[i]) * answers[i, f]
            largest, given[i] = max(largest, abs(impulse - given[i]) * speeds[i]), impulse
        first = max(first, largest)
        if largest <= _TOLERANCE * first:
            break
    return change
