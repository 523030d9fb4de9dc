"""A table's columns of numbers, and which of them are times or row numbers."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ....core.errors import InputError
from .cells import Cells, kind_of, read_cells
from .headings import Heading
from .numbers import MIXED_MARKS, as_numbers, flaw
from .stamps import as_seconds
from .titles import read_headings, stated_time_unit

TIME, ROW_NUMBER = "time", "row number"


@dataclass(frozen=True, eq=False)
class Column:
    """A column of a table. `numbers` are NaN for bad cells, the first of which `flaw` describes.
    That is an error only if the column is used. `length` leaves out the empty cells at its end."""

    heading: Heading
    quantity: str | None
    numbers: np.ndarray
    lines: np.ndarray
    length: int
    flaw: str = ""

    def values(self, count: int | None = None) -> np.ndarray:
        if (bad := np.flatnonzero(~np.isfinite(self.numbers[:count]))).size:
            raise InputError(f"line {self.lines[bad[0]]}: {self.flaw}")
        return self.numbers[:count]

    @functools.cached_property
    def steps(self) -> np.ndarray:
        return np.diff(self.numbers[np.isfinite(self.numbers)])

    @property
    def rises(self) -> bool:
        """Return whether the values rise. A few rows out of order are refused later, with their
        lines."""
        return len(self.steps) > 0 and float((self.steps > 0).mean()) > 0.9


@dataclass(frozen=True)
class Table:
    """A table's columns of numbers. Columns of text are left out."""

    titles: str
    columns: list[Column]

    @property
    def is_headed(self) -> bool:
        return any(column.heading.text for column in self.columns)

    def time_of(self, column: Column) -> Column | None:
        """Return the nearest time column to the left of a column, or else the first."""
        left = self.columns[: self.columns.index(column)]
        return next((c for c in [*left[::-1], *self.columns] if c.quantity == TIME), None)

    def history(self, column: Column, time: Column) -> tuple[np.ndarray, np.ndarray]:
        """Return times in seconds, and values as they are written."""
        count = max(column.length, time.length)
        unit = time.heading.unit_for(TIME)
        if not any(c.heading.unit_for(TIME) for c in self.columns if c.quantity == TIME):
            unit = unit or stated_time_unit(self.titles)
        if unit and unit.quantity != TIME:
            raise InputError(f"its column {time.heading.text[:40]!r} is not in a unit of time")
        return time.values(count) * (unit.factor if unit else 1.0), column.values(count)


def read_table(lines: list[str]) -> Table:
    cells = read_cells(lines)
    headings = read_headings(cells)
    columns, stamps = _columns(cells, headings)
    _refuse_two_readings(cells, columns)
    columns = _with_times(_with_row_numbers(_unfolded(columns)), stamps)
    _refuse_stray_cells(columns)
    return Table("\n".join(cells.titles.texts), columns)


def number_columns(lines: list[str]) -> list[Column]:
    """Return the columns of a table that has no times."""
    cells = read_cells(lines)
    columns = _columns(cells, read_headings(cells))[0]
    _refuse_stray_cells(columns)
    return columns


def _columns(cells: Cells, headings: list[Heading]) -> tuple[list[Column], Sequence[Column]]:
    """Return the columns of numbers, and the first of time stamps unless another gives the time."""
    lines, stamps, after_text = np.array(cells.rows.numbers), [], False
    columns: list[Column] = []
    marks: dict[str, Sequence[str]] = {}
    for texts, heading in zip(cells.columns, headings, strict=True):
        kind = kind_of(texts)
        # The words of a note are cells of their own between blanks, and may be numbers.
        is_stray = after_text and not heading.text and "" in texts
        is_note = columns and (heading.names_notes or is_stray)
        if kind == "stamp":
            stamps.append(texts)
        elif kind == "number" and not is_note:
            columns.append(_column(heading, texts, as_numbers(texts), lines))
            whole = "".join(texts)
            marks |= {mark: texts for mark in ",." if mark in whole and mark not in marks}
        elif kind == "text" and (heading.unit or heading.quantity == "acceleration"):
            columns.append(_column(heading, texts, as_numbers(texts), lines))
        after_text |= kind == "text"
    if not columns:
        raise InputError("it has no rows of numbers")
    if len(marks) == 2:
        row = next(row for row, cell in enumerate(marks["."]) if "." in cell)
        raise cells.rows.refusal(row, MIXED_MARKS)
    if not stamps or any(column.quantity == TIME for column in columns):
        return columns, []
    return columns, [_column(Heading("", (TIME,)), stamps[0], as_seconds(stamps[0]), lines)]


def _column(
    heading: Heading, texts: Sequence[str], numbers: np.ndarray, lines: np.ndarray
) -> Column:
    bad = np.flatnonzero(~np.isfinite(numbers))
    length = len(texts)
    while length and not texts[length - 1].strip(' \t"'):
        length -= 1
    cause = flaw(texts[bad[0]]) if len(bad) else ""
    return Column(heading, heading.quantity, numbers, lines, length, cause)


def _refuse_two_readings(cells: Cells, columns: list[Column]) -> None:
    texts, first = cells.rows.texts, columns[0].heading
    is_blank = not first.text and columns[-1].heading.text
    is_told = first.quantity == TIME or first.names_row_numbers or is_blank
    is_pair = cells.separator == "," and len(cells.columns) == 2
    if is_pair and not is_told and not any(re.search(r'[."]|,[^\d]', text) for text in texts):
        row = next(row for row, text in enumerate(texts) if "," in text)
        raise cells.rows.refusal(
            row,
            f"{texts[row].strip()[:40]!r} may be one number with a decimal comma, or two. "
            "Use decimal points, or end each line with a semicolon",
        )
    if 1 < len(texts) < len(columns) > 3 and _is_even(np.diff([c.numbers[0] for c in columns])):
        raise cells.rows.refusal(0, "the times run along it. Put them in a column")


def _is_even(steps: np.ndarray) -> bool:
    return len(steps) > 1 and steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.01, atol=0)


def _unfolded(columns: list[Column]) -> list[Column]:
    """Unfold pairs of a time and a value that continue along each line or in the next columns."""
    if len(columns) < 4 or len(columns) % 2 or columns[2].quantity not in (None, TIME):
        return columns
    for order in ("C", "F"):
        time, value = (_joined(columns[start::2], order) for start in (0, 1))
        if time.rises and time.length == value.length > len(columns) // 2:
            is_one_series = len({c.heading.words for c in columns[1::2]}) == 1
            is_next = np.nanmin(time.steps) > 0 or order == "C"
            if is_one_series and is_next:
                return [replace(time, quantity=time.quantity or TIME), value]
    return columns


def _joined(columns: list[Column], order: Literal["C", "F"]) -> Column:
    def together(arrays: list[np.ndarray]) -> np.ndarray:
        return np.column_stack(arrays).ravel(order)

    is_filled = together([np.arange(len(c.numbers)) < c.length for c in columns])
    length = np.flatnonzero(is_filled).max(initial=-1) + 1
    numbers = together([column.numbers for column in columns])[:length]
    owners = together([np.full(len(c.numbers), place) for place, c in enumerate(columns)])
    cause = columns[owners[np.isfinite(numbers).argmin()]].flaw if length else ""
    lines = together([column.lines for column in columns])[:length]
    return replace(columns[0], numbers=numbers, lines=lines, length=int(length), flaw=cause)


def _with_row_numbers(columns: list[Column]) -> list[Column]:
    def numbers_rows(column: Column) -> bool:
        heading, is_first = column.heading, column is columns[0]
        if len(columns) == 1 or not column.rises or (column.steps % 1).any():
            return False
        is_blank = is_first and not heading.text.strip("#") and columns[1].heading.text
        counts = is_first and column.numbers[0] in (0, 1) and (column.steps == 1).all()
        return bool(heading.names_row_numbers or is_blank or (counts and not column.quantity))

    return [replace(c, quantity=ROW_NUMBER) if numbers_rows(c) else c for c in columns]


def _with_times(columns: list[Column], stamps: Sequence[Column]) -> list[Column]:
    """Mark the time columns: those headed as such, or stamped, or else the first that rises."""
    headed = [column for column in columns if column.quantity == TIME]
    # T also heads a transverse component.
    times = [c for c in headed if c.rises] or [c for c in headed if c.heading.text != "T"][:1]
    others = [column for column in columns if column.quantity != ROW_NUMBER]
    if not times and not stamps and len(others) > 1 and (first := others[0]).rises:
        # A title of two words is not a pair of headings.
        is_mistaken = _is_even(first.steps) and not first.heading.unit
        if not first.quantity or (is_mistaken and first.quantity not in ("period", "frequency")):
            times = [first]
    if times:
        times += [c for c in others if np.array_equal(c.numbers, times[0].numbers)]

    def quantity(column: Column) -> str | None:
        if column in times:
            return TIME
        if column.quantity == TIME:
            return "duration" if column.heading.unit else None
        return column.quantity

    return [*stamps, *(replace(column, quantity=quantity(column)) for column in columns)]


def _refuse_stray_cells(columns: list[Column]) -> None:
    """Refuse a number beyond the last column, which means that a cell was split or a row
    shifted."""
    last = columns[-1]
    is_filled = np.isfinite(last.numbers)
    if len(columns) > 1 and not last.heading.text and 0 < is_filled.mean() < 0.5:
        raise InputError(
            f"line {last.lines[is_filled.argmax()]}: it has more values than the other rows"
        )
