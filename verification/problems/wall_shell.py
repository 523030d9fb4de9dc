"""The elastic wall under still water, and without any.

The references are exact: the hoop stress ρ g d R / t, the clamped cylinder of Timoshenko and
Woinowsky-Krieger, Rayleigh's inextensional ring, a cantilever plate, and a closed frame.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ... import runs
from ..bench import Bench, Check, close_to
from ..linear_theory import DENSITY, GRAVITY
from ..steel_tanks import STEEL

QUICK = True
_WEIGHT = DENSITY * GRAVITY


def _rigidity(thickness: float) -> float:
    return STEEL["young"] * thickness**3 / (12 * (1 - STEEL["poisson"] ** 2))


def _still(domain: dict, depth: float, wall: dict, probes: list | None = None) -> dict[str, Any]:
    return {
        "method": {"name": "modal"},
        "domain": domain,
        "liquid": {"depth": depth},
        "wall": STEEL | wall,
        "time": {"end": 0.01, "step": 0.005},
        "output": {"fields_every": 0.01},
        "probe": probes or [],
    }


def hoop_stress(bench: Bench, method: str) -> Iterator[Check]:
    """Check the hoop stress in three courses, of which the thinnest has R/t = 2,000."""
    radius, depth, courses = 11.0, 13.1, [[4.9, 0.014], [4.6, 0.009], [4.8, 0.0055]]
    domain = {"shape": "cylinder", "radius": radius, "height": 14.3}
    changes = {"method": {"name": method, "resolution": 5.0}}
    case = _still(domain, depth, {"courses": courses})
    envelope = bench.run(f"hoop-{method}", case, changes).summary["envelope"]
    height, thickness, hoop = (
        np.array(envelope[n]) for n in ("height", "thickness", "hoop_stress")
    )
    exact = _WEIGHT * (depth - height).clip(0) * radius / thickness
    lines = [("ρ g d R / t", height, exact / 1e6, "k-"), (method, height, hoop / 1e6, "C1--")]
    bench.plot("Hoop stress under still water", "height (m)", "stress (MPa)", lines)
    # Bending fades within four times √(R t) of the foot, of a joint and of the waterline.
    gaps = np.abs(height[:, None] - [0.0, 4.9, 9.5, depth]).min(axis=1)
    is_away = (gaps > 4 * np.sqrt(radius * thickness)) & (height < depth)
    worst = 100 * np.abs(hoop[is_away] / exact[is_away] - 1).max()
    name = f"{method}: hoop stress away from the foot and the joints, worst error"
    yield Check(name, worst, high=1, unit="%")


def clamped_foot(bench: Bench) -> Check:
    """Check the foot's moment. The wall is made weightless, since its weight bends it too."""
    radius, depth, thickness = 9.0, 8.3, 0.0045
    domain = {"shape": "cylinder", "radius": radius, "height": depth}
    probe = {"name": "foot", "kind": "stress", "at": [radius, 0.0, 0.0]}
    case = _still(domain, depth, {"thickness": thickness, "density": 30.0}, [probe])
    computed = bench.run("foot", case, {"method.resolution": 4.0}).series["foot"][-1]
    beta = (3 * (1 - STEEL["poisson"] ** 2)) ** 0.25 / np.sqrt(radius * thickness)
    exact = 6 * _WEIGHT * (depth - 1 / beta) / (2 * beta**2 * thickness**2)
    return close_to(
        "R/t = 2,000: bending stress at the foot", computed / 1e6, exact / 1e6, 1, "MPa"
    )


def ring(bench: Bench) -> Iterator[Check]:
    """Check a tube so long that it bends without stretching. A basis that locks is far too stiff
    for that."""
    thickness, domain = 5e-4, {"shape": "cylinder", "radius": 1.0, "height": 400.0}
    case = bench.case(
        _still(domain, 1.0, {"thickness": thickness}),
        {"method.resolution": 0.5, "forcing.gravity": 0.01},
    )
    modes = [mode for mode in runs.find_modes(case, count=10).modes if mode.kind == "empty wall"]
    for n in (2, 3):
        computed = next(mode.frequency or 0.0 for mode in modes if mode.harmonic == n)
        squared = _rigidity(thickness) / (STEEL["density"] * thickness) * n**2 * (n**2 - 1) ** 2
        exact = np.sqrt(squared / (n**2 + 1)) / (2 * np.pi)
        yield close_to(f"R/t = 2,000: frequency of cos {n}θ", computed, exact, 0.5, "Hz")


def cantilever(bench: Bench) -> Iterator[Check]:
    height, thickness = 1.3, 0.031
    probe = {"name": "top", "kind": "displacement", "at": [2.1, height]}
    case = _still({"size": [2.1, height]}, height, {"thickness": thickness}, [probe])
    computed = bench.run("cantilever", case).series["top_x"][-1]
    exact = _WEIGHT * height**5 / (30 * _rigidity(thickness))
    yield close_to("2D box: deflection of the top", 1e3 * computed, 1e3 * exact, 0.1, "mm")
    modes = runs.find_modes(bench.case(case), count=1).modes
    found = next(mode.frequency or 0.0 for mode in modes if mode.kind == "empty wall")
    speed = np.sqrt(_rigidity(thickness) / (STEEL["density"] * thickness))
    exact = 1.8751041**2 * speed / (2 * np.pi * height**2)
    yield close_to("2D box: frequency of the empty wall", found, exact, 0.1, "Hz")


def frame(bench: Bench) -> Iterator[Check]:
    """Check a tall box, which far from its ends is a closed frame under the local pressure."""
    (a, b, height), thickness = (0.9, 0.55, 11.0), 0.02
    middle = [a / 2, 0.0, height / 2]
    probes = [{"name": k, "kind": k, "at": middle} for k in ("displacement", "hoop-stress")]
    case = _still({"size": [a, b, height]}, height, {"thickness": thickness}, probes)
    series = bench.run("frame", case, {"method.resolution": 0.3}).series
    pressure, rigidity = _WEIGHT * height / 2, _rigidity(thickness)
    corner = pressure * (a**3 + b**3) / (12 * (a + b))
    exact = (5 * pressure * a**4 / 384 - corner * a**2 / 8) / rigidity
    exact += pressure * a * b / (4 * STEEL["young"] * thickness)  # The short sides stretch.
    computed = -series["displacement_y"][-1]
    yield close_to("3D box: bulge of the long side", 1e3 * computed, 1e3 * exact, 1, "mm")
    computed, exact = series["hoop-stress"][-1], pressure * b / (2 * thickness)
    yield close_to("3D box: its tension", computed / 1e6, exact / 1e6, 1, "MPa")


def verify(bench: Bench) -> Iterator[Check]:
    for method in ("modal", "ale"):
        yield from hoop_stress(bench, method)
    yield clamped_foot(bench)
    yield from ring(bench)
    yield from cantilever(bench)
    yield from frame(bench)
