"""Regular waves on an upright pile, against MacCamy and Fuchs's diffraction theory (1954)."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import h1vp

from ..cases import build_sea
from .bench import Bench, Check, close_to

PERCENT = {"ale": 3, "cip": 8}
RADIUS = 0.125
ON_A_RING = {
    "domain": {"shape": "around-cylinder", "radius": RADIUS, "height": 0.6},
    "boundary": {},
    "obstacle": [],
    "probe": [{"name": "load", "kind": "force", "on": "cylinder"}],
}
"""Changes to the demo."""


def force(bench: Bench, method: str, changes: Mapping[str, Any] | None = None) -> Iterator[Check]:
    """Return the force on the pile, from the demo `pile`."""
    changes = {"method.name": method, **(changes or {})}
    case = bench.case("pile", changes)
    sea, label = build_sea(case), f"{method}, {'on a ring' if case.domain.radius else 'in a box'}"
    result = bench.run(f"{method}-{case.domain.shape}", "pile", changes)
    k, water = float(sea.water.wavenumber(2 * np.pi / sea.period)), sea.water
    weight = case.liquid.density * water.gravity
    exact = 2 * weight * sea.height * np.tanh(k * water.depth) / k**2 / h1vp(1, k * RADIUS)
    time, place = result.series["time"], 0.0 if case.domain.radius else 0.6
    theory = (exact * sea.phases(place, time)[:, 0]).real
    lines = [("computed", time, result.series["load_x"], "-"), ("theory", time, theory, "k--")]
    bench.plot(f"The force by {label}", "time (s)", "force (N)", lines)
    first = result.summary["waves"]["probes"]["load_x"]["harmonics"][0]
    yield close_to(f"{label}: the force's first harmonic", first, abs(exact), PERCENT[method], "N")
