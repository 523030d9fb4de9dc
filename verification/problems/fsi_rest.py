"""Cantilevers that start settled under still water stay so, by each method.

The reference is Timoshenko's beam under its weight less its buoyancy. One is curved and one has a
joint; they have no formula, and must only stay where they began.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..bench import Bench, Check, close_to
from ..linear_theory import DENSITY, GRAVITY

_LENGTH, _HEIGHT, _YOUNG, _POISSON, _DENSITY = 0.213, 0.137, 2e9, 0.3, 2700.0
_RESOLUTIONS = {"ale": 0.04, "sph": 0.0081, "cip": 0.0081}
_MATERIAL = {"density": _DENSITY, "young": _YOUNG, "poisson": _POISSON, "settled": True}


def verify(bench: Bench) -> Iterator[Check]:
    for method in _RESOLUTIONS:
        for thickness in (0.019, 0.004):
            yield straight(bench, method, thickness)
        yield crooked(bench, method)


def shelf(method: str, *beams: dict[str, Any]) -> dict[str, Any]:
    return {
        "method": {"name": method, "resolution": _RESOLUTIONS[method]},
        "domain": {"size": [0.41, 0.37]},
        "liquid": {"depth": 0.293},
        "beam": [_MATERIAL | beam for beam in beams],
        "time": {"end": 0.3},
        "probe": [{"name": "tip", "kind": "displacement", "at": beams[-1]["end"]}],
        "output": {"series_every": 0.0, "fields_every": 0.3},
    }


def straight(bench: Bench, method: str, thickness: float) -> Check:
    beam = {"start": [0.0, _HEIGHT], "end": [_LENGTH, _HEIGHT], "clamped": ["start"]}
    case = shelf(method, beam | {"thickness": thickness})
    sags = -bench.run(f"{method}-{thickness}", case).series["tip_y"]
    load = (_DENSITY - DENSITY) * GRAVITY * thickness
    bending = _YOUNG * thickness**3 / 12 / (1 - _POISSON**2)
    shear = 5 / 6 * thickness * _YOUNG / (2 + 2 * _POISSON)
    exact = load * (_LENGTH**4 / (8 * bending) + _LENGTH**2 / (2 * shear))
    worst = sags[np.abs(sags - exact).argmax()]
    name = f"{method}, {1000 * thickness:g} mm: the sag at its worst"
    known = -6.7 if method == "sph" and thickness < _RESOLUTIONS[method] else None
    return close_to(name, worst, exact, 3, "m", known)


def crooked_shelf(method: str) -> dict[str, Any]:
    arc = {"start": [0.1, 0.0], "through": [[0.117, 0.09]], "end": [0.17, 0.17], "name": "arc"}
    arm = {"start": [0.117, 0.09], "end": [0.31, 0.07], "joined": ["start"], "name": "arm"}
    return shelf(
        method, arc | {"thickness": 0.019, "clamped": ["start"]}, arm | {"thickness": 0.017}
    )


def crooked(bench: Bench, method: str) -> Check:
    sags = bench.run(f"{method}-crooked", crooked_shelf(method)).series["tip_y"]
    moved = 100 * np.abs(sags / sags[0] - 1).max()
    name, known = f"{method}, an arm on an arc: it moves by", 3.7 if method == "sph" else None
    return Check(name, moved, high=3, unit="% of its sag", known=known, scatter=0.2)
