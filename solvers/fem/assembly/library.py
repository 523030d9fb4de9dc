"""Compiling a form's loops into a shared library, kept in the cache of forms."""

import ctypes
import functools
import hashlib
import os
import subprocess
import tempfile
from pathlib import Path

from mpi4py import MPI

import basix
import ffcx
import ufl

from ....core.collective import on_root, together
from ..jit import compiler, form_folder, refusing_unwritable
from .source import Layout, form_source

# Repeated division by one number may use its reciprocal. Sums keep their order.
_FLAGS = "-O2 -shared -fPIC -w -fno-math-errno -fno-trapping-math -freciprocal-math -fopenmp-simd"


class CompilerError(Exception):
    """The compiler rejected a form's loops. The message is its first complaint."""


def load_loops(form: ufl.Form, layout: Layout, comm: MPI.Comm) -> ctypes.CDLL | None:
    """Return None if the form is beyond this assembler. That, or a CompilerError, is on every
    rank."""
    folder, tuning = form_folder(form, comm)
    flags = [*_FLAGS.split(), *tuning]
    if "-march=native" in tuning:
        flags.append("-mprefer-vector-width=512")
    flags += os.environ.get("MINAMO_CFLAGS", "").split()
    facts = repr([form.signature(), layout, flags, _generator_version()])
    path = folder / f"loops-{hashlib.sha256(facts.encode()).hexdigest()[:16]}.so"

    def provide() -> ctypes.CDLL | str:
        with refusing_unwritable(folder):
            return _opened(path) or _built(form, layout, flags, path)

    def failure_of(outcome: ctypes.CDLL | str) -> str | None:
        return outcome if isinstance(outcome, str) else None

    # The others find what rank 0 has built, unless they see other disks.
    failures = [on_root(comm, lambda: failure_of(provide()))]
    if failures == [None]:
        with together(comm):
            library = provide()
        failures = comm.allgather(failure_of(library))
        if set(failures) == {None} and isinstance(library, ctypes.CDLL):
            return library
    if complaint := next(filter(None, failures), None):
        raise CompilerError(complaint)
    return None


def _opened(path: Path) -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL(str(path))
    except OSError:
        return None


def _built(form: ufl.Form, layout: Layout, flags: list[str], path: Path) -> ctypes.CDLL | str:
    """Return the library, or else the compiler's complaint, which is empty if it was never asked.

    The library takes its name only when it is whole, so runs may be killed or simultaneous.
    """
    command = compiler()
    try:
        source = form_source(form, layout)
    # UFL's errors about a form derive from BaseException. DOLFINx will raise them again.
    except (Exception, ufl.algorithms.check_arities.ArityMismatch):
        return ""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        built = Path(scratch, path.name)
        command += [*flags, "-x", "c", "-", "-o", str(built), "-lm"]
        done = subprocess.run(command, input=source, capture_output=True, errors="replace")
        if done.returncode:
            lines = [*done.stderr.splitlines(), f"exit status {done.returncode}"]
            return next((line for line in lines if "error" in line), lines[0])[:200]
        with built.open("rb") as file:
            os.fsync(file.fileno())
        built.replace(path)
    return _opened(path) or "its library cannot be loaded"


@functools.cache
def _generator_version() -> str:
    digest = hashlib.sha256(f"{ffcx.__version__} {basix.__version__} {ufl.__version__}".encode())
    for name in ("lanes.h", "printer.py", "source.py"):
        digest.update(Path(__file__).with_name(name).read_bytes())
    return digest.hexdigest()
