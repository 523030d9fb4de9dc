"""Reading or meshing one file with Gmsh, into plain arrays.

This runs as a process of its own, because Gmsh can crash or hang on a damaged file and a .geo
script can exit. Arguments: the parent's process number, the job, the file, the .npz to write, and
the job's keywords as JSON.
"""

import json
import os
import re
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

type Arrays = dict[str, Any]

# A CAD file's triangles turn by at most this angle (rad), and stray by at most this fraction of its
# size. The volume of a round shape is then right to about 0.05 %.
_TURN, _STRAY = 0.06, 1e-4
# Loose faces within this fraction of the size are sewn.
_SEWN = 1e-5


def _limit_size(gmsh: Any, size: float, preset: float, mends: bool) -> None:
    """Cap the element size. Gmsh multiplies every size by its factor, and the saved mesh by its
    scale."""
    option = gmsh.option
    own = option.getNumber("Mesh.MeshSizeMax")
    if mends:
        own = np.inf if own == preset else own
        size /= option.getNumber("Mesh.ScalingFactor")
        size /= max(option.getNumber("Mesh.MeshSizeFactor"), 1)
        option.setNumber("Mesh.MeshSizeMin", min(size, option.getNumber("Mesh.MeshSizeMin")))
    option.setNumber("Mesh.MeshSizeMax", min(size, own))


def _generate(gmsh: Any, order: int, mends: bool) -> None:
    mesh, dim = gmsh.model.mesh, max(gmsh.model.getDimension(), 1)
    # A merged STL file brings nodes, but no cells.
    if not len(mesh.getElementTypes(dim) if mends else mesh.getNodes()[0]):
        mesh.generate(dim)
    mesh.setOrder(order)
    # Curving a boundary folds the thin cells beside it.
    for method in ("HighOrderElastic", "HighOrder"):
        if mends and order > 1 and _is_folded(mesh, dim):
            with suppress(Exception):  # What stays folded is refused later, with its place.
                mesh.optimize(method)


def _is_folded(mesh: Any, dim: int) -> bool:
    tags = np.concatenate([np.empty(0, np.uint64), *mesh.getElements(dim)[1]])
    least, most = (mesh.getElementQualities(tags, name) for name in ("minDetJac", "maxDetJac"))
    return bool((least * most < -1e-6 * np.maximum(least**2, most**2)).any())


def _elements(model: Any, dim: int) -> dict[int, np.ndarray]:
    """Return rows of a physical group (or 0) and nodes, for each type of element. An element in two
    groups has two rows."""
    blocks: dict[int, list[np.ndarray]] = {}
    for entity in sorted(model.getEntities(dim)):
        for kind, tags, nodes in zip(*model.mesh.getElements(*entity), strict=True):
            rows = nodes.reshape(len(tags), -1).astype(np.int64)
            for group in np.abs(model.getPhysicalGroupsForEntity(*entity)).tolist() or [0]:
                blocks.setdefault(int(kind), []).append(np.insert(rows, 0, group, axis=1))
    return {kind: np.concatenate(rows) for kind, rows in blocks.items()}


def _convert(gmsh: Any, path: str, order: int, size: float, scale: float, mends: bool) -> Arrays:
    """Mesh a file. `scale` is the script's Mesh.ScalingFactor, as far as that is known
    beforehand."""
    gmsh.logger.start()
    if size:
        # Set beforehand too, so that a script can scale its own sizes by it.
        gmsh.option.setNumber("Mesh.MeshSizeMax", size / scale)
    gmsh.open(path)
    model, is_script = gmsh.model, path.lower().endswith(".geo")
    if not gmsh.option.getNumber("Mesh.ScalingFactor") > 0:
        sys.exit("its Mesh.ScalingFactor must be positive")
    if is_script:
        if size:
            _limit_size(gmsh, size, size / scale, mends)
        _generate(gmsh, order, mends)
    elements = {kind: rows for dim in range(4) for kind, rows in _elements(model, dim).items()}
    header = {
        "kinds": {kind: model.mesh.getElementProperties(kind)[:3] for kind in elements},
        "names": [(*group, model.getPhysicalName(*group)) for group in model.getPhysicalGroups()],
        "scale": gmsh.option.getNumber("Mesh.ScalingFactor"),
        "opened": re.findall(r"Reading '(.*)'\.\.\.", "\n".join(gmsh.logger.get())),
    }
    tags, coordinates, _ = model.mesh.getNodes()
    arrays = {str(kind): rows for kind, rows in elements.items()}
    return arrays | {"header": json.dumps(header), "tags": tags, "points": coordinates}


def _tessellate(gmsh: Any, path: str) -> Arrays:
    occ, model = gmsh.model.occ, gmsh.model
    # OpenCASCADE converts every file to millimetres.
    gmsh.option.setNumber("Geometry.OCCScaling", 1e-3)
    occ.importShapes(path)
    occ.synchronize()
    if not model.getEntities(2):
        sys.exit("it holds no solid and no surface")
    size = float(np.ptp(np.reshape(model.getBoundingBox(-1, -1), (2, 3)), axis=0).max())
    if is_loose := not model.getEntities(3):  # IGES holds faces alone.
        repairs = {"fixDegenerated": False, "fixSmallEdges": False, "fixSmallFaces": False}
        occ.healShapes(tolerance=_SEWN * size, makeSolids=False, **repairs)
        occ.synchronize()
    gmsh.option.setNumber("Mesh.StlAngularDeflection", _TURN)
    gmsh.option.setNumber("Mesh.StlLinearDeflectionRelative", 0)
    gmsh.option.setNumber("Mesh.StlLinearDeflection", _STRAY * size)
    model.mesh.importStl()
    tags, points, _ = model.mesh.getNodes()
    order, nodes = np.argsort(tags), model.mesh.getElementsByType(2)[1]
    corners = points.reshape(-1, 3)[order[np.searchsorted(tags[order], nodes)]]
    if is_loose:
        with suppress(Exception):  # The triangles serve if no solid can be made.
            _make_solids(gmsh)
    volume = sum(occ.getMass(*each) for each in model.getEntities(3))
    return {"triangles": corners.reshape(-1, 3, 3), "brep": _brep(gmsh, path), "volume": volume}


def _make_solids(gmsh: Any) -> None:
    """Make a solid of each set of faces that share edges."""
    occ, model = gmsh.model.occ, gmsh.model
    shells = {face: {face} for _, face in model.getEntities(2)}
    for curve in model.getEntities(1):
        joined = set().union(*(shells[face] for face in model.getAdjacencies(*curve)[0]))
        shells |= dict.fromkeys(joined, joined)
    for faces in sorted({tuple(sorted(shell)) for shell in shells.values()}):
        occ.addVolume([occ.addSurfaceLoop(faces)])
    occ.synchronize()
    occ.remove([face for face in model.getEntities(2) if not len(model.getAdjacencies(*face)[0])])
    occ.synchronize()


def _extrude(gmsh: Any, path: str, depth: float) -> Arrays:
    occ, (points, *knots) = gmsh.model.occ, np.load(path).values()
    keys: Arrays = {}
    for name, vector, count in zip("UV", knots, points.shape, strict=False):
        breaks, repeats = np.unique(vector, return_counts=True)
        keys |= {f"degree{name}": len(vector) - count - 1, f"knots{name}": breaks}
        keys[f"multiplicities{name}"] = repeats
    tags = [occ.addPoint(*point) for point in points.swapaxes(0, 1).reshape(-1, 3)]
    top = occ.addBSplineSurface(tags, len(points), **keys)
    occ.remove([(0, tag) for tag in tags])
    occ.extrude([(2, top)], 0, 0, -depth)
    occ.synchronize()
    return {"brep": _brep(gmsh, path)}


def _brep(gmsh: Any, beside: str) -> np.ndarray:
    gmsh.write(str(path := Path(beside).with_suffix(".brep")))
    return np.fromfile(path, np.uint8)


def _end_with(parent: int) -> None:
    """Exit when the parent does, since a killed parent cannot stop its worker. Gmsh's calls let
    this thread run."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def main() -> None:
    parent, name, source, target, keys = sys.argv[1:]
    threading.Thread(target=_end_with, args=[int(parent)], daemon=True).start()
    try:
        import gmsh
    except (ImportError, OSError) as error:
        sys.exit(f"Gmsh cannot start ({error})")
    jobs: dict[str, Any] = {"convert": _convert, "tessellate": _tessellate, "extrude": _extrude}
    try:
        gmsh.initialize(readConfigFiles=False)
        gmsh.option.setNumber("General.Terminal", 0)
        np.savez(target, **jobs[name](gmsh, source, **json.loads(keys)))
    except Exception as error:  # Gmsh raises nothing more specific.
        sys.exit(f"Gmsh reports: {' '.join(str(error).split()) or 'it is damaged'}")


if __name__ == "__main__":
    main()
