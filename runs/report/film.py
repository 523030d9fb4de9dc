"""Moving pictures as data, which assets/player.js shows."""

import base64
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from .surfaces import Surface
from .units import unit_for

POINTS = 420_000
"""About this many points fit in a page, in all its frames together."""

# With Plotly and the plots, a page then stays under 15 MB.
_MOST_BYTES = 4_500_000
# Finer steps would not show, and do not compress.
_STEPS_OF_PLACE, _STEPS_OF_VALUE = 2**14 - 1, 2**12 - 1

type Role = Literal["liquid", "solid", "tank", "structure", "body", "wall", "outline", "mooring"]


class Quantity(NamedTuple):
    """A quantity that the liquid may be coloured by. One that `is_signed` has white at zero."""

    name: str
    si: str
    is_signed: bool = False


class Shape(NamedTuple):
    """Something to draw. The liquid's values are the film's quantities. Any other shape's values
    are its displacement. A point that is a cell has this `diameter`."""

    role: Role
    surface: Surface
    diameter: float = 0.0


class Frame(NamedTuple):
    """A frame of a film. `pose` has the three rows that map (x, 1) to the ground."""

    time: float
    label: str
    shapes: list[Shape]
    pose: np.ndarray | None = None


class Swell(NamedTuple):
    """Waves are drawn higher by the `factor`. That fades out between the heights `top` and
    `bottom`, under the deepest trough. None is drawn above the `crest`."""

    factor: float = 1.0
    top: float = 0.0
    bottom: float = 0.0
    crest: float = 0.0


@dataclass(frozen=True)
class Film:
    """A film. The first of the `quantities` is shown first. `stretch` is that of the heights of a
    flume, and `magnified` that of displacements. `stills` are the frames that are printed, and if
    it `shows_stills` seen on the screen too."""

    name: str
    dim: int
    bounds: np.ndarray
    quantities: Sequence[Quantity]
    frames: Sequence[Frame]
    stretch: float = 1.0
    magnified: float = 1.0
    swell: Swell = field(default_factory=Swell)
    stills: Sequence[int] = ()
    shows_stills: bool = False

    def halved(self) -> "Film":
        kept = sorted({*range(0, len(self.frames), 2), *self.stills})
        stills = [kept.index(still) for still in self.stills]
        return replace(self, frames=[self.frames[index] for index in kept], stills=stills)


@dataclass(frozen=True)
class Player:
    """One place on a page, for one film at a time."""

    films: Sequence[Film]

    def as_data(self) -> dict[str, Any]:
        films = self.films
        while True:
            store = _Store()
            data = [_film_data(film, store) for film in films]
            packed, fewer = zlib.compress(store.content, 4), [film.halved() for film in films]
            is_least = all(
                len(a.frames) == len(b.frames) for a, b in zip(films, fewer, strict=True)
            )
            if len(packed) <= _MOST_BYTES or is_least:
                return {"films": data, "store": base64.b64encode(packed).decode()}
            films = fewer


class _Store:
    """Arrays of 16 bits, each kept once. They compress best as steps from one number to the next,
    with all the low bytes before the high ones."""

    def __init__(self) -> None:
        self.content = bytearray()
        self._starts: dict[bytes, int] = {}

    def add(self, numbers: np.ndarray) -> list[int]:
        """Store numbers, and return their start and length."""
        steps = np.diff(numbers.astype(np.int64).ravel(), prepend=0).astype("<u2")
        raw = steps.view("u1").reshape(-1, 2).T.tobytes()
        if raw not in self._starts:
            self._starts[raw] = len(self.content)
            self.content += raw
        return [self._starts[raw], len(steps)]

    def add_between(self, values: np.ndarray, low: float, high: float, steps: int) -> list[float]:
        """Store values in `steps` levels. Also return the value of level zero, and of one step."""
        step = (high - low) / steps or 1.0
        parts = np.nan_to_num((values - low) / step).clip(0, steps)
        return [*self.add(np.rint(parts)), low, step]


def _film_data(film: Film, store: _Store) -> dict[str, Any]:
    limits = {
        role: _limits([s for frame in film.frames for s in frame.shapes if s.role == role])
        for role in {shape.role for frame in film.frames for shape in frame.shapes}
    }

    def shape_data(shape: Shape) -> dict[str, Any]:
        rows, cells = shape.surface
        columns = [
            store.add_between(column, low, high, _STEPS_OF_PLACE if n < 3 else _STEPS_OF_VALUE)
            for n, (column, low, high) in enumerate(zip(rows.T, *limits[shape.role], strict=True))
        ]
        return {
            "role": shape.role,
            "diameter": shape.diameter,
            "columns": columns,
            "corners": [store.add(corner) for corner in cells.T],
        }

    frames = [
        {
            "time": frame.time,
            "label": frame.label,
            "pose": None if frame.pose is None else frame.pose.tolist(),
            "shapes": [shape_data(shape) for shape in frame.shapes if len(shape.surface.cells)],
        }
        for frame in film.frames
    ]
    quantities = [_scale(film, 3 + n, quantity) for n, quantity in enumerate(film.quantities)]
    return vars(film) | {
        "bounds": film.bounds.tolist(),
        "swell": film.swell._asdict(),
        "quantities": quantities,
        "frames": frames,
    }


def _limits(shapes: list[Shape]) -> np.ndarray:
    rows = np.vstack([shape.surface.rows for shape in shapes])
    is_finite = np.isfinite(rows)
    low = rows.min(axis=0, initial=np.inf, where=is_finite)
    high = rows.max(axis=0, initial=-np.inf, where=is_finite)
    return np.where(low <= high, [low, high], 0.0)


def _scale(film: Film, column: int, quantity: Quantity) -> dict[str, Any]:
    """Return a colour scale that spans every frame, except for a few outliers in each."""
    ends = [0.0]
    for shape in (s for frame in film.frames for s in frame.shapes if s.role == "liquid"):
        values = shape.surface.rows[:, column]
        if len(values := values[np.isfinite(values)]):
            ends += list(np.percentile(values, [0.3, 99.7]))
    # An impact lasts a frame or two, and would leave all the others one colour.
    low, high = np.percentile(ends, [2, 98]) if len(ends) > 40 else (min(ends), max(ends))
    low, high = (-max(-low, high), max(-low, high)) if quantity.is_signed else (min(low, 0), high)
    unit = unit_for(quantity.si, [low, high])
    return {
        "name": quantity.name,
        "unit": unit.name,
        "size": unit.size,
        "range": [low / unit.size, max(high, low + 1e-12) / unit.size],
        "is_signed": quantity.is_signed,
    }
