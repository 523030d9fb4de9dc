"""The case file's solids. The docstrings here are the manual's reference."""

from typing import Annotated, Literal

from pydantic import Field

from .values import Axis, Block, Formula, Point, Positive, Table

MAX_CORNERS = 2000

SHAPES = ("block", "cylinder", "sphere", "polygon", "file")
"""The keys that each give a shape."""

Up = Literal["x", "y", "z", "-x", "-y", "-z"]
Corner = Annotated[list[float], Field(min_length=2, max_length=2)]
Corners = Annotated[list[Corner], Field(min_length=3, max_length=MAX_CORNERS)]


class Cylinder(Table):
    """A cylinder at any angle. In 2D it is its lengthwise section, a rectangle."""

    start: Point
    """The middle of one end (m)."""
    end: Point
    """The centre of the other end (m)."""
    radius: Positive | None = None
    """m."""
    diameter: Positive | None = None
    """In place of `radius` (m)."""


class Sphere(Table):
    """A sphere, or in 2D a disc."""

    centre: Point
    """m."""
    radius: Positive | None = None
    """m."""
    diameter: Positive | None = None
    """In place of `radius` (m)."""


class Shaped(Table):
    """The keys that an obstacle, a body and a fill share."""

    block: Block | None = None
    """Two opposite corners (m)."""
    cylinder: Cylinder | None = None
    sphere: Sphere | None = None
    polygon: Corners | None = None
    """Its corners in turn, as x and height (m). In 3D it spans the tank."""
    file: str | None = None
    """In 3D: a [file of its surface](solids.md#surface-files), such as STL, OBJ or STEP."""
    scale: Positive | None = None
    """The file's unit in metres, or a further factor if it has its own. The default is 1."""
    up: Up | None = None
    """The file's [axis that points up](solids.md#units-and-axes). The default is what it states, or
    else `z`."""
    offset: Point | None = None
    """A vector that is added to the file's points once they are upright and scaled (m)."""


class Fill(Shaped):
    """A [region](solids.md#the-liquid-at-the-start) that starts as liquid or as gas, with one shape
    of a solid. The fills are applied in turn, after `liquid.depth` and `liquid.block`."""

    phase: Literal["liquid", "gas"] = "liquid"
    """What it holds. Without a depth or a block, the domain starts as the opposite of the first."""


class Obstacle(Shaped):
    """A [solid](solids.md) in the tank, with one shape: `block`, `cylinder`, `sphere`, `polygon`,
    `file` or `terrain`. It may overlap others, and the tank's walls."""

    name: Annotated[str, Field(min_length=1, max_length=100)] = "obstacle"
    """What its surface is called in `boundary` and in a probe's `on`. Several may share one."""
    terrain: Formula | None = None
    """[Ground](solids.md#terrain), which is solid beneath: the file of a raster, of points or of an
    open surface; or a formula in `x` and `y` for its height (m)."""
    displacement: list[Formula] | str | None = None
    """A formula in `t` for each component, or the file of a [history](solids.md#motion) (m)."""
    rotation: Formula | None = None
    """A formula in `t`, or the file of a history. It is anticlockwise (rad)."""
    about: Point | None = None
    """The pivot of the rotation, which the displacement carries along (m). The default is the
    middle of the box round the shape."""
    axis: Axis | Point | None = None
    """The axis of the rotation in 3D, by name or as a vector."""
