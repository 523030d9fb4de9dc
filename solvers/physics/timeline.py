"""When the formulas that drive a run change, and so how long its steps may be."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from .fields import BoundedField, Field
from .quadrature import GAUSS, at_time

# In one step a formula changes by at most this fraction of its range. A sine then takes 67 steps.
_CHANGE = 0.03
# The step at a jump is this fraction of the time to the nearest other jump, or to an end.
_AT_A_JUMP = 0.005
# Away from a short step, steps grow by this fraction of the distance.
_GROWTH = 0.25
# A change within this fraction of the run is a jump. No step is shorter than the second fraction.
_INSTANT, _SHORTEST = 2.0**-38, 1e-9
# A formula that needs more intervals is examined over a fraction of the run, as typical of the
# rest.
_MOST_INTERVALS = 60_000
# A fixed step that spans more of the formula's own steps takes its mean, in place of one sample.
_MOST_SKIPPED = 6


@dataclass(frozen=True, eq=False)
class Timeline:
    """The formulas change at the rising `times`, where a step may be no longer than `steps`. The
    `jumps` are among those times. No step at all may exceed `longest`."""

    times: np.ndarray = field(default_factory=lambda: np.zeros(0))
    steps: np.ndarray = field(default_factory=lambda: np.zeros(0))
    jumps: np.ndarray = field(default_factory=lambda: np.zeros(0))
    longest: float = np.inf

    @classmethod
    def joined(cls, parts: Iterable["Timeline"]) -> "Timeline":
        every = [cls(), *parts]
        times, steps = (np.concatenate([getattr(p, n) for p in every]) for n in ("times", "steps"))
        order, jumps = np.argsort(times), np.unique(np.concatenate([p.jumps for p in every]))
        return cls(times[order], steps[order], jumps, min(part.longest for part in every))

    def longest_step(self, time: float) -> float:
        if not len(self.times):
            return self.longest
        after = int(np.searchsorted(self.times, time))
        near = slice(max(after - 1, 0), after + 1)
        limits = self._graded[near] + _GROWTH * np.abs(self.times[near] - time)
        return float(limits.min(initial=self.longest))

    @property
    def period(self) -> float:
        """Return the mean period of a smooth formula that swings there and back; otherwise
        infinite."""
        cycles = (len(self.times) - len(self.jumps)) * _CHANGE / 2
        return float(np.ptp(self.times) / cycles) if cycles > 0.9 else np.inf

    def is_resolved_by(self, step: float) -> bool:
        """Return whether a fixed step follows the formulas closely enough to sample them."""
        return bool(step <= _MOST_SKIPPED * self.steps.min(initial=self.longest))

    def sample_times(self, count: int) -> np.ndarray:
        """Return up to about `count` times that span the changes, away from the jumps."""
        middles = (self.times[1:] + self.times[:-1]) / 2
        return middles[:: len(middles) // count + 1]

    @functools.cached_property
    def _graded(self) -> np.ndarray:
        slope = _GROWTH * self.times
        onward = np.minimum.accumulate(self.steps - slope) + slope
        return np.minimum.accumulate((onward + slope)[::-1])[::-1] - slope


def timeline_of(formula: BoundedField, points: np.ndarray, end: float) -> Timeline:
    """Follow a formula at these points from time zero to `end`."""
    if (found := _bisected(formula, points, end)) is None:
        part = timeline_of(formula, points, end / 8)
        return Timeline(part.times, part.steps, part.jumps, part.steps.min(initial=part.longest))
    knots, values = found
    if not (scale := np.ptp(values, axis=0).max()):
        return Timeline()
    changes = np.abs(np.diff(values, axis=0)).max(axis=1) / scale
    is_jump = (np.diff(knots) < 2 * _INSTANT * end) & (changes > _CHANGE / 2)
    variation = np.r_[0.0, (changes * ~is_jump).cumsum()]
    times = np.interp(np.arange(_CHANGE / 2, variation[-1], _CHANGE), variation, knots)
    jumps = knots[1:][is_jump]
    jumps = jumps[(np.diff(jumps, prepend=0.0) > _SHORTEST * end) & (jumps < end * (1 - _SHORTEST))]
    steps = [_nearest_gap(times, -np.inf, np.inf), _AT_A_JUMP * _nearest_gap(jumps, 0.0, end)]
    smooth, sudden = (each.clip(_SHORTEST * end, end) for each in steps)
    return Timeline.joined([Timeline(times, smooth), Timeline(jumps, sudden, jumps)])


def _nearest_gap(times: np.ndarray, first: float, last: float) -> np.ndarray:
    gaps = np.diff(times, prepend=first, append=last)
    return np.minimum(gaps[:-1], gaps[1:])


def _bisected(
    formula: BoundedField, points: np.ndarray, end: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """Return times between which the formula changes little, and a row of its values for each.
    None means that too many are needed."""

    def rows(times: np.ndarray) -> np.ndarray:
        return at_time(np.tile(points, (len(times), 1)), times.repeat(len(points)))

    def sampled(times: np.ndarray) -> np.ndarray:
        return formula.values(rows(times)).reshape(len(times), -1)

    knots = [np.array([0.0, end])]
    values, starts, length = [sampled(knots[0])], np.zeros(1), end
    least, most = values[0].min(axis=0), values[0].max(axis=0)
    while length > _INSTANT * end:
        low, high = formula.bounds(rows(starts), rows(starts + length))
        with np.errstate(invalid="ignore"):
            widths = np.where(low == high, 0.0, high - low).reshape(len(starts), -1).max(axis=1)
        noise = 1e-9 * np.abs([least, most]).max()
        starts, length = starts[widths > max(_CHANGE * (most - least).max(), noise)], length / 2
        if not len(starts):
            break
        knots.append(starts + length)
        if sum(map(len, knots)) > _MOST_INTERVALS:
            # Bounds that stay wide though the samples are equal, as those of t - t, show no change.
            if (most - least).max() > noise:
                return None
            return knots[0], values[0] * 0.0
        values.append(sampled(knots[-1]))
        least, most = np.minimum(least, values[-1].min(0)), np.maximum(most, values[-1].max(0))
        starts = np.r_[starts, knots[-1]]
    order = np.argsort(times := np.concatenate(knots))
    return times[order], np.concatenate(values)[order]


@dataclass(frozen=True, eq=False)
class StepMean:
    """A field's mean over a fixed `step` that is centred on the time. Successive steps then
    receive its whole integral, however brief its changes are."""

    given: Field
    timeline: Timeline
    step: float
    depends_on_time = True

    def __call__(self, points: np.ndarray, time: float) -> np.ndarray:
        first, last = max(time - self.step / 2, 0.0), time + self.step / 2
        times, longest = self.timeline.times, self.timeline.longest
        knots = times[slice(*np.searchsorted(times, [first, last]))]
        even = np.linspace(first, last, int((last - first) / longest) + 2)
        knots = np.union1d(knots, even)
        lengths = np.diff(knots)[:, None]
        instants, weights = knots[:-1, None] + lengths * GAUSS[0], lengths * GAUSS[1]
        pairs = zip(instants.ravel(), weights.ravel() / (last - first), strict=True)
        return np.sum([weight * self.given(points, at) for at, weight in pairs], axis=0)
