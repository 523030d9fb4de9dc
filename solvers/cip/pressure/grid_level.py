"""One level of the pressure's multigrid, laid out as `smoothers` describes."""

from mpi4py import MPI

import numpy as np

from ....core.cell_runs import packed_runs
from ..grid.block import Block, Shares
from . import smoothers

# Halving one axis alone divides the anisotropy by four, which pays above this value.
_ANISOTROPIC = 2
# Two MPI tags, from this one, distinguish an axis's ends, which share a neighbour on a ring of two.
_TAG = 11


class Level:
    """One level of the multigrid, in flat arrays. `shifts` marks the axes that the next halves."""

    def __init__(self, block: Block, shares: Shares, anisotropy: float) -> None:
        """`anisotropy` is the ratio of the first axis's conductance to the second's."""
        self.comm, self.shares, self._is_periodic = block.comm, shares, block.exchange.is_periodic
        depth, ghosts = (block.counts[2], 1) if block.dim == 3 else (1, 0)
        place = block.exchange.place
        count, length = (share[at] for share, at in zip(shares, place, strict=True))
        self._shape = (count + 2, depth + 2 * ghosts, length + 2)
        self._rows = slice(ghosts, ghosts + depth)
        row = ghosts * (length + 2)
        self.planes = smoothers.Planes(
            packed_runs(np.array([row + 1]), length),
            self._shape[1] * self._shape[2],
            row,
            count,
            depth,
        )
        self.faces = self.zeros(), self.zeros(), self.zeros()
        self.pivots, self.right, self.x, self.work = (self.zeros() for _ in range(4))
        self.parity = sum(sum(share[:at]) for share, at in zip(shares, place, strict=True)) % 2
        self.size = sum(shares[0]) * sum(shares[1]) * depth
        first, second = (int(min(share) > 1 and sum(share) > 4) for share in shares)
        # A sweep leaves the error rough along an axis that conducts poorly, so that axis is not
        # coarsened yet.
        if first and second:
            first, second = int(anisotropy > 1 / _ANISOTROPIC), int(anisotropy < _ANISOTROPIC)
        self.shifts = first, second
        self._coarser_anisotropy = anisotropy * 4.0 ** (second - first)
        self._neighbours = [[self._rank_beside(place, a, way) for way in (-1, 1)] for a in (0, 1)]

    def coarser(self, block: Block) -> "Level":
        pairs = zip(self.shares, self.shifts, strict=True)
        shares = [[(count + shift) >> shift for count in share] for share, shift in pairs]
        return Level(block, shares, self._coarser_anisotropy)

    def zeros(self, precision: type = np.float32) -> np.ndarray:
        return np.zeros(np.prod(self._shape), precision)

    def stacked(self, values: np.ndarray) -> np.ndarray:
        """Return a view indexed by plane, row and place."""
        return values.reshape(self._shape)

    def boxed(self, values: np.ndarray) -> np.ndarray:
        """Return a view along the grid's own axes, with ghosts. In 2D the third axis has none."""
        return self.stacked(values).transpose(0, 2, 1)

    def own(self, values: np.ndarray) -> np.ndarray:
        return self.boxed(values)[1:-1, 1:-1, self._rows]

    def smooth(self, colours: tuple[int, int], is_first: bool = False) -> None:
        for colour in colours:
            arrays = self.faces, self.pivots, self.right, self.x
            smoothers.sweep(*arrays, self.parity + colour, is_first, self.planes)
            self.exchange(self.x)
            is_first = False

    def first_residual(self) -> np.ndarray:
        """Compute the residual after the first smoothing, into `work`."""
        if self._is_periodic and sum(self.shares[1]) % 2:
            # Round an odd ring two lines of one colour meet, so both colours have a residual.
            smoothers.multiply(self.faces, self.x, self.work, self.planes)
            return np.subtract(self.right, self.work, out=self.work)
        smoothers.first_colour_residual(self.faces, self.x, self.parity, self.work, self.planes)
        return self.work

    def exchange(self, values: np.ndarray) -> None:
        """Fill the ghosts between ranks, and round a periodic axis. Corners are not needed."""
        if self.comm.size == 1 and not self._is_periodic:
            return
        stack, requests, arrivals = self.stacked(values), [], []
        for axis, layers in enumerate((stack, stack.transpose(2, 0, 1))):
            for end, (rank, own, ghost) in enumerate(
                zip(self._neighbours[axis], (1, -2), (0, -1), strict=True)
            ):
                if rank == self.comm.rank:
                    layers[ghost] = layers[-1 - own]
                elif rank != MPI.PROC_NULL:
                    arrivals.append((layers[ghost], np.empty(layers.shape[1:], values.dtype)))
                    requests.append(self.comm.Irecv(arrivals[-1][1], rank, _TAG + 1 - end))
                    requests.append(self.comm.Isend(layers[own].copy(), rank, _TAG + end))
        MPI.Request.Waitall(requests)
        for ghosts, arrived in arrivals:
            ghosts[:] = arrived

    def _rank_beside(self, place: tuple[int, int], axis: int, way: int) -> int:
        counts, there = [len(share) for share in self.shares], list(place)
        there[axis] += way
        if axis == 1 and self._is_periodic:
            there[1] %= counts[1]
        return there[0] * counts[1] + there[1] if 0 <= there[axis] < counts[axis] else MPI.PROC_NULL
