"""The report's plots and tables of the series."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from ...cases.building.design import all_probes
from ...cases.schema.case import Case
from ...solvers.probes.kinds import Kind
from ..series import probe_columns

_MOST_PLOTS = 16
# The first part of a run is a jolt if it makes the range of a plot so many times what it would be.
_START, _JOLT = 0.01, 3


def unit_of(kind: Kind, dim: int) -> str:
    return kind.traits.unit + "/m" * (dim == 2 and kind.traits.is_per_metre)


def axis_label(kind: Kind, dim: int) -> str:
    unit = unit_of(kind, dim)
    return (kind if kind == Kind.RUN_UP else kind.replace("-", " ")) + (
        f" ({unit})" if unit else ""
    )


def history_plots(
    case: Case, series: dict[str, np.ndarray], dim: int
) -> Iterator[tuple[str, Figure]]:
    """The parts of a design load have their plot among the design loads."""
    parts = {probe.name for probe in all_probes(case) if getattr(probe, "part", "")}
    plotted = [probe for probe in probe_columns(case, series) if probe[0] not in parts]
    for name, kind, columns in plotted[:_MOST_PLOTS]:
        figure = Figure((8, 2.6))
        # Fixed margins take half the time of fitted ones, and line the plots up.
        figure.subplots_adjust(0.12, 0.18, 0.9, 0.89)
        axes = figure.add_subplot(xlabel="time (s)", ylabel=axis_label(kind, dim), title=name)
        lines = [axes.plot(series["time"], series[column], linewidth=1.1)[0] for column in columns]
        if len(columns) > 1:
            figure.legend(lines, [column[-1] for column in columns], loc="center right")
        axes.grid(alpha=0.3)
        axes.margins(x=0)
        if limits := _limits_after_a_jolt(series["time"], [series[column] for column in columns]):
            axes.set(ylim=limits, title=f"{name} (the start goes off the scale)")
        yield name, figure


def _limits_after_a_jolt(time: np.ndarray, columns: list[np.ndarray]) -> tuple[float, float] | None:
    """Where a sudden start gives a spike that would flatten the rest of the plot."""
    later = np.array(columns)[:, time >= _START * time[-1]]
    span = np.ptp(later)
    if not 0 < _JOLT * span < np.ptp(columns):
        return None
    return later.min() - span / 4, later.max() + span / 4


def extremes(case: Case, series: dict[str, np.ndarray], dim: int) -> list[list[object]]:
    """Rows of column, unit, least value and its time, greatest value and its time, last value."""
    rows: list[list[object]] = []
    for _, kind, columns in probe_columns(case, series):
        for column in columns:
            values, time = series[column], series["time"]
            least, greatest = values.argmin(), values.argmax()
            rows.append(
                [
                    column,
                    unit_of(kind, dim),
                    values[least],
                    time[least],
                    values[greatest],
                    time[greatest],
                    values[-1],
                ]
            )
    return rows
