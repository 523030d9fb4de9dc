"""A dam break on a wall by SPH, from the impact until the water has nearly settled.

The pressures were measured by Lobovský and others (2014). The probes are not filtered. The final
level is read from the surface by 40 gauges, over the last 3 s.
"""

from collections.abc import Iterator

import numpy as np

from ...runs import read_fields
from ..bench import Bench, Check, close_to
from ..dam_break import impact_checks, wall_crossings

_TANK, _END = np.array([1.61, 1.0]), 12.0
# The present miss of the lowest sensor's mean at each resolution, in percent.
_KNOWN_MISSES = {0.01: 30.4, 0.0075: 27.4, 0.006: 25.9}


def verify(bench: Bench) -> Iterator[Check]:
    for resolution in _KNOWN_MISSES:
        yield from checks(bench, resolution, _END)


def impact(bench: Bench, resolution: float) -> Iterator[Check]:
    changes = {"method.resolution": resolution, "time.end": 1.25}
    result = bench.run(f"impact-{resolution}", "dam_break", changes)
    yield from impact_checks(bench, _label(resolution), result, _KNOWN_MISSES.get(resolution))


def _label(resolution: float) -> str:
    return f"{1000 * resolution:g} mm"


def checks(bench: Bench, resolution: float, end: float) -> Iterator[Check]:
    yield from impact(bench, resolution)
    label, changes = _label(resolution), {"method.resolution": resolution}
    places = (np.arange(40) + 0.5) / 40 * _TANK[0]
    gauges = [
        {"name": f"h{i}", "kind": "elevation", "at": [x]} for i, x in enumerate(places.tolist())
    ]
    output = {"series_every": 0.1, "fields_every": end / 100}
    result = bench.run(
        f"settling-{resolution}",
        "dam_break",
        {**changes, "time.end": end, "probe": gauges, "output": output},
    )
    time, _, *levels = result.series.values()
    level = np.mean(levels, axis=0)
    bench.plot(f"Mean level, {label}", "time (s)", "level (m)", [("computed", time, level, "C1-")])
    yield close_to(f"{label}: final level", level[time >= end - 3].mean(), 0.6 * 0.3 / 1.61, 2, "m")
    frames = [read_fields(result.folder, index)["fluid"] for index in range(100)]
    outside = sum(((f.points[:, :2] < 0) | (f.points[:, :2] > _TANK)).sum() for f in frames)
    yield Check(f"{label}: particles beyond a wall", int(outside), high=0)
    yield wall_crossings(label, result)
    speed = np.sqrt((frames[-1].fields["velocity"] ** 2).sum(axis=1).mean())
    yield Check(f"{label}: final mean speed", speed, unit="m/s")
