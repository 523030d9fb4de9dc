"""Beating near resonance, beside a measurement.

It is by Faltinsen, Rognebakke, Lukovsky and Timokha (2000). The rig's start-up is not documented,
and potential flow overshoots the large crests too, so only their timing is checked.
"""

from collections.abc import Iterator

import numpy as np

from ..bench import Bench, Check, measured_lines

PERIOD = 1.3
# The crests above two thirds of the highest: their elevations in m, by their times in s.
_CRESTS = {2.5735: 0.1421, 4.0403: 0.1093, 7.7074: 0.1248, 9.1586: 0.1414}


def verify(bench: Bench) -> Iterator[Check]:
    series = bench.run("tank", "beating").series
    lines = [
        *measured_lines(("measured", "sloshing/faltinsen2000_elevation.csv", "ko")),
        ("computed", series["time"], series["gauge"], "C1-"),
    ]
    bench.plot("0.05 m from the left wall", "time (s)", "elevation (m)", lines)
    delays, ratios = [], []
    for when, height in _CRESTS.items():
        near = np.abs(series["time"] - when) < PERIOD / 2
        delays.append(series["time"][near][series["gauge"][near].argmax()] - when)
        ratios.append(series["gauge"][near].max() / height)
    yield Check(
        "largest miss in the time of a large crest",
        np.abs(delays).max() / PERIOD,
        high=0.1,
        unit="periods",
    )
    yield Check("large crests, computed over measured", float(np.mean(ratios)))
