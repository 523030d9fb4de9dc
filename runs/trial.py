"""Estimating a run's time from a few of its steps."""

from time import perf_counter

from mpi4py import MPI

import numpy as np

from ..cases import Case
from ..cases.methods.steps import expected_steps
from ..core.errors import RunFailure
from ..core.petsc_errors import petsc_errors
from ..solvers import Solver
from ..solvers.protocol import ExactInTime
from .clock import Clock
from .series import sample_row

# The trial lasts for this many steps, and then until this many seconds have passed.
_FEWEST_STEPS, _SECONDS = 3, 0.5
# The first steps are the cheapest: their solves begin nearest to the answer.
_LATER_EFFORT = 1.6


def expected_time(case: Case, solver: Solver) -> str:
    """Return the expected run time, in words. It uses up the solver, and writes nothing."""
    if case.time.steady:
        return "not known: a steady solve takes as many iterations as it needs"
    try:
        with petsc_errors(solver.comm, "the trial"):
            seconds, steps = expected_seconds(case, solver)
    except RunFailure as error:
        return f"not known, since a trial failed at t = {solver.time:.3g} s: {error}"
    units = (("h", 3600), ("min", 60), ("s", 1))
    unit, size = next((unit for unit in units if seconds >= 2 * unit[1]), units[-1])
    return f"about {float(f'{seconds / size:.2g}'):g} {unit}, in {float(f'{steps:.2g}'):,.0f} steps"


def expected_seconds(case: Case, solver: Solver) -> tuple[float, float]:
    """Return the expected seconds for the steps and the series, and the number of steps."""
    comm, end, clock = solver.comm, case.time.end or 0.0, Clock.of(case, solver)

    def next_step() -> float:
        return clock.next_step(solver.time, case.time.step or solver.suggest_step())

    solver.start(next_step())
    if isinstance(solver, ExactInTime):
        times = clock.quiet_times(0.0, case.time.step or solver.suggest_step(), [])[0]
        steps = end / next_step()
        began = perf_counter()
        solver.advance_through(times if len(times) else np.array([end]))
        return comm.allreduce((perf_counter() - began) * steps / max(len(times), 1), MPI.MAX), steps
    costs: list[tuple[float, float]] = []
    # The first step is left out, since it may compile.
    while not clock.is_finished(solver.time) and (
        len(costs) <= _FEWEST_STEPS or comm.allreduce(np.sum(costs[1:]), MPI.MAX) < _SECONDS
    ):
        began = perf_counter()
        solver.advance(next_step())
        stepped = perf_counter()
        sample_row(solver)
        solver.accounts()
        costs.append((stepped - began, perf_counter() - stepped))
    a_step, a_row = np.median(costs[1:] or costs, axis=0)
    steps = expected_steps(case, solver.suggest_step())
    steps = max(steps, 0 if case.time.step else len(clock.timeline.times))
    return comm.allreduce(steps * (_LATER_EFFORT * a_step + a_row), MPI.MAX), steps
