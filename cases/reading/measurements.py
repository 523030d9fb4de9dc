"""A user's table of measurements: a time, and columns named after probes."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from .tables.files import file_bytes, text_lines
from .tables.headings import read_heading
from .tables.table import ROW_NUMBER, TIME, Column, Table, read_table
from .tables.units import unit_named

type History = tuple[np.ndarray, np.ndarray]


def read_measurements(
    path: str | Path,
    units: Mapping[str, str],
    sheet: str | None = None,
    warn: Callable[[str], None] = lambda _: None,
) -> dict[str, History]:
    """Read times and values in SI units, for those columns listed in `units` that the file has.

    A heading such as "left", "left (mm)" or "eta_left_mm" belongs to the column left.
    """
    with file_bytes(path, str(path)) as raw:
        table, found = read_table(text_lines(raw, sheet)), {}
        columns = [c for c in table.columns if c.quantity not in (TIME, ROW_NUMBER)]
        # A probe may be called t or step.
        columns += [c for c in table.columns[1:] if c.heading.text in units and c not in columns]
        for column in columns:
            names = [name for name in units if _name(name).search(column.heading.text)]
            if names or len(columns) == len(units) == 1:
                name = max(names or units, key=len)
                times, values = table.history(column, _time(table, column))
                found[name] = times, values * _factor(column, name, units[name], warn)
        if not found:
            raise InputError(
                "no column is named after a probe. Head its columns with time, then any of "
                + ", ".join(units)
            )
        return found


def _name(name: str) -> re.Pattern:
    return re.compile(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", re.I)


def _time(table: Table, column: Column) -> Column:
    """Return the time column. Measured times need not rise, so the first serves unless it is
    something else."""
    first, time = table.columns[0], table.time_of(column)
    if time and time is not column:
        return time
    heading = first.heading
    is_numbering = heading.names_row_numbers or (table.is_headed and not heading.text)
    if first is column or heading.quantity or (first.quantity == ROW_NUMBER and is_numbering):
        raise InputError("it has no column of times. Add one, and head it time")
    return first


def _factor(column: Column, name: str, si_unit: str, warn: Callable[[str], None]) -> float:
    text, wanted = column.heading.text, unit_named(si_unit)
    if wanted is None:
        return 1.0
    # The probe's own name may end like a unit, as p_30_mm does.
    heading = read_heading(_name(name).sub("x", text, count=1) if "(" not in text[:1] else text)
    # A load in 2D is per metre, whether or not its heading says so.
    kinds = (wanted.quantity, wanted.quantity.removesuffix(" per metre"))
    unit = heading.unit_for(*kinds)
    if unit and unit.quantity not in kinds:
        raise InputError(
            f"its column {text[:40]!r} is a {unit.quantity}, and the probe {name} is in {si_unit}"
        )
    if not unit and heading.remark:
        warn(
            f"The measurements' column {text[:40]!r} names no known unit, and is read as {si_unit}."
        )
    return unit.factor if unit else 1.0
