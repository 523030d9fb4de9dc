"""An XDMF mesh and its tags, in the terms of a Gmsh model.

h5py reads the heavy data. The HDF5 in DOLFINx's wheel cannot read the compressed files that meshio
writes, and DOLFINx's reader crashes on several kinds of damage.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import basix
import dolfinx
import numpy as np

from ..core.errors import InputError
from ..core.wording import listed
from .gmsh_model import Elements, GmshModel

# Each kind of cell, with its dimension and its numbers of nodes at the orders 1 and 2.
_SHAPES = {
    "polyline": ("interval", 1, (2, 3)),
    "edge": ("interval", 1, (2, 3)),
    "triangle": ("triangle", 2, (3, 6)),
    "quadrilateral": ("quadrilateral", 2, (4, 9)),
    "tetrahedron": ("tetrahedron", 3, (4, 10)),
    "hexahedron": ("hexahedron", 3, (8, 27)),
}


class _File(NamedTuple):
    path: Path
    heavy: dict[str, np.ndarray]


class _Grid(NamedTuple):
    """An XDMF grid. `cells` have VTK's order of nodes, and `points` are None if they are another
    grid's."""

    path: Path
    shape: str
    dim: int
    order: int
    cells: np.ndarray
    points: np.ndarray | None
    tags: np.ndarray | None

    @property
    def corners(self) -> np.ndarray:
        return self.cells[:, : len(basix.geometry(basix.CellType[self.shape]))]


def load_xdmf(path: Path, facet_path: Path | None) -> GmshModel:
    """Load an XDMF file. Its first grid of the highest dimension is the mesh. Grids one lower tag
    facets."""
    grids = _grids(path)
    main = max((g for g in grids if g.points is not None), key=lambda g: g.dim, default=None)
    if main is None or main.points is None or main.dim < 2:
        raise InputError("it has no grid of triangles, quadrilaterals, tetrahedra or hexahedra")
    if main.cells.min() < 0 or main.cells.max() >= len(main.points):
        raise InputError("its cells name nodes that it does not have")
    kind, width = dolfinx.mesh.to_type(main.shape), main.cells.shape[1]
    cells = main.cells[:, dolfinx.cpp.io.perm_vtk(kind, width)]
    sides = cells[:, basix.topology(basix.CellType[main.shape])[main.dim - 1]]

    facets = []
    for grid in _grids(facet_path) if facet_path else grids:
        if grid.dim == main.dim - 1 and grid.tags is not None:
            _places(grid, sides.reshape(-1, sides.shape[-1]))
            facets.append(Elements(grid.shape, grid.dim, 1, grid.tags, grid.corners))
    if facet_path and not facets:
        raise InputError(f"{facet_path.name} has no tags on facets")
    in_gmsh_order = cells[:, np.argsort(dolfinx.cpp.io.perm_gmsh(kind, width))]
    solids = Elements(main.shape, main.dim, main.order, _cell_tags(main, grids), in_gmsh_order)
    names = {(part.dim, int(number)): "" for part in facets for number in np.unique(part.groups)}
    points = np.pad(main.points, [(0, 0), (0, 3 - main.points.shape[1])])
    return GmshModel(False, np.arange(len(points)), points, [solids, *facets], names, 1.0, {})


def _cell_tags(main: _Grid, grids: list[_Grid]) -> np.ndarray:
    """Return the cells' tags, with zero where a cell has none."""
    tags = np.zeros(len(main.cells), np.int64)
    tagged = [(g, g.tags) for g in grids if g.dim == main.dim and g.tags is not None]
    if len(tagged) > 1:
        raise InputError("several grids tag its cells. Keep one")
    for grid, values in tagged:
        tags[_places(grid, main.corners)] = values
    return tags


def _places(grid: _Grid, entities: np.ndarray) -> np.ndarray:
    """Return the row of `entities` that has the corners of each of the grid's cells."""
    if grid.corners.shape[1] == entities.shape[1]:
        rows = np.sort(np.vstack([entities, grid.corners]), axis=1)
        _, firsts, labels = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        if (places := firsts[labels.ravel()[len(entities) :]]).max() < len(entities):
            return places
    raise InputError(f"the tags in {grid.path.name} belong to another mesh")


def _grids(path: Path) -> list[_Grid]:
    try:
        nodes = ElementTree.parse(path).getroot().findall("Domain/Grid[Topology]")
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{path.name} is not XDMF: {error}") from None
    file = _File(path, _heavy_data([item for n in nodes for item in n.iter("DataItem")], path))
    return [grid for node in nodes if (grid := _grid(node, file))]


def _grid(node: ElementTree.Element, file: _File) -> _Grid | None:
    """Read a grid, or return None for one that is empty or holds only points."""
    topology, geometry = node.findall("Topology")[0], node.find("Geometry")
    name = topology.get("TopologyType") or topology.get("Type") or ""
    family = name.lower().partition("_")[0]
    if family == "mixed":
        raise InputError("it mixes kinds of cell. Save the cells and the facets as a grid each")
    if family == "polyvertex" or not (cells := _data(topology, file, np.int64)).size:
        return None
    shape, dim, widths = _SHAPES.get(family, ("", 0, ()))
    if cells.ndim != 2 or cells.shape[1] not in widths:
        raise InputError(
            f"its cells are {name[:40]!r}, of the size {cells.shape}. Use triangles, "
            "quadrilaterals, tetrahedra or hexahedra of order 1 or 2, with all their nodes"
        )
    points = None if geometry is None else _data(geometry, file, np.float64)
    if points is not None and (points.ndim != 2 or not max(dim, 2) <= points.shape[1] <= 3):
        raise InputError(f"its points must be rows of {max(dim, 2)} coordinates")
    tags = _tags(node, file)
    if tags is not None and len(tags) != len(cells):
        raise InputError(f"a grid of {file.path.name} has {len(tags)} tags for {len(cells)} cells")
    return _Grid(file.path, shape, dim, widths.index(cells.shape[1]) + 1, cells, points, tags)


def _tags(grid: ElementTree.Element, file: _File) -> np.ndarray | None:
    """Return the grid's one integer attribute on cells."""
    found = {}
    for attribute in grid.findall("Attribute[@Center='Cell']"):
        values = _data(attribute, file, np.float64)
        if values.size == len(values) and _are_whole(values):
            found[attribute.get("Name", "")] = values.ravel().astype(np.int64)
    # meshio writes Gmsh's physical and geometrical tags side by side.
    names = [name for name in found if "physical" in name] or list(found)
    if len(names) > 1:
        raise InputError(f"a grid has the tags {listed(names)}. Keep one")
    return found[names[0]] if names else None


def _data(parent: ElementTree.Element, file: _File, kind: type) -> np.ndarray:
    """Return the array of an element's DataItem."""
    item = parent.find("DataItem")
    try:
        if item is None or item.get("Format", "XML") not in ("XML", "HDF"):
            raise ValueError("it needs a DataItem in XML or HDF")
        is_heavy = item.get("Format") == "HDF"
        values = file.heavy[_text(item)] if is_heavy else np.array(_text(item).split(), float)
        sizes = [int(size) for size in re.findall(r"\d+", item.get("Dimensions", ""))]
        if not sizes or values.size != np.prod(sizes, dtype=float):
            raise ValueError("it has more or fewer numbers than its Dimensions say")
        if kind is np.int64 and not _are_whole(values):
            raise ValueError("it needs whole numbers")
        return values.reshape(sizes).astype(kind)
    except ValueError as error:
        cause = str(error)[:200]
        raise InputError(f"the {parent.tag} in {file.path.name} cannot be read: {cause}") from None


def _heavy_data(items: list[ElementTree.Element], path: Path) -> dict[str, np.ndarray]:
    """Return the arrays of those DataItems that point into HDF5 files, by their text."""
    references = list({_text(item): 0 for item in items if item.get("Format") == "HDF"})
    arguments = []
    for name, _, dataset in (reference.rpartition(":") for reference in references):
        if not (path.parent / name).is_file():
            raise InputError(f"its data file {name[:80]!r} is missing. Put it beside {path.name}")
        arguments += [str(path.parent / name), dataset]
    if not references:
        return {}
    with tempfile.TemporaryDirectory() as scratch:
        worker, target = Path(__file__).with_name("hdf5_worker.py"), Path(scratch, "data.npz")
        command = [sys.executable, "-P", str(worker), str(target), *arguments]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
            raise InputError(f"the data of {path.name} cannot be read: {said or 'it is damaged'}")
        with np.load(target) as arrays:
            return {reference: arrays[f"arr_{n}"] for n, reference in enumerate(references)}


def _text(item: ElementTree.Element) -> str:
    return (item.text or "").strip()


def _are_whole(values: np.ndarray) -> bool:
    return bool((np.abs(values) < 2**53).all() and (values == np.rint(values)).all())
