"""The report's plots and tables of the series."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...cases.building.design import all_probes
from ...cases.schema.case import Case
from ...solvers.probes.kinds import Kind
from ..series import probe_columns
from . import html
from .charts import Chart, Line, history
from .units import Unit, number, si_unit, unit_for

# With more columns than this, those of one kind and direction share plots, this many to each.
_MOST_APART, _TOGETHER, _MOST_PLOTS = 24, 8, 60
# The first fraction of a run is a jolt if it widens a plot's range by more than this factor.
_START, _JOLT = 0.01, 3
# A column that varies by less than this fraction of its probe's largest value is constant.
_ROUND_OFF = 1e-7


type Peaks = dict[str, dict[str, float]]
"""The summary's extremes, by column."""


class Column(NamedTuple):
    """A column of the series, in SI units. `scale` is the largest value of any component of its
    probe."""

    name: str
    kind: Kind
    axis: str
    time: np.ndarray
    values: np.ndarray
    si: str
    scale: float

    @property
    def is_constant(self) -> bool:
        return bool(np.ptp(self.values) <= _ROUND_OFF * self.scale)

    @property
    def unit(self) -> Unit:
        is_round_off = np.abs(self.values).max() < _ROUND_OFF * self.scale
        return unit_for(self.si, self.scale if is_round_off else self.values)


def columns_of(
    case: Case, series: dict[str, np.ndarray], dim: int, peaks: Peaks | None = None
) -> Iterator[Column]:
    for probe, kind, names in probe_columns(case, series):
        scale = max(np.abs(series[name]).max() for name in names)
        for name in names:
            axis = name.removeprefix(probe)
            time, values = with_peaks(series["time"], series[name], (peaks or {}).get(name))
            yield Column(name, kind, axis, time, values, si_unit(kind, dim), scale)


def axis_label(kind: Kind, unit: Unit) -> str:
    return unit.label(kind if kind == Kind.RUN_UP else kind.replace("-", " "))


def history_plots(
    case: Case, series: dict[str, np.ndarray], dim: int, peaks: Peaks | None = None
) -> Iterator[html.Part]:
    """Plot each component on its own, so that a weight does not flatten a shear. The parts of a
    design load are plotted among the design loads."""
    parts = {probe.name for probe in all_probes(case) if getattr(probe, "part", "")}
    every = columns_of(case, series, dim, peaks)
    columns = [column for column in every if column.name.removesuffix(column.axis) not in parts]
    constant = [column.name for column in columns if column.is_constant]
    columns = [column for column in columns if not column.is_constant]
    alike: dict[object, list[Column]] = {}
    for column in columns:
        key = column.name if len(columns) <= _MOST_APART else (column.kind, column.axis)
        alike.setdefault(key, []).append(column)
    groups = [
        own[n : n + _TOGETHER] for own in alike.values() for n in range(0, len(own), _TOGETHER)
    ]
    yield from (_plot(group) for group in groups[:_MOST_PLOTS])
    if left := sum(map(len, groups[_MOST_PLOTS:])):
        yield html.paragraph(f"{left} more columns are not plotted. They are in series.csv.")
    if constant:
        yield html.paragraph(f"These do not vary, and are not plotted: {', '.join(constant)}.")


def _plot(columns: list[Column]) -> Chart:
    first, values = columns[0], np.concatenate([column.values for column in columns])
    time = np.concatenate([column.time for column in columns])
    unit = max((column.unit for column in columns), key=lambda unit: unit.size)
    title = first.name if len(columns) == 1 else f"{first.name} to {columns[-1].name}"
    limits, later = None, values[time >= _START * time[-1]]
    if 0 < _JOLT * (span := np.ptp(later)) < np.ptp(values):
        limits = np.array([later.min() - span / 4, later.max() + span / 4])
        title += " (the start goes off the scale)"
    return history(
        title,
        axis_label(first.kind, unit),
        [Line(column.name, column.time, column.values / unit.size) for column in columns],
        y_range=None if limits is None else list(limits / unit.size),
    )


def with_peaks(
    time: np.ndarray, values: np.ndarray, peaks: dict[str, float] | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return a column's times and values, with the summary's `peaks` put between the rows."""
    for end in ("min", "max") if peaks and len(time) > 1 else ():
        assert peaks
        # The rows may have been written with fewer digits.
        if not np.isclose(peaks[end], getattr(values, end)(), rtol=1e-12, atol=0):
            place = np.searchsorted(time[:-1], moment := peaks[f"{end}_time"])
            time, values = np.insert(time, place, moment), np.insert(values, place, peaks[end])
    return time, values


def extremes(
    case: Case, series: dict[str, np.ndarray], dim: int, peaks: Peaks | None = None
) -> str:
    """Tabulate the extremes, with enough digits to show each range beside a large static value."""
    rows = []
    for column in columns_of(case, series, dim, peaks):
        unit, time = column.unit, column.time
        values, floor = column.values / unit.size, _ROUND_OFF * column.scale / unit.size
        span = np.inf if column.is_constant else 10 * np.ptp(values)
        scale = max(min(span, np.abs(values).max()), 1e3 * floor)
        row = [column.name, unit.name]
        for index in (values.argmin(), values.argmax()) if len(time) > 1 else ():
            row += [number(values[index], scale), "" if column.is_constant else number(time[index])]
        rows.append([*row, number(values[-1], scale)])
    is_history = len(series["time"]) > 1
    figures = ["least", "at (s)", "greatest", "at (s)", "last"] if is_history else ["value"]
    return html.table(rows, ["probe", "unit", *figures])
