"""Reading a block's fields at points that may lie in other ranks' blocks."""

import numpy as np

from ....core.compiled import ordered_kernel
from ....meshes.structured import Grid
from .block import Block
from .layout import GHOSTS


class Places:
    """Interpolates the grid's fields at points. Each rank has its own. Every call is collective."""

    def __init__(self, block: Block, grid: Grid, points: np.ndarray) -> None:
        self._block, comm, shares = block, block.comm, block.exchange.shares
        places = grid.locate(points).clip(0, np.array(block.whole) - 1e-9)
        if comm.size > 1:
            across, along = (
                np.searchsorted(np.cumsum(share), places[:, axis], "right")
                for axis, share in enumerate(shares)
            )
            ranks = across * len(shares[1]) + along
            self._order = np.argsort(ranks, kind="stable")
            self._asked = np.bincount(ranks, minlength=comm.size)
            self._given = np.array(comm.alltoall(self._asked.tolist()))
            places = self._swapped(places[self._order], self._asked, self._given)
        self._places = places - block.firsts + GHOSTS - 0.5

    def read(
        self, values: np.ndarray, weights: np.ndarray, on_faces: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Interpolate each row of `values` multilinearly among the cells with non-zero `weights`.
        Return a column for each row, and whether any cell had a weight. With `on_faces`, row a is
        on the faces of axis a."""
        strides = self._block.cells.strides
        rows = _interpolated(self._places, values, weights, on_faces, strides)
        if self._block.comm.size > 1:
            answers = self._swapped(rows, self._given, self._asked)
            rows = np.empty_like(answers)
            rows[self._order] = answers
        return rows[:, :-1], rows[:, -1] > 0

    def _swapped(self, rows: np.ndarray, sent: np.ndarray, received: np.ndarray) -> np.ndarray:
        width = rows.shape[1]
        arriving = np.empty((received.sum(), width))
        self._block.comm.Alltoallv([rows, sent * width], [arriving, received * width])
        return arriving


@ordered_kernel
def _interpolated(
    places: np.ndarray,
    values: np.ndarray,
    weights: np.ndarray,
    on_faces: bool,
    strides: tuple[int, ...],
) -> np.ndarray:
    """Interpolate at the places. The last column is one where every row had some weight."""
    dim, rows = len(strides), np.ones((len(places), len(values) + 1))
    parts = np.empty(dim)
    for i in range(len(places)):
        for row in range(len(values)):
            first, summed, whole = 0, 0.0, 0.0
            for a in range(dim):
                # A point on a line of cells takes a little of the next, in case its own are solid.
                place = places[i, a] + (0.5 if on_faces and a == row else 0.0) + 1e-7
                parts[a], first = place - int(place), first + int(place) * strides[a]
            for corner in range(1 << dim):
                c, weight = first, 1.0
                for a in range(dim):
                    is_upper = corner >> a & 1
                    c += is_upper * strides[a]
                    weight *= max(parts[a] - 1e-7 if is_upper else 1 - parts[a] + 1e-7, 0.0) + 1e-12
                weight *= weights[row if on_faces else 0, c]
                if weight > 0:
                    summed, whole = summed + weight * values[row, c], whole + weight
            rows[i, row] = summed / whole if whole > 0 else 0.0
            rows[i, -1] *= whole > 0
    return rows
