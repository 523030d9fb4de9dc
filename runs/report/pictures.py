"""The report's pictures of the fields: the set-up, chosen instants and the animation."""

import io
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image

from ...cases.building.geometry import tank_bounds
from ...cases.building.solids import arrangement_of
from ...cases.schema.case import Case
from ...meshes.solids.motion import Pose
from ...solvers import Snapshot
from .. import vtk
from ..folder import RunFolder
from .scene import COLOURS, Scene, shown_quantity

# The animation has fewer frames the larger they are.
_MOST_FRAMES, _FEWEST_FRAMES, _POINT_BUDGET = 101, 12, 2_000_000
_MOST_LABELS = 12


class Pictures:
    """`read` gives the parts of a frame by its place among the `times`."""

    def __init__(
        self, case: Case, times: list[float], read: Callable[[int], dict[str, Snapshot]]
    ) -> None:
        self._case, self._times, self._read = case, times, read
        count = np.clip(
            _POINT_BUDGET // len(self._read(0)["fluid"].points), _FEWEST_FRAMES, _MOST_FRAMES
        )
        self._animated = np.unique(np.linspace(0, len(times) - 1, count).round().astype(int))
        corners, ranges = [], []
        for index in self._animated:
            parts = self._read(index)
            fluid = parts["fluid"]
            if structure := parts.get("structure"):
                corners += [structure.points.min(axis=0), structure.points.max(axis=0)]
            if len(fluid.points):
                self._label, values = shown_quantity(fluid)
                corners += [fluid.points.min(axis=0), fluid.points.max(axis=0)]
                if np.isfinite(values).any():
                    ranges += list(np.percentile(values[np.isfinite(values)], [0, 99.5]))
        low, high = min([0.0, *ranges]), max([0.0, *ranges])
        self.scene = Scene(
            case, _view(case, np.array(corners)), Normalize(low, max(high, low + 1e-9))
        )

    def set_up(self) -> Figure:
        figure, (axes,) = self._figure(1, coloured=False)
        first = self._read(0)
        self.scene.draw(axes, first, self._times[0], as_mesh=True)
        self._name_solids(axes)
        level = self._still_level(first["fluid"])
        located = [probe for probe in self._case.probe if probe.at]
        taken: list[Bbox] = []
        for probe in located:
            # A gauge or a section is marked on the surface.
            point = np.array([*np.zeros(self.scene.dim - 1), level])
            point[: len(probe.at or [])] = probe.at
            x, y, _ = self.scene.project(np.pad(point, (0, 3 - len(point))))
            axes.plot(x, y, "o", color="#c62828", markersize=4, zorder=5)
            if len(located) <= _MOST_LABELS:
                label = axes.annotate(
                    probe.name, (x, y), (4, 4), textcoords="offset points", color="#c62828"
                )
                if (box := label.get_window_extent()).count_overlaps(taken):
                    label.remove()
                else:
                    taken.append(box)
        return figure

    def _name_solids(self, axes: Axes) -> None:
        solids = arrangement_of(self._case).solids if self._case.has_things_inside else ()
        named = {solid.name: solid for solid in solids[::-1] if not solid.is_tank}
        for name, solid in named.items() if len(named) <= _MOST_LABELS else ():
            corners = self.scene.corners[:, : self.scene.dim]
            middle = solid.at(0.0).bounds.clip(*corners).mean(axis=0)
            x, y, _ = self.scene.project(np.pad(middle, (0, 3 - len(middle))))
            axes.text(x, y, name, ha="center", va="center", zorder=5)

    def _still_level(self, fluid: Snapshot) -> float:
        tank, depth = tank_bounds(self._case.domain), self._case.liquid.depth
        top = fluid.points[:, self.scene.dim - 1].max()
        return top if tank is None or depth is None else tank[0, -1] + depth

    def instants(self) -> Figure:
        times = np.array(self._times)
        wanted = [t for t in self._case.output.snapshots if t <= times[-1] * (1 + 1e-9)]
        if len(wanted) < len(self._case.output.snapshots) or not wanted:
            wanted += [times[-1]] if wanted else [times[-1] / 2, times[-1]]
        indices = sorted({int(np.abs(times - time).argmin()) for time in wanted})
        figure, panels = self._figure(len(indices))
        for axes, index in zip(panels, indices, strict=True):
            self._draw(self.scene, axes, index)
        return figure

    def animation(self, poses: Callable[[float], Pose] | None = None) -> bytes:
        """A GIF, in which the tank takes these `poses`. Only the field is drawn anew for each
        frame."""
        times = tuple(self._times[index] for index in self._animated)
        scene = replace(self.scene, poses=poses, times=times, _pose=[])
        figure, (axes,) = self._figure(1, scene=scene)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        background, fixed = canvas.copy_from_bbox(figure.bbox), set(axes.get_children())
        images: list[Image.Image] = []
        for index in self._animated:
            canvas.restore_region(background)
            self._draw(scene, axes, index)
            added = [artist for artist in axes.get_children() if artist not in fixed]
            for artist in sorted(added, key=lambda artist: artist.zorder):
                axes.draw_artist(artist)
                artist.remove()
            # The gas is painted white, over the frame.
            for artist in [axes.title, *(axes.spines.values() if axes.get_frame_on() else [])]:
                axes.draw_artist(artist)
            image = Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3])
            images.append(image.quantize(method=Image.Quantize.FASTOCTREE))
        content = io.BytesIO()
        duration = int(np.clip(8000 / len(images), 80, 400))
        images[0].save(
            content, "GIF", save_all=True, append_images=images[1:], duration=duration, loop=0
        )
        return content.getvalue()

    def _draw(self, scene: Scene, axes: Axes, index: int) -> None:
        scene.draw(axes, self._read(index), self._times[index])
        axes.title.set_text(
            "steady state" if self._case.time.steady else f"t = {self._times[index]:.4g} s"
        )

    def _figure(
        self, count: int, coloured: bool = True, scene: Scene | None = None
    ) -> tuple[Figure, list[Axes]]:
        scene = scene or self.scene
        width, height = np.ptp(scene.limits, axis=0)
        columns = 1 if count == 1 or width > 2.2 * height else 2
        rows, inches = -(-count // columns), min(6.6 / columns / width, 4.2 / height)
        size = (max(columns * (inches * width + 0.7) + 1.1, 4.5), rows * (inches * height + 0.9))
        figure = Figure(size, layout="compressed")
        panels = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
        for axes in panels:
            scene.prepare(axes)
        if coloured:
            figure.colorbar(ScalarMappable(self.scene.scale, COLOURS), ax=panels, label=self._label)
            for axes in panels:
                axes.set_title("t")  # Makes room for the title that each frame sets.
        figure.draw_without_rendering()
        for axes in panels:
            axes.set_title("")
        figure.set_layout_engine("none")
        return figure, panels


def pictures_of(
    folder: RunFolder, case: Case, frames: list[tuple[float, dict[str, str]]]
) -> Pictures:
    def read(index: int) -> dict[str, Snapshot]:
        files = frames[index][1]
        return {name: vtk.read_joined(folder.path / file) for name, file in files.items()}

    return Pictures(case, [time for time, _ in frames], read)


def _view(case: Case, points: np.ndarray) -> np.ndarray:
    """The tank and all that the liquid reaches, but no zone; round a cylinder, its near wake."""
    tank, radius = tank_bounds(case.domain), case.domain.radius
    if tank is not None:
        points = np.vstack([points, np.pad(tank, [(0, 0), (0, 3 - tank.shape[1])])])
    corners = np.array([points.min(axis=0), points.max(axis=0)])
    if case.has_zones and tank is not None:
        plan = tank.shape[1] - 1
        corners[:, :plan] = tank[:, :plan]
    if radius and case.domain.outer_radius:
        across = [0, 1] if case.domain.axis != "y" else [0, 2]
        view = [[-4, -4], [10, 4]] if case.domain.height else [[-6, -7], [18, 7]]
        corners[:, across] = corners[:, across].clip(*radius * np.array(view))
    return corners
