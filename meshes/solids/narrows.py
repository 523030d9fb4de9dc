"""Finding where two walls face each other closely: across a thin part of a solid, or a gap."""

from typing import NamedTuple

import numpy as np

from .facets import unit
from .walls import CONTAINER, Nearest, Patches, Walls

# Walls count as parallel within 5°. Others make a wedge, whose tip is always narrow.
_PARALLEL = np.cos(np.radians(5))
# Walls that come nearer than this fraction of the limit touch.
_TOUCHING = 0.03
# A ray from each patch is followed in this many steps.
_STEPS = 8
# A narrow place is long if it measures at least this many times the limit each way.
_LONG = 1.5


class Narrow(NamedTuple):
    """A narrow place. `owners` index its two solids, and `lowest` is its lowest point."""

    owners: tuple[int, int]
    width: float
    lowest: np.ndarray
    is_long: bool


def narrows(walls: Walls, limit: float, is_gap: bool) -> list[Narrow]:
    """Return a Narrow for each pair of solids that face each other across less than `limit`."""
    patches, way = walls.of_solids, 1.0 if is_gap else -1.0
    normals, widths = unit(patches.areas), np.full(len(patches.points), np.inf)
    # Simplifying a surface leaves a few facets folded over, which face the wrong way.
    behind = walls.nearest(patches.points - way * limit / _STEPS * normals, limit).distance
    others, left = np.full(len(widths), CONTAINER), np.flatnonzero(way * behind < 0)
    for length in limit * np.arange(1, _STEPS + 1) / _STEPS * (1 - 1e-3):
        far = _beyond(walls, patches.points[left] + way * length * normals[left], limit, is_gap)
        facing = -(far.normal * normals[left]).sum(axis=1)
        is_through = way * far.distance < 0
        # The far wall's plane, which a ray may meet just after it has left the solid.
        found = is_through & (facing > _PARALLEL)
        widths[left[found]] = length - np.abs(far.distance[found])
        others[left[found]], left = far.owner[found], left[~is_through]
    is_narrow = np.isfinite(widths)
    return _by_pair(patches.taken(is_narrow), others[is_narrow], widths[is_narrow], limit, is_gap)


def _beyond(walls: Walls, points: np.ndarray, reach: float, is_gap: bool) -> Nearest:
    """Find the walls at these points. The container bounds a gap, but does not make a solid
    thin."""
    found = walls.nearest(points, 2 * reach)
    distance, normals = walls.arrangement.container.distance(points)
    is_out = distance > 0
    found.distance[is_out], found.owner[is_out] = -distance[is_out], CONTAINER
    found.normal[is_out] = -normals[is_out] * is_gap
    return found


def _by_pair(
    patches: Patches, others: np.ndarray, widths: np.ndarray, limit: float, is_gap: bool
) -> list[Narrow]:
    pairs, found = np.sort([patches.owners, others], axis=0).T, []
    for pair in np.unique(pairs, axis=0):
        own = (pairs == pair).all(axis=1)
        points, least, most = patches.points[own], widths[own].min(), widths[own].max()
        sides = 1 if pair[0] == CONTAINER else 2
        area = np.linalg.norm(patches.areas[own], axis=1).sum() / sides
        is_long = area > (_LONG * limit) ** (points.shape[1] - 1)
        if is_gap and least < _TOUCHING * limit and (most > 2 * least or not is_long):
            continue
        # A speck of no thickness is a fold in a simplified surface.
        if most < _TOUCHING * limit and not is_long:
            continue
        width, lowest = float(np.median(widths[own])), points[points[:, -1].argmin()]
        found.append(Narrow((int(pair[0]), int(pair[1])), width, lowest, bool(is_long)))
    return found
