"""CIP: advecting a field together with its gradient, in the grid's own coordinates.

A cubic is fitted to the values and gradients of the upwind cell, and read where the flow came
from. Coordinates count cells, so a velocity is the contravariant one, in cells a unit of time.
"""

import numpy as np

from ....core.cell_runs import Run, run
from ....core.compiled import inlined, kernel
from ....core.lanes import Lanes, lane_scratch, where
from ..grid.layout import GHOSTS, Layout, Region


def advect(
    values: np.ndarray,
    gradient: np.ndarray,
    velocity: np.ndarray,
    step: float,
    periodic: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Take one third-order step of CIP, and return the new values and gradient.

    Args:
        values: A 2D or 3D array.
        gradient: The change from one index to the next, with a leading axis for its components.
        velocity: In indices a unit of time, likewise.
        step: In which the flow may cross at most one cell.
        periodic: Wrap round the edges. Otherwise the field goes on beyond them as it is there.
    """
    values, gradient, velocity = (np.asarray(a, float) for a in (values, gradient, velocity))
    if values.ndim not in (2, 3) or not gradient.shape == velocity.shape == (
        values.ndim,
        *values.shape,
    ):
        raise ValueError("the gradient and the velocity need a component for each of 2 or 3 axes")
    if not np.abs(step * velocity).max() <= 1:
        raise ValueError("the step is too long: the flow may cross at most one cell")
    layout = Layout(values.shape)

    def padded(array: np.ndarray) -> np.ndarray:
        widths = [(0, 0)] * (array.ndim - layout.dim) + [(GHOSTS, GHOSTS)] * layout.dim
        return np.pad(array, widths, "wrap" if periodic else "edge").reshape(
            *array.shape[: -layout.dim], -1
        )

    new_values, new_gradient = layout.zeros(), layout.zeros(layout.dim)
    travel = backtrack(layout, padded(velocity), step)
    transport(padded(values), padded(gradient), travel, new_values, new_gradient, layout.cells)
    return layout.own(new_values).copy(), layout.own(new_gradient).copy()


def backtrack(layout: Layout, velocity: np.ndarray, step: float) -> np.ndarray:
    """Return the displacement along the path into each cell, as a Taylor series by Horner's
    rule."""
    inner, outer = np.empty_like(velocity), np.empty_like(velocity)
    _taylor_term(velocity, velocity, step / 3, 1.0, inner, layout.region(2, 2))
    _taylor_term(velocity, inner, step / 2, step, outer, layout.region(1, 1))
    return outer


@kernel
def _taylor_term(
    velocity: np.ndarray,
    inner: np.ndarray,
    part: float,
    scale: float,
    out: np.ndarray,
    region: Region,
) -> None:
    """Compute scale · (U − part · U·∇ inner)."""
    strides = region.strides
    for packed in region.runs:
        c = run(packed)
        for a in range(len(strides)):
            slope = 0.0
            for b in range(len(strides)):
                slope += velocity[b, c] * (inner[a, c + strides[b]] - inner[a, c - strides[b]])
            out[a, c] = scale * (velocity[a, c] - part * slope / 2)


@inlined
def _upwind(values: np.ndarray, c: Run, stride: int, sign: Lanes) -> Lanes:
    """Return the value in the neighbour along an axis, in the direction `sign`."""
    return where(sign > 0, values[c + stride], values[c - stride])


@inlined
def _diagonal(values: np.ndarray, c: Run, strides: tuple[int, int], signs: tuple) -> Lanes:
    """Return the value in the diagonal neighbour along two axes."""
    ahead = _upwind(values, c + strides[0], strides[1], signs[1])
    return where(signs[0] > 0, ahead, _upwind(values, c - strides[0], strides[1], signs[1]))


@kernel
def transport(
    values: np.ndarray,
    gradient: np.ndarray,
    travel: np.ndarray,
    new_values: np.ndarray,
    new_gradient: np.ndarray,
    region: Region,
) -> None:
    strides = region.strides
    dim = len(strides)
    x, sign, slope = lane_scratch((dim,)), lane_scratch((dim,)), lane_scratch((dim,))
    rises, gradients, size = lane_scratch((dim,)), gradient.ravel(), gradient.shape[1]
    for packed in region.runs:
        c = run(packed)
        value = here = values[c]
        mixed = -here
        # Along each axis, x runs from 0 here to 1 at the upwind neighbour.
        for a in range(dim):
            x[a], sign[a] = abs(travel[a, c]), where(travel[a, c] > 0, -1.0, 1.0)
            rises[a] = rise = _upwind(values, c, strides[a], sign[a]) - here
            near = sign[a] * gradient[a, c]
            far = sign[a] * _upwind(gradients, c + a * size, strides[a], sign[a])
            square, cube = 3 * rise - 2 * near - far, near + far - 2 * rise
            value += x[a] * (near + x[a] * (square + x[a] * cube))
            slope[a] = near + x[a] * (2 * square + 3 * x[a] * cube)
            mixed -= rise
        for a in range(dim):
            for b in range(a):
                corner = _diagonal(values, c, (strides[a], strides[b]), (sign[a], sign[b]))
                twist = corner - here - rises[b] - rises[a]
                p = _upwind(gradients, c + a * size, strides[b], sign[b]) - gradient[a, c]
                q = _upwind(gradients, c + b * size, strides[a], sign[a]) - gradient[b, c]
                p, q = twist - sign[a] * p, twist - sign[b] * q
                factor = twist + p * (x[a] - 1) + q * (x[b] - 1)
                value += x[a] * x[b] * factor
                slope[a] += x[b] * (factor + x[a] * p)
                slope[b] += x[a] * (factor + x[b] * q)
                mixed -= twist
        if dim == 3:
            level, signs = (strides[0], strides[1]), (sign[0], sign[1])
            above = _diagonal(values, c + 1, level, signs)
            below = _diagonal(values, c - 1, level, signs)
            mixed += where(sign[dim - 1] > 0, above, below)
            value += mixed * x[0] * x[1] * x[dim - 1]
            for a in range(dim):
                slope[a] += mixed * x[(a + 1) % dim] * x[(a + 2) % dim]
        new_values[c] = value
        # The gradient is stretched as the paths spread.
        for a in range(dim):
            stretched = sign[a] * slope[a]
            for b in range(dim):
                spread = (travel[b, c + strides[a]] - travel[b, c - strides[a]]) / 2
                stretched -= spread * sign[b] * slope[b]
            new_gradient[a, c] = stretched
