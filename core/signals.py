"""Stopping on SIGINT or SIGTERM, on every rank and where it is safe to."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from mpi4py import MPI

from .errors import Stopped

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_received = threading.Event()


@contextmanager
def stop_requests() -> Iterator[None]:
    """Defer signals within the block: they are recorded, and not acted on."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = [signal.signal(kind, lambda *_: _received.set()) for kind in _SIGNALS]
    try:
        yield
    finally:
        for kind, handler in zip(_SIGNALS, before, strict=True):
            signal.signal(kind, handler or signal.SIG_DFL)
        _received.clear()


def stop_if_asked(comm: MPI.Comm) -> None:
    """Raise Stopped on all ranks if a signal came. Call it only where the state can be
    checkpointed."""
    if comm.allreduce(_received.is_set(), MPI.LOR):
        raise Stopped("stopped by a signal")
