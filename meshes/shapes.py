"""The coarsest exact patch of each built-in shape."""

import bisect
import itertools
from collections.abc import Sequence

import numpy as np

from .patch import Patch, Side, element_count
from .structured import graded_line

_LINE = np.array([0.0, 0.0, 1.0, 1.0])
_ARC = np.array([0.0, 0.0, 0.0, 1.0, 1.0, 1.0])
_COS45 = np.sqrt(0.5)
# The largest growth from one layer to the next. Faster growth misses the decay of the waves that
# the surface holds.
_MOST_GROWTH = 1.4


def box_patch(size: Sequence[float]) -> Patch:
    """Return a rectangle or cuboid from the origin to `size`."""
    dim = len(size)
    corners = np.array(list(itertools.product(*((0.0, length) for length in size))))
    return Patch(
        (1,) * dim, (_LINE,) * dim, corners.reshape((2,) * dim + (dim,)), np.ones((2,) * dim)
    )


def cylinder_patch(radius: float, height: float) -> Patch:
    """Return an upright cylinder standing on the origin, with the sides `wall`, `bottom` and `top`.

    The disc is a square whose four edges are quarter circles, so there is no axis to treat.

    Args:
        radius: m.
        height: m.
    """
    signs = np.array(list(itertools.product((-1.0, 0.0, 1.0), repeat=2))).reshape(3, 3, 2)
    is_corner = np.abs(signs).sum(axis=-1, keepdims=True) == 2
    points = radius * signs * np.where(is_corner, _COS45, 1 / _COS45)
    arc = np.array([1.0, _COS45, 1.0])
    wall = tuple(Side(axis, end) for axis in (0, 1) for end in (0, 1))
    return _extrude(Patch((2, 2), (_ARC, _ARC), points, np.outer(arc, arc), {"wall": wall}), height)


def ring_patch(radius: float, outer_radius: float, height: float | None = None) -> Patch:
    """Return the ring between the sides `cylinder` and `outer`, whose halves are `left` and
    `right`.

    Args:
        radius: The inner one (m).
        outer_radius: m.
        height: Makes it 3D, with a `bottom` and a `top` (m).
    """
    angles = np.pi / 2 + np.arange(9) * np.pi / 4
    weights = np.where(np.arange(9) % 2, _COS45, 1.0)
    circle = np.column_stack([np.cos(angles), np.sin(angles)]) / weights[:, None]
    around = np.array([0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4]) / 4
    sides: dict[str, tuple[Side, ...]] = {
        "cylinder": (Side(0, 0),),
        "outer": (Side(0, 1),),
        "left": (Side(0, 1, (1, 0.0, 0.5)),),
        "right": (Side(0, 1, (1, 0.5, 1.0)),),
    }
    points = np.array([radius * circle, outer_radius * circle])
    ring = Patch((1, 2), (_LINE, around), points, np.array([weights, weights]), sides)
    return ring if height is None else _extrude(ring, height)


def graded_ring_knots(radius: float, outer_radius: float, count: int) -> np.ndarray:
    """Return the inner radial knots of `count` elements that grow with the radius, and so stay
    square."""
    return (np.geomspace(radius, outer_radius, count + 1)[1:-1] - radius) / (outer_radius - radius)


def capped_ring_knots(
    radius: float, outer_radius: float, first: float, longest: float
) -> np.ndarray:
    """Return radial knots like `graded_ring_knots`, for elements from about `first` up to
    `longest`."""
    radii = np.geomspace(radius, outer_radius, 500)
    nodes = graded_line(radii, np.minimum(first * radii / radius, longest), 0)
    return (nodes[1:-1] - radius) / (outer_radius - radius)


def layer_count(depth: float, grading: float) -> int:
    """Return the fewest graded layers that fill a `depth`, in units of the top one's greatest
    height."""
    even = int(element_count(depth, 1.0))

    def is_enough(count: int) -> bool:
        growth = _layer_growth(count, grading)
        return growth**count - 1 >= depth * (growth - 1) > 0

    return bisect.bisect_left(range(even), True, lo=1, key=is_enough)


def graded_layer_knots(count: int, grading: float) -> np.ndarray:
    """Return the inner knots of layers whose heights grow downwards, by at most `grading` in all.

    That bound makes every layer thinner as the count rises, so a refined mesh converges.
    """
    heights = _layer_growth(count, grading) ** np.arange(count)[::-1]
    return heights.cumsum()[:-1] / heights.sum()


def fitted_layer_knots(count: int, depth: float) -> np.ndarray:
    """Return the inner knots of `count` layers that grow evenly downwards to fill a `depth`, in
    units of the top one's height."""
    low, high = 1 / _MOST_GROWTH, _MOST_GROWTH
    for _ in range(50):
        growth = (low + high) / 2
        with np.errstate(over="ignore"):
            heights = growth ** np.arange(count)[::-1]
        low, high = (growth, high) if heights.sum() < depth else (low, growth)
    return heights.cumsum()[:-1] / heights.sum()


def _layer_growth(count: int, grading: float) -> float:
    return min(_MOST_GROWTH, grading ** (1 / max(count - 1, 1)))


def _extrude(plan: Patch, height: float) -> Patch:
    layers = [np.insert(plan.points, 2, z, axis=-1) for z in (0.0, height)]
    return Patch(
        (*plan.degrees, 1),
        (*plan.knots, _LINE),
        np.stack(layers, axis=2),
        np.stack([plan.weights] * 2, axis=2),
        plan.sides | {"bottom": (Side(2, 0),), "top": (Side(2, 1),)},
    )
