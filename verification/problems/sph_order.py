"""The order in time of SPH's leapfrog, and of the paper's Euler rule.

A weightless drop in a shaken tank has an exact velocity, and tests the rule alone. A standing wave
tests the whole scheme. Its error in space would hide that in time, so its order is read from the
changes as the step is halved on the same particles.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..bench import Bench, Check
from ..signals import order

QUICK = True

_STEPS = [0.016, 0.008, 0.004]
_DROP: dict[str, Any] = {
    "method": {"name": "sph", "resolution": 0.04},
    "domain": {"size": [1.0, 1.0]},
    "liquid": {"block": [[0.3, 0.3], [0.7, 0.7]]},
    "forcing": {"gravity": 0.0, "shake": [{"axis": "x", "amplitude": 0.01, "omega": 5.0}]},
    "time": {"end": 0.96},
    "probe": [{"name": "u", "kind": "velocity", "at": [0.5, 0.5]}],
    "output": {"series_every": 0.016, "fields_every": 1.0},
}
_WAVE = _DROP | {
    "liquid": {"depth": 0.48, "viscosity": 0.0},
    "forcing": {},
    "initial": {"velocity": ["0.01*sin(pi*x)*cosh(pi*y)", "-0.01*cos(pi*x)*sinh(pi*y)"]},
    "probe": [{"name": "u", "kind": "velocity", "at": [0.3, 0.3]}],
}


def verify(bench: Bench) -> Iterator[Check]:
    for rule, formal in (("leapfrog", 2), ("euler", 1)):
        runs = _velocities(bench, "drop", _DROP, rule, 0.04)
        exact = 0.05 * (1 - np.cos(5 * np.linspace(0, 0.96, len(runs[0]))))
        errors = [np.linalg.norm(run[:, 0] - exact) for run in runs]
        yield Check(f"drop, {rule}: order", order(errors), formal - 0.1, formal + 0.1)
    leapfrog, euler = (_changes(bench, rule, 0.04) for rule in ("leapfrog", "euler"))
    finer = _changes(bench, "leapfrog", 0.02)
    lines = [
        (label, _STEPS[:-1], changes, "o-")
        for label, changes in (("euler", euler), ("leapfrog", leapfrog), ("finer", finer))
    ]
    bench.plot("The wave", "step (s)", "change on halving (%)", lines, xscale="log", yscale="log")
    yield Check("wave, leapfrog: order", order(leapfrog), low=1.8)
    yield Check("wave, euler: order", order(euler), 0.8, 1.2)
    yield Check("wave, euler: change on halving the step", euler[0], unit="%")
    yield Check("wave, leapfrog: change on halving the step", leapfrog[0], high=1, unit="%")
    yield Check("wave, leapfrog: the same at half the spacing", finer[0], unit="%")


def _changes(bench: Bench, rule: str, spacing: float) -> np.ndarray:
    """Return the changes as the step is halved, in percent."""
    runs = _velocities(bench, "wave", _WAVE, rule, spacing)
    return 100 * np.linalg.norm(np.diff(runs, axis=0), axis=(1, 2)) / np.linalg.norm(runs[-1])


def _velocities(
    bench: Bench, label: str, case: dict[str, Any], rule: str, spacing: float
) -> np.ndarray:
    runs = []
    for step in _STEPS:
        changes = {"method.sph.integrator": rule, "method.resolution": spacing, "time.step": step}
        series = bench.run(f"{label}-{rule}-{spacing}-{step}", case, changes).series
        runs.append(np.column_stack([series["u_x"], series["u_y"]]))
    return np.array(runs)
