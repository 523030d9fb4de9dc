"""How high the solids stand on the floor."""

from collections.abc import Callable

import numpy as np

# A line is searched at this many heights, and then again between two of them.
_HEIGHTS, _SEARCHES = 65, 7


def stack_heights(
    is_solid: Callable[[np.ndarray], np.ndarray], places: np.ndarray, floor: float, top: float
) -> np.ndarray:
    """Return the height over each place up to which all is solid. `is_solid` takes points."""
    rows, low, high = np.arange(len(places)), np.full(len(places), floor), np.full(len(places), top)
    for _ in range(_SEARCHES):
        heights = np.linspace(low, high, _HEIGHTS, axis=1)
        points = np.column_stack([places.repeat(_HEIGHTS, axis=0), heights.ravel()])
        buried = is_solid(points).reshape(heights.shape).cumprod(axis=1).sum(axis=1)
        low, high = (heights[rows, (buried - n).clip(0, _HEIGHTS - 1)] for n in (1, 0))
    return high
