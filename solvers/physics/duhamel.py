"""Linear oscillators in a shaken tank, integrated exactly by Duhamel's integral."""

import math
from collections.abc import Sequence

import numpy as np

from .shaking import Recorded, Shake, Sine

# A record's sample within this fraction of its step from a wanted time counts as that time.
_SAME_TIME = 1e-7
# Below this size of its argument, `_ramp` is summed as a series, since its closed form cancels.
_SMALL, _TERMS = 0.1, 10


class Duhamel:
    """q̈ + 2 ζ ω q̇ + ω² q = participation · f, where f is minus the tank's acceleration.

    The state is z = q̇ − λ̄ q, which obeys ż = λ z + participation · f with λ = −ζ ω + i ω √(1 − ζ²).
    `participation` has a row for each oscillator and a column for each axis.
    """

    def __init__(self, omega: np.ndarray, damping: np.ndarray, participation: np.ndarray) -> None:
        self._poles = omega * (1j * np.sqrt(1 - damping**2) - damping)
        self._participation = participation

    def at_rest(self, displacement: np.ndarray) -> np.ndarray:
        return -self._poles.conj() * displacement

    def displacement(self, states: np.ndarray) -> np.ndarray:
        return states.imag / self._poles.imag

    def motion(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return q and q̇."""
        displacement = self.displacement(states)
        return displacement, states.real + self._poles.real * displacement

    def states(self, first: np.ndarray, shakes: Sequence[Shake], times: np.ndarray) -> np.ndarray:
        """Return the state at each of the `times`, from the state at the `first`."""
        grid = _with_samples(times, shakes)
        steps = np.diff(grid)
        # Steps that differ by round-off share their exponentials.
        rounded = (steps / steps.max(initial=1e-300)).round(10)
        _, distinct, kinds = np.unique(rounded, return_index=True, return_inverse=True)
        lengths = steps[distinct, None]
        states = np.zeros((len(grid), len(first)), complex)
        states[0] = first
        for shake in shakes:
            shares = self._participation[:, shake.axis]
            for acceleration, answers in self._answers(shake, grid, lengths):
                states[1:] -= acceleration[:, None] * (shares * lengths * answers)[kinds]
        growths = list(np.exp(self._poles * lengths))
        for kind, earlier, later in zip(kinds.tolist(), states, states[1:], strict=False):
            later += growths[kind] * earlier
        return states[np.searchsorted(grid, times)]

    def _answers(
        self, shake: Shake, grid: np.ndarray, lengths: np.ndarray
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return the response to a shake, as two terms. Each is its size in every step, and the
        mean of its shape times e^(λ (end − t)) over steps of these `lengths`."""
        if isinstance(shake, Sine):
            turning = np.exp(1j * (shake.omega * grid[1:] + shake.phase))
            turning *= -shake.amplitude * shake.omega**2 / 2j
            return [
                (size, _level((self._poles - 1j * omega) * lengths))
                for size, omega in ((turning, shake.omega), (turning.conj(), -shake.omega))
            ]
        # Read within the step, since a record jumps to zero at its end.
        early, late = (shake.samples_at(grid[:-1] + part * np.diff(grid)) for part in (0.25, 0.75))
        exponents = self._poles * lengths
        return [((3 * early - late) / 2, _level(exponents)), (2 * (late - early), _ramp(exponents))]


def inertial_forces(shakes: Sequence[Shake], times: np.ndarray, dim: int) -> np.ndarray:
    """Return the f that `Duhamel` integrates, with a row for each time."""
    forces = np.zeros((len(times), dim))
    for shake in shakes:
        forces[:, shake.axis] -= shake.samples_at(times)
    return forces


def _with_samples(times: np.ndarray, shakes: Sequence[Shake]) -> np.ndarray:
    """Add the records' sample times, so that every record is linear between successive times."""
    for record in (shake for shake in shakes if isinstance(shake, Recorded)):
        samples = record.times[slice(*np.searchsorted(record.times, times[[0, -1]]))]
        after = np.searchsorted(times, samples)
        gaps = np.minimum(times[after] - samples, np.abs(samples - times[after - 1]))
        times = np.union1d(times, samples[gaps > _SAME_TIME * record.interval])
    return times


def _level(x: np.ndarray) -> np.ndarray:
    """(eˣ − 1)/x."""
    return 1 + x * _ramp(x)


def _ramp(x: np.ndarray) -> np.ndarray:
    """(eˣ − 1 − x)/x²."""
    is_small = np.abs(x) < _SMALL
    small, large = np.where(is_small, x, 0), np.where(is_small, 1, x)
    series = np.polyval([1 / math.factorial(n + 2) for n in reversed(range(_TERMS))], small)
    return np.where(is_small, series, (np.exp(large) - 1 - large) / large**2)
