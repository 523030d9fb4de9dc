"""The smoothing kernels. Lengths are in particle spacings."""

import numpy as np

from ..core.compiled import inlined
from ..core.lanes import Lanes


@inlined
def support(dim: int) -> float:
    """Return the radius that holds about 18 neighbours in 2D and 44 in 3D."""
    return 2.4 if dim == 2 else 2.2


@inlined
def slope_weight(distance: Lanes, dim: int) -> Lanes:
    """Return −W′/r of Wendland's C2 kernel, so that ∇W = weight · r, with r towards the
    neighbour."""
    radius = support(dim)
    scale = 140 / (np.pi * radius**4) if dim == 2 else 210 / (np.pi * radius**5)
    rest = max(1 - distance * (1 / radius), 0.0)
    return scale * rest * rest * rest


@inlined
def colour_weight(distance: float, dim: int) -> float:
    """Return the cubic spline kernel, which sums to one on even particles better than
    Wendland's."""
    length = support(dim) / 2
    scale = 10 / (7 * np.pi * length**2) if dim == 2 else 1 / (np.pi * length**3)
    q = distance / length
    return scale * (0.25 * max(2 - q, 0.0) ** 3 - max(1 - q, 0.0) ** 3)


@inlined
def separation(points: np.ndarray, i: int, j: int, r: np.ndarray, dim: int) -> float:
    """Fill `r` with the vector from point i to point j, and return its length."""
    squared = 0.0
    for a in range(dim):
        r[a] = points[j, a] - points[i, a]
        squared += r[a] * r[a]
    return np.sqrt(max(squared, 1e-12))
