"""Drawing a frame of the fields: flat in 2D, in parallel projection in 3D."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.colors import Normalize, to_rgba
from matplotlib.transforms import Affine2D

from ...cases.building.geometry import tank_bounds
from ...cases.building.shapes import tank_shape
from ...cases.schema.case import Case
from ...meshes.solids.motion import Pose, box_corners
from ...solvers import Snapshot
from . import bodies
from .outlines import drawn_to_surface, outer_faces
from .solids import COLOUR, SolidPictures

COLOURS = colormaps["viridis"]
_INK, _SOLID, _OUTLINE = "#1c2733", "#b5651d", "#7b8794"
_SHEER, _SLICES = 0.4, 24
_TURN, _TILT = np.radians(25), np.radians(25)
# The rows point to the right of the picture, up it, and out of it.
VIEW = np.array(
    [
        [np.cos(_TURN), np.sin(_TURN), 0],
        [-np.sin(_TURN) * np.sin(_TILT), np.cos(_TURN) * np.sin(_TILT), np.cos(_TILT)],
        [np.sin(_TURN) * np.cos(_TILT), -np.cos(_TURN) * np.cos(_TILT), np.sin(_TILT)],
    ]
)


def shown_quantity(fluid: Snapshot) -> tuple[str, np.ndarray]:
    """What the pictures are coloured by: its label and its values."""
    if "scalar" in fluid.fields:
        return "scalar", fluid.fields["scalar"][:, 0]
    speed = np.linalg.norm(fluid.fields["velocity"], axis=1)
    if "level_set" in fluid.fields:
        speed = np.where(fluid.fields["level_set"][:, 0] > 0, speed, np.nan)
    return "speed (m/s)", speed


@dataclass(frozen=True)
class Scene:
    """What stays the same from frame to frame. `corners` bounds what is shown. With `poses`
    it is shown from the ground, and stays within the picture at all the `times`."""

    case: Case
    corners: np.ndarray
    scale: Normalize
    poses: Callable[[float], Pose] | None = None
    times: tuple[float, ...] = ()
    _pose: list[Pose] = field(default_factory=list)
    _last: list[np.ndarray] = field(default_factory=list)

    @property
    def dim(self) -> int:
        return 3 if np.ptp(self.corners[:, 2]) > 0 else 2

    @property
    def limits(self) -> np.ndarray:
        corners = box_corners(self.corners)
        if self.poses:
            corners = np.vstack([self.poses(time).placed(corners) for time in self.times])
        flat = (corners @ VIEW.T if self.dim == 3 else corners)[:, :2]
        margin = 0.03 * np.ptp(flat, axis=0).max()
        return np.array([flat.min(axis=0) - margin, flat.max(axis=0) + margin])

    def project(self, points: np.ndarray) -> np.ndarray:
        if self.dim == 2:
            return points
        return (self._pose[0].placed(points) if self._pose else points) @ VIEW.T

    def prepare(self, axes: Axes) -> None:
        (left, bottom), (right, top) = self.limits
        axes.set(
            xlim=(left, right), ylim=(bottom, top), aspect="equal", xlabel="x (m)", ylabel="y (m)"
        )
        if self.dim == 3:
            # Spray may rise above the tank, whose outline is what gives the picture its scale.
            tank = None if self.case.domain.outer_radius else tank_bounds(self.case.domain)
            corners = self.corners if tank is None else tank
            spans = ", ".join(
                f"{n} {a:.3g} to {b:.3g} m"
                for n, a, b in zip("xyz", *corners.round(12) + 0.0, strict=True)
            )
            axes.set(xticks=[], yticks=[], xlabel=f"{spans}; z is up", ylabel="", frame_on=False)
        if not self.poses:
            self._draw_lines(axes, self._tank_lines(), _OUTLINE, 0.5)

    def _draw_lines(self, axes: Axes, lines: list[np.ndarray], colour: str, order: float) -> None:
        lines = [self.project(line)[:, :2] for line in lines]
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=1, zorder=order))

    def draw(
        self, axes: Axes, parts: dict[str, Snapshot], time: float, as_mesh: bool = False
    ) -> None:
        if not self.poses:
            self._draw_parts(axes, parts, time, as_mesh)
            return
        self._pose[:], earlier = [pose := self.poses(time)], set(axes.collections)
        self._draw_lines(axes, self._tank_lines(), _OUTLINE, 0.5 if self.dim == 3 else 4)
        self._draw_parts(axes, parts, time, as_mesh)
        if self.dim == 2:
            moved = (
                Affine2D.from_values(*pose.turn[:2, :2].T.ravel(), *pose.shift[:2]) + axes.transData
            )
            for drawn in set(axes.collections) - earlier:
                is_scatter = isinstance(drawn, PathCollection)
                (drawn.set_offset_transform if is_scatter else drawn.set_transform)(moved)

    def _draw_parts(
        self, axes: Axes, parts: dict[str, Snapshot], time: float, as_mesh: bool
    ) -> None:
        fluid, structure, floating = parts["fluid"], parts.get("structure"), parts.get("bodies")
        structure = None if self.case.wall else structure  # A tank's wall would hide its liquid.
        values = np.full(len(fluid.points), np.nan) if as_mesh else shown_quantity(fluid)[1]
        solids = np.zeros((0, 3, 3))
        if self._solids and self.dim == 2:
            self._solids.draw_flat(axes, time)
        elif self._solids:
            eye = VIEW[2] @ self._pose[0].turn if self._pose else VIEW[2]
            solids = self.project(self._solids.triangles(time, eye))
        if floating is not None:
            self._draw_lines(axes, bodies.mooring_lines(self.case, floating), _INK, 3.5)
        for meshed in (part for part in (floating, structure) if part and part.shape != "point"):
            if self.dim == 2:
                bodies.draw_flat(axes, meshed)
            else:
                solids = np.vstack([solids, self.project(bodies.triangles(meshed))])
        # In the set-up, solids show through the liquid.
        opacity = _SHEER if as_mesh and len(solids) else 1.0
        if fluid.shape == "point":
            self._draw_particles(axes, fluid, values, structure, solids, opacity)
        elif self.dim == 2:
            self._draw_flat(axes, fluid, values, as_mesh)
        else:
            self._draw_solid(axes, fluid, values, as_mesh, solids, opacity)

    @functools.cached_property
    def _solids(self) -> SolidPictures | None:
        return (
            SolidPictures(self.case)
            if self.case.obstacle or self.case.domain.shape == "solid"
            else None
        )

    def _draw_particles(
        self,
        axes: Axes,
        fluid: Snapshot,
        values: np.ndarray,
        structure: Snapshot | None,
        solids: np.ndarray,
        opacity: float,
    ) -> None:
        points, colours = fluid.points, self._colours(values)
        colours[:, 3] = opacity**3
        if structure and structure.shape == "point":
            points = np.vstack([points, structure.points])
            colours = np.vstack([colours, np.tile(to_rgba(_SOLID), (len(structure.points), 1))])
        points = self.project(points)
        order = np.argsort(points[:, 2], kind="stable")
        spacing = self.case.method.resolution or 0.0
        pixels = np.ptp(axes.transData.transform([[0, 0], [spacing, 0]])[:, 0])
        size = max(1.25 * pixels * 72 / axes.figure.dpi, 0.8) ** 2
        # Points and faces cannot be sorted together, so they take turns, from the back.
        depths = np.sort(solids[..., 2].mean(axis=1))
        solids, count = (
            solids[solids[..., 2].mean(axis=1).argsort()],
            min(len(solids), _SLICES) or 1,
        )
        cuts = np.linspace(depths[0], depths[-1], count + 1)[1:-1] if len(solids) else depths
        slices = np.split(order, np.searchsorted(points[order, 2], cuts))
        for chosen, faces in zip(
            slices, np.split(solids, np.searchsorted(depths, cuts)), strict=True
        ):
            if len(faces):
                style = {"fc": _solid_colours(faces), "ec": "none", "antialiased": False}
                axes.add_collection(PolyCollection(faces[..., :2], **style))
            axes.scatter(*points[chosen, :2].T, c=colours[chosen], s=size, linewidths=0, zorder=1)

    def _draw_flat(self, axes: Axes, fluid: Snapshot, values: np.ndarray, as_mesh: bool) -> None:
        (x, y, _), cells = fluid.points.T, fluid.cells
        triangles = (
            cells if fluid.shape == "triangle" else np.vstack([cells[:, :3], cells[:, [0, 2, 3]]])
        )
        level = fluid.fields.get("level_set")
        if as_mesh:
            width = min(0.4, 20 / np.sqrt(len(cells)))
            outlines = fluid.points[cells, :2]
            axes.add_collection(PolyCollection(outlines, fc="#cfe6f7", ec="#5b8db3", lw=width))
        else:
            if level is not None:
                values = np.linalg.norm(fluid.fields["velocity"], axis=1)
            axes.tripcolor(
                x, y, triangles, values, shading="gouraud", cmap=COLOURS, norm=self.scale
            )
        if level is not None and level.min() < 0 < level.max():
            axes.tricontourf(
                x, y, triangles, level[:, 0], [level.min() - 1, 0], colors="white", zorder=2
            )
            axes.tricontour(x, y, triangles, level[:, 0], [0], colors=_INK, linewidths=1, zorder=2)
        edges = fluid.points[outer_faces(fluid, cells), :2]
        axes.add_collection(LineCollection(edges, colors=_INK, linewidths=1, zorder=2))

    def _draw_solid(
        self,
        axes: Axes,
        fluid: Snapshot,
        values: np.ndarray,
        as_mesh: bool,
        solids: np.ndarray,
        opacity: float,
    ) -> None:
        points, cells = fluid.points, fluid.cells
        low, high = self.corners[0] - 1e-9, self.corners[1] + 1e-9
        cells = cells[((low <= points) & (points <= high)).all(axis=1)[cells].any(axis=1)]
        wall = self._cylinder_faces(fluid, cells)
        if "level_set" in fluid.fields:
            cells = cells[fluid.fields["level_set"][cells, 0].max(axis=1) > 0]
            points, values = drawn_to_surface(fluid, values)
        elif not self.case.has_free_surface:
            # The walls would hide the flow, so the upper half is cut away.
            cells = cells[points[cells, 2].mean(axis=1) <= self.corners[:, 2].mean() + 1e-9]
        faces = self._outer_faces(fluid, cells)
        # The view is from above, so the floor is hidden.
        faces = faces[points[faces, 2].max(axis=1) > self.corners[0, 2] + 1e-9]
        polygons = self.project(np.vstack([points[faces], fluid.points[wall]]).clip(low, high))
        colours = np.vstack(
            [self._colours(values[faces].mean(axis=1)), np.tile(to_rgba(_SOLID), (len(wall), 1))]
        )
        colours[:, :3] *= shading(polygons)
        colours[:, 3] = opacity
        edges = np.tile(to_rgba("#5b8db3", opacity), (len(colours), 1))
        polygons = np.vstack([polygons, solids[:, [0, 1, 2, 2][: polygons.shape[1]]]])
        colours, edges = (
            np.vstack([colours, _solid_colours(solids)]),
            np.pad(edges, [(0, len(solids)), (0, 0)]),
        )
        order = np.argsort(polygons[..., 2].mean(axis=1))
        polygons, colours, edges = polygons[order], colours[order], edges[order]
        # Without smoothing, faces need no edges to hide their seams, and draw twice as fast.
        style = {"ec": edges, "lw": 0.3} if as_mesh else {"ec": "none", "antialiased": False}
        axes.add_collection(PolyCollection(polygons[..., :2], fc=colours, **style))

    def _outer_faces(self, fluid: Snapshot, cells: np.ndarray) -> np.ndarray:
        """Most meshes keep their cells from frame to frame."""
        if not (self._last and np.array_equal(self._last[0], cells)):
            self._last[:] = cells, outer_faces(fluid, cells)
        return self._last[1]

    def _cylinder_faces(self, fluid: Snapshot, cells: np.ndarray) -> np.ndarray:
        """Those of a cylinder that the mesh surrounds; otherwise none."""
        domain = self.case.domain
        if not (domain.radius and domain.outer_radius):
            return cells[:0, : 3 if fluid.shape == "tetrahedron" else 4]
        faces, axis = outer_faces(fluid, cells), 1 if domain.axis == "y" else 2
        corners = fluid.points[faces]
        reach = np.linalg.norm(np.delete(corners, axis, axis=2), axis=2).max(axis=1)
        is_inner = reach < min(3 * domain.radius, (domain.radius + domain.outer_radius) / 2)
        return faces[is_inner & (np.ptp(corners[..., axis], axis=1) > 1e-9 * domain.radius)]

    def _colours(self, values: np.ndarray) -> np.ndarray:
        return COLOURS.with_extremes(bad="#9ccbee")(self.scale(np.ma.masked_invalid(values)))

    def _tank_lines(self) -> list[np.ndarray]:
        domain, corners = self.case.domain, tank_bounds(self.case.domain)
        if domain.size and corners is not None:
            return box_edges(corners)
        if domain.shape == "solid" and corners is not None:
            # Its flat sides lie on the box round it, and are no part of its solid.
            if self.dim == 3:
                return box_edges(corners)
            return [np.pad(edge, [(0, 0), (0, 1)]) for edge in tank_shape(domain).outline(np.inf)]
        if not (domain.radius and domain.height):
            return []
        angles = np.linspace(0, 2 * np.pi, 73)
        circle = domain.radius * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        rise = np.array([0, 0, domain.height])
        return [circle, circle + rise, *(np.array([p, p + rise]) for p in circle[[5, 41]])]


def _solid_colours(triangles: np.ndarray) -> np.ndarray:
    colours = np.tile(to_rgba(COLOUR), (len(triangles), 1))
    colours[:, :3] *= shading(triangles)
    return colours


def shading(polygons: np.ndarray) -> np.ndarray:
    """A column of how bright each is, once projected."""
    normals = np.cross(polygons[:, 2] - polygons[:, 0], polygons[:, -1] - polygons[:, 1])
    light = np.abs(normals @ [-0.3, 0.8, 0.52]) / np.linalg.norm(normals, axis=1).clip(1e-300)
    return (0.6 + 0.4 * light[:, None]).clip(0, 1)


def box_edges(corners: np.ndarray) -> list[np.ndarray]:
    points = np.array(list(itertools.product(*corners.T)))
    points = np.pad(points, [(0, 0), (0, 3 - points.shape[1])])
    pairs = itertools.combinations(points, 2)
    return [np.array(pair) for pair in pairs if np.count_nonzero(pair[0] - pair[1]) == 1]
