"""A floating sphere is lifted by a tenth of its diameter, and let go.

The reference is the measurement of Kramer and others (2021): its first four extremes and their
times. The basin is cut down to what waves can cross and come back from in that time.
"""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import CubicSpline

from ..bench import Bench, Check, close_to, outside_file
from ..floating import PROBES

_DROP, _PERIOD = 0.03, 0.7561
_EXTREMES, _TIMES = [-0.854, 0.630, -0.455, 0.333], [0.5104, 1.0176, 1.5218, 2.0184]


def decay(bench: Bench, method: str, resolution: float, reach: float = 1.6) -> Iterator[Check]:
    """Check the decay, with the walls `reach` from the sphere's centre."""
    case = {
        "method": {
            "name": method,
            "resolution": resolution,
            "cip": {"grading": 5.0},
        },
        "domain": {"size": [2 * reach, reach, 1.15]},
        "liquid": {"depth": 0.9, "density": 998.2},
        "forcing": {"gravity": 9.82},
        "boundary": {"front": {"type": "symmetry"}, "top": {"type": "outflow"}},
        "body": [
            {
                "sphere": {"centre": [reach, 0.0, 0.9], "diameter": 0.3},
                "mass": 7.056,
                "free": ["z"],
                "displacement": [0, 0, _DROP],
            }
        ],
        "time": {"end": 2.15 * _PERIOD},
        "output": {"series_every": 0.0, "fields_every": _PERIOD},
        "probe": PROBES[:1],
    }
    series = bench.run(method, case).series
    time, heave = series["time"] / _PERIOD, series["moved_z"] / _DROP
    lines = [("computed", time, heave, "C1-"), ("measured extremes", _TIMES, _EXTREMES, "ko")]
    if path := outside_file("floating/sphere_heave_decay.txt"):
        lines.append(("measured", *np.loadtxt(path).T[:2, :82], "k--"))
    bench.plot(f"The sphere by {method}", "time over 0.7561 s", "heave over the drop", lines)
    curve = CubicSpline(time, heave)
    for n, (measured, when) in enumerate(zip(_EXTREMES, _TIMES, strict=True), 1):
        near = np.linspace(when - 0.13, when + 0.13, 1001)
        last = near[np.argmax(np.sign(measured) * curve(near))]
        yield Check(
            f"{method}: extreme {n}",
            float(curve(last)),
            measured - 0.05,
            measured + 0.05,
            "of the drop",
            f"measured {measured:g}; allowed 0.05",
        )
    yield close_to(f"{method}: the period", last / 2 * _PERIOD, _TIMES[-1] / 2 * _PERIOD, 2, "s")


def verify(bench: Bench) -> Iterator[Check]:
    yield from decay(bench, "cip", 0.0125)
