"""All that a Gmsh file holds, as arrays."""

import hashlib
import json
import os
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.errors import InputError
from ..core.text import decode
from .gmsh_process import SECONDS, run_gmsh
from .msh_text import checked_msh, elements_of_format_2, physical_names

_NAMED_FILE = r'((?:Merge|ShapeFromFile\s*\()\s*")([^"]+)'


class Elements(NamedTuple):
    """Gmsh's elements of one type. One that is in several physical groups is repeated; 0 is no
    group."""

    name: str
    dim: int
    order: int
    groups: np.ndarray
    nodes: np.ndarray


@dataclass(frozen=True)
class GmshModel:
    """A mesh as Gmsh holds it. `names` are indexed by a group's dimension and number. `sources` has
    a hash of each further file that a script reads, and `scale` is its Mesh.ScalingFactor, which is
    not yet applied."""

    is_script: bool
    tags: np.ndarray
    points: np.ndarray
    elements: list[Elements]
    names: dict[tuple[int, int], str]
    scale: float
    sources: dict[str, str]


def load_model(
    path: Path, order: int, resolution: float | None, mends: bool, seconds: float = SECONDS
) -> GmshModel:
    if path.suffix.lower() not in (".msh", ".geo"):
        raise InputError("its name must end in .msh or .geo, or for XDMF in .xdmf")
    is_script, raw, scale = path.suffix.lower() == ".geo", path.read_bytes(), 1.0
    with tempfile.TemporaryDirectory() as scratch:
        if is_script:
            source = _script(path.resolve(), raw, Path(scratch, "mesh.geo"), mends)
            scale = _literal_scale(decode(raw)) if mends else 1.0
        else:
            # A checked copy: Gmsh would execute anything else, and any .opt file beside it.
            (source := Path(scratch, "mesh.msh")).write_bytes(raw := checked_msh(raw))
        settings = {"order": order, "size": resolution or 0, "scale": scale, "mends": mends}
        try:
            arrays = run_gmsh("convert", source, Path(scratch), settings, seconds)
        except InputError as error:
            raise InputError(str(error).replace(str(source), path.name)) from None
        header = json.loads(str(arrays["header"]))
        sources = _sources([source, *map(Path, header["opened"])], path.resolve().parent)
    kinds = {int(kind): properties for kind, properties in header["kinds"].items()}
    rows = {kind: arrays[str(kind)] for kind in kinds}
    names = {(dim, number): name for dim, number, name in header["names"]}
    if not is_script:
        names |= physical_names(raw)
        rows |= elements_of_format_2(raw, rows)
    elements = [Elements._make([*kinds[kind], r[:, 0], r[:, 1:]]) for kind, r in rows.items()]
    points = arrays["points"].reshape(-1, 3)
    return GmshModel(is_script, arrays["tags"], points, elements, names, header["scale"], sources)


def _script(path: Path, raw: bytes, copy: Path, mends: bool) -> Path:
    """Return the script itself, or a copy in UTF-8 that ends its last line. Gmsh reads only the
    first statement of a line that has no end."""
    text = decode(raw)
    is_cut = mends and re.search(r";\s*\w", text.rpartition("\n")[2].partition("//")[0])
    if is_cut and re.search(r"Include|Merge\s*Str|CurrentDir", text):
        raise InputError("Gmsh would skip the end of its last line. Add a line break after it")
    if "Include" in text or (text.encode() == raw and not is_cut):
        return path
    text = re.sub(_NAMED_FILE, lambda found: found[1] + str(path.parent / found[2]), text)
    copy.write_text(text + "\n" * mends, "utf-8")
    return copy


def _literal_scale(script: str) -> float:
    found = re.search(
        r"(?m)^[^/\n]*Mesh\.ScalingFactor\s*=\s*(\d*\.?\d+(?:[eE][-+]?\d+)?)\s*;", script
    )
    return (float(found[1]) if found else 0.0) or 1.0


def _sources(opened: list[Path], folder: Path) -> dict[str, str]:
    """Return the files that a script opened, other than itself. Gmsh logs all but ShapeFromFile."""
    shapes = [
        script.parent / name
        for script in opened
        if script.suffix.lower() == ".geo" and script.is_file()
        for name in re.findall(
            r'(?m)^(?:(?!//).)*ShapeFromFile\s*\(\s*"([^"]+)',
            decode(script.read_bytes()),
        )
    ]
    return {
        os.path.relpath(path, folder): hashlib.sha256(path.read_bytes()).hexdigest()[:16]
        for path in [*opened, *shapes]
        if path != opened[0] and path.is_file()
    }
