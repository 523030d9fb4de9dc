"""What the lines above a table's rows say: its headings, its units and its step."""

import re
from collections.abc import Iterator

from .cells import Cells, kind_of, split
from .headings import Heading, read_heading
from .numbers import ERROR_VALUE, as_numbers, is_number
from .stamps import is_stamp
from .units import Unit, unit_named

FLOAT = r"((?:\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:[eEdD][-+]?\d+)?)"
_BAD_CELL = rf"(?i:[-+]?(nan|inf|infinity)|n/?a|null|none)|{ERROR_VALUE}|[-+]?[\dOo]*\.\d\S*|[-?*]+"
_STEP = r"\b(?:dt|delta[ _]?t|time[ _]?(?:step|interval)|sampl\w*[ _]?(?:interval|period)|spacing)"
_RATE = r"\b(?:sampl\w*[ _]?(?:rate|freq\w*)|fs)"
_VALUE = rf"[ _]*[(\[]?([a-z]*)[)\]]?[\s=:,;]*(?:of\s+)?{FLOAT}[ \t,;]*([a-z]*)"
# Headings, perhaps with their units under them, are among this many lines above the rows.
_HEADING_LINES = 3


def as_float(text: str) -> float:
    return float(text.translate(str.maketrans(",dD", ".ee")))


def read_headings(cells: Cells) -> list[Heading]:
    """Return a heading for each column, all blank if the table has none."""
    used = [place for place, column in enumerate(cells.columns) if kind_of(column) != "empty"]
    _refuse_bad_row(cells, used)
    units: list[str] = []
    for title in reversed(cells.titles.texts[-_HEADING_LINES:]):
        names = _names(title, cells, used)
        if names and not units and _are_units(names):
            units = names
        elif names:
            marked = [unit and f"({unit.strip('()[]')})" for unit in units] or [""] * len(names)
            return [
                read_heading(" ".join(pair).strip()) for pair in zip(names, marked, strict=True)
            ]
    return [read_heading(unit) for unit in units or [""] * len(cells.columns)]


def stated_units(text: str) -> list[Unit]:
    """Return the units that the text marks as such: in brackets, or after the word."""
    bracketed = re.findall(r"[(\[]([^()\[\]\n]{1,30})[)\]]", text)
    named = re.findall(
        r"(?i)units?\b(?:\s+(?:of|are|is|in)\b)?[\s=:,;\"]*(%?\s?\w+(?:\s*(?:/|\^|\*\*)\s*-?\w+)*)",
        text,
    )
    return list(filter(None, map(unit_named, named + bracketed)))


def stated_unit(text: str, quantity: str) -> Unit | None:
    """Return the text's unit of a quantity, or None unless all its statements agree."""
    found = [unit for unit in stated_units(text) if unit.quantity == quantity]
    return found[0] if found and all(found[0].equals(unit) for unit in found) else None


def stated_time_unit(text: str) -> Unit | None:
    """Return milliseconds if the text states them. Other units' names have other meanings in a
    sentence."""
    found = re.search(
        r"(?i)\b(?:times?|t)(?: is| are)?(?: in)?[\s_/(\[]+(ms|msec|milli\w+)\b", text
    )
    return unit_named(found[1].lower()) if found else None


def stated_step(text: str) -> float | None:
    """Return the step from "dt = 0.02 s" or "sampling rate (Hz): 50", or None unless all agree."""
    steps = set()
    for pattern, quantity, power in ((_STEP, "time", 1), (_RATE, "frequency", -1)):
        for before, number, after in re.findall(pattern + _VALUE, text, re.I):
            unit = unit_named(before) or unit_named(after) or Unit("", quantity, 1.0)
            if unit.quantity == quantity and 1e-300 < (value := as_float(number)) < 1e300:
                steps.add(float(f"{(value * unit.factor) ** power:.12g}"))
    return steps.pop() if len(steps) == 1 else None


def _refuse_bad_row(cells: Cells, used: list[int]) -> None:
    """Refuse a first row with a bad cell, which must not be passed over as a title."""
    if not cells.titles.texts or re.match(rf"\s*(?!{ERROR_VALUE})[#%!]", cells.titles.texts[-1]):
        return
    places = [place for place in used if kind_of(cells.columns[place]) != "text"]
    row = split(cells.titles.texts[-1], cells.separator)
    if len(list(filter(None, row))) > len(used) or not places or len(row) <= places[-1]:
        return
    row = [row[place] for place in places]
    bad = [cell for cell in row if not is_number(cell) and not is_stamp(cell)]
    is_heading = row[0] in bad and read_heading(row[0]).quantity
    if not bad or is_heading or stated_step(cells.titles.texts[-1]):
        return
    is_headed = any(
        read_heading(name).quantity
        for title in cells.titles.texts[-_HEADING_LINES:-1]
        for name in _names(title, cells, used)[:2]
    )
    # No row can be missing before a time of zero.
    has_room = as_numbers(cells.columns[places[0]][:1])[0] != 0
    has_data = any(
        is_stamp(cell) or (is_number(cell) and (is_headed or re.search("[.,]|^0$", cell)))
        for cell in row
    )
    if all(re.fullmatch(_BAD_CELL, cell) for cell in bad) or (has_data and has_room):
        raise cells.titles.refusal(
            -1,
            f"{bad[0][:40]!r} is not a number. Mend it, or begin the line with # if it is a title",
        )


def _names(title: str, cells: Cells, used: list[int]) -> list[str]:
    """Split a title into a name for each column, or return none if it does not fit them."""
    width = len(cells.columns)
    text = re.sub(r"^\s*(#+|%|!|//)(?![,;\t|])\s*", "", title)
    needed = [place for place in used if kind_of(cells.columns[place]) != "text"] or used
    if cells.separator:
        parts = split(re.sub(r"[(\[][^)\]]*,[^)\]]*[)\]]", _without_commas, text), cells.separator)
        named = {place for place, part in enumerate(parts) if part}
        is_aligned = named >= set(needed[1:]) and len(parts) > needed[-1]
        if (
            is_aligned
            and (len(named) > 1 or not _is_statement(text))
            and named
            and len(named - set(used)) <= 1 + len(named & set(needed[1:]))
        ):
            return [*parts, *[""] * width][:width]
    for names in [] if _is_statement(text) else _splits(text):
        # R gives its row numbers no heading.
        if len(names) == len(used) - 1 > 0 and list(cells.columns[used[0]][:2]) == ["1", "2"]:
            names = ["", *names] if read_heading(names[0]).quantity == "time" else names
        ends_in_notes = len(names) > len(needed) and read_heading(names[-1]).names_notes
        for places in (used, needed, [*needed, width] if ends_in_notes else []):
            if len(names) == len(places) > 0:
                by_place = dict(zip(places, names, strict=True))
                return [by_place.get(place, "") for place in range(width)]
    return []


def _is_statement(text: str) -> bool:
    """Detect statements such as "Vs30 = 300 m/s" or "Duration 30 s", whose words are not
    headings."""
    text = re.sub(r"[(\[][^)\]]*[)\]]", "", text)
    measure = re.search(r" \d[\d.]* +(\S+)\s*$", text)
    is_list = re.search(r"[,;|\t]", text.strip())
    return not is_list and bool("=" in text or (measure and unit_named(measure[1])))


def _without_commas(found: re.Match) -> str:
    return "".join(f"({part.strip()})" for part in found[0][1:-1].split(","))


def _splits(text: str) -> Iterator[list[str]]:
    """Return the ways in which a line might be a list of headings."""
    for pattern in (r"[,;\t|]", r"\s{2,}", r"\s+(?![(\[])(?![^(\[]*[)\]])"):
        parts = [name for part in re.split(pattern, text) if (name := part.strip(' "'))]
        joined: list[str] = []
        for part in parts:
            belongs = unit_named(part) or part in ("/", "in")
            if joined and belongs and not read_heading(joined[-1]).unit:
                joined[-1] += f" {part}"
            else:
                joined.append(part)
        yield parts
        yield joined
        if re.search(r"[,;|]", text):
            return


def _are_units(names: list[str]) -> bool:
    filled = [name for name in names if name.strip("-()[]")]
    are_units = [name[0] in "([" or unit_named(name) for name in filled]
    return bool(filled) and 2 * sum(map(bool, are_units)) > len(filled)
