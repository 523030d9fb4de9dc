"""The time series of fields. Each rank writes its own piece, and the index is always whole."""

import re
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import ParseError

from mpi4py import MPI

from ..core.collective import on_root, together
from ..solvers import Snapshot
from . import vtk
from .folder import RunFolder
from .storage import write_atomically

type Frame = tuple[float, dict[str, str]]

_FILE = re.compile(r".+?_(\d{6,})(?:_\d+)?\.p?vtu")


class FieldWriter:
    """Writes the frames. `count` numbers the next one. Lost frames leave gaps in the numbers."""

    def __init__(self, folder: RunFolder, comm: MPI.Comm) -> None:
        self._folder, self._comm = folder, comm
        self.frames: list[Frame] = []
        self.count = 0

    @property
    def last_time(self) -> float:
        return self.frames[-1][0] if self.frames else -1.0

    def keep(self, count: int, listed: list[Frame] | None) -> None:
        """Keep the whole frames among the first `count`, and delete later ones. `listed` is a
        checkpoint's copy of the index."""
        self.frames, self.count = on_root(self._comm, lambda: self._kept(count, listed)), count

    def _kept(self, count: int, listed: list[Frame] | None) -> list[Frame]:
        self._folder.fields.mkdir(exist_ok=True)
        for path in self._folder.fields.iterdir():
            if (found := _FILE.fullmatch(path.name)) and int(found[1]) >= count:
                path.unlink()
        frames = whole_frames(self._folder, listed)
        write_atomically(self._folder.index, vtk.collection(frames))
        return frames

    def write(self, time: float, snapshots: dict[str, Snapshot]) -> None:
        folder, comm = self._folder.fields, self._comm
        stems = {name: f"{name}_{self.count:06d}" for name in snapshots}
        frames = [*self.frames, (time, {n: f"fields/{s}.pvtu" for n, s in stems.items()})]
        with together(comm):
            for name, snapshot in snapshots.items():
                vtk.write_piece(folder / f"{stems[name]}_{comm.rank}.vtu", snapshot)
        with together(comm):
            if comm.rank == 0:
                for name, stem in stems.items():
                    pieces = [f"{stem}_{rank}.vtu" for rank in range(comm.size)]
                    (folder / f"{stem}.pvtu").write_text(vtk.joined_pieces(pieces, snapshots[name]))
                write_atomically(self._folder.index, vtk.collection(frames))
        self.count, self.frames = self.count + 1, frames


def whole_frames(folder: RunFolder, listed: list[Frame] | None = None) -> list[Frame]:
    """Return the whole frames among those `listed`, or in the index. A power cut may empty any
    file."""
    if listed is None:
        with suppress(ParseError):
            listed = vtk.read_collection(folder.index)
    return [
        (time, parts)
        for time, parts in listed or []
        if all(vtk.is_whole(folder.path / file) for file in parts.values())
    ]


def read_fields(folder: str | Path, frame: int = -1) -> dict[str, Snapshot]:
    """Return one frame of a run, by part. Points and vectors have three components.

    Args:
        folder: The run's.
        frame: Its place among the frames; negative from the end.
    """
    run = RunFolder(folder)
    files = vtk.read_collection(run.index)[frame][1]
    return {name: vtk.read_joined(run.path / file) for name, file in files.items()}
