"""A dam break on an elastic plate, as measured by Liao, Hu and Sueyoshi (2015).

The target is `cip`'s, which has the air that the jet traps behind the plate. `sph` is drawn beside
it. The peak is the first, at the highest marker.
"""

from collections.abc import Iterator

import numpy as np

from ..bench import Bench, Check, close_to, outside_file

_PEAK, _END = 0.072, 0.42


def verify(bench: Bench) -> Iterator[Check]:
    runs = {
        method: bench.run(method, "elastic_plate", {"method.name": method, "time.end": _END}).series
        for method in ("cip", "sph")
    }
    path = outside_file("fsi/liao2015_markers_h030.csv")
    measured = np.loadtxt(path, delimiter=",", skiprows=1) if path else np.zeros((0, 3))
    for marker in (1, 2, 3):
        lines = [(method, s["time"], s[f"marker{marker}_x"], "-") for method, s in runs.items()]
        _, times, moved = measured[measured[:, 0] == marker].T
        lines.append(("measured", times, moved, "ko"))
        bench.plot(f"Marker {marker}", "time (s)", "x (m)", lines, xlim=(0.2, _END))
    peak = runs["cip"]["marker1_x"].max()
    yield close_to("cip: the first peak", peak, _PEAK, 12, "m", known=-12.6).chaotic(0.02)
    miss = 100 * (runs["sph"]["marker1_x"].max() / _PEAK - 1)
    yield Check("sph: the first peak, from the measurement", miss, unit="%")
