"""All that a run writes into its folder, from its start or its restart to its report."""

import functools
from collections.abc import Callable
from contextlib import suppress
from time import perf_counter
from typing import Any

from mpi4py import MPI

from ..cases import Case
from ..cases.methods import case_warnings, solver_warnings
from ..cases.reading.files import as_toml
from ..core.collective import confirm_shared, on_root, together
from ..core.errors import InputError, RunFailure, Stopped
from ..core.memory import peak_memory_kib
from ..solvers import Solver
from .checkpoint import read_state, write_checkpoint
from .clock import has_reached, is_due
from .fields import FieldWriter
from .folder import RunFolder
from .modes import prepare_lone_modes
from .recorder import Recorder
from .result import Result
from .resume import fingerprint, refuse_other_form, refuse_other_mesh
from .storage import write_atomically
from .summary import LiveSummary, write_summary


class Output:
    """Every call is collective, but for `abandon`. The run `began` at that reading of the clock.

    Attributes:
        steps: How many steps the run has taken.
        stepping_seconds: The wall time that they took.
    """

    def __init__(
        self,
        case: Case,
        solver: Solver,
        folder: RunFolder,
        began: float,
        warn: Callable[[str], None],
        notes: list[str],
    ) -> None:
        self._case, self._solver, self.folder, self._comm = case, solver, folder, solver.comm
        self._began, self._warn, self.steps, self.stepping_seconds = began, warn, 0, 0.0
        self._live: LiveSummary | None = None
        self.recorder = Recorder(case, solver, folder)
        self._fields = FieldWriter(folder, solver.comm)
        with together(solver.comm):
            self._warnings = case_warnings(case) + solver_warnings(case, solver) + notes
        self._fingerprint = on_root(solver.comm, lambda: fingerprint(case))

    @property
    def has_begun(self) -> bool:
        return self._live is not None

    @property
    def when(self) -> str:
        """The present moment, in words for a message."""
        if self._case.time.steady:
            return "on the way to the steady state"
        return f"at t = {self._solver.time:.6g} s"

    def begin(self) -> None:
        on_root(self._comm, self.folder.clear)
        self._announce()
        self._fields.keep(0, [])

    def restart(self, manifest: dict[str, Any]) -> None:
        """Return the solver and the folder to the checkpoint with this manifest."""
        solver, folder = self._solver, self.folder
        if origin := solver.mesh_origin():
            volume = None if self._case.has_zones else solver.volume()
            on_root(self._comm, lambda: refuse_other_mesh(folder, manifest, origin, volume))
        refuse_other_form(manifest, solver.user_changes())
        state = read_state(folder.checkpoint, self._comm, solver.wanted_keys())
        solver.restore_user_values(state.shared)
        solver.restore(state)
        self.steps, self.stepping_seconds = manifest["steps"], manifest["stepping_seconds"]
        self._began -= manifest["wall_seconds"]
        self.recorder.restore(manifest)
        self._fields.keep(manifest["frames"], manifest["index"])
        if lost := manifest["frames"] - len(self._fields.frames):
            self._warnings.append(
                f"{lost} earlier frame(s) of the fields are missing or damaged, and are left out."
            )
        self._announce()

    def record_step(
        self, step: float, is_row: bool, is_last: bool, on_step: Callable[[Any], None] | None
    ) -> None:
        """Read the solver after a step, and write all that falls due. `on_step` comes before any
        checkpoint, which then holds what it changes."""
        time, output = self._solver.time, self._case.output
        self.steps += 1
        self.recorder.read(is_row or is_last)
        is_shown = any(has_reached(moment, time, step) for moment in output.snapshots)
        if is_last or is_shown or is_due(output.fields_every, time, step):
            self.write_fields()
        if on_step:
            on_step(self._solver)
        if is_secured := is_last or is_due(output.checkpoint_every, time, step):
            self.write_checkpoint()
        if self._comm.rank == 0 and self._live and (is_secured or self._live.is_stale):
            self._live.update(self._progress())

    def conclude(
        self, ending: InputError | RunFailure | None, report: bool, is_whole: bool
    ) -> Result:
        """Write the summary and the report. Then raise what ended the run early, if anything did.
        A run that its program left before the end is not `is_whole`."""
        is_stopped = isinstance(ending, Stopped) or not (ending or is_whole)
        status = "stopped" if is_stopped else "failed" if ending else "finished"
        message = str(ending or ("" if is_whole else f"left by its program {self.when}"))
        try:
            with suppress(*[OSError] * bool(ending)):
                self.recorder.write_balances()
            summary = self._write_summary(status, message)
            self._live = None
            for warning in summary["warnings"][len(self._warnings) :]:
                self._warn(warning)
            if report and not isinstance(ending, Stopped | InputError):
                prepare_lone_modes(self._comm)
                on_root(self._comm, self._write_report)
        except (InputError, OSError) as error:
            confirm_shared(self._comm, error, "the end")
            cause = getattr(error, "strerror", error)
            ending = ending or RunFailure(f"cannot write to {self.folder.path}: {cause}")
            if self._live and self._comm.rank == 0:
                self._live.update(self._progress() | {"status": "failed", "message": str(ending)})
        if ending:
            raise ending
        return Result(self.folder.path, summary)

    def abandon(self, cause: str) -> None:
        """Mark the run as failed. This rank may be alone, so it writes the summary by itself."""
        if self._live:
            ending = {"status": "failed", "message": f"{self.when}, {cause}"}
            self._live.update(self._progress() | ending, is_last=True)

    def write_fields(self) -> None:
        if self._solver.time > self._fields.last_time * (1 + 1e-10):
            self._fields.write(self._solver.time, self._solver.snapshots())

    def write_checkpoint(self) -> None:
        progress = self._progress() | {
            "time": self._solver.time,
            **self.recorder.state(),
            "frames": self._fields.count,
            "index": self._fields.frames,
            "case": self._fingerprint,
            "mesh": self._solver.mesh_origin(),
            "form": self._solver.user_changes(),
        }
        state = self._solver.state()
        state.shared.update(self._solver.user_values())
        write_checkpoint(self.folder.checkpoint, self._comm, state, progress)

    def _write_summary(self, status: str, message: str) -> dict[str, Any]:
        peak_kib = self._comm.allreduce(peak_memory_kib(), MPI.MAX)
        changes = {name: record["change"] for name, record in self._solver.user_changes().items()}
        later = self._solver.setup_warnings() + self._solver.warnings()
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
            **self._solver.volume_corrections(),
            "warnings": self._warnings + [note for note in later if note not in self._warnings],
            **({} if status == "running" else {"design": self._solver.design_facts()}),
        }
        given = self.folder, self._case, facts, self.recorder
        summary = on_root(self._comm, lambda: write_summary(*given))
        self._live = LiveSummary(*given, summary)
        return summary

    def _write_report(self) -> None:
        from .report import write_report  # Matplotlib is slow to import.

        write_report(self.folder.path)

    def _announce(self) -> None:
        self._write_summary("running", "")
        text = as_toml(self._case)
        on_root(self._comm, lambda: write_atomically(self.folder.case, text, durable=True))
        for outdated in (self.folder.report, self.folder.envelope):
            on_root(self._comm, functools.partial(outdated.unlink, missing_ok=True))
        for warning in self._warnings:
            self._warn(warning)

    def _progress(self) -> dict[str, Any]:
        return {
            "time": float(f"{self._solver.time:.11g}"),
            "steps": self.steps,
            "wall_seconds": perf_counter() - self._began,
            "stepping_seconds": self.stepping_seconds,
        }
