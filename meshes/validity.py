"""Flaws that a mesh can be solved on without any sign: folded cells, seams and overlaps."""

import itertools
from collections.abc import Iterator

import basix
import numpy as np

from ..core import wording
from ..core.errors import InputError
from .liquid_cells import LiquidCells

# Fractions of a cell: a narrower gap is a seam, and cells that reach further overlap.
_GAP, _OVERLAP = 1e-4, 0.2
# Gmsh's size is an aim. Its largest cells' edges average up to this many times that.
_OVERSIZE = {2: 1.5, 3: 2.2}
# A batch of this many keeps the work arrays to tens of megabytes.
_CELLS_AT_ONCE = 20_000
# Inside a valid cell Newton's method converges in a few steps. Its map means nothing far outside,
# so the iteration may stray by only this fraction of the cell.
_NEWTON_STEPS, _LEEWAY = 8, 0.2
# How far a cell reaches from the middle of its nodes' box, in sides. A curved one bulges beyond it.
_REACH, _CURVED_REACH = 0.501, 0.6


def flaws(mesh: LiquidCells, are_refused: bool) -> list[str]:
    """Return warnings about a mesh. A seam that is a physical group of its own is a deliberate thin
    wall."""
    cells = _Cells(mesh)
    for flaw, is_meant in _flaws(cells):
        if are_refused and not is_meant:
            raise InputError(flaw)
        return [flaw]
    return []


def size_warnings(mesh: LiquidCells, resolution: float) -> list[str]:
    edges = basix.topology(basix.CellType[mesh.shape])[1]
    lengths = (
        np.linalg.norm(mesh.points[mesh.cells[:, a]] - mesh.points[mesh.cells[:, b]], axis=1)
        for a, b in edges
    )
    size = np.max(sum(lengths)) / len(edges)
    if size <= _OVERSIZE[mesh.points.shape[1]] * resolution:
        return []
    return [
        f"its largest cells measure {size:.3g} m, though method.resolution is {resolution:g}. The "
        "script fixes them, by transfinite curves, layers or a mesh of its own"
    ]


class _Cells:
    """The map from the reference cell. A side is one facet of one cell, numbered cell by cell."""

    def __init__(self, mesh: LiquidCells) -> None:
        self.mesh, self.kind = mesh, basix.CellType[mesh.shape]
        self.dim, self.count = mesh.points.shape[1], len(mesh.cells)
        self._element = basix.create_element(
            basix.ElementFamily.P, self.kind, mesh.order, basix.LagrangeVariant.equispaced
        )
        corners, facets = basix.geometry(self.kind), basix.topology(self.kind)[self.dim - 1]
        self.is_simplex = len(corners) == self.dim + 1
        self.centre, self.facet_centres = corners.mean(axis=0), corners[facets].mean(axis=1)
        self.sides = np.sort(mesh.cells[:, facets], axis=2).reshape(-1, len(facets[0]))

    def mapped(self, cells: np.ndarray, local: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the point and the Jacobian, at one place of each cell."""
        shapes = self._element.tabulate(1, np.ascontiguousarray(local))[..., 0]
        both = np.einsum("dcn,cnx->cxd", shapes, self.mesh.points[self.mesh.cells[cells]])
        return both[..., 0], both[..., 1:]

    def beyond(self, sides: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
        """Return `mapped` at a distance outwards from the middle of each side."""
        cells, facets = np.divmod(sides, len(self.facet_centres))
        middles = self.facet_centres[facets]
        return self.mapped(cells, middles + reach * (middles - self.centre))

    def normals(self, sides: np.ndarray) -> np.ndarray:
        """Return the outward normal at the middle of each side."""
        local = basix.cell.facet_outward_normals(self.kind)[sides % len(self.facet_centres)]
        return np.einsum("cdx,cd->cx", np.linalg.inv(self.beyond(sides, 0)[1]), local)

    def are_folded(self) -> np.ndarray:
        """Mark the cells whose Jacobian changes sign, or vanishes throughout."""
        divisions = 1 if self.mesh.order == 1 and self.is_simplex else 2 * self.mesh.order
        lattice = basix.create_lattice(self.kind, divisions, basix.LatticeType.equispaced, True)
        slopes = self._element.tabulate(1, lattice)[1:, ..., 0]
        found = []
        for cells in _batches(np.arange(self.count)):
            nodes = self.mesh.points[self.mesh.cells[cells]]
            nodes = nodes - nodes[:, :1]
            sizes = np.linalg.det(np.einsum("dpn,cnx->cpxd", slopes, nodes, optimize=True))
            sizes *= np.sign(sizes.sum(axis=1, keepdims=True))
            is_flat = sizes.max(axis=1) <= 1e-13 * np.abs(nodes).max(axis=(1, 2)) ** self.dim
            found.append(is_flat | (sizes.min(axis=1) < -1e-6 * sizes.max(axis=1)))
        return np.concatenate(found)

    def contain(self, cells: np.ndarray, points: np.ndarray) -> np.ndarray:
        local = np.tile(self.centre, (len(cells), 1))
        for _ in range(_NEWTON_STEPS):
            places, jacobians = self.mapped(cells, local)
            jacobians[np.linalg.det(jacobians) == 0] = np.eye(self.dim)
            change = np.linalg.solve(jacobians, (points - places)[..., None])[..., 0]
            local = (local + change).clip(-_LEEWAY, 1 + _LEEWAY)
        furthest = local.sum(axis=1) if self.is_simplex else local.max(axis=1)
        is_inside = (local.min(axis=1) > -1e-9) & (furthest < 1 + 1e-9)
        return is_inside & (np.abs(change).max(axis=1) < 1e-6)

    def hosts(self, points: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Return pairs of a point and a cell that contains it."""
        from scipy.spatial import KDTree

        tree = KDTree(points)
        for batch in _batches(np.arange(self.count)):
            nodes = self.mesh.points[self.mesh.cells[batch]]
            low, high = nodes.min(axis=1), nodes.max(axis=1)
            middles = (low + high) / 2
            reach = (high - low) * (_REACH if self.mesh.order == 1 else _CURVED_REACH)
            near = tree.query_ball_point(middles, reach.max(axis=1), p=np.inf)
            cells = np.repeat(np.arange(len(batch)), list(map(len, near)))
            found = np.fromiter(itertools.chain.from_iterable(near), int)
            is_boxed = (np.abs(points[found] - middles[cells]) <= reach[cells]).all(axis=1)
            found, cells = found[is_boxed], batch[cells[is_boxed]]
            if len(found):
                is_inside = self.contain(cells, points[found])
                yield found[is_inside], cells[is_inside]


def _batches(values: np.ndarray) -> list[np.ndarray]:
    return [
        values[start : start + _CELLS_AT_ONCE] for start in range(0, len(values), _CELLS_AT_ONCE)
    ]


def _flaws(cells: _Cells) -> Iterator[tuple[str, bool]]:
    """Yield each flaw, and whether it is deliberate. A later search assumes no earlier flaw."""
    mesh = cells.mesh
    if (folded := np.flatnonzero(cells.are_folded())).size:
        mend = (
            "Set Mesh.HighOrderOptimize = 2, or put more cells along the curved boundary"
            if mesh.order > 1
            else "Mesh it again"
        )
        place = wording.place(mesh.points[mesh.cells[folded[0]]].mean(axis=0))
        yield f"{len(folded)} cell(s) are folded or flat, the first at {place}. {mend}", False
    labels = _labels(cells.sides)
    order, counts = labels.argsort(kind="stable"), np.bincount(labels)
    is_pair = labels[order[1:]] == labels[order[:-1]]
    for pairs in _batches(np.column_stack([order[:-1], order[1:]])[is_pair]):
        # Two cells that share a facet must lie on either side of it, and no third may.
        alike = (cells.normals(pairs[:, 0]) * cells.normals(pairs[:, 1])).sum(axis=1) > 0
        if (wrong := pairs[alike | (counts[labels[pairs[:, 0]]] > 2), 0]).size:
            place = wording.place(cells.beyond(wrong[:1], 0)[0][0])
            yield f"cells are folded over each other at {place}. Mesh it again", False
    yield from _seams(cells, np.flatnonzero(counts[labels] == 1))


def _seams(cells: _Cells, outer: np.ndarray) -> Iterator[tuple[str, bool]]:
    """Find where there is liquid just outside the boundary."""
    points = cells.beyond(outer, _GAP)[0]
    pairs = [np.column_stack(pair) for pair in cells.hosts(points)]
    found, hosts = np.concatenate([np.empty((0, 2), int), *pairs]).T
    if not len(found):
        return
    seam = outer[found]
    corners = cells.mesh.points[cells.sides[seam].ravel()]
    extent = f"from {wording.place(corners.min(axis=0))} to {wording.place(corners.max(axis=0))}"
    if cells.contain(hosts, cells.beyond(seam, -_OVERLAP)[0]).mean() > 0.5:
        yield f"its regions overlap, {extent}. Cut or fuse them with a Boolean operation", False
    names, is_named = [], np.zeros(len(seam), bool)
    for number, facets in cells.mesh.groups.items():
        labels = _labels(np.vstack([cells.sides[seam], np.sort(facets, axis=1)]))
        if len(facets) and np.isin(labels[len(seam) :], labels[: len(seam)]).all():
            names.append(cells.mesh.names[number] or str(number))
            is_named |= np.isin(labels[: len(seam)], labels[len(seam) :])
    # It is enough that one side is named.
    if (is_named | np.isin(hosts, seam[is_named] // len(cells.facet_centres))).all():
        yield f"{names[0]!r} lies on a seam, {extent}. It is a wall of no thickness", True
    flaw = (
        f"it has a seam {extent}, where cells touch and share no nodes. That would act as a wall. "
        "Fuse the regions with Coherence or BooleanFragments. If a thin wall is meant, give it a "
        "physical group of its own"
    )
    yield flaw, False


def _labels(rows: np.ndarray) -> np.ndarray:
    """Label the rows, with equal labels for equal rows."""
    order, labels = np.lexsort(rows.T), np.empty(len(rows), int)
    labels[order] = np.r_[0, np.diff(rows[order], axis=0).any(axis=1).cumsum()]
    return labels
