"""Making a basis C¹ across the repeated knots where a patch's pieces meet.

An exact circle is made of arcs. Its shape is smooth at their joints, but its basis is only C⁰
there, and cannot solve an equation of fourth order. The control point on such a joint lies on the
line between its two neighbours. Tying the control value to theirs in the same way makes every
field C¹, and keeps the shape itself in the space.
"""

import numpy as np
import scipy.sparse

from ...meshes.patch import Patch

# The tolerance, as a fraction of the patch's size or of a weight.
_SAME = 1e-9


def joints(patch: Patch, axis: int) -> list[int]:
    """Return the rows of control points at which the basis is only C⁰. A closed axis has one at
    0."""
    knots, degree = patch.knots[axis], patch.degrees[axis]
    count = patch.weights.shape[axis]
    inner = [row for row in range(1, count - 1) if knots[row + 1] == knots[row + degree]]
    return [0] * patch.is_closed(axis) + inner


def ties(patch: Patch, axis: int, rows: list[int]) -> scipy.sparse.csr_array:
    """Return the square matrix that gives each row of control values from those that stay free. Of
    the `rows`, each where the shape is smooth is tied, and has an empty column."""
    count = patch.weights.shape[axis] - patch.is_closed(axis)
    matrix = scipy.sparse.eye_array(count, format="lil")
    for row in rows:
        before, after = (row - 1) % count, (row + 1) % count
        if (part := _part_between(patch, axis, before, row, after)) is not None:
            matrix[row, [before, row, after]] = 1 - part, 0.0, part
    return matrix.tocsr()


def _part_between(patch: Patch, axis: int, *rows: int) -> float | None:
    """Return the middle row's fractional position between its neighbours, or None at a kink."""
    first, middle, last = (patch.points.take(row, axis) for row in rows)
    part = np.vdot(middle - first, last - first) / max(np.vdot(last - first, last - first), 1e-300)
    is_on_line = np.abs(first + part * (last - first) - middle).max() < _SAME * np.ptp(patch.points)
    ratios = patch.weights.take(rows[0], axis) / patch.weights.take(rows[2], axis)
    return float(part) if is_on_line and 0 < part < 1 and np.ptp(ratios) < _SAME else None
