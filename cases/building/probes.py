"""A case's [[probe]] tables: their checks, and the probes that they describe."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...core.errors import InputError
from ...core.wording import refuse_unknown
from ...solvers.probes import kinds
from ...solvers.probes.kinds import COUPLING_ITERATIONS, Kind, ProbeSource
from ..schema.case import Case, Domain, Probe
from .bodies import rigid_tables
from .design import NAMES, SUPPORT_PROBES, DesignProbe, all_probes
from .geometry import tank_bounds
from .keys import check_keys, sized

# A probe on a round wall is typed with a few digits, so it may miss the wall by this fraction.
_RADIAL_SLACK = 1e-3


def check_probes(case: Case) -> None:
    for index, probe in enumerate(case.probe):
        key, traits = f"probe[{index}]", Kind(probe.kind).traits
        check_keys(probe, (traits.needs, traits.takes), key, "kind", besides=["name"])
        if traits.source is ProbeSource.STRUCTURE:
            if (probe.at is None) == (probe.on is None):
                raise InputError(f"{key}: a {probe.kind} needs either at or on")
            _check_structure(case, probe, key)
    _columns(case)
    if names := case.output.reflection:
        if not case.waves or case.waves.kind == "solitary":
            raise InputError("output.reflection needs [waves] that go on. Remove it")
        gauges = [probe.name for probe in case.probe if probe.kind == Kind.ELEVATION]
        refuse_unknown(names, gauges, "gauge", "output.reflection")


def _check_structure(case: Case, probe: Probe, key: str) -> None:
    if probe.kind in (Kind.HOOP_STRESS, Kind.AXIAL_STRESS) and not case.wall:
        raise InputError(f"{key}: a probe of {probe.kind} needs a [wall], and the case has none")
    if probe.kind == Kind.TENSION:
        lines = [line.name for table in rigid_tables(case) for line in table.mooring if line.name]
        refuse_unknown(probe.on or [], lines, "mooring", key)
    elif probe.kind == Kind.ROTATION and not rigid_tables(case):
        raise InputError(f"{key}: a rotation needs a body or a [support], and the case has none")
    elif probe.on and (case.has_free_bodies or case.support):
        bodies = [body.name for body in case.body] + ["support"] * bool(case.support)
        bodies += ["cylinder"] * (case.domain.shape == "around-cylinder" and bool(case.body))
        beams = [beam.name for beam in case.beam]
        if probe.kind == Kind.ROTATION or not beams:
            refuse_unknown(probe.on, bodies, "body", key)
        elif probe.kind == Kind.DISPLACEMENT:
            refuse_unknown(probe.on, bodies + beams, "structure", key)
        else:
            refuse_unknown(probe.on, beams, "beam", key)
    if len(probe.on or ()) > 1 and (
        case.has_free_bodies or case.support or probe.kind == Kind.TENSION
    ):
        raise InputError(f"{key}: on must name one thing. Give the others probes of their own")
    if probe.kind == Kind.BENDING_MOMENT and not case.beam:
        raise InputError(f"{key}: a bending moment needs a beam, and the case has none")
    if not (case.body or case.beam or case.elastic_solid or case.skin or case.wall or case.support):
        raise InputError(f"{key}: a {probe.kind} needs a structure, and the case has none")
    if probe.kind == Kind.STRESS and not (case.beam or case.elastic_solid or case.wall):
        raise InputError(
            f"{key}: a stress needs a beam or a [wall], or an elastic_solid, and the case has none"
        )
    if case.wall and probe.on and probe.kind == Kind.DISPLACEMENT:
        raise InputError(f"{key}: the wall's displacement is read at a point. Give at, and no on")
    if case.wall and probe.on not in (None, ["wall"]):
        raise InputError(f'{key}: the only structure is the wall. Write on = "wall", or give at')


def check_functional_names(case: Case, names: Iterable[str]) -> None:
    taken = _columns(case)
    added = all_probes(case)[len(case.probe) :]
    taken |= {probe.name + axis for probe in added for axis in ("", "_x", "_y", "_z")}
    for name in names:
        _claim(taken, name, "a functional's name", is_vector=False)


def check_inside(probe: Probe, domain: Domain) -> None:
    corners = tank_bounds(domain)
    if corners is None or probe.at is None or probe.kind in (Kind.DISPLACEMENT, Kind.ROTATION):
        return
    slack = 1e-6 * np.ptp(corners)
    low, high = corners[:, : len(probe.at)]
    is_inside = (low - slack <= probe.at).all() and (probe.at <= high + slack).all()
    extent = f"spans {corners[0].tolist()} to {corners[1].tolist()}"
    if domain.radius and len(probe.at) > 1 and domain.axis != "y":
        inner, outer = (domain.radius if domain.outer_radius else 0.0), corners[1, 0]
        radius = np.hypot(probe.at[0], probe.at[1])
        is_inside &= (1 - _RADIAL_SLACK) * inner <= radius <= (1 + _RADIAL_SLACK) * outer
        extent += f" between the radii {inner:g} and {outer:g}"
    if not is_inside:
        raise InputError(
            f"probe '{probe.name}': at = {probe.at} lies outside the tank, which {extent}. "
            "Move it inside"
        )


def build_probe(probe: Probe, dim: int) -> kinds.Probe:
    traits, key = Kind(probe.kind).traits, f"probe '{probe.name}'"
    at: Sequence[float] = ()
    if "about" in traits.takes:
        at = sized(probe.about or [0.0] * dim, f"{key}: about", dim)
    elif probe.at is not None and traits.source is ProbeSource.SECTION:
        if len(at := probe.at) != 1:
            raise InputError(f"{key}: at is the x of the section. Give one number")
    elif probe.at is not None:
        at = sized(probe.at, f"{key}: at", dim - traits.is_in_plan)
    built = kinds.Probe(probe.name, probe.kind, tuple(at), tuple(probe.on or ()))
    if isinstance(probe, DesignProbe):
        return replace(built, part=probe.part, without=probe.without)
    return built


def _columns(case: Case) -> set[str]:
    """Return the names that the series may use. Two probes may not share one."""
    taken = {"time", "volume", COUPLING_ITERATIONS.name}
    taken |= set(NAMES if case.output.design_loads else ())
    for name in SUPPORT_PROBES if case.support else ():
        _claim(taken, name, "support", is_vector=True)
    for index, probe in enumerate(case.probe):
        _claim(taken, probe.name, f"probe[{index}].name", Kind(probe.kind).traits.is_vector)
    return taken


def _claim(taken: set[str], name: str, key: str, is_vector: bool) -> None:
    if not isinstance(name, str) or not name.isprintable() or name.lstrip()[:1] in "=+-@":
        raise InputError(
            f"{key} = {name!r} would not stay plain text in a spreadsheet. "
            "Begin it with a letter, and keep it on one line"
        )
    columns = {name, *(f"{name}_{axis}" for axis in "xyz" if is_vector)}
    if clash := sorted(columns & taken):
        raise InputError(f"{key}: the series has a column '{clash[0]}' already. Rename it")
    taken |= columns
