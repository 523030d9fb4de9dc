"""Preparing the text of STL and OBJ files for trimesh, which misreads some that programs write.

It passes over a facet on one line, counts an OBJ's negative numbers from the end of the file, and
folds a concave face over itself.
"""

import bisect
import re

import numpy as np

from ...core.errors import InputError
from .facets import spanned

_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?"
_MISSING = "a face has under three vertices, or names one that is not there"


def plain_stl(text: str) -> str:
    """Return it as one nameless solid, with decimal points and a line for each vertex."""
    text = text.lower().replace(",", ".")
    if not re.search(r"end\s*solid", text[text.rindex("endloop") if "endloop" in text else 0 :]):
        raise InputError("it is cut short: its last line is not endsolid")
    text = re.sub(r"(?m)solid.*?(?=\bfacet\s+normal|$)", "", text).replace("normal", "")
    if text.count("vertex") != 3 * len(re.findall(r"end ?loop", text)):
        raise InputError("a facet does not have three vertices")
    return "solid\n" + text.replace("vertex", "\nvertex").replace("end", "\nend") + "\nendsolid\n"


def obj_parts(text: str) -> tuple[str, list[list[int]]]:
    """Return the text of its vertices and triangles, and the corners of its other faces."""
    text = re.sub(r"#.*|/\S*|\\\n", " ", f"\n{text}\n".lower()).replace(",", ".")
    vertices, faces = (list(re.finditer(rf"\n[ \t]*{word}[ \t](.*)", text)) for word in "vf")
    starts, triangles, polygons = [found.start() for found in vertices], [], []
    for face in faces:
        try:
            corners = list(map(int, face[1].split()))
        except ValueError:
            raise InputError(f"a face has {face[1][:40]!r} for its vertices' numbers") from None
        if len(corners) > 2 and min(corners) < 0:
            corners = [n + (n < 0) * (bisect.bisect(starts, face.start()) + 1) for n in corners]
        if len(corners) < 3 or not 0 < min(corners) <= max(corners) <= len(vertices):
            raise InputError(_MISSING)
        if len(corners) == 3:
            triangles.append("f {} {} {}".format(*corners))
        else:
            polygons.append(corners)
    rows = [" ".join(["v", *found[1].split(None, 3)[:3]]) for found in vertices]
    plain = "\n".join([*rows, *triangles, ""])
    if any(row.count(" ") < 3 for row in rows):
        raise bad_vertex(plain)
    return plain, polygons


def polygon_triangles(vertices: np.ndarray, polygons: list[list[int]]) -> np.ndarray:
    """Return the triangles of faces whose corners are numbered from one."""
    if not np.isfinite(vertices := np.asarray(vertices)).all():
        raise InputError("a vertex has a coordinate that is not a number")
    # Most are convex quadrilaterals, which are quick to cut.
    quads = vertices[np.array([corners[:4] for corners in polygons]) - 1]
    turns = np.cross(quads - np.roll(quads, 1, axis=1), np.roll(quads, -1, axis=1) - quads)
    is_convex = (np.einsum("fca,fa->fc", turns, turns.sum(axis=1)) > 0).all(axis=1)
    faces = []
    for corners, is_plain in zip(polygons, is_convex.tolist(), strict=True):
        if is_plain and len(corners) == 4:
            faces += [[corners[3], *corners[:2]], corners[1:]]
        else:
            faces += np.array(corners)[spanned(vertices[np.array(corners) - 1])].tolist()
    return vertices[np.array(faces) - 1]


def bad_vertex(text: str) -> InputError:
    """Return the refusal of prepared text that could not be read."""
    rows = (found[1].strip() for found in re.finditer(r"(?m)^v(?:ertex)?(.*)", text))
    bad = next((row for row in rows if not re.fullmatch(rf"({_NUMBER}(\s+|$)){{3}}", row)), "")
    return InputError(f"a vertex needs three numbers, and one has {bad[:60]!r}")
