"""Plots as data, which assets/charts.js draws with Plotly."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal

import numpy as np

TIME = "time (s)"

type Dash = Literal["solid", "dash", "dashdot", "dot", "none"]


@dataclass(frozen=True)
class Line:
    """A line of a chart. `colour` is a CSS colour or an index in the palette, by default the line's
    own. `marker` is a symbol of Plotly's."""

    label: str
    x: Any
    y: Any
    dash: Dash = "solid"
    marker: str = ""
    colour: str | int | None = None
    width: float = 1.4

    def thinned(self, most: int) -> "Line":
        x, y = np.asarray(self.x, float), np.asarray(self.y, float)
        kept = extreme_rows(y, most)
        return replace(self, x=x[kept], y=y[kept])


@dataclass(frozen=True)
class Chart:
    """A chart. The `linked` ones of a page share their x axis, and show the field's time on it. A
    mark is a labelled line across the plot, at an x or a y."""

    title: str
    x_label: str
    y_label: str
    lines: Sequence[Line]
    linked: str = ""
    x_range: Sequence[float] | None = None
    y_range: Sequence[float] | None = None
    x_log: bool = False
    y_log: bool = False
    to_scale: bool = False
    is_narrow: bool = False
    x_marks: Sequence[tuple[str, float]] = ()
    y_marks: Sequence[tuple[str, float]] = ()

    def as_data(self, most: int) -> dict[str, Any]:
        """Return the chart for JSON, with at `most` that many points in a line."""
        lines = [
            vars(line) | {"x": _encoded(line.x), "y": _encoded(line.y)}
            for line in (whole.thinned(most) for whole in self.lines)
        ]
        return {each.name: getattr(self, each.name) for each in fields(self)} | {"lines": lines}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Chart":
        lines = [
            Line(**line | {"x": _decoded(line["x"]), "y": _decoded(line["y"])})
            for line in data["lines"]
        ]
        return cls(**data | {"lines": lines})


def history(title: str, y_label: str, lines: Sequence[Line], **settings: Any) -> Chart:
    """Return a chart on the page's time axis."""
    return Chart(title, TIME, y_label, lines, linked="time", **settings)


def extreme_rows(values: np.ndarray, most: int) -> np.ndarray:
    """Choose up to `most` rows: the two ends, and the least and greatest of each run between."""
    if len(values) <= most:
        return np.arange(len(values))
    length = -(-len(values) // (most // 2 - 1))
    runs = np.pad(values, (0, -len(values) % length), "edge").reshape(-1, length)
    starts, is_gap = length * np.arange(len(runs)), np.isnan(runs)
    least = starts + np.where(is_gap, np.inf, runs).argmin(axis=1)
    greatest = starts + np.where(is_gap, -np.inf, runs).argmax(axis=1)
    return np.unique(np.r_[0, least, greatest, len(values) - 1])


def _encoded(values: np.ndarray) -> str:
    return base64.b64encode(values.astype("<f8").tobytes()).decode()


def _decoded(text: str) -> np.ndarray:
    return np.frombuffer(base64.b64decode(text), "<f8")
