"""An irregular sea on a current is the same on one, two and three ranks, and after a resume."""

from collections.abc import Iterator

from ... import runs
from ..bench import Bench, Check, series_difference
from .wave_irregular import sea_case

_RESOLUTIONS = {"ale": 0.15, "cip": 0.04, "sph": 0.05}
# The pressure's solves end at a tolerance, each in its own way on other ranks.
_MOST = 1e-3


def verify(bench: Bench) -> Iterator[Check]:
    for method, resolution in _RESOLUTIONS.items():
        tables = sea_case(method)
        tables["probe"].append({"name": "discharge", "kind": "discharge", "at": 0.4})
        short = {
            "method.resolution": resolution,
            "waves.current": 0.3,
            "time": {"end": 4.0, "step": 0.01},
            "output": {"series_every": 0.05, "fields_every": 4.0},
        }
        difference = bench.rank_difference(tables, short)
        yield Check(f"{method}: two and three ranks against one", difference, high=_MOST)
        whole = bench.run(f"{method}-whole", tables, short).series
        out = bench.run(f"{method}-resumed", tables, short | {"time.end": 3.0}).folder
        resumed = runs.run(bench.case(tables, short), out, resume=True, report=False).series
        yield Check(
            f"{method}: resumed against whole", series_difference(whole, resumed), high=_MOST
        )
