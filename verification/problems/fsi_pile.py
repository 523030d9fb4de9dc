"""A dam break on a flexible pile in 3D, on two ranks.

There is no reference. The pile must bend as a cantilever does, and its angular momentum must
balance: from each frame to the next, the foot takes the impulse of the liquid and of the pile's
weight, less what the pile gains. Until the wave comes back at 0.6 s, the pile is stiff enough for
the mean moments of the liquid and of the foot to agree as well. The means start at 0.3 s.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import cumulative_trapezoid

from ...runs import Result, read_fields
from ..bench import Bench, Check, close_to
from ..linear_theory import GRAVITY

_FOOT, _LENGTH = [0.75, 0.15, 0.0], 0.35
_MASS, _RIGIDITY = 1200 * np.pi * 0.03**2 * _LENGTH, 5e6 * np.pi * 0.03**4 / 4
# The load's least height, as a fraction of the length: that of the lowest particles.
_LOWEST = 0.0075 / _LENGTH
_FRAME_TIMES = np.arange(41) * 0.02
_ARRIVES, _COMES_BACK = 0.3, 0.6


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
    top, foot, load = np.hypot(series["top_x"], series["top_y"]), series["foot"], series["load_y"]
    early = _ARRIVES, _COMES_BACK
    label = ", until the wave comes back"
    yield _shape(f"mean displacement over M L²/EI{label}", time, series["top_x"], load, early)
    taken, given = (_impulse(time, moment, early)[0] / np.ptp(early) for moment in (foot, load))
    yield close_to(f"mean moment at the foot{label}", taken, given, 25, "N m")
    name = "mean deflection over the foot's M L²/EI, to the end"
    yield _shape(name, time, top, foot, (_ARRIVES, time[-1]))
    yield from _balances(result)
    yield Check("coupling iterations a step", series["coupling_iterations"].mean())


def _impulse(time: np.ndarray, values: np.ndarray, edges: ArrayLike) -> np.ndarray:
    """Return the integral from each of the `edges` to the next."""
    integral = cumulative_trapezoid(values, time, initial=0)
    return np.diff(np.interp(np.asarray(edges), time, integral))


def _shape(
    name: str, time: np.ndarray, top: np.ndarray, moment: np.ndarray, window: ArrayLike
) -> Check:
    """Check the bent shape. A cantilever's top moves by M L²/3EI under a load at the top, and by M
    a (3L − a)/6EI under one at the height a."""
    (ratio,) = _impulse(time, top, window) / _impulse(time, moment, window)
    return Check(name, ratio * _RIGIDITY / _LENGTH**2, _LOWEST * (3 - _LOWEST) / 6, 1 / 3)


def _balances(result: Result) -> Iterator[Check]:
    """Check the angular momentum. The foot's moment has no sign, so it is compared with the sizes
    of the impulses. They do not cancel when the spray reverses the load."""
    series, time = result.series, result.series["time"]
    frames = [read_fields(result.folder, index)["structure"] for index in range(len(_FRAME_TIMES))]
    weight = [0, 0, -_MASS * GRAVITY]
    leaning = np.array([np.cross(f.fields["displacement"], weight).mean(0) for f in frames])
    spin = np.array([np.cross(f.points - _FOOT, f.fields["velocity"]).mean(0) for f in frames])
    given = np.hypot(
        *(
            _impulse(time, series[f"load_{name}"], _FRAME_TIMES)
            + _impulse(_FRAME_TIMES, leaning[:, axis], _FRAME_TIMES)
            - _MASS * np.diff(spin[:, axis])
            for axis, name in enumerate("xy")
        )
    )
    taken = _impulse(time, series["foot"], _FRAME_TIMES)
    for end, label in ((_COMES_BACK, "until the wave comes back"), (np.inf, "to the end")):
        is_in = _FRAME_TIMES[1:] <= end + 1e-9
        name = f"the foot's angular impulse, {label}"
        yield close_to(name, taken[is_in].sum(), given[is_in].sum(), 5, "N m s")
