"""A dam break on a wet bed, at full scale and on default settings.

The reference is Stoker's (1957) solution of the shallow-water equations. The depth is the mean over
the middle half of its plateau in the run's last third, which leaves out the waves that a real bore
trails. The speed is fitted to the times at which the gauges rise by half of the bore's height.

The front is a roller some 20 m long, which takes several seconds to form and throws its splashes
ahead. So the demo is run three times as long and as far: over its own 10 s the speed by `sph` is
2 to over 4 % high, as round-off decides.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq

from ..bench import Bench, Check, close_to
from ..linear_theory import GRAVITY

_DAM, _RESERVOIR, _RIVER = 210.0, 10.0, 3.0
_PLACES = _DAM + np.arange(-204.0, 300.0, 6.0)
_LONGER = {
    "domain.size": [510.0, 12.0],
    "fill": [{"block": [[0.0, 0.0], [_DAM, _RESERVOIR]]}],
    "time.end": 30.0,
    "output.snapshots": [],
}


def stoker(reservoir: float, river: float) -> tuple[float, float, float]:
    """Return the plateau's depth, and the speeds of its upstream end and of the bore."""

    def speeds(depth: float) -> tuple[float, float]:
        flow = 2 * (np.sqrt(GRAVITY * reservoir) - np.sqrt(GRAVITY * depth))
        return flow, np.sqrt(GRAVITY * depth * (depth + river) / (2 * river))

    depth = brentq(lambda h: speeds(h)[0] * h - speeds(h)[1] * (h - river), river, reservoir)
    flow, bore = speeds(depth)
    return depth, flow - np.sqrt(GRAVITY * depth), bore


def checks(bench: Bench, method: str, resolution: float | None = None) -> Iterator[Check]:
    probes = [
        {"name": f"g{n}", "kind": "elevation", "at": x} for n, x in enumerate(_PLACES.tolist())
    ]
    changes = {"method": {"name": method, "resolution": resolution}, "probe": probes}
    result = bench.run(method, "wet_bed", _LONGER | changes)
    time = result.series["time"]
    depths = _RIVER + np.array([result.series[probe["name"]] for probe in probes])
    depth, tail, bore = stoker(_RESERVOIR, _RIVER)
    speeds = (_PLACES[:, None] - _DAM) / time.clip(min=1e-9)
    fan = (2 * np.sqrt(GRAVITY * _RESERVOIR) - speeds[:, -1]) ** 2 / (9 * GRAVITY)
    exact = np.where(speeds[:, -1] > bore, _RIVER, fan.clip(depth, _RESERVOIR))
    lines = [("Stoker", _PLACES, exact, "k-"), ("computed", _PLACES, depths[:, -1], "C1-")]
    bench.plot(f"The surface by {method} at {time[-1]:g} s", "x (m)", "depth (m)", lines)
    is_on = (np.abs(speeds - (tail + bore) / 2) < (bore - tail) / 4) & (time > 2 / 3 * time[-1])
    yield close_to(f"{method}: the plateau's depth", depths[is_on].mean(), depth, 3, "m")
    arrivals = time[(depths > (depth + _RIVER) / 2).argmax(axis=1)]
    is_passed = arrivals > time[-1] / 3
    speed = 1 / np.polyfit(_PLACES[is_passed], arrivals[is_passed], 1)[0]
    yield close_to(f"{method}: the bore's speed", speed, bore, 3, "m/s")
    left = 100 * result.summary["balance"]["momentum"]["error"]
    yield Check(f"{method}: momentum left over", left, high=1.0, unit="%")


def verify(bench: Bench) -> Iterator[Check]:
    for method in ("sph", "cip"):
        yield from checks(bench, method)
