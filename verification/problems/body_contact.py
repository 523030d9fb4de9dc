"""Bodies sink, land on the floor and on each other, rise from the floor, and tug at a line.

The references are where they must come to rest, and Archimedes' force.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..bench import Bench, Check, close_to
from ..linear_theory import DENSITY, GRAVITY

_LINE = {
    "name": "line",
    "anchor": [0.93, 0.0],
    "at": [0.93, 0.1],
    "stiffness": 5000.0,
    "length": 0.13,
}
_BODIES: list[dict[str, Any]] = [
    {"name": "slab", "block": [[0.071, 0.043], [0.293, 0.104]], "density": 2400.0, "rotation": 0.1},
    {"name": "brick", "block": [[0.127, 0.201], [0.241, 0.258]], "density": 1900.0},
    {"name": "ball", "sphere": {"centre": [0.452, 0.46], "radius": 0.041}, "density": 7800.0},
    {"name": "cork", "block": [[0.613, 0.0], [0.767, 0.053]], "density": 400.0},
    {
        "name": "buoy",
        "sphere": {"centre": [0.93, 0.1], "radius": 0.052},
        "density": 300.0,
        "damping": 60.0,
        "mooring": [_LINE],
    },
]


def scene(method: str, resolution: float, end: float) -> dict[str, Any]:
    probes = [{"name": b["name"], "kind": "displacement", "on": b["name"]} for b in _BODIES]
    probes += [
        {"name": "tilt", "kind": "rotation", "on": "slab"},
        {"name": "line", "kind": "tension", "on": "line"},
    ]
    return {
        "method": {"name": method, "resolution": resolution},
        "domain": {"size": [1.09, 0.6]},
        "liquid": {"depth": 0.37},
        "body": _BODIES,
        "time": {"end": end},
        "probe": probes,
    }


def checks(bench: Bench, method: str, resolution: float, end: float) -> Iterator[Check]:
    series = bench.run(method, scene(method, resolution, end)).series
    time, is_late = series["time"], series["time"] > end - 1
    keels = {
        "slab": 0.0735
        + series["slab_y"]
        - 0.111 * np.abs(np.sin(series["tilt"]))
        - 0.0305 * np.cos(series["tilt"]),
        "brick": 0.201 + series["brick_y"],
        "ball": 0.419 + series["ball_y"],
        "cork": series["cork_y"],
    }
    bench.plot(
        f"The keels by {method}",
        "time (s)",
        "height (m)",
        [(n, time, k, "-") for n, k in keels.items()],
    )
    bench.plot(
        f"The line by {method}",
        "time (s)",
        "tension (N/m)",
        [("computed", time, series["line"], "-")],
    )
    deepest = -min(keels["slab"].min(), keels["ball"].min(), keels["brick"].min() - 0.061)
    yield Check(f"{method}: the deepest overlap", deepest / resolution, high=0.01, unit="cells")
    gap = max(
        abs(keels[name][-1] - rest) for name, rest in (("slab", 0), ("ball", 0), ("brick", 0.061))
    )
    yield Check(
        f"{method}: the sunk ones lie off their places by",
        gap / resolution,
        high=0.25,
        unit="cells",
    )
    yield close_to(f"{method}: the cork has risen by", keels["cork"][is_late].mean(), 0.35, 5, "m")
    buoyancy = (DENSITY - 300) * GRAVITY * np.pi * 0.052**2
    yield close_to(
        f"{method}: the line's tension", series["line"][is_late].mean(), buoyancy, 5, "N/m"
    )


def verify(bench: Bench) -> Iterator[Check]:
    # The eddies that the bodies shed pull at the buoy for about four seconds.
    for method in ("cip", "sph"):
        yield from checks(bench, method, 0.01, 8.0)
