"""The tables of elastic structures. The docstrings here are the manual's reference."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from .values import Course, End, GroupName, NonNegative, Point, Positive, Table, as_list

MAX_COURSES = 50
_Pair = Annotated[list[float], Field(min_length=2, max_length=2)]
_Groups = Annotated[list[GroupName], BeforeValidator(as_list)]


class Skin(Table):
    """An elastic cylinder: each node of its surface has a mass, a spring and a damper of its own,
    and moves across the cylinder's axis. All are for a unit of area."""

    mass: Positive
    """kg/m²."""
    stiffness: Positive
    """Pa/m. A steady pressure p moves the surface by p over this."""
    damping: NonNegative = 0.0
    """Pa s/m."""
    tension: NonNegative | None = None
    """Along the surface (N/m). With this or `bending`, the pressure acts on the faces as they have
    moved, so [dents may be large](cip.md#the-skin)."""
    bending: NonNegative | None = None
    """Its bending stiffness, E t³ / 12 (1 − ν²) for a sheet (N m)."""
    filled: bool | None = None
    """Balance the still liquid's pressure from within, so that only the flow dents it."""


class Wall(Table):
    """An [elastic wall](tanks.md) round a box or a cylinder with `liquid.depth`. It is clamped at
    the floor, which stays rigid, and free at the top."""

    thickness: Positive | None = None
    """m. At most a tenth of the tank's radius, height and sides."""
    courses: Annotated[list[Course], Field(min_length=1, max_length=MAX_COURSES)] | None = None
    """In place of `thickness`: the `[height, thickness]` of each, from the floor up (m). The
    heights add up to the tank's."""
    young: Positive
    """Young's modulus (Pa)."""
    poisson: Annotated[float, Field(gt=-1, lt=0.5)] = 0.3
    """Poisson's ratio."""
    density: Positive
    """kg/m³."""
    damping: NonNegative = 0.02
    """The fraction of critical damping in each mode of the wall with its liquid."""


class Beam(Table):
    """An [elastic beam](structures.md#beams). In 2D it is a plate, and its loads are per metre."""

    name: Annotated[str, Field(min_length=1, max_length=100)] = "beam"
    """What a probe's `on` calls it."""
    start: Point
    """One end of the centre line (m)."""
    end: Point
    """The other end (m)."""
    through: Annotated[list[Point], Field(min_length=1, max_length=1000)] | None = None
    """Points between them that curve it (m): one gives a circular arc, and more a spline."""
    thickness: Positive | None = None
    """The thickness of a rectangular section (m)."""
    width: Positive | None = None
    """The width of a rectangular section in 3D (m). The default is the thickness."""
    diameter: Positive | None = None
    """The diameter of a circular section in 3D, in place of `thickness` (m)."""
    thickness_direction: Point | None = None
    """In 3D, the way that the thickness is measured. The default is the first of x, y and z that
    is nearest to square with the beam."""
    density: Positive
    """kg/m³."""
    young: Positive | None = None
    """Young's modulus (Pa)."""
    stress_strain: Annotated[list[_Pair], Field(min_length=1, max_length=1000)] | None = None
    """In place of `young`: rising points `[strain, stress]` of a tensile test (Pa). Without
    negative ones, compression mirrors them."""
    poisson: Annotated[float, Field(gt=-1, lt=0.5)] = 0.3
    """Poisson's ratio."""
    plate: bool | None = None
    """Stiffen by 1/(1 − ν²), as in a wide plate. The default is true in 2D and false in 3D."""
    clamped: list[End] = []
    """The ends that can neither move nor turn."""
    pinned: list[End] = []
    """The ends that can turn but not move."""
    joined: list[End] = []
    """The ends that are fixed to the other beams that they touch. Any other end is free."""
    damping: Annotated[float, Field(ge=0, le=10)] | None = None
    """The fraction of critical damping in its first mode out of the liquid, with all that is joined
    to it."""
    settled: bool | None = None
    """Start bent under its weight, less its buoyancy under `liquid.depth`, and not unloaded."""
    elements: Annotated[int, Field(ge=1, le=2000)] = 20
    """How many the beam is divided into."""

    @property
    def least_width(self) -> float:
        return min(size for size in (self.thickness, self.width, self.diameter) if size)


class ElasticSolid(Table):
    """A [region of the mesh](structures.md#elastic-solids) that is elastic. In 2D it is in plane
    strain. Its boundary is loaded where it meets the liquid, and otherwise free."""

    region: GroupName
    """Its physical group of cells, by name or number."""
    name: Annotated[str, Field(min_length=1, max_length=100)] | None = None
    """What probes and `[boundary]` call it, and its wetted surface. The default is the region."""
    material: Literal["st-venant-kirchhoff", "neo-hookean"] = "st-venant-kirchhoff"
    """The first suits small strains with large rotations, and the second large strains too."""
    density: Positive
    """kg/m³."""
    young: Positive
    """Young's modulus (Pa)."""
    poisson: Annotated[float, Field(gt=-1, lt=0.5)] = 0.3
    """Poisson's ratio."""
    clamped: _Groups = []
    """The groups of its facets that cannot move."""
    sliding: _Groups = []
    """The groups of facets that stay in their plane, which must be square to an axis."""
    settled: bool | None = None
    """Start at rest under its weight and the still liquid's pressure, and not unloaded."""
