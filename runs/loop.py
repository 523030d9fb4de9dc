"""The one time loop, which every method shares, and how a run begins and ends."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import perf_counter
from typing import Any

from mpi4py import MPI

from ..cases import Case, build_solver
from ..core.collective import confirm_shared, on_root
from ..core.errors import InputError, LoneFailure, RunFailure, Stopped
from ..core.petsc_errors import petsc_errors
from ..core.signals import stop_requests
from ..solvers import Solver
from .folder import RunFolder
from .output import Output
from .result import Result
from .resume import as_begun, resumable, solver_as_begun
from .stepper import Stepper
from .stopping import abort_on_lone_error, shared_errors


def run(
    case: Case,
    out: str | Path,
    *,
    solver: Solver | None = None,
    resume: bool = False,
    overwrite: bool = False,
    report: bool = True,
    progress: Callable[[float], None] | None = None,
    warn: Callable[[str], None] = lambda _: None,
    on_step: Callable[[Any], None] | None = None,
) -> Result:
    """Run a case, on every rank of the solver's communicator.

    InputError means that no step was taken. RunFailure means that the run failed or was stopped by
    a signal; its results so far are kept.

    Args:
        case: From `minamo.cases.load` or `from_dict`.
        out: The folder for the results.
        solver: In place of the one that `build_solver(case)` gives. It must not have run yet.
        resume: Go on from the folder's last checkpoint.
        overwrite: Replace the results that are there.
        report: Write report.html at the end.
        progress: Is told the time after each step.
        warn: Is told each warning: the case's before the first step, the solver's after the last.
        on_step: Is given the solver, on every rank, at time zero and after each step; in a steady
            run once, at the end. `minamo.solvers.FemSolver` has the fields of `ale` and `explicit`.
    """
    with stepping(
        case, out, solver=solver, resume=resume, overwrite=overwrite, report=report, warn=warn
    ) as stepper:
        if on_step and stepper._is_readable:
            on_step(stepper.solver)
            if not case.time.steady and stepper.solver.user_values():
                stepper._output.write_checkpoint()
        while not stepper.is_finished:
            stepper._march(on_step)
            if progress:
                progress(stepper.time)
    return stepper.result


@contextmanager
def stepping(
    case: Case,
    out: str | Path,
    *,
    solver: Solver | None = None,
    resume: bool = False,
    overwrite: bool = False,
    report: bool = True,
    warn: Callable[[str], None] = lambda _: None,
) -> Iterator[Stepper]:
    """Begin or resume a run, and give its `Stepper` to a `with` block that takes the steps.

    `case`, `out`, `solver`, `resume`, `overwrite`, `report` and `warn` are as for `run`, and so are
    the errors. A block that ends before `time.end` leaves a checkpoint and the status "stopped".
    """
    comm, folder, began = solver.comm if solver else MPI.COMM_WORLD, RunFolder(out), perf_counter()
    if resume and overwrite:
        raise InputError("--resume and --overwrite contradict each other. Give one")

    def admitted() -> dict[str, Any] | None:
        folder.refuse_if_taken(may_replace=resume or overwrite)
        return resumable(folder, case) if resume else None

    with abort_on_lone_error(comm), stop_requests():
        try:
            with shared_errors(comm):
                notes: list[str] = []
                if manifest := on_root(comm, admitted):
                    given, case = case, as_begun(case, manifest)
                    if solver:
                        solver, notes = solver_as_begun(solver, given, case)
                solver = solver or build_solver(case, comm)
                output = Output(case, solver, folder, began, warn, notes)
                stepper = Stepper(case, solver, output)
                if case.time.step and not case.time.steady:
                    solver.check_step(case.time.step)
                on_root(comm, folder.lock)
                # The check is repeated under the lock, when no other run can change the answer.
                manifest = on_root(comm, admitted)
            with _concluded(stepper, output, report):
                output.restart(manifest) if manifest else output.begin()
                with _secured_if_stopped(output):
                    if case.time.steady or not manifest:
                        stepper._start()
                    yield stepper
                if not stepper.is_finished:
                    stepper._leave()
        finally:
            folder.unlock()


@contextmanager
def _secured_if_stopped(output: Output) -> Iterator[None]:
    try:
        yield
    except Stopped:
        output.write_checkpoint()
        raise Stopped(f"stopped by a signal {output.when}. Go on with --resume") from None


@contextmanager
def _concluded(stepper: Stepper, output: Output, report: bool) -> Iterator[None]:
    """However the block ends, leave a summary that says so."""
    comm = stepper.solver.comm
    ending: InputError | RunFailure | None = None
    try:
        try:
            with petsc_errors(comm, "the run"):
                yield
        except Stopped as error:
            ending = error
        except (InputError, RunFailure, OSError) as error:
            confirm_shared(comm, error, "the run")
            ending = _explained(error, output)
        stepper.result = output.conclude(ending, report, stepper.is_finished)
    except (InputError, RunFailure):
        raise
    except BaseException as error:
        output.abandon(str(error) if isinstance(error, LoneFailure) else repr(error))
        raise


def _explained(error: Exception, output: Output) -> InputError | RunFailure:
    """Return the error that the run ends with, for one that every rank has met."""
    if isinstance(error, OSError):
        return RunFailure(
            f"{output.when}, cannot write to {output.folder.path}: {error.strerror}. Mend that, "
            "then go on from the last checkpoint with --resume"
        )
    if isinstance(error, InputError):
        if not output.has_begun:
            raise error
        return error
    with suppress(RunFailure, OSError):
        output.write_fields()
    return RunFailure(f"{output.when}, {error}")
