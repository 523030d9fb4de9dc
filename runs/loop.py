"""The one time loop, which every method shares."""

import functools
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple

from mpi4py import MPI

import numpy as np

from ..cases import Case, build_solver
from ..cases.methods import case_warnings, remesh, solver_warnings
from ..cases.reading.files import as_dict, as_toml
from ..core.collective import confirm_shared, on_root, together
from ..core.errors import InputError, LoneFailure, NotConverged, RunFailure, Stopped
from ..core.memory import peak_memory_kib
from ..core.petsc_errors import petsc_errors
from ..core.signals import stop_if_asked, stop_requests
from ..solvers import Solver
from ..solvers.protocol import (
    ExactInTime,
    assembly_warnings,
    design_facts,
    form_changes,
    mesh_origin,
)
from . import series
from .checkpoint import read_state, write_checkpoint
from .clock import Clock, has_reached, is_due, times_between
from .fields import FieldWriter
from .folder import RunFolder
from .modes import prepare_lone_modes
from .recorder import Recorder
from .resume import as_begun, fingerprint, refuse_other_form, refuse_other_mesh, resumable
from .stopping import abort_on_lone_error, shared_errors
from .storage import write_atomically
from .summary import LiveSummary, write_summary

if TYPE_CHECKING:
    from pandas import DataFrame

# How often an automatic step that fails is halved before the run gives up.
_HALVINGS = 4
# A solver that is exact in time is read at so many times at once, which bounds the memory.
_READINGS_AT_ONCE = 4096


@dataclass(frozen=True)
class Result:
    """What `run` gives. In a notebook it shows its plots.

    Args:
        folder: Where the results are.
        summary: The contents of summary.json.
    """

    folder: Path
    summary: dict[str, Any]

    @property
    def series(self) -> dict[str, np.ndarray]:
        """The columns of series.csv, by name."""
        return series.read_series(self.folder)

    def to_pandas(self) -> "DataFrame":
        """The series as a table, in SI units, with the time as its index."""
        from pandas import DataFrame

        return DataFrame(self.series or {"time": np.zeros(0)}).set_index("time")

    def _repr_html_(self) -> str:
        from .report.page import notebook_view

        return notebook_view(self.folder, self.summary)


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
    comm, folder, began = solver.comm if solver else MPI.COMM_WORLD, RunFolder(out), perf_counter()
    if resume and overwrite:
        raise InputError("--resume and --overwrite contradict each other. Give one")

    def admitted() -> dict[str, Any] | None:
        folder.refuse_if_taken(may_replace=resume or overwrite)
        return resumable(folder, case) if resume else None

    with abort_on_lone_error(comm), stop_requests():
        try:
            with shared_errors(comm):
                if manifest := on_root(comm, admitted):
                    given, case = case, as_begun(case, manifest)
                    if solver and as_dict(given) != as_dict(case):
                        remesh(solver, case)
                job = _Run(case, solver or build_solver(case, comm), folder, began, warn)
                on_root(comm, folder.lock)
                # Once more, now that no other run can change the answer.
                manifest = on_root(comm, admitted)
            return job.execute(manifest, report, _Listeners(progress, on_step))
        finally:
            folder.unlock()


class _Listeners(NamedTuple):
    progress: Callable[[float], None] | None
    on_step: Callable[[Any], None] | None

    def show(self, solver: Solver) -> None:
        if self.on_step:
            self.on_step(solver)


class _Run:
    def __init__(
        self,
        case: Case,
        solver: Solver,
        folder: RunFolder,
        began: float,
        warn: Callable[[str], None],
    ) -> None:
        self._case, self._solver, self._folder, self._comm = case, solver, folder, solver.comm
        self._began, self._steps = began, 0
        self._stepping_seconds, self._is_exact = 0.0, isinstance(solver, ExactInTime)
        self._warn = warn
        self._live: LiveSummary | None = None
        self._recorder = Recorder(case, solver, folder)
        with together(solver.comm):
            self._warnings = case_warnings(case) + solver_warnings(case, solver)
        self._fields = FieldWriter(folder, solver.comm)
        self._clock = Clock.of(case, solver)
        self._fingerprint = on_root(solver.comm, lambda: fingerprint(case))
        if case.time.step and not case.time.steady:
            solver.check_step(case.time.step)

    def execute(
        self,
        manifest: dict[str, Any] | None,
        report: bool,
        listeners: _Listeners,
    ) -> Result:
        try:
            return self._conclude(self._compute(manifest, listeners), report)
        except (InputError, RunFailure):
            raise
        except BaseException as error:
            # This rank may be alone, so it tells the summary by itself.
            if self._live:
                cause = str(error) if isinstance(error, LoneFailure) else repr(error)
                ending = {"status": "failed", "message": f"{self._now()}, {cause}"}
                self._live.update(self._progress() | ending, is_last=True)
            raise

    def _compute(
        self, manifest: dict[str, Any] | None, listeners: _Listeners
    ) -> InputError | RunFailure | None:
        """Gives what ended the run early, if anything did."""
        try:
            with petsc_errors(self._comm, "the run"):
                self._take_up(manifest) if manifest else self._begin(listeners)
                try:
                    (self._settle if self._case.time.steady else self._march)(listeners)
                except Stopped:
                    self._write_checkpoint()
                    return Stopped(f"stopped by a signal {self._now()}. Go on with --resume")
        except (InputError, RunFailure, OSError) as error:
            confirm_shared(self._comm, error, "the run")
            if isinstance(error, OSError):
                return RunFailure(
                    f"{self._now()}, cannot write to {self._folder.path}: {error.strerror}. Mend "
                    "that, then go on from the last checkpoint with --resume"
                )
            if isinstance(error, InputError):
                if not self._live:
                    raise
                return error
            with suppress(RunFailure, OSError):
                self._write_fields()
            return RunFailure(f"{self._now()}, {error}")
        return None

    def _later_warnings(self) -> list[str]:
        notes = assembly_warnings(self._solver) + self._solver.warnings()
        return [note for note in notes if note not in self._warnings]

    def _conclude(self, ending: InputError | RunFailure | None, report: bool) -> Result:
        status = "stopped" if isinstance(ending, Stopped) else "failed" if ending else "finished"
        try:
            with suppress(*[OSError] * bool(ending)):
                self._recorder.write_balances()
            summary = self._write_summary(status, str(ending or ""))
            self._live = None
            for warning in summary["warnings"][len(self._warnings) :]:
                self._warn(warning)
            if report and status != "stopped" and not isinstance(ending, InputError):
                prepare_lone_modes(self._comm)
                on_root(self._comm, self._write_report)
        except (InputError, OSError) as error:
            confirm_shared(self._comm, error, "the end")
            cause = getattr(error, "strerror", error)
            ending = ending or RunFailure(f"cannot write to {self._folder.path}: {cause}")
            if self._live and self._comm.rank == 0:
                self._live.update(self._progress() | {"status": "failed", "message": str(ending)})
        if ending:
            raise ending
        return Result(self._folder.path, summary)

    def _begin(self, listeners: _Listeners) -> None:
        on_root(self._comm, self._folder.clear)
        self._announce()
        self._fields.keep(0, [])
        if not self._case.time.steady:
            self._solver.start(self._next_step())
            self._recorder.read(is_row=True)
            self._write_fields()
            self._write_checkpoint()
            listeners.show(self._solver)

    def _take_up(self, manifest: dict[str, Any]) -> None:
        solver, folder = self._solver, self._folder
        if origin := mesh_origin(solver):
            volume = None if self._case.has_zones else solver.volume()
            on_root(self._comm, lambda: refuse_other_mesh(folder, manifest, origin, volume))
        refuse_other_form(manifest, form_changes(solver))
        keys = solver.wanted_keys()
        solver.restore(read_state(folder.checkpoint, manifest["pieces"], self._comm, keys))
        self._steps, self._stepping_seconds = manifest["steps"], manifest["stepping_seconds"]
        self._began -= manifest["wall_seconds"]
        self._recorder.restore(manifest)
        self._fields.keep(manifest["frames"], manifest.get("index"))
        if lost := manifest["frames"] - len(self._fields.frames):
            self._warnings.append(
                f"{lost} earlier frame(s) of the fields are missing or damaged, and are left out."
            )
        self._announce()

    def _announce(self) -> None:
        self._write_summary("running", "")
        text = as_toml(self._case)
        on_root(self._comm, lambda: write_atomically(self._folder.case, text, durable=True))
        for outdated in (self._folder.report, self._folder.envelope):
            on_root(self._comm, functools.partial(outdated.unlink, missing_ok=True))
        for warning in self._warnings:
            self._warn(warning)

    def _settle(self, listeners: _Listeners) -> None:
        self._solver.settle()
        self._recorder.read(is_row=True)
        self._write_fields()
        listeners.show(self._solver)

    def _march(self, listeners: _Listeners) -> None:
        solver, output = self._solver, self._case.output
        while not self._clock.is_finished(solver.time):
            stop_if_asked(self._comm)
            if self._is_exact and not listeners.on_step:
                self._leap()
            step = self._advance()
            time, is_last = solver.time, self._clock.is_finished(solver.time)
            is_shown = any(has_reached(moment, time, step) for moment in output.snapshots)
            self._recorder.read(is_last or self._clock.is_row(time, step))
            if is_last or is_shown or is_due(output.fields_every, time, step):
                self._write_fields()
            if is_secured := is_last or is_due(output.checkpoint_every, time, step):
                self._write_checkpoint()
            if self._comm.rank == 0 and self._live and (is_secured or self._live.is_stale):
                self._live.update(self._progress())
            if listeners.progress:
                listeners.progress(time)
            listeners.show(solver)

    def _leap(self) -> None:
        """Take at once the steps before the next one that more than the series is written at."""
        solver, output = self._solver, self._case.output
        longest = self._case.time.step or solver.suggest_step()
        intervals = [every for every in (output.fields_every, output.checkpoint_every) if every]
        times, are_due = self._clock.quiet_times(solver.time, longest, intervals)
        if not len(times):
            return
        self._read_through(self._readings_up_to(times), times[are_due])
        self._steps += len(times)

    def _readings_up_to(self, ends: np.ndarray) -> np.ndarray:
        """The times at which to read an exact solver over the steps with these `ends`. It is read
        within a fixed step too, as often as it would be without one."""
        if not self._case.time.step:
            return ends
        return times_between(self._solver.time, ends, self._solver.suggest_step())

    def _read_through(self, times: np.ndarray, row_times: np.ndarray) -> None:
        solver = self._solver
        assert isinstance(solver, ExactInTime)
        for first in range(0, len(times), _READINGS_AT_ONCE):
            began, some = perf_counter(), times[first : first + _READINGS_AT_ONCE]
            readings = solver.advance_through(some)
            self._stepping_seconds += perf_counter() - began
            self._recorder.take(series.rows_of(solver, some, readings), np.isin(some, row_times))

    def _now(self) -> str:
        if self._case.time.steady:
            return "on the way to the steady state"
        return f"at t = {self._solver.time:.6g} s"

    def _progress(self) -> dict[str, Any]:
        return {
            "time": float(f"{self._solver.time:.11g}"),
            "steps": self._steps,
            "wall_seconds": perf_counter() - self._began,
            "stepping_seconds": self._stepping_seconds,
        }

    def _next_step(self) -> float:
        longest = self._case.time.step or self._solver.suggest_step()
        if not longest > 1e-11 * self._clock.end:
            raise RunFailure("the automatic step has shrunk to nothing: the flow has blown up")
        return self._clock.next_step(self._solver.time, longest)

    def _advance(self) -> float:
        step, covered = self._next_step(), 0.0
        if self._is_exact:
            start = self._solver.time
            self._read_through(self._readings_up_to(np.array([start + step]))[:-1], np.zeros(0))
            covered = self._solver.time - start
        began = perf_counter()
        for halvings in range(_HALVINGS + 1):
            try:
                self._solver.advance(step - covered)
                break
            except NotConverged as error:
                if self._case.time.step or halvings == _HALVINGS:
                    advice = (
                        "a shorter time.step, or none"
                        if self._case.time.step
                        else "a finer method.resolution"
                    )
                    raise RunFailure(
                        f"with a step of {step:.3g} s, {error}. Try {advice}"
                    ) from None
                step /= 2
        self._steps += 1
        self._stepping_seconds += perf_counter() - began
        return step

    def _write_fields(self) -> None:
        if self._solver.time > self._fields.last_time * (1 + 1e-10):
            self._fields.write(self._solver.time, self._solver.snapshots())

    def _write_checkpoint(self) -> None:
        progress = self._progress() | {
            "time": self._solver.time,
            **self._recorder.state(),
            "frames": self._fields.count,
            "index": self._fields.frames,
            "case": self._fingerprint,
            "mesh": mesh_origin(self._solver),
            "form": form_changes(self._solver),
        }
        write_checkpoint(self._folder.checkpoint, self._comm, self._solver.state(), progress)

    def _write_summary(self, status: str, message: str) -> dict[str, Any]:
        peak_kib = self._comm.allreduce(peak_memory_kib(), MPI.MAX)
        changes = {name: record["change"] for name, record in form_changes(self._solver).items()}
        facts = {
            "status": status,
            "message": message,
            "title": self._case.title,
            "method": self._case.method.name,
            **({"form": changes} if changes else {}),
            **self._progress(),
            "ranks": self._comm.size,
            "peak_memory_mib": round(peak_kib / 1024),
            "sizes": self._solver.sizes(),
            "work": self._solver.work(),
            **getattr(self._solver, "volume_corrections", dict)(),
            "warnings": self._warnings + self._later_warnings(),
            **({} if status == "running" else {"design": design_facts(self._solver)}),
        }
        given = self._folder, self._case, facts, self._recorder
        summary = on_root(self._comm, lambda: write_summary(*given))
        self._live = LiveSummary(*given, summary)
        return summary

    def _write_report(self) -> None:
        from .report import write_report  # Matplotlib is slow to import.

        write_report(self._folder.path)
