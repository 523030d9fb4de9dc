"""A tank rolls a little about a pivot above its floor, and is slowly tilted.

The references are the modal series of linear theory, and a level surface.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..bench import Bench, Check, close_to, percent_error
from ..rolling_theory import RollingBox

PERCENT = {"ale": 1.0, "modal": 1.0, "cip": 5.0, "sph": 5.0}

_BOX, _GAUGE = RollingBox(length=0.83, depth=0.29, pivot=0.41), 0.07
_RESOLUTIONS = {"ale": 0.03, "modal": 0.02, "cip": 0.008, "sph": 0.008}
_OMEGA, _TILT = 4.1, 8.0


def tank(method: str, resolution: float, turn: dict[str, Any], end: float) -> dict[str, Any]:
    gauges = {"left": _GAUGE, "right": _BOX.length - _GAUGE}
    return {
        "method": {"name": method, "resolution": resolution},
        "domain": {"size": [_BOX.length, 0.42]},
        "liquid": {"depth": _BOX.depth, "viscosity": 0.0},
        "forcing": {"turn": [{"about": [_BOX.length / 2, _BOX.pivot]} | turn]},
        "time": {"end": end},
        "probe": [{"name": name, "kind": "elevation", "at": x} for name, x in gauges.items()],
    }


def half_difference(series: dict[str, np.ndarray]) -> np.ndarray:
    """Return half the gauges' difference, which cancels the waves of second order."""
    return (series["left"] - series["right"]) / 2


def roll(bench: Bench, method: str, resolution: float, end: float = 5.0) -> Check:
    """Check a small roll. Particles and cells need a wave that is not far smaller than they are."""
    amplitude = 0.002 if method in ("ale", "modal") else 0.01
    case = tank(method, resolution, {"amplitude": amplitude, "omega": _OMEGA}, end)
    series, fine = bench.run(f"{method}-roll", case).series, np.linspace(0, end, 8001)
    angle = amplitude * np.sin(_OMEGA * fine)
    exact = np.interp(
        series["time"], fine, _BOX.elevation(_GAUGE, fine, angle, -(_OMEGA**2) * angle)
    )
    lines = [
        ("theory", series["time"], exact, "k-"),
        ("computed", series["time"], half_difference(series), "C1--"),
    ]
    bench.plot(f"A small roll by {method}", "time (s)", "elevation (m)", lines)
    return percent_error(
        f"{method}: a small roll's wave", half_difference(series), exact, PERCENT[method]
    )


def tilt(bench: Bench, method: str, resolution: float, time: float = 6.0) -> Check:
    path = bench.write("tilt.csv", f"time (s), roll (deg)\n0, 0\n{time}, {_TILT}\n")
    series = bench.run(
        f"{method}-tilt", tank(method, resolution, {"history": path}, time + 1.2)
    ).series
    slope = half_difference(series)[series["time"] > time].mean() / (_BOX.length / 2 - _GAUGE)
    name = f"{method}: the surface's angle in a tank tilted by {_TILT:g}°"
    return close_to(name, np.degrees(np.arctan(slope)), _TILT, 1, "°")


def verify(bench: Bench) -> Iterator[Check]:
    for method, resolution in _RESOLUTIONS.items():
        check = roll(bench, method, resolution)
        # The ripples that particles raise as they lose their rows are chaotic.
        yield replace(check, known=6.5).chaotic(0.2) if method == "sph" else check
        yield tilt(bench, method, 1.5 * resolution)
