"""The three coupling schemes on the plate under water, and the buoyancy of a submerged beam."""

from collections.abc import Iterator

import numpy as np

from ...runs import RunFailure
from ..bench import Bench, Check, close_to
from ..linear_theory import DENSITY, GRAVITY


def verify(bench: Bench) -> Iterator[Check]:
    yield from schemes(bench, 0.01, 0.03)
    yield from buoyancy(bench, 0.5)


def schemes(bench: Bench, spacing: float, end: float) -> Iterator[Check]:
    """Compare the schemes over the first swings. At rest, every scheme needs one iteration."""

    def run(scheme: str) -> dict[str, np.ndarray]:
        changes = {"method.resolution": spacing, "time.end": end, "method.coupling.scheme": scheme}
        return bench.run(scheme, "plate", changes | {"output.fields_every": end}).series

    try:
        run("staggered")
        message = ""
    except RunFailure as error:
        message = str(error)
    yield Check(
        "staggered: stopped for added mass", "added mass" in message, low=1, reference=message
    )
    aitken, default = run("aitken"), run("iqn-ils")
    counts = [series["coupling_iterations"].mean() for series in (aitken, default)]
    yield Check("aitken: iterations a step", counts[0])
    yield Check("iqn-ils: iterations a step", counts[1], high=counts[0] / 2)
    apart = (
        np.abs(aitken["middle_y"] - default["middle_y"]).max() / np.abs(default["middle_y"]).max()
    )
    yield Check("the two deflections differ by", 100 * apart, high=1, unit="%")
    lines = [
        (name, s["time"], s["coupling_iterations"], "-")
        for name, s in (("aitken", aitken), ("iqn-ils", default))
    ]
    bench.plot("Coupling iterations", "time (s)", "iterations", lines)


def buoyancy(bench: Bench, end_time: float) -> Iterator[Check]:
    """Check the buoyancy of a tilted steel cantilever, which lines up with no row of particles."""
    for label, start, end, section, area, resolution in [
        ("plate", [0.1, 0.15], [0.4, 0.22], {"thickness": 0.04}, 0.04, 0.01),
        ("rod", [0.1, 0.1, 0.15], [0.4, 0.14, 0.22], {"diameter": 0.06}, np.pi * 0.03**2, 0.025),
    ]:
        beam = {"start": start, "end": end, "density": 7800.0, "young": 2e11, "clamped": ["start"]}
        case = {
            "method": {"name": "sph", "resolution": resolution},
            "domain": {"size": [0.5, 0.25, 0.5] if len(start) == 3 else [0.5, 0.5]},
            "liquid": {"depth": 0.4},
            "beam": [beam | section],
            "time": {"end": end_time},
            "probe": [{"name": "lift", "kind": "force", "on": "beam"}],
            "output": {"series_every": 0.0, "fields_every": 0.5},
        }
        lift = bench.run(label, case).series[f"lift_{'xyz'[len(start) - 1]}"]
        exact = DENSITY * GRAVITY * area * np.linalg.norm(np.subtract(end, start))
        yield close_to(f"buoyancy of a {label}", lift[len(lift) // 2 :].mean(), exact, 2, "N")
