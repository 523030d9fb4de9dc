"""A skin with tension and bending as a ring: under a known pressure, and vibrating in still liquid.

A displacement dₓ + i d_y = exp(i m θ) meets the stiffness kₘ = K + T m²/R² + B m⁴/R⁴. An even
pressure p on the moved faces shrinks the radius by p R / (k₁ R + p). A mode with n waves round the
ring mixes m = 1 + n and 1 − n, and its radial part has the added mass ρ R / n.
"""

from collections.abc import Iterator

import numpy as np
import scipy.linalg

from ..bench import Bench, Check, close_to

_RADIUS, _OUTER = 0.5, 8.0
_SKIN = {"mass": 0.1, "stiffness": 3.0, "tension": 0.4, "bending": 0.01}
_PERIODS, _STEPS = 8, 80


def verify(bench: Bench) -> Iterator[Check]:
    yield from pressed(bench, 0.07)
    for waves in (2, 3, 4):
        yield vibrating(bench, waves, 0.03)


def _ring(resolution: float, skin: dict, *places: list[float]) -> dict:
    return {
        "method": {"name": "cip", "resolution": resolution},
        "domain": {"shape": "around-cylinder", "radius": _RADIUS, "outer_radius": _OUTER},
        "liquid": {"density": 1.0, "viscosity": 0.0},
        "boundary": {"outer": {"type": "outflow"}},
        "skin": skin,
        "probe": [
            {"name": f"side{n}", "kind": "displacement", "at": at} for n, at in enumerate(places)
        ],
    }


def _stiffness(m: int) -> float:
    square = (m / _RADIUS) ** 2
    return _SKIN["stiffness"] + _SKIN["tension"] * square + _SKIN["bending"] * square**2


def pressed(bench: Bench, resolution: float) -> Iterator[Check]:
    """Check the ring under the liquid above it. Its buoyancy lifts the ring by a hundredth of its
    radius, which changes that by a thousandth."""
    pressure, sides = 0.9, ([_RADIUS, 0.0], [-_RADIUS, 0.0])
    for label, more in (("ring", {}), ("filled ring", {"filled": True})):
        case = _ring(resolution, _SKIN | {"damping": 5.0} | more, *sides)
        timing = {"end": 8.0, "step": 0.02}
        series = bench.run(
            label, case | {"forcing": {"gravity": pressure / _OUTER}, "time": timing}
        ).series
        shrunk = (series["side1_x"][-1] - series["side0_x"][-1]) / 2
        exact = pressure * _RADIUS / (_stiffness(1) * _RADIUS + pressure)
        if more:
            yield Check("a filled ring shrinks by", abs(shrunk), high=1e-4 * exact, unit="D")
        else:
            yield close_to("the ring's radius shrinks by", shrunk, exact, 1, "D")


def vibrating(bench: Bench, waves: int, resolution: float) -> Check:
    """Check the ring's period, after a pulse of the force ∇(cos nθ / rⁿ) sets it going."""
    more, less = _stiffness(1 + waves), _stiffness(1 - waves)
    stiffness = np.array([[more + less, more - less], [more - less, more + less]]) / 2
    dry, wet = (
        np.sqrt(
            scipy.linalg.eigvalsh(stiffness, np.diag([added, 0]) + _SKIN["mass"] * np.eye(2))[0]
        )
        for added in (0.0, _RADIUS / waves)
    )
    period = 2 * np.pi / wet
    pulse = f"1e-4 * exp(-(t / {period / 4} - 3)^2) / (x^2 + y^2)^{(waves + 1) / 2}"
    force = [f"{pulse} * {turn}({waves + 1} * atan2(y, x))" for turn in ("cos", "sin")]
    case = _ring(resolution, _SKIN, [_RADIUS, 0.0]) | {
        "forcing": {"body_force": force},
        "time": {"end": (2 + _PERIODS) * period, "step": period / _STEPS},
        "output": {"series_every": 0.0, "fields_every": _PERIODS * period},
    }
    series = bench.run(f"waves-{waves}", case).series
    free = series["side0_x"][-_PERIODS * _STEPS :]
    spectrum = np.abs(np.fft.rfft(free * np.hanning(len(free)), 1000 * len(free)))
    found = wet * spectrum.argmax() / (1000 * _PERIODS)
    name = f"{waves} waves: the wet frequency, {100 * (1 - wet / dry):.0f} % under the dry"
    return close_to(name, found, wet, 1, "rad/s")
