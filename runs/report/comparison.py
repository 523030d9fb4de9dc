"""One page that lays several runs, and perhaps measurements, over each other."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...cases.reading.measurements import read_measurements
from ...cases.schema.case import Case
from ...core.errors import InputError
from ...solvers.probes.kinds import Kind
from ..folder import RunFolder
from ..series import read_series
from ..storage import write_atomically
from ..summary import read_summary
from . import facts, html
from .charts import Chart, Dash, Line, history
from .forcing import forcing_plots
from .inputs import run_inputs
from .page import dimension_of, notices, stored_case
from .probes import Column, axis_label, columns_of
from .units import Unit, number

_DASHES: tuple[Dash, ...] = ("solid", "dash", "dashdot", "dot")
# Measurements with more rows than this are drawn as a band, and not as dots.
_MOST_DOTS = 200


@dataclass(frozen=True)
class Curve:
    label: str
    time: np.ndarray
    values: np.ndarray


@dataclass(frozen=True)
class _Run:
    label: str
    folder: RunFolder
    case: Case
    summary: dict[str, Any]
    series: dict[str, np.ndarray]


def write_comparison(
    folders: Sequence[str | Path],
    page: str | Path,
    data: str | Path | None = None,
    rows: Sequence[Sequence[str]] = (),
    *,
    sheet: str | None = None,
    warn: Callable[[str], None] = lambda _: None,
) -> list[list[str]]:
    """Lay runs over each other. Return the table of differences, header first. They are from the
    measurements where those have the column, and otherwise from the first run.

    Args:
        folders: The runs'.
        page: The HTML file to write.
        data: A table of measurements: a time, and columns named after probes.
        rows: A table to begin the page with.
        sheet: Names one of a workbook's.
        warn: Is told of warnings about the measurements.
    """
    if sheet and not data:
        raise InputError("--sheet needs --data")
    runs = _read(folders)
    columns = {
        column.name: column
        for run in runs
        for column in columns_of(run.case, run.series, dimension_of(run.case, run.series))
        if column.kind != Kind.ITERATIONS
    }
    warnings: list[str] = []
    units = {name: column.si for name, column in columns.items()}
    histories = read_measurements(data, units, sheet, warnings.append) if data else {}
    measured = {name: Curve(Path(data or "").stem, *pair) for name, pair in histories.items()}
    for warning in warnings:
        warn(warning)
    shown: list[list[str]] = []
    differences, plots = [["column", "run", "against", "L2 difference", "largest difference"]], []
    for name, column in columns.items():
        curves = [
            Curve(r.label, r.series["time"], r.series[name]) for r in runs if name in r.series
        ]
        base, *others = [measured[name], *curves] if name in measured else curves
        if others:
            differences += [[name, o.label, base.label, *_difference(base, o)] for o in others]
            shown += [
                [name, o.label, base.label, *_difference(base, o, column.unit)] for o in others
            ]
            plots.append(_overlay(column, curves, measured.get(name)))
    if not plots:
        raise InputError(
            "there is nothing to compare. Give two runs that share a probe's name, or --data"
        )
    first, times = runs[0], runs[0].series["time"]
    parts: list[html.Part] = [
        *(notice for run in runs for notice in notices(run.summary, run.label)),
        *(html.paragraph(warning, "warning") for warning in warnings),
        *([html.heading("Estimated errors"), html.table(rows[1:], rows[0])] if rows else []),
        html.heading("Costs"),
        html.table(
            map(_cost, runs),
            [
                "run",
                "method",
                "size",
                "steps",
                "ranks",
                "wall time (s)",
                "memory a rank (MiB)",
                "volume drift",
            ],
        ),
        html.heading("Differences"),
        html.table(shown, differences[0]),
        html.heading("Probes"),
        *(forcing_plots(first.case, times) if len(times) > 1 and _are_forced_alike(runs) else ()),
        *plots,
        *(part for run in runs for part in _about(run)),
    ]
    try:
        write_atomically(Path(page), html.page(runs[0].case.title or "Comparison", parts))
    except OSError as error:
        raise InputError(f"cannot write {page}: {error.strerror}") from None
    return differences


def _overlay(column: Column, curves: list[Curve], measured: Curve | None) -> Chart:
    unit, lines = column.unit, []
    if measured:
        place = measured.label, measured.time, measured.values / unit.size
        lines.append(
            Line(*place, colour="#c7c7c7", width=4)
            if len(measured.time) > _MOST_DOTS
            else Line(*place, "none", "circle", "black")
        )
    for index, (label, time, values) in enumerate(map(astuple, curves)):
        marker = "circle" * (len(time) == 1)
        lines.append(Line(label, time, values / unit.size, _DASHES[index % 4], marker, index))
    return history(column.name, axis_label(column.kind, unit), lines)


def _are_forced_alike(runs: list[_Run]) -> bool:
    keys = {"forcing", "waves", "obstacle", "support"}
    first, *others = (run.case.model_dump(include=keys) for run in runs)
    return all(other == first for other in others)


def _about(run: _Run) -> Iterator[str]:
    yield html.heading(f"To repeat {run.label}")
    yield html.table(facts.periods(run.case, run.summary, dimension_of(run.case, run.series)))
    yield from run_inputs(run.folder, run.case, run.summary)


def _read(folders: Sequence[str | Path]) -> list[_Run]:
    names = [Path(folder).resolve().name.removesuffix(".out") for folder in folders]
    labels = names if len(set(names)) == len(names) else list(map(str, folders))
    runs = []
    for label, folder in zip(labels, folders, strict=True):
        own, summary = RunFolder(folder), read_summary(folder)
        runs.append(_Run(label, own, stored_case(own), summary, read_series(folder)))
        if not runs[-1].series:
            raise InputError(f"{folder} has no series yet")
    return runs


def _difference(base: Curve, other: Curve, unit: Unit | None = None) -> list[str]:
    """Return the difference at the base's times, as far as both go. Without a `unit` it is in
    SI."""
    shared = (base.time >= other.time[0] - 1e-9) & (base.time <= other.time[-1] + 1e-9)
    if not shared.any():
        return ["no times in common", ""]
    gap = np.interp(base.time[shared], other.time, other.values) - base.values[shared]
    size, largest = np.linalg.norm(base.values[shared]), np.abs(gap).max()
    return [
        f"{100 * np.linalg.norm(gap) / size:.3g} %" if size else "-",
        f"{number(largest / unit.size)} {unit.name}" if unit else f"{largest:.3g}",
    ]


def _cost(run: _Run) -> list[object]:
    summary = run.summary
    name, count = next(iter(summary["sizes"].items()))
    figures = [
        f"{summary['steps']:,}",
        summary["ranks"],
        float(f"{summary['wall_seconds']:.3g}"),
        summary["peak_memory_mib"],
    ]
    return [
        run.label,
        summary["method"],
        f"{count:,} {name}",
        *figures,
        f"{summary['volume_drift']:.1e}",
    ]
