"""The case file's rigid bodies. The docstrings here are the manual's reference."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from .motions import Oscillation
from .solids import SHAPES, Shaped
from .values import Axis, Formula, GroupName, NonNegative, PerAxis, Point, Positive, Table, as_list

Freedom = Literal["x", "y", "z", "rx", "ry", "rz"]
Angular = Annotated[list[float], BeforeValidator(as_list)]


class Mooring(Table):
    """A straight elastic line, with no weight or drag of its own."""

    name: Annotated[str, Field(min_length=1, max_length=100)] | None = None
    """What a tension probe's `on` calls it."""
    anchor: Point
    """Its fixed end (m)."""
    at: Point
    """Its other end, which moves with the body (m)."""
    stiffness: Positive
    """N/m: EA over the length. In 2D it is per metre."""
    length: NonNegative | None = None
    """Unstretched (m). The default is the distance between its ends."""
    slack: bool = True
    """Whether it goes slack. Otherwise it pushes too, as a spring does."""


class Slider(Oscillation):
    """A point mass that is driven along a rail on the support, by a sine or a history."""

    mass: Positive
    """kg. In 2D it is per metre."""
    at: Point
    """Where its displacement is zero (m)."""
    axis: Axis | Point
    """The rail's direction, by the name of an axis or as a vector."""


class Rigid(Table):
    """The keys that a body and a support share."""

    mass: Positive | None = None
    """kg."""
    centre: Point | None = None
    """The centre of mass (m). The default is that of a shape's volume."""
    inertia: Positive | list[Positive] | list[list[float]] | None = None
    """About that centre (kg m²): a number in 2D; in 3D the three about the axes, or the whole
    tensor. The default is that of a uniform shape."""
    free: Annotated[list[Freedom], Field(min_length=1)] | None = None
    """The ways that it may move and turn. In 2D it turns by `rz`. The default is to turn on a
    hinge, every way with a shape, along `x` for a support, and otherwise along every axis."""
    hinge: Point | None = None
    """A point that it turns about (m). Springs, `free` and loads then apply there, and not at the
    centre of mass."""
    axis: Axis | Point | None = None
    """The hinge's axis in 3D, by name or as a vector. Without one it is a ball joint."""
    hinge_friction: NonNegative | None = None
    """The dry friction of a hinge with one freedom (N m)."""
    stiffness: PerAxis = [0.0]
    """N/m: one number, or one for each axis."""
    damping: PerAxis = [0.0]
    """N s/m: one number, or one for each axis."""
    rotational_stiffness: PerAxis | None = None
    """N m/rad, likewise."""
    rotational_damping: PerAxis | None = None
    """N m s/rad, likewise."""
    displacement: Point | None = None
    """At time zero, from where the springs are slack (m)."""
    rotation: Angular | None = None
    """The initial rotation (rad): anticlockwise, and in 3D the angle times its axis."""
    velocity: Point | None = None
    """At time zero (m/s)."""
    angular_velocity: Angular | None = None
    """The angular velocity at time zero (rad/s)."""
    force: list[Formula] | None = None
    """A formula in `t` for each component of a further force (N)."""
    moment: Annotated[list[Formula], BeforeValidator(as_list)] | None = None
    """A formula in `t` for each component of a further moment (N m)."""
    mooring: Annotated[list[Mooring], Field(max_length=100)] = []


class Body(Rigid, Shaped):
    """A [rigid body](bodies.md), with a shape of its own or a boundary of the mesh. It feels the
    liquid, its weight and the tank's motion. In 2D its masses, springs and loads are per metre."""

    name: str = "body"
    """What a probe's `on` calls it. With a shape it is also its name in `boundary`."""
    on: GroupName | None = None
    """In place of a shape: the boundary that is its surface. The default is `cylinder`."""
    density: Positive | None = None
    """In place of `mass`, for a shape (kg/m³)."""
    friction: NonNegative | None = None
    """Coulomb's coefficient where a shape touches something. Two bodies have the less of theirs.
    The default is 0.5."""

    @property
    def has_shape(self) -> bool:
        return any(getattr(self, name) is not None for name in SHAPES)


class Support(Rigid):
    """The [structure that carries the tank](rolling.md#a-tank-on-a-structure), and that the
    liquid's load moves. Its mass includes the empty tank's. In 2D all is per metre."""

    slider: Annotated[list[Slider], Field(max_length=100)] = []
