"""Weights on pairs of particles as a PETSc matrix."""

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from ..core.compiled import kernel
from .neighbours import Neighbours

DIAGONAL = 3.0
"""About the Laplacian's diagonal, with lengths in spacings."""
CUT_OFF = 0.01
"""With a diagonal under this fraction of the usual, solids have cut a particle off from the
rest."""

type Rows = tuple[np.ndarray, np.ndarray, np.ndarray]


def pair_matrix(
    comm: MPI.Comm,
    neighbours: Neighbours,
    weights: np.ndarray,
    robin: np.ndarray,
    numbers: np.ndarray,
    count: int,
) -> PETSc.Mat:
    """Assemble robinᵢ pᵢ − Σⱼ weightᵢⱼ (pⱼ − pᵢ). `numbers` gives each point's column, of
    `count`."""
    rows, size = _rows(*neighbours, weights, robin, numbers), (len(robin), count)
    # Given the rank's own columns apart from the others, PETSc takes the arrays as they are.
    first = int(numbers[0]) if len(robin) else 0
    parts = rows if comm.size == 1 else _split(*rows, first)
    return PETSc.Mat().createAIJWithArrays((size, size), parts, comm=comm)


@kernel
def _rows(
    starts: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    robin: np.ndarray,
    numbers: np.ndarray,
) -> Rows:
    """Return sorted CSR rows. An image adds to its source's column, and a negative number has
    none."""
    ends = np.zeros(len(starts), numbers.dtype)
    columns = np.empty(len(indices) + len(robin), numbers.dtype)
    values = np.empty(len(columns))
    end = 0
    for i in range(len(robin)):
        first, diagonal = end, robin[i]
        for pair in range(starts[i], starts[i + 1] + 1):
            if pair < starts[i + 1]:
                column, value = numbers[indices[pair]], -1.0 * weights[pair]
                if column < 0 or column == numbers[i]:
                    continue
                diagonal -= value
            else:
                is_linked = diagonal > CUT_OFF * DIAGONAL
                column, value = numbers[i], diagonal if is_linked else DIAGONAL
            place = end
            while place > first and columns[place - 1] > column:
                place -= 1
            if place > first and columns[place - 1] == column:
                values[place - 1] += value
                continue
            for k in range(end, place, -1):
                columns[k], values[k] = columns[k - 1], values[k - 1]
            columns[place], values[place] = column, value
            end += 1
        ends[i + 1] = end
    return ends, columns[:end], values[:end]


@kernel
def _split(
    ends: np.ndarray, columns: np.ndarray, values: np.ndarray, first: int
) -> tuple[Rows, Rows]:
    """Split the columns into the rank's own, renumbered from `first` in place, and the others."""
    count, others = len(ends) - 1, 0
    for column in columns:
        others += not 0 <= column - first < count
    own_ends, far_ends = np.zeros_like(ends), np.zeros_like(ends)
    far_columns, far_values = np.empty(others, columns.dtype), np.empty(others)
    own = far = 0
    for i in range(count):
        for k in range(ends[i], ends[i + 1]):
            if 0 <= columns[k] - first < count:
                columns[own], values[own] = columns[k] - first, values[k]
                own += 1
            else:
                far_columns[far], far_values[far] = columns[k], values[k]
                far += 1
        own_ends[i + 1], far_ends[i + 1] = own, far
    return (own_ends, columns[:own], values[:own]), (far_ends, far_columns, far_values)
