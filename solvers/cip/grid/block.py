"""One rank's part of a structured grid, shared out by PETSc's DMDA.

The first two axes are divided. The third stays whole, so that multigrid can solve along it.
"""

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from ....core.errors import InputError
from .layout import GHOSTS, Layout

type Shares = list[list[int]]
"""The number of cells on each rank, along each of the two divided axes."""
# A rank gets at least this many units of cells, which balances the load within a few percent.
_UNITS_A_SHARE = 12


def share_out(counts: tuple[int, ...], ranks: int) -> Shares:
    """Partition the grid among the ranks, with the fewest cells on their borders."""
    splits = [(n, ranks // n) for n in range(1, ranks + 1) if ranks % n == 0]
    splits = [s for s in splits if all(c // n >= GHOSTS for c, n in zip(counts, s, strict=False))]
    if not splits or min(counts) < GHOSTS:
        raise InputError(
            f"a grid of {' × '.join(map(str, counts))} cells is too small for {ranks} rank(s). "
            "Use a finer method.resolution"
        )
    best = min(splits, key=lambda s: (s[0] - 1) * counts[1] + (s[1] - 1) * counts[0])
    return [_shares(count, parts) for count, parts in zip(counts, best, strict=False)]


def _shares(count: int, parts: int) -> list[int]:
    """Cut at multiples of a power of two, so that multigrid pairs the cells as on one rank."""
    unit = 1 << (max(count // parts // _UNITS_A_SHARE, 1).bit_length() - 1)
    cuts = (np.arange(parts) * count // parts + unit // 2) // unit * unit
    return np.diff(cuts, append=count).tolist()


class Exchange:
    """Fills the ghosts between ranks, and round the second axis if it is periodic.

    The ghosts beyond a boundary count as part of the DMDA, so neighbours share them too.
    """

    def __init__(
        self, comm: MPI.Comm, shares: Shares, is_periodic: bool, depth: int, width: int
    ) -> None:
        self.comm, self.shares, self.is_periodic = comm, shares, is_periodic
        self._width, self._array = width, None
        self.place = divmod(comm.rank, len(shares[1]))
        self.firsts = [sum(share[:at]) for share, at in zip(shares, self.place, strict=True)]
        self.counts = [share[at] for share, at in zip(shares, self.place, strict=True)]
        self._shape = (self.counts[0] + 2 * width, self.counts[1] + 2 * width, depth)
        if comm.size > 1:
            padded = [list(share) for share in shares]
            for share in padded[: 1 if is_periodic else 2]:
                share[0] += width
                share[-1] += width
            self._array = PETSc.DMDA().create(
                dof=depth,
                sizes=[sum(share) for share in padded[::-1]],
                proc_sizes=[len(share) for share in padded[::-1]],
                ownership_ranges=padded[::-1],
                boundary_type=("periodic" if is_periodic else "none", "none"),
                stencil_type="box",
                stencil_width=width,
                comm=comm,
            )
            self._vector = self._array.createLocalVec()

    def __call__(self, values: np.ndarray) -> None:
        if self._array is None and not self.is_periodic:
            return
        fields, width = values.reshape(-1, *self._shape), self._width
        if self._array is None:
            fields[:, :, :width] = fields[:, :, -2 * width : -width]
            fields[:, :, -width:] = fields[:, :, width : 2 * width]
            return
        for field in fields:
            self._vector.placeArray(field)
            self._array.localToLocal(self._vector, self._vector)
            self._vector.resetArray()


class Block(Layout):
    def __init__(self, comm: MPI.Comm, counts: tuple[int, ...], is_periodic: bool) -> None:
        self.comm, self.whole = comm, counts
        depth = counts[2] + 2 * GHOSTS if len(counts) == 3 else 1
        self.exchange = Exchange(comm, share_out(counts, comm.size), is_periodic, depth, GHOSTS)
        super().__init__((*self.exchange.counts, *counts[2:]))
        self.firsts = np.array([*self.exchange.firsts, 0][: self.dim])
        self.node_numbers = [
            first - GHOSTS + np.arange(size + 1)
            for first, size in zip(self.firsts, self.shape, strict=True)
        ]
        self.faces = self.region(0, 1)

    def touches(self, axis: int, is_upper: bool) -> bool:
        return self.firsts[axis] + is_upper * self.counts[axis] == is_upper * self.whole[axis]

    def stored(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the indices and global keys of the owned cells and the upper boundary faces."""
        extra = [self.touches(axis, True) for axis in range(self.dim)]
        extra[1] &= not self.exchange.is_periodic
        places = np.indices(tuple(np.add(self.counts, extra))).reshape(self.dim, -1)
        keys = np.ravel_multi_index(tuple(places + self.firsts[:, None]), np.add(self.whole, 1))
        return np.ravel_multi_index(tuple(places + GHOSTS), self.shape), keys
