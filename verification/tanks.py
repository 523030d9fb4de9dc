"""The tanks that several benchmarks share."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..cases.records import read_record
from ..core.collective import on_root
from ..runs import Result
from .bench import DEMOS, Bench, Check, percent_error, table
from .linear_theory import Response


def resonant_error(bench: Bench, label: str, result: Result, percent: float | None) -> Check:
    """Check the left wall of the sloshing demo against potential flow, as far as both go."""
    time, left, _ = table("potential_flow_resonant.csv")
    series = result.series
    shared = time <= series["time"][-1] + 1e-9
    lines = [("potential flow", time, left, "k-"), (label, series["time"], series["left"], "C1--")]
    bench.plot(f"Left wall, {label}", "time (s)", "elevation (m)", lines)
    computed = np.interp(time[shared], series["time"], series["left"])
    name = f"{label}: left wall, L2 error to {time[shared][-1]:g} s"
    return percent_error(name, computed, left[shared], percent)


def box_tank(length: float, depth: float, resolution: float, end: float) -> dict[str, Any]:
    """Return a box with probes of what `box_response` predicts."""
    return {
        "method": {"resolution": resolution},
        "domain": {"size": [length, 2 * depth]},
        "liquid": {"depth": depth},
        "time": {"end": end},
        "probe": [
            {"name": "elevation", "kind": "elevation", "at": [length]},
            {"name": "force", "kind": "force", "on": "walls"},
            {"name": "moment", "kind": "moment", "on": "walls", "about": [length / 2, 0.0]},
        ],
    }


def cylinder_tank(radius: float, depth: float, resolution: float, end: float) -> dict[str, Any]:
    """Return a cylinder with probes of what `cylinder_response` predicts."""
    return {
        "method": {"resolution": resolution},
        "domain": {"shape": "cylinder", "radius": radius, "height": 2 * depth},
        "liquid": {"depth": depth},
        "time": {"end": end},
        "probe": [
            {"name": "elevation", "kind": "elevation", "at": [radius, 0.0]},
            {"name": "force", "kind": "force", "on": "walls"},
        ],
    }


def sine_force(amplitude: float, omega: float, end: float) -> tuple[np.ndarray, np.ndarray]:
    """Return fine times, and a shake's force per unit mass at them."""
    time = np.linspace(0, end, 20_001)
    return time, amplitude * omega**2 * np.sin(omega * time)


def modal_errors(
    bench: Bench, label: str, result: Result, theory: Response, percent: float
) -> Iterator[Check]:
    series = result.series
    for name, column, unit in [
        ("elevation", "elevation", "m"),
        ("force", "force_x", "N"),
        ("moment", "moment", "N m"),
    ]:
        if column in series:
            time, exact = series["time"], theory.at(name, series["time"])
            if name != "moment":
                lines = [
                    ("linear theory", time, exact, "k-"),
                    ("computed", time, series[column], "C1--"),
                ]
                bench.plot(label, "time (s)", f"{name} ({unit})", lines)
            yield percent_error(f"{label}: {name}, L2 error", series[column], exact, percent)


def record_errors(
    bench: Bench,
    label: str,
    tank: dict[str, Any],
    response: Callable[[np.ndarray, np.ndarray], Response],
) -> Iterator[Check]:
    """Check a tank under a record. `response` gives the theory for fine times and the force per
    unit mass."""
    record = read_record(DEMOS / "synthetic_earthquake.csv", component="EW")
    times = 3 * record.times
    accelerations = 0.01 * record.accelerations
    path = bench.folder / "record.csv"

    def write() -> None:
        bench.folder.mkdir(parents=True, exist_ok=True)
        np.savetxt(path, np.column_stack([times, accelerations]))

    on_root(bench.comm, write)
    shake = {"axis": "x", "record": str(path.resolve()), "units": "m/s2"}
    changes = {"forcing.shake": [shake], "liquid.viscosity": 0.0, "output.design_loads": False}
    result = bench.run(label, tank, changes)
    time = np.linspace(0, tank["time"]["end"], 20_001)
    force = -np.interp(time, times, accelerations)
    yield from modal_errors(bench, label, result, response(time, force), 1)
