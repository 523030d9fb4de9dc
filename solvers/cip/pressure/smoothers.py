"""The loops of the pressure's multigrid.

A level is a stack of planes across the grid's first axis, with a layer of ghosts all round. In a
plane the second axis runs fastest, so lanes lie across the lines that are solved along. A 2D plane
is one row. The conductances are those of each cell's lower faces. A cycle is only a preconditioner,
so its arrays are of single precision, which halves what it reads.
"""

from typing import NamedTuple

import numpy as np

from ....core.cell_runs import Run, included, run
from ....core.compiled import inlined, kernel
from ....core.lanes import LANES, Lanes, lane_sum, load, square, store, where

type Conductances = tuple[np.ndarray, ...]

_EVERY_OTHER_LANE = 0x55


class Planes(NamedTuple):
    """The layout of a level. `runs` covers the owned cells in the first row of the first plane.
    `size` is the stride between planes, and `row` the stride along a line (zero in 2D). The rank
    has `owned` planes of `depth` rows."""

    runs: np.ndarray
    size: int
    row: int
    owned: int
    depth: int


@kernel
def factorise(faces: Conductances, pivots: np.ndarray, planes: Planes) -> None:
    """Compute the reciprocal pivots of each line."""
    (kx, ky, kz), (runs, size, row, count, depth) = faces, planes
    for i in range(1, count + 1):
        for packed in runs:
            last = 0.0
            for k in range(depth):
                c = run(packed) + (i * size + k * row)
                diagonal = kx[c] + kx[c + size] + ky[c] + ky[c + 1] + kz[c] + kz[c + row]
                # Within a solid, and at the end of a line that solids shut in, there is no pivot.
                pivot = diagonal - square(kz[c]) * last
                pivots[c] = last = where(pivot > 1e-6 * diagonal, 1 / pivot, 0.0)


@inlined
def _from_around(kx: np.ndarray, ky: np.ndarray, x: np.ndarray, c: Run, size: int) -> Lanes:
    return (
        kx[c] * x[c - size] + kx[c + size] * x[c + size] + ky[c] * x[c - 1] + ky[c + 1] * x[c + 1]
    )


@kernel
def sweep(
    faces: Conductances,
    pivots: np.ndarray,
    right: np.ndarray,
    x: np.ndarray,
    parity: int,
    is_first: bool,
    planes: Planes,
) -> None:
    """Solve exactly along the lines of one colour of a chequerboard. If `is_first`, the other
    colour is set to zero."""
    (kx, ky, kz), (runs, size, row, count, depth) = faces, planes
    lines = np.empty((depth, len(runs), LANES))
    for i in range(1, count + 1):
        others = _EVERY_OTHER_LANE << (i + parity + 1) % 2
        for k in range(depth):
            for n, packed in enumerate(runs):
                c = run(packed) + (i * size + k * row)
                given = right[c] if is_first else right[c] + _from_around(kx, ky, x, c, size)
                store(
                    lines,
                    (k, n),
                    (given + kz[c] * load(lines, (k - 1, n)) if k else given) * pivots[c],
                )
        for k in range(depth - 1, -1, -1):
            for n, packed in enumerate(runs):
                c = run(packed) + (i * size + k * row)
                chosen = run(packed & ~others) + (i * size + k * row)
                value = load(lines, (k, n))
                if k + 1 < depth:
                    value += kz[c + row] * pivots[c] * load(lines, (k + 1, n))
                    store(lines, (k, n), value)
                if is_first:
                    x[c] = where(included(chosen), value, 0.0)
                else:
                    x[chosen] = value


@kernel
def first_colour_residual(
    faces: Conductances, x: np.ndarray, parity: int, out: np.ndarray, planes: Planes
) -> None:
    """Compute the residual after one sweep of each colour. Only the first colour has one, from the
    later change of its neighbours."""
    runs, size, row, count, depth = planes
    for i in range(1, count + 1):
        others = _EVERY_OTHER_LANE << (i + parity + 1) % 2
        for k in range(depth):
            for packed in runs:
                c = run(packed) + (i * size + k * row)
                gained = _from_around(faces[0], faces[1], x, c, size)
                out[c] = where(included(run(packed & ~others)), gained, 0.0)


@kernel
def multiply(faces: Conductances, x: np.ndarray, out: np.ndarray, planes: Planes) -> float:
    """Set out = A x, and return x · out."""
    (kx, ky, kz), (runs, size, row, count, depth), product = faces, planes, 0.0
    for i in range(1, count + 1):
        for k in range(depth):
            for packed in runs:
                c = run(packed) + (i * size + k * row)
                here = x[c]
                result = kx[c] * (here - x[c - size]) + kx[c + size] * (here - x[c + size])
                result += ky[c] * (here - x[c - 1]) + ky[c + 1] * (here - x[c + 1])
                if row:
                    result += kz[c] * (here - x[c - row]) + kz[c + row] * (here - x[c + row])
                out[c], product = result, product + result * here
    return lane_sum(product)


@kernel
def restrict(residual: np.ndarray, shifts: tuple[int, int], coarse: np.ndarray) -> None:
    """Sum over each coarse cell. A shift of one pairs the cells along that axis. These arrays, and
    those below, are indexed by plane, row and place."""
    coarse[:] = 0.0
    for i in range(residual.shape[0] - 2):
        for k in range(residual.shape[1]):
            plane = 1 + (i >> shifts[0])
            # An odd row's last pair takes in a ghost, whose residual is zero.
            for j in range((residual.shape[2] - 1) // 2 if shifts[1] else 0):
                pair = residual[i + 1, k, 2 * j + 1] + residual[i + 1, k, 2 * j + 2]
                coarse[plane, k, j + 1] += pair
            for j in range(0 if shifts[1] else residual.shape[2] - 2):
                coarse[plane, k, j + 1] += residual[i + 1, k, j + 1]


@kernel
def prolong(coarse: np.ndarray, shifts: tuple[int, int], x: np.ndarray) -> None:
    for i in range(x.shape[0] - 2):
        plane = 1 + (i >> shifts[0])
        for k in range(x.shape[1]):
            for j in range(x.shape[2] - 2):
                x[i + 1, k, j + 1] += coarse[plane, k, np.uint64(1 + (j >> shifts[1]))]


@kernel
def coarsen(fine: Conductances, shifts: tuple[int, int], coarse: Conductances) -> None:
    """Compute the coarse conductances. A coarse face spans its fine faces, and its cells are
    further apart."""
    count, rows, length = fine[0].shape[0] - 2, fine[0].shape[1], fine[0].shape[2] - 2
    for faces in coarse:
        faces[:] = 0.0
    for i in range(count + 1):
        plane = coarse[0].shape[0] - 1 if i == count else 1 + (i >> shifts[0])
        for k in range(rows):
            for j in range(length if i == count or i & shifts[0] == 0 else 0):
                place = np.uint64(1 + (j >> shifts[1]))
                coarse[0][plane, k, place] += fine[0][i + 1, k, j + 1] / (1 + shifts[0])
            if i == count:
                continue
            for j in range(length):
                place = np.uint64(1 + (j >> shifts[1]))
                coarse[2][plane, k, place] += fine[2][i + 1, k, j + 1]
            for j in range(0, length, 1 + shifts[1]):
                place = np.uint64(1 + (j >> shifts[1]))
                coarse[1][plane, k, place] += fine[1][i + 1, k, j + 1] / (1 + shifts[1])
            coarse[1][plane, k, -1] += fine[1][i + 1, k, -1] / (1 + shifts[1])
