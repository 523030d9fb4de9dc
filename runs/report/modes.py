"""The page of a tank's natural modes."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from ...cases.schema.case import Case
from ...solvers import Snapshot
from ...solvers.modal.mode import Mode
from ..design_table import cautions
from ..storage import write_atomically
from . import html
from .drawing import VIEW, plot_style, shading
from .film import POINTS, Film, Frame, Player, Quantity, Shape
from .inputs import inputs
from .outlines import outer_faces
from .surfaces import Outsides, Surface

# A mode has no size of its own. It is drawn moving by this fraction of the tank's.
_DRAWN_SIZE = 0.07
_PHASES = 16
_COLUMNS, _COLOURS, _REST, _MOVED = 3, colormaps["coolwarm"], "#9aa5b1", "#1f5fa8"
_HEADINGS = {
    "sloshing": "Sloshing",
    "wall": "The wall, with its liquid",
    "empty wall": "The empty wall",
}
_MEANINGS = (
    "The impulsive mass is the liquid that a rigid tank carries along. A mode's mass times its "
    "spectral acceleration is its base shear. Its height gives the moment just above the floor, "
    "and that with the floor the moment below it. A wall's mode has the wall's own mass too."
)


def write_modes(
    page: Path,
    case: Case,
    modes: Sequence[Mode],
    shapes: Sequence[Snapshot | None],
    masses: str,
    rows: list[list[str]],
) -> None:
    def parts() -> Iterator[html.Part]:
        yield html.paragraph(masses)
        yield html.table(rows[1:], rows[0])
        yield html.paragraph(_MEANINGS)
        yield from (html.paragraph(text, "warning") for text in cautions(case, False))
        shaped = [(mode, shape) for mode, shape in zip(modes, shapes, strict=True) if shape]
        if shaped:
            yield html.heading("In motion")
            yield html.paragraph(
                f"A mode has no size of its own. Each is drawn moving by {100 * _DRAWN_SIZE:g} % "
                "of the tank's."
            )
            most = POINTS // (_PHASES * len(shaped))
            yield Player([_film(mode, shape, most) for mode, shape in shaped])
        for kind, heading in _HEADINGS.items():
            if drawn := [(mode, shape) for mode, shape in shaped if mode.kind == kind]:
                yield html.heading(heading)
                yield html.figure(_figure(drawn), f"the shapes of the modes: {kind}")
        yield html.heading("To find them again")
        yield from inputs(case, "minamo modes case.toml")

    with plot_style():
        write_atomically(page, html.page(f"{case.title or 'Minamo'}: natural modes", parts()))


def _motion(mode: Mode, shape: Snapshot) -> tuple[np.ndarray, np.ndarray]:
    """Return the drawn displacement, and its normalised vertical component (outward for a wall)."""
    moved = shape.fields["displacement"]
    moved = moved / np.linalg.norm(moved, axis=1).max()
    along = (
        moved[:, -1] if mode.kind == "sloshing" else (moved * _outwards(shape.points)).sum(axis=1)
    )
    return _DRAWN_SIZE * np.ptp(shape.points, axis=0).max() * moved, along


def _film(mode: Mode, shape: Snapshot, most: int) -> Film:
    (moved, along), dim = _motion(mode, shape), shape.points.shape[1]
    columns = [np.pad(each, [(0, 0), (0, 3 - dim)]) for each in (shape.points, moved)]
    whole = Surface(np.column_stack([*columns, along]), Outsides()(shape))
    (rows, cells), _ = whole.welded().coarsened(most)
    frames = []
    for part in np.arange(_PHASES) / _PHASES:
        size, time = np.cos(2 * np.pi * part), part * (mode.period or 0.0)
        now = np.column_stack([rows[:, :3] + size * rows[:, 3:6], size * rows[:, 6]])
        frames.append(Frame(time, f"t = {time:.3g} s", [Shape("liquid", Surface(now, cells))]))
    reach = np.abs(rows[:, 3:6])
    bounds = np.array([(rows[:, :3] - reach).min(axis=0), (rows[:, :3] + reach).max(axis=0)])
    quantity = Quantity("rise" if mode.kind == "sloshing" else "outward motion", "", True)
    return Film(f"{mode.name}, {mode.period:.4g} s", dim, bounds, [quantity], frames)


def _figure(drawn: list[tuple[Mode, Snapshot]]) -> Figure:
    rows = -(-len(drawn) // _COLUMNS)
    figure = Figure((8.4, 2.4 * rows))
    figure.subplots_adjust(0.02, 0.02, 0.98, 1 - 0.16 / rows, 0.08, 0.25)
    for index, (mode, shape) in enumerate(drawn):
        axes = figure.add_subplot(rows, _COLUMNS, index + 1, aspect="equal")
        driven = f"driven along {', '.join(mode.along)}" if mode.along else "not driven by shaking"
        axes.set_title(f"{mode.name}, {mode.period:.4g} s\n{driven}", fontsize=9)
        axes.set_axis_off()
        moved, along = _motion(mode, shape)
        points = shape.points + moved
        is_liquid = mode.kind == "sloshing"
        faces = outer_faces(shape, shape.cells) if is_liquid else shape.cells
        if points.shape[1] == 2 and not is_liquid:
            for corners, colour in ((shape.points, _REST), (points, _MOVED)):
                axes.add_collection(PolyCollection(corners[faces], color=colour))
        elif points.shape[1] == 2:
            axes.add_collection(LineCollection(shape.points[faces], colors=_REST, linewidths=1))
            axes.add_collection(LineCollection(points[faces], colors=_MOVED, linewidths=1.5))
        else:
            _draw_solid(axes, points[faces], along[faces].mean(axis=1))
        axes.autoscale()
    return figure


def _outwards(points: np.ndarray) -> np.ndarray:
    plan = points - (points.min(axis=0) + points.max(axis=0)) / 2
    plan[:, -1] = 0
    return plan / np.linalg.norm(plan, axis=1, keepdims=True)


def _draw_solid(axes: Axes, polygons: np.ndarray, values: np.ndarray) -> None:
    polygons = polygons @ VIEW.T
    order = np.argsort(polygons[..., 2].mean(axis=1))
    colours = _COLOURS(0.5 + values[order] / 2)
    colours[:, :3] *= shading(polygons[order])
    axes.add_collection(PolyCollection(polygons[order, :, :2], fc=colours, ec=colours, lw=0.3))
