"""A case's [[beam]] tables: their checks, and the beams that they describe."""

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...core.errors import InputError, NotConverged
from ...solvers.physics.bodies import Body
from ..schema.case import Case
from ..schema.structures import Beam
from .carriers import carriers_of
from .centre_lines import CentreLine, joints_of
from .geometry import dimension, liquid_bounds, tank_bounds
from .keys import refuse_alternatives, sized

if TYPE_CHECKING:
    from ...solvers.structures.beam.assembly import Assembly
    from ...solvers.structures.beam.immersed import NamedBeams
    from ...solvers.structures.beam.member import Member

WALL_NAMES = {"left", "right", "bottom", "top", "front", "back", "wall", "walls", "default"}

# A plate that is too thin for the resolution is made thicker for the liquid. By default that stays
# under the first fraction of its length and its width. Beyond the second fraction it is warned of.
_USUAL_THICKENING, _MOST_THICKENING = 0.05, 0.125


def resolve_beams(case: Case) -> None:
    corners = tank_bounds(case.domain)
    taken = WALL_NAMES | {obstacle.name for obstacle in case.obstacle}
    for index, beam in enumerate(case.beam):
        key, dim = f"beam[{index}]", dimension(case.domain) or len(case.beam[0].start)
        if beam.name in taken:
            raise InputError(f"{key}.name = '{beam.name}' is taken. Give it a name of its own")
        taken.add(beam.name)
        points = {"start": [beam.start], "end": [beam.end], "through": beam.through or []}
        for name, point in ((n, point) for n, own in points.items() for point in own):
            if corners is not None and not (len(point) == dim and _is_within(point, corners)):
                raise InputError(
                    f"{key}.{name} must be a point within the tank, which spans "
                    f"{corners[0].tolist()} to {corners[1].tolist()}"
                )
            sized(point, f"{key}.{name}", dim)
        if beam.start == beam.end:
            raise InputError(f"{key}.start and {key}.end are the same point. Move one")
        if set(beam.clamped) & set(beam.pinned):
            raise InputError(f"{key}: an end is both clamped and pinned. Keep one")
        _resolve_section(beam, key, dim)
        _check_material(beam, key)
        if corners is not None and not _is_within(CentreLine(beam, key).points, corners):
            raise InputError(f"{key}.through curves it out of the tank. Move its points")
        if beam.name in case.boundary and case.boundary[beam.name].type not in ("slip", "no-slip"):
            raise InputError(
                f'a beam is a wall. Set boundary.{beam.name}.type = "slip" or "no-slip"'
            )
    joints_of(case.beam)
    carriers_of(case)


def _is_within(points: list[float] | np.ndarray, corners: np.ndarray) -> bool:
    return bool(((corners[0] - 1e-9 <= points) & (points <= corners[1] + 1e-9)).all())


def _resolve_section(beam: Beam, key: str, dim: int) -> None:
    for name in ("width", "diameter", "thickness_direction"):
        if dim == 2 and getattr(beam, name):
            raise InputError(
                f"{key}.{name} applies only in 3D. In 2D a beam is a plate with a thickness"
            )
    if (beam.thickness is None) == (beam.diameter is None):
        raise InputError(f"{key} needs a thickness{' or a diameter, not both' if dim == 3 else ''}")
    if beam.diameter and (beam.width or beam.plate or beam.thickness_direction):
        raise InputError(
            f"{key}: width, plate and thickness_direction do not apply with a diameter"
        )
    if beam.thickness_direction and len(beam.thickness_direction) != 3:
        raise InputError(f"{key}.thickness_direction needs 3 components")
    if dim == 3:
        beam.width = beam.width or beam.thickness
    if beam.plate is None:
        beam.plate = dim == 2


def _check_material(beam: Beam, key: str) -> None:
    from ...solvers.structures.beam.material import StressStrain

    refuse_alternatives(beam, key)
    if not (beam.young or beam.stress_strain):
        raise InputError(f"{key}.young is missing. Add it, or a stress_strain curve")
    try:
        if beam.stress_strain:
            StressStrain(beam.stress_strain)
    except InputError as error:
        raise InputError(f"{key}.stress_strain: {error}") from None


def _span(beam: Beam) -> float:
    """Return a beam's least size, apart from a plate's thickness."""
    length = CentreLine(beam, "beam").length
    return min(length, beam.width or beam.diameter or length)


def spans(case: Case) -> list[float]:
    return [*map(_span, case.beam)]


def resolved_widths(case: Case) -> list[float]:
    """Return the width of each beam that the default resolution must resolve."""
    return [max(beam.least_width, _USUAL_THICKENING * _span(beam)) for beam in case.beam]


def refuse_thin_beams(case: Case, size: float, noun: str) -> None:
    """Refuse a rod that is thinner than the `noun`, which have this size. A plate may be
    thinner."""
    from ...solvers.structures.beam.wetted import THINNEST

    for beam in case.beam:
        if (span := _span(beam)) < THINNEST * size / 1.001:
            raise InputError(
                f"beam '{beam.name}' is too thin for the {noun}: only a plate's thickness may be "
                f"under two of them. It needs a method.resolution of {span / THINNEST:.4g} or less"
            )


def thickening_warnings(case: Case, size: float, noun: str) -> list[str]:
    from ...solvers.structures.beam.wetted import THINNEST

    return [
        f"The {noun} meet the beam '{beam.name}' as if it were {THINNEST * size:.3g} m thick, "
        "which changes the flow round it. Use a method.resolution of "
        f"{(beam.least_width + _MOST_THICKENING * _span(beam)) / THINNEST:.3g} or less."
        for beam in case.beam
        if THINNEST * size - beam.least_width > _MOST_THICKENING * _span(beam)
    ]


def build_beams(case: Case) -> "Assembly":
    """Build the beams as they lie at time zero."""
    from ...solvers.structures.beam.assembly import Assembly
    from ...solvers.structures.beam.settling import settle

    lines, joints = joints_of(case.beam)
    members = [_member(beam, nodes) for beam, nodes in zip(case.beam, lines, strict=True)]
    beams = Assembly(members, [((members[a], m), (members[b], n)) for (a, m), (b, n) in joints])
    for part in beams.parts():
        own = [(case.beam[members.index(member)], member) for member in part.members]
        try:
            if any(beam.damping for beam, _ in own):
                frequency = part.first_frequency()
                for beam, member in own:
                    member.retardation = (beam.damping or 0.0) / (np.pi * frequency)
            if any(beam.settled for beam, _ in own):
                settle(part, case.forcing.gravity or 0.0, case.liquid.density, _level(case))
        except (InputError, NotConverged) as error:
            raise InputError(f"beam '{own[0][0].name}': {error}") from None
    return beams


def named_beams(case: Case) -> "NamedBeams | None":
    """Return the beams as `cip` and `sph` take them, or None if there are none."""
    if not case.beam:
        return None
    from ...solvers.structures.beam.immersed import NamedBeams

    names, alpha = [beam.name for beam in case.beam], case.method.coupling.alpha
    return NamedBeams(names, build_beams(case), carriers_of(case), alpha)


def with_beams(case: Case, body: Body) -> Body:
    """Return the body with the shapes and the mass of the beams that it carries, as if they were
    rigid."""
    index, carriers = [table.name for table in case.body].index(body.name), carriers_of(case)
    if index not in carriers:
        return body
    own = [m for m, n in zip(build_beams(case).members, carriers, strict=True) if n == index]
    places = np.vstack([body.centre, *(member.nodes[:, : body.dim] for member in own)])
    masses = np.hstack([body.mass, *(member.weight([1.0])[:, 0] for member in own)])
    centre = np.average(places, axis=0, weights=masses)
    second = (masses * (places - centre).T) @ (places - centre)
    inertia = body.inertia + (
        second.trace() * np.eye(3) - second if body.dim == 3 else second.trace()
    )
    shapes = (*body.shapes, *(m.shape(m.rest.displacement, m.rest.orientation) for m in own))
    return replace(body, mass=masses.sum(), centre=centre, inertia=inertia, shapes=shapes)


def beam_facts(case: Case) -> dict[str, str]:
    """Return the facts of each set of joined beams, as they lie at time zero."""
    if not case.beam:
        return {}
    beams, facts = build_beams(case), {}
    for part in beams.parts():
        names = ", ".join(f"'{case.beam[beams.members.index(m)].name}'" for m in part.members)
        mass = sum(m.section.density * m.section.area * m.lengths.sum() for m in part.members)
        said = [f"mass {mass:.4g} kg{'/m' * (part.members[0].dim == 2)}"]
        if (body := carriers_of(case)[beams.members.index(part.members[0])]) is not None:
            said.append(f"fixed to the body '{case.body[body].name}'")
        with suppress(InputError):  # It is held at every node.
            said.append(f"first period {1 / part.first_frequency():.4g} s out of the liquid")
        if sag := np.linalg.norm(part.motion.displacement, axis=1).max():
            said.append(f"settled by {sag:.4g} m")
        facts[f"beam{'s' * (len(part.members) > 1)} {names}"] = "; ".join(said)
    return facts


def _level(case: Case) -> float:
    """Return the level of the liquid that buoys a beam at the start."""
    if case.is_liquid_shaped:
        return -np.inf
    if tank_bounds(case.domain) is not None:
        return float(liquid_bounds(case)[1, -1])
    raise InputError("settled needs a tank that is a box, a cylinder or a solid. Remove it")


def _member(beam: Beam, nodes: np.ndarray) -> "Member":
    from ...solvers.structures.beam.member import Member
    from ...solvers.structures.beam.section import Section

    material = (beam.density, beam.young or 1.0, beam.poisson)
    if beam.thickness:
        section = Section.rectangle(
            beam.thickness, beam.width or 1.0, *material, plate=bool(beam.plate)
        )
    else:
        section = Section.circle(beam.least_width, *material)
    section = section.with_curve(beam.stress_strain) if beam.stress_strain else section
    try:
        held = beam.clamped, beam.pinned
        return Member(nodes, section, *held, beam.thickness_direction, bool(beam.damping))
    except InputError as error:
        raise InputError(f"beam '{beam.name}': {error}") from None
