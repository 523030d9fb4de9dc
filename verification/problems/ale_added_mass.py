"""A cylinder on a spring inside a concentric wall.

The reference is potential flow, whose added mass is ρπa² (b² + a²)/(b² − a²).
"""

from collections.abc import Iterator

import numpy as np

from ..bench import Bench, Check, close_to
from ..linear_theory import added_mass_ratio
from ..signals import frequency

QUICK = True


def swing(bench: Bench, mass_ratio: float, resolution: float) -> Check:
    inner, outer, stiffness = 0.1, 0.3, 5000.0
    displaced = 1000 * np.pi * inner**2
    mass = mass_ratio * displaced
    added = displaced * added_mass_ratio(inner, outer)
    exact = np.sqrt(stiffness / (mass + added)) / (2 * np.pi)
    case = {
        "method": {"resolution": resolution},
        "domain": {"shape": "around-cylinder", "radius": inner, "outer_radius": outer},
        "body": [{"mass": mass, "stiffness": stiffness, "displacement": [0.002, 0.0]}],
        "time": {"end": float(3 / exact)},
        "probe": [{"name": "body", "kind": "displacement", "on": "cylinder"}],
    }
    series = bench.run(f"ratio-{mass_ratio:g}", case).series
    time = series["time"]
    lines = [
        ("theory", time, 0.002 * np.cos(2 * np.pi * exact * time), "k-"),
        ("computed", time, series["body_x"], "C1--"),
    ]
    bench.plot(f"Mass ratio {mass_ratio:g}", "time (s)", "displacement (m)", lines)
    return close_to(
        f"frequency at mass ratio {mass_ratio:g}",
        frequency(time, series["body_x"], 0.0),
        exact,
        2,
        "Hz",
    )


def verify(bench: Bench) -> Iterator[Check]:
    for mass_ratio in (10, 0.5, 0.05):
        yield swing(bench, mass_ratio, 0.025)
