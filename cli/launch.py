"""Starting MPI and PETSc, and turning errors into messages and exit statuses."""

import gc
import itertools
import os
import re
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from ..core.installation import find_own_tools, mend

if TYPE_CHECKING:
    from mpi4py import MPI

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
# The variables by which launchers tell a process its job's size and its rank.
_LAUNCHERS = {
    "OMPI_COMM_WORLD_SIZE": "OMPI_COMM_WORLD_RANK",
    "PMI_SIZE": "PMI_RANK",
    "SLURM_STEP_NUM_TASKS": "SLURM_PROCID",
}


def split_petsc_options(arguments: list[str]) -> tuple[list[str], list[str]]:
    """Return Minamo's arguments, and PETSc's: words with one dash, such as -ksp_type, and their
    values."""
    own: list[str] = []
    petsc: list[str] = []
    may_be_value = False
    for argument in arguments:
        is_name = bool(re.fullmatch(r"-[a-z]\w\w+", argument))
        is_value = may_be_value and not re.fullmatch(r"-[-a-z].*|.*\.toml", argument)
        (petsc if is_name or is_value else own).append(argument)
        may_be_value = is_name
    return own, petsc


def say(comm: "MPI.Comm", text: str, is_error: bool = False) -> None:
    if comm.rank == 0:
        print(text, file=sys.stderr if is_error else sys.stdout, flush=True)


@contextmanager
def session(petsc_options: list[str], computes: bool = True) -> Iterator["MPI.Comm"]:
    """Set up MPI and PETSc. A command that `computes` is refused if a launcher started separate
    copies of it."""
    for name in _THREAD_COUNTS:
        os.environ.setdefault(name, "1")
    with _lasting_objects():
        comm = _start(petsc_options, computes)

        from petsc4py import PETSc

        from ..core.caches import cache_warnings
        from ..core.errors import InputError, RunFailure
        from ..runs.stopping import abort_on_lone_error, shared_errors

    for warning in cache_warnings() if computes else []:
        say(comm, f"warning: {warning}", is_error=True)
    try:
        with abort_on_lone_error(comm), shared_errors(comm):
            yield comm
    except (InputError, RunFailure) as error:
        is_input = isinstance(error, InputError)
        text = str(error) if str(error).endswith((".", "?")) else f"{error}."
        say(comm, f"minamo: {'' if is_input else 'the run ended early: '}{text}", is_error=True)
        comm.barrier()
        sys.exit(2 if is_input else 1)
    for option in petsc_options:
        # PETSc reads its logging options only as it exits.
        if re.match("-(?!log_|options_|info)[a-z]", option) and not PETSc.Options().used(
            option[1:]
        ):
            say(comm, f"warning: the PETSc option {option} was not used.", is_error=True)


@contextmanager
def _lasting_objects() -> Iterator[None]:
    """Pause the garbage collector, since imports make many objects and no garbage."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _start(petsc_options: list[str], computes: bool) -> "MPI.Comm":
    find_own_tools()
    try:
        _start_mpi(computes)
        from mpi4py import MPI

        _start_petsc(petsc_options)
        _import_dolfinx()
    except (ImportError, OSError, RuntimeError) as error:
        _refuse(f"FEniCSx cannot start ({error}). {mend('FEniCSx')}.")
    if computes and MPI.COMM_WORLD.size == 1:
        _refuse_foreign_launcher()
    return MPI.COMM_WORLD


def _start_mpi(computes: bool) -> None:
    """Start MPI. MPICH aborts on the settings of Open MPI's launcher, and on those of PMIx unless
    it was built with that. Without a server they are of no use to any MPI. They are removed, so
    that it can start and tell its size."""
    import mpi4py

    foreign = [name for name in os.environ if name.startswith(("OMPI_COMM_WORLD_", "PMIX_"))]
    mpi4py.rc(initialize=not foreign, finalize=True)
    from mpi4py import MPI

    if MPI.Is_initialized():
        return
    lacks_pmix = MPI.get_vendor()[0] == "MPICH" and "pmix" not in MPI.Get_library_version().lower()
    if lacks_pmix or not any(name.startswith("PMIX_SERVER_URI") for name in foreign):
        if computes and "PMI_SIZE" not in os.environ:
            _refuse_foreign_launcher()
        for name in foreign:
            del os.environ[name]
    MPI.Init()


def _import_dolfinx() -> None:
    """Import DOLFINx without numba, which FFCx would load slowly for helpers that no command
    uses."""
    is_hidden = sys.modules.setdefault("numba", None) is None  # type: ignore[arg-type]
    try:
        import dolfinx  # noqa: F401
    finally:
        if is_hidden:
            del sys.modules["numba"]


def _start_petsc(options: list[str]) -> None:
    from mpi4py import MPI

    import petsc4py

    is_shown = MPI.COMM_WORLD.rank == 0
    for name, value in itertools.pairwise(options):
        if name.startswith("-options_file") and not os.access(value, os.R_OK):
            _refuse(f"cannot read {value}, which {name} names.", is_shown)
    try:
        petsc4py.init([sys.argv[0], *options])
    except RuntimeError:
        if not (options or os.environ.get("PETSC_OPTIONS")):
            raise
        _refuse("PETSc cannot start with the options that it was given. Check them.", is_shown)
    # PETSc would abort on a closed pipe, as after `| head`, and leave the summary running.
    signal.signal(signal.SIGPIPE, signal.SIG_IGN)


def _refuse_foreign_launcher() -> None:
    # A shell from `srun --pty` has a step's settings, though only one task runs what is typed.
    is_shell = "SLURM_PTY_PORT" in os.environ and "OMPI_COMM_WORLD_SIZE" not in os.environ
    # One launcher may have been started by another. The innermost counts.
    size = next((name for name in _LAUNCHERS if name in os.environ), None)
    if size and not is_shell and os.environ[size] not in ("", "0", "1"):
        _refuse(
            f"the launcher started {os.environ[size]} separate one-rank runs, because it belongs "
            f"to another MPI. Use {Path(sys.executable).with_name('mpirun')}",
            os.environ.get(_LAUNCHERS[size], "0") == "0",
        )


def _refuse(message: str, is_shown: bool = True) -> NoReturn:
    if is_shown:
        print(f"minamo: {message}", file=sys.stderr)
    sys.exit(2)
