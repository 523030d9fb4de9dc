"""What a run keeps of each step: its extremes and balances, and the rows that fall due."""

from pathlib import Path
from typing import Any

import numpy as np

from ..cases.schema.case import Case
from ..core.collective import on_root, together
from ..solvers import Solver
from . import series
from .balances import Balances
from .extremes import Extremes
from .folder import RunFolder

# The balances are added up and written after this many steps, with this many digits.
_STEPS_A_BATCH, _BALANCE_DIGITS = 128, 8


class Recorder:
    """Records the series, the extremes and the balances. Every call is collective."""

    def __init__(self, case: Case, solver: Solver, folder: RunFolder) -> None:
        self._case, self._solver, self._folder, self._comm = case, solver, folder, solver.comm
        self.extremes, self.balances = Extremes(case), Balances(case.time.steady)
        self._header: list[str] | None = None
        self._volume_in_zones, self._takes = 0.0, 0

    def read(self, is_row: bool) -> None:
        """Read the solver at the present time."""
        self.take(series.sample_row(self._solver), np.array([is_row]))

    def take(self, rows: series.Rows, are_due: np.ndarray) -> None:
        """Record the readings of the steps that the solver has just made, and write those that are
        due."""
        rows.values[:, 1] += self._volume_in_zones
        rows = rows.within(self._header)
        self.extremes.take(rows)
        self.balances.take(rows.values[:, 0], are_due, self._solver.accounts())
        if are_due.any():
            self._append(self._folder.series, [rows.taken(are_due)])
        self._takes += 1
        if self._takes % _STEPS_A_BATCH == 0:
            self.write_balances()

    def write_balances(self) -> None:
        self._append(self._folder.balance, self.balances.new_rows(), _BALANCE_DIGITS)

    def _append(self, path: Path, batches: list[series.Rows], digits: int | None = None) -> None:
        with together(self._comm):
            for rows in batches if self._comm.rank == 0 else ():
                series.append_rows(path, rows, digits)

    def state(self) -> dict[str, Any]:
        """Sync the rows to disk, and return the entries of a checkpoint's manifest."""
        self.write_balances()
        files = {"series_bytes": self._folder.series, "balance_bytes": self._folder.balance}
        return on_root(
            self._comm, lambda: {n: series.secure(path) for n, path in files.items()}
        ) | {
            "extremes": self.extremes.state(),
            "balances": self.balances.state(),
            "volume_in_zones": self._volume_in_zones,
        }

    def restore(self, manifest: dict[str, Any]) -> None:
        """Cut the rows back to a checkpoint. A lost balance.csv starts again from there."""
        folder = self._folder

        def cut_back() -> list[str] | None:
            series.cut_back(folder.series, manifest["series_bytes"])
            size = folder.balance.stat().st_size if folder.balance.exists() else 0
            series.cut_back(folder.balance, (kept := manifest["balance_bytes"]) * (size >= kept))
            return series.read_header(folder.series)

        self._header = on_root(self._comm, cut_back)
        self.extremes = Extremes(self._case, manifest["extremes"])
        self.balances = Balances(self._case.time.steady, manifest["balances"])
        self._volume_in_zones = manifest["volume_in_zones"] or 0.0
        if manifest["extremes"] is None:
            self._learn_from(on_root(self._comm, lambda: series.read_series(folder.path)))

    def _learn_from(self, stored: dict[str, np.ndarray]) -> None:
        """Recover from a run's rows what its checkpoint does not hold."""
        if stored:
            self.extremes.take(series.Rows(list(stored), np.column_stack(list(stored.values()))))
        if stored and self._case.has_zones:
            self._volume_in_zones = float(stored["volume"][-1] - self._solver.volume())
