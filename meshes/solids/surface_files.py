"""The triangles of a surface's file, and what the file says of its units and its axes."""

import gzip
import io
import re
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.text import decode
from .cad import CAD_KINDS, tessellated
from .facets import area_vectors, lengths_of, unit
from .surface_text import bad_vertex, obj_parts, plain_stl, polygon_triangles

if TYPE_CHECKING:
    import trimesh

MAX_TRIANGLES = 5_000_000
MAX_BYTES = 1_000_000_000
KINDS = ("stl", "obj", "ply", "3mf", "glb", "gltf", *CAD_KINDS)

# A binary STL has a header that ends with its count, and then a record for each triangle.
_HEADER, _RECORD = 84, 50
# These write OBJ with y up, unless they are told otherwise.
_Y_UP_EXPORTERS = r"Blender|3ds Max|SketchUp|CINEMA 4D|Houdini|Maya|for non-parametric coordinates"
# Rounding is visible beyond these fractions: of the extent along its own axis, and of the least
# extent or a typical edge.
_OF_ITS_AXIS, _OF_A_DETAIL = 2e-3, 0.05


class Surface(NamedTuple):
    """A surface from a file. `triangles` are in metres if it `has_units`. `up` is the axis that it
    states, and `exporter` names a program that by default writes y up. `brep` is a CAD file's exact
    shape and `volume` that of its solids. `points` are those of a file that has no faces."""

    triangles: np.ndarray
    has_units: bool = False
    up: str | None = None
    exporter: str = ""
    brep: bytes = b""
    volume: float = 0.0
    points: np.ndarray | None = None


def kind_of(path: Path | str) -> str:
    """Return the suffix in lower case, without its dot or any .gz."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix[1:]


def unpacked(path: Path) -> bytes:
    """Return a file's content, which may be compressed by gzip."""
    raw = path.read_bytes() if path.stat().st_size <= MAX_BYTES else None
    if raw and path.suffix.lower() == ".gz" and raw.startswith(b"\x1f\x8b"):
        try:
            raw = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(MAX_BYTES + 1)
        except (EOFError, zlib.error, OSError):
            raise InputError("its gzip archive is damaged or cut short") from None
    if raw is None or len(raw) > MAX_BYTES:
        raise _too_large()
    return raw


def read_surface(path: Path) -> Surface:
    if (kind := kind_of(path)) not in KINDS:
        raise InputError(f"its name must end in .{', .'.join(KINDS)}. Export it as one of those")
    raw = unpacked(path)
    if kind in CAD_KINDS:
        triangles, brep, volume = tessellated(raw, kind)
        surface = Surface(triangles, has_units=True, brep=brep, volume=volume)
    else:
        surface = {"stl": _of_stl, "obj": _of_obj}.get(kind, _of_scene)(raw, path)
    _refuse_too_many(len(surface.triangles))
    if not (np.abs(surface.triangles) < 1e30).all():
        raise InputError("a vertex has a coordinate that is not a number")
    return surface


def _of_stl(raw: bytes, path: Path) -> Surface:
    """Read an STL file. Its length identifies a binary one, whose header may begin with "solid"
    too."""
    count = int.from_bytes(raw[_HEADER - 4 : _HEADER], "little")
    held, rest = divmod(len(raw) - _HEADER, _RECORD)
    if held != count and re.search(r"(?i)vertex\s+[-+.\d]", decode(raw[:10_000])):
        text = plain_stl(decode(raw))
        triangles = _triangles(_scene(text, "stl", path))
        if 3 * len(triangles) != text.count("vertex"):
            raise bad_vertex(text)
        if digits := re.findall(r"\.(\d+)e", text[:100_000]):
            sizes = np.floor(np.log10(np.abs(triangles).max(axis=(0, 1), initial=1e-300)))
            _refuse_rounding(triangles, 10 ** (sizes - max(map(len, digits))), "few digits")
        return Surface(triangles, up=_stated_up(decode(raw[:200]).partition("\n")[0]))
    if held < 0 or (b"\0" not in raw[:1000] and held != count):
        raise InputError("it is neither a text STL nor a binary one, or it holds no triangles")
    if held < count:
        raise InputError(f"it is cut short, with {held:,} of its {count:,} triangles")
    # Some programs leave the count at zero, and some pad the file.
    if not count or (not rest and raw[_HEADER + count * _RECORD :].strip(b"\0 \r\n\x1a")):
        count = held
    _refuse_too_many(count)
    whole = bytes(_HEADER - 4) + count.to_bytes(4, "little") + raw[_HEADER:][: count * _RECORD]
    triangles = _triangles(_scene(whole, "stl", path))
    _refuse_single_precision(triangles)
    return Surface(triangles, up=_stated_up(raw[: _HEADER - 4].decode("latin-1")))


def _of_obj(raw: bytes, path: Path) -> Surface:
    """Read an OBJ file's vertices and faces. No file of materials is opened."""
    text = decode(raw)
    plain, polygons = obj_parts(text)
    scene = _scene(plain, "obj", path)
    triangles = _triangles(scene)
    if polygons:
        (mesh,) = scene.geometry.values()
        triangles = np.concatenate([triangles, polygon_triangles(mesh.vertices, polygons)])
    head = "\n".join(re.findall(r"(?m)^#.*", text[:2000]))
    exporter = re.search(f"(?i){_Y_UP_EXPORTERS}", head)
    name = "" if not exporter else "Maya" if "parametric" in exporter[0] else exporter[0]
    return Surface(triangles, up=_stated_up(head), exporter=name)


def _of_scene(raw: bytes, path: Path) -> Surface:
    kind = kind_of(path)
    if found := re.search(rb"KHR_draco_mesh|EXT_meshopt", raw[:1_000_000]):
        raise InputError(f"it is compressed by {found[0].decode()}. Export it without compression")
    if kind == "3mf" and zipfile.is_zipfile(packed := io.BytesIO(raw)):
        with zipfile.ZipFile(packed) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise _too_large()
    scene = _scene(raw, kind, path)
    triangles = _triangles(scene)
    if kind == "3mf":
        from trimesh.units import unit_conversion

        stated = str(scene.metadata.get("units") or scene.units or "millimeters")
        return Surface(unit_conversion(stated, "meters") * triangles, has_units=True, up="z")
    if kind != "ply":
        _refuse_single_precision(triangles)
        return Surface(triangles, has_units=True, up="y")
    head = raw[:5000].partition(b"end_header")[0].decode("latin-1")
    if "binary" in head:
        _refuse_single_precision(triangles)
    if (faces := re.search(r"element face (\d+)", head)) and int(faces[1]) > len(triangles):
        raise InputError(f"it is cut short, with {len(triangles):,} of its {faces[1]} faces")
    if faces and int(faces[1]) < len(triangles):
        _refuse_folds(scene)
    clouds = [] if len(triangles) else [cloud.vertices for cloud in scene.geometry.values()]
    return Surface(triangles, up=_stated_up(head), points=np.vstack(clouds) if clouds else None)


def _scene(content: bytes | str, kind: str, path: Path) -> "trimesh.Scene":
    import trimesh

    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    keys: dict = {"process": False, "skip_materials": True, "maintain_order": True}
    try:
        with warnings.catch_warnings(action="ignore"):
            resolver = trimesh.resolvers.FilePathResolver(str(path))
            return trimesh.load_scene(stream, kind, resolver, **keys)
    except Exception as error:  # Its readers raise almost any kind.
        if isinstance(content, str):
            raise bad_vertex(content) from None
        hint = ", or mixes triangles with other faces" * (kind == "ply")
        cause = f"{type(error).__name__}: {' '.join(str(error).split())[:100]}"
        raise InputError(f"it is damaged or incomplete{hint} ({cause}). Export it again") from None


def _triangles(scene: "trimesh.Scene") -> np.ndarray:
    """Return those of every part, where the scene places it."""
    placed = [scene.graph[node] for node in scene.graph.nodes_geometry]
    meshes = [(scene.geometry[name], matrix) for matrix, name in placed]
    meshes = [(mesh, matrix) for mesh, matrix in meshes if len(getattr(mesh, "faces", ()))]
    _refuse_too_many(sum(len(mesh.faces) for mesh, _ in meshes))
    parts = [np.zeros((0, 3, 3))]
    for mesh, matrix in meshes:
        if not 0 <= mesh.faces.min() <= mesh.faces.max() < len(mesh.vertices):
            raise InputError("a face has under three vertices, or names one that is not there")
        with np.errstate(invalid="ignore"):
            points = np.asarray(mesh.vertices) @ matrix[:3, :3].T + matrix[:3, 3]
        parts.append(points[mesh.faces[:, :: -1 if np.linalg.det(matrix) < 0 else 1]])
    return np.concatenate(parts)


def _stated_up(head: str) -> str | None:
    found = re.search(r"(?i)\b([xyz])[- _]?up\b|\bup[- _]?axis\W+([xyz])\b", head)
    return (found[1] or found[2]).lower() if found else None


def _refuse_folds(scene: "trimesh.Scene") -> None:
    """Refuse concave polygons, which trimesh would cut into a fan that folds over."""
    for mesh in scene.geometry.values():
        normals = unit(area_vectors(mesh.triangles))[mesh.face_adjacency]
        if (normals.prod(axis=1).sum(axis=1) < -1 + 1e-6).any():
            raise InputError("it has a concave face. Export it as triangles")


def _refuse_single_precision(triangles: np.ndarray) -> None:
    with np.errstate(all="ignore"):
        if (triangles.astype(np.float32) == triangles).all():
            farthest = np.abs(triangles).max(axis=(0, 1), initial=0).astype(np.float32)
            _refuse_rounding(triangles, np.spacing(farthest), "single precision")


def _refuse_rounding(triangles: np.ndarray, steps: np.ndarray, cause: str) -> None:
    """Refuse visibly rounded coordinates. `steps` are the file's precision along each axis."""
    if not len(triangles):
        return
    some = triangles[:: len(triangles) // 10_000 + 1]
    extent, edges = np.ptp(triangles, axis=(0, 1)), lengths_of(some - np.roll(some, 1, axis=1))
    # Near the origin, rounding is as fine as the file's own size allows.
    is_far = np.abs(triangles).min(axis=(0, 1)) > extent.max()
    detail = min(np.median(edges.max(axis=1)), np.median(extent))
    is_coarse = is_far & (steps > np.minimum(_OF_ITS_AXIS * extent, _OF_A_DETAIL * detail))
    if is_coarse.any():
        axis = (steps * is_coarse).argmax()
        raise InputError(
            f"its {cause} can hold {'xyz'[axis]} only in steps of {steps[axis]:.2g} at "
            f"{triangles[0, 0, axis]:.7g}, which has distorted it. Move it near the origin before "
            "exporting it, or export it as OBJ or STEP"
        )


def _refuse_too_many(count: int) -> None:
    if count > MAX_TRIANGLES:
        raise InputError(
            f"it has {count:,} triangles, and the limit is {MAX_TRIANGLES:,}. Export it more "
            "coarsely"
        )


def _too_large() -> InputError:
    return InputError(f"it is larger than {MAX_BYTES:,} bytes. Export it more coarsely")
