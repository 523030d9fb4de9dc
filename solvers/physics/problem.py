"""What a solver is told about the physics, in plain values and SI units."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ...meshes.outline import Outline
from ..probes.kinds import Probe
from .bodies import Body
from .fields import Field
from .frame import Frame
from .waves.zones import Zones

type ConditionKind = Literal["slip", "no-slip", "velocity", "outflow", "free-surface", "absorbing"]


@dataclass(frozen=True)
class Liquid:
    density: float
    viscosity: float
    bulk_modulus: float | None = None


@dataclass(frozen=True)
class Transport:
    """The velocity, the diffusivity and the source of a scalar."""

    velocity: Field | None
    diffusivity: float
    source: Field | None = None


@dataclass(frozen=True)
class Condition:
    """A boundary condition. `level` is the water's height above the floor, at an inlet or beyond an
    outlet. A slip wall has a shear of the density times its `friction` (m/s) times the velocity
    along it."""

    kind: ConditionKind
    velocity: Field | None = None
    scalar: Field | None = None
    level: float | None = None
    friction: float = 0.0


@dataclass(frozen=True)
class Initial:
    """The initial condition. What is left out starts at zero. `elevation` is measured from the
    surface at rest."""

    velocity: Field | None = None
    elevation: Field | None = None
    pressure: Field | None = None
    scalar: Field | None = None


@dataclass(frozen=True)
class Skin:
    """A mass, spring and damper for each unit of area of a cylinder's surface at rest. Within one
    that is `filled`, the pressure is that of the still liquid."""

    mass: float
    stiffness: float
    damping: float
    tension: float = 0.0
    bending: float = 0.0
    filled: bool = False

    @property
    def is_joined(self) -> bool:
        """Return whether tension or bending couples its nodes."""
        return bool(self.tension or self.bending)


@dataclass(frozen=True)
class Wall:
    """A tank's elastic wall. Its courses, from the floor up, end at the heights `tops`."""

    tops: np.ndarray
    thicknesses: np.ndarray
    young: float
    poisson: float
    density: float
    damping: float


@dataclass(frozen=True)
class ElasticSolid:
    """An elastic solid. `clamped` and `sliding` name groups of its facets."""

    name: str
    material: str
    density: float
    young: float
    poisson: float
    clamped: tuple[str, ...] = ()
    sliding: tuple[str, ...] = ()
    settled: bool = False


@dataclass(frozen=True)
class Problem:
    """`conditions` goes by boundary name; "default" serves the facets that no other names.

    `still_level` is the height that elevations are measured from; without one it is the floor.
    `rim` is the height of the tank's walls, where that is known. `outline` is that of a box or a
    cylinder whose walls are elastic, or whose design loads are wanted. A `support` carries the
    tank. `obstacles` are the names of the solids that the liquid does not move.
    """

    dim: int
    liquid: Liquid
    conditions: dict[str, Condition]
    frame: Frame = field(default_factory=Frame)
    initial: Initial = Initial()
    bodies: tuple[Body, ...] = ()
    probes: tuple[Probe, ...] = ()
    still_level: float | None = None
    rim: float | None = None
    outline: Outline | None = None
    wall: Wall | None = None
    zones: Zones | None = None
    support: Body | None = None
    obstacles: tuple[str, ...] = ()

    @property
    def has_openings(self) -> bool:
        """Whether liquid may pass a boundary other than the top."""
        return any(
            c.kind in ("velocity", "absorbing") or (c.kind == "outflow" and name != "top")
            for name, c in self.conditions.items()
        )

    @property
    def turns(self) -> bool:
        """Return whether the tank turns."""
        return bool(self.frame.turns or (self.support and self.support.turns))
