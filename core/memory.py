"""The memory that a run has used, and refusing one that the machine cannot hold."""

import os
import re
import resource
import sys
from contextlib import suppress
from pathlib import Path

from mpi4py import MPI

from .errors import InputError

BYTES_A_RANK = 250e6
"""The memory of Python and the libraries, before any problem is built."""


def refuse_oversized(needed: float | None, comm: MPI.Comm) -> None:
    available = available_bytes(comm)
    if needed is not None and not needed + comm.size * BYTES_A_RANK <= available:
        raise InputError(
            f"this case needs about {needed / 2**30:.3g} GiB of memory, and there is "
            f"{available / 2**30:.3g} GiB. Use a coarser method.resolution or more machines"
        )


def peak_memory_kib() -> int:
    """Return this process's peak memory. The system's own count starts from the parent's."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text()):
            return int(found[1])
    return kib_of(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


def kib_of(max_rss: int) -> int:
    """Convert an `ru_maxrss`, which macOS gives in bytes and Linux in KiB."""
    return max_rss // 1024 if sys.platform == "darwin" else max_rss


def available_bytes(comm: MPI.Comm) -> int:
    """Return the available memory: on each machine, the least of its own and its cgroups'
    limits."""
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    group, limit = cgroup_limit() or ("", physical)
    machines: dict[tuple[str, int], dict[str, int]] = {}
    for machine, name, size in comm.allgather(((MPI.Get_processor_name(), physical), group, limit)):
        machines.setdefault(machine, {})[name] = size
    return sum(min(whole, sum(groups.values())) for (_, whole), groups in machines.items())


def cgroup_limit(root: Path = Path("/")) -> tuple[str, int] | None:
    """Return the tightest limit on this process's control group or any above it, and whose it
    is."""
    limits = {}
    with suppress(OSError):
        groups = re.findall(r"(?m)^\d+:([^:]*):/(.*)", (root / "proc/self/cgroup").read_text())
        for controllers, group in groups:
            if controllers and "memory" not in controllers.split(","):
                continue
            # Version 1 has a tree for each controller, and version 2 one for all.
            tree = root / "sys/fs/cgroup" / controllers
            file = "memory.limit_in_bytes" if controllers else "memory.max"
            for folder in (*reversed(Path(group).parents), Path(group)):
                with suppress(OSError, ValueError):
                    limits[str(tree / folder)] = int((tree / folder / file).read_text())
    return min(limits.items(), key=lambda entry: entry[1], default=None)
