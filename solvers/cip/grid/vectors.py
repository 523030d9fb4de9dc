"""Vectors as tuples, which a kernel keeps in registers. In 2D the third component is zero."""

import numpy as np

from ....core.cell_runs import Run
from ....core.compiled import inlined
from ....core.lanes import Lanes, as_lanes

type Vector = tuple[Lanes, Lanes, Lanes]


@inlined
def vector(array: np.ndarray, a: int, c: Run, dim: int) -> Vector:
    """Return the vector at axis `a` and cell `c` of an array indexed by axis, component, cell."""
    return array[a, 0, c], array[a, 1, c], array[a, dim - 1, c] if dim == 3 else as_lanes(0.0)


@inlined
def mix(a: Lanes, u: Vector, b: Lanes, v: Vector) -> Vector:
    return a * u[0] + b * v[0], a * u[1] + b * v[1], a * u[2] + b * v[2]
