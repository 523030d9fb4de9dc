"""The sloshing period of a baffled tank and of a horizontal cylinder, by four methods.

Each tank is one case, in which only the method's name changes. A steady sideways acceleration of
g/100 sets in at time zero, and a damped sine is fitted to the force. Half full, the cylinder has
ω² R/g = 1.3557 across its axis (McIver 1989, as recalled).
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..bench import Bench, Check, close_to
from ..linear_theory import GRAVITY
from ..signals import fitted_period

METHODS = ("modal", "ale", "cip", "sph")

TANKS: dict[str, dict[str, Any]] = {
    "baffle": {
        "domain": {"size": [1.0, 0.7]},
        "liquid": {"depth": 0.5},
        "obstacle": [{"name": "baffle", "block": [[0.477, 0.0], [0.523, 0.263]]}],
    },
    "cylinder": {
        "domain": {"shape": "solid", "sphere": {"centre": [0.0, 0.0], "radius": 0.5}},
        "liquid": {"depth": 0.5},
    },
    "cylinder in 3D, lengthwise": {
        "domain": {
            "shape": "solid",
            "cylinder": {"start": [0, 0, 0.3], "end": [1.0, 0, 0.3], "radius": 0.3},
        },
        "liquid": {"depth": 0.37},
    },
}


def checks(
    bench: Bench, tank: str, end: float, resolutions: dict[str, float] | None = None
) -> Iterator[Check]:
    """Yield the checks. Without `resolutions`, each method has its default."""
    # A sine so slow is steady through the run.
    shake = {"axis": "x", "amplitude": GRAVITY / 100 / 1e-6, "omega": 1e-3, "phase": np.pi / 2}
    case = TANKS[tank] | {
        "forcing": {"shake": [shake]},
        "time": {"end": end},
        "output": {"series_every": 0.02, "fields_every": end},
        "probe": [{"name": "load", "kind": "force", "on": "walls"}],
    }
    periods, lines = {}, []
    for method in METHODS:
        changes = {"method": {"name": method, "resolution": (resolutions or {}).get(method)}}
        series = bench.run(f"{tank.replace(' ', '-')}-{method}", case, changes).series
        periods[method] = fitted_period(series["time"], series["load_x"])
        lines.append((method, series["time"], series["load_x"], "-"))
        yield Check(f"{tank}: period by {method}", periods[method], unit="s")
    bench.plot(f"The {tank}", "time (s)", "sideways force", lines)
    spread = 100 * (max(periods.values()) / min(periods.values()) - 1)
    yield Check(f"{tank}: longest period over the shortest", spread, high=2, unit="%")
    if tank == "cylinder":
        exact = 2 * np.pi * np.sqrt(0.5 / GRAVITY / 1.3557)
        yield close_to(
            "cylinder: period by modal, against theory", periods["modal"], exact, 0.2, "s"
        )


def verify(bench: Bench) -> Iterator[Check]:
    for tank in TANKS:
        yield from checks(bench, tank, 4.0 if "3D" in tank else 6.0)
