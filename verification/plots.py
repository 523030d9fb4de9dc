"""A benchmark's plots, from Matplotlib's short way of writing a line's style."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..runs.report import charts

type Line = tuple[str, Any, Any, str]
"""A label, x, y and a format such as "C1o-": a colour, a marker and a dash, each optional."""

_FORMAT = re.compile(r"(?P<colour>C\d+|k)?(?P<marker>[.osxD^])?(?P<dash>--|-\.|-|:)?")
_MARKERS = {
    ".": "circle",
    "o": "circle-open",
    "s": "square",
    "x": "x",
    "D": "diamond",
    "^": "triangle-up",
}
_DASHES: dict[str, charts.Dash] = {"-": "solid", "--": "dash", "-.": "dashdot", ":": "dot"}


def line_chart(
    title: str,
    x_label: str,
    y_label: str,
    lines: Sequence[Line],
    xlim: tuple[float, float] | None = None,
    ylim: tuple[float, float] | None = None,
    xscale: str = "linear",
    yscale: str = "linear",
    aspect: int | None = None,
) -> charts.Chart:
    unnamed = itertools.count()
    return charts.Chart(
        title,
        x_label,
        y_label,
        [_line(*line, unnamed) for line in lines],
        linked="time" if x_label == charts.TIME else "",
        x_range=xlim,
        y_range=ylim,
        x_log=xscale == "log",
        y_log=yscale == "log",
        to_scale=bool(aspect),
    )


def contour_chart(title: str, places: np.ndarray, fields: Mapping[str, np.ndarray]) -> charts.Chart:
    """The zero lines of two fields on a square grid."""
    from contourpy import contour_generator

    lines = []
    for style, (label, values) in zip(("k-", "C1-"), fields.items(), strict=True):
        loops: Any = contour_generator(places, places, values.T).lines(0.0)
        x, y = np.vstack([part for loop in loops for part in (loop, [[np.nan] * 2])]).T
        lines.append((label, x, y, style))
    return line_chart(title, "x", "y", lines, aspect=1)


def _line(label: str, x: Any, y: Any, style: str, unnamed: Iterator[int]) -> charts.Line:
    """Return a chart's Line. `unnamed` supplies the colours of the lines that have none."""
    if not (parts := _FORMAT.fullmatch(style)):
        raise ValueError(f"{style!r} is no format of a line")
    colour, marker = parts["colour"], _MARKERS.get(parts["marker"], "")
    return charts.Line(
        "" if label.startswith("_") else label,
        np.ravel(x),
        np.ravel(y),
        _DASHES.get(parts["dash"], "none" if marker else "solid"),
        marker,
        "black" if colour == "k" else int(colour[1:]) if colour else next(unnamed),
    )
