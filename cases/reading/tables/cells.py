"""Finding the rows of a table among its lines, and splitting them into cells."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ....core.errors import InputError
from .numbers import ERROR_VALUE, LONGEST_CELL, Lines, as_numbers, content, is_number, spaced
from .stamps import DATE, is_date, is_stamp

# This many of the last lines show how the rows are laid out, and this many cells what a column
# holds.
_LAST_LINES, _SAMPLED_CELLS = 21, 200
_MOST_TITLES = 5000
# A lone line of more characters is a series, and would be slow to read as columns.
_LONGEST_ROW = 20_000


@dataclass(frozen=True)
class Cells:
    """A table's cells. `titles` are the lines above the rows, and `separator` is None for
    blanks."""

    titles: Lines
    rows: Lines
    separator: str | None
    columns: list[Sequence[str]]


def read_cells(lines: list[str]) -> Cells:
    filled = content(lines)
    last = [text[:LONGEST_CELL] for text in filled.texts[-_LAST_LINES:]]
    sample = [text for text in last if _is_numbers(text)] or last[len(last) // 2 :]
    separator = _separator(sample)
    rows = filled.after(_first_row(filled, sample, separator))
    above = [n for n in range(1, rows.numbers[0]) if lines[n - 1].strip(' \t,;|"')]
    titles = Lines(above, [lines[number - 1][:LONGEST_CELL] for number in above])
    if len(rows.texts) == 1 and len(rows.texts[0]) > _LONGEST_ROW:
        columns = _stood_up(spaced(rows)[0].split())
        return Cells(titles, Lines([rows.numbers[0]] * len(columns[0]), [""]), None, columns)
    return Cells(titles, rows, separator, _columns(rows, separator))


def _stood_up(words: list[str]) -> list[Sequence[str]]:
    """Turn a series on one line into a column, or into two if it is pairs of a time and a value."""
    is_paired = len(words) % 2 == 0 and (np.diff(as_numbers(words[::2])) > 0).all()
    return [words[::2], words[1::2]] if is_paired else [words]


def split(text: str, separator: str | None) -> list[str]:
    """Split one line into cells."""
    text = text if separator else " ".join(_joined_stamps(text).split())
    cells = next(csv.reader([text], delimiter=separator or " ", skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def kind_of(cells: Sequence[str]) -> str:
    """Return what most of a column's filled cells are: "number", "stamp" or "text"; else
    "empty"."""
    filled = filter(None, (cell.strip(' \t"') for cell in filter(None, cells)))
    kinds = Counter(map(_kind, itertools.islice(filled, _SAMPLED_CELLS)))
    return max(("number", "stamp", "text"), key=kinds.__getitem__) if kinds else "empty"


def _kind(cell: str) -> str:
    if is_stamp(cell):
        return "stamp"
    is_numeric = re.fullmatch(
        rf'[-+.,;|"\s]*\d[-+.,;|"\d\seEdD]*|{ERROR_VALUE}', cell[:LONGEST_CELL]
    )
    return "number" if is_numeric and not is_date(cell) else "text"


def _is_numbers(text: str) -> bool:
    """Return whether a line begins with a number and is at least half numbers."""
    words = re.findall(r'[^\s,;|"]+', text[:LONGEST_CELL])
    are_numbers = [_kind(word) == "number" for word in words]
    begins = bool(words and re.match(r"(?i)[-+.<~]*(\d|nan$|inf|n/?a$|#)", words[0]))
    return begins and 2 * sum(are_numbers) >= len(words)


def _separator(sample: list[str]) -> str | None:
    unquoted = [re.sub(r'"[^"]*"', "0", text) for text in sample]
    for mark in ";|\t,":
        if 2 * sum(mark in text for text in unquoted) > len(sample):
            is_decimal = mark == "," and any(
                re.fullmatch(
                    r"\s*(?:[-+\d][-+\deE]*,\d[-+\deE]* +[-+\d]|[-+\d]+ +[-+\d]+,\d).*", text
                )
                for text in unquoted
            )
            return None if is_decimal else mark
    return None


def _number_places(text: str, separator: str | None) -> frozenset[int]:
    cells = enumerate(split(text[:LONGEST_CELL], separator))
    return frozenset(place for place, cell in cells if is_number(cell) or is_stamp(cell))


def _first_row(filled: Lines, sample: list[str], separator: str | None) -> int:
    """Find the first row: a line of numbers, or one with its numbers where the last lines have
    theirs."""
    patterns = Counter(_number_places(text, separator) for text in sample)
    usual = max(patterns, key=patterns.__getitem__, default=frozenset())
    for row, text in enumerate(filled.texts[:_MOST_TITLES]):
        if row == 0 and _is_numbered_by_pandas(filled.texts[:2], separator):
            continue
        if _is_numbers(text) or (len(usual) > 1 and usual <= _number_places(text, separator)):
            return row
    raise InputError("it has no rows of numbers")


def _is_numbered_by_pandas(texts: list[str], separator: str | None) -> bool:
    """Detect pandas' layout, which numbers unnamed columns and gives its row numbers no heading."""
    first, *others = (split(text[:LONGEST_CELL], separator) for text in texts)
    return first == ["", *map(str, range(len(first) - 1))] and any(row[0] for row in others if row)


def _joined_stamps(text: str) -> str:
    return re.sub(rf"({DATE}) +(?=\d\d?:)", r"\1T", text) if ":" in text else text


def _columns(rows: Lines, separator: str | None) -> list[Sequence[str]]:
    columns = _split_all(rows, separator)
    text = "\n".join(rows.texts)
    marks = {mark for mark in ",." if mark in text and mark != separator}
    if re.search(r'[^-+.,;|"\d\seEdD]', text) or (len(marks) < 2 and all(map(_is_sound, columns))):
        return columns
    # The separators may be mixed, or the numbers run together. Only tabs are repeated to line the
    # columns up.
    used = [column for column in columns if any(column)]
    gap = " " if separator in (None, "\t") else separator
    texts = [gap.join(row) for row in zip(*used, strict=True)]
    with suppress(InputError):
        again = _split_all(rows._replace(texts=spaced(rows._replace(texts=texts))), None)
        if all(map(_is_sound, again)) and not any(text.startswith(tuple(",;|")) for text in texts):
            is_even = all(all(column[:-1]) for column in again)
            return again if is_even or all(map(all, used)) else columns
    return columns


def _is_sound(cells: Sequence[str]) -> bool:
    """Return whether a column has a number in each cell but for empty ones at its end."""
    count = sum(map(bool, cells))
    return not np.isnan(as_numbers(cells[:count])).any()


def _split_all(rows: Lines, separator: str | None) -> list[Sequence[str]]:
    import pandas

    text = "\n".join(rows.texts) + "\n"
    text = text if separator else _joined_stamps(text)
    counts = [len(row.split(separator)) for row in text.split("\n")]
    if max(counts) * len(counts) > 20 * sum(counts) + 1000:
        raise InputError("its lines differ too much in length to be the rows of a table")
    # A quote that is left open would swallow the rows after it.
    cell = rf'(?m)(?:^|{re.escape(separator or " ")}) *"(?:[^"\n]|"")*+$'
    for row, line in enumerate(rows.texts if '"' in text else ()):
        if line.count('"') % 2 and re.search(cell, line):
            raise rows.refusal(row, "a quote is not closed. Keep each cell on one line")
    frame = pandas.read_csv(
        io.StringIO(text),
        sep=separator or r"\s+",
        names=range(max(counts)),
        dtype=object,
        na_filter=False,
        skipinitialspace=True,
        skip_blank_lines=False,
    )
    columns = [frame[place].tolist() for place in frame]
    while len(columns) > 1 and not any(columns[-1]) and '"' in text:
        columns.pop()
    return columns
