"""A case's liquid at time zero: `liquid.depth`, `liquid.block` and the [[fill]] tables."""

from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...meshes.solids.filling import Filling, Region
from ...meshes.solids.hollows import open_hulls
from ...meshes.solids.shapes import Block
from ..schema.case import Case
from .geometry import fill_shapes, flume_bounds, tank_bounds
from .shapes import resolve_shape
from .solids import TANKS, arrangement_of, still_level

# The default cells or particles across a layer of still water beside other liquid, and across a
# fill, by dimension.
_OVER_A_LAYER, _ACROSS_A_FILL = {2: 6, 3: 3}, {2: 16, 3: 8}


def resolve_fills(case: Case, folder: Path) -> None:
    corners = tank_bounds(case.domain)
    if case.fill and (case.domain.shape not in TANKS or corners is None):
        raise InputError('fill needs domain.shape = "box", "cylinder" or "solid"')
    for index, fill in enumerate(case.fill):
        resolve_shape(fill, key := f"fill[{index}]", folder, case.defaults)
        boxes = np.array([shape.bounds for shape in fill_shapes(case, index)])
        assert corners is not None
        if not ((boxes[:, 0] < corners[1]) & (boxes[:, 1] > corners[0])).all(axis=1).any():
            mend = "Mend its scale or its offset" if fill.file else "Move it"
            raise InputError(f"{key} lies outside the tank. {mend}")
    if case.is_liquid_shaped and case.initial.elevation is not None and not case.liquid.depth:
        raise InputError("initial.elevation raises the surface of liquid.depth. Give that too")


def regions_of(case: Case) -> dict[str, list[Region]]:
    """Return the block and the fills in order, by their keys."""
    block = case.liquid.block
    regions = {"liquid.block": [Region(Block(np.array(block)), True)]} if block else {}
    for index, fill in enumerate(case.fill):
        shapes = fill_shapes(case, index)
        regions[f"fill[{index}]"] = [Region(shape, fill.phase == "liquid") for shape in shapes]
    return regions


def filling_of(case: Case) -> Filling:
    level = still_level(case)
    if level is None:
        level = np.inf if case.starts_full else -np.inf
    regions = tuple(region for own in regions_of(case).values() for region in own)
    hollows = tuple(open_hulls(arrangement_of(case))) if case.has_things_inside else ()
    return Filling(flume_bounds(case), level, regions, hollows)


def part_widths(case: Case) -> dict[str, float]:
    """Return the least width of each part of a liquid that has several, or has a fill, by its
    key."""
    if not (case.fill or (case.liquid.block and case.liquid.depth)):
        return {}
    widths = {"liquid.depth": case.liquid.depth} if case.liquid.depth else {}
    regions = regions_of(case).items()
    return widths | {key: min(r.shape.least_width for r in own) for key, own in regions}


def part_resolutions(case: Case, dim: int) -> list[float]:
    """Return the resolution that each of those parts takes by default."""
    return [
        width / (_OVER_A_LAYER if key == "liquid.depth" else _ACROSS_A_FILL)[dim]
        for key, width in part_widths(case).items()
    ]


def refuse_thin_parts(case: Case, size: float, fewest: float, noun: str) -> None:
    """Refuse a part of the liquid that is spanned by under the `fewest` of the `noun`, of this
    `size`."""
    for key, width in part_widths(case).items():
        if width < fewest * size * (1 - 1e-6):
            raise InputError(
                f"{key} spans {width / size:.2g} {noun}, and needs {fewest:g}. Use a "
                f"method.resolution of {width / fewest:.3g} or less"
            )


def has_gas_pocket(case: Case) -> bool:
    """Return whether liquid lies over the top of a fill of gas."""
    if case.domain.shape not in TANKS or all(fill.phase == "liquid" for fill in case.fill):
        return False
    filling = filling_of(case)
    for shape, is_liquid in filling.regions:
        box = shape.bounds.clip(*filling.tank)
        above = np.r_[box.mean(axis=0)[:-1], box[1, -1] + 1e-4 * np.ptp(filling.tank)]
        if not is_liquid and above[-1] < filling.tank[1, -1] and filling.depths(above[None])[0] > 0:
            return True
    return False
