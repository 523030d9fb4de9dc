"""The liquid's cells and boundary groups, picked out of a Gmsh model."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass

import basix
import dolfinx
import numpy as np

from ..core.errors import InputError
from .gmsh_model import Elements, GmshModel

SHAPES = ("triangle", "quadrilateral", "tetrahedron", "hexahedron")
_LIQUID = r"fluid|liquid|water|flow|wasser|agua|\beau\b|\bsea\b|\boil\b|水|液|流体"
_NOT_LIQUID = (
    r"solid|struct|elastic|rigid|concrete|steel|rubber|soil|rock|固体"
    r"|\b(beam|plate|flag|flap|baffle|gate|dam|pile|hull|obstacle|wall|shell|body)s?\b"
)


@dataclass(frozen=True)
class LiquidCells:
    """A whole mesh. `cells` have DOLFINx's order of nodes. `groups` hold the corners of their
    facets, and go by their numbers, as do their `names`."""

    shape: str
    order: int
    points: np.ndarray
    cells: np.ndarray
    groups: dict[int, np.ndarray]
    names: dict[int, str]

    def digest(self) -> str:
        """Return a hash of the points, the cells in their order, and the groups."""
        points, digest = self.points.astype(np.float32), hashlib.sha256()
        digest.update(points[self.cells].tobytes())
        for number, facets in self.groups.items():
            corners = np.sort(points[facets], axis=1).reshape(-1, facets.shape[1] * points.shape[1])
            digest.update(f"{self.names[number] or number}".encode())
            digest.update(np.unique(corners, axis=0).tobytes())
        return digest.hexdigest()[:16]


def liquid_cells(
    model: GmshModel,
    regions: Sequence[str] | None,
    straighten: bool,
    mends: bool,
    without: Sequence[str] = (),
) -> tuple[LiquidCells, list[str]]:
    """Return the liquid's cells and any warnings. Without `mends`, a script's scale is ignored and
    every region is liquid. The regions in `without` are never liquid."""
    dim = max((elements.dim for elements in model.elements), default=0)
    if dim < 2:
        raise InputError(
            "it has no cells (surface or volume elements). Once a model has physical groups, "
            "Gmsh saves only their elements: add a Physical Surface or Volume for the liquid"
        )
    solids = [elements for elements in model.elements if elements.dim == dim]
    names = _regions(model, solids)
    if not regions and without:
        names = {n: name for n, name in names.items() if n not in _named(names, without)}
        if not names:
            raise InputError("all its regions are elastic solids. Add a group for the liquid")
    numbers = _named(names, regions) if regions else list(names)
    notes = [] if regions else _region_warnings(names, solids, are_refused=mends)
    shape, order, cells = _cells(solids, numbers)
    used, first = np.unique(model.tags.astype(np.int64), return_index=True)
    keep = np.isin(used, cells)
    used, points = used[keep], _flat(model.points[first[keep]], dim)
    if mends:
        points = points * model.scale
    elif model.scale != 1:
        notes.append("its Mesh.ScalingFactor is ignored, as it was when this run began")
    corners = len(basix.geometry(basix.CellType[shape]))
    order, cells = (1, cells[:, :corners]) if straighten else (order, cells)
    cells = np.ascontiguousarray(np.searchsorted(used, cells[:, _node_order(shape, order, cells)]))
    labels = {number: name for (d, number), name in sorted(model.names.items()) if d == dim - 1}
    groups = {
        n: _facets(model, n, dim - 1, 4 if shape == "hexahedron" else dim, used) for n in labels
    }
    return LiquidCells(shape, order, points, cells, groups, labels), notes


def _regions(model: GmshModel, solids: list[Elements]) -> dict[int, str]:
    """Return the names of the groups of cells. As when Gmsh saves a script's mesh, cells outside
    every group are left out; in a .msh file they are group 0."""
    numbers = np.unique(np.concatenate([elements.groups for elements in solids])).tolist()
    if model.is_script and len(numbers) > 1:
        numbers = [number for number in numbers if number]
    return {number: model.names.get((solids[0].dim, number), "") for number in numbers}


def _listing(names: dict[int, str]) -> str:
    return ", ".join(f"{name!r} ({n})" if name else str(n) for n, name in list(names.items())[:20])


def _named(names: dict[int, str], regions: Sequence[str]) -> list[int]:
    numbers = []
    for region in map(str, regions):
        found = [n for n in names if names[n] == region] or [n for n in names if str(n) == region]
        if not found:
            raise InputError(f"it has no region {region!r}. Its regions are {_listing(names)}")
        numbers += found
    return numbers


def _region_warnings(names: dict[int, str], solids: list[Elements], are_refused: bool) -> list[str]:
    """Warn of, or refuse, regions whose names suggest that they are not liquid."""
    if len({name or number for number, name in names.items()}) < 2:
        return []
    words = {
        n: re.sub(r"(?<=[a-z])(?=[A-Z])|[_\d]", " ", name).lower() for n, name in names.items()
    }
    liquid = [n for n in names if re.search(_LIQUID, words[n])]
    solid = [n for n in names if n not in liquid and re.search(_NOT_LIQUID, words[n])]
    everything = _count(solids, list(names))
    if all(_count(solids, [n]) == everything for n in names):
        return []
    if not solid and liquid and _count(solids, liquid) == everything:
        return []
    if are_refused and (solid or liquid):
        likely = next(n for n in [*liquid, *(n for n in names if n not in solid), *names])
        raise InputError(
            f"its regions are {_listing(names)}. Say which are liquid, as in "
            f'domain.regions = ["{names[likely] or likely}"]'
        )
    return [f"its regions {_listing(names)} are all taken as liquid. domain.regions chooses"]


def _count(solids: list[Elements], numbers: list[int]) -> int:
    return sum(len(_distinct(e.nodes[np.isin(e.groups, numbers)])) for e in solids)


def _distinct(cells: np.ndarray) -> np.ndarray:
    return cells[np.sort(np.unique(np.sort(cells, axis=1), axis=0, return_index=True)[1])]


def _cells(solids: list[Elements], numbers: list[int]) -> tuple[str, int, np.ndarray]:
    kinds = [elements for elements in solids if np.isin(elements.groups, numbers).any()]
    name, dim, order, groups, nodes = kinds[0]
    if len(kinds) > 1:
        names = " and ".join(kind.name for kind in kinds)
        raise InputError(f"it mixes {names} cells. Mesh it with one kind")
    if (shape := name.split()[0].lower()) not in SHAPES:
        raise InputError(
            f"its cells are {name}. Use triangles, quadrilaterals, tetrahedra or hexahedra"
        )
    if shape in ("quadrilateral", "hexahedron") and nodes.shape[1] != (order + 1) ** dim:
        raise InputError(f"its {name} cells lack inner nodes. Set Mesh.SecondOrderIncomplete = 0")
    return shape, order, _distinct(nodes[np.isin(groups, numbers)])


def _flat(points: np.ndarray, dim: int) -> np.ndarray:
    if not np.isfinite(points).all():
        raise InputError("a node has a coordinate that is not a number")
    if dim == 2 and np.ptp(points[:, 2]) > 1e-10 * np.ptp(points):
        raise InputError(
            "its surface elements do not lie in a plane z = constant, and it has no volume "
            "elements. For 3D add a Physical Volume; for 2D draw in the x-y plane"
        )
    return np.ascontiguousarray(points[:, :dim])


def _node_order(shape: str, order: int, cells: np.ndarray) -> np.ndarray:
    try:
        return np.array(dolfinx.cpp.io.perm_gmsh(dolfinx.mesh.to_type(shape), cells.shape[1]))
    except RuntimeError:
        raise InputError(f"{shape} cells of order {order} cannot be read. Use order 2") from None


def _facets(model: GmshModel, number: int, dim: int, corners: int, used: np.ndarray) -> np.ndarray:
    blocks = [
        elements.nodes[elements.groups == number, :corners]
        for elements in model.elements
        if elements.dim == dim and elements.nodes.shape[1] >= corners
    ]
    facets = np.concatenate([np.empty((0, corners), np.int64), *blocks])
    return np.searchsorted(used, facets[np.isin(facets, used).all(axis=1)])
