"""What can be told of a run's steps and rows before it begins."""

import numpy as np

from ...solvers import FemSolver, Solver
from ...solvers.physics.curves import STEPS_A_PERIOD
from ...solvers.physics.timeline import Timeline
from ..building.drives import timeline_of
from ..building.geometry import flume_bounds, liquid_bounds, natural_periods
from ..building.shakes import build_shake
from ..building.turns import tank_motions
from ..building.waves import build_sea
from ..schema.case import Case
from . import METHODS

_TIMES = 2000
# By default the series has this many rows in a run, and in a period of the forcing. They then miss
# a sine's crest by 0.2 % or less.
_ROWS, _ROWS_A_PERIOD = 1000, 50


def row_interval(case: Case) -> float:
    """Return the default time between rows, if the steps are shorter than that."""
    periods = [build_sea(case).period] if case.waves else []
    periods += [STEPS_A_PERIOD * motion.longest_step for motion in tank_motions(case)]
    return min([(case.time.end or 0.0) / _ROWS, *(period / _ROWS_A_PERIOD for period in periods)])


def forcing_timeline(case: Case, solver: Solver) -> Timeline:
    """Return the Timeline of the case's formulas."""
    if case.domain.shape in ("mesh", "nurbs") and isinstance(solver, FemSolver):
        return timeline_of(case, solver.bounds)
    return timeline_of(case, flume_bounds(case))


def expected_steps(case: Case, first_step: float) -> float:
    """Estimate the number of steps. The automatic step shortens as the flow gathers speed."""
    end = case.time.end or 0.0
    if case.time.step:
        return end / case.time.step
    times = np.linspace(0, end, _TIMES)
    rates = _speeds(case, times) / METHODS[case.method.name].travel_a_step(case)
    steps = 1 / rates.clip(min=1 / first_step)
    if every := case.output.series_every:
        steps = every / np.ceil(every / steps - 1e-5)
    return end * float(np.mean(1 / steps))


def _speeds(case: Case, times: np.ndarray) -> np.ndarray:
    """Estimate the liquid's speeds: of a fall from a block's top, under a crest, or of the first
    sloshing mode."""
    gravity = case.forcing.gravity or 0.0
    if case.is_liquid_shaped:
        return np.minimum(gravity * times, np.sqrt(2 * gravity * liquid_bounds(case)[1, -1]))
    if case.waves:
        sea = build_sea(case)
        kh = 2 * np.pi * sea.water.depth / sea.wavelength
        orbital = 2 * np.pi / sea.period * sea.crest / np.tanh(kh)
        return abs(sea.water.current) + orbital * sea.envelope(sea.entry, times)
    speeds, highest = np.zeros(len(times)), np.sqrt(gravity * (case.liquid.depth or 0.0))
    for shake in case.forcing.shake:
        axis = "xyz".index(shake.axis)
        for period in natural_periods(case, 1, along=axis):
            acceleration = build_shake(shake, axis, times[1]).acceleration
            impulses = times[1] * np.array([acceleration(time) for time in times])
            speeds += np.abs((impulses * np.exp(-2j * np.pi * times / period)).cumsum())
    return speeds.clip(max=highest)
