"""Integrals over the liquid in a frame of 2D fields."""

import numpy as np

from ..solvers import Snapshot

# A cell that the surface or a solid cuts is sampled this many times along each side.
_SAMPLES = 6


def liquid_centre(fluid: Snapshot) -> np.ndarray:
    return liquid_mean(fluid, fluid.points)


def liquid_mean(fluid: Snapshot, values: np.ndarray) -> np.ndarray:
    """Return the liquid's mean of values at its points."""
    if fluid.shape == "point":
        return values.mean(axis=0)
    cells = fluid.cells if fluid.shape == "quadrilateral" else fluid.cells[:, [0, 1, 2, 2]]
    x, y = fluid.points[cells, :2].T
    areas = np.abs((x * np.roll(y, 1, axis=0) - y * np.roll(x, 1, axis=0)).sum(axis=0))
    if "level_set" not in fluid.fields:
        return areas @ values[fluid.cells].mean(axis=1) / areas.sum()
    a, b = (np.indices((_SAMPLES, _SAMPLES)).reshape(2, -1) + 0.5) / _SAMPLES
    shares = np.array([(1 - a) * (1 - b), a * (1 - b), a * b, (1 - a) * b])
    weights = areas[:, None] * (fluid.fields["level_set"][cells, 0] @ shares > 0)
    return np.einsum("cs,ks,cka->a", weights, shares, values[cells], optimize=True) / weights.sum()
