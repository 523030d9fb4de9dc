"""Compiling a form's loops into a shared library, kept in the cache of forms."""

import ctypes
import functools
import hashlib
import os
import platform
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

# Division by one number several times may go by its reciprocal. Sums keep their order.
_FLAGS = "-O2 -shared -fPIC -w -fno-math-errno -fno-trapping-math -freciprocal-math -fopenmp-simd"


def load_loops(form: ufl.Form, layout: Layout, comm: MPI.Comm) -> ctypes.CDLL | None:
    """None on every rank if the form or the compiler is beyond this assembler."""
    folder, is_native = form_folder(form, comm)
    flags = [*_FLAGS.split(), *(["-march=native"] if is_native else [])]
    if is_native and platform.machine() == "x86_64":
        flags.append("-mprefer-vector-width=512")
    flags += os.environ.get("MINAMO_CFLAGS", "").split()
    facts = repr([form.signature(), layout, flags, _generator_version()])
    path = folder / f"loops-{hashlib.sha256(facts.encode()).hexdigest()[:16]}.so"

    def provide() -> ctypes.CDLL | None:
        with refusing_unwritable(folder):
            return _opened(path) or _built(form, layout, flags, path)

    # The others find what rank 0 has built, unless they see other disks.
    if not on_root(comm, lambda: provide() is not None):
        return None
    with together(comm):
        library = provide()
    return library if comm.allreduce(library is not None, MPI.LAND) else None


def _opened(path: Path) -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL(str(path))
    except OSError:
        return None


def _built(form: ufl.Form, layout: Layout, flags: list[str], path: Path) -> ctypes.CDLL | None:
    """The library takes its name only when it is whole, so runs may be killed or simultaneous."""
    command = compiler()
    try:
        source = form_source(form, layout)
    # UFL's complaints about a form derive from BaseException. DOLFINx will make them again.
    except (Exception, ufl.algorithms.check_arities.ArityMismatch):
        return None
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        built = Path(scratch, path.name)
        command += [*flags, "-x", "c", "-", "-o", str(built), "-lm"]
        if subprocess.run(command, input=source.encode(), capture_output=True).returncode:
            return None
        with built.open("rb") as file:
            os.fsync(file.fileno())
        built.replace(path)
    return _opened(path)


@functools.cache
def _generator_version() -> str:
    digest = hashlib.sha256(f"{ffcx.__version__} {basix.__version__} {ufl.__version__}".encode())
    for name in ("lanes.h", "printer.py", "source.py"):
        digest.update(Path(__file__).with_name(name).read_bytes())
    return digest.hexdigest()
