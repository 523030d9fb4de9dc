"""The steady state, reached through ever longer steps of pseudo-time."""

import numpy as np

from ...core.collective import largest
from ...core.errors import NotConverged, RunFailure
from ...core.signals import stop_if_asked
from ..fem.space import LagrangeSpace
from .history import steady_stage
from .system import CoupledSystem

_MOST_STEPS = 150
# The first pseudo-time step is the domain's crossing time divided by this. If nothing moves at
# first, the second number applies, once there is a speed to judge by.
_FIRST_RATE, _FIRST_RATE_FROM_REST = 0.5, 0.1
# Each step is sized to change the flow by this fraction, which Newton's method still follows. It
# may grow tenfold, but shrink only by half.
_AIMED_CHANGE, _RATE_CHANGE = 0.5, (0.1, 2.0)
# Plain Newton takes over once a step of many crossing times changes the flow by little.
_LAST_CHANGE, _LAST_RATE = 0.05, 0.02


def find_steady_state(
    system: CoupledSystem, space: LagrangeSpace, unknowns: np.ndarray
) -> np.ndarray:
    """Find the steady state in place, so that a search which is stopped can resume from
    `unknowns`."""
    layout, comm = system.layout, space.comm
    width = np.ptp(space.bounds, axis=0).min()
    rate = _FIRST_RATE * largest(comm, layout.velocity(unknowns)) / width
    try:
        for _ in range(_MOST_STEPS):
            stop_if_asked(comm)
            stage = steady_stage(unknowns, rate)
            system.enter(stage, unknowns)
            system.corrector.expire()
            result = system.sweep(stage, unknowns)
            speed = largest(comm, layout.velocity(result))
            change = largest(comm, layout.velocity(result - unknowns)) / (speed or 1.0)
            if not np.isfinite(speed):
                break
            unknowns[:] = result
            if (change < _LAST_CHANGE and rate * width <= _LAST_RATE * speed) or speed < 1e-14:
                return system.solve(steady_stage(unknowns), unknowns)
            rate = rate or _FIRST_RATE_FROM_REST * speed / width
            rate *= np.clip(change / _AIMED_CHANGE, *_RATE_CHANGE)
        raise NotConverged(f"pseudo-time stepping stalled at a relative change of {change:.1e}")
    except NotConverged as error:
        raise RunFailure(
            f"no steady state was found: {error}. The flow may have none at this Reynolds number. "
            "Run it in time (time.steady = false), or refine the mesh"
        ) from None
