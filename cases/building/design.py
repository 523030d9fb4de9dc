"""The probes that give a tank's designer its wave, its loads and its stresses."""

from ...meshes.domain import side_names
from ...solvers.probes.kinds import Kind, LoadPart
from ..schema.case import Case, Probe
from .carriers import carriers_of
from .geometry import dimension, tank_bounds

PREFIX = "design_"
NAMES = ("design_wave", "design_shear", "design_moment", "design_pressure")
"""The names of the design probes that every tank has."""
SUPPORT_PROBES = {"support_displacement": Kind.DISPLACEMENT, "support_rotation": Kind.ROTATION}
"""The probes that a support adds."""


class DesignProbe(Probe):
    """A probe that reads a `part` of its load, if it has one, `without` some of the walls."""

    part: str = ""
    without: tuple[str, ...] = ()


def is_tank(case: Case) -> bool:
    return case.has_free_surface and not case.domain.outer_radius


def all_probes(case: Case) -> list[Probe]:
    """Return the case's own probes, its support's, then those of `output.design_loads`. A later one
    gives way to a probe of the case that has its name, as one of the first release may."""
    added = SUPPORT_PROBES.items() if case.support else ()
    own = [
        *case.probe,
        *(Probe(name=name, kind=kind.value, on=["support"]) for name, kind in added),
    ]
    if not case.output.design_loads:
        return own
    taken = {probe.name for probe in case.probe}
    taken |= {name[:-2] for name in taken if name[-2:] in ("_x", "_y", "_z")}
    return [*own, *(probe for probe in _design_probes(case) if probe.name not in taken)]


def _design_probes(case: Case) -> list[Probe]:
    def probe(name: str, kind: Kind, on: list[str] | None = None, part: str = "") -> Probe:
        name = PREFIX + (f"{part}_{name}" if part else name)
        about = foot if kind == Kind.MOMENT else None
        return DesignProbe(
            name=name, kind=kind.value, on=on, about=about, part=str(part), without=loose
        )

    loose = _loose_surfaces(case)
    corners, sides = tank_bounds(case.domain), side_walls(case)
    foot = None if corners is None else [*corners.mean(axis=0)[:-1].tolist(), float(corners[0, -1])]
    probes = [probe("wave", Kind.HIGHEST_WAVE), probe("shear", Kind.FORCE, ["walls"])]
    probes += [probe("moment", Kind.MOMENT, ["walls"])] if foot else []
    probes.append(probe("pressure", Kind.PEAK_PRESSURE, ["walls"]))
    probes += [probe("wall_moment", Kind.MOMENT, sides)] if sides else []
    # Liquid that comes and goes, or flows round a body, has no impulsive or convective load.
    is_closed = not case.body and not case.has_openings
    for part in [LoadPart.IMPULSIVE, LoadPart.CONVECTIVE] * is_closed + [LoadPart.TOTAL] * bool(
        case.wall
    ):
        probes.append(probe("shear", Kind.FORCE, ["walls"], part))
        probes += [probe("wall_moment", Kind.MOMENT, sides, part)] if sides else []
    if case.wall:
        stresses = {"hoop": Kind.HOOP_STRESS, "axial": Kind.AXIAL_STRESS, "fibre": Kind.STRESS}
        if dimension(case.domain) == 2:
            del stresses["hoop"]
        probes += [probe(f"{name}_stress", kind, ["wall"]) for name, kind in stresses.items()]
    return probes


def _loose_surfaces(case: Case) -> tuple[str, ...]:
    """Return the names of the bodies and beams that are not fixed to the tank, and so do not load
    it."""
    are_joined = any(beam.joined for beam in case.beam)
    holds = [bool(beam.clamped or beam.pinned) for beam in case.beam]
    beams = [b for b, is_held in zip(case.beam, holds, strict=True) if not is_held]
    beams = [] if are_joined and any(holds) else beams
    beams += [b for b, body in zip(case.beam, carriers_of(case), strict=True) if body is not None]
    return (*(body.on or body.name for body in case.body), *(beam.name for beam in beams))


def side_walls(case: Case) -> list[str]:
    """Return the upright boundaries of a box or a cylinder."""
    if size := case.domain.size:
        return [name for pair in side_names(len(size))[:-1] for name in pair]
    return ["wall"] if case.domain.shape == "cylinder" else []
