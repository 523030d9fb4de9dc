"""A table of how a solid moves: a time, and a column for each component."""

import re
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from .tables.files import file_bytes, text_lines
from .tables.table import ROW_NUMBER, TIME, Column, Table, read_table

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".xlsm", ".ods")


class History:
    """A motion from a table. Monotone cubics join the rows, so that it never overshoots them. It
    rests before the first and after the last."""

    def __init__(self, times: np.ndarray, values: np.ndarray) -> None:
        from scipy.interpolate import PchipInterpolator

        self.times, self._curve = times, PchipInterpolator(times, values)

    def __call__(self, time: float) -> np.ndarray:
        return self._curve(min(max(time, self.times[0]), self.times[-1]))


def names_a_history(value: object) -> bool:
    """Return whether a value names a history's file. No formula ends as those do."""
    return isinstance(value, str) and value.strip().lower().endswith(SUFFIXES)


def read_history(path: str, quantity: str, count: int) -> History:
    return History(*read_rows(path, quantity, count))


def read_rows(
    path: str, quantity: str, count: int, component: str | int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the times, and `count` components of a "length" or an "angle". Without a unit they are
    in m or rad. `component` is the heading or the number of the only column to read."""
    with file_bytes(path, Path(path).name) as raw:
        table = read_table(text_lines(raw, None))
        first = table.columns[0]
        time = next((column for column in table.columns if column.quantity == TIME), first)
        if time is first and first.heading.names_row_numbers:
            raise InputError("it has no column of times. Add one, and head it time")
        chosen = _components(table, time, quantity, count, component)
        histories = {axis: table.history(column, time) for axis, column in chosen.items()}
        times = next(iter(histories.values()))[0]
        if len(times) < 2:
            raise InputError("it needs two rows or more")
        if (late := np.flatnonzero(np.diff(times) <= 0)).size:
            raise InputError(f"line {time.lines[late[0] + 1]}: its time is not after the last")
        values = np.zeros((len(times), count))
        for axis, column in chosen.items():
            values[:, axis] = histories[axis][1] * _factor(column, quantity)
        return times, values


def _components(
    table: Table, time: Column, quantity: str, count: int, component: str | int | None
) -> dict[int, Column]:
    """Choose the components' columns by their headings x, y and z, or else in order."""
    columns = [c for c in table.columns if c is not time and c.quantity not in (TIME, ROW_NUMBER)]
    columns = columns if component is None else [_chosen(columns, component)]
    units = [column.heading.unit_for(quantity) for column in columns]
    fit = [c for c, u in zip(columns, units, strict=True) if not u or u.quantity == quantity]
    if columns and not fit:
        raise InputError(f"its column {columns[0].heading.text[:40]!r} is no {quantity}")
    axes = [re.findall(r"(?<![^\W_])[du]?([xyz])(?![^\W_])", c.heading.text.lower()) for c in fit]
    named = {"xyz".index(a[0]): c for a, c in zip(axes, fit, strict=True) if len(a) == 1}
    if count > 1 and named and len(named) == len(fit) and max(named) < count:
        return named
    if len(fit) != count:
        heads = f", or columns headed {', '.join('xyz'[:count])}" * (count > 1)
        raise InputError(f"beside the time it needs {count} column(s){heads}, and has {len(fit)}")
    return dict(enumerate(fit))


def _chosen(columns: list[Column], component: str | int) -> Column:
    """Choose a column by its number after the time, its whole heading, or how that begins."""
    headings = [column.heading.text.strip().casefold() for column in columns]
    if isinstance(component, int):
        found = [component - 1] if 0 < component <= len(columns) else []
    else:
        wanted = component.strip().casefold()
        found = [n for n, text in enumerate(headings) if text == wanted]
        found = found or [n for n, text in enumerate(headings) if text.startswith(wanted)]
    if len(found) != 1:
        each = ", ".join(f"{n} {c.heading.text[:40]!r}" for n, c in enumerate(columns[:20], 1))
        raise InputError(f"component = {component!r} must name one of its columns: {each}")
    return columns[found[0]]


def _factor(column: Column, quantity: str) -> float:
    unit = column.heading.unit_for(quantity)
    if not unit and column.heading.remark:
        raise InputError(f"its column {column.heading.text[:40]!r} names no known unit")
    return unit.factor if unit else 1.0
