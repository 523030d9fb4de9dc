"""Ending a run on every rank after an error that only some ranks meet."""

import os
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from mpi4py import MPI

from ..core.collective import confirm_shared
from ..core.errors import InputError, LoneFailure, RunFailure
from ..core.petsc_errors import petsc_errors


@contextmanager
def shared_errors(comm: MPI.Comm) -> Iterator[None]:
    """Share errors among the ranks, for work outside the time loop. An InputError or a RunFailure
    that leaves the block is on every rank. PETSc's errors and the file system's become one of
    them."""
    try:
        with petsc_errors(comm, "the set-up"):
            yield
    except OSError as error:
        refusal = InputError(f"cannot use {error.filename or 'a file'}: {error.strerror}")
        confirm_shared(comm, refusal, "the set-up")
        raise refusal from None
    except (InputError, RunFailure) as error:
        confirm_shared(comm, error, "the set-up")
        raise


@contextmanager
def abort_on_lone_error(comm: MPI.Comm) -> Iterator[None]:
    """Abort the job on an unexpected error, which may be this rank's alone and leave the others
    waiting."""
    try:
        yield
    except (InputError, RunFailure):
        raise
    except LoneFailure as error:
        print(f"minamo: the run ended early: {error}.", file=sys.stderr)
        _abort(comm, 2 if isinstance(error.__cause__, InputError) else 1)
    except Exception:
        if comm.size > 1:
            traceback.print_exc()
            _abort(comm, 1)
        raise


def _abort(comm: MPI.Comm, status: int) -> None:
    sys.stderr.flush()
    time.sleep(0.2)  # The launcher drops the output that it has not yet passed on.
    comm.Abort(status)
    # MPICH's Abort only asks the launcher to end the job, and may return before it has.
    os._exit(status)
