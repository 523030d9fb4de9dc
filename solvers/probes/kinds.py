"""Every kind of probe. The case file's keys, the units and the manual all come from here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto
from typing import Any, NamedTuple

type Face = tuple[tuple[tuple[float, ...], float], ...]
"""The points of a sensor's face, each with its weight."""


class ProbeSource(Enum):
    """What a probe reads. Each source is served by one part of a solver."""

    POINT = auto()
    SURFACE = auto()
    WALLS = auto()
    SECTION = auto()
    STRUCTURE = auto()
    SCALAR = auto()
    SOLVER = auto()


class Traits(NamedTuple):
    """The traits of a kind of probe. `needs` and `takes` are the keys that it must and may have. A
    load `is_per_metre` in 2D. A point `is_in_plan` if it leaves out the height."""

    source: ProbeSource
    unit: str
    meaning: str
    needs: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()
    is_vector: bool = False
    is_per_metre: bool = False
    is_in_plan: bool = False


class Kind(StrEnum):
    """The kinds of probe. A member equals its name in the case file."""

    traits: Traits

    def __new__(cls, name: str, *traits: Traits) -> "Kind":
        member = str.__new__(cls, name)
        member._value_, (member.traits,) = name, traits
        return member

    # fmt: off
    ELEVATION = "elevation", Traits(
        ProbeSource.SURFACE, "m",
        "The surface above still water, or above the floor where there is no `liquid.depth`. "
        "On dry ground it is the ground's. `at` leaves out the last coordinate.",
        needs=("at",), is_in_plan=True,
    )
    DEPTH = "depth", Traits(
        ProbeSource.SURFACE, "m",
        "The height from the ground to the surface. The ground is the floor, or the top of the "
        "fixed solids that stand on it. `at` is as for an elevation.",
        needs=("at",), is_in_plan=True,
    )
    PRESSURE = "pressure", Traits(
        ProbeSource.POINT, "Pa",
        "Zero out of the liquid, but `cip` gives that of its gas, trapped air included.",
        needs=("at",), takes=("diameter", "normal"),
    )
    VELOCITY = "velocity", Traits(
        ProbeSource.POINT, "m/s", "Zero out of the liquid.", needs=("at",), is_vector=True
    )
    DISPLACEMENT = "displacement", Traits(
        ProbeSource.STRUCTURE, "m",
        "The displacement of the structure nearest `at`; or `on` a body or a beam, whose centre of "
        "mass or end it then follows. A wall's includes what still liquid causes.",
        takes=("at", "on"), is_vector=True,
    )
    ROTATION = "rotation", Traits(
        ProbeSource.STRUCTURE, "rad",
        "A body's rotation: anticlockwise in 2D, and in 3D the angle times its axis. Whole turns "
        "add up.",
        takes=("at", "on"), is_vector=True,
    )
    TENSION = "tension", Traits(
        ProbeSource.STRUCTURE, "N", "The force in the mooring that `on` names.",
        needs=("on",), is_per_metre=True
    )
    FORCE = "force", Traits(
        ProbeSource.WALLS, "N", "The liquid's force on a boundary, hydrostatic part included.",
        needs=("on",), is_vector=True, is_per_metre=True,
    )
    MOMENT = "moment", Traits(
        ProbeSource.WALLS, "N m", "The moment of that force. In 2D it is anticlockwise.",
        needs=("on",), takes=("about",), is_vector=True, is_per_metre=True,
    )
    FRONT = "front", Traits(
        ProbeSource.SURFACE, "m", "The greatest x that the water reaches, spray aside."
    )
    HIGHEST_WAVE = "highest-wave", Traits(
        ProbeSource.SURFACE, "m", "The greatest elevation anywhere."
    )
    RUN_UP = "run-up", Traits(
        ProbeSource.WALLS, "m",
        "The highest that the water stands on a boundary, spray aside, as an elevation.",
        needs=("on",),
    )
    DISCHARGE = "discharge", Traits(
        ProbeSource.SECTION, "m³/s",
        "The flow of liquid along +x, through the whole section at x = `at`.",
        needs=("at",), is_per_metre=True,
    )
    PEAK_PRESSURE = "peak-pressure", Traits(
        ProbeSource.WALLS, "Pa", "The greatest pressure on a boundary.", needs=("on",)
    )
    BENDING_MOMENT = "bending-moment", Traits(
        ProbeSource.STRUCTURE, "N m",
        "A beam's bending moment: at the section nearest `at`, or the largest `on` it.",
        takes=("at", "on"), is_per_metre=True,
    )
    STRESS = "stress", Traits(
        ProbeSource.STRUCTURE, "Pa",
        "The largest normal stress in a beam or the wall, bending included: nearest `at`, or "
        "anywhere `on` it.",
        takes=("at", "on"),
    )
    HOOP_STRESS = "hoop-stress", Traits(
        ProbeSource.STRUCTURE, "Pa",
        "In the wall's middle surface, round the tank: nearest `at`, or the greatest `on` it. "
        "Tension is positive.",
        takes=("at", "on"),
    )
    AXIAL_STRESS = "axial-stress", Traits(
        ProbeSource.STRUCTURE, "Pa",
        "The membrane stress up the wall. `on` gives the least, which is the greatest compression.",
        takes=("at", "on"),
    )
    SCALAR = "scalar", Traits(ProbeSource.SCALAR, "", "The scalar's value.", needs=("at",))
    TOTAL = "total", Traits(ProbeSource.SCALAR, "", "The integral of the scalar.")
    ITERATIONS = "iterations", Traits(ProbeSource.SOLVER, "", "The last step's coupling sweeps.")
    FUNCTIONAL = "functional", Traits(ProbeSource.SOLVER, "", "A user's integral, in UFL.")
    # fmt: on


GAUGES = (Kind.ELEVATION, Kind.DEPTH)
"""The kinds that read the surface over one place."""

CASE_KINDS = tuple(kind for kind in Kind if kind.traits.source is not ProbeSource.SOLVER)
"""The kinds that a case file can ask for. A solver adds the others itself."""


class LoadPart(StrEnum):
    """The parts of a design load. The first two add up to the liquid's. `TOTAL` adds the wall's own
    mass."""

    IMPULSIVE = auto()
    CONVECTIVE = auto()
    TOTAL = auto()


@dataclass(frozen=True)
class Probe:
    """One quantity of the series.

    Args:
        name: The column's name.
        kind: As in the case file, such as "pressure".
        at: Where a point probe sits, or the point that a moment is taken about (m).
        on: The names of the boundaries or structures that it reads.
        part: Of a design load: "impulsive", "convective" or "total". Empty for the liquid's whole.
        face: The points that a sensor averages over in place of `at`, each with its weight.
        mirror: The y of a plane of symmetry, if the reading is to be that of both halves (m).
        without: The names of any boundaries that "walls" leaves out.
        ground: The height of the ground under a gauge, unless only the mesh knows it (m).
    """

    name: str
    kind: str
    at: tuple[float, ...] = ()
    on: tuple[str, ...] = ()
    part: str = ""
    face: Face = ()
    mirror: float | None = None
    without: tuple[str, ...] = ()
    ground: float | None = None

    def covers(self, wall: str) -> bool:
        """Return whether it reads the `wall` with this name."""
        return wall in self.on or ("walls" in self.on and wall not in self.without)

    @property
    def source(self) -> ProbeSource:
        """The ProbeSource that it reads."""
        return Kind(self.kind).traits.source


def over_face[T](probe: Probe, read: Callable[[Probe], T]) -> T:
    """Return the weighted mean of the readings over a sensor's face."""
    if not probe.face:
        return read(probe)
    readings: list[Any] = [read(replace(probe, at=point, face=())) for point, _ in probe.face]
    return sum(weight * each for (_, weight), each in zip(probe.face, readings, strict=True))


COUPLING_ITERATIONS = Probe("coupling_iterations", Kind.ITERATIONS)
ALL_WALLS = Probe("walls", Kind.FORCE, on=("walls",))
