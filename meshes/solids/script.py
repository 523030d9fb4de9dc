"""The liquid among solids, as a script for Gmsh's OpenCASCADE kernel."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ..bsplines import greville
from .cad import Exact, ground_under
from .edges import Edges, loops, welded
from .facets import area_vectors, components, unit
from .hollows import open_hulls
from .motion import Motion
from .polyhedron import Polyhedron
from .shapes import Block, Cylinder, Outside, Polygon, Prism, Shape, Sphere
from .solid import Arrangement, Solid
from .terrain import Terrain

MAX_FACES = 3000
"""The most flat faces that one file may have. Each becomes an element's side, or several."""

# Elements round a full circle, by dimension. Curved ones follow it to about 0.01 % and 0.1 %.
_ELEMENTS_ROUND = {2: 24, 3: 12}
# In 2D, elements at an obstacle's corners are this fraction of the others: the flow is singular
# there.
_AT_CORNERS = 0.25
# Graded elements gain this fraction of their distance from the solids and the surface.
_GROWTH = 0.15
# Terrain becomes a spline of at most this many spans along each axis.
_MOST_SPANS = 100
# Terrain that dips under the floor by less than this fraction of the tank's height only touches it.
_TOUCHES = 2e-3


class Sizes(NamedTuple):
    """The element size at the solids and the surface, and the largest factor by which it may
    grow."""

    finest: float
    grading: float


def liquid_script(arrangement: Arrangement, level: float | None, sizes: Sizes, folder: Path) -> str:
    """Return a script for the liquid under the `level`, or in the whole tank. Exact shapes go into
    the `folder`."""
    script, bounds = _Script(arrangement.dim, folder), arrangement.container.bounds
    tank = next((solid for solid in arrangement.solids if solid.is_tank), None)
    obstacles = [solid for solid in arrangement.solids if solid is not tank]
    grounds = {s: s.shape for s in obstacles if isinstance(s.shape, Terrain)}
    beds = beds_of(arrangement)
    container = _deepened(arrangement.container) if beds else arrangement.container
    script.solid(tank or Solid("", "domain", container), "liquid")
    for solid in obstacles:
        exact = getattr(solid.shape, "exact", None)
        if solid in grounds:
            script.ground(grounds[solid], sizes.finest, bounds[0, -1] if solid in beds else -np.inf)
        elif exact and solid is not arrangement.by_key[solid.key][0]:
            continue
        else:
            script.solid(solid, "tool")
        script.cut()
    if level is not None and level < bounds[1, -1] - arrangement.slack:
        air = bounds + np.ptp(bounds, axis=0) * [[-1], [1]]
        air[0, -1] = level
        script.solid(Solid("", "", Block(air)), "tool")
        script.cut()
        for hull in open_hulls(arrangement):
            script.drain(hull.bounds + 100 * arrangement.slack * np.array([[-1], [1]]))
    script.say(f"Mesh.MeshSizeFromCurvature = {_ELEMENTS_ROUND[arrangement.dim]}")
    for solid in obstacles if arrangement.dim == 2 else []:
        if not isinstance(solid.shape, Sphere | Terrain):
            for corner in solid.pose(0.0).placed(_sharp_corners(solid.shape)):
                box = (
                    script.point(corner - arrangement.slack, -1),
                    script.point(corner + arrangement.slack, 1),
                )
                found = f"Point In BoundingBox{{{', '.join(box)}}}"
                script.say(f"MeshSize{{{found}}} = {_AT_CORNERS * sizes.finest!r}")
    if sizes.grading > 1:
        fine = [solid.at(0.0).bounds for solid in obstacles]
        if level is not None:
            fine.append(np.column_stack([bounds[:, :-1], [level, level]]))
        script.grade(fine, sizes)
    return "\n".join(script.lines) + "\n"


def beds_of(arrangement: Arrangement) -> list[Solid]:
    """Return the terrain that replaces the floor. It only touches that, along no clear line."""
    floor, top = arrangement.container.bounds[:, -1]
    grounds = [(s, s.shape) for s in arrangement.solids if isinstance(s.shape, Terrain)]
    if any(solid.is_tank for solid in arrangement.solids):
        return []
    return [s for s, ground in grounds if ground.heights.min() > floor - _TOUCHES * (top - floor)]


def _deepened(container: Shape) -> Shape:
    drop = np.ptp(container.bounds[:, -1]) / 2 * np.eye(container.dim)[-1]
    if isinstance(container, Cylinder):
        return Cylinder(container.start - drop, container.end, container.radius)
    return Block(container.bounds - [drop, 0 * drop])


def _sharp_corners(shape: Shape) -> np.ndarray:
    """Return an outline's convex corners that turn by more than 30°."""
    edges = shape.outline(np.inf)
    ahead, normals = unit(edges[:, 1] - edges[:, 0]), unit(area_vectors(edges))
    behind = np.roll(ahead, 1, axis=0)
    is_sharp = ((behind * ahead).sum(axis=1) < np.cos(np.pi / 6)) & ((behind * normals).sum(1) > 0)
    return edges[is_sharp, 0]


class _Script:
    """A .geo script. Gmsh numbers what its operations make, so each entity takes the next free
    number."""

    def __init__(self, dim: int, folder: Path) -> None:
        self._folder = folder
        self._dim, self._kind = dim, "Surface" if dim == 2 else "Volume"
        self.lines = ['SetFactory("OpenCASCADE");']

    def say(self, statement: str) -> None:
        self.lines.append(statement + ";")

    def point(self, point: np.ndarray, z: float = 0.0) -> str:
        return _numbers([*point, z][:3])

    def cut(self) -> None:
        operands = "".join(f"{{{self._kind}{{{name}()}}; Delete;}}" for name in ("liquid", "tool"))
        self.say(f"liquid() = BooleanDifference{operands}")

    def drain(self, box: np.ndarray) -> None:
        """Delete any separate body of liquid that lies within the box."""
        corners = f"{self.point(box[0], -1)}, {self.point(box[1], 1)}"
        self.say(f"dry() = {self._kind} In BoundingBox{{{corners}}}")
        self.lines.append(f"Recursive Delete{{{self._kind}{{dry()}};}}")

    def solid(self, solid: Solid, name: str) -> None:
        shape = solid.shape.inside if isinstance(solid.shape, Outside) else solid.shape
        self.say(f"v = {'news' if self._dim == 2 else 'newv'}; {name}() = {{v}}")
        if isinstance(shape, Block):
            command = "Rectangle" if self._dim == 2 else "Box"
            sizes = _numbers(np.ptp(shape.bounds, axis=0))
            self.say(f"{command}(v) = {{{self.point(shape.bounds[0])}, {sizes}}}")
        elif isinstance(shape, Sphere):
            command = "Disk" if self._dim == 2 else "Sphere"
            self.say(f"{command}(v) = {{{self.point(shape.centre)}, {_numbers([shape.radius])}}}")
        elif isinstance(shape, Cylinder):
            numbers = _numbers([*shape.start, *(shape.end - shape.start), shape.radius])
            self.say(f"Cylinder(v) = {{{numbers}}}")
        elif isinstance(shape, Polygon):
            self._plane(shape.corners)
            self.say(f"{name}() = {{s}}")
        elif isinstance(shape, Prism):
            self._plane(np.insert(shape.side.corners, 1, shape.bounds[0, 1], axis=1))
            way = _numbers([0, np.ptp(shape.bounds[:, 1]), 0])
            self.say(f"made() = Extrude{{{way}}}{{Surface{{s}};}}; {name}() = {{made(1)}}")
        elif isinstance(shape, Polyhedron) and shape.exact:
            self._exact(shape.exact, name)
        elif isinstance(shape, Polyhedron):
            self._polyhedron(shape, name, solid.key)
        if isinstance(motion := solid.motion, Motion):
            rotation, moved = motion.rotation(0.0), f"{{{self._kind}{{{name}()}};}}"
            axis = unit(np.r_[0.0, 0.0, rotation][-3:])
            if axis.any():
                angle = _numbers([np.linalg.norm(rotation)])
                turn = f"{{{_numbers(axis)}}}, {{{self.point(motion.about)}}}, {angle}"
                self.lines.append(f"Rotate{{{turn}}}{moved}")
            self.lines.append(f"Translate{{{self.point(motion.displacement(0.0))}}}{moved}")

    def ground(self, terrain: Terrain, size: float, floor: float) -> None:
        """Make the cutting tool: all that is under the terrain, or under the `floor` where that is
        higher."""
        box, height = terrain.bounds.copy(), np.ptp(terrain.tank[:, -1])
        if self._dim == 2:
            coarse = terrain.simplified(2 * size)
            top = np.column_stack([coarse.lines[0], coarse.heights.clip(min=floor)])
            base = np.column_stack([box[::-1, 0], box[[0, 0], 1]])
            self.solid(Solid("", "", Polygon(np.vstack([top, base]))), "tool")
            return
        counts = np.ceil(np.ptp(box, axis=0)[:2] / size).clip(2, _MOST_SPANS).astype(int)
        knots = [np.r_[[0.0] * 3, np.linspace(0, 1, count + 1), [1.0] * 3] for count in counts]
        heights = terrain.fitted(knots, [3, 3], box, floor)
        x, y = (box[0, a] + np.ptp(box[:, a]) * greville(knots[a], 3) for a in range(2))
        net = np.stack(np.broadcast_arrays(x[:, None], y, heights), axis=-1)
        self._exact(ground_under(net, knots, 5 * height), "tool")

    def _exact(self, exact: Exact, name: str) -> None:
        (path := self._folder / f"shape{len(self.lines)}.brep").write_bytes(exact.brep)
        self.say(f"Geometry.OCCScaling = {_numbers([exact.scale])}")
        self.say(f'{name}() = ShapeFromFile("{path.name}"); Geometry.OCCScaling = 1')
        moved, angle = f"{{Volume{{{name}()}};}}", np.linalg.norm(exact.turn)
        if angle:
            turn = f"{{{_numbers(unit(exact.turn))}}}, {{0, 0, 0}}, {_numbers([angle])}"
            self.lines.append(f"Rotate{{{turn}}}{moved}")
        self.lines.append(f"Translate{{{_numbers(exact.offset)}}}{moved}")

    def grade(self, boxes: list[np.ndarray], sizes: Sizes) -> None:
        coarsest = sizes.finest * sizes.grading
        for number, box in enumerate(boxes, start=2):
            values = {"VIn": sizes.finest, "VOut": coarsest}
            values["Thickness"] = (coarsest - sizes.finest) / _GROWTH
            for axis, (low, high) in zip("XYZ", box.T, strict=False):
                values |= {f"{axis}Min": low - sizes.finest, f"{axis}Max": high + sizes.finest}
            self.say(f"Field[{number}] = Box")
            for key, value in values.items():
                self.say(f"Field[{number}].{key} = {_numbers([value])}")
        if boxes:
            self.say(f"Field[1] = Min; Field[1].FieldsList = {{2:{len(boxes) + 1}}}")
            self.say("Background Field = 1")

    def _points(self, points: np.ndarray) -> None:
        self.say("p = newp")
        for number, point in enumerate(points):
            self.say(f"Point(p + {number}) = {{{self.point(point)}}}")

    def _plane(self, corners: np.ndarray) -> None:
        """Write a plane surface through these corners, as the script's variable s."""
        self._points(corners)
        self.say("c = newc")
        for number in range(len(corners)):
            self.say(f"Line(c + {number}) = {{p + {number}, p + {(number + 1) % len(corners)}}}")
        self.say(f"l = newcl; Curve Loop(l) = {{c:c + {len(corners) - 1}}}")
        self.say("s = news; Plane Surface(s) = {l}")

    def _polyhedron(self, shape: Polyhedron, name: str, key: str) -> None:
        vertices, shells = _flat_faces(shape, key)
        used = np.unique(
            np.concatenate([rim for shell in shells for face in shell for rim in face])
        )
        self._points(vertices[used])
        self.say(f"c = newc; {name}() = {{}}")
        lines: dict[tuple[int, int], int] = {}
        for rim in (rim for shell in shells for face in shell for rim in face):
            for ends in np.sort(np.searchsorted(used, [rim, np.roll(rim, -1)]), axis=0).T.tolist():
                if tuple(ends) not in lines:
                    self.say(f"Line(c + {len(lines)}) = {{p + {ends[0]}, p + {ends[1]}}}")
                    lines[ends[0], ends[1]] = len(lines)
        for shell in shells:
            self.say("faces() = {}")
            for face in shell:
                self.say("loops() = {}")
                for rim in face:
                    ends = np.sort(np.searchsorted(used, [rim, np.roll(rim, -1)]), axis=0).T
                    curves = ", ".join(f"c + {lines[a, b]}" for a, b in ends.tolist())
                    self.say(f"l = newcl; Curve Loop(l) = {{{curves}}}; loops() += l")
                self.say("s = news; Plane Surface(s) = {loops()}; faces() += s")
            self.say("l = newsl; Surface Loop(l) = {faces()}")
            self.say(f"v = newv; Volume(v) = {{l}}; {name}() += v")


def _flat_faces(shape: Polyhedron, key: str) -> tuple[np.ndarray, list[list[list[np.ndarray]]]]:
    """Return the vertices; and for each face of each shell its rims, the outer one first. Triangles
    in one plane make one face, so that their slivers do not shape the mesh."""
    vertices, faces = welded(shape.triangles)
    edges, normals = Edges(faces), unit(area_vectors(vertices[faces]))
    first, second = edges.pairs()
    # OpenCASCADE takes points within 1e-7 m as in a plane.
    lifts = vertices[faces[second // 3]] - vertices[edges.starts[first], None]
    is_flat = np.abs(np.einsum("fca,fa->fc", lifts, normals[first // 3])).max(axis=1) < 1e-9
    labels = components(len(faces), first[is_flat] // 3, second[is_flat] // 3)
    if labels.max() >= MAX_FACES:
        raise InputError(
            f"{key}.file has {labels.max() + 1:,} faces, and Gmsh is given at most {MAX_FACES:,}. "
            'Export it more coarsely, or set method.name = "sph" or "cip"'
        )
    is_rim = np.ones(faces.size, bool)
    is_rim[first[is_flat]] = is_rim[second[is_flat]] = False
    shell_of = components(len(faces), first // 3, second // 3)
    shells: list[list[list[np.ndarray]]] = [[] for _ in range(shell_of.max() + 1)]
    for label in range(labels.max() + 1):
        own = np.flatnonzero(is_rim & np.repeat(labels == label, 3))
        rims = loops(edges.starts[own], edges.ends[own])
        rims.sort(key=lambda rim: -np.ptp(vertices[rim], axis=0).sum())
        shells[shell_of[own[0] // 3]].append(rims)
    return vertices, shells


def _numbers(values: Iterable[float]) -> str:
    return ", ".join(repr(float(value)) for value in values)
