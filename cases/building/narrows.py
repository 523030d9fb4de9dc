"""The parts of solids, and the gaps between them, that particles or cells cannot resolve."""

import functools
from collections.abc import Iterator

from ...core.errors import InputError
from ...core.wording import place
from ...meshes.solids.narrows import Narrow, narrows
from ...meshes.solids.solid import Arrangement
from ...meshes.solids.walls import CONTAINER, Walls, walls_of
from ..schema.case import Case
from .geometry import liquid_bounds, tank_height
from .solids import arrangement_of, has_solids

THINNEST = 2
"""The least thickness, in units of the resolution. The two sides of a thinner part would
interact."""

# The narrowest slot, in units of the resolution. In a narrower slot a particle is squeezed between
# its own images, and cells pass a flow that they do not resolve.
_NARROWEST = 0.9
# A run that needs more memory (bytes) is not searched.
_MOST_SEARCHED = 2e11
# Typed digits may miss a limit by this fraction.
_FORGIVEN = 1e-3


def least_widths(case: Case) -> dict[str, float]:
    """Return the least width of each obstacle and body as a whole."""
    widths: dict[str, float] = {}
    for solid in arrangement_of(case).solids if case.has_things_inside else []:
        if not solid.is_tank:
            widths[solid.key] = min(solid.shape.least_width, widths.get(solid.key, float("inf")))
    return widths


def refuse_narrows(case: Case, size: float, noun: str, memory: float) -> None:
    """Refuse parts and gaps that the `noun`, of this `size`, cannot resolve. A short thin part, or
    a dry slot, is only warned of. A case that needs too much `memory` is refused for that, and not
    searched."""
    if not memory < _MOST_SEARCHED:
        return
    for name, narrow in _found(case, size, is_gap=False):
        if narrow.is_long or least_widths(case).get(name, size * THINNEST) < size * THINNEST:
            raise InputError(
                f"{name} is too thin for the {noun}: it is {narrow.width:.3g} m thick at "
                f"{place(narrow.lowest)}. Thicken it, or use a method.resolution of "
                f"{narrow.width / THINNEST:.4g} or less"
            )
    for name, narrow in _found(case, size, is_gap=True):
        if narrow.is_long and narrow.lowest[-1] - narrow.width < liquid_bounds(case)[1, -1]:
            raise InputError(
                f"the slot of {narrow.width:.3g} m between {name}, at {place(narrow.lowest)}, is "
                f"too narrow for the {noun}. Close it, or use a method.resolution of "
                f"{narrow.width:.3g} or less"
            )


def narrow_warnings(case: Case, size: float, noun: str) -> list[str]:
    notes = [
        f"{name} is only {narrow.width:.3g} m thick at {place(narrow.lowest)}, which the {noun} do "
        f"not resolve. That takes a method.resolution of {narrow.width / THINNEST:.3g}."
        for name, narrow in _found(case, size, is_gap=False)
    ]
    notes += [
        f"The slot of {narrow.width:.3g} m between {name}, at {place(narrow.lowest)}, is narrower "
        f"than the {noun}. Do not trust the flow through it, or use a method.resolution of "
        f"{narrow.width:.3g} or less."
        for name, narrow in _found(case, size, is_gap=True)
    ]
    reported = {name for name, _ in _found(case, size, is_gap=False)}
    return notes + [
        f"{key} is only {width:.3g} m across, which the {noun} do not resolve. That takes a "
        f"method.resolution of {width / THINNEST:.3g}."
        for key, width in least_widths(case).items()
        if width < THINNEST * size * (1 - _FORGIVEN)
        and key not in reported
        and _stands_clear(case, key, size)
    ]


def _stands_clear(case: Case, key: str, size: float) -> bool:
    """Return whether most of a solid is exposed. A thin layer on the floor, or on another solid,
    does no harm."""
    walls = _walls(arrangement_of(case), size)
    own = [index for index, solid in enumerate(walls.arrangement.solids) if solid.key == key]
    bare = [walls.patches(index).areas for index in own]
    return any(len(a) and abs(a.sum(axis=0)).max() < 0.25 * abs(a).sum() for a in bare)


def _found(case: Case, size: float, is_gap: bool) -> Iterator[tuple[str, Narrow]]:
    """Yield each narrow place, with the words for its solid or for the two that it lies between."""
    if not has_solids(case):
        return
    arrangement = arrangement_of(case)
    keys = {CONTAINER: "the tank"} | dict(enumerate(solid.key for solid in arrangement.solids))
    for narrow in _narrows(arrangement, size, is_gap):
        first, second = sorted((keys[owner] for owner in narrow.owners), key=lambda k: k[0] == "t")
        if is_gap and any(
            n != CONTAINER and arrangement.solids[n].body is not None for n in narrow.owners
        ):
            continue  # A body may touch anything.
        if is_gap and case.has_zones and _is_above_the_rim(case, narrow):
            continue
        if is_gap:
            yield (f"two walls of {first}" if first == second else f"{first} and {second}"), narrow
        else:
            yield ("a wall of the tank" if first == "the tank" else first), narrow


def _is_above_the_rim(case: Case, narrow: Narrow) -> bool:
    """Return whether a gap lies between a solid and the top of a flume's headroom."""
    return bool(narrow.lowest[-1] >= (tank_height(case.domain) or 0.0) * (1 - 1e-6))


@functools.lru_cache(maxsize=4)
def _narrows(arrangement: Arrangement, size: float, is_gap: bool) -> list[Narrow]:
    limit = (_NARROWEST if is_gap else THINNEST * (1 - _FORGIVEN)) * size
    return narrows(_walls(arrangement, size), limit, is_gap)


@functools.lru_cache(maxsize=1)
def _walls(arrangement: Arrangement, size: float) -> Walls:
    return walls_of(arrangement, size)
