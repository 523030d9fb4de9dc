"""A spilling breaker by CIP: the demo `breaker`.

Hansen and Svendsen (1979) measured the highest wave as 0.104 m, 8.22 m from the toe of the beach.
"""

from collections.abc import Iterator

import numpy as np

from ..bench import Bench, Check, close_to, outside_file
from ..flumes import gauges, last_periods

_HIGHEST, _PLACE, _PERIOD, _PERIODS_READ = 0.104, 8.22, 1.667, 3


def verify(bench: Bench) -> Iterator[Check]:
    places = np.r_[np.arange(0, 7, 0.5), np.arange(7, 9.5, 0.1), 9.5, 10, 10.5]
    changes = {"probe": gauges(places), "output.series_every": _PERIOD / 100}
    _, records = last_periods(bench.run("cip", "breaker", changes), _PERIOD, _PERIODS_READ)
    heights = np.ptp(records.reshape(len(places), _PERIODS_READ, -1), axis=2).mean(axis=1)
    lines = [
        ("height", places, heights, "C0-"),
        ("mean level", places, records.mean(axis=1), "C1-"),
    ]
    if path := outside_file("waves/spilling_breaker.txt"):
        x, height, level = np.loadtxt(path).T
        lines += [("measured", x, height, "C0o"), ("measured", x, level, "C1o")]
    bench.plot("The waves on the beach", "x from the toe (m)", "m", lines)
    yield close_to("the highest wave", heights.max(), _HIGHEST, 12, "m")
    yield Check("its place", places[heights.argmax()], _PLACE - 0.5, _PLACE + 0.5, "m")
