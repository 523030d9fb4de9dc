"""Taking a run's steps one at a time."""

import copy
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np

from ..cases import Case
from ..core.errors import InputError, NotConverged, RunFailure
from ..core.signals import stop_if_asked
from ..solvers import Solver, State
from ..solvers.protocol import ExactInTime
from .clock import Clock
from .exact import ExactReader
from .output import Output
from .result import Result

# How often an automatic step that fails is halved before the run gives up.
_HALVINGS = 4


class Stepper:
    """A run that its program steps, as `stepping` gives it. Make every call on all ranks.

    A step is a trial until it is accepted, and only an accepted step is written out.

    Attributes:
        solver: The run's solver.
        result: The Result, once the `with` block has ended.
    """

    result: Result

    def __init__(self, _case: Case, _solver: Solver, _output: Output) -> None:
        self._case, self.solver, self._output = _case, _solver, _output
        self._clock = clock = Clock.of(_case, _solver)
        is_exact = isinstance(_solver, ExactInTime)
        self._exact = ExactReader(_case, _solver, clock, _output) if is_exact else None
        self._trial: float | None = None
        self._before: State | None = None
        self._is_readable = False

    @property
    def time(self) -> float:
        """The solver's time, which includes any trial step (s)."""
        return self.solver.time

    @property
    def is_finished(self) -> bool:
        """Whether the accepted steps have reached `time.end`."""
        is_at_end = self._case.time.steady or self._clock.is_finished(self.time)
        return self._trial is None and is_at_end

    def next_step(self) -> float:
        """Return the step that the run would take now by itself (s). A shorter one will do too."""
        longest = self._case.time.step or self.solver.suggest_step()
        if not longest > 1e-11 * self._clock.end:
            raise RunFailure("the automatic step has shrunk to nothing: the flow has blown up")
        return self._clock.next_step(self.time, longest)

    def advance(self, step: float | None = None) -> float:
        """Take a trial `step`, and return its length. The default is `next_step`, which is halved
        if it fails. A step that is given is never changed."""
        if self._trial is not None:
            raise InputError("the last trial step is still open. Accept it, or roll it back")
        if step is not None and not 0 < step < np.inf:
            raise InputError(f"a step must be a positive number of seconds, not {step}")
        if self._before is None and not self._exact:
            self._before = copy.deepcopy(self.solver.state())
        return self._advance(step)

    def read(self, name: str) -> np.ndarray:
        """Return the components of the probe with this `name`, after the last step or trial."""
        return self._readable().read(name)

    def tractions(self, on: str = "walls") -> tuple[np.ndarray, np.ndarray]:
        """Return points of the boundary `on` and the liquid's forces there, as the solver does."""
        return self._readable().tractions(on)

    def roll_back(self) -> None:
        """Undo the trial step, for the solver and all its parts."""
        if self._exact:
            raise InputError("the method modal cannot roll back. Use ale")
        if self._trial is None or self._before is None:
            raise InputError("there is no trial step to roll back. Call advance first")
        self.solver.restore(copy.deepcopy(self._before))
        self._trial, self._is_readable = None, False

    def accept(self) -> None:
        """Keep the trial step, and write the rows, fields and checkpoint that fall due."""
        self._accept(None)

    def _accept(self, on_step: Callable[[Any], None] | None) -> None:
        if (step := self._trial) is None:
            raise InputError("there is no trial step to accept. Call advance first")
        self._trial = self._before = None
        is_row = self._clock.is_row(self.time, step)
        self._output.record_step(step, is_row, self.is_finished, on_step)

    def _start(self) -> None:
        """Complete and record the state at time zero, or the steady state."""
        is_steady, output = self._case.time.steady, self._output
        self.solver.settle() if is_steady else self.solver.start(self.next_step())
        output.recorder.read(is_row=True)
        output.write_fields()
        if not is_steady:
            output.write_checkpoint()
        self._is_readable = True

    def _march(self, on_step: Callable[[Any], None] | None) -> None:
        """Take and accept a step, without keeping the means to roll it back."""
        if self._exact and not on_step:
            self._exact.leap()
        self._advance(None)
        self._accept(on_step)

    def _advance(self, given: float | None) -> float:
        stop_if_asked(self.solver.comm)
        step, is_fixed = given or self.next_step(), given or self._case.time.step
        left, began = self._exact.approach(step) if self._exact else None, perf_counter()
        for halvings in range(_HALVINGS + 1):
            try:
                self.solver.advance(left or step)
                break
            except NotConverged as error:
                if is_fixed or halvings == _HALVINGS:
                    advice = (
                        "a shorter time.step, or none" if is_fixed else "a finer method.resolution"
                    )
                    advice = "a shorter one" if given else advice
                    raise RunFailure(
                        f"with a step of {step:.3g} s, {error}. Try {advice}"
                    ) from None
                step /= 2
        self._output.stepping_seconds += perf_counter() - began
        self._trial, self._is_readable = step, True
        return step

    def _leave(self) -> None:
        """Secure the last accepted step of a run that its program leaves before the end."""
        if self._trial is not None and not self._exact:
            self.roll_back()
        self._output.write_checkpoint()

    def _readable(self) -> Solver:
        if not self._is_readable:
            raise InputError("after a roll-back or a resume, advance before reading the liquid")
        return self.solver
