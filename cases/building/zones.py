"""A case's absorbing boundaries: their checks, their lengths, and the zones that they make."""

import numpy as np

from ...core.errors import InputError
from ...meshes.domain import side_names
from ...solvers.physics.waves.sea import Sea
from ...solvers.physics.waves.zones import Zone, Zones
from ..schema.case import Boundary, Case
from .beds import bed_heights
from .geometry import ZONE_SIDES, dimension, flume_bounds, flume_length, tank_bounds
from .solids import arrangement_of
from .waves import build_sea, record_of, water_of

# A zone is a wavelength long, but no more than this many depths: long waves need little room, since
# a zone does not reflect them. Without waves it has that length.
_MOST_DEPTHS = 8.0
# The longest waves of an irregular sea are about this many times as long as those of its peak.
_LONGEST_OVER_PEAK = 1.5
_RAMP_PERIODS = 2


def absorbing(case: Case) -> list[str]:
    return [name for name, boundary in case.boundary.items() if boundary.type == "absorbing"]


def check_flume(case: Case) -> None:
    """Check a flume before its sea is built, and add the boundaries that waves imply."""
    if not case.has_zones:
        return
    domain, what = case.domain, "[waves] need" if case.waves else "an absorbing boundary needs"
    is_ring = domain.shape == "around-cylinder" and domain.height and domain.axis != "y"
    if not (domain.shape == "box" or is_ring):
        raise InputError(
            f'{what} domain.shape = "box", or "around-cylinder" with a height and upright. Draw '
            "any other shape as an [[obstacle]] in a box"
        )
    if not (case.liquid.depth and case.forcing.gravity):
        raise InputError(f"{what} liquid.depth, and gravity. Give the depth of still water")
    others = {
        "forcing.shake": case.forcing.shake,
        "[wall]": case.wall,
        "output.design_loads": case.output.design_loads,
    }
    for key in (key for key, value in others.items() if value):
        raise InputError(f"{key} is for a closed tank, and this one has absorbing sides. Remove it")
    maker = "outer" if is_ring else "left"
    if (
        case.waves
        and case.boundary.setdefault(maker, Boundary(type="absorbing")).type != "absorbing"
    ):
        raise InputError(f"the waves come in through boundary.{maker}. Remove its type")
    if case.boundary.setdefault("top", Boundary(type="free-surface")) and not case.has_open_top:
        raise InputError("a flume is open above. Remove boundary.top, and draw a deck as a block")
    able = ["outer"] if is_ring else list(ZONE_SIDES)[: 2 * (dimension(domain) or 0) - 2]
    for name in set(absorbing(case)) - set(able):
        raise InputError(f"boundary.{name} cannot absorb. Those that can are {', '.join(able)}")
    for name in {"left", "right"} & case.boundary.keys() if is_ring else ():
        raise InputError(f"the whole of boundary.outer absorbs. Remove boundary.{name}")
    for probe in case.probe:
        for name in set(probe.on or ()) & set(absorbing(case)):
            raise InputError(
                f"probe '{probe.name}': the boundary {name} absorbs, and bears no load"
            )
    if water_of(case).depth <= 0:
        raise InputError("an obstacle fills the flume's left end, where there must be water")
    if case.waves and case.waves.current and not is_ring:
        _check_way_out(case)


def _check_way_out(case: Case) -> None:
    if "right" not in absorbing(case):
        raise InputError('waves.current needs a way out. Set boundary.right.type = "absorbing"')
    length = (case.domain.size or [0.0])[0]
    if bed_heights(case, np.linspace(0, length, 201)).max() >= (case.liquid.depth or 0.0):
        raise InputError("waves.current cannot pass a bed that rises out of the water. Remove it")


def resolve_zones(case: Case) -> None:
    """Fill in the zones' lengths, and the waves' ramp."""
    if not case.has_zones:
        return
    length = usual_length(case)
    for name in absorbing(case):
        if case.boundary[name].length is None:
            case.boundary[name].length = length
            case.defaults.add(f"boundary.{name}.length")
    if not (waves := case.waves):
        return
    sea = build_sea(case)
    if waves.ramp is None and not sea.passes_once:
        waves.ramp = length / sea.group_speed if waves.record else _usual_ramp(case, sea)
        case.defaults.add("waves.ramp")
    if (top := (case.liquid.depth or 0.0) + sea.crest) > (rim := _rim(case)):
        raise InputError(
            f"the crests reach {top:.3g} m, and the flume is {rim:g} m high. Raise its top"
        )
    if waves.record and not case.time.end:
        case.time.end = float(record_of(waves)[0][-1])
        if case.time.end <= 0:
            raise InputError("waves.record ends before time zero. Shift its times")


def _usual_ramp(case: Case, sea: Sea) -> float:
    """Return the default ramp. Dispersion piles up the front of a regular train, unless it grows
    over a longer time than √(π x d²k/dω²). After two periods' ramp, a steep train's crest is 1.6
    times too high."""
    least = _RAMP_PERIODS * sea.period
    if not sea.is_steady:
        return least
    k = sea.components.wavenumber[0] * np.array([0.99, 1.0, 1.01])
    slower, speed, faster = sea.water.group_speed(k)[::-1]
    bend = (faster - slower) / (k[2] - k[0]) / speed**3
    return max(least, float(f"{2 * np.sqrt(np.pi * flume_length(case) * bend):.3g}"))


def usual_length(case: Case) -> float:
    length = _MOST_DEPTHS * water_of(case).depth
    if case.waves:
        sea = build_sea(case)
        length = min(length, sea.wavelength * (1 if sea.is_steady else _LONGEST_OVER_PEAK))
    return float(f"{length:.3g}")


def check_clear_sides(case: Case) -> None:
    """Refuse solids at absorbing sides, whose target sea knows of none."""
    if not (case.waves and case.has_things_inside):
        return
    tank, arrangement = np.array(tank_bounds(case.domain)), arrangement_of(case)
    for name in {"front", "back"} & set(absorbing(case)):
        end = ZONE_SIDES[name][0]
        for solid in arrangement.solids:
            bounds = arrangement.swept_bounds(solid)
            reaches = (2 * end - 1) * (bounds[end, 1] - tank[end, 1]) > -arrangement.slack
            if reaches and bounds[0, -1] < (case.liquid.depth or 0.0):
                raise InputError(
                    f"{solid.key} reaches boundary.{name}, which absorbs only in open water. Make "
                    'that side "slip", or widen the flume'
                )


def _rim(case: Case) -> float:
    return float(np.array(tank_bounds(case.domain))[1, -1])


def zones_of(case: Case) -> Zones | None:
    if not case.has_zones:
        return None
    tank, flume, zones = np.array(tank_bounds(case.domain)), flume_bounds(case), []
    for name in absorbing(case):
        end, axis = ZONE_SIDES.get(name, (1, 0))
        inner, outer = float(tank[end, axis]), float(flume[end, axis])
        bed = 0.0 if axis else float(bed_heights(case, np.array([inner]))[0])
        zones.append(Zone(name, axis if name in ZONE_SIDES else None, inner, outer, bed))
    sea, span = build_sea(case) if case.waves else None, (flume[0, 0], flume[1, 0])
    extended = {*np.ravel(side_names(tank.shape[1])).tolist()}
    if case.has_things_inside:
        extended |= {solid.name for solid in arrangement_of(case).solids if solid.is_extended}
    water, level = water_of(case), case.liquid.depth or 0.0
    return Zones(tuple(zones), water, level, span, sea, frozenset(extended), _rim(case))
