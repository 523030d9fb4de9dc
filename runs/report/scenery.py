"""Everything in a picture but the liquid: the tank, its solids, structures, bodies and moorings."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...cases.building.geometry import tank_bounds
from ...cases.building.shapes import tank_shape
from ...cases.building.solids import arrangement_of
from ...cases.schema.case import Case
from ...core.errors import InputError
from ...meshes.solids.facets import cross, triangulated
from ...meshes.solids.walls import Walls
from ...solvers import Snapshot
from .film import Role, Shape
from .outlines import outer_faces
from .surfaces import Outsides, Surface, triangles_of, where_positive

# This many facets span the tank, by dimension.
_FACETS = {2: 400, 3: 60}
# A wall is drawn as a net, through which its liquid shows, of this many lines up and this many
# round.
_UPRIGHTS, _RINGS = 32, 8


class Scenery:
    def __init__(self, case: Case, dim: int) -> None:
        self._case, self._dim, self._outside = case, dim, Outsides()
        self._solids: list[Shape] | None = None
        self._walls: Walls | None = None
        self._outline = np.zeros((0, 2, 3))
        with suppress(InputError, OSError):  # A file that the case names is gone.
            self._outline = _tank_lines(case, dim)
            if case.obstacle or case.domain.shape == "solid":
                whole = arrangement_of(case)
                rigid = tuple(solid for solid in whole.solids if not solid.is_moved_by_liquid)
                size = np.ptp(whole.container.bounds, axis=0).max() / _FACETS[dim]
                self._walls = Walls(replace(whole, solids=rigid), size)

    def shapes(self, parts: dict[str, Snapshot], time: float, most: int) -> list[Shape]:
        """Return the shapes of a frame, each with at `most` that many points."""
        if driven := parts.get("obstacles"):
            self._leave_out({f"obstacle[{n:.0f}]" for n in np.unique(driven.fields["obstacle"])})
        shapes = [Shape("outline", Surface.of_corners(self._outline)), *self._rigid(time, most)]
        shapes += [self._deformed("body", driven, most)] if driven else []
        if (cylinder := self._cylinder(parts["fluid"])) is not None:
            shapes.append(Shape("solid", cylinder.coarsened(most)[0]))
        if (structure := parts.get("structure")) and len(structure.points):
            shapes.append(
                self._deformed("wall" if self._case.wall else "structure", structure, most)
            )
        if (bodies := parts.get("bodies")) and len(bodies.points):
            shapes.append(self._deformed("body", bodies, most))
            shapes.append(Shape("mooring", _mooring_lines(self._case, bodies)))
        return shapes

    def _leave_out(self, keys: set[str]) -> None:
        """Stop drawing these solids from the case, which does not know how they move."""
        if (walls := self._walls) and keys & walls.arrangement.by_key.keys():
            others = tuple(solid for solid in walls.arrangement.solids if solid.key not in keys)
            self._walls = Walls(replace(walls.arrangement, solids=others), walls.size)

    def _rigid(self, time: float, most: int) -> list[Shape]:
        if self._walls and (self._solids is None or any(s.solid.moves for s in self._walls.solids)):
            self._walls = self._walls.at(time)
            self._solids = [
                Shape(role, Surface.of_corners(corners).coarsened(most)[0])
                for role, corners in self._corners(self._walls)
            ]
        return self._solids or []

    def _corners(self, walls: Walls) -> Iterator[tuple[Role, np.ndarray]]:
        for index, placed in enumerate(walls.solids):
            if self._dim == 3:
                yield "tank" if placed.solid.is_tank else "solid", walls.facets(index)
            elif not placed.solid.is_tank:
                corners = placed.pose.placed(_corners_only(placed.shape.outline(walls.size)[:, 0]))
                yield "solid", _within(corners[triangulated(corners)], walls)

    def _deformed(self, role: Role, part: Snapshot, most: int) -> Shape:
        rows = np.column_stack([part.points, part.fields["displacement"]])
        if part.shape == "point":
            cells = np.arange(len(rows))[:, None]
        elif role == "wall" and self._dim == 3:
            cells = _net(part)
        else:
            cells = part.cells if role == "body" else self._outside(part)
        surface, size = Surface(rows, cells).welded().coarsened(most)
        return Shape(role, surface, max(size, self._case.method.resolution or 0.0))

    def _cylinder(self, fluid: Snapshot) -> Surface | None:
        """Return the cylinder that a ring of cells surrounds."""
        domain = self._case.domain
        if not (domain.radius and domain.outer_radius) or fluid.shape == "point":
            return None
        axis = 1 if domain.axis == "y" else 2
        reach = np.linalg.norm(np.delete(fluid.points, axis, axis=1), axis=1)
        is_near = reach < min(3 * domain.radius, (domain.radius + domain.outer_radius) / 2)
        faces = outer_faces(fluid, fluid.cells[is_near[fluid.cells].any(axis=1)])
        faces = faces[is_near[faces].all(axis=1)]
        if self._dim == 2:
            middles = np.broadcast_to(fluid.points[faces].mean(axis=(0, 1)), (len(faces), 1, 3))
            return Surface.of_corners(np.hstack([fluid.points[faces], middles]))
        faces = faces[np.ptp(fluid.points[faces, axis], axis=1) > 1e-9 * domain.radius]
        return Surface(fluid.points, triangles_of(faces)).welded()


def tank_corners(case: Case) -> np.ndarray | None:
    """Return the tank's corners, or None for a mesh or if its file is gone."""
    try:
        return tank_bounds(case.domain)
    except (InputError, OSError):
        return None


def view_of(case: Case, parts: dict[str, Snapshot]) -> np.ndarray:
    """Return the corners of the tank and all that is in it, but no zone; round a cylinder, its near
    wake."""
    points, radius = np.vstack([part.points for part in parts.values()]), case.domain.radius
    tank = tank_corners(case)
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


def still_surface(case: Case, first: Snapshot, dim: int) -> float:
    """Return the height of the still surface. `first` is the liquid at the start."""
    if case.liquid.depth and (tank := tank_corners(case)) is not None:
        return tank[0, -1] + case.liquid.depth
    return first.points[:, dim - 1].max()


def _corners_only(polygon: np.ndarray) -> np.ndarray:
    """Return a polygon without the points along its straight sides."""
    before, after = polygon - np.roll(polygon, 1, axis=0), np.roll(polygon, -1, axis=0) - polygon
    return polygon[np.abs(cross(before, after)) > 1e-9 * np.abs(before * after).sum(axis=1)]


def _within(triangles: np.ndarray, walls: Walls) -> np.ndarray:
    """Clip triangles to between a tank's sides and above its floor."""
    surface, (low, high) = Surface.of_corners(triangles), walls.arrangement.container.bounds
    for axis, way, end in ((0, 1, low), (0, -1, high), (1, 1, low)):
        mesh = Snapshot(surface.rows, surface.cells, "triangle", {})
        level = way * (surface.rows[:, axis] - end[axis]) + 1e-6 * walls.size
        surface = where_positive(mesh, surface.cells, level, surface.rows)
    return surface.rows[surface.cells]


def _net(wall: Snapshot) -> np.ndarray:
    """Return a net of a wall's edges. Each quadrilateral's first side is level, and its second
    upright."""
    rest = (wall.points - wall.fields["displacement"]).round(9)
    level, upright = (wall.cells[:, pairs].reshape(-1, 2) for pairs in ([0, 1, 3, 2], [1, 2]))
    heights = np.unique(rest[:, 2])
    wanted = np.linspace(heights[0], heights[-1], _RINGS + 1)
    rings = heights[np.abs(heights - wanted[:, None]).argmin(axis=1)]
    angles = np.arctan2(*(rest[upright[:, 0], :2] - rest[:, :2].mean(axis=0)).T).round(6)
    each = np.unique(angles)
    is_drawn = np.isin(angles, each[:: max(len(each) // _UPRIGHTS, 1)])
    return np.vstack([level[np.isin(rest[level[:, 0], 2], rings)], upright[is_drawn]])


def _mooring_lines(case: Case, bodies: Snapshot) -> Surface:
    """Return each mooring line, from its anchor to its displaced fairlead."""
    moved, rows = bodies.fields["displacement"], []
    for index, body in enumerate(case.body):
        own = bodies.fields["body"][:, 0] == index
        for line in body.mooring:
            anchor, at = (np.pad(point, (0, 3 - len(point))) for point in (line.anchor, line.at))
            # A rigid displacement is linear in the place.
            arms = np.column_stack([bodies.points[own] - moved[own] - at, np.ones(own.sum())])
            shift = np.linalg.lstsq(arms, moved[own], 1e-5)[0][-1]
            rows += [np.r_[anchor, 0, 0, 0], np.r_[at + shift, shift]]
    return Surface(np.reshape(rows, (-1, 6)), np.arange(len(rows)).reshape(-1, 2))


def _tank_lines(case: Case, dim: int) -> np.ndarray:
    """Return the two ends of each of the tank's edges."""
    domain, corners = case.domain, tank_bounds(case.domain)
    if domain.shape == "solid" and dim == 2:
        return np.pad(tank_shape(domain).outline(np.inf), [(0, 0), (0, 0), (0, 1)])
    # The flat sides of a solid tank lie on the box round it, and are no part of its solid.
    if (domain.size or domain.shape == "solid") and corners is not None:
        points = np.pad(list(itertools.product(*corners.T)), [(0, 0), (0, 3 - dim)])
        pairs = np.array(list(itertools.combinations(points, 2)))
        return pairs[np.count_nonzero(pairs[:, 0] - pairs[:, 1], axis=1) == 1]
    if not (domain.radius and domain.height) or domain.outer_radius or case.wall:
        return np.zeros((0, 2, 3))
    angles, rise = np.linspace(0, 2 * np.pi, 73), np.array([0, 0, domain.height])
    circle = domain.radius * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    sides, feet = np.stack([circle[:-1], circle[1:]], axis=1), circle[5::18]
    return np.vstack([sides, sides + rise, np.stack([feet, feet + rise], axis=1)])
