"""A record in a plain table."""

import re

import numpy as np

from ....core.errors import InputError
from ..tables.headings import read_heading
from ..tables.table import ROW_NUMBER, TIME, Column, Table
from ..tables.titles import stated_step, stated_unit, stated_units
from .channels import Channel, choose, no_acceleration

ACCELERATION = "acceleration"


def table_channel(table: Table, step: float | None, component: str | int | None) -> Channel:
    _refuse_other_quantities(table)
    own_step, columns = stated_step(table.titles), table.columns
    time = next((column for column in columns if column.quantity == TIME), None)
    if time is None:
        _check_untimed(table, step or own_step)
    # Components are numbered along the line, without the time or row numbers that have no heading.
    others = [c for c in columns if c is not time and (c.heading.words or c.quantity != ROW_NUMBER)]
    if len(others) > 1 and time is None and component is None and _may_run_on(table):
        return Channel("", _run_on(columns), stated_unit(table.titles, ACCELERATION), own_step)
    column = _chosen(others, component)
    heading = column.heading
    unit = heading.unit_for(ACCELERATION)
    is_odd = not unit and re.search(r"(?i)\bg\b|/\s*s|count|volt|^m?V$", heading.remark)
    if not unit and not is_odd:
        unit = stated_unit(table.titles, ACCELERATION)
    odd_unit = heading.remark if is_odd else ""
    if not (time := table.time_of(column)):
        return Channel(heading.text, column.values(), unit, own_step, odd_unit=odd_unit)
    times, values = table.history(column, time)
    if (late := np.flatnonzero(np.diff(times) <= 0)).size:
        before, after = time.numbers[late[0] : late[0] + 2]
        raise InputError(
            f"line {time.lines[late[0] + 1]}: the time {after:g} does not follow {before:g}"
        )
    return Channel(heading.text, values, unit, None, times, odd_unit=odd_unit)


def refuse_titled_otherwise(titles: str) -> None:
    """Refuse a table whose title names another quantity, where nothing speaks of acceleration."""
    units = {unit.quantity for unit in stated_units(titles)}
    if ACCELERATION in units or re.search(r"(?i)\bac+el|\bacc\b", titles):
        return
    kinds = "velocity|displacement"
    found = re.search(
        rf"(?im)^\W*(?:ground\s+)?({kinds})\b|\b({kinds})\W+(?:time|record|history|data)"
        r"|units?\s*(?:of|[:=])\s*(\S+)\s*$",
        titles,
    )
    quantity = read_heading(found[1] or found[2] or f"({found[3]})").quantity if found else None
    if quantity in ("velocity", "length"):
        raise no_acceleration("by its title it", quantity)


def _refuse_other_quantities(table: Table) -> None:
    quantities = [column.quantity for column in table.columns if column.quantity != ROW_NUMBER]
    if not quantities:
        raise InputError("it has row numbers, and no accelerations")
    is_timed = any(
        c.heading.words[:1] not in ((), ("t",)) and c.heading.quantity == TIME
        for c in table.columns
    )
    is_titled = re.search(r"(?i)(response|design|elastic|fourier)\W+spectr", table.titles)
    is_positive = all((column.numbers >= 0).all() for column in table.columns)
    if not is_timed and (quantities[0] in ("period", "frequency") or (is_titled and is_positive)):
        raise no_acceleration("it", "spectrum")
    if not any(quantity not in (None, TIME) for quantity in quantities):
        refuse_titled_otherwise(table.titles)


def _check_untimed(table: Table, step: float | None) -> None:
    first = table.columns[0]
    if first.quantity == ROW_NUMBER:
        first.values()
        if (gaps := np.flatnonzero(first.steps != first.steps[0])).size:
            raise InputError(f"line {first.lines[gaps[0] + 1]}: its row number is out of turn")
    if step is None:
        what = "numbers the rows" if first.quantity == ROW_NUMBER else "is not a rising time"
        raise InputError(
            f"line {first.lines[0]}: the first column {what}. For accelerations alone, give step"
        )


def _may_run_on(table: Table) -> bool:
    return not table.is_headed and table.columns[0].quantity != ROW_NUMBER


def _run_on(columns: list[Column]) -> np.ndarray:
    """Join values that follow each other along the lines, of which the last may be short."""
    if len(columns) in (2, 3):
        raise InputError(
            f"line {columns[0].lines[0]}: its {len(columns)} values may be components, or follow "
            "each other in time. Give component, or put one on each line"
        )
    rows = len(columns[0].numbers)
    on_last = max(
        place + 1 for place, column in enumerate(columns) if column.length == rows or not place
    )
    for place, column in enumerate(columns):
        column.values(rows - (place >= on_last))
    values = np.column_stack([column.numbers for column in columns]).ravel()
    return values[: (rows - 1) * len(columns) + on_last]


def _chosen(columns: list[Column], component: str | int | None) -> Column:
    if not columns:
        raise InputError("it has times, and no accelerations")
    usable = [index for index, c in enumerate(columns) if c.quantity in (None, ACCELERATION)]
    column = columns[choose([c.heading.text for c in columns], usable, component) if usable else -1]
    if column.quantity not in (None, ACCELERATION):
        raise no_acceleration(f"its column {column.heading.text[:40]!r}", column.quantity or "")
    return column
