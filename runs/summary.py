"""summary.json: how a run ended, what it cost, its balances and the extremes of its probes."""

import json
import platform
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from time import perf_counter
from typing import Any

from mpi4py import MPI

import dolfinx
import numpy as np
from petsc4py import PETSc

from ..cases.schema.case import Case
from ..core.errors import InputError
from .balances import balance_warnings
from .design import design_loads
from .folder import RunFolder
from .recorder import Recorder
from .seismic import seismic_facts, write_envelope
from .series import read_series
from .storage import read_versioned, write_atomically
from .waves import wave_facts

FORMAT = 1
_STALE_SECONDS = 1.0
# The waves' statistics read the whole series, which may take up to this fraction of a run's time.
_SHARE_OF_TIME = 0.005


def write_summary(
    folder: RunFolder, case: Case, facts: dict[str, Any], recorder: Recorder
) -> dict[str, Any]:
    """Write summary.json. Any entry "design" of `facts` holds the solver's `design_facts`."""
    facts, extremes, balance = dict(facts), recorder.extremes, recorder.balances.facts()
    design, of_solver = design_loads(case, extremes.design), facts.pop("design", None)
    is_seismic = design and of_solver is not None
    of_solver = {name: known for name, known in (of_solver or {}).items() if known}
    seismic = seismic_facts(case, of_solver, facts["time"]) if is_seismic else {}
    if "envelope" in seismic:
        write_envelope(folder, seismic["envelope"])
    waves = wave_facts(case, read_series(folder.path), extremes.integrals) if case.waves else {}
    has_own_terms = any(name.startswith("term") for name in facts.get("form", ()))
    facts["warnings"] = facts["warnings"] + balance_warnings(balance, has_own_terms)
    summary = {
        "format": FORMAT,
        **facts,
        "volume_drift": extremes.volume_drift,
        "balance": balance,
        **({"design": design} if design else {}),
        **seismic,
        **({"waves": waves} if waves else {}),
        "probes": extremes.probes,
        "versions": versions(),
    }
    return _store(folder, summary)


def versions() -> dict[str, str]:
    return {
        "minamo": metadata.version("minamo"),
        "python": platform.python_version(),
        "dolfinx": dolfinx.__version__,
        "petsc": ".".join(map(str, PETSc.Sys.getVersion())),
        "mpi": " ".join(MPI.Get_library_version().splitlines()[0].split()),
        "numpy": np.__version__,
    }


class LiveSummary:
    """Keeps the summary of a run that is going on up to date. It uses no other rank."""

    def __init__(
        self,
        folder: RunFolder,
        case: Case,
        facts: dict[str, Any],
        recorder: Recorder,
        summary: dict[str, Any],
    ) -> None:
        self._folder, self._case, self._facts, self._summary = folder, case, facts, summary
        self._recorder = recorder
        self._written = self._whole_due = perf_counter()

    @property
    def is_stale(self) -> bool:
        return perf_counter() - self._written > _STALE_SECONDS

    def update(self, changes: dict[str, Any], is_last: bool = False) -> None:
        """Rewrite the summary. A failure is ignored here, since the run's next real write reports
        it."""
        began = perf_counter()
        with suppress(OSError, InputError):
            if is_last or began >= self._whole_due:
                facts = self._facts | changes
                self._summary = write_summary(self._folder, self._case, facts, self._recorder)
                self._whole_due = began + (perf_counter() - began) / _SHARE_OF_TIME
            else:
                _store(self._folder, self._summary | changes)
        self._written = perf_counter()


def _store(folder: RunFolder, summary: dict[str, Any]) -> dict[str, Any]:
    text = json.dumps(summary, indent=2, ensure_ascii=False)
    write_atomically(folder.summary, text + "\n")
    return json.loads(text)


def left_over(summary: dict[str, Any]) -> str:
    """Describe what the balances leave over, with what a method had to correct to keep its volume.
    A run that was stored without balances has only the drift of its volume."""
    errors = {name: own["error"] for name, own in summary.get("balance", {}).items()}
    text = f"{errors.get('volume', summary['volume_drift']):.1e} of the volume"
    if "volume_corrected" in summary:
        text += f", after corrections of {summary['volume_corrected']:.1e}"
    return text + (f"; {errors['momentum']:.1e} of the momentum" if "momentum" in errors else "")


def read_summary(folder: str | Path) -> dict[str, Any]:
    """Read the summary.json in a run's `folder`."""
    return read_versioned(RunFolder(folder).summary, FORMAT)
