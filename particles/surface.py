"""Finding the free surface: where the colour, the kernel sum of the volumes, is one half.

That surface moves smoothly as particles join and leave the outermost layer, and it lies half a
spacing beyond that layer, where the liquid's volume ends. Lengths are in particle spacings.
"""

from typing import NamedTuple

import numpy as np

from ..core.compiled import fixed, inlined, kernel, scratch
from .neighbours import Neighbours
from .smoothing import colour_weight, separation, slope_weight, support

SURFACE_COLOUR = 0.5
# A particle above the first colour has all its neighbours. One below the second is on the surface,
# wherever the search along its normal ends.
_FULL_COLOUR, _EXPOSED_COLOUR = 0.98, 0.8
# The kernel gradients sum to about 0.6 on a plane surface, and to 0.2 a spacing below it.
_MOST_GRADIENT_SUM = 0.35
# The colour falls through a plane surface by this much in a radius of the kernel.
_COLOUR_SLOPE = 1.38
# Crowding pushes the line of half colour outwards. So a one-sided particle is also on the surface
# if this far beyond it the colour is under that of air.
_AIR_DISTANCE, _AIR_COLOUR = 1.4, 0.4
# Round a particle on a true surface the least pressure is about a sixth of the greatest, whatever
# its gradient. Where it is more than this fraction, the particle is deep in the liquid.
_DEEP = 0.5
# With fewer neighbours than this, by dimension, a particle is spray. It is a third of a full set.
_SPRAY = (0, 0, 6, 14)


class Surface(NamedTuple):
    """The detected surface. `depth` and the outward `normal` are valid only where `is_on` holds.
    `gradient_sum` is |Σ V ∇W|, the slope of the particle concentration, which is zero within even
    liquid."""

    colour: np.ndarray
    is_on: np.ndarray
    depth: np.ndarray
    normal: np.ndarray
    gradient_sum: np.ndarray


def find_surface(
    points: np.ndarray, volumes: np.ndarray, neighbours: Neighbours, may_exist: bool = True
) -> Surface:
    return Surface(*_find(points, volumes, *neighbours, may_exist, fixed(points.shape[1])))


@kernel
def close_gaps(
    is_on: np.ndarray,
    starts: np.ndarray,
    indices: np.ndarray,
    pressure: np.ndarray,
    least: float,
    dim: int,
) -> None:
    """Unmark surface particles whose neighbours all had a high `pressure`, above `least`. The flow
    opens such gaps behind a corner. They hold no air, and a zero pressure in one would jolt the
    whole liquid."""
    for i in np.flatnonzero(is_on):
        low, high, count = pressure[i], pressure[i], 0
        for j in indices[starts[i] : starts[i + 1]]:
            if j < len(pressure):
                low, high, count = min(low, pressure[j]), max(high, pressure[j]), count + 1
        is_on[i] = count < _SPRAY[dim] or low <= max(_DEEP * high, least)


@inlined
def _colour_along(
    points: np.ndarray,
    volumes: np.ndarray,
    starts: np.ndarray,
    indices: np.ndarray,
    i: int,
    normal: np.ndarray,
    reach: float,
    dim: int,
) -> float:
    """Return the colour at the distance `reach` along particle i's normal."""
    colour = volumes[i] * colour_weight(reach, dim)
    for pair in range(starts[i], starts[i + 1]):
        j, squared = indices[pair], 0.0
        for a in range(dim):
            squared += (points[j, a] - points[i, a] - reach * normal[i, a]) ** 2
        colour += volumes[j] * colour_weight(np.sqrt(squared), dim)
    return colour


@kernel
def _find(
    points: np.ndarray,
    volumes: np.ndarray,
    starts: np.ndarray,
    indices: np.ndarray,
    may_exist: bool,
    dims: tuple[int, ...],
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    dim, count = len(dims), len(starts) - 1
    colour, is_on = np.empty(count), np.zeros(count, np.bool_)
    depth, normal, gradient_sum = np.ones(count), np.zeros((count, dim)), np.zeros(count)
    r, outward = scratch(dim), scratch(dim)
    slope_at_a_plane = _COLOUR_SLOPE / support(dim)
    for i in range(count):
        pairs = range(np.uint64(starts[i]), np.uint64(starts[i + 1]))
        summed = volumes[i] * colour_weight(0.0, dim)
        outward[:] = 0.0
        outward[dim - 1] = 1e-9
        for pair in pairs:
            j = indices[pair]
            distance = separation(points, i, j, r, dim)
            summed += volumes[j] * colour_weight(distance, dim)
            for a in range(dim):
                outward[a] -= volumes[j] * slope_weight(distance, dim) * r[a]
        colour[i], squared = summed, 1e-300
        for a in range(dim):
            squared += outward[a] ** 2
        # Crowding can raise the colour of a particle that has all its neighbours on one side.
        is_lopsided = squared > _MOST_GRADIENT_SUM**2
        if not may_exist or (summed > _FULL_COLOUR and not is_lopsided):
            continue
        gradient_sum[i] = np.sqrt(squared)
        for a in range(dim):
            normal[i, a] = outward[a] / gradient_sum[i]
        reach = 0.5  # Two chord steps from where an even lattice has its surface.
        for _ in range(2):
            beyond = _colour_along(points, volumes, starts, indices, i, normal, reach, dim)
            reach = max(reach + (beyond - SURFACE_COLOUR) / slope_at_a_plane, 0.0)
            if reach > 1:
                break
        is_on[i] = reach < 1 or summed < _EXPOSED_COLOUR
        if is_lopsided and not is_on[i]:
            beyond = _colour_along(points, volumes, starts, indices, i, normal, _AIR_DISTANCE, dim)
            is_on[i] = beyond < _AIR_COLOUR
        depth[i] = min(reach, 1.0)
    return colour, is_on, depth, normal, gradient_sum
