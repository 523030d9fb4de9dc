"""An elastic layer under water, between walls that it slides on, by `ale`. All of it is exact.

Under a pressure p a light layer shrinks to the stretch λ at which its nominal stress is −p. A stiff
one that starts unloaded swings with the water on it, at the least root of k h tan k h = ρₛ h / ρ H,
where ω = k √(M/ρₛ) and M = λₗ + 2μ.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ..bench import Bench, Check, close_to
from ..linear_theory import DENSITY, GRAVITY
from ..signals import fitted_period, order

_THICKNESS, _DEPTH, _POISSON = 0.13, 0.37, 0.35
_SHEAR, _LAME = 1 / (2 + 2 * _POISSON), _POISSON / (1 + _POISSON) / (1 - 2 * _POISSON)
# The nominal stress divided by Young's modulus, at a stretch.
_STRESSES = {
    "st-venant-kirchhoff": lambda s: (_LAME + 2 * _SHEAR) * s * (s**2 - 1) / 2,
    "neo-hookean": lambda s: _SHEAR * (s - 1 / s) + _LAME * np.log(s) / s,
}
_SCRIPTS = {
    2: """SetFactory("OpenCASCADE");
Rectangle(1) = {{0, 0, 0, 0.21, {h}}};
Rectangle(2) = {{0, {h}, 0, 0.21, {depth}}};
BooleanFragments{{Surface{{1, 2}}; Delete;}}{{}}
Physical Surface("layer") = {{1}};
Physical Surface("liquid") = {{2}};
Physical Curve("base") = Curve In BoundingBox{{-1, -1, -1, 1, 1e-3, 1}};
Physical Curve("sides") = {{Curve In BoundingBox{{-1, -1, -1, 1e-3, {h} + 1e-3, 1}},
  Curve In BoundingBox{{0.2, -1, -1, 1, {h} + 1e-3, 1}}}};
""",
    3: """SetFactory("OpenCASCADE");
Box(1) = {{0, 0, 0, 0.21, 0.17, {h}}};
Box(2) = {{0, 0, {h}, 0.21, 0.17, {depth}}};
BooleanFragments{{Volume{{1, 2}}; Delete;}}{{}}
Physical Volume("layer") = {{1}};
Physical Volume("liquid") = {{2}};
Physical Surface("base") = Surface In BoundingBox{{-1, -1, -1, 1, 1, 1e-3}};
sides() = Surface In BoundingBox{{-1, -1, -1, 1, 1, {h} + 1e-3}};
sides() -= Surface In BoundingBox{{-1, -1, -1, 1, 1, 1e-3}};
sides() -= Surface In BoundingBox{{-1, -1, {h} - 1e-3, 1, 1, {h} + 1e-3}};
Physical Surface("sides") = sides();
""",
}


def verify(bench: Bench) -> Iterator[Check]:
    for dim in (2, 3):
        for material in _STRESSES:
            yield from pressed(bench, dim, material)
        yield from swinging(bench, dim)


def layer(bench: Bench, dim: int, solid: dict[str, Any], end: float, steps: int) -> dict[str, Any]:
    script = _SCRIPTS[dim].format(h=_THICKNESS, depth=_DEPTH)
    held = {"region": "layer", "poisson": _POISSON, "clamped": "base", "sliding": "sides"}
    return {
        "method": {"name": "ale", "resolution": 0.07 if dim == 2 else 0.13},
        "domain": {"shape": "mesh", "file": bench.write(f"layer-{dim}.geo", script)},
        "liquid": {"depth": _DEPTH},
        "elastic_solid": [held | solid],
        "time": {"end": end, "step": end / steps},
        "probe": [
            {"name": "top", "kind": "displacement", "at": [0.06] * (dim - 1) + [_THICKNESS]},
            {"name": "stress", "kind": "stress", "on": "layer"},
        ],
        "output": {"series_every": 0.0, "fields_every": end},
    }


def pressed(bench: Bench, dim: int, material: str) -> Iterator[Check]:
    """Check a layer that starts settled, under the water that fills the tank to its level."""
    young, label = 2.1e4, f"{dim}D, {material}"
    solid = {"material": material, "young": young, "density": 1e-3, "settled": True}
    series = bench.run(label.replace(", ", "-"), layer(bench, dim, solid, 0.2, 10)).series

    def pressure(stretch: float) -> float:
        return DENSITY * GRAVITY * (_DEPTH + _THICKNESS * (1 - stretch))

    stretch = brentq(lambda s: young * _STRESSES[material](s) + pressure(s), 0.6, 1)
    sunk = -series[f"top_{'xyz'[dim - 1]}"]
    worst = sunk[np.abs(sunk / _THICKNESS - 1 + stretch).argmax()]
    name = f"{label}: pressed by {100 * (1 - stretch):.0f} %, it stays sunk by"
    yield close_to(name, worst, _THICKNESS * (1 - stretch), 0.01, "m")
    yield close_to(f"{label}: its stress", series["stress"][-1], pressure(stretch), 0.01, "Pa")


def swinging(bench: Bench, dim: int) -> Iterator[Check]:
    young, density = 4e7, 640.0
    ratio = density * _THICKNESS / (DENSITY * _DEPTH)
    root = brentq(lambda x: x * np.tan(x) - ratio, 0, 1.5)
    period = 2 * np.pi * _THICKNESS / root / np.sqrt(young * (_LAME + 2 * _SHEAR) / density)
    errors = []
    for steps in (20, 40):
        case = layer(bench, dim, {"young": young, "density": density}, 4 * period, 4 * steps)
        result = bench.run(f"{dim}D-swinging-{steps}", case)
        found = fitted_period(result.series["time"], result.series[f"top_{'xyz'[dim - 1]}"])
        errors.append(abs(found - period))
    yield close_to(f"{dim}D: the period, at 40 steps to it", found, period, 0.5, "s")
    yield Check(f"{dim}D: its order in time", order(errors), low=1.8)
    yield Check(f"{dim}D: volume drift", abs(result.summary["volume_drift"]), high=1e-7)
