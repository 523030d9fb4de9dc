"""The sloshing demo to 8 s: its error against potential flow, and the time that it takes."""

from pathlib import Path

import numpy as np
import openfoam
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator
from timing import Cost, Process, minamo

from minamo.verification.bench import table

type Curves = dict[str, list[tuple[float, float, float]]]
"""By method: a resolution, the whole process's seconds, and the error in percent."""

END = 8.0
CELLS = {
    "ale": (8, 12, 16, 24, 36),
    "sph": (30, 50, 80),
    "cip": (30, 50, 80),
    "interFoam": (26, 36, 50, 70),
}


def error(values: np.ndarray, exact: np.ndarray) -> float:
    return 100 * np.linalg.norm(values - exact) / np.linalg.norm(exact)


def by_minamo(folder: Path, changes: dict, repeats: int = 1) -> tuple[Cost, float]:
    time, left, _ = table("potential_flow_resonant.csv")
    changes = changes | {"time.end": END, "output.snapshots": []}
    cost, result = minamo(folder, "sloshing", changes, Process(repeats=repeats))
    return cost, error(np.interp(time, result.series["time"], result.series["left"]), left)


def by_interfoam(folder: Path, cells: int, repeats: int = 1) -> tuple[Cost, float]:
    time, left, _ = table("potential_flow_resonant.csv")
    tries = [openfoam.tank(folder, cells, END) for _ in range(repeats)]
    cost, times, elevation = min(tries, key=lambda each: each[0].whole)
    return cost, error(elevation, np.interp(times, time, left))


def curves(folder: Path) -> Curves:
    def point(name: str, cells: int) -> tuple[float, float, float]:
        cost, missed = (
            by_interfoam(folder / "peer", cells)
            if name == "interFoam"
            else by_minamo(folder / "ours", {"method": {"name": name, "resolution": 1 / cells}})
        )
        return 1 / cells, cost.whole, missed

    return {name: [point(name, cells) for cells in counts] for name, counts in CELLS.items()}


def draw(found: Curves, path: Path) -> None:
    figure = Figure((6, 3.6), layout="constrained")
    axes = figure.add_subplot(xlabel="whole process (s)", ylabel="error at the left wall (%)")
    for (name, points), marker in zip(found.items(), "os^x", strict=True):
        sizes, seconds, errors = np.transpose(points)
        axes.loglog(seconds, errors, marker=marker, label=name)
        for size, *place in zip(sizes, seconds, errors, strict=True):
            axes.annotate(f"{1 / size:.0f}", place, (4, 3), textcoords="offset points", fontsize=7)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    axes.grid(alpha=0.3, which="both")
    axes.legend()
    figure.savefig(path, dpi=100)
