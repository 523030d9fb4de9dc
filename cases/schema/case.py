"""The case file's tables and keys. The docstrings here are the manual's reference."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, PrivateAttr

from ...meshes.files import MESHING
from .bodies import Body, Support
from .methods import Method
from .motions import Shake, Turn
from .solids import SHAPES, Corners, Cylinder, Fill, Obstacle, Sphere, Up
from .structures import Beam, ElasticSolid, Skin, Wall
from .values import (
    Block,
    Formula,
    GroupName,
    NonNegative,
    Point,
    Positive,
    ProbeKind,
    Table,
    as_list,
)
from .waves import Waves

GRAVITY = 9.81
"""The default with a free surface (m/s²)."""
ALTERNATIVES = [
    ("omega", "period", "frequency"),
    ("radius", "diameter"),
    ("outer_radius", "outer_diameter"),
    ("amplitude", "degrees"),
    ("mass", "density"),
    ("scale", "peak"),
    ("thickness", "courses"),
    ("young", "stress_strain"),
    (*SHAPES, "terrain"),
]
"""Keys that say the same thing. A table may have one of each, and an override replaces it."""


class Domain(Table):
    """The tank or channel. The last axis points up."""

    shape: Literal["box", "cylinder", "around-cylinder", "nurbs", "mesh", "solid"] = "box"
    """A box starts at the origin. A cylinder stands on it, and a ring is centred on it. `solid` is
    [the inside](solids.md#tanks) of a `polygon`, a `sphere`, a `cylinder` or a `file`."""
    size: Annotated[list[Positive], Field(min_length=2, max_length=3)] | None = None
    """`box`: its lengths (m). Three make it 3D."""
    radius: Positive | None = None
    """`cylinder`: the tank's. `around-cylinder`: the cylinder's (m)."""
    diameter: Positive | None = None
    """In place of `radius` (m)."""
    height: Positive | None = None
    """`cylinder`, and `around-cylinder`, which it makes 3D (m)."""
    axis: Literal["y", "z"] | None = None
    """`around-cylinder` in 3D: `y` lays the cylinder down, with `height` as its length."""
    outer_radius: Positive | None = None
    """`around-cylinder`: of the outer boundary (m). The default is 30 radii; with waves, 4
    radii or a depth from the cylinder."""
    outer_diameter: Positive | None = None
    """In place of `outer_radius` (m)."""
    file: str | None = None
    """`mesh`: a Gmsh `.msh` file, a `.geo` script, which Gmsh executes, or an `.xdmf` file. Leave
    it out only in a program that brings its own mesh. `solid`: a file of its surface."""
    scale: Positive | None = None
    """`solid`: the file's unit in metres, or a further factor if it has its own. The default is
    1."""
    up: Up | None = None
    """`solid`: the file's axis that points up. The default is what it states, or else `z`."""
    offset: Point | None = None
    """`solid`: added to the file's points once they are upright and scaled (m)."""
    polygon: Corners | None = None
    """`solid`: its corners in turn, as x and height (m)."""
    width: Positive | None = None
    """`solid`: makes a polygon 3D, from y = 0 to this (m)."""
    cylinder: Cylinder | None = None
    sphere: Sphere | None = None
    facet_file: str | None = None
    """`mesh`: a second `.xdmf` file, if that holds the facets' tags."""
    regions: Annotated[list[GroupName], BeforeValidator(as_list), Field(min_length=1)] | None = None
    """`mesh`: the physical groups that are liquid, by name or number. The default is all but any
    `elastic_solid`, unless their names say that some are not."""
    degrees: (
        Annotated[list[Annotated[int, Field(ge=1, le=4)]], Field(min_length=2, max_length=3)] | None
    ) = None
    """`nurbs`: one for each parametric axis."""
    knots: list[list[float]] | None = None
    """`nurbs`: an open knot vector for each parametric axis."""
    control_points: list[Point] | None = None
    """`nurbs`: a flat list, with the first parametric axis running fastest (m)."""
    weights: list[Positive] | None = None
    """`nurbs`: one for each control point. The default is all ones."""

    _meshing: int = PrivateAttr(MESHING)

    @property
    def meshing(self) -> int:
        """The version of the meshing rules. It is no key: only a stored run can ask for an earlier
        one."""
        return self._meshing

    @property
    def is_xdmf(self) -> bool:
        return (self.file or "").lower().endswith((".xdmf", ".xmf"))

    @property
    def fixed_mesh(self) -> str | None:
        """A description of the mesh, if it is one that no resolution changes."""
        if self.shape != "mesh" or (self.file or "").lower().endswith(".geo"):
            return None
        return "an XDMF file" if self.is_xdmf else "a .msh file" if self.file else "your own mesh"

    def meshed_by(self, meshing: int) -> "Domain":
        domain = self.model_copy()
        domain._meshing = meshing
        return domain


class Liquid(Table):
    """The liquid. With no `depth`, `block` or `[[fill]]`, it fills the domain."""

    density: Positive = 1000.0
    """kg/m³."""
    viscosity: NonNegative = 1e-3
    """Dynamic (Pa s)."""
    bulk_modulus: Positive | None = None
    """Pa. Only `explicit` carries sound; without this it stands in for incompressible flow."""
    depth: Positive | None = None
    """The height of still water above the lowest point (m). A mesh or a patch is the liquid at
    rest, so there it must equal the height of the shape."""
    block: Block | None = None
    """Two opposite corners of a block of water that is let go at time zero (m). With `depth`, the
    liquid is both."""


class Gas(Table):
    """What lies above the liquid, for the method `cip`. The default is air."""

    density: Positive = 1.2
    """kg/m³."""
    viscosity: NonNegative = 1.8e-5
    """Dynamic (Pa s)."""


class Boundary(Table):
    """The condition on one boundary. `default` serves every facet that no other table names."""

    type: Literal[
        "slip", "no-slip", "velocity", "outflow", "free-surface", "absorbing", "symmetry"
    ] = "slip"
    """An outflow is held at the hydrostatic pressure. See [Waves](waves.md) for the last two."""
    length: Positive | None = None
    """`absorbing`: that of [the zone](waves.md#the-zones) which is added beyond it (m)."""
    level: NonNegative | None = None
    """With `cip` and a surface: the height up to which a `velocity` acts, or that of the water
    beyond an `outflow` (m). The default is `liquid.depth`."""
    value: list[Formula] | None = None
    """`velocity`: a formula for each component (m/s)."""
    scalar: Formula | None = None
    """The scalar's value here. Without one nothing diffuses through, and inflow carries none."""


class Scalar(Table):
    """Carry a scalar in a given velocity field, in place of solving for the flow."""

    velocity: list[Formula] | None = None
    """A formula for each component (m/s). The default is rest."""
    diffusivity: NonNegative = 0.0
    """m²/s."""
    source: Formula | None = None
    """The scalar added a second."""


class Forcing(Table):
    """What drives the liquid."""

    gravity: NonNegative | None = None
    """Down the last axis (m/s²). The default is 9.81 with a free surface, and 0 without one."""
    body_force: list[Formula] | None = None
    """A formula for each component of a further force per unit mass (m/s²)."""
    shake: list[Shake] = []
    turn: list[Turn] = []


class Initial(Table):
    """The state at time zero. The default is rest."""

    velocity: list[Formula] | None = None
    """A formula for each component (m/s)."""
    elevation: Formula | None = None
    """The height of the free surface above its level at rest (m)."""
    pressure: Formula | None = None
    """Above the hydrostatic pressure (Pa). Only a liquid that carries sound has its own."""
    scalar: Formula | None = None
    """The scalar's field."""


class Time(Table):
    """How far to run, and in what steps."""

    end: Positive | None = None
    """s. The default is the end of the longest record or history of the tank's motion. Without
    one it is needed, unless the run is steady."""
    step: Positive | None = None
    """s. Leave it out for an automatic step."""
    steady: bool = False
    """Find the steady state instead. The series then has one row."""


class Probe(Table):
    """A column of the series, or one for each component of a vector."""

    name: Annotated[str, Field(min_length=1, max_length=100)]
    """The column's name. A vector adds `_x`, `_y` and `_z`."""
    kind: ProbeKind
    """What it reads; see the table below."""
    at: Annotated[list[float], BeforeValidator(as_list)] | None = None
    """The point (m)."""
    on: Annotated[list[GroupName], BeforeValidator(as_list), Field(min_length=1)] | None = None
    """A boundary or a list of them, where `walls` is every solid one; or a structure."""
    about: Point | None = None
    """The pivot (m). The default is the origin."""
    diameter: Positive | None = None
    """The diameter of a [sensor](solids.md#loads) whose face the pressure is averaged over (m)."""
    normal: Point | None = None
    """The normal of that face. The default is that of the wall that it lies on."""


class Output(Table):
    """Each interval is in simulated seconds. Output is written at the first step that reaches its
    time. Extremes and design loads are taken from every step, whichever steps are rows."""

    series_every: NonNegative | None = None
    """An automatic step lands on its multiples, and 0 is every step. That is the default for `ale`
    and `modal`, unless a record shakes a rigid tank and gives its own step; and for the other
    methods with `design_loads`. Otherwise, by default, rows follow the steps without shortening
    them: 1,000 in a run and 50 in a period of the forcing, as far as there are steps."""
    fields_every: Positive | None = None
    """The default is `time.end` / 100, or / 10 for `modal` in a 3D box, cylinder or patch."""
    checkpoint_every: Positive | None = None
    """The default is `time.end` / 10."""
    design_loads: bool | None = None
    """Add the [design loads](tanks.md#design-loads) to the series and the report. The default is
    true for a tank that a record shakes, or that has a `[wall]`."""
    snapshots: Annotated[list[NonNegative], Field(max_length=24)] = []
    """Times at which the report shows the field. The default is the middle and the end."""
    reflection: Annotated[list[str], Field(min_length=3, max_length=12)] | None = None
    """The names of the gauges that give the [reflection](waves.md#the-report). The default is the
    first three neighbours that suit."""


class Case(Table):
    """One problem, and how to run it. `load` and `from_dict` make one, whose attributes are these
    tables and keys."""

    format: int = 2
    """The version of the case file's format."""
    title: Annotated[str, Field(max_length=200)] = ""
    """Heads the report. The default is the file's name."""
    method: Method = Method()
    domain: Domain
    liquid: Liquid = Liquid()
    fill: list[Fill] = []
    gas: Gas | None = None
    boundary: dict[str, Boundary] = {}
    scalar: Scalar | None = None
    forcing: Forcing = Forcing()
    waves: Waves | None = None
    initial: Initial = Initial()
    time: Time = Time()
    body: list[Body] = []
    support: Support | None = None
    skin: Skin | None = None
    wall: Wall | None = None
    beam: list[Beam] = []
    elastic_solid: list[ElasticSolid] = []
    obstacle: list[Obstacle] = []
    probe: list[Probe] = []
    output: Output = Output()

    @property
    def defaults(self) -> set[str]:
        """The keys that the user left out, and that a stored run therefore decides."""
        return self.method.defaults

    @property
    def has_free_bodies(self) -> bool:
        """Whether its bodies have shapes of their own."""
        return any(body.has_shape for body in self.body)

    @property
    def has_things_inside(self) -> bool:
        """Whether the tank holds obstacles, or bodies with shapes."""
        return bool(self.obstacle) or self.has_free_bodies

    @property
    def is_tank_moved(self) -> bool:
        """Whether a shake, a turn or a support moves it."""
        return bool(self.forcing.shake or self.forcing.turn or self.support)

    @property
    def has_zones(self) -> bool:
        """Whether it makes or absorbs waves."""
        return bool(self.waves) or any(b.type == "absorbing" for b in self.boundary.values())

    @property
    def symmetry_plane(self) -> str | None:
        """The name of the boundary that is one."""
        return next((name for name, b in self.boundary.items() if b.type == "symmetry"), None)

    @property
    def has_free_surface(self) -> bool:
        """Whether a depth, a block, a fill or a boundary gives the liquid one."""
        named = any(boundary.type == "free-surface" for boundary in self.boundary.values())
        return named or self.liquid.depth is not None or self.is_liquid_shaped

    @property
    def is_liquid_shaped(self) -> bool:
        """Whether a block or a fill keeps it from starting as still water."""
        return bool(self.liquid.block or self.fill)

    @property
    def starts_full(self) -> bool:
        """Whether the liquid fills the domain, but for any fills of gas."""
        is_given = self.liquid.depth or self.liquid.block
        return not is_given and all(fill.phase == "gas" for fill in self.fill[:1])

    @property
    def has_inlet_or_outlet(self) -> bool:
        """Whether a boundary has a velocity, or is an outflow."""
        return any(boundary.type in ("velocity", "outflow") for boundary in self.boundary.values())

    @property
    def has_openings(self) -> bool:
        """Whether one of those is other than an open top above a tank's `liquid.depth`."""
        is_tank = self.liquid.depth and self.domain.shape in ("box", "cylinder", "solid")
        ignored = "top" if is_tank and self.has_open_top else None
        others = (boundary for name, boundary in self.boundary.items() if name != ignored)
        return any(boundary.type in ("velocity", "outflow") for boundary in others)

    @property
    def has_open_top(self) -> bool:
        """Whether the boundary `top` lets liquid out."""
        top = self.boundary.get("top")
        return top is not None and top.type in ("outflow", "free-surface")
