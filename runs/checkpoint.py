"""Checkpoints: an .npz from each rank, made current by replacing one manifest."""

import json
import os
import uuid
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from mpi4py import MPI

import numpy as np

from ..core.collective import on_root, together
from ..core.errors import InputError
from ..solvers import State
from .folder import MANIFEST
from .migration import FORMAT, upgraded
from .storage import read_versioned, sync_folder, write_atomically


def write_checkpoint(folder: Path, comm: MPI.Comm, state: State, progress: dict[str, Any]) -> None:
    """Write a checkpoint. `progress` is the run's own record, and is needed on rank 0 only."""
    label = comm.bcast(uuid.uuid4().hex[:8])
    pieces = [f"{label}_{rank}.npz" for rank in range(comm.size)]
    arrays: dict[str, Any] = {"keys": state.keys} | {f"rows/{n}": v for n, v in state.rows.items()}
    if comm.rank == 0:
        arrays |= {f"shared/{name}": values for name, values in state.shared.items()}
    try:
        with together(comm):
            folder.mkdir(exist_ok=True)
            with (folder / pieces[comm.rank]).open("wb") as file:
                np.savez(file, allow_pickle=False, **arrays)
                file.flush()
                os.fsync(file.fileno())
    except OSError:
        with suppress(OSError):
            (folder / pieces[comm.rank]).unlink(missing_ok=True)
        raise
    on_root(comm, lambda: _make_current(folder, {"format": FORMAT, "pieces": pieces, **progress}))


def _make_current(folder: Path, manifest: dict[str, Any]) -> None:
    """Commit a checkpoint, in an order that leaves a whole one on the disk after any power cut."""
    sync_folder(folder)
    sync_folder(folder.parent)
    write_atomically(folder / MANIFEST, json.dumps(manifest, indent=1), durable=True)
    for old in folder.glob("*.npz"):
        if old.name not in manifest["pieces"]:
            old.unlink()


def read_manifest(folder: Path) -> dict[str, Any] | None:
    path = folder / MANIFEST
    return upgraded(read_versioned(path, FORMAT)) if path.exists() else None


def read_state(folder: Path, comm: MPI.Comm, keys: np.ndarray | None) -> State:
    """Return the rows of `keys` in that order, or without keys an even share. One piece is held at
    a time."""
    manifest = on_root(comm, lambda: read_versioned(folder / MANIFEST, FORMAT))
    found: list[np.ndarray] = []
    rows: dict[str, list[np.ndarray]] = {}
    shared = {}
    with together(comm):
        try:
            for piece in manifest["pieces"]:
                with np.load(folder / Path(piece).name, allow_pickle=False) as stored:
                    held = stored["keys"]
                    mine = held % comm.size == comm.rank if keys is None else np.isin(held, keys)
                    found.append(held[mine])
                    for entry in stored.files:
                        group, _, name = entry.partition("/")
                        if group == "rows":
                            rows.setdefault(name, []).append(stored[entry][mine])
                        elif group == "shared":
                            shared[name] = stored[entry]
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise InputError(f"the checkpoint in {folder} is damaged: {error}") from None
        held = np.concatenate(found)
        order = np.argsort(held)
        if keys is not None:
            if len(held) != len(keys):
                raise InputError(f"the checkpoint in {folder} belongs to another mesh")
            order = order[np.searchsorted(held[order], keys)]
    state = State(held[order], {n: np.concatenate(v)[order] for n, v in rows.items()}, shared)
    upgraded(manifest, state)
    return state
