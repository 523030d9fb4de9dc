"""A JONSWAP sea has the Hm0 that was asked for, by ALE and by CIP.

Hm0 is read a wavelength into the flume, over the whole time in which the sea repeats. The surface
is also compared with the sum of the sea's own sines, which linear theory carries there.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ... import cases
from ..bench import Bench, Check, close_to, percent_error
from ..flumes import DEPTH, gauges

_HEIGHT, _PERIOD, _REPEAT = 0.06, 1.4, 42.0


def sea_case(method: str) -> dict[str, Any]:
    return {
        "method": {"name": method},
        "domain": {"size": [3.4, 1.3 * DEPTH]},
        "liquid": {"depth": DEPTH},
        "waves": {"kind": "irregular", "height": _HEIGHT, "period": _PERIOD, "repeat": _REPEAT},
        "boundary": {"right": {"type": "absorbing"}},
        "probe": gauges(np.array([2.6, 2.85, 3.3])),
        "time": {"end": _REPEAT + 8 * _PERIOD},
        "output": {"fields_every": 10.0},
    }


def checks(bench: Bench, method: str) -> Iterator[Check]:
    result = bench.run(method, sea_case(method))
    facts, series = result.summary["waves"], result.series
    height = np.mean([gauge["hm0"] for gauge in facts["probes"].values()])
    yield close_to(f"{method}: Hm0", height, _HEIGHT, 3, "m")
    yield Check(f"{method}: reflection", 100 * facts["reflection"]["coefficient"], unit="%")
    time, late = series["time"], series["time"] >= facts["window"][0]
    linear = cases.build_sea(bench.case(sea_case(method))).elevation(2.6, time)
    yield percent_error(f"{method}: against linear theory", series["g0"][late], linear[late], None)
    lines = [("computed", time, series["g0"], "-"), ("linear theory", time, linear, "k--")]
    bench.plot(f"The first gauge by {method}", "time (s)", "elevation (m)", lines, xlim=(20, 45))


def verify(bench: Bench) -> Iterator[Check]:
    for method in ("ale", "cip"):
        yield from checks(bench, method)
