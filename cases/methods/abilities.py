"""What a method can do. The refusals and the manual's table of methods both come from here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from ...solvers.probes.kinds import Kind
from ..building.motions import is_moving
from ..schema.case import Case

FLOW_PROBES = (
    Kind.ELEVATION,
    Kind.DEPTH,
    Kind.PRESSURE,
    Kind.VELOCITY,
    Kind.DISPLACEMENT,
    Kind.ROTATION,
    Kind.TENSION,
    Kind.FORCE,
    Kind.MOMENT,
    Kind.HIGHEST_WAVE,
    Kind.RUN_UP,
    Kind.DISCHARGE,
    Kind.PEAK_PRESSURE,
    Kind.BENDING_MOMENT,
    Kind.STRESS,
)
"""The probes of every method that follows a free surface with bodies and beams in it."""


class _Use(NamedTuple):
    """How a feature is detected in a case. `phrase` follows "a case with" in messages."""

    phrase: str
    is_in: Callable[[Case], object]


class Feature(Enum):
    """A capability that not every method has."""

    LIQUID_BLOCK = _Use("liquid.block", lambda case: case.liquid.block)
    FILL = _Use("a [[fill]]", lambda case: case.fill)
    FREE_SURFACE = _Use("a free surface", lambda case: case.has_free_surface)
    OPENINGS = _Use("an inlet or outlet", lambda case: case.has_inlet_or_outlet)
    WAVES = _Use("waves or an absorbing boundary", lambda case: case.has_zones)
    SYMMETRY = _Use("a plane of symmetry", lambda case: case.symmetry_plane)
    LEVEL = _Use(
        "a level at an inlet or outlet",
        lambda case: any(boundary.level is not None for boundary in case.boundary.values()),
    )
    TURN = _Use("forcing.turn", lambda case: case.forcing.turn)
    SUPPORT = _Use("a [support]", lambda case: case.support)
    FREE_BODY = _Use("a body with a shape", lambda case: case.has_free_bodies)
    BODY = _Use("body on a boundary", lambda case: case.body and not case.has_free_bodies)
    WALL = _Use("an elastic [wall]", lambda case: case.wall)
    SKIN = _Use("skin", lambda case: case.skin)
    LYING_CYLINDER = _Use("a lying cylinder", lambda case: case.domain.axis == "y")
    BEAM = _Use("beam", lambda case: case.beam)
    ELASTIC_SOLID = _Use("elastic_solid", lambda case: case.elastic_solid)
    OBSTACLE = _Use("obstacle", lambda case: case.obstacle)
    MOVING_OBSTACLE = _Use(
        "an obstacle that moves", lambda case: any(map(is_moving, case.obstacle))
    )
    SCALAR = _Use("scalar", lambda case: case.scalar)
    STEADY = _Use("time.steady", lambda case: case.time.steady)
    BODY_FORCE = _Use("forcing.body_force", lambda case: case.forcing.body_force)
    INITIAL_VELOCITY = _Use("initial.velocity", lambda case: case.initial.velocity)
    INITIAL_ELEVATION = _Use("initial.elevation", lambda case: case.initial.elevation is not None)
    INITIAL_PRESSURE = _Use("initial.pressure", lambda case: case.initial.pressure is not None)


YES = "yes"


@dataclass(frozen=True)
class Abilities:
    """What a method can do. Each of `features` has the words for its place in the manual's table.

    `hooks` are the keywords of `build_solver` that it takes. If it `is_implicit`, its steps are
    long enough for each to be a row of the series, and do not follow the resolution. If it
    `divides_loads`, its design loads have their impulsive and convective parts, and an envelope.
    """

    best_for: str
    shapes: tuple[str, ...]
    features: Mapping[Feature, str]
    probes: tuple[Kind, ...]
    hooks: tuple[str, ...] = ()
    is_implicit: bool = False
    is_exact_in_time: bool = False
    divides_loads: bool = False
    carries_sound: bool = False
    computes_gas: bool = False

    def first_lack(self, case: Case) -> str | None:
        """Return the first thing in the case that the method cannot do."""
        lacks = [f.value.phrase for f in Feature if f not in self.features and f.value.is_in(case)]
        if case.domain.shape not in self.shapes:
            lacks.append(f'domain.shape = "{case.domain.shape}"')
        lacks += [f'a probe of kind "{p.kind}"' for p in case.probe if p.kind not in self.probes]
        return next(iter(lacks), None)
