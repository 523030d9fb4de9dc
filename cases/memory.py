"""The memory that a run has used, and refusing one that the machine cannot hold."""

import os
import re
import resource
from contextlib import suppress
from pathlib import Path

from mpi4py import MPI

from ..meshes.errors import InputError

BYTES_A_RANK = 250e6
"""Python and the libraries, before any problem is built."""


def refuse_oversized(needed: float | None, comm: MPI.Comm) -> None:
    available = sum(dict(comm.allgather((MPI.Get_processor_name(), _machine_bytes()))).values())
    if needed is not None and not needed + comm.size * BYTES_A_RANK <= available:
        raise InputError(
            f"this case needs about {needed / 2**30:.3g} GiB of memory, and there is "
            f"{available / 2**30:.3g} GiB. Use a coarser method.resolution or more machines"
        )


def peak_memory_kib() -> int:
    """Of this process alone. The system's own count starts from that of the parent process."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text()):
            return int(found[1])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _machine_bytes() -> int:
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits)
