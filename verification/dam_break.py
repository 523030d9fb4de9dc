"""The dam breaks that several methods are measured against."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..runs import Result
from .bench import Bench, Check, close_to, measured_lines, percent_error
from .linear_theory import GRAVITY

COLUMN = 0.05715
"""The width of Martin and Moyce's larger column, which is twice as high."""

# Their front's position in column widths, by t √(2g/a): for the larger column, and the smaller.
_FRONT = {
    0.832: 1.217,
    1.212: 1.443,
    1.219: 1.474,
    1.997: 2.292,
    3.345: 4.134,
    5.091: 6.980,
    6.822: 9.986,
    9.237: 13.970,
}
# Lobovský's sensors, in t √(g/H) and p / ρ g H: when the first peak is over, when the lowest sensor
# first reads a half, and for each the end of its record and its mean from that peak on.
_AFTER_PEAK, _IMPACT = 3.2, 2.435
_MEANS = {"sensor1": (6.982, 0.6605), "sensor3": (6.966, 0.6522), "sensor4": (6.941, 0.5509)}


def column_case(method: str, cells: int, length: float = 16) -> dict[str, Any]:
    """Return a collapsing column, `cells` wide, in a tank `length` columns long."""
    return {
        "method": {"name": method, "resolution": COLUMN / cells},
        "domain": {"size": [length * COLUMN, 2.5 * COLUMN]},
        "liquid": {"block": [[0.0, 0.0], [COLUMN, 2 * COLUMN]]},
        "boundary": {"default": {"type": "no-slip"}},
        "time": {"end": 0.5},
        "probe": [{"name": "front", "kind": "front"}],
    }


def lifting_gate(front: float, height: float, thickness: float, clear: float) -> dict[str, Any]:
    """Return a gate that holds water of this `height` behind x = `front`, and lifts by `clear` in
    all. It leaves the water at t √(g/H) = 0.5, as Lobovský's does at its 3.46 m/s (recalled)."""
    lift = f"min({2 * np.sqrt(GRAVITY * height)}*t, {clear})"
    return {
        "name": "gate",
        "block": [[front, 0], [front + thickness, 1.2 * height]],
        "displacement": [0, lift],
    }


def front_checks(bench: Bench, label: str, result: Result, known: float | None) -> Iterator[Check]:
    """Check the front at the measured points that the run reaches. `known` is the present largest
    miss, in percent."""
    series = result.series
    time, front = series["time"] * np.sqrt(2 * GRAVITY / COLUMN), series["front"] / COLUMN
    lines = measured_lines(
        ("a = 1.125 in", "dambreak/martin_moyce1952_a1.125in.csv", "k^"),
        ("a = 2.25 in", "dambreak/martin_moyce1952_a2.25in.csv", "ko"),
    )
    lines.insert(0, ("computed", time, front, "C1-"))
    bench.plot(f"The front, {label}", "t √(2g/a)", "front / a", lines)
    times, measured = np.array(list(_FRONT.items())).T
    times, measured = times[times <= time[-1]], measured[times <= time[-1]]
    computed = np.interp(times, time, front)
    yield percent_error(f"{label}: front, L2 error", computed, measured, 15)
    misses = 100 * np.abs(computed / measured - 1)
    where = f"at t √(2g/a) = {times[misses.argmax()]:g}"
    yield Check(
        f"{label}: front, largest miss at one point",
        misses.max(),
        high=15,
        unit="%",
        reference=where,
        known=known,
    )


def wall_crossings(label: str, result: Result) -> Check:
    """Count the particles that passed a wall and were put back. The pressure should have turned
    them."""
    summary = result.summary
    share = summary["work"]["wall_crossings"] / summary["steps"] / summary["sizes"]["particles"]
    return Check(
        f"{label}: particles put back from beyond a wall", 100 * share, high=1e-3, unit="% a step"
    )


def impact_checks(
    bench: Bench,
    label: str,
    result: Result,
    known: float | None,
    suffix: str = "",
    known_delay: float | None = None,
) -> Iterator[Check]:
    """Check the impact in the demo `dam_break`. The impact is when the lowest sensor first reads ρ
    g H / 2. The mean runs from t √(g/H) = 3.2, when the first peak is over, to the end of the
    record. `known` is the present miss of the lowest sensor's mean, and `known_delay` that of the
    impact's time, in percent. The sensors' columns have the `suffix`."""
    series, height = result.series, 0.3
    time = series["time"] * np.sqrt(GRAVITY / height)
    for sensor, (end, measured) in _MEANS.items():
        computed = series[sensor + suffix] / (997 * GRAVITY * height)
        lines = measured_lines(("measured", f"dambreak/lobovsky2014_{sensor}.csv", "k.-"))
        lines.insert(0, ("computed", time, computed, "C1-"))
        bench.plot(
            f"{sensor}, {label}", "t √(g/H)", "p / ρ g H", lines, xlim=(2, 7.5), ylim=(-0.5, 4)
        )
        if sensor == "sensor1":
            impact = time[(computed > 0.5).argmax()]
            yield close_to(f"{label}: impact time", impact, _IMPACT, 7, known=known_delay)
        is_in = (time >= _AFTER_PEAK) & (time <= end)
        mean = np.trapezoid(computed[is_in], time[is_in]) / np.ptp(time[is_in])
        miss = known if sensor == "sensor1" else None
        yield close_to(f"{label}: {sensor}, mean pressure", mean, measured, 20, known=miss)
