"""A dam break on a flexible pile in 3D, on two ranks.

There is no reference. The pile must bend downstream as a cantilever does under the liquid's
moment, and its angular momentum must balance until the wave comes back: the foot takes the impulse
of the liquid and of the pile's weight, less what the pile still carries. The pile is stiff
enough for the two mean moments to agree as well. The means start at 0.3 s.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...runs import Result, read_fields
from ..bench import Bench, Check, close_to
from ..linear_theory import GRAVITY

_FOOT, _LENGTH = [0.75, 0.15, 0.0], 0.35
_MASS, _RIGIDITY = 1200 * np.pi * 0.03**2 * _LENGTH, 5e6 * np.pi * 0.03**4 / 4
# The load's least height, as a part of the length: that of the lowest particles.
_LOWEST = 0.0075 / _LENGTH
_FRAME_TIMES = np.arange(31) * 0.02
# Of the means over the whole run. Spray is chaotic, and it nearly cancels the load that they are
# divided by.
_SCATTER = 0.3


def verify(bench: Bench) -> Iterator[Check]:
    probes = [
        {"name": "top", "kind": "displacement", "on": "pile"},
        {"name": "foot", "kind": "bending-moment", "at": _FOOT},
        {"name": "load", "kind": "moment", "on": "pile", "about": _FOOT},
    ]
    result = bench.run("pile", "flexible_pile", {"probe": probes}, ranks=2)
    series, time = result.series, result.series["time"]
    bench.plot("The pile's top", "time (s)", "x (m)", [("top", time, series["top_x"], "C1-")])
    lines = [("liquid", time, series["load_y"], "C0-"), ("foot", time, series["foot"], "C1-")]
    bench.plot("Moments about the foot", "time (s)", "moment (N m)", lines)
    yield Check("greatest displacement", series["top_x"].max(), unit="m")
    for check in _means(result, time[-1], "", known=(-0.52, 625)):
        yield replace(check, scatter=_SCATTER)
    yield from _means(result, _FRAME_TIMES[-1], ", until the wave comes back")
    yield _balance(result)
    yield Check("coupling iterations a step", series["coupling_iterations"].mean())


def _means(
    result: Result, end: float, label: str, known: tuple[float | None, float | None] = (None, None)
) -> Iterator[Check]:
    time = result.series["time"]
    is_in = (time > 0.3) & (time <= end + 1e-9)
    top, foot, load = (result.series[name][is_in].mean() for name in ("top_x", "foot", "load_y"))
    # A cantilever's top moves by M L²/3EI under a load at the top, and by M a (3L − a)/6EI under
    # one at the height a.
    shape, least = top * _RIGIDITY / (load * _LENGTH**2), _LOWEST * (3 - _LOWEST) / 6
    yield Check(f"mean displacement over M L²/EI{label}", shape, least, 1 / 3, known=known[0])
    yield close_to(f"mean moment at the foot{label}", foot, load, 25, "N m", known[1])


def _balance(result: Result) -> Check:
    frames = [read_fields(result.folder, index)["structure"] for index in range(len(_FRAME_TIMES))]
    leaning = [_MASS * GRAVITY * frame.fields["displacement"][:, 0].mean() for frame in frames]
    spin = _MASS * np.cross(frames[-1].points - _FOOT, frames[-1].fields["velocity"])[:, 1].mean()
    early = result.series["time"] <= _FRAME_TIMES[-1] + 1e-9
    time, foot, load = (result.series[name][early] for name in ("time", "foot", "load_y"))
    given = np.trapezoid(load, time) + np.trapezoid(leaning, _FRAME_TIMES) - spin
    return close_to("the foot's angular impulse", np.trapezoid(foot, time), given, 5, "N m s")
