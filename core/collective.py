"""Keeping the ranks together when only some of them meet an error."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mpi4py import MPI

import numpy as np

from .errors import InputError, LoneFailure, RunFailure

# The time (s) that a rank with an error waits to hear that the others have it too.
PATIENCE = 10.0
_ERROR_TAG = 30_011


@contextmanager
def together(comm: MPI.Comm) -> Iterator[None]:
    """Raise on all ranks what any of them raises. The block must not communicate."""
    failure: Exception | None = None
    try:
        yield
    except (InputError, RunFailure, OSError) as error:
        failure = error
    if comm.allreduce(failure is not None, MPI.LOR):
        raise next(error for error in comm.allgather(failure) if error is not None)


def on_root[T](comm: MPI.Comm, action: Callable[[], T]) -> T:
    """Run `action` on rank 0, and give every rank its result or its error."""
    with together(comm):
        result = action() if comm.rank == 0 else None
    return comm.bcast(result)


def confirm_shared(comm: MPI.Comm, error: Exception, place: str) -> None:
    """Raise LoneFailure unless every rank comes here from the same `place` with such an error.

    No collective can tell, since a rank without the error is already waiting in another.
    """
    deadline, token = time.monotonic() + PATIENCE, (place, type(error).__name__)

    def hear(source: int) -> None:
        while not (message := comm.improbe(source, _ERROR_TAG)) and time.monotonic() < deadline:
            time.sleep(0.001)
        if not message or message.recv() != token:
            raise LoneFailure(f"on rank {MPI.COMM_WORLD.rank}, {error}") from error

    if comm.rank:
        comm.send(token, 0, _ERROR_TAG)
        hear(0)
        return
    for rank in range(1, comm.size):
        hear(rank)
    for rank in range(1, comm.size):
        comm.send(token, rank, _ERROR_TAG)


def total(comm: MPI.Comm, values: np.ndarray) -> np.ndarray:
    """Return the elementwise sum over the ranks."""
    result = np.array(values, dtype=float, order="C")
    if comm.size > 1:
        comm.Allreduce(MPI.IN_PLACE, result)
    return result


def largest(comm: MPI.Comm, values: np.ndarray) -> float:
    """Return the largest magnitude on any rank; infinite if any value is not a number."""
    local = float(np.abs(values).max(initial=0.0))
    local = math.inf if math.isnan(local) else local
    return comm.allreduce(local, MPI.MAX) if comm.size > 1 else local


def bounds(comm: MPI.Comm, points: np.ndarray) -> np.ndarray:
    """Return the lower and upper corners of the box round every rank's points."""
    corners = np.array([-points.min(axis=0, initial=np.inf), points.max(axis=0, initial=-np.inf)])
    comm.Allreduce(MPI.IN_PLACE, corners, MPI.MAX)
    corners[0] *= -1
    return corners
