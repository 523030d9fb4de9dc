"""The triangles of an STL or OBJ file, as they are written."""

import re
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...core.text import decode
from .facets import spanned

MAX_TRIANGLES = 5_000_000
MAX_BYTES = 1_000_000_000

# A binary STL has a header that ends with its count, and then a record for each triangle.
_HEADER = 84
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("colour", "<u2")])


def read_triangles(path: Path) -> np.ndarray:
    kind = path.suffix.lower()
    if kind not in (".stl", ".obj"):
        raise InputError("its name must end in .stl or .obj. Export it as one of those")
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"it is larger than {MAX_BYTES:,} bytes. Export it more coarsely")
    raw = path.read_bytes()
    triangles = _of_obj(raw) if kind == ".obj" else _of_stl(raw)
    if not len(triangles):
        raise InputError("it holds no triangles")
    if len(triangles) > MAX_TRIANGLES:
        raise InputError(
            f"it has {len(triangles):,} triangles, and the limit is {MAX_TRIANGLES:,}. Export it "
            "more coarsely"
        )
    if not (np.abs(triangles) < 1e30).all():
        raise InputError("a vertex has a coordinate that is not a number")
    return triangles


def _of_stl(raw: bytes) -> np.ndarray:
    """The length tells a binary file, whose header may begin with "solid" too."""
    count = int.from_bytes(raw[_HEADER - 4 : _HEADER], "little")
    held = (len(raw) - _HEADER) // _RECORD.itemsize
    if held == count:
        with np.errstate(invalid="ignore"):
            return np.frombuffer(raw, _RECORD, count, _HEADER)["corners"].astype(float)
    text = decode(raw).lower()
    if "vertex" not in text[:10_000]:
        if 0 <= held < count and b"\0" in raw[:1000]:
            raise InputError(f"it is cut short, with {held:,} of its {count:,} triangles")
        raise InputError("it is neither a text STL nor a binary one, or it holds no triangles")
    if "endsolid" not in re.sub(r"\s", "", text[text.rindex("vertex") :]):
        raise InputError("it is cut short: its last line is not endsolid")
    rows = re.findall(r"\n[^\S\n]*vertex(.*)", text)
    if len(rows) != 3 * len(re.findall(r"end ?loop", text)):
        raise InputError("a facet does not have three vertices")
    return _coordinates(rows).reshape(-1, 3, 3)


def _of_obj(raw: bytes) -> np.ndarray:
    """Only its vertices and faces count, so no file of materials is opened."""
    text = re.sub(r"\\\n", " ", re.sub(r"#.*", "", decode(raw)))
    rows: list[str] = []
    faces = []
    for word, *cells in filter(None, map(str.split, text.lower().splitlines())):
        if word == "v":
            rows.append(" ".join(cells[:3]))
        elif word == "f":
            faces.append([_vertex(cell, len(rows)) - 1 for cell in cells])
    vertices = _coordinates(rows)
    if any(len(face) < 3 or min(face) < 0 or max(face) >= len(rows) for face in faces):
        raise InputError("a face has under three vertices, or names one that is not there")
    if not np.isfinite(vertices).all():
        raise InputError("a vertex has a coordinate that is not a number")
    triangles = [face for face in faces if len(face) == 3]
    for face in (face for face in faces if len(face) > 3):
        triangles += np.array(face)[spanned(vertices[face])].tolist()
    return vertices[np.array(triangles, int).reshape(-1, 3)]


def _coordinates(rows: list[str]) -> np.ndarray:
    """Some programs write decimal commas."""
    words = " ".join(rows).replace(",", ".").split()
    try:
        if len(words) == 3 * len(rows):
            return np.array(words, float).reshape(-1, 3)
    except ValueError:
        pass
    number = r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?"
    bad = next((r for r in rows if not re.fullmatch(rf"\s*({number}(\s+|$)){{3}}", r)), "")
    raise InputError(f"a vertex needs three numbers, and one has {bad.strip()[:60]!r}")


def _vertex(cell: str, count: int) -> int:
    """A negative number counts back from the last vertex so far."""
    try:
        number = int(cell.partition("/")[0])
    except ValueError:
        raise InputError(f"a face has {cell[:20]!r} for the number of a vertex") from None
    return number if number >= 0 else count + 1 + number
