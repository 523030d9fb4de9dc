"""Boxes float at the draught that Archimedes gives, and unstable ones capsize.

At half the water's density a square section rests on a corner, and a plank on its broad side.
"""

from collections.abc import Iterator

import numpy as np

from ..bench import Bench, Check
from ..floating import pool

_LEVEL = 0.313
# The creep (in spacings) of the box that draws less than one. It depends on how the particles
# happen to lie.
_CREEP = 1.4


def draught(
    bench: Bench, method: str, resolution: float, density: float, end: float = 10.0
) -> Iterator[Check]:
    keel = _LEVEL - 0.137 * density / 1000
    body = {"block": [[0.371, keel], [0.713, keel + 0.137]], "density": density}
    series = bench.run(f"{method}-{density:g}", pool(method, resolution, body, end)).series
    label, time = f"{method}, {density:g} kg/m³", series["time"]
    heave, drift = series["moved_y"] / resolution, series["moved_x"] / resolution
    bench.plot(
        f"At rest by {label}",
        "time (s)",
        "cells",
        [("heave", time, heave, "-"), ("drift", time, drift, "-")],
    )
    yield Check(f"{label}: the most off its draught", np.abs(heave).max(), high=0.25, unit="cells")
    yield Check(
        f"{label}: its drift in {end:g} s",
        np.abs(drift).max(),
        high=1.0,
        unit="cells",
        known=_CREEP if (method, density) == ("sph", 50) else None,
    ).chaotic(1.0)


def capsize(bench: Bench, method: str, resolution: float, width: float, end: float = 8.0) -> Check:
    """Check that a box 0.19 m high capsizes. Dampers stand in for the waves that a closed tank
    cannot lose."""
    exact, inertia = 45.0 if width == 0.19 else 90.0, 95 * width * (0.19**2 + width**2) / 12
    body = {
        "block": [[0.43, _LEVEL - 0.095], [0.43 + width, _LEVEL + 0.095]],
        "density": 500.0,
        "rotation": 0.03,
        "damping": 200 * width,
        "rotational_damping": 4 * inertia,
    }
    series = bench.run(f"{method}-capsize-{exact:g}", pool(method, resolution, body, end)).series
    time, angle = series["time"], np.degrees(series["turned"])
    bench.plot(f"Capsizing by {method}", "time (s)", "angle (°)", [("computed", time, angle, "-")])
    name = f"{method}: a {'square' if exact == 45 else 'plank'} comes to rest at"
    return Check(name, angle[time > end - 2].mean(), exact - 2, exact + 2, "°")


def checks(bench: Bench, coarser: float, resting: float, capsizing: float) -> Iterator[Check]:
    """Yield the checks. `resting` and `capsizing` are the runs' durations."""
    for method in ("cip", "sph", "ale"):
        for density in (50.0, 530.0, 870.0):
            yield from draught(
                bench, method, coarser * (0.04 if method == "ale" else 0.01), density, resting
            )
        for width in (0.19, 0.09) if method != "ale" else ():
            yield capsize(bench, method, coarser * 0.01, width, capsizing)


def verify(bench: Bench) -> Iterator[Check]:
    return checks(bench, 1.0, 10.0, 8.0)
