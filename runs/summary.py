"""summary.json: how a run ended, what it cost, and the extremes of its probes."""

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
from .design import design_loads
from .folder import RunFolder
from .seismic import seismic_facts, write_envelope
from .series import read_series
from .storage import read_versioned, write_atomically
from .waves import wave_facts

FORMAT = 1
_STALE_SECONDS = 1.0
# The extremes need the whole series to be read, which may take so much of a run's time.
_SHARE_OF_TIME = 0.005


def write_summary(folder: RunFolder, case: Case, facts: dict[str, Any]) -> dict[str, Any]:
    """The entry "design" of `facts`, if there is one, holds the solver's `design_facts`."""
    series, facts = read_series(folder.path), dict(facts)
    design, of_solver = design_loads(case, series), facts.pop("design", None)
    seismic = (
        seismic_facts(case, of_solver, series["time"]) if design and of_solver is not None else {}
    )
    if "envelope" in seismic:
        write_envelope(folder, seismic["envelope"])
    waves = wave_facts(case, series)
    time, volume = series.pop("time", np.zeros(1)), series.pop("volume", np.ones(1))
    summary = {
        "format": FORMAT,
        **facts,
        "volume_drift": float(np.abs(volume / volume[0] - 1).max()),
        **({"design": design} if design else {}),
        **seismic,
        **({"waves": waves} if waves else {}),
        "probes": {
            name: {
                "min": values.min(),
                "min_time": time[values.argmin()],
                "max": values.max(),
                "max_time": time[values.argmax()],
            }
            for name, values in series.items()
        },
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
        self, folder: RunFolder, case: Case, facts: dict[str, Any], summary: dict[str, Any]
    ) -> None:
        self._folder, self._case, self._facts, self._summary = folder, case, facts, summary
        self._written = self._whole_due = perf_counter()

    @property
    def is_stale(self) -> bool:
        return perf_counter() - self._written > _STALE_SECONDS

    def update(self, changes: dict[str, Any], is_last: bool = False) -> None:
        """If it cannot be written, the run's next real write will fail and say why."""
        began = perf_counter()
        with suppress(OSError, InputError):
            if is_last or began >= self._whole_due:
                self._summary = write_summary(self._folder, self._case, self._facts | changes)
                self._whole_due = began + (perf_counter() - began) / _SHARE_OF_TIME
            else:
                _store(self._folder, self._summary | changes)
        self._written = perf_counter()


def _store(folder: RunFolder, summary: dict[str, Any]) -> dict[str, Any]:
    text = json.dumps(summary, indent=2, ensure_ascii=False)
    write_atomically(folder.summary, text + "\n")
    return json.loads(text)


def volume_drift(summary: dict[str, Any]) -> str:
    """In words, with what a method that holds its volume had to correct."""
    drift = f"{summary['volume_drift']:.1e}"
    if "volume_corrected" not in summary:
        return drift
    return f"{drift}, after corrections of {summary['volume_corrected']:.1e}"


def read_summary(folder: str | Path) -> dict[str, Any]:
    """The summary.json in a run's `folder`."""
    return read_versioned(RunFolder(folder).summary, FORMAT)
