"""The loops of reinitialisation and of volume conservation."""

import numpy as np

from ....core.cell_runs import Run, included, run
from ....core.compiled import inlined, kernel
from ....core.lanes import Lanes, is_any, lane_sum, root, square, where
from ..grid.layout import Region

# The level set is not reinitialised while |∇φ| is this near to one, so still water stays exact.
_SLACK = 0.1
# The pseudo-time step of reinitialisation, in cells, which is stable up to about a half.
_PSEUDO_STEP = 0.3
# Beside the surface that step is this many times the flow's strain over a step. It must outpace the
# strain, and vanish with it, since each reinitialisation moves the surface a little.
_STEP_A_STRAIN = 5.0
# CIP's gradient may be this many times the larger difference with a neighbour.
_STEEPEST = 1.5
# The furthest that a volume correction moves the surface in a step, in cells.
_LONGEST_CORRECTION = 0.1
# Before smoothing, a cell's correction is capped at this multiple of that limit, so that a cell
# with almost no surface does not swamp its neighbours.
_MOST_BEFORE_BLUR = 10


@inlined
def _minmod(a: Lanes, b: Lanes) -> Lanes:
    return max(min(a, b), 0.0) + min(max(a, b), 0.0)


@kernel
def redistance(
    level: np.ndarray,
    inverse_width: np.ndarray,
    travel: np.ndarray,
    change: np.ndarray,
    region: Region,
) -> None:
    """Take one step of reinitialisation towards a signed distance.

    Godunov's scheme carries distances outwards. Cells beside the surface are only rescaled, after
    Russo and Smereka, and only as fast as the flow strains them, so that the surface stays put.
    """
    for packed in region.runs:
        c = run(packed)
        here = level[c]
        sign = where(here > 0, 1.0, -1.0)
        upwind, central, finest, nearest = 0.0, 1e-30, 0.0, np.inf
        for a in range(len(region.strides)):
            s = region.strides[a]
            back, ahead = here - level[c - s], level[c + s] - here
            bend = ahead - back
            back_slope = back + _minmod(bend, back - level[c - s] + level[c - s - s]) / 2
            ahead_slope = ahead - _minmod(bend, level[c + s + s] - level[c + s] - ahead) / 2
            # The second-order part may not outweigh the first. Beside a wall, a cell would
            # otherwise take its own mirror image for nearer the surface, and sink to zero.
            from_back = min(sign * back_slope, 2 * sign * back)
            from_ahead = min(-sign * ahead_slope, -2 * sign * ahead)
            upwind += square(max(max(from_back, from_ahead), 0.0) * inverse_width[a, c])
            # Beside a wall one difference is with a mirror image, and is zero. Averaging it in
            # would halve the slope, and so thicken a film.
            share = where(abs(back * ahead) <= 1e-9 * square(bend), 1.0, 0.5)
            central += square((abs(back) + abs(ahead)) * share * inverse_width[a, c])
            finest += square(inverse_width[a, c])
            nearest = min(nearest, min(sign * level[c - s], sign * level[c + s]))
        # Air within half a cell of the lid has no cell of its own, but is a surface too.
        is_beside = where((ahead == 0) & (here > 0) & (here < -back / 2), -1.0, nearest) < 0
        rate = _PSEUDO_STEP
        if is_any(is_beside):
            strain = _strain(travel, inverse_width, c, region.strides)
            rate = where(is_beside, min(_STEP_A_STRAIN * strain, _PSEUDO_STEP), _PSEUDO_STEP)
        slope = root(where(is_beside, central, upwind))
        excess = slope - min(max(slope, 1 - _SLACK), 1 + _SLACK)
        reach = where(is_beside, abs(here) / max(slope, 1.0), min(abs(here), 1 / root(finest)))
        change[c] = -rate * sign * min(excess, 1.0) * reach


@inlined
def _strain(travel: np.ndarray, inverse_width: np.ndarray, c: Run, strides: tuple) -> Lanes:
    strain = 0.0
    for a in range(len(strides)):
        s = strides[a]
        strain += abs(travel[a, c + s] - travel[a, c - s])
        for b in range(a):
            t, ratio = strides[b], inverse_width[a, c] / inverse_width[b, c]
            strain += abs(
                (travel[b, c + s] - travel[b, c - s]) * ratio
                + (travel[a, c + t] - travel[a, c - t]) / ratio
            )
    return strain


@kernel
def add_change(change: np.ndarray, level: np.ndarray, gradient: np.ndarray, region: Region) -> None:
    """Apply CIP's non-advective phase: the gradient follows the change of the values."""
    for packed in region.runs:
        c = run(packed)
        level[c] += change[c]
        for a in range(len(region.strides)):
            s = region.strides[a]
            gradient[a, c] += (change[c + s] - change[c - s]) / 2


@kernel
def bound_gradient(level: np.ndarray, gradient: np.ndarray, region: Region) -> None:
    """Limit CIP's gradient, which would grow without bound where the flow converges, as on a line
    of separation. A resolved field is within the limit."""
    for a in range(len(region.strides)):
        s = region.strides[a]
        for packed in region.runs:
            c = run(packed)
            most = _STEEPEST * max(abs(level[c + s] - level[c]), abs(level[c] - level[c - s]))
            gradient[a, c] = min(max(gradient[a, c], -most), most)


@inlined
def wet_part(level: np.ndarray, c: Run, strides: tuple[int, ...]) -> tuple[Lanes, Lanes]:
    """Return a cell's liquid fraction under a plane surface, and its derivative by the level set.

    The plane has the differences towards the surface, so that the liquid ends where the level set
    is zero. Beside a wall such a difference may be with a mirror image, and the other stands in.
    """
    sign, steepest, squared = where(level[c] > 0, 1.0, -1.0), 1e-30, 0.0
    for s in strides:
        back, ahead = sign * (level[c] - level[c - s]), sign * (level[c] - level[c + s])
        change = max(max(back, ahead), -(1 - _SLACK) * min(back, ahead))
        steepest, squared = max(steepest, change), squared + square(change)
    other = root(max(squared - square(steepest), 1e-8 * square(steepest)))
    wide, narrow = max(steepest, other), min(steepest, other)
    corner = max((wide + narrow) / 2 - abs(level[c]), 0.0)
    slope = min(corner, narrow) / (wide * narrow)
    return 0.5 + where(corner > narrow, level[c] * slope, sign * (1 - corner * slope) / 2), slope


@kernel
def fractions(
    level: np.ndarray, volume: np.ndarray, fraction: np.ndarray, growth: np.ndarray, region: Region
) -> float:
    """Compute each cell's liquid fraction and its volume's derivative by the level set. Return the
    liquid's volume."""
    liquid = 0.0
    for packed in region.runs:
        c = run(packed)
        part, slope = wet_part(level, c, region.strides)
        fraction[c], growth[c] = part, volume[c] * slope
        liquid += where(included(c), part * volume[c], 0.0)
    return lane_sum(liquid)


@kernel
def wetted(before: np.ndarray, after: np.ndarray, wet: np.ndarray, region: Region) -> None:
    """Compute the wetted fraction of each face, averaged over a step."""
    strides = region.strides
    for packed in region.runs:
        c = run(packed)
        for a in range(len(strides)):
            lower = c - strides[a]
            first, last = before[c] + before[lower], after[c] + after[lower]
            width = abs(last - first) + 1e-30
            for b in range(len(strides)):
                s = strides[b]
                across = after[c + s] + after[lower + s] - after[c - s] - after[lower - s]
                width += abs(across) / 2 if b != a else 0.0
            wet[a, c] = min(max(0.5 + (first + last) / (2 * width), 0.0), 1.0)


@kernel
def volume_deficit(
    before: np.ndarray,
    after: np.ndarray,
    displaced: np.ndarray,
    wet: np.ndarray,
    flux: np.ndarray,
    volume: np.ndarray,
    step: float,
    deficit: np.ndarray,
    region: Region,
) -> float:
    """Compute each cell's liquid inflow less its gain by the level set. Return the total inflow.
    `displaced` is the liquid fraction of any net flux out of a cell."""
    brought = 0.0
    for packed in region.runs:
        c = run(packed)
        inflow = 0.0
        for a in range(len(region.strides)):
            upper = c + region.strides[a]
            inflow += flux[a, c] * (wet[a, c] - displaced[c])
            inflow -= flux[a, upper] * (wet[a, upper] - displaced[c])
        deficit[c] = step * inflow - volume[c] * (after[c] - before[c])
        brought += step * inflow
    return lane_sum(brought)


@inlined
def _longest(inverse_width: np.ndarray, c: Run, dim: int) -> Lanes:
    finest = 1e-300
    for a in range(dim):
        finest = max(finest, inverse_width[a, c])
    return _LONGEST_CORRECTION / finest


@kernel
def as_distance(
    deficit: np.ndarray, growth: np.ndarray, inverse_width: np.ndarray, region: Region
) -> None:
    """Convert the cells' volume deficits into changes of the level set, in place."""
    for packed in region.runs:
        c = run(packed)
        most = _MOST_BEFORE_BLUR * _longest(inverse_width, c, len(region.strides))
        distance = min(max(deficit[c] / (growth[c] + 1e-300), -most), most)
        deficit[c] = where(growth[c] > 0, distance, 0.0)


@kernel
def bound_correction(
    change: np.ndarray, growth: np.ndarray, inverse_width: np.ndarray, region: Region
) -> tuple[float, float, float]:
    """Limit a correction in place. Return its volume, the surface area, and the largest volume that
    one could add."""
    given, area, most = 0.0, 0.0, 0.0
    for packed in region.runs:
        c = run(packed)
        longest = where(included(c), _longest(inverse_width, c, len(region.strides)), 0.0)
        change[c] = bounded = min(max(change[c], -longest), longest)
        given = given + bounded * growth[c]
        area = area + growth[c]
        most = most + longest * growth[c]
    return lane_sum(given), lane_sum(area), lane_sum(most)


@kernel
def add_evenly(
    distance: float, inverse_width: np.ndarray, change: np.ndarray, region: Region
) -> None:
    for packed in region.runs:
        c = run(packed)
        longest = _longest(inverse_width, c, len(region.strides))
        change[c] += min(max(distance, -longest), longest)


@kernel
def blur(values: np.ndarray, s: int, out: np.ndarray, region: Region) -> None:
    """Smooth along the axis with the stride `s`, over three cells either way."""
    for packed in region.runs:
        c = run(packed)
        out[c] = (
            4 * values[c]
            + 3 * (values[c - s] + values[c + s])
            + 2 * (values[c - s - s] + values[c + s + s])
            + (values[c - s - s - s] + values[c + s + s + s])
        ) / 16
