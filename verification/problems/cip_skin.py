"""The elastic cylinder by CIP, in the steady flow at Re 40.

A stiff one must feel the fixed one's drag. A soft one's nose must give way by the pressure there
over the stiffness.
"""

from collections.abc import Iterator

from ..bench import Bench, Check, close_to


def verify(bench: Bench) -> Iterator[Check]:
    yield from checks(bench, 0.07, 15.0)


def checks(bench: Bench, resolution: float, end: float) -> Iterator[Check]:
    changes = {
        "domain.outer_radius": 8.0,
        "method.resolution": resolution,
        "liquid.viscosity": 1 / 40,
        "initial.velocity": [1, 0],
        "time.end": end,
    }
    fixed = bench.run("fixed", "cylinder_fixed", changes).series
    skin = {"mass": 1.0, "stiffness": 1e4, "damping": 100.0}
    stiff = bench.run("stiff", "cylinder_elastic", changes | {"skin": skin}).series
    yield close_to("stiff: drag", stiff["force_x"][-1], fixed["force_x"][-1], 0.5, "N/m")
    probes = [
        {"name": "nose", "kind": "displacement", "at": [-0.5, 0.0]},
        {"name": "pressure", "kind": "pressure", "at": [-0.5, 0.0]},
    ]
    soft = bench.run(
        "soft",
        "cylinder_elastic",
        changes | {"probe": probes, "skin": skin | {"stiffness": 20.0, "damping": 4.0}},
    ).series
    lines = [
        ("nose", soft["time"], soft["nose_x"], "C1-"),
        ("pressure / K", soft["time"], soft["pressure"] / 20, "k--"),
    ]
    bench.plot("The soft cylinder", "t U / D", "displacement / D", lines, ylim=(0, 0.08))
    yield close_to("soft: the nose's dent", soft["nose_x"][-1], soft["pressure"][-1] / 20, 5, "D")
