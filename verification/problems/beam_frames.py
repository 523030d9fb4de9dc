"""Beams of a case file, out of the liquid: curved, joined, damped, and with a stress-strain curve.

The sags under their own weight are small, and follow from Castigliano's theorem for bending and
torsion. A rectangle whose stress bends from E to E₂ at the strain ε₁ has the moment
E₂ I κ + (E − E₂) I κ₁ (3 − κ₁²/κ²) / 2 at a curvature κ beyond κ₁ = 2 ε₁ / t.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...cases.building.beams import build_beams
from ...solvers.structures.beam.equilibrium import Equilibrium
from ..bench import Bench, Check, close_to
from ..linear_theory import GRAVITY
from ..signals import decay_rate, order

QUICK = True

_STEEL = {"density": 7800.0, "young": 2e11, "poisson": 0.3, "plate": False}
_THICKNESS = 0.005
# The weight of a unit of length, over the bending stiffness.
_LOAD = 12 * _STEEL["density"] * GRAVITY / (_STEEL["young"] * _THICKNESS**2)


def verify(bench: Bench) -> Iterator[Check]:
    yield from _curved(bench)
    yield from _joined(bench)
    yield _softening(bench)
    yield _damped(bench)


def _case(*beams: dict[str, Any]) -> dict[str, Any]:
    """Return a case with these beams, and a little water far below them."""
    dim = len(beams[0]["start"])
    return {
        "method": {"name": "sph", "resolution": 0.05 if dim == 2 else 0.002},
        "domain": {"size": [1.0] * dim},
        "liquid": {"block": [[0.0] * dim, [0.2 if dim == 2 else 0.01] * dim]},
        "beam": [beam | {"name": f"beam{n}"} for n, beam in enumerate(beams)],
        "time": {"end": 1.0},
    }


def _sag(bench: Bench, *beams: dict[str, Any]) -> float:
    """Return the sag at the end of the last beam."""
    own = [_STEEL | {"settled": True} | beam for beam in beams]
    last = build_beams(bench.case(_case(*own))).members[-1]
    return -last.motion.displacement[-1, last.dim - 1]


def _curved(bench: Bench) -> Iterator[Check]:
    """Check a quarter of a ring, which leaves its clamp level and curves down."""
    radius, half = 0.3, np.sqrt(0.5)
    places = [0.4, 0.5] + radius * np.array([[0, 1], [half, half], [1, 0]])
    arc = {"start": places[0], "through": [places[1]], "end": places[2], "clamped": ["start"]}
    exact = _LOAD * radius**4 * (np.pi**2 / 16 - np.pi / 2 + 5 / 4)
    sags = [_sag(bench, arc | {"thickness": _THICKNESS, "elements": n}) for n in (6, 12, 24)]
    yield close_to("a quarter of a ring: its sag", sags[-1], exact, 0.5, "m")
    yield Check("its order in space", order(np.abs(np.diff(sags))), low=1.8)


def _joined(bench: Bench) -> Iterator[Check]:
    """Check an arm of length b that stands out level from a beam, at the distance a from its
    clamp."""
    a, b, whole = 0.23, 0.17, 0.37
    arm = {"start": [0.3, 0.4 + a], "end": [0.3 + b, 0.4 + a], "joined": ["start"]}
    post = {"start": [0.3, 0.4], "end": [0.3, 0.4 + whole], "clamped": ["start"]}
    found = _sag(bench, *(beam | {"thickness": _THICKNESS} for beam in (post, arm)))
    yield close_to("an arm on a post: its sag", found, _LOAD * (b**4 / 8 + a * b**3 / 2), 0.5, "m")
    first = {"start": [0.3, 0.3, 0.5], "end": [0.3 + a, 0.3, 0.5], "clamped": ["start"]}
    arm = {"start": first["end"], "end": [0.3 + a, 0.3 + b, 0.5], "joined": ["start"]}
    found = _sag(bench, *(beam | {"diameter": _THICKNESS} for beam in (first, arm)))
    twisting = (1 + _STEEL["poisson"]) * a * b**3 / 2
    exact = 4 / 3 * _LOAD * ((a**4 + b**4) / 8 + b * a**3 / 3 + twisting)
    yield close_to("a level angle of rods, which twists: its sag", found, exact, 0.5, "m")


def _softening(bench: Bench) -> Check:
    first, second, strain, curvature, length = 1e7, 3e6, 0.004, 5.0, 0.3
    curve = [[strain, first * strain], [strain + 0.1, first * strain + second * 0.1]]
    strip = {"start": [0.3, 0.5], "end": [0.3 + length, 0.5], "clamped": ["start"]}
    material = {"thickness": _THICKNESS, "density": 1e3, "stress_strain": curve, "plate": False}
    beams, knee = build_beams(bench.case(_case(strip | material))), 2 * strain / _THICKNESS
    loads = np.zeros((len(beams.nodes), 6))
    stiff = (first - second) * knee * (3 - (knee / curvature) ** 2) / 2
    loads[-1, 5] = _THICKNESS**3 / 12 * (second * curvature + stiff)
    Equilibrium(beams).settle(loads)
    rise, exact = beams.motion.displacement[-1, 1], (1 - np.cos(curvature * length)) / curvature
    return close_to("a softening strip under an end moment: its rise", rise, exact, 0.5, "m")


def _damped(bench: Bench) -> Check:
    damping, length = 0.03, 0.41
    strip = {"start": [0.3, 0.7], "end": [0.3 + length, 0.7], "clamped": ["start"]}
    omega = 1.8751**2 / length**2 * np.sqrt(GRAVITY / _LOAD)
    changes = {
        "time": {"end": 10 * np.pi / omega, "step": 0.1 / omega},
        "probe": [{"name": "tip", "kind": "displacement", "on": "beam0"}],
        "output": {"series_every": 0.0, "fields_every": 1.0},
    }
    beam = _STEEL | strip | {"thickness": _THICKNESS, "damping": damping}
    series = bench.run("damped", _case(beam), changes).series
    found = decay_rate(series["time"], series["tip_y"]) / omega
    return close_to("a swinging strip: its part of critical damping", found, damping, 2)
