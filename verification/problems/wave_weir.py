"""An inlet and an outlet with a surface, by CIP: flow over a broad weir, and a basin that fills.

Over the weir the flow is critical, so its discharge is √g (2E/3)^1.5 for the head E above the
crest. The basin comes to the level of the water beyond its outlet.
"""

from collections.abc import Iterator

import numpy as np

from ..bench import Bench, Check, close_to
from ..linear_theory import GRAVITY

_DEPTH, _SPEED, _CREST, _TAILWATER = 0.213, 0.3, 0.12, 0.171


def weir(bench: Bench, resolution: float, end: float) -> Iterator[Check]:
    tables = {
        "method": {"name": "cip", "resolution": resolution},
        "domain": {"size": [2.0, 0.32]},
        "liquid": {"depth": _DEPTH},
        "boundary": {
            "left": {"type": "velocity", "value": [_SPEED, 0]},
            "right": {"type": "outflow", "level": 0.0},
            "top": {"type": "outflow"},
        },
        "obstacle": [{"polygon": [[0.5, 0], [0.8, _CREST], [1.5, _CREST], [1.8, 0]]}],
        "probe": [
            {"name": "level", "kind": "elevation", "at": 0.25},
            {"name": "over", "kind": "discharge", "at": 1.13},
        ],
        "time": {"end": end},
        "output": {"series_every": 0.1, "fields_every": end},
    }
    series, given = bench.run("weir", tables).series, _SPEED * _DEPTH
    bench.plot(
        "Over the weir", "time (s)", "m²/s", [("discharge", series["time"], series["over"], "-")]
    )
    depth = _DEPTH + series["level"][-10:].mean()
    head = depth + (given / depth) ** 2 / (2 * GRAVITY) - _CREST
    yield close_to("the weir's discharge", series["over"][-10:].mean(), given, 2, "m²/s")
    yield close_to("its head", head, 1.5 * np.cbrt(given**2 / GRAVITY), 3, "m")


def basin(bench: Bench, resolution: float) -> Iterator[Check]:
    tables = {
        "method": {"name": "cip", "resolution": resolution},
        "domain": {"size": [0.7, 0.32]},
        "liquid": {"depth": 0.13},
        "boundary": {"right": {"type": "outflow", "level": _TAILWATER}, "top": {"type": "outflow"}},
        "time": {"end": 12.0},
        "output": {"series_every": 0.1, "fields_every": 12.0},
    }
    series = bench.run("basin", tables).series
    levels = series["volume"] / 0.7
    bench.plot(
        "The basin", "time (s)", "mean depth (m)", [("computed", series["time"], levels, "-")]
    )
    yield close_to("the basin's last level", levels[-45:].mean(), _TAILWATER, 2, "m")


def verify(bench: Bench) -> Iterator[Check]:
    yield from weir(bench, 0.01, 15.0)
    yield from basin(bench, 0.01)
