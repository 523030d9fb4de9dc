"""Waves that a wall reflects stand steadily for 50 periods, by every method.

They stay steady only if the end that makes them absorbs what comes back. The wall is at a length
that would otherwise resonate. Low waves stand twice as high at the wall.
"""

from collections.abc import Iterator

import numpy as np

from ... import cases
from ..bench import Bench, Check, close_to
from ..flumes import HEIGHT_PERCENT, flume, gauges, last_periods

_KH, _PART, _LENGTHS, _SETTLING = 1.5, 0.15, 1.5, 12


def checks(
    bench: Bench, method: str, periods: int, resolution: float | None = None
) -> Iterator[Check]:
    tables = flume(method, _KH, _PART) | {"boundary": {}}
    tables["domain"]["size"][1] += tables["waves"]["height"]
    sea = cases.build_sea(bench.case(tables))
    places = _LENGTHS * sea.wavelength * np.linspace(1, 1 / 3, 9)
    tables["domain"]["size"][0], tables["probe"] = places[0], gauges(places)
    tables["method"]["resolution"], end = resolution, (_SETTLING + periods) * sea.period
    changes = {
        "time.end": end,
        "output": {"series_every": sea.period / 50, "fields_every": end / 4},
    }
    _, records = last_periods(bench.run(method, tables, changes), sea.period, periods)
    each = records.reshape(len(places), periods, -1)
    heights, levels = np.ptp(each[0], axis=1) / sea.height, each[:-1].mean(axis=(0, 2)) / sea.height
    lines = [
        ("height at the wall", np.arange(periods), heights, "-"),
        ("mean level", np.arange(periods), levels, "-"),
    ]
    bench.plot(f"The standing wave by {method}", "period", "over the incident height", lines)
    most, fifth = HEIGHT_PERCENT[method], max(periods // 5, 1)
    yield close_to(f"{method}: height at the wall, over the incident", heights.mean(), 2, 2 + most)
    spread = 100 * np.abs(heights / heights.mean() - 1).max()
    yield Check(f"{method}: the most that one period differs", spread, high=most, unit="%")
    drift = 100 * (levels[-fifth:].mean() - levels[:fifth].mean())
    yield Check(f"{method}: drift of the mean level", drift, -1, 1, "% of the height")


def verify(bench: Bench) -> Iterator[Check]:
    for method in HEIGHT_PERCENT:
        yield from checks(bench, method, 50)
