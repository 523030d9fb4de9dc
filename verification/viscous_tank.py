"""A tank 10 cm long, shaken at its inviscid resonance, against linear viscous theory."""

from collections.abc import Iterator

import numpy as np

from .bench import Bench, Check, percent_error
from .linear_theory import viscous_box_response
from .tanks import sine_force

_LENGTH, _DEPTH, _DENSITY, _OMEGA, _END = 0.1, 0.05, 1400.0, 16.8, 1.2
VISCOSITIES = (1e-3, 0.3, 3.0, 14.0, 100.0)


def viscous_checks(
    bench: Bench, method: str, viscosities: tuple[float, ...], resolutions: tuple[float, float]
) -> Iterator[Check]:
    """Yield the checks. The first of the `viscosities` is thin enough not to limit even an explicit
    step. The coarse run takes the automatic step, and the fine one a step in proportion to its
    resolution."""
    steps, ratio = [], resolutions[0] / resolutions[1]
    for viscosity in viscosities:
        label = f"{viscosity:g} Pa s"
        coarse, step = wave_error(bench, method, viscosity, resolutions[0])
        fine, _ = wave_error(bench, method, viscosity, resolutions[1], step / ratio)
        yield from (coarse, fine)
        order = np.log(coarse.value / fine.value) / np.log(ratio)
        yield Check(f"{label}: order, in theory 1", order, low=0.5)
        steps.append(step)
    yield Check("shortest step over the thinnest liquid's", min(steps) / steps[0], low=1)


def wave_error(
    bench: Bench, method: str, viscosity: float, resolution: float, step: float | None = None
) -> tuple[Check, float]:
    """Return the wave's error and the mean step. The wave is half the difference between the two
    walls, which leaves out its second harmonic."""
    amplitude = float(np.clip(3e-4 * viscosity, 2e-4, 3e-3))
    case = {
        "method": {"name": method, "resolution": resolution},
        "domain": {"size": [_LENGTH, 0.08]},
        "liquid": {"density": _DENSITY, "viscosity": viscosity, "depth": _DEPTH},
        "forcing": {"shake": [{"axis": "x", "amplitude": amplitude, "omega": _OMEGA}]},
        "time": {"end": _END} | ({"step": step} if step else {}),
        "probe": [
            {"name": "left", "kind": "elevation", "at": [0.0]},
            {"name": "right", "kind": "elevation", "at": [_LENGTH]},
        ],
        "output": {"series_every": 0.01, "fields_every": _END},
    }
    result = bench.run(f"{viscosity:g}-{resolution:g}", case)
    time, wave = result.series["time"], (result.series["right"] - result.series["left"]) / 2
    pushed = sine_force(amplitude, _OMEGA, _END)
    theory = viscous_box_response(_LENGTH, _DEPTH, viscosity / _DENSITY, *pushed)
    exact, label = theory.at("elevation", time), f"{viscosity:g} Pa s at {1000 * resolution:g} mm"
    lines = [("theory", time, exact, "k-"), ("computed", time, wave, "C1--")]
    bench.plot(label, "time (s)", "elevation (m)", lines)
    return percent_error(f"{label}: L2 error", wave, exact, 10), time[-1] / result.summary["steps"]
