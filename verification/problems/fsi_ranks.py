"""Each elastic structure on two and three ranks, and after a resume.

The reference is the whole run on one rank.
"""

import tomllib
from collections.abc import Iterator
from typing import Any

from ..bench import DEMOS, Bench, Check

STRUCTURES = ("ale-beams", "ale-solid", "cip-beams", "cip-skin", "sph-beams")
_MOST, _STEP, _STEPS = 1e-4, 0.004, 16
_RUBBER = {"density": 1200.0, "poisson": 0.45, "damping": 0.05, "settled": True}
# A curved post that pierces the surface, and a thin arm that is joined to it.
_BEAMS = [
    _RUBBER
    | {"name": "post", "start": [0.21, 0.0], "through": [[0.23, 0.13]], "end": [0.22, 0.27]}
    | {"thickness": 0.031, "stress_strain": [[1e-4, 2e4], [0.1, 1e7]], "clamped": ["start"]},
    _RUBBER
    | {"name": "arm", "start": [0.23, 0.13], "end": [0.35, 0.11]}
    | {"thickness": 0.012, "young": 3e7, "joined": ["start"]},
]


def coupled(structure: str) -> dict[str, Any]:
    method, kind = structure.split("-")
    if kind == "beams":
        tables: dict[str, Any] = {
            "method": {"resolution": 0.05 if method == "ale" else 0.0113},
            "domain": {"size": [0.47, 0.33]},
            "liquid": {"depth": 0.213},
            "forcing": {"shake": [{"axis": "x", "amplitude": 0.005, "period": 0.4}]},
            "beam": _BEAMS,
            "probe": [
                {"name": "tip", "kind": "displacement", "on": "arm"},
                {"name": "load", "kind": "force", "on": ["post", "arm"]},
                {"name": "wave", "kind": "elevation", "at": 0.1},
            ],
        }
    elif kind == "solid":
        tables = _demo("flag")
        tables["method"]["resolution"] = 0.2
        tables["domain"]["file"] = str(DEMOS / "flag.geo")
    else:
        tables = _demo("cylinder_elastic")
        tables["method"]["resolution"], tables["domain"]["outer_radius"] = 0.1, 5.0
    tables["method"] |= {"name": method, method: {"tolerance": 1e-10}}
    tables["method"] |= {} if method == "ale" else {"coupling": {"tolerance": 1e-7}}
    return tables | {
        "time": {"end": _STEPS * _STEP, "step": _STEP},
        "output": {"series_every": 0.0},
    }


def _demo(name: str) -> dict[str, Any]:
    return tomllib.loads((DEMOS / f"{name}.toml").read_text("utf-8"))


def verify(bench: Bench) -> Iterator[Check]:
    for structure in STRUCTURES:
        yield resumed(bench, structure)
        yield on_ranks(bench, structure)


def on_ranks(bench: Bench, structure: str) -> Check:
    difference = bench.rank_difference(coupled(structure))
    return Check(f"{structure}: other ranks differ by", difference, high=_MOST)


def resumed(bench: Bench, structure: str) -> Check:
    difference = bench.resume_difference(coupled(structure), _STEPS // 2 * _STEP)
    return Check(f"{structure}: a resume differs by", difference, high=_MOST)
