"""What a benchmark works with: runs, reference data, plots and checks."""

import os
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from mpi4py import MPI

import numpy as np

from .. import cases, runs
from ..cases.reading.files import as_toml
from ..core.collective import on_root
from ..runs.report.charts import Chart
from ..runs.report.units import number
from .plots import Line, contour_chart, line_chart

DATA = Path(__file__).parent / "data"
DEMOS = Path(__file__).parent.parent / "demos"


@dataclass(frozen=True)
class Check:
    """A measured value and the range that it must lie in. Without a range it is only reported.

    `known` is the present value of a check that is known to miss its range. It fails when it gets
    worse than that by the fraction `scatter`, which allows for round-off that differs between
    machines. It also fails when it meets the range, until the mark is removed, unless it
    `is_chaotic`.
    """

    name: str
    value: float
    low: float | None = None
    high: float | None = None
    unit: str = ""
    reference: str = ""
    known: float | None = None
    scatter: float = 0.02
    is_chaotic: bool = False

    @property
    def passed(self) -> bool:
        return replace(self, known=None).excess == 0

    @property
    def is_known_miss(self) -> bool:
        return not self.passed and self.excess == 0

    @property
    def has_stale_mark(self) -> bool:
        """Return whether a known miss now passes. Its mark would let the miss come back unseen."""
        return self.known is not None and self.passed and not self.is_chaotic

    @property
    def fails(self) -> bool:
        return self.excess > 0 or self.has_stale_mark

    def chaotic(self, scatter: float) -> "Check":
        """Mark a known miss that round-off alone moves by the fraction `scatter`, or into its
        range."""
        return replace(self, scatter=scatter, is_chaotic=True)

    @property
    def excess(self) -> float:
        """Return how far the value lies beyond its range, which a known miss stretches to reach
        it."""
        low = -np.inf if self.low is None else self.low
        high = np.inf if self.high is None else self.high
        if self.known is not None:
            slack = self.scatter * abs(self.known)
            low = self.known - slack if self.known < low else low
            high = self.known + slack if self.known > high else high
        excess = max(low - self.value, self.value - high, 0.0)
        return float(excess) if np.isfinite(self.value) else np.inf

    @property
    def verdict(self) -> str:
        if self.has_stale_mark:
            return "FAILED: no longer a miss"
        if self.passed:
            return "" if self.tolerance == "reported" else "passed"
        return "known miss" if self.is_known_miss else "FAILED"

    @property
    def result(self) -> str:
        return f"{number(self.value)} {self.unit}".strip()

    @property
    def tolerance(self) -> str:
        if self.low is not None and self.high is not None:
            return f"{number(self.low)} to {number(self.high)}"
        if self.low is not None:
            return f"≥ {number(self.low)}"
        return "reported" if self.high is None else f"≤ {number(self.high)}"


def close_to(
    name: str,
    value: float,
    reference: float,
    percent: float,
    unit: str = "",
    known: float | None = None,
) -> Check:
    """Check a value against a reference. `known` is the present miss of a known one, in percent."""
    low, high = sorted(reference * (1 + sign * percent / 100) for sign in (-1, 1))
    off = f"{100 * (value / reference - 1):+.2f} % from {reference:.5g}; allowed {percent:g} %"
    present = None if known is None else reference * (1 + known / 100)
    return Check(name, value, low, high, unit, off, present)


def percent_error(name: str, values: Any, reference: Any, percent: float | None) -> Check:
    """Check the relative L2 error."""
    error = np.linalg.norm(np.subtract(values, reference)) / np.linalg.norm(reference)
    return Check(name, 100 * float(error), high=percent, unit="%")


def table(name: str) -> np.ndarray:
    """Return the columns of a file of reference data."""
    return np.loadtxt(DATA / name, delimiter=",", skiprows=1).T


def outside_file(name: str) -> Path | None:
    """Return the path of a reference file that is not ours to ship. It lies in the folder that
    MINAMO_REFERENCE names, or in shared/reference beside a checkout."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "reference"
    path = Path(os.environ.get("MINAMO_REFERENCE") or beside) / name
    return path.resolve() if path.is_file() else None


def measured_lines(*lines: tuple[str, str, str]) -> list[Line]:
    """Return lines for a plot, from the label, the `outside_file` and the format of each. A file
    has a header and two columns, and one that is not there is left out."""
    return [
        (label, *np.loadtxt(path, delimiter=",", skiprows=1).T, style)
        for label, name, style in lines
        if (path := outside_file(name))
    ]


def launch(ranks: int, *arguments: str | Path, **options: Any) -> subprocess.CompletedProcess:
    """Run `minamo` in a job of its own."""
    return subprocess.run(**job(ranks, *arguments), capture_output=True, check=False, **options)


def job(ranks: int, *arguments: str | Path) -> dict[str, Any]:
    """Return what `subprocess` needs to start `minamo` on these `ranks`, whatever job this process
    is in."""
    beside = Path(sys.executable).with_name("mpirun")
    launcher = (
        [beside if beside.exists() else shutil.which("mpirun"), "-n", ranks] if ranks > 1 else []
    )
    inherited = ("PMI_", "PMIX_", "HYDRA_", "HYDI_", "OMPI_", "MPI_LOCAL", "MPIR_CVAR_CH3")
    # With more ranks than cores, one that waits must soon yield to the one it waits for.
    return {
        "args": list(map(str, [*launcher, sys.executable, "-m", "minamo.cli", *arguments])),
        "env": {name: value for name, value in os.environ.items() if not name.startswith(inherited)}
        | ({"MPIR_CVAR_POLLS_BEFORE_YIELD": "10"} if ranks > (os.cpu_count() or 1) else {}),
        "stdin": subprocess.DEVNULL,
        "text": True,
    }


@dataclass
class Bench:
    folder: Path
    comm: MPI.Comm = field(default_factory=lambda: MPI.COMM_WORLD)
    charts: list[Chart] = field(default_factory=list)

    def case(
        self, source: str | Mapping[str, Any], changes: Mapping[str, Any] | None = None
    ) -> cases.Case:
        """Return a case from the name of a demo, or from its tables."""
        if isinstance(source, str):
            return cases.load(DEMOS / f"{source}.toml", changes)
        return cases.from_dict(source, DATA, changes)

    def run(
        self,
        label: str,
        source: str | Mapping[str, Any],
        changes: Mapping[str, Any] | None = None,
        ranks: int | None = None,
    ) -> runs.Result:
        """Run a case in this process, or with `ranks` in a job of its own."""
        case, out = self.case(source, changes), self.folder / label
        if ranks is None:
            return runs.run(case, out, overwrite=True, report=False)

        def run_job() -> None:
            self.folder.mkdir(parents=True, exist_ok=True)
            path = self.folder / f"{label}.toml"
            path.write_text(as_toml(case), "utf-8")
            done = launch(ranks, "run", path, "-o", out, "--overwrite", "--no-report")
            if done.returncode:
                raise runs.RunFailure(done.stderr.strip())

        on_root(self.comm, run_job)
        return runs.Result(out, runs.read_summary(out))

    def rank_difference(
        self, source: str | Mapping[str, Any], changes: Mapping[str, Any] | None = None
    ) -> float:
        """Return the most that two or three ranks differ from one, as a fraction of each probe's
        largest value."""
        one = self.run("ranks-1", source, changes, 1 if self.comm.size > 1 else None)
        others = (self.run(f"ranks-{n}", source, changes, n) for n in (2, 3))
        return max(series_difference(one.series, other.series) for other in others)

    def resume_difference(self, tables: Mapping[str, Any], stop: float) -> float:
        """Return the relative difference between a run resumed at the time `stop` and the whole
        one."""
        whole = self.run("whole", tables).series
        out = self.run("resumed", tables, {"time.end": stop}).folder
        resumed = runs.run(self.case(tables), out, resume=True, report=False)
        return series_difference(whole, resumed.series)

    def write(self, name: str, text: str) -> str:
        """Write a file for a case to read, and return its path."""
        path = self.folder.resolve() / name

        def write() -> None:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, "utf-8")

        on_root(self.comm, write)
        return str(path)

    def plot(
        self, title: str, x_label: str, y_label: str, lines: Sequence[Line], **settings: Any
    ) -> None:
        self.charts.append(line_chart(title, x_label, y_label, lines, **settings))

    def contours(self, title: str, places: np.ndarray, fields: Mapping[str, np.ndarray]) -> None:
        self.charts.append(contour_chart(title, places, fields))


def series_difference(first: dict[str, np.ndarray], second: dict[str, np.ndarray]) -> float:
    """Return the largest difference, as a fraction of the largest value of its probe."""
    if list(first) != list(second) or len(first["time"]) != len(second["time"]):
        return np.inf
    scales: dict[str, float] = {}
    probes = {name: name[:-2] if name[-2:] in ("_x", "_y", "_z") else name for name in first}
    for name, probe in probes.items():
        scales[probe] = max(scales.get(probe, 1e-300), np.abs(first[name]).max())
    measured = [name for name in first if not name.endswith("iterations")]
    return max(np.abs(first[name] - second[name]).max() / scales[probes[name]] for name in measured)
