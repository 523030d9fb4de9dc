"""A solitary wave runs up a slope of 1 in 19.85, as Synolakis (1987) measured."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import cases
from .bench import Bench, Check, close_to, outside_file
from .flumes import gauges
from .linear_theory import GRAVITY

_RUN = 19.85


class Test(NamedTuple):
    """A run-up test. The `depth` is in metres. The `height`, the `run_up` and the flume's
    `freeboard` are in depths, and the `times` of the profiles and the `end` in units of
    √(depth/g)."""

    depth: float
    height: float
    run_up: float
    freeboard: float
    times: tuple[int, ...]
    end: float


LOW = Test(0.30, 0.0185, 0.076, 0.15, (30, 40, 50, 60, 70), 70)
HIGH = Test(0.15, 0.3, 0.55, 0.7, (15, 20, 25, 30), 44)


def run_up(
    bench: Bench, method: str, test: Test, cells: int, known: float | None = None
) -> Iterator[Check]:
    """Check the run-up, with this many `cells` over the depth. The flume begins at the toe."""
    depth, label = test.depth, f"{method}, H/d = {test.height:g}"
    top, unit = depth * (1 + test.freeboard), np.sqrt(depth / GRAVITY)
    places = depth * np.linspace(0, _RUN * (1 + min(test.run_up, 0.4)), 90)
    tables = {
        "method": {"name": method, "resolution": depth / cells},
        "domain": {"size": [_RUN * top, top]},
        "liquid": {"depth": depth},
        "waves": {"kind": "solitary", "height": test.height * depth},
        "boundary": {"beach": {"type": "no-slip"}, "left": {"length": 5 * depth}},
        "obstacle": [{"name": "beach", "polygon": [[0, 0], [_RUN * top, top], [_RUN * top, 0]]}],
        "probe": [*gauges(places), {"name": "run_up", "kind": "run-up", "on": "beach"}],
        "time": {"end": 1.0},
    }
    sea = cases.build_sea(bench.case(tables))
    # Synolakis's clock starts with the crest this far before the toe.
    start = (
        sea.delay - depth * np.arccosh(np.sqrt(20)) / np.sqrt(0.75 * test.height) / sea.group_speed
    )
    end = start + test.end * unit
    changes = {"time.end": end, "output": {"series_every": unit, "fields_every": end / 10}}
    series = bench.run(f"{method}-{test.height:g}", tables, changes).series
    times, lines = (series["time"] - start) / unit, []
    for colour, time in enumerate(test.times):
        levels = np.array([np.interp(time, times, series[f"g{n}"]) for n in range(len(places))])
        levels = np.where(levels + depth > places / _RUN, levels, np.nan)
        lines.append((f"t = {time}", _RUN - places / depth, levels / depth, f"C{colour}-"))
        if path := outside_file(f"waves/beach/H{test.height:g}_t{time}".replace(".", "_") + ".txt"):
            lines.append(("_measured", *np.loadtxt(path).T, f"C{colour}."))
    limits = {"xlim": (_RUN - places[-1] / depth, _RUN)}
    bench.plot(f"Profiles, with the measured as dots: {label}", "x/d", "η/d", lines, **limits)
    shore = [("computed", times, series["run_up"] / depth, "-")]
    bench.plot(f"The shoreline: {label}", "t √(g/d)", "R/d", shore)
    yield close_to(
        f"{label}: run-up", series["run_up"].max() / depth, test.run_up, 12, "depths", known
    )
