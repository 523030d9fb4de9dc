"""A 3D dam break against a building from an STL file, by SPH and by CIP: the demo `building`.

There is no measurement. The two methods share only the solid, so each checks the other.
"""

from collections.abc import Iterator

import numpy as np

from ..bench import Bench, Check, close_to
from ..dam_break import wall_crossings


def verify(bench: Bench) -> Iterator[Check]:
    results = {name: bench.run(name, "building", {"method.name": name}) for name in ("cip", "sph")}
    lines, impulses = [], {}
    for name, result in results.items():
        time = result.series["time"]
        impulses[name] = np.trapezoid(result.series["load_x"], time)
        lines += [(f"{name}, {axis}", time, result.series[f"load_{axis}"], "-") for axis in "xy"]
    bench.plot("Force on the building", "time (s)", "force (N)", lines)
    label = "impulse along x by sph, against cip's"
    yield close_to(label, impulses["sph"], impulses["cip"], 15, "N s", known=18.9)
    yield wall_crossings("sph", results["sph"])
