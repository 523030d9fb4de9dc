"""How fine a case's waves need its cells, and what `minamo check` says of them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...meshes.solids.shapes import Block, Polygon, Prism
from ...solvers.physics.waves.dispersion import breaking_height
from ...solvers.physics.waves.regular import highest_wave
from ...solvers.physics.waves.sea import Sea
from ..schema.case import Case
from .beds import bed_heights
from .geometry import flume_length, tank_bounds
from .solids import arrangement_of
from .waves import build_sea
from .zones import absorbing, usual_length

# Waves shoal until their height is this fraction of the depth, and then break. No less than the
# second fraction of the flume's depth counts, or a ripple on a beach would ask for cells without
# end.
_BREAKER_INDEX, _SHALLOWEST = 0.78, 0.1
# The highest of a few hundred waves is about this many times Hm0.
_HIGHEST_OVER_HM0 = 1.7
# A zone under this fraction of its usual length reflects several times as much.
_SHORT_ZONE = 0.6
# A default stays clear of the warning by this factor.
_MARGIN = 1.05
_BED_SAMPLES = 201


class Needs(NamedTuple):
    """How many of a method's cells, which it calls `noun`, span the `carried_length`: by default,
    and at the least. By default `over_the_bed` span the least depth, and `across_a_solid` the
    width of one that is round or from a file."""

    noun: str
    usual: float
    fewest: float
    over_the_bed: float
    across_a_solid: float


def least_depth(case: Case, sea: Sea) -> float:
    """Return the least depth that unbroken waves reach."""
    first, last = np.array(tank_bounds(case.domain))[:, 0]
    places = np.linspace(first, last, _BED_SAMPLES)
    over_bed = (case.liquid.depth or 0.0) - bed_heights(case, places).max()
    depth = sea.water.depth
    return float(min(max(over_bed, sea.height / _BREAKER_INDEX, _SHALLOWEST * depth), depth))


def carried_length(case: Case, sea: Sea) -> float:
    """Return the wavelength that the cells must carry. A steady wave's is that of its slope, which
    is shorter the sharper its crests. An irregular sea's is that of its mean square wavenumber.
    Both shorten as the bed rises."""
    k, _, elevation, _ = sea.components
    weights = np.abs(elevation * (k if sea.is_steady else 1)) ** 2
    length = 2 * np.pi / np.sqrt(weights @ k**2 / weights.sum())
    deep = sea.water._replace(current=0.0)
    shallow = deep._replace(depth=least_depth(case, sea))
    return float(
        min(length, sea.wavelength) * shallow.wavelength(sea.period) / deep.wavelength(sea.period)
    )


def wave_resolution(case: Case, needs: Needs) -> float:
    sea = build_sea(case)
    size = min(carried_length(case, sea) / needs.usual, least_depth(case, sea) / needs.over_the_bed)
    size = min(size, carried_length(case, sea) / needs.fewest / widening(case) / _MARGIN)
    for solid in arrangement_of(case).solids if case.has_things_inside else ():
        if solid.body is not None or not isinstance(solid.shape, Block | Polygon | Prism):
            size = min(size, solid.shape.least_width / needs.across_a_solid)
    for beam in case.beam if case.method.name != "sph" else ():
        size = min(size, (beam.width or beam.diameter or np.inf) / needs.across_a_solid)
    return float(f"{size:.3g}")


def widening(case: Case) -> float:
    """Return how many times wider the cells are a third of the way through a ring's zone, where
    they still have to carry the waves."""
    if not (case.domain.radius and case.domain.outer_radius):
        return 1.0
    return (
        case.domain.outer_radius + (case.boundary["outer"].length or 0.0) / 3
    ) / case.domain.radius


def describe_waves(case: Case, noun: str, size: float) -> Iterator[tuple[str, str]]:
    """Describe the waves, and how many of the `noun`, of this `size`, resolve them."""
    if waves := case.waves:
        sea = build_sea(case)
        kh = 2 * np.pi * sea.water.depth / sea.wavelength
        name = "height" if sea.is_steady else "Hm0"
        period = "" if sea.passes_once else f", period {sea.period:.4g} s"
        yield "waves", f"{waves.kind}; {name} {sea.height:.4g} m{period}"
        yield "wavelength", f"{sea.wavelength:.4g} m; kh = {kh:.3g}"
        limit = f"{100 * sea.height / _limit(sea):.0f} % of the breaking height"
        yield "steepness", f"{sea.height / sea.wavelength:.3g}; {limit}"
        high, long = sea.height / size, sea.wavelength / size
        yield "resolved by", f"{high:.3g} {noun} a wave height, and {long:.3g} a wavelength"
        if sea.passes_once:
            yield "the crest", f"passes x = 0 at {sea.delay:.4g} s"
        else:
            yield "full waves", f"cross the flume by {settling_time(case, sea):.3g} s"
    if zones := [f"{name} {case.boundary[name].length:g} m" for name in absorbing(case)]:
        yield "zones", ", ".join(zones)


def settling_time(case: Case, sea: Sea) -> float:
    """Return the time by which the full waves have crossed the flume."""
    return sea.ramp + flume_length(case) / sea.group_speed


def wavelengths_crossed(case: Case) -> float:
    if not case.waves:
        return 0.0
    return flume_length(case) / build_sea(case).wavelength


def _limit(sea: Sea) -> float:
    if sea.is_steady and not sea.passes_once:
        return highest_wave(sea.water, sea.period)
    return breaking_height(np.inf if sea.passes_once else sea.wavelength, sea.water.depth)


def wave_warnings(case: Case, needs: Needs, size: float) -> list[str]:
    notes = [
        f"boundary.{name}.length is short for these waves, so the zone will reflect some. The "
        f"default is {usual_length(case):g} m."
        for name in absorbing(case)
        if (case.boundary[name].length or 0.0) < _SHORT_ZONE * usual_length(case)
    ]
    if not (waves := case.waves):
        return notes
    sea, end = build_sea(case), case.time.end or 0.0
    size *= widening(case)
    if (count := carried_length(case, sea) / size) < needs.fewest:
        notes.append(
            f"The resolution cannot carry these waves: {count:.3g} {needs.noun} span the "
            f"{count * size:.3g} m that matter, so their height and speed will be wrong. Use a "
            f"method.resolution of {wave_resolution(case, needs):g}, or at most "
            f"{count * size / needs.fewest / widening(case):.3g}."
        )
    if waves.kind == "irregular" and _HIGHEST_OVER_HM0 * sea.height > _limit(sea):
        notes.append("The highest waves of this sea will break, and lower its Hm0.")
    if waves.repeat and end > 1.5 * waves.repeat + settling_time(case, sea):
        notes.append(
            f"The sea repeats after {waves.repeat:.4g} s, so the rest of the run brings no new "
            "extreme. Raise waves.repeat."
        )
    rim = np.array(tank_bounds(case.domain))[1, -1]
    has_wall = case.domain.size and "right" not in absorbing(case) and not case.has_things_inside
    if has_wall and (case.liquid.depth or 0.0) + 2 * sea.crest > rim:
        notes.append(
            "Before the right wall the waves will stand higher than the flume. Raise its top, or "
            'set boundary.right.type = "absorbing".'
        )
    return notes
