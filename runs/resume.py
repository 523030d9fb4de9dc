"""Whether a stored run can go on: which changes to its case and its mesh it survives."""

import functools
import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from mpi4py import MPI

from ..cases import Case
from ..cases.building.waves import JONSWAP
from ..cases.reading.files import as_dict
from ..cases.reading.histories import names_a_history
from ..cases.reading.paths import names_a_file
from ..core.collective import on_root
from ..core.errors import InputError
from ..solvers import Solver
from ..solvers.fem.fingerprint import Record, are_same
from . import series
from .checkpoint import read_manifest
from .folder import RunFolder
from .storage import Damaged
from .summary import read_summary

HASHED = "a file with the hash "
_ADVICE = "Change it back, or start again with --overwrite"
_MAY_CHANGE = re.compile(
    r"format|title|time\.(end|step)|output\.(?!design_loads).*|method\.\w+\.(max_iterations|linear_solver)"
)


def resumable(folder: RunFolder, case: Case) -> dict[str, Any] | None:
    """Return the checkpoint's manifest; None if the run never got as far as its first one."""
    manifest, status = read_manifest(folder.checkpoint), None
    if folder.summary.exists():
        with suppress(Damaged):  # A power cut may have emptied it.
            status = read_summary(folder.path).get("status")
    if manifest is None:
        if status == "finished" or len(series.read_series(folder.path).get("time", ())) > 1:
            raise InputError(f"{folder.path} has no checkpoint. Start again with --overwrite")
        return None
    refuse_changes(manifest["case"], as_begun(case, manifest))
    if manifest["time"] > (case.time.end or 0) * (1 + 1e-9):
        raise InputError(
            f"the checkpoint is at t = {manifest['time']:g} s, after time.end. Raise it"
        )
    return manifest


def as_begun(case: Case, manifest: dict[str, Any]) -> Case:
    """Return the case, with the mesh and the other defaults that the stored run had."""
    meshing, stored = manifest["mesh"].get("meshing", case.domain.meshing), manifest["case"]
    case = case.model_copy(deep=True)
    for key in case.defaults & stored.keys():
        *tables, name = re.split(r"[.[\]]+", key)
        setattr(functools.reduce(_inner_table, tables, case), name, stored[key])
    return case.model_copy(update={"domain": case.domain.meshed_by(meshing)})


def resumed_case(case: Case, out: str | Path) -> Case:
    """Return the case that a resume would run, to build a solver of your own from.

    A stored run keeps the defaults that it began with, such as its resolution, even if a later
    release has others. Call it on every rank.

    Args:
        case: From `minamo.cases.load` or `from_dict`.
        out: The folder of the run. Without a checkpoint there, the case is returned as it is.
    """
    manifest = on_root(MPI.COMM_WORLD, lambda: read_manifest(RunFolder(out).checkpoint))
    return as_begun(case, manifest) if manifest else case


def solver_as_begun(solver: Solver, given: Case, begun: Case) -> tuple[Solver, list[str]]:
    """Return the solver that can go on with the case as `begun`, and any warning. `solver` was
    built from the `given` case."""
    now, stored = fingerprint(given), fingerprint(begun)
    if not (changed := [f"{k} = {value}" for k, value in stored.items() if now.get(k) != value]):
        return solver, []
    cause = f"the run began with {', '.join(changed)}"
    advice = "Build it from minamo.runs.resumed_case(case, out)"
    if not solver.builder:
        raise InputError(f"cannot resume with this solver, because {cause}. {advice}")
    note = f"The given solver stays at time zero, and a new one runs, because {cause}. {advice}."
    solver._why_unused = note
    return solver.builder(begun), [note]


def _inner_table(table: Any, name: str) -> Any:
    if isinstance(table, list):
        return table[int(name)]
    return table[name] if isinstance(table, dict) else getattr(table, name)


def refuse_other_mesh(
    folder: RunFolder, manifest: dict[str, Any], origin: dict[str, Any], volume: float | None
) -> None:
    """`volume` is the mesh's at the start. It tells a change if the manifest does not."""
    stored, began_with = origin | manifest["mesh"], series.first_volume(folder.series)
    hashes = stored["sources"].values()
    if changed := [name for name, digest in origin["sources"].items() if digest not in hashes]:
        cause = f"{changed[0]}, which the mesh's script reads, has changed"
    elif began_with and volume and abs(volume / began_with - 1) > 1e-6:
        cause = f"the mesh's volume was {began_with:.7g} m³, and is now {volume:.7g}"
    elif stored["cells"] != origin["cells"]:
        cause = (
            "the mesh has changed, in its cells, their order or its tags. A script's does so with "
            "a file that it reads, or with Gmsh's version"
        )
    else:
        return
    raise InputError(f"cannot resume, because {cause}. {_ADVICE}")


def refuse_other_form(manifest: dict[str, Any], now: dict[str, Record]) -> None:
    stored = manifest["form"] | {name: now[name] for name in manifest["unrecorded"] if name in now}
    for name in {**stored, **now}:
        if name not in now or name not in stored or not are_same(stored[name], now[name]):
            was = stored[name]["change"] if name in stored else "not changed"
            has = now[name]["change"] if name in now else "not"
            cause = "is not the one that it was" if was == has else f"was {was}, and now is {has}"
            raise InputError(
                f"cannot resume, because the form has changed: the {name} {cause}. Run the "
                "program that began it, or start again with --overwrite"
            )


def fingerprint(case: Case) -> dict[str, Any]:
    """Return the keys that define the physics and the series. A file counts by its content."""
    tables = as_dict(case)
    name = case.method.name
    tables["method"] = {
        k: v for k, v in tables["method"].items() if k in ("name", "resolution", "coupling", name)
    }
    return {key: value for key, value in _flatten(tables, "") if not _MAY_CHANGE.fullmatch(key)}


def refuse_changes(stored: dict[str, Any], case: Case) -> None:
    now = fingerprint(case)
    changed = [key for key in sorted(stored.keys() | now.keys()) if stored.get(key) != now.get(key)]
    if changed:
        details = "; ".join(f"{key} was {stored.get(key, 'not set')}" for key in changed[:8])
        raise InputError(f"cannot resume, because the case has changed: {details}. {_ADVICE}")


def _flatten(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flatten(inner, f"{key}.{name}".removeprefix("."))
    elif isinstance(value, list) and all(isinstance(inner, dict) for inner in value):
        for index, inner in enumerate(value):
            yield from _flatten(inner, f"{key}[{index}]")
    elif (
        key.endswith((".file", ".facet_file", ".record", ".history"))
        or (key == "waves.spectrum" and value != JONSWAP)
        or (key.endswith(".terrain") and names_a_file(value))
    ):
        yield key, _hashed(value)
    elif key.startswith("obstacle") and key.endswith((".displacement", ".rotation")):
        values = value if isinstance(value, list) else [value]
        yield key, [_hashed(each) if names_a_history(each) else each for each in values]
    else:
        yield key, value


def _hashed(path: str) -> str:
    return HASHED + hashlib.sha256(Path(path).read_bytes()).hexdigest()[:16]
