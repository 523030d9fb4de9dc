"""The one time loop, which every method shares."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import Any

from mpi4py import MPI

import numpy as np

from ..cases import Case, build_solver
from ..cases.files import as_toml
from ..cases.memory import peak_memory_kib
from ..cases.methods import case_warnings
from ..meshes.collective import on_root, together
from ..meshes.errors import InputError, NotConverged, RunFailure, Stopped
from ..solvers import Solver
from . import series
from .checkpoint import read_manifest, read_state, write_checkpoint
from .clock import Clock, has_reached, is_due
from .fields import FieldWriter
from .folder import RunFolder
from .resume import fingerprint, refuse_changes
from .stopping import abort_on_lone_error, stop_requests
from .storage import write_atomically
from .summary import read_summary, write_summary

# How often an automatic step that fails is halved before the run gives up.
_HALVINGS = 4


@dataclass(frozen=True)
class Result:
    """`summary` holds summary.json, and `series` the columns of series.csv."""

    folder: Path
    summary: dict[str, Any]

    @property
    def series(self) -> dict[str, np.ndarray]:
        return series.read_series(self.folder)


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
) -> Result:
    """Run a case into the folder `out`, on every rank of the solver's communicator.

    `solver` replaces the one that `build_solver(case)` gives. `progress` is told the time after
    each step, and `warn` each warning: the case's before the first step, and the solver's after the
    last. InputError means that nothing was run. RunFailure means that the run failed or was stopped
    by a signal; its results so far are kept.
    """
    comm, folder, began = solver.comm if solver else MPI.COMM_WORLD, RunFolder(out), perf_counter()
    if resume and overwrite:
        raise InputError("--resume and --overwrite contradict each other. Give one")
    with abort_on_lone_error(comm), stop_requests() as signals:
        on_root(comm, lambda: folder.refuse_if_taken(may_replace=resume or overwrite))
        if resume:
            on_root(comm, lambda: _resumable(folder, case))
        job = _Run(case, solver or build_solver(case, comm), folder, began, warn)
        try:
            on_root(comm, folder.lock)
            # Once more, now that no other run can change the answer.
            on_root(comm, lambda: folder.refuse_if_taken(may_replace=resume or overwrite))
            manifest = on_root(comm, lambda: _resumable(folder, case)) if resume else None
            return job.execute(manifest, report, signals, progress)
        finally:
            folder.unlock()


def _resumable(folder: RunFolder, case: Case) -> dict[str, Any] | None:
    """The checkpoint's manifest; None if the run never got as far as its first one."""
    manifest = read_manifest(folder.checkpoint)
    summary = read_summary(folder.path) if folder.summary.exists() else {}
    if manifest is None:
        if (
            summary.get("status") == "finished"
            or len(series.read_series(folder.path).get("time", ())) > 1
        ):
            raise InputError(f"{folder.path} has no checkpoint. Start again with --overwrite")
        return None
    refuse_changes(manifest["case"], case)
    if manifest["time"] > (case.time.end or 0) * (1 + 1e-9):
        raise InputError(
            f"the checkpoint is at t = {manifest['time']:g} s, after time.end. Raise it"
        )
    return manifest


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
        self._stepping_seconds = 0.0
        self._warn, self._case_warnings = warn, case_warnings(case)
        self._fields = FieldWriter(folder, solver.comm)
        self._clock = Clock(
            case.time.end or 0.0,
            case.time.step,
            case.output.series_every or 0.0,
            tuple(case.output.snapshots),
        )
        self._fingerprint = on_root(solver.comm, lambda: fingerprint(case))
        if case.time.step and not case.time.steady:
            solver.check_step(case.time.step)

    def execute(
        self,
        manifest: dict[str, Any] | None,
        report: bool,
        signals: list[int],
        progress: Callable[[float], None] | None,
    ) -> Result:
        status, message = "finished", ""
        try:
            self._take_up(manifest) if manifest else self._begin()
            if not self._case.time.steady and not self._march(signals, progress):
                status = "stopped"
                message = (
                    f"stopped by a signal at t = {self._solver.time:.6g} s. Go on with --resume"
                )
        except RunFailure as error:
            status, message = "failed", f"at t = {self._solver.time:.6g} s, {error}"
            with suppress(RunFailure, OSError):
                self._write_fields()
        except OSError as error:
            status = "failed"
            message = (
                f"at t = {self._solver.time:.6g} s, cannot write to {self._folder.path}: "
                f"{error.strerror}. Mend that, then go on from the last checkpoint with --resume"
            )
        try:
            summary = self._write_summary(status, message)
            for warning in summary["warnings"][len(self._case_warnings) :]:
                self._warn(warning)
            if report and status != "stopped":
                on_root(self._comm, self._write_report)
        except OSError as error:
            raise RunFailure(
                message or f"cannot write to {self._folder.path}: {error.strerror}"
            ) from None
        if message:
            raise (Stopped if status == "stopped" else RunFailure)(message)
        return Result(self._folder.path, summary)

    def _begin(self) -> None:
        on_root(self._comm, self._folder.clear)
        self._announce(frames=0)
        if self._case.time.steady:
            self._solver.settle()
        else:
            self._solver.start(self._next_step())
        self._write_row()
        self._write_fields()
        if not self._case.time.steady:
            self._write_checkpoint()

    def _take_up(self, manifest: dict[str, Any]) -> None:
        keys = self._solver.wanted_keys()
        self._solver.restore(
            read_state(self._folder.checkpoint, manifest["pieces"], self._comm, keys)
        )
        on_root(self._comm, lambda: series.cut_back(self._folder.series, manifest["series_bytes"]))
        self._steps, self._stepping_seconds = manifest["steps"], manifest["stepping_seconds"]
        self._began -= manifest["wall_seconds"]
        self._announce(manifest["frames"])

    def _announce(self, frames: int) -> None:
        self._write_summary("running", "")
        on_root(self._comm, lambda: write_atomically(self._folder.case, as_toml(self._case)))
        on_root(self._comm, lambda: self._folder.report.unlink(missing_ok=True))
        self._fields.keep(frames)
        for warning in self._case_warnings:
            self._warn(warning)

    def _march(self, signals: list[int], progress: Callable[[float], None] | None) -> bool:
        """False if a signal stopped it."""
        solver, output = self._solver, self._case.output
        while not self._clock.is_finished(solver.time):
            step = self._advance()
            time, is_last = solver.time, self._clock.is_finished(solver.time)
            is_stopping = self._comm.allreduce(bool(signals), MPI.LOR) and not is_last
            is_shown = any(has_reached(moment, time, step) for moment in output.snapshots)
            if is_last or is_due(output.series_every, time, step):
                self._write_row()
            if is_last or is_shown or is_due(output.fields_every, time, step):
                self._write_fields()
            if is_last or is_stopping or is_due(output.checkpoint_every, time, step):
                self._write_checkpoint()
            if progress:
                progress(time)
            if is_stopping:
                return False
        return True

    def _next_step(self) -> float:
        longest = self._case.time.step or self._solver.suggest_step()
        if not longest > 1e-11 * self._clock.end:
            raise RunFailure("the automatic step has shrunk to nothing: the flow has blown up")
        return self._clock.next_step(self._solver.time, longest)

    def _advance(self) -> float:
        began, step = perf_counter(), self._next_step()
        for halvings in range(_HALVINGS + 1):
            try:
                self._solver.advance(step)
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

    def _write_row(self) -> None:
        row = series.sample_row(self._solver)
        with together(self._comm):
            if self._comm.rank == 0:
                series.append_row(self._folder.series, row)

    def _write_fields(self) -> None:
        if self._solver.time > self._fields.last_time * (1 + 1e-10):
            self._fields.write(self._solver.time, self._solver.snapshots())

    def _write_checkpoint(self) -> None:
        progress = {
            "time": self._solver.time,
            "steps": self._steps,
            "wall_seconds": perf_counter() - self._began,
            "stepping_seconds": self._stepping_seconds,
            "series_bytes": on_root(self._comm, lambda: series.secure(self._folder.series)),
            "frames": self._fields.count,
            "case": self._fingerprint,
        }
        write_checkpoint(self._folder.checkpoint, self._comm, self._solver.state(), progress)

    def _write_summary(self, status: str, message: str) -> dict[str, Any]:
        peak_kib = self._comm.allreduce(peak_memory_kib(), MPI.MAX)
        facts = {
            "status": status,
            "message": message,
            "title": self._case.title,
            "method": self._case.method.name,
            "time": float(f"{self._solver.time:.11g}"),
            "steps": self._steps,
            "ranks": self._comm.size,
            "wall_seconds": perf_counter() - self._began,
            "stepping_seconds": self._stepping_seconds,
            "peak_memory_mib": round(peak_kib / 1024),
            "sizes": self._solver.sizes(),
            "work": self._solver.work(),
            **getattr(self._solver, "volume_corrections", dict)(),
            "warnings": self._case_warnings + self._solver.warnings(),
        }
        return on_root(self._comm, lambda: write_summary(self._folder, self._case, facts))

    def _write_report(self) -> None:
        from .report import write_report  # Matplotlib is slow to import.

        write_report(self._folder.path)
