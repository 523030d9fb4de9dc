"""Schäfer and Turek's cylinder in a channel, which the demo `vortex-street` holds."""

from typing import Any

import numpy as np

from .bench import Bench
from .signals import frequency

DIAMETER = 0.1


def shedding(bench: Bench, changes: dict[str, Any]) -> tuple[float, float, float]:
    """Return the peak drag and lift coefficients and the Strouhal number of 2D-2, over its last
    second."""
    series = bench.run("2d-2", "vortex_street", changes).series
    time, drag, lift = series["time"], *(series[f"force_{axis}"] * 2 / DIAMETER for axis in "xy")
    late = time > time[-1] - 1.0
    lines = [("drag", time, drag, "-"), ("lift", time, lift, "-")]
    bench.plot("2D-2", "time (s)", "coefficient", lines, ylim=(-1.5, 4))
    return np.max(drag[late]), np.max(lift[late]), DIAMETER * frequency(time[late], lift[late])


def cut_channel(peak: float) -> dict[str, Any]:
    """Return the channel as a box with an obstacle. `peak` is the inflow's greatest speed."""
    return {
        "domain": {"size": [2.2, 0.41]},
        "liquid": {"density": 1.0, "viscosity": 0.001},
        "obstacle": [{"name": "cylinder", "sphere": {"centre": [0.2, 0.2], "diameter": DIAMETER}}],
        "boundary": {
            "default": {"type": "no-slip"},
            "left": {"type": "velocity", "value": [f"4*{peak}*y*(0.41 - y)/0.41^2", 0]},
            "right": {"type": "outflow"},
        },
        "output": {"fields_every": 100.0},
        "probe": [{"name": "force", "kind": "force", "on": "cylinder"}],
    }
