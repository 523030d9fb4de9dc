"""An upright cylinder spins steadily.

Liquid that turns with it has a paraboloid for its surface. Liquid that stands still in it stays
level, which takes the centrifugal force, Coriolis' and the liquid's own inertia to cancel.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..bench import Bench, Check
from ..linear_theory import GRAVITY

_RADIUS, _RATE = 0.11, 7.3
_RISE = (_RATE * _RADIUS) ** 2 / (2 * GRAVITY)
_RADII = _RADIUS * np.array([0.05, 0.45, 0.8])
_PERCENT = {"ale": 1.0, "cip": 5.0, "sph": 5.0}


def _error(
    bench: Bench, label: str, method: str, resolution: float, changes: dict[str, Any]
) -> np.ndarray:
    """Return the gauges' error over the last 0.4 s, relative to the paraboloid's height at the
    wall."""
    case = {
        "method": {"name": method, "resolution": resolution},
        "domain": {"shape": "cylinder", "radius": _RADIUS, "height": 0.13},
        "liquid": {"depth": 0.083, "viscosity": 0.0},
        "forcing": {"turn": [{"axis": "z", "rate": _RATE}]},
        "output": {"fields_every": 10.0},
        "probe": [
            {"name": f"g{n}", "kind": "elevation", "at": [0.8 * r, 0.6 * r]}
            for n, r in enumerate(_RADII)
        ],
    }
    series = bench.run(f"{method}-{label}", case, changes).series
    gauges = np.array([series[f"g{n}"] for n in range(len(_RADII))]).T
    lines = [
        (f"r = {r:.3g} m", series["time"], g, "-") for r, g in zip(_RADII, gauges.T, strict=True)
    ]
    bench.plot(f"{label.capitalize()}, by {method}", "time (s)", "elevation (m)", lines)
    return gauges[series["time"] > series["time"][-1] - 0.4] / _RISE


def paraboloid(bench: Bench, method: str, resolution: float, end: float = 1.4) -> Check:
    """Check the paraboloid. Particles start level, so there a viscous liquid settles into it."""
    changes: dict[str, Any] = {"initial.elevation": f"{_RISE}*((x^2 + y^2)/{_RADIUS**2} - 0.5)"}
    if method == "sph":
        changes = {"liquid.viscosity": 2.0, "boundary.default.type": "no-slip"}
    errors = _error(bench, "paraboloid", method, resolution, changes | {"time.end": end})
    errors -= (_RADII / _RADIUS) ** 2 - 0.5
    return Check(
        f"{method}: off the paraboloid",
        100 * np.abs(errors).max(),
        high=_PERCENT[method],
        unit="% of its height",
    )


def standing(bench: Bench, method: str, resolution: float, end: float = 0.8) -> Check:
    changes = {"initial.velocity": [f"{_RATE}*y", f"-{_RATE}*x", 0], "time.end": end}
    errors = _error(bench, "standing liquid", method, resolution, changes)
    return Check(
        f"{method}: standing liquid, off level",
        100 * np.abs(errors).max(),
        high=_PERCENT[method],
        unit="% of that height",
    )


def verify(bench: Bench) -> Iterator[Check]:
    for method, resolution in (("cip", 0.006), ("sph", 0.007), ("ale", 0.03)):
        # The particles' viscous solve is slow.
        yield paraboloid(bench, method, 0.009 if method == "sph" else resolution)
        yield standing(bench, method, resolution)
