"""Still water round solids that are drawn from seeds, by SPH and by CIP.

Spheres that overlap or pierce the surface, turned blocks, polygons, cylinders and STL files, at any
offset to the particles and cells. The volumes are exact. Every step counts, from the first.
Two beaches follow. On a gentle one, the water is only a particle or two deep over a long way.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ... import runs
from ...core.collective import largest, on_root
from ...solvers import Solver
from ..bench import Bench, Check
from ..linear_theory import DENSITY, GRAVITY
from ..random_solids import DEPTH, SIZES, drawn_solids

_RESOLUTIONS, _ENDS, _SEEDS = {2: 0.0097, 3: 0.0193}, {2: 2.0, 3: 0.6}, {2: 6, 3: 2}
# The present speed at the shore by sph. It is chaotic, hence the check's wide scatter.
_KNOWN_IF_GENTLE = 3.6


def checks(
    bench: Bench, method: str, dim: int, seeds: range, resolution: float, end: float
) -> Iterator[Check]:
    """Yield the checks of the worst seed."""
    misses = np.max([_misses(bench, method, dim, seed, resolution, end) for seed in seeds], axis=0)
    label = f"{method}, {dim}D"
    yield Check(f"{label}: largest miss of buoyancy", misses[0], high=2, unit="%")
    yield Check(f"{label}: largest miss of the peak pressure", misses[1], high=2, unit="%")
    yield Check(f"{label}: largest speed", misses[2], high=1, unit="% of √(g H)")


def _misses(
    bench: Bench, method: str, dim: int, seed: int, resolution: float, end: float
) -> np.ndarray:
    solids = on_root(bench.comm, lambda: drawn_solids(seed, dim, bench.folder))
    probes = [{"name": name, "kind": "force", "on": name} for name in solids]
    tables = [table for solid in solids.values() for table in solid.tables]
    case = _still(method, dim, resolution, end) | {"obstacle": tables}
    case["probe"] += probes
    series, speed = _watched(bench, f"{method}-{dim}d-{seed}", case)
    buoyancy = 0.0
    for name, solid in solids.items():
        forces = np.array([series[f"{name}_{axis}"] for axis in "xyz"[:dim]]).T
        errors = forces / (DENSITY * GRAVITY * solid.displaces) - np.eye(dim)[-1]
        buoyancy = max(buoyancy, np.linalg.norm(errors, axis=1).max())
    peak = np.abs(series["peak"] / (DENSITY * GRAVITY * DEPTH) - 1).max()
    return np.array([100 * buoyancy, 100 * peak, speed])


def beach(bench: Bench, method: str, run: int, known: float | None = None) -> Check:
    """Check still water on a beach that rises by one in `run`."""
    top = [[x, DEPTH + (x - 1.0) / run] for x in (0.4, 1.3)]
    case = _still(method, 2, _RESOLUTIONS[2], _ENDS[2])
    case["obstacle"] = [{"polygon": [[0.2, 0.0], *top, [1.3, 0.0]]}]
    speed = _watched(bench, f"{method}-beach-{run}", case)[1]
    name = f"{method}, a beach of 1 in {run}: largest speed"
    return Check(name, speed, high=1, unit="% of √(g H)", known=known).chaotic(0.5)


def _still(method: str, dim: int, resolution: float, end: float) -> dict[str, Any]:
    return {
        "method": {"name": method, "resolution": resolution},
        "domain": {"size": SIZES[dim]},
        "liquid": {"depth": DEPTH},
        "time": {"end": end},
        "output": {"series_every": 0.0, "fields_every": end},
        "probe": [{"name": "peak", "kind": "peak-pressure", "on": "walls"}],
    }


def _watched(bench: Bench, label: str, case: dict[str, Any]) -> tuple[dict[str, np.ndarray], float]:
    """Return the series, and the largest speed at any step, in percent of √(g H)."""
    speeds = []

    def watch(solver: Solver) -> None:
        velocity = solver.snapshots()["fluid"].fields["velocity"]
        speeds.append(largest(solver.comm, np.linalg.norm(velocity, axis=1)))

    out = bench.folder / label
    result = runs.run(bench.case(case), out, overwrite=True, report=False, on_step=watch)
    return result.series, 100 * max(speeds) / np.sqrt(GRAVITY * DEPTH)


def verify(bench: Bench) -> Iterator[Check]:
    for dim in (2, 3):
        for method in ("cip", "sph"):
            yield from checks(bench, method, dim, range(_SEEDS[dim]), _RESOLUTIONS[dim], _ENDS[dim])
    for method in ("cip", "sph"):
        yield beach(bench, method, 4)
        yield beach(bench, method, 20, _KNOWN_IF_GENTLE if method == "sph" else None)
