"""Compiling forms into a cache that survives killed and simultaneous runs."""

import fcntl
import functools
import hashlib
import os
import shutil
import sysconfig
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from mpi4py import MPI

import dolfinx
import ufl

from ...core.caches import cache_folder
from ...core.collective import together
from ...core.errors import InputError

_ELSEWHERE = "Set XDG_CACHE_HOME to a folder that you can write to"


def compile_form(form: ufl.Form, comm: MPI.Comm) -> dolfinx.fem.Form:
    """`dolfinx.fem.form`, in Minamo's cache."""
    folder, is_native = form_folder(form, comm)
    flags = ["-O2", "-g0", "-fno-math-errno", *(["-march=native"] if is_native else [])]
    with ExitStack() as held:
        with together(comm), refusing_unwritable(folder):
            if comm.rank == 0:
                held.enter_context(_locked(folder))
                _prepare(folder)
        options = {"cache_dir": folder, "cffi_extra_compile_args": flags}
        return dolfinx.fem.form(form, jit_options=options)


def form_folder(form: ufl.Form, comm: MPI.Comm) -> tuple[Path, bool]:
    """Where a form is kept, and whether all ranks have one processor, to tune it for."""
    is_native = len(set(comm.allgather(_processor()))) == 1 and _processor() != "generic"
    place = Path(_processor() if is_native else "generic", comm.bcast(form.signature()[:24]))
    with together(comm):
        if (root := cache_folder()) is None:
            raise InputError(f"there is nowhere to keep compiled forms. {_ELSEWHERE}")
    return root / place, is_native


@contextmanager
def refusing_unwritable(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}. {_ELSEWHERE}") from None


def compiler() -> list[str]:
    """The command of the C compiler."""
    command = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc").split()
    if shutil.which(command[0]) is None:
        raise InputError(
            f"the C compiler '{command[0]}' is missing, and FEniCSx needs it. "
            "On Debian or Ubuntu: sudo apt-get install build-essential"
        )
    return command


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        with suppress(OSError):  # Some cluster file systems have no locks.
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _prepare(folder: Path) -> None:
    # FFCx takes a source without its marker for a compile in progress, and waits for it.
    for source in folder.glob("*.c"):
        if not source.with_suffix(".c.cached").exists():
            source.unlink()
    if not any(folder.glob("*.c")):
        compiler()


@functools.cache
def _processor() -> str:
    with suppress(OSError), open("/proc/cpuinfo") as info:
        for line in info:
            if line.startswith("flags"):
                return hashlib.sha256(line.encode()).hexdigest()[:8]
    return "generic"
