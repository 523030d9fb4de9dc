"""Reading a solver that is exact in time at many times at once."""

from time import perf_counter

import numpy as np

from ..cases import Case
from ..solvers import Solver
from ..solvers.protocol import ExactInTime
from . import series
from .clock import Clock, times_between
from .output import Output

# The solver is read at this many times at once, which bounds the memory.
_READINGS_AT_ONCE = 4096


class ExactReader:
    """The `solver` is ExactInTime. It is read within a fixed step too, as often as it would be
    without one."""

    def __init__(self, case: Case, solver: Solver, clock: Clock, output: Output) -> None:
        self._case, self._solver, self._clock, self._output = case, solver, clock, output

    def leap(self) -> None:
        """Take at once all the steps before the next one that writes more than the series."""
        solver, output = self._solver, self._case.output
        longest = self._case.time.step or solver.suggest_step()
        intervals = [every for every in (output.fields_every, output.checkpoint_every) if every]
        times, are_due = self._clock.quiet_times(solver.time, longest, intervals)
        if len(times):
            self._read_through(self._readings_up_to(times), times[are_due])
            self._output.steps += len(times)

    def approach(self, step: float) -> float:
        """Take the readings within a step, and return what is left of it."""
        start = self._solver.time
        self._read_through(self._readings_up_to(np.array([start + step]))[:-1], np.zeros(0))
        return step - (self._solver.time - start)

    def _readings_up_to(self, ends: np.ndarray) -> np.ndarray:
        if not self._case.time.step:
            return ends
        return times_between(self._solver.time, ends, self._solver.suggest_step())

    def _read_through(self, times: np.ndarray, row_times: np.ndarray) -> None:
        solver = self._solver
        assert isinstance(solver, ExactInTime)
        for first in range(0, len(times), _READINGS_AT_ONCE):
            began, some = perf_counter(), times[first : first + _READINGS_AT_ONCE]
            readings = solver.advance_through(some)
            self._output.stepping_seconds += perf_counter() - began
            self._output.recorder.take(
                series.rows_of(solver, some, readings), np.isin(some, row_times)
            )
