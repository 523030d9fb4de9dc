"""A table of surveyed points."""

import re
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...meshes.solids.surface_files import unpacked
from .tables.files import text_lines
from .tables.table import Column, number_columns

SUFFIXES = ("xyz", "csv", "tsv", "txt", "dat", "asc", "pts", "xlsx", "xls", "xlsm", "ods")

_WORDS = [
    r"x|e|east|eastings?|rechtswert|station|chainage|distance",
    r"y|n|north|northings?|hochwert",
    r"z|h|elev\w*|height|level|alt\w*|bed|hohe|rl|depth",
]
_NO_DATA = (-9999.0, -99999.0, -32768.0)


def read_points(path: Path, scale: float | None) -> tuple[np.ndarray, bool]:
    """Return rows of x, y and z, or of x and a height; and whether the last is headed as a depth.
    A row that lacks that one is a gap, and is left out."""
    columns = number_columns(text_lines(unpacked(path)))
    if any(
        re.fullmatch(r"lat|latitude|lon|longitude", w) for c in columns for w in c.heading.words
    ):
        columns = [c for c in columns if not {"lat", "lon"} & {w[:3] for w in c.heading.words}]
        if len(columns) < 3:
            raise InputError("its coordinates are in degrees. Project it to a grid such as UTM")
    *plan, height = chosen = _coordinates(columns)
    count = max(column.length for column in plan)
    heights = height.numbers[:count]
    if not re.search(r"(?i)empty|'(nan|n/?a|null|none|#N/A)'", height.flaw):
        height.values(count)
    points = np.column_stack([*(column.values(count) for column in plan), heights])
    points = points[np.isfinite(heights) & ~np.isin(heights, _NO_DATA)]
    if len(points) < len(chosen):
        raise InputError(f"it needs {len(chosen)} points or more")
    steps = np.sign(np.diff(points[:, 0]))
    # A profile goes one way, and has two heights at most at a step.
    if len(chosen) == 2 and (np.ptp(steps) > 1 or (steps[1:] ** 2 + steps[:-1] ** 2 == 0).any()):
        raise InputError("it has two columns, whose first is not in order. Points need x, y and z")
    return points * [_metres(column, scale) for column in chosen], "depth" in height.heading.words


def _coordinates(columns: list[Column]) -> list[Column]:
    """Choose the coordinates' columns by their headings, or else in order."""
    named = [
        [c for c in columns if any(re.fullmatch(words, word) for word in c.heading.words)]
        for words in _WORDS
    ]
    named[2] = [c for c in named[2] if "depth" not in c.heading.words] or named[2]
    found = [own[0] for own in named if len(own) == 1]
    columns = [c for c in columns if c in found or not c.heading.names_row_numbers]
    if len(set(found)) == 3 or (len(set(found)) == len(columns) == 2 and named[2]):
        return found
    if len(columns) not in (2, 3):
        raise InputError(
            f"it has {len(columns)} column(s) of numbers. Head three of them x, y and z, or for a "
            "profile keep only x and z"
        )
    return columns


def _metres(column: Column, scale: float | None) -> float:
    unit = column.heading.unit_for("length")
    if unit and unit.quantity != "length":
        raise InputError(f"its column {column.heading.text[:40]!r} is no length")
    if unit and scale and not np.isclose(scale, unit.factor):
        raise InputError(f"its column {column.heading.text[:40]!r} has its own unit. Remove scale")
    return unit.factor if unit else scale or 1.0
