"""Estimating a case's error from three resolutions."""

import functools
import json
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path

from mpi4py import MPI

import numpy as np

from ..cases import Case, from_dict
from ..cases.building.design import all_probes
from ..cases.methods import abilities_of
from ..cases.reading.files import as_dict
from ..core.collective import on_root
from ..core.errors import InputError
from ..solvers.probes.kinds import Kind
from .fields import read_fields
from .folder import RunFolder
from .loop import run
from .result import Result
from .richardson import ROUND_OFF, Estimate, estimate, peak
from .series import probe_columns
from .storage import write_atomically

FORMAT = 1
LABELS = ("coarse", "given", "fine")


def refine(
    case: Case,
    out: str | Path,
    *,
    ratio: float = 1.5,
    overwrite: bool = False,
    say: Callable[[str], None] = lambda _: None,
) -> list[Estimate]:
    """Run a case as given, coarser and finer, and estimate each probe's error.

    Args:
        case: It needs a `method.resolution` and a probe.
        out: The folder for the three runs and the comparison.
        ratio: Between one resolution and the next.
        overwrite: Replace the results that are there.
        say: Is told of each run as it begins.
    """
    from .report.comparison import write_comparison

    comm, out, resolution = MPI.COMM_WORLD, Path(out), _refinable(case, ratio)
    for label in LABELS:
        on_root(comm, functools.partial(RunFolder(out / label).refuse_if_taken, overwrite))

    def run_at(label: str, factor: float, step: float | None) -> Result:
        say(f"Running the {label} case, at a resolution of {factor * resolution:.4g} m.")
        changes = {"method.resolution": factor * resolution} | (
            {"time.step": factor * step} if step else {}
        )
        return run(
            from_dict(as_dict(case), overrides=changes),
            out / label,
            overwrite=overwrite,
            report=False,
        )

    able = abilities_of(case)
    given, step = run_at("given", 1, case.time.step), case.time.step
    if not step and able.is_implicit and not (able.is_exact_in_time or case.time.steady):
        # The implicit method's own step would not shrink in proportion to its elements.
        step = given.summary["time"] / given.summary["steps"]
    results = [run_at("coarse", ratio, step), given, run_at("fine", 1 / ratio, step)]

    def conclude() -> list[Estimate]:
        estimates = _estimates(case, results)
        record = {"format": FORMAT, "ratio": ratio, "probes": list(map(asdict, estimates))}
        write_atomically(out / "refinement.json", json.dumps(record, indent=2, ensure_ascii=False))
        write_comparison(
            [result.folder for result in results[::-1]],
            out / "refinement.html",
            rows=as_rows(estimates),
        )
        return estimates

    return on_root(comm, conclude)


def as_rows(estimates: list[Estimate]) -> list[list[str]]:
    """Return a table of every column of the series, its header first."""
    header = ["probe", "order", "error as given", "error when fine", "GCI when fine"]
    return [[*header, "peak as given", "its error", ""]] + [
        [
            e.probe,
            "-" if e.order is None else f"{e.order:.2f}",
            *(f"{100 * value:.2g} %" for value in (e.error, e.fine_error, e.index)),
            *([f"{e.peak.value:.6g}", f"± {e.peak.error:.2g}"] if e.peak else ["", ""]),
            f"not in the asymptotic range: {e.doubt}" if e.doubt else "",
        ]
        for whole in estimates
        for e in whole.components or [whole]
    ]


def _refinable(case: Case, ratio: float) -> float:
    if not 1.2 <= ratio <= 4:
        raise InputError("--ratio must lie between 1.2 and 4")
    if not all_probes(case):
        raise InputError("the case has no probe whose error could be estimated. Add one")
    if mesh := case.domain.fixed_mesh:
        raise InputError(f"{mesh} cannot be refined. Use the .geo script that made it")
    if case.method.resolution is None or (case.method.name == "cip" and case.method.cip.cells):
        raise InputError("refining needs method.resolution, and no method.cip.cells")
    return case.method.resolution


def _estimates(case: Case, results: list[Result]) -> list[Estimate]:
    from scipy.interpolate import CubicSpline

    dim = 3 if np.ptp(read_fields(results[0].folder, 0)["fluid"].points[:, 2]) else 2
    # Whole numbers of cells make the true ratios differ from the one that was asked for.
    sizes = [next(iter(result.summary["sizes"].values())) ** (-1 / dim) for result in results]
    if not sizes[0] > sizes[1] > sizes[2]:
        raise InputError("two of the resolutions give the same mesh. Raise --ratio")
    series = [result.series for result in results]
    times = series[0]["time"]

    def judged(name: str, columns: list[str], noise: float) -> Estimate:
        histories = [np.column_stack([run[column] for column in columns]) for run in series]
        samples = [
            values if len(times) == 1 else CubicSpline(run["time"], values)(times)
            for run, values in zip(series, histories, strict=True)
        ]
        found = estimate(name, samples, sizes, noise)
        if len(columns) == 1:
            return replace(found, peak=peak(histories, sizes))
        return replace(found, components=tuple(judged(c, [c], noise) for c in columns))

    return [
        judged(name, columns, ROUND_OFF * max(np.abs(series[-1][c]).max() for c in columns))
        for name, kind, columns in probe_columns(case, series[0])
        if kind != Kind.ITERATIONS
    ]
