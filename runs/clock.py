"""How long the next step is, and when output falls due."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..cases.methods.steps import forcing_timeline, row_interval
from ..cases.schema.case import Case
from ..solvers import Solver
from ..solvers.physics.timeline import Timeline

# The fraction of a step by which round-off may leave the time short of a mark.
_SLACK = 1e-5
# A step under this fraction of the usual one would jolt the pressure.
_SLIVER = 0.2
# With fewer fixed steps than this to go, the rest is divided evenly, so none is under a half.
_LONGEST_REMAINDER = 1.5
# At most this many steps are planned at a time, which bounds the memory and the wait for a signal.
_MOST_AT_ONCE = 2048


@dataclass(frozen=True)
class Clock:
    """Chooses the steps. It keeps no state, so a resumed run takes the steps of an unbroken one.

    An automatic step lands on the multiples of `series_every`. Without that, a row is due after
    each `row_interval`, and sooner where the formulas of the `timeline` change faster.
    """

    end: float
    fixed_step: float | None
    series_every: float | None
    snapshots: tuple[float, ...] = ()
    row_interval: float = 0.0
    timeline: Timeline = field(default_factory=Timeline)

    @classmethod
    def of(cls, case: Case, solver: Solver) -> "Clock":
        time, output = case.time, case.output
        given = time.end or 0.0, time.step, output.series_every, tuple(output.snapshots)
        return cls(*given, row_interval(case), forcing_timeline(case, solver))

    def is_finished(self, time: float) -> bool:
        return time >= self.end * (1 - 1e-10)

    def next_step(self, time: float, longest: float) -> float:
        """Return the next step. `longest` is the fixed step, or the solver's suggestion."""
        if self.fixed_step and self.end - time > _LONGEST_REMAINDER * longest:
            return longest
        if not self.fixed_step:
            longest = min(longest, self.timeline.longest_step(time))
        remaining = self._next_mark(time, longest) - time
        return remaining / max(1, math.ceil(remaining / longest - _SLACK))

    def is_row(self, time: float, step: float) -> bool:
        """Return whether the step that ended at `time` is a row of the series."""
        if self.series_every is not None:
            return is_due(self.series_every, time, step)
        # Halving keeps the coarser rows among the finer ones.
        halvings = math.log2(max(self.row_interval / self.timeline.longest_step(time), 1))
        return is_due(self.row_interval / 2 ** math.floor(halvings), time, step)

    def quiet_times(
        self, time: float, longest: float, intervals: Sequence[float]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the ends of the coming steps, short of the first that reaches the end, a snapshot
        or a multiple of one of the `intervals`; and which of them are rows of the series."""
        slack = _SLACK * longest
        events = [(math.floor((time + slack) / every) + 1) * every for every in intervals]
        event = min([self.end * (1 - 1e-10), *events, *(t for t in self.snapshots if t > time)])
        times, are_rows = list[float](), list[bool]()
        while len(times) < _MOST_AT_ONCE:
            time += (step := self.next_step(time, longest))
            if time + 2 * slack >= event:
                break
            times.append(time)
            are_rows.append(self.is_row(time, step))
        return np.array(times), np.array(are_rows, bool)

    def _next_mark(self, time: float, longest: float) -> float:
        """Return the next time to land on. It leaves no sliver of a step."""
        if self.fixed_step:
            return self.end
        every = self.series_every
        marks = [(math.floor(time / every + _SLACK) + 1) * every] if every else self.snapshots
        sliver = _SLIVER * min(longest, every or longest)
        soonest = time if every else time + sliver
        mark = min((mark for mark in marks if soonest < mark < self.end - sliver), default=self.end)
        jumps = self.timeline.jumps
        if not len(jumps):
            return mark
        first, last = np.searchsorted(jumps, [time + sliver, mark - sliver])
        return float(jumps[first]) if first < last else mark


def is_due(every: float | None, time: float, step: float) -> bool:
    """Return whether the step that ended at `time` reached a multiple of `every`."""
    if not every:
        return True
    slack = _SLACK * step
    return math.floor((time + slack) / every) > math.floor((time - step + slack) / every)


def has_reached(moment: float, time: float, step: float) -> bool:
    return time - step < moment - _SLACK * step <= time


def times_between(start: float, ends: np.ndarray, interval: float) -> np.ndarray:
    """Return the `ends` of some steps from `start`, with the multiples of `interval` among them."""
    knots = np.r_[start, ends]
    multiples = interval * np.arange(math.floor(start / interval) + 1, ends[-1] / interval)
    after = np.searchsorted(knots, multiples).clip(1, len(ends))
    gaps = np.minimum(knots[after] - multiples, multiples - knots[after - 1])
    return np.union1d(ends, multiples[gaps > _SLACK * interval])
