"""How a tank is shaken: by a sine, by a record, or by a history of its displacement."""

from dataclasses import dataclass

import numpy as np

from .curves import STEPS_A_PERIOD, Tabled

# A time (s) that no run reaches.
_NEVER = 1e12
STEPS_IF_STATIC = 4
"""A mode whose period is under this many of a shake's longest steps responds statically. For a
record, that is a mode above its Nyquist frequency."""


@dataclass(frozen=True)
class Sine:
    """The tank moves along `axis` by amplitude · sin(omega t + phase)."""

    axis: int
    amplitude: float
    omega: float
    phase: float = 0.0

    def displacement(self, time: float) -> float:
        return self.amplitude * np.sin(self.omega * time + self.phase)

    def acceleration(self, time: float) -> float:
        return -self.amplitude * self.omega**2 * np.sin(self.omega * time + self.phase)

    def samples_at(self, times: np.ndarray) -> np.ndarray:
        return -self.amplitude * self.omega**2 * np.sin(self.omega * times + self.phase)

    @property
    def longest_step(self) -> float:
        return 2 * np.pi / self.omega / STEPS_A_PERIOD


class Recorded:
    """Accelerations joined by straight lines, and none after the last.

    A fixed `step` that is coarser than the record gets the mean over a step, which keeps the
    record's impulse. Picking single samples would alias it.
    """

    def __init__(
        self, axis: int, times: np.ndarray, values: np.ndarray, step: float | None = None
    ) -> None:
        self.axis, self.times, self.values = axis, times, values
        self.interval = interval = float(np.median(np.diff(times)))
        # With two steps on each straight piece, a load is true at the record's own times.
        self.longest_step = interval / 2
        self._window = step if step and step > 1.001 * interval else 0.0
        self._velocity = np.r_[0, (np.diff(times) * (values[1:] + values[:-1]) / 2).cumsum()]

    def displacement(self, time: float) -> float:
        """Return no displacement, since a record drifts when it is integrated twice."""
        return 0.0

    def acceleration(self, time: float) -> float:
        if not self._window:
            return float(np.interp(time, self.times, self.values, right=0.0))
        early, late = (self._velocity_at(time + way * self._window / 2) for way in (-1, 1))
        return (late - early) / self._window

    def samples_at(self, times: np.ndarray) -> np.ndarray:
        """Return the record's own values, whatever the step. A time that passes its end by
        round-off is that end."""
        is_within = times <= self.times[-1] * (1 + 1e-10)
        return np.interp(times, self.times, self.values) * is_within

    def _velocity_at(self, time: float) -> float:
        time = min(max(time, 0.0), self.times[-1])
        last = np.searchsorted(self.times, time, "right") - 1
        mean = (self.values[last] + np.interp(time, self.times, self.values)) / 2
        return self._velocity[last] + (time - self.times[last]) * mean


class Followed(Recorded):
    """Accelerations that are read off the tank's `history`, much more finely than a step."""

    def __init__(
        self,
        axis: int,
        history: Tabled,
        values: np.ndarray | None = None,
        step: float | None = None,
    ) -> None:
        """`values` stand in for the accelerations: before its `looks`, at them, and after."""
        looks, self._history = history.looks, history
        sampled = history(looks)[2] if values is None else values[1:-1]
        first, last = (0.0, 0.0) if values is None else values[[0, -1]]
        instant = 1e-3 * (looks[1] - looks[0])
        times = np.r_[min(looks[0], 0) - 1, looks[0] - instant, looks, looks[-1] + instant, _NEVER]
        super().__init__(axis, times, np.r_[first, first, sampled, last, last], step)
        self.interval = self.longest_step = history.longest_step

    def displacement(self, time: float) -> float:
        return float(self._history(time)[0])


type Shake = Sine | Recorded
