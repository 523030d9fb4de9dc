"""The output folder: what lies where, and who may write to it."""

import fcntl
import shutil
from contextlib import suppress
from pathlib import Path
from typing import IO

from ..core.errors import InputError

MANIFEST = "manifest.json"


class RunFolder:
    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.summary = self.path / "summary.json"
        self.series = self.path / "series.csv"
        self.balance = self.path / "balance.csv"
        self.case = self.path / "case.toml"
        self.report = self.path / "report.html"
        self.envelope = self.path / "envelope.csv"
        self.index = self.path / "fields.pvd"
        self.fields = self.path / "fields"
        self.checkpoint = self.path / "checkpoint"
        self._lock: IO | None = None

    def refuse_if_taken(self, may_replace: bool) -> None:
        """Refuse an occupied folder. Only one with a summary or a checkpoint may be replaced."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file. Choose a folder for the output with -o")
        present = [path for path in self._contents() if path.exists()]
        if present and not (self.summary.exists() or (self.checkpoint / MANIFEST).exists()):
            raise InputError(
                f"{present[0]} would be overwritten, and is not the result of a run. "
                "Choose another folder with -o"
            )
        if present and not may_replace:
            raise InputError(
                f"{self.path} already holds results. Add --overwrite to replace them or --resume "
                "to go on, or choose another folder with -o"
            )

    def lock(self) -> None:
        """Lock the folder. The system drops the lock when the process ends, however it ends."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock = (self.path / ".lock").open("w")
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror}") from None
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"another run is writing to {self.path}. Wait for it, or choose another folder"
            ) from None
        except OSError:
            pass  # Cluster file systems without locks each say so in their own way.

    def unlock(self) -> None:
        if self._lock:
            with suppress(OSError):
                self._lock.close()

    def clear(self) -> None:
        """Delete the results. The summary stays, so that a kill halfway leaves a recognisable
        folder."""
        if self.checkpoint.is_dir() and not self.checkpoint.is_symlink():
            # The manifest goes first, so that it never outlives its pieces.
            (self.checkpoint / MANIFEST).unlink(missing_ok=True)
        for path in self._contents()[:-1]:
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)

    def _contents(self) -> list[Path]:
        return [
            self.checkpoint,
            self.series,
            self.balance,
            self.case,
            self.report,
            self.envelope,
            self.index,
            self.fields,
            self.summary,
        ]
