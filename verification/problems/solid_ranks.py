"""One, two and three ranks give the same series among solids that are fixed, move and turn."""

from collections.abc import Iterator
from typing import Any

from ..bench import Bench, Check

_PROBES = [
    {"name": "wave", "kind": "elevation", "at": [0.35]},
    {"name": "sensor", "kind": "pressure", "at": [0.0, 0.1], "diameter": 0.04},
    {"name": "load", "kind": "force", "on": "ball"},
    {"name": "turning", "kind": "moment", "on": "walls", "about": [0.2, 0.1]},
    {"name": "peak", "kind": "peak-pressure", "on": "beach"},
]
_FIXED = [
    {"name": "beach", "polygon": [[0.613, 0.0], [1.0, 0.0], [1.0, 0.447]]},
    {"name": "ball", "sphere": {"centre": [0.483, 0.127], "radius": 0.071}},
]
_PADDLE = {"block": [[0.153, 0.051], [0.227, 0.41]]}


def paddled_tank(method: str) -> dict[str, Any]:
    """Return a tank with a paddle. The methods on meshes take none that moves, so theirs is
    shaken."""
    is_meshed = method in ("ale", "modal")
    motion = {
        "rotation": "0.1*(1 - cos(9*t))",
        "about": [0.19, 0.05],
        "displacement": ["0.1*t^2", 0],
    }
    settings = {"name": method, "resolution": 0.06 if is_meshed else 0.031}
    return {
        "method": settings | ({} if method == "modal" else {method: {"tolerance": 1e-11}}),
        "domain": {"size": [1.0, 0.5]},
        "liquid": {"depth": 0.297, "viscosity": 0.05},
        "boundary": {"ball": {"type": "slip" if method == "modal" else "no-slip"}},
        "obstacle": [*_FIXED, _PADDLE | ({} if is_meshed else motion)],
        "forcing": {"shake": [{"axis": "x", "amplitude": 0.003, "omega": 5.0}]},
        "time": {"end": 0.16, "step": 0.008},
        "output": {"series_every": 0.0},
        "probe": _PROBES,
    }


def verify(bench: Bench) -> Iterator[Check]:
    for method in ("sph", "cip", "ale", "modal"):
        difference = bench.rank_difference(paddled_tank(method))
        yield Check(f"{method}: largest relative difference", difference, high=1e-5)
