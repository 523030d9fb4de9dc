"""Sharing particles among ranks: regions, migration and halos."""

from mpi4py import MPI

import numpy as np

from ..core.collective import bounds, total

# A cut is placed on this many bins of the points' extent, which balances to about 0.1 %.
_BINS = 1024
_HALO_TAG = 7


class Regions:
    """A box for each rank. `boxes` is indexed by rank, lower or upper corner, and axis."""

    def __init__(self, comm: MPI.Comm, boxes: np.ndarray) -> None:
        self.comm, self.boxes = comm, boxes

    @classmethod
    def balanced(cls, comm: MPI.Comm, points: np.ndarray) -> "Regions":
        """Return regions that fill all of space, with about as many points in each."""
        everywhere = np.array([[-np.inf], [np.inf]]).repeat(points.shape[1], axis=1)
        return cls(comm, np.array(_bisect(comm, points, everywhere, comm.size)))

    def contains(
        self, points: np.ndarray, rank: int | None = None, margin: float = 0.0
    ) -> np.ndarray:
        inside = np.ones(len(points), bool)
        for along, (low, high) in zip(
            points.T, self.boxes[self.comm.rank if rank is None else rank].T, strict=True
        ):
            if low > -np.inf:
                inside &= along >= low - margin
            if high < np.inf:
                inside &= along < high + margin
        return inside

    def adjacent(self, margin: float) -> list[int]:
        low, high = self.boxes[self.comm.rank]
        meets = ((self.boxes[:, 0] - margin <= high) & (low - margin <= self.boxes[:, 1])).all(
            axis=1
        )
        return [rank for rank in np.flatnonzero(meets).tolist() if rank != self.comm.rank]

    def migrate(self, rows: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Send each row to the rank that holds its point."""
        if self.comm.size == 1:
            return rows
        stays = self.contains(points)
        leaving, places = rows[~stays], points[~stays, None]
        owners = (
            ((self.boxes[:, 0] <= places) & (places < self.boxes[:, 1])).all(axis=2).argmax(axis=1)
        )
        sent = np.bincount(owners, minlength=self.comm.size) * rows.shape[1]
        received = np.empty_like(sent)
        self.comm.Alltoall(sent, received)
        arriving = np.empty((received.sum() // rows.shape[1], rows.shape[1]))
        self.comm.Alltoallv([leaving[owners.argsort(kind="stable")], sent], [arriving, received])
        return np.concatenate([rows.compress(stays, axis=0), arriving])


def _bisect(comm: MPI.Comm, points: np.ndarray, box: np.ndarray, ranks: int) -> list[np.ndarray]:
    """Bisect the box recursively across its points' longest axis, into one for each rank."""
    if ranks == 1:
        return [box]
    corners = np.nan_to_num(bounds(comm, points), posinf=0.0, neginf=0.0)
    axis, lower_ranks = int(np.ptp(corners, axis=0).argmax()), ranks // 2
    counts, edges = np.histogram(points[:, axis], _BINS, corners[:, axis] + [-1e-3, 1e-3])
    below = total(comm, counts).cumsum()
    misses = np.abs(below - below[-1] * lower_ranks / ranks)
    # Midway between two rows of a lattice, so that neither crosses at once.
    cut = edges[1:][below == below[misses.argmin()]].mean()
    lower, upper, is_lower = box.copy(), box.copy(), points[:, axis] < cut
    lower[1, axis] = upper[0, axis] = np.clip(cut, *box[:, axis])
    return [
        *_bisect(comm, points[is_lower], lower, lower_ranks),
        *_bisect(comm, points[~is_lower], upper, ranks - lower_ranks),
    ]


class Halo:
    """Copies of the other ranks' particles that lie within `width` of this rank's region."""

    def __init__(self, regions: Regions, points: np.ndarray, width: float) -> None:
        self._comm = regions.comm
        self._sent = {
            rank: np.flatnonzero(regions.contains(points, rank, width))
            for rank in regions.adjacent(width)
        }
        counts = np.zeros((len(self._sent), 1))
        self._swap([np.array([float(len(s))]) for s in self._sent.values()], list(counts))
        self._ends = len(points) + np.cumsum([0, *counts[:, 0]]).astype(int)

    def extend(self, values: np.ndarray) -> np.ndarray:
        """Return this rank's values, followed by the halo's."""
        if not self._sent:
            return values
        extended = np.empty((self._ends[-1], *values.shape[1:]), values.dtype)
        extended[: len(values)] = values
        self.fill(extended)
        return extended

    def fill(self, values: np.ndarray) -> None:
        """Fill the halo's rows, which follow this rank's, in place."""
        if self._sent:
            self._swap([values[s] for s in self._sent.values()], np.split(values, self._ends)[1:-1])

    def _swap(self, outgoing: list[np.ndarray], incoming: list[np.ndarray]) -> None:
        requests = []
        for rank, sent, received in zip(self._sent, outgoing, incoming, strict=True):
            requests += [
                self._comm.Irecv(received, rank, _HALO_TAG),
                self._comm.Isend(sent, rank, _HALO_TAG),
            ]
        MPI.Request.Waitall(requests)
