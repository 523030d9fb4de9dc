"""Krylov iterations and memory from 50,000 to 500,000 unknowns in 3D.

The case is the steady cubic cavity at Re 100 on trilinear elements. Memory is the peak of the
process, less that of the same case on a trivial mesh.
"""

from collections.abc import Iterator
from typing import Any

from ..bench import Bench, Check


def cube(bench: Bench, elements: int) -> dict[str, Any]:
    changes = {
        "method": {"resolution": 1 / elements, "ale": {"degree": 1, "linear_solver": "iterative"}},
        "domain.size": [1.0, 1.0, 1.0],
        "liquid.viscosity": 0.01,
        "boundary.top.value": [1, 0, 0],
        "probe": [],
    }
    summary = bench.run(f"cube-{elements}", "cavity", changes, ranks=1).summary
    iterations = summary["work"]["linear_iterations"] / summary["work"]["linear_solves"]
    return {
        "unknowns": summary["sizes"]["unknowns"],
        "iterations": iterations,
        "mib": summary["peak_memory_mib"],
    }


def verify(bench: Bench) -> Iterator[Check]:
    yield from growth(bench, 22, 49)


def growth(bench: Bench, fewer: int, more: int) -> Iterator[Check]:
    cube(bench, 4)  # Compiling takes memory too.
    base, small, large = (cube(bench, elements) for elements in (4, fewer, more))
    for run in (small, large):
        run["kib"] = 1024 * (run["mib"] - base["mib"]) / run["unknowns"]
        yield Check(f"{run['unknowns']:,} unknowns: iterations a solve", run["iterations"])
        yield Check(f"{run['unknowns']:,} unknowns: memory an unknown", run["kib"], unit="KiB")
    yield Check("growth of the iterations", large["iterations"] / small["iterations"], high=2)
    yield Check("growth of the memory an unknown", large["kib"] / small["kib"], high=1.15)
