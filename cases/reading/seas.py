"""Tables that describe a sea: a measured elevation, and a spectrum."""

import re
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...core.wording import listed
from ..schema.waves import Waves
from .tables.files import file_bytes, text_lines
from .tables.table import ROW_NUMBER, TIME, Column, Table, read_table
from .tables.units import unit_named

_FEWEST_ROWS = 8
# A step of this many usual steps is a gap.
_GAP = 10
_OMEGA = {"omega", "ω", "w"}


def read_elevation(waves: Waves) -> tuple[np.ndarray, np.ndarray]:
    """Return the times (s) and the elevations (m) of `waves.record`."""
    path = waves.record or ""
    with file_bytes(path, Path(path).name) as raw:
        table = read_table(text_lines(raw, waves.sheet))
        column = _gauge(table, waves.component)
        time = table.time_of(column)
        if time and waves.step:
            raise InputError("it has its own times. Remove waves.step")
        if time:
            times, values = table.history(column, time)
        elif waves.step:
            values = column.values(column.length)
            times = waves.step * np.arange(len(values))
        else:
            raise InputError("it has no column of times. Add one, or give waves.step")
        if len(values) < _FEWEST_ROWS:
            raise InputError(f"it needs {_FEWEST_ROWS} rows or more")
        steps = np.diff(times)
        if (late := np.flatnonzero(steps <= 0)).size:
            raise InputError(f"line {column.lines[late[0] + 1]}: its time is not after the last")
        if (gap := np.flatnonzero(steps > _GAP * np.median(steps))).size:
            raise InputError(f"line {column.lines[gap[0] + 1]}: {steps[gap[0]]:g} s are missing")
        if not np.ptp(values):
            raise InputError("its elevation never changes")
        return times, values * _metres(column, waves.units)


def _gauge(table: Table, wanted: str | int | None) -> Column:
    columns = [c for c in table.columns if c.quantity not in (TIME, ROW_NUMBER)]
    names = listed(c.heading.text[:40] or str(n) for n, c in enumerate(columns, 1))
    if wanted is None:
        chosen = [c for c in columns if c.quantity in (None, "length")]
    elif isinstance(wanted, int):
        chosen = columns[wanted - 1 : wanted] if wanted > 0 else []
    else:
        name = wanted.strip().casefold()
        texts = [column.heading.text.strip().casefold() for column in columns]
        bare = [re.sub(r"\s*[(\[].*", "", text) for text in texts]
        chosen = [c for c, *own in zip(columns, texts, bare, strict=True) if name in own]
    if not columns or (wanted is None and not chosen):
        raise InputError("it has no column of elevations")
    if len(chosen) != 1:
        raise InputError(f"set waves.component to one of its columns: {names}")
    return chosen[0]


def _metres(column: Column, given: str | None) -> float:
    stated, heading = column.heading.unit_for("length"), column.heading.text[:40]
    unit = unit_named(given) if given else None
    if stated and stated.quantity != "length":
        raise InputError(f"its column {heading!r} is no elevation")
    if stated and unit and not stated.equals(unit):
        raise InputError(f"its column {heading!r} is not in {given}. Remove waves.units")
    if not (stated or unit) and column.heading.remark:
        raise InputError(f"its column {heading!r} names no known unit. Give waves.units")
    return known.factor if (known := stated or unit) else 1.0


def read_spectrum(waves: Waves) -> tuple[np.ndarray, np.ndarray]:
    """Return rising frequencies (Hz), and the spectral densities (m²/Hz) of `waves.spectrum`."""
    path = waves.spectrum or ""
    with file_bytes(path, Path(path).name) as raw:
        table = read_table(text_lines(raw, waves.sheet))
        columns = [column for column in table.columns if column.quantity != ROW_NUMBER]
        if len(columns) != 2:
            raise InputError(
                f"it needs two columns, frequency and spectral density, and has {len(columns)}"
            )
        columns.sort(key=lambda column: not _is_frequency(column))
        count = max(column.length for column in columns)
        along, densities = (column.values(count) for column in columns)
        if (bad := np.flatnonzero((along < 0) | (densities < 0))).size:
            raise InputError(f"line {columns[0].lines[bad[0]]}: a value is negative")
        frequencies, densities = _in_hertz(along, densities, *columns)
        order = np.argsort(frequencies)
        if abs(np.sign(np.diff(frequencies)).sum()) < count - 1:
            raise InputError("its first column must be frequencies in order, each given once")
        if count < 3 or not densities[frequencies > 0].any():
            raise InputError("it needs three rows or more, and some energy")
        return frequencies[order], densities[order]


def _is_frequency(column: Column) -> bool:
    unit = column.heading.unit
    is_named = column.heading.named_quantity == "frequency" or _OMEGA & set(column.heading.words)
    return bool(is_named or (unit and unit.name in ("hz", "rad/s")))


def _in_hertz(
    along: np.ndarray, densities: np.ndarray, first: Column, second: Column
) -> tuple[np.ndarray, np.ndarray]:
    """Convert a spectrum to hertz. Against ω, the density is per rad/s unless its heading says
    Hz."""
    unit, text = first.heading.unit_for("frequency"), second.heading.text.lower()
    if first.heading.named_quantity in ("period", TIME) or (unit and unit.quantity == TIME):
        raise InputError("its first column is a time. Give the spectrum against frequency, in Hz")
    is_angular = bool(_OMEGA & set(first.heading.words)) and not unit
    is_angular |= bool(unit and unit.name == "rad/s")
    if unit and not is_angular and unit.quantity != "frequency":
        raise InputError(f"its column {first.heading.text[:40]!r} is no frequency")
    if length := re.search(r"(?<![a-z])(cm|mm|ft|in)\s*(\^|\*\*)?[2²]", text):
        densities = densities * getattr(unit_named(length[1]), "factor", 1.0) ** 2
    if "rad" in text or (is_angular and "hz" not in text):
        densities = 2 * np.pi * densities
    return along / (2 * np.pi) if is_angular else along * (unit.factor if unit else 1), densities
