"""From loose triangles to closed shells that face outwards."""

from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.wording import place
from .cavities import nested
from .edges import SAME_CORNER, Edges, loops, welded
from .facets import area_vectors, components, spanned, unit
from .polyhedron import Polyhedron
from .sewing import sewn

MAX_SHELLS = 2000

# Cracks up to this fraction of the surface's size are closed.
_CRACK = 1e-4
# A hole is filled if it is flat to this fraction of its width, or under the second fraction of the
# surface's.
_FLAT, _SMALL = 0.01, 0.1
_MOST_HOLES, _LONGEST_RIM = 2000, 2000
# A shell whose volume is under this fraction of its area to the power 3/2 is a sheet.
_SHEET = 1e-6


class Mended(NamedTuple):
    """A mended surface. The shells within each of the `bodies` lie apart. `holes` are the middles
    of those filled. `materials` are the outer shells with their sealed `cavities`. `inner` are the
    middles of all shells that lie within others."""

    bodies: list[Polyhedron]
    holes: list[np.ndarray]
    materials: list[Polyhedron]
    cavities: int
    inner: list[np.ndarray]


def mended(triangles: np.ndarray) -> Mended:
    if not len(triangles):
        raise InputError("it holds no triangles")
    vertices, faces = welded(triangles)
    faces, edges = _distinct(faces)
    holes: list[np.ndarray] = []
    if len(edges.odd()):
        crack = _CRACK * np.ptp(vertices, axis=0).max()
        faces = _distinct(_without_cracks(vertices, faces, edges, crack))[0]
        faces, edges = _distinct(sewn(vertices, faces, crack))
        faces, holes = _filled(vertices, faces, edges)
        edges = Edges(faces)
    if not len(faces):
        raise InputError("its triangles have no area")
    shells, are_outward = _shells(vertices, faces, edges)
    outer, materials, cavities = nested(shells, are_outward)
    inner = [shell.bounds.mean(axis=0) for shell in shells if shell not in outer]
    return Mended(_grouped(outer), holes, materials, cavities, inner)


def _distinct(faces: np.ndarray) -> tuple[np.ndarray, Edges]:
    """Remove repeated faces. One that two shells share is inside the solid, and both copies go."""
    from trimesh.grouping import unique_rows

    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    edges = Edges(faces)
    if edges.counts.max(initial=0) <= 2 and not len(edges.odd()):
        return faces, edges
    firsts, labels = unique_rows(np.sort(faces, axis=1))
    copies = np.bincount(labels)
    once = faces[np.sort(firsts)]
    choices = [once, faces[np.sort(firsts[copies == copies.min(initial=len(faces))])]]
    options = [(kept, Edges(kept)) for kept in choices[: 1 + (len(once) > len(choices[1]))]]
    return min(options, key=lambda option: len(option[1].odd()))


def _without_cracks(
    vertices: np.ndarray, faces: np.ndarray, edges: Edges, width: float
) -> np.ndarray:
    from scipy.spatial import KDTree

    loose = np.union1d(edges.starts[edges.odd()], edges.ends[edges.odd()])
    nearest = KDTree(vertices[loose]).query(vertices[loose], 8, distance_upper_bound=width)[1]
    numbers = np.arange(len(vertices))
    numbers[loose] = loose[nearest.min(axis=1)]
    return numbers[faces]


def _filled(
    vertices: np.ndarray, faces: np.ndarray, edges: Edges
) -> tuple[np.ndarray, list[np.ndarray]]:
    added, holes, size = [faces], [], np.ptp(vertices, axis=0).max()
    odd = edges.odd()
    for count, rim in enumerate(loops(edges.starts[odd], edges.ends[odd])):
        points = vertices[rim]
        middle, width = points.mean(axis=0), np.ptp(points, axis=0).max()
        spreads = np.linalg.svd(points - middle, compute_uv=False)
        is_simple = spreads[2] < _FLAT * spreads[0] or width < _SMALL * size
        if not is_simple or len(rim) > _LONGEST_RIM or count >= _MOST_HOLES:
            raise InputError(
                f"it is not closed. A hole from {place(points.min(axis=0))} to "
                f"{place(points.max(axis=0))}, in its own units, cannot be filled with certainty. "
                "Close it in the program that drew it"
            )
        added.append(rim[spanned(points)])
        # A vertex on another face's edge leaves a rim, but no hole.
        holes += [middle] * bool(spreads[1] > _CRACK * spreads[0])
    return np.concatenate(added), holes


def _shells(
    vertices: np.ndarray, faces: np.ndarray, edges: Edges
) -> tuple[list[Polyhedron], list[bool]]:
    """Return each one turned outwards, and whether it was drawn so."""
    pieces, faces = _turned_alike(faces, edges)
    # Pieces that are not closed by themselves meet at edges of three faces or more.
    crowded = np.flatnonzero(edges.counts[edges.labels] > 2)
    uses = pieces[crowded // 3] * len(edges.counts) + edges.labels[crowded]
    uses, counts = np.unique(uses, return_counts=True)
    is_open = np.isin(pieces, uses[counts % 2 == 1] // len(edges.counts))
    order = np.flatnonzero(~is_open)[np.argsort(pieces[~is_open], kind="stable")]
    cuts = np.flatnonzero(np.diff(pieces[order])) + 1
    if len(cuts) >= MAX_SHELLS:
        raise InputError(f"it has over {MAX_SHELLS:,} separate shells. Unite or leave out some")
    parts = [part for part in np.split(vertices[faces[order]], cuts) if len(part)]
    if is_open.any():
        parts.append(_outer_skin(vertices[faces[is_open]], pieces[is_open]))
    shells, are_outward = zip(*map(_outward, parts), strict=True)
    return list(shells), list(are_outward)


def _turned_alike(faces: np.ndarray, edges: Edges) -> tuple[np.ndarray, np.ndarray]:
    """Return each face's piece (joined by two-face edges), and the faces oriented alike in each
    piece. Each face is two nodes of a graph: as it is, and flipped. trimesh's `fix_winding` visits
    the faces one by one, and takes 80 s for a million."""
    (first, second), count = edges.pairs(), len(faces)
    disagrees = edges.starts[first] == edges.starts[second]
    if not disagrees.any():
        return components(count, first // 3, second // 3), faces
    others = np.r_[second // 3 + count * disagrees, second // 3 + count * ~disagrees]
    labels = components(2 * count, np.r_[first // 3, first // 3 + count], others).reshape(2, -1)
    return labels.min(axis=0), np.where((labels[0] > labels[1])[:, None], faces[:, ::-1], faces)


def _outer_skin(triangles: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """Return the pieces that have solid on only one side, among shells that touch face to face."""
    whole, areas = Polyhedron(triangles), area_vectors(triangles)
    order = np.lexsort([-np.linalg.norm(areas, axis=1), pieces])
    _, firsts, labels = np.unique(pieces[order], return_index=True, return_inverse=True)
    largest = order[firsts]
    step = 10 * SAME_CORNER * np.ptp(whole.bounds, axis=0).max() * unit(areas[largest])
    ahead, behind = (whole.contains(triangles[largest].mean(axis=1) + s) for s in (step, -step))
    turned = np.where(ahead[labels, None, None], triangles[order, ::-1], triangles[order])
    return turned[(ahead != behind)[labels]] if (ahead != behind).any() else triangles


def _outward(triangles: np.ndarray) -> tuple[Polyhedron, bool]:
    areas = area_vectors(triangles)
    volume = np.einsum("fa,fa->", triangles[:, 0] - triangles[0, 0], areas) / 3
    if not abs(volume) > _SHEET * np.linalg.norm(areas, axis=1).sum() ** 1.5:
        raise InputError(
            f"a part of it at {place(triangles.mean(axis=(0, 1)))}, in its own units, is a sheet "
            "that encloses nothing. Give it a thickness, or delete it"
        )
    triangles = triangles[areas.any(axis=1)]
    return Polyhedron(triangles if volume > 0 else triangles[:, ::-1]), bool(volume > 0)


def _grouped(each: list[Polyhedron]) -> list[Polyhedron]:
    """Group shells into the fewest bodies, such that the boxes round each one's shells lie
    apart."""
    bounds, groups = np.array([body.bounds for body in each]), np.zeros(len(each), int)
    slack = _CRACK * np.ptp(bounds)
    for index, (low, high) in enumerate(bounds):
        meets = ((bounds[:index, 0] <= high + slack) & (low - slack <= bounds[:index, 1])).all(1)
        groups[index] = np.setdiff1d(np.arange(index + 1), groups[:index][meets])[0]
    members = (np.flatnonzero(groups == group) for group in range(groups.max() + 1))
    return [
        each[found[0]]
        if len(found) == 1
        else Polyhedron(np.concatenate([each[n].triangles for n in found]))
        for found in members
    ]
