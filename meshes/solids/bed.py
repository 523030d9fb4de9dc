"""A box whose solids form a bed, as one patch with upright columns."""

import itertools
from dataclasses import replace

import numpy as np

from ..domain import side_names
from ..patch import Patch, Side
from .shapes import Block, Polygon, Prism
from .solid import Arrangement, Solid
from .terrain import Terrain

# On a steeper bed, or under less than this fraction of the depth, the elements would be too skewed
# or too flat.
_STEEPEST, _SHALLOWEST = 1.0, 0.05
# A stretch under this fraction of the tank's length would be an element that is far too narrow.
_SHORTEST = 1e-3
# The slopes of terrain are judged on at most this many cells.
_LOOKS = 20_000


def bed_patch(arrangement: Arrangement, top: float) -> Patch | None:
    """Return a patch of the liquid up to `top`, or None unless the bed is unbroken, gentle and
    submerged. Over terrain it is flat, until it is refined and then `draped`."""
    if ground := lone_terrain(arrangement):
        return _flat_patch(ground, arrangement, top)
    outlines = [_outline(s, arrangement) for s in arrangement.solids]
    bounds = arrangement.container.bounds
    edges = [each for each in outlines if each is not None]
    if len(edges) < len(outlines) or not isinstance(arrangement.container, Block):
        return None
    (left, right), floor, slack = bounds[:, 0], bounds[0, -1], arrangement.slack
    edges.append(np.array([[[right, floor], [left, floor]]]))
    owners = np.repeat(np.arange(len(edges)), list(map(len, edges)))
    places = _breaks(np.concatenate(edges), left, right, slack)
    stretches = [
        _stretch(np.concatenate(edges), ends, floor, slack) for ends in itertools.pairwise(places)
    ]
    found = [stretch for stretch in stretches if stretch is not None]
    if len(found) < len(stretches):
        return None
    tops, heights = np.array([edge for edge, _ in found]), np.array([ends for _, ends in found])
    if (np.abs(heights[1:, 0] - heights[:-1, 1]) > slack).any():
        return None
    is_kept = np.r_[True, np.diff(tops) != 0, True]
    places, heights = places[is_kept], np.r_[heights[0, 0], heights[:, 1]][is_kept]
    lengths, depths = np.diff(places), top - heights
    if (
        (np.abs(np.diff(heights)) > _STEEPEST * lengths + slack).any()
        or depths.min() < _SHALLOWEST * (top - floor)
        or lengths.min() < _SHORTEST * (right - left)
    ):
        return None
    names = [*(solid.name for solid in arrangement.solids), "bottom"]
    return _patch(places, heights, top, [names[n] for n in owners[tops[is_kept[:-1]]]], bounds)


def lone_terrain(arrangement: Arrangement) -> Terrain | None:
    shapes = [solid.shape for solid in arrangement.solids]
    return shapes[0] if len(shapes) == 1 and isinstance(shapes[0], Terrain) else None


def shore_of(arrangement: Arrangement, level: float) -> Terrain | None:
    """Return the terrain, if it is alone in a 3D box and reaches or nears the surface."""
    ground, floor = lone_terrain(arrangement), arrangement.container.bounds[0, -1]
    if not ground or arrangement.dim == 2 or not isinstance(arrangement.container, Block):
        return None
    return ground if level - ground.heights.max() < 2 * _SHALLOWEST * (level - floor) else None


def draped(patch: Patch, ground: Terrain) -> Patch:
    """Return the patch of a box with each column squeezed up onto the ground."""
    points = patch.points.copy()
    box = np.array([points.reshape(-1, patch.dim)[end] for end in (0, -1)])
    floor, top = box[:, -1]
    bed = ground.fitted(patch.knots[:-1], patch.degrees[:-1], box, floor)
    depths = (top - bed).clip(min=_SHALLOWEST / 2 * (top - floor))
    points[..., -1] = top - (top - points[..., -1]) * depths[..., None] / (top - floor)
    return replace(patch, points=points)


def _flat_patch(ground: Terrain, arrangement: Arrangement, top: float) -> Patch | None:
    """Return the flat patch over terrain, which is judged at a size independent of the
    resolution."""
    bounds = arrangement.container.bounds
    floor, plan = bounds[0, -1], np.ptp(bounds, axis=0)[:-1]
    seen = ground.simplified(max((top - floor) / 4, (plan.prod() / _LOOKS) ** (1 / len(plan))))
    heights = seen.heights.clip(min=floor)
    slopes = [np.gradient(heights, line, axis=axis) for axis, line in enumerate(seen.lines)]
    is_gentle = np.linalg.norm(slopes, axis=0).max() <= _STEEPEST * (1 + 1e-6)
    if not is_gentle or top - heights.max() < _SHALLOWEST * (top - floor):
        return None
    flat = _patch(bounds[:, 0], np.full(2, floor), top, [arrangement.solids[0].name], bounds)
    return replace(flat, sides={"bottom": ()} | flat.sides)


def _outline(solid: Solid, arrangement: Arrangement) -> np.ndarray | None:
    """Return a solid's edges in x and height, if it is a polygon that spans the tank."""
    shape, pose, bounds = solid.shape, solid.pose(0.0), arrangement.container.bounds
    if arrangement.dim == 3:
        near, far = solid.at(0.0).bounds[:, 1]
        if pose.turn[1, 1] < 1 - 1e-12 or near > bounds[0, 1] or far < bounds[1, 1]:
            return None
    if isinstance(shape, Block):
        shape = Block(shape.bounds[:, [0, -1]])
    elif isinstance(shape, Prism):
        shape = shape.side
    elif not isinstance(shape, Polygon):
        return None
    return shape.outline(np.inf) @ pose.turn[np.ix_([0, -1], [0, -1])].T + pose.shift[[0, -1]]


def _breaks(edges: np.ndarray, left: float, right: float, slack: float) -> np.ndarray:
    """Return each x at which an edge ends, or the lines of two cross."""
    sloping = edges[np.abs(edges[:, 1, 0] - edges[:, 0, 0]) > slack]
    (x, y), (run, rise) = sloping[:, 0].T, (sloping[:, 1] - sloping[:, 0]).T
    slopes, (low, high) = rise / run, np.sort(sloping[..., 0], axis=1).T
    with np.errstate(all="ignore"):
        crossings = np.subtract.outer(y - slopes * x, y - slopes * x) / (slopes - slopes[:, None])
    is_on = (low < crossings) & (crossings < high)
    places = np.sort(np.r_[edges[..., 0].ravel(), crossings[is_on & is_on.T]].clip(left, right))
    return places[np.diff(places, prepend=-np.inf) > slack]


def _stretch(
    edges: np.ndarray, ends: tuple[float, float], floor: float, slack: float
) -> tuple[int, np.ndarray] | None:
    """Return the highest edge between two breaks, and its heights at them. None if liquid lies
    under a solid there. An edge that runs towards −x is the top of its solid."""
    middle, runs = sum(ends) / 2, edges[:, 1, 0] - edges[:, 0, 0]
    over = np.flatnonzero((edges[:, 0, 0] - middle) * (edges[:, 1, 0] - middle) < 0)
    (x, y), slopes = edges[over, 0].T, (edges[over, 1, 1] - edges[over, 0, 1]) / runs[over]
    heights, is_top = y + slopes * (middle - x), runs[over] < 0
    # Going up, count the solids that one is in. The last top is the floor's, which one starts in.
    order = np.argsort(heights + slack * is_top, kind="stable")
    if (1 + np.where(is_top, -1, 1)[order].cumsum()[:-1] <= 0).any():
        return None
    last = order[-1]
    return over[last], (y[last] + slopes[last] * (np.array(ends) - x[last])).clip(min=floor)


def _patch(
    places: np.ndarray, heights: np.ndarray, top: float, names: list[str], bounds: np.ndarray
) -> Patch:
    dim, parts = bounds.shape[1], (places - places[0]) / np.ptp(places)
    points = np.array([[[x, height], [x, top]] for x, height in zip(places, heights, strict=True)])
    if dim == 3:
        points = np.stack([np.insert(points, 1, y, axis=-1) for y in bounds[:, 1]], axis=1)
    sides: dict[str, tuple[Side, ...]] = {
        name: (Side(axis, end),)
        for axis, pair in enumerate(side_names(dim))
        for end, name in enumerate(pair)
        if name != "bottom"
    }
    for name, low, high in zip(names, parts, parts[1:], strict=False):
        sides[name] = (*sides.get(name, ()), Side(dim - 1, 0, (0, low, high)))
    knots = (np.r_[0.0, parts, 1.0], *[np.array([0.0, 0.0, 1.0, 1.0])] * (dim - 1))
    return Patch((1,) * dim, knots, points, np.ones(points.shape[:-1]), sides)
