"""Bodies in a tank that turns, and a tank on a support, on several ranks and after a resume.

The reference is the whole run on one rank.
"""

from collections.abc import Iterator
from typing import Any

from ..bench import Bench, Check
from ..floating import PROBES, pool

_TURNS = [{"degrees": 3.0, "omega": 5.0, "about": [0.4, 0.1]}]
_GAUGES = [
    {"name": "wave", "kind": "elevation", "at": 0.1},
    {"name": "load", "kind": "moment", "on": "walls"},
]
_MOST = 1e-4


def rolled(method: str, what: str) -> dict[str, Any]:
    """Return a rolled tank with "bodies" in it, a "support" under it, or "nothing"."""
    line = {"anchor": [0.2, 0.0], "at": [0.37, 0.25], "stiffness": 500.0, "length": 0.29}
    box = {
        "block": [[0.371, 0.247], [0.613, 0.383]],
        "density": 430.0,
        "rotation": 0.05,
        "mooring": [line],
    }
    tables = pool(method, 0.08 if method in ("ale", "modal") else 0.029, box, 0.16)
    tables["method"] |= (
        {} if method == "modal" else {method: {"tolerance": 1e-10}, "coupling": {"tolerance": 1e-7}}
    )
    tables |= {
        "forcing": {"turn": _TURNS},
        "output": {"series_every": 0.0},
        "probe": [*PROBES, *_GAUGES],
    }
    tables["time"]["step"] = 0.008
    if what != "bodies":
        tables |= {"body": [], "probe": _GAUGES}
    elif method != "ale":
        stone = {
            "name": "stone",
            "sphere": {"centre": [0.83, 0.071], "radius": 0.061},
            "density": 2500.0,
        }
        tables["body"].append(stone)
    if what == "support":
        tables["support"] = {
            "mass": 90.0,
            "centre": [0.5, 0.1],
            "inertia": 11.0,
            "free": ["x", "y", "rz"],
            "stiffness": 4e4,
            "rotational_stiffness": 9e3,
            "displacement": [0.01, 0.0],
        }
    return tables


def on_ranks(bench: Bench, method: str, what: str) -> Check:
    difference = bench.rank_difference(rolled(method, what))
    return Check(f"{method}, with {what}: other ranks differ by", difference, high=_MOST)


def resumed(bench: Bench, method: str, what: str) -> Check:
    difference = bench.resume_difference(rolled(method, what), 0.08)
    return Check(f"{method}, with {what}: a resume differs by", difference, high=_MOST)


def verify(bench: Bench) -> Iterator[Check]:
    for method in ("sph", "cip", "ale"):
        for what in ("bodies", "support"):
            yield resumed(bench, method, what)
            yield on_ranks(bench, method, what)
    yield resumed(bench, "modal", "nothing")
    yield on_ranks(bench, "modal", "nothing")
