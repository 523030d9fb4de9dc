"""Checking a case's keys against each other, and filling in the defaults that depend on them."""

from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...solvers.probes.kinds import Kind, ProbeSource
from ..reading.paths import existing_file
from ..schema.case import GRAVITY, Boundary, Case
from .beams import resolve_beams
from .bodies import resolve_bodies
from .curves import refuse_jolts
from .design import is_tank
from .elastic import resolve_elastic_solids
from .filling import resolve_fills
from .flotation import refuse_overlaps
from .geometry import dimension, liquid_patch, tank_bounds
from .keys import check_keys, refuse_alternatives
from .limits import MAX_STEPS, refuse_long_lists
from .probes import check_probes
from .shakes import record_duration, record_interval, resolve_shakes
from .shapes import resolve_shape
from .solids import check_solids, resolve_obstacles
from .symmetry import check_symmetry
from .turns import histories, resolve_turns
from .wall import check_wall
from .waves import refuse_missed_record, resolve_waves
from .zones import check_clear_sides, check_flume, resolve_zones

# The keys that each shape needs, and those that it may have.
_SHAPE_KEYS: dict[str, tuple[set[str], set[str]]] = {
    "box": ({"size"}, set()),
    "cylinder": ({"radius", "height"}, set()),
    "around-cylinder": ({"radius"}, {"outer_radius", "height", "axis"}),
    "nurbs": ({"degrees", "knots", "control_points"}, {"weights"}),
    "mesh": (set(), {"file", "facet_file", "regions"}),
    "solid": (set(), {"polygon", "width", "sphere", "cylinder", "file", "scale", "up", "offset"}),
}
# By default a run has this many frames of its fields, and checkpoints.
_FRAMES, _CHECKPOINTS = 100, 10
# In 3D a frame of the method modal costs as much as a thousand of its steps.
_FRAMES_IF_DEAR = 10
# In radii of the cylinder. The outer boundary then blocks about 3 % of the stream.
_OUTER_RADIUS = 30
# A zone blocks nothing, and may begin where the cylinder's near field has faded: at this many
# radii, and a depth from its wall.
_OUTER_IF_ZONE = 4


def resolve(case: Case, folder: Path, is_implicit: bool, is_exact_in_time: bool) -> None:
    """Check a case and fill in the defaults that depend at most on how the method steps."""
    refuse_long_lists(case)
    _resolve_domain(case, folder)
    _check_liquid(case)
    resolve_fills(case, folder)
    _check_boundaries(case)
    if case.forcing.gravity is None:
        case.forcing.gravity = GRAVITY if case.has_free_surface else 0.0
    resolve_obstacles(case, folder)
    resolve_bodies(case, folder)
    check_flume(case)
    resolve_waves(case, folder)
    resolve_zones(case)
    resolve_beams(case)
    resolve_elastic_solids(case)
    check_wall(case)
    resolve_shakes(case, folder)
    resolve_turns(case, folder)
    _resolve_design(case)
    check_probes(case)
    _check_scalar(case)
    are_frames_dear = is_exact_in_time and dimension(case.domain) == 3
    _resolve_time(case, is_implicit, _FRAMES_IF_DEAR if are_frames_dear else _FRAMES)
    refuse_missed_record(case)
    check_solids(case)
    check_clear_sides(case)
    check_symmetry(case)
    refuse_overlaps(case)


def _resolve_domain(case: Case, folder: Path) -> None:
    domain = case.domain
    refuse_alternatives(domain, "domain")
    for radius, diameter in (("radius", "diameter"), ("outer_radius", "outer_diameter")):
        if (size := getattr(domain, diameter)) and radius in set.union(*_SHAPE_KEYS[domain.shape]):
            setattr(domain, radius, size / 2)
            setattr(domain, diameter, None)
    check_keys(domain, _SHAPE_KEYS[domain.shape], "domain", "shape")
    if domain.shape == "around-cylinder" and domain.radius:
        reach = _OUTER_RADIUS * domain.radius
        if case.has_zones:
            reach = max(_OUTER_IF_ZONE * domain.radius, domain.radius + (case.liquid.depth or 0.0))
        domain.outer_radius = domain.outer_radius or reach
        if domain.axis and not domain.height:
            raise InputError("domain.axis applies only in 3D. Add domain.height, or remove it")
        if domain.outer_radius <= domain.radius:
            raise InputError("domain.outer_radius must be larger than domain.radius")
    if domain.shape == "nurbs":
        liquid_patch(case)
    if domain.shape == "solid":
        resolve_shape(domain, "domain", folder, case.defaults)
        if domain.width and not domain.polygon:
            raise InputError("domain.width applies only to a polygon. Remove it")
    elif domain.file is not None:
        domain.file = existing_file(folder, domain.file, "domain.file")
    elif domain.regions:
        raise InputError("domain.file is missing, and domain.regions needs it")
    if domain.facet_file is not None:
        if not domain.is_xdmf:
            raise InputError("domain.facet_file applies only with an .xdmf domain.file. Remove it")
        domain.facet_file = existing_file(folder, domain.facet_file, "domain.facet_file")


def _check_liquid(case: Case) -> None:
    liquid, corners = case.liquid, tank_bounds(case.domain)
    height = None if corners is None else np.ptp(corners[:, -1])
    if liquid.depth and height and liquid.depth > height * (1 + 1e-12):
        raise InputError(
            f"liquid.depth = {liquid.depth:g} is deeper than the tank, which is {height:g} high. "
            "Lower the depth or raise the tank"
        )
    if corners is None:
        return
    if liquid.block:
        check_block(liquid.block, corners, "liquid.block")


def check_block(block: list[list[float]], corners: np.ndarray, key: str) -> None:
    if any(len(point) != corners.shape[1] for point in block):
        raise InputError(f"{key} needs two corners of {corners.shape[1]} coordinates")
    # An STL file gives a tank's size to seven digits.
    (low, high), slack = np.sort(block, axis=0), 1e-7 * np.abs(corners).max()
    if (low == high).any() or (low < corners[0] - slack).any() or (high > corners[1] + slack).any():
        raise InputError(
            f"{key} must have extent along every axis and lie within the tank, which spans "
            f"{corners[0].tolist()} to {corners[1].tolist()}"
        )


def _check_boundaries(case: Case) -> None:
    case.boundary.setdefault("default", Boundary())
    maker = case.boundary.get("outer" if case.domain.outer_radius else "left")
    if case.waves and maker and "type" not in maker.model_fields_set:
        maker.type = "absorbing"
    for name, boundary in case.boundary.items():
        if boundary.type == "velocity" and boundary.value is None:
            raise InputError(f'boundary.{name}.value is missing, and type = "velocity" needs it')
        if boundary.type != "velocity" and boundary.value is not None:
            raise InputError(f'boundary.{name}.value applies only to type = "velocity"')
        if boundary.type != "absorbing" and boundary.length is not None:
            raise InputError(f'boundary.{name}.length applies only to type = "absorbing"')
        if boundary.level is not None and (
            boundary.type not in ("velocity", "outflow") or not case.has_free_surface
        ):
            raise InputError(
                f"boundary.{name}.level applies only to an inlet or an outlet with a free surface"
            )


def _resolve_design(case: Case) -> None:
    output = case.output
    if output.design_loads is None:
        is_wanted = case.wall or any(shake.record for shake in case.forcing.shake)
        output.design_loads = is_tank(case) and bool(is_wanted)
    if not is_tank(case) and (
        output.design_loads or any(p.kind == Kind.HIGHEST_WAVE for p in case.probe)
    ):
        raise InputError(
            "output.design_loads and highest-wave probes need a tank with a free surface"
        )


def _check_scalar(case: Case) -> None:
    kinds = {Kind(probe.kind) for probe in case.probe}
    of_scalar = {kind for kind in kinds if kind.traits.source is ProbeSource.SCALAR}
    if case.scalar is None:
        values = [case.initial.scalar, *(boundary.scalar for boundary in case.boundary.values())]
        if of_scalar or any(value is not None for value in values):
            raise InputError("the case gives or probes a scalar, and has no [scalar] table. Add it")
        return
    flow_keys = {
        "initial.velocity": case.initial.velocity,
        "initial.pressure": case.initial.pressure,
        "forcing": case.is_tank_moved or case.forcing.body_force,
        "a probe of pressure or load": kinds - of_scalar - {Kind.VELOCITY},
    }
    for key, value in flow_keys.items():
        if value:
            raise InputError(
                f"{key} does not apply with [scalar], where the flow is given. Remove it"
            )


def _resolve_time(case: Case, is_implicit: bool, frames: int) -> None:
    time, output = case.time, case.output
    if time.steady:
        return
    ends = [record_duration(case) or 0.0, *(curve.last for _, curve in histories(case))]
    time.end = time.end or max(*ends, 0.0) or None
    if time.end is None:
        raise InputError("time.end is missing. Add it, or set time.steady = true")
    for key, curve in histories(case):
        refuse_jolts(curve, key, time.end)
    intervals = {
        "time.step": time.step,
        "output.series_every": output.series_every,
    }
    for key, interval in intervals.items():
        if interval and time.end / interval > MAX_STEPS:
            raise InputError(f"{key} gives more than {MAX_STEPS:.0e} steps to time.end. Raise it")
    if output.series_every is None and is_implicit:
        # A wall vibrates too fast for a record's own step to show its peaks.
        output.series_every = 0.0 if case.wall else record_interval(case)
    elif output.series_every is None and output.design_loads:
        output.series_every = 0.0
    output.fields_every = output.fields_every or time.end / frames
    output.checkpoint_every = output.checkpoint_every or time.end / _CHECKPOINTS
