"""The picture of a case at its start: the tank, its solids, the liquid as the method divides it,
and the probes."""

from contextlib import suppress
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from ...cases.building.solids import arrangement_of
from ...cases.schema.case import Case
from ...core.collective import on_root
from ...core.errors import InputError
from ...meshes.solids.motion import box_corners
from ...solvers import Snapshot, Solver
from ...solvers.protocol import joined_snapshot
from .drawing import VIEW, plot_style, shading
from .film import Shape
from .outlines import drawn_to_surface, outer_faces
from .scenery import Scenery, still_surface, tank_corners, view_of
from .surfaces import triangles_of

# More points than this are thinned, and a mesh of them left out, since one rank draws them.
_MOST_POINTS, _MOST_OF_A_SOLID = 600_000, 60_000
_MOST_LABELS, _SLICES = 12, 24
_INK, _PROBE, _LIQUID, _CELL, _PARTICLE = "#1c2733", "#c62828", "#cfe6f7", "#5b8db3", "#9ccbee"
_COLOURS = {"solid": "#8d99a6", "tank": "#e4e8ec", "outline": "#7b8794", "mooring": _INK}
_STRUCTURE = "#d9a066"
# The liquid's opacity, which lets solids show through.
_SHEER = 0.4


def draw_set_up(case: Case, solver: Solver, path: Path) -> None:
    """Draw the case at its start, into `path`. It is collective."""
    comm, parts = solver.comm, {}
    for name, snapshot in solver.snapshots().items():
        parts[name] = comm.gather(_thinned(snapshot, comm.allreduce(len(snapshot.points))))

    def draw() -> None:
        first = {name: _in_3d(joined_snapshot(pieces or [])) for name, pieces in parts.items()}
        with plot_style():
            set_up_figure(case, first).savefig(path, dpi=150, bbox_inches="tight")

    on_root(comm, draw)


def _thinned(snapshot: Snapshot, total: int) -> Snapshot:
    """Thin a rank's snapshot, which is one piece of `total` points."""
    if (stride := -(-total // _MOST_POINTS)) <= 1:
        return snapshot
    level = snapshot.fields.get("level_set", np.ones((len(snapshot.points), 1)))[:, 0]
    kept = np.flatnonzero(level > 0)[::stride]
    fields = {name: values[kept] for name, values in snapshot.fields.items()}
    return Snapshot(snapshot.points[kept], np.arange(len(kept))[:, None], "point", fields)


def _in_3d(part: Snapshot) -> Snapshot:
    """Pad the vectors to three components, as a frame of a run has them."""

    def padded(values: np.ndarray) -> np.ndarray:
        return np.pad(values, [(0, 0), (0, 1)]) if values.shape[1] == 2 else values

    fields = {name: padded(values) for name, values in part.fields.items()}
    return Snapshot(padded(part.points), part.cells, part.shape, fields)


def set_up_figure(case: Case, parts: dict[str, Snapshot]) -> Figure:
    """Draw the `parts` of the first frame. Call it within `plot_style`."""
    picture = _Picture(case, view_of(case, parts))
    shapes = Scenery(case, picture.dim).shapes(parts, 0.0, _MOST_OF_A_SOLID)
    fluid = _thinned(parts["fluid"], len(parts["fluid"].points))
    (picture.draw_flat if picture.dim == 2 else picture.draw_in_depth)(fluid, shapes)
    picture.name_solids()
    picture.mark_probes(still_surface(case, parts["fluid"], picture.dim))
    return picture.figure


class _Picture:
    def __init__(self, case: Case, view: np.ndarray) -> None:
        self._case, self._view = case, view
        self.dim = 3 if np.ptp(view[:, 2]) > 0 else 2
        flat = self._project(box_corners(view))[:, :2]
        margin = 0.03 * np.ptp(flat, axis=0).max()
        low, high = flat.min(axis=0) - margin, flat.max(axis=0) + margin
        width, height = (high - low) * min([7.4, 4.2] / (high - low))
        self.figure = Figure((max(width + 0.8, 4.5), height + 0.7), layout="constrained")
        self._axes: Axes = self.figure.add_subplot(aspect="equal", xlabel="x (m)", ylabel="y (m)")
        self._axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        if self.dim == 3:
            size = tank_corners(case) if not case.domain.outer_radius else None
            ends = zip("xyz", *(view if size is None else size).round(12) + 0.0, strict=True)
            spans = ", ".join(f"{axis} {a:.3g} to {b:.3g} m" for axis, a, b in ends)
            self._axes.set(
                xticks=[], yticks=[], xlabel=f"{spans}; z is up", ylabel="", frame_on=False
            )
        self.figure.draw_without_rendering()
        self.figure.set_layout_engine("none")

    def _project(self, points: np.ndarray) -> np.ndarray:
        return points @ VIEW.T if self.dim == 3 else points

    def _lines(self, ends: np.ndarray, colour: str, order: float) -> None:
        lines = list(self._project(ends)[..., :2])
        self._axes.add_collection(LineCollection(lines, colors=colour, lw=1, zorder=order))

    def _dots(self, points: np.ndarray, colours: object) -> None:
        spacing = self._case.method.resolution or 0.0
        pixels = np.ptp(self._axes.transData.transform([[0, 0], [spacing, 0]])[:, 0])
        size = max(1.25 * pixels * 72 / self.figure.dpi, 0.8) ** 2
        self._axes.scatter(*points[:, :2].T, c=colours, s=size, linewidths=0, zorder=1)

    def draw_flat(self, fluid: Snapshot, shapes: list[Shape]) -> None:
        if fluid.shape == "point":
            self._dots(fluid.points, _PARTICLE)
        else:
            self._draw_cells(fluid)
        for role, (rows, cells), _ in shapes:
            colour, points = _COLOURS.get(role, _STRUCTURE), rows[:, :3]
            if cells.shape[1] == 1:
                self._dots(points, colour)
            elif cells.shape[1] == 2:
                self._lines(points[cells], colour, 0.5 if role == "outline" else 3.5)
            elif len(cells):
                style = {"color": colour, "lw": 0.3, "zorder": 3}
                self._axes.add_collection(PolyCollection(points[cells, :2], **style))
                edges = outer_faces(Snapshot(points, cells, "triangle", {}), cells)
                self._lines(points[edges], _INK, 3)

    def _draw_cells(self, fluid: Snapshot) -> None:
        axes, cells, level = self._axes, fluid.cells, fluid.fields.get("level_set")
        width = min(0.4, 20 / np.sqrt(len(cells)))
        axes.add_collection(PolyCollection(fluid.points[cells, :2], fc=_LIQUID, ec=_CELL, lw=width))
        if level is not None and level.min() < 0 < level.max():
            field = *fluid.points.T[:2], triangles_of(cells), level[:, 0]
            axes.tricontourf(*field, [level.min() - 1, 0], colors="white", zorder=2)
            axes.tricontour(*field, [0], colors=_INK, linewidths=1, zorder=2)
        self._lines(fluid.points[outer_faces(fluid, cells)], _INK, 2)

    def draw_in_depth(self, fluid: Snapshot, shapes: list[Shape]) -> None:
        faces, colours, dots = [np.zeros((0, 3, 3))], [np.zeros((0, 4))], [np.zeros((0, 3))]
        for role, (rows, cells), _ in shapes:
            colour = _COLOURS.get(role, _STRUCTURE)
            if cells.shape[1] == 1:
                dots.append(rows[:, :3])
            elif cells.shape[1] == 2:
                self._lines(rows[cells, :3], colour, 0.5 if role == "outline" else 3.5)
            else:
                faces.append(self._project(rows[cells, :3]))
                colours.append(
                    np.tile(to_rgba(colour, 0.25 if role == "tank" else 1), (len(cells), 1))
                )
        solids, tints, marks = np.vstack(faces), np.vstack(colours), np.vstack(dots)
        tints[:, :3] *= shading(solids)
        opacity = _SHEER if len(solids) or len(marks) else 1.0
        if fluid.shape != "point":
            self._draw_faces(self._seen_faces(fluid), opacity, solids, tints)
            return
        shades = [to_rgba(_PARTICLE, opacity**3), to_rgba(_STRUCTURE)]
        points = self._project(np.vstack([fluid.points, marks]))
        of_points = np.repeat(shades, [len(fluid.points), len(marks)], axis=0)
        # Points and faces cannot be sorted together, so they take turns, from the back.
        depths = points[:, 2], solids[..., 2].mean(axis=1)
        cuts = np.linspace(depths[1].min(), depths[1].max(), _SLICES) if len(solids) else depths[1]
        slices = [np.split(d.argsort(), np.searchsorted(np.sort(d), cuts)) for d in depths]
        for of_dots, of_faces in zip(*slices, strict=True):
            style = {"fc": tints[of_faces], "ec": "none", "antialiased": False}
            self._axes.add_collection(PolyCollection(solids[of_faces, :, :2], **style))
            self._dots(points[of_dots], of_points[of_dots])

    def _seen_faces(self, fluid: Snapshot) -> np.ndarray:
        points, cells = fluid.points, fluid.cells
        low, high = self._view[0] - 1e-9, self._view[1] + 1e-9
        cells = cells[((low <= points) & (points <= high)).all(axis=1)[cells].any(axis=1)]
        if "level_set" in fluid.fields:
            cells = cells[fluid.fields["level_set"][cells, 0].max(axis=1) > 0]
            points = drawn_to_surface(fluid)
        elif not self._case.has_free_surface:
            # The walls would hide what is inside, so the upper half is cut away.
            cells = cells[points[cells, 2].mean(axis=1) <= self._view[:, 2].mean() + 1e-9]
        faces = outer_faces(fluid, cells)
        # The view is from above, so the floor is hidden.
        faces = faces[points[faces, 2].max(axis=1) > low[2] + 2e-9]
        return self._project(points[faces].clip(low, high))

    def _draw_faces(
        self, liquid: np.ndarray, opacity: float, solids: np.ndarray, tints: np.ndarray
    ) -> None:
        colours = np.tile(to_rgba(_PARTICLE, opacity), (len(liquid), 1))
        colours[:, :3] *= shading(liquid)
        edges = np.repeat([to_rgba(_CELL, opacity), (0,) * 4], [len(liquid), len(solids)], axis=0)
        polygons = np.vstack([liquid, solids[:, [0, 1, 2, 2][: liquid.shape[1]]]])
        order = np.argsort(polygons[..., 2].mean(axis=1))
        style = {"fc": np.vstack([colours, tints])[order], "ec": edges[order], "lw": 0.3}
        self._axes.add_collection(PolyCollection(polygons[order, :, :2], **style))

    def name_solids(self) -> None:
        with suppress(InputError, OSError):  # A file that the case names is gone.
            solids = arrangement_of(self._case).solids if self._case.has_things_inside else ()
            named = {solid.name: solid for solid in solids[::-1] if not solid.is_tank}
            for name, solid in named.items() if len(named) <= _MOST_LABELS else ():
                middle = solid.at(0.0).bounds.clip(*self._view[:, : self.dim]).mean(axis=0)
                x, y, _ = self._project(np.pad(middle, (0, 3 - len(middle))))
                self._axes.text(x, y, name, ha="center", va="center", zorder=5)

    def mark_probes(self, level: float) -> None:
        """A gauge or a section is marked at this `level`."""
        located = [probe for probe in self._case.probe if probe.at]
        taken: list[Bbox] = []
        for probe in located:
            point = np.array([*np.zeros(self.dim - 1), level])
            point[: len(probe.at or [])] = probe.at
            x, y, _ = self._project(np.pad(point, (0, 3 - len(point))))
            self._axes.plot(x, y, "o", color=_PROBE, markersize=4, zorder=5)
            if len(located) <= _MOST_LABELS:
                label = self._axes.annotate(
                    probe.name, (x, y), (4, 4), textcoords="offset points", color=_PROBE
                )
                if (box := label.get_window_extent()).count_overlaps(taken):
                    label.remove()
                else:
                    taken.append(box)
