"""Compiling forms into a cache that survives killed and simultaneous runs."""

import os
import platform
import shutil
import sysconfig
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from mpi4py import MPI

import dolfinx
import ufl

from ...core.caches import cache_folder, locked, processor
from ...core.collective import together
from ...core.errors import InputError
from ...core.installation import find_own_tools, mend

_ELSEWHERE = "Set XDG_CACHE_HOME to a folder that you can write to"


def compile_form(form: ufl.Form, comm: MPI.Comm) -> dolfinx.fem.Form:
    """Compile a form as `dolfinx.fem.form` does, in Minamo's cache."""
    folder, tuning = form_folder(form, comm)
    flags = ["-O2", "-g0", "-fno-math-errno", *tuning]
    with ExitStack() as held:
        with together(comm), refusing_unwritable(folder):
            if comm.rank == 0:
                held.enter_context(locked(folder))
                _prepare(folder)
        options = {"cache_dir": folder, "cffi_extra_compile_args": flags}
        return dolfinx.fem.form(form, jit_options=options)


def form_folder(form: ufl.Form, comm: MPI.Comm) -> tuple[Path, list[str]]:
    """Return where a form is kept, and the flags that tune it if all ranks have one processor."""
    is_native = len(set(comm.allgather(processor()))) == 1
    place = Path(processor() if is_native else "generic", comm.bcast(form.signature()[:24]))
    with together(comm):
        if (root := cache_folder()) is None:
            raise InputError(f"there is nowhere to keep compiled forms. {_ELSEWHERE}")
    tuning = "-march=native" if platform.machine() == "x86_64" else "-mcpu=native"
    return root / place, [tuning] * is_native


@contextmanager
def refusing_unwritable(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}. {_ELSEWHERE}") from None


def compiler() -> list[str]:
    """Return the command of the C compiler."""
    find_own_tools()
    command = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc").split()
    if shutil.which(command[0]) is None:
        raise InputError(
            f"the C compiler '{command[0]}' is missing, and FEniCSx needs it. {mend('compiler')}"
        )
    return command


def _prepare(folder: Path) -> None:
    # FFCx takes a source without its marker for a compile in progress, and waits for it.
    for source in folder.glob("*.c"):
        if not source.with_suffix(".c.cached").exists():
            source.unlink()
    find_own_tools()
    if not any(folder.glob("*.c")):
        compiler()
