"""Sewing the seams at which a surface's patches have different corners.

Two patches that meet along a curve may each follow it by chords of their own. A corner on one side
then misses the other side by up to a chord's sagitta. It is joined to a corner there if one is
near, and is otherwise put into the edge that it passes.
"""

from typing import NamedTuple

import numpy as np

from .edges import Edges
from .facets import components, lengths_of, unit

# A rim that turns by more than this angle (rad) has a corner, and follows no curve.
_SHARPEST = np.radians(65)
# A gap is a seam up to this many estimated sagittas, and this fraction of the edge.
_SAGITTAS, _WIDEST = 2.5, 0.2
# Corners become one if they are nearer along the seam than this fraction of their edges.
_NEAR = 0.3
# Patches that leave a gap within this angle of each other are the two sides of a thin wall.
_THIN_WALL = np.cos(np.radians(20))
_MOST_ROUNDS = 12


class _Rims(NamedTuple):
    """For each open edge: its number, its two vertices, the direction in which its face would go
    on, and at both ends the rim's curvature and its shortest edge."""

    edges: np.ndarray
    ends: np.ndarray
    onward: np.ndarray
    curvatures: np.ndarray
    shortest: np.ndarray


def sewn(vertices: np.ndarray, faces: np.ndarray, crack: float) -> np.ndarray:
    """Return the faces with their seams closed. A gap under `crack` is always a seam."""
    for _ in range(_MOST_ROUNDS):
        if not len((rims := _rims(vertices, faces)).edges):
            break
        rows, passing, parts, twins = _passes(vertices, faces, rims, crack)
        if not len(rows):
            break
        if (is_near := twins >= 0).any():
            labels = components(len(vertices), passing[is_near], twins[is_near])
            faces = np.unique(labels, return_index=True)[1][labels][faces]
            faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
        else:
            faces = _split(faces, rims.edges[rows], passing, parts)
    return faces


def _rims(vertices: np.ndarray, faces: np.ndarray) -> _Rims:
    edges = Edges(faces).odd()
    corners = faces[edges[:, None] // 3, (edges[:, None] + np.arange(3)) % 3]
    first, second, third = vertices[corners].swapaxes(0, 1)
    along, lengths = unit(second - first), lengths_of(second - first).repeat(2)
    onward = unit(np.cross(along, np.cross(along, third - first)))
    # Each end is compared with the others at its vertex, of which a rim has one or a few.
    at, away = corners[:, :2].ravel(), np.stack([along, -along], axis=1).reshape(-1, 3)
    order, turns, shortest = np.argsort(at), np.full(len(at), np.pi), lengths.copy()
    spans = lengths.copy()
    for step in (-3, -2, -1, 1, 2, 3):
        other = np.empty_like(order)
        other[order] = np.roll(order, step)
        turn = np.arccos((-away * away[other]).sum(axis=1).clip(-1, 1))
        meets = at[other] == at
        is_next = meets & (turn < turns)
        turns[is_next], spans[is_next] = turn[is_next], (lengths + lengths[other])[is_next] / 2
        shortest = np.where(meets, np.minimum(shortest, lengths[other]), shortest)
    curvatures = turns * (turns < _SHARPEST) / spans
    return _Rims(edges, corners[:, :2], onward, curvatures.reshape(-1, 2), shortest.reshape(-1, 2))


def _passes(
    vertices: np.ndarray, faces: np.ndarray, rims: _Rims, crack: float
) -> tuple[np.ndarray, ...]:
    """Return the rows of the edges that vertices pass, those vertices, how far along each is, and
    the end of the edge that it should join, or −1."""
    from scipy.spatial import KDTree

    ends, at = vertices[rims.ends], rims.ends.ravel()
    ways, lengths = ends[:, 1] - ends[:, 0], lengths_of(ends[:, 1] - ends[:, 0])
    found = KDTree(vertices[at]).query_ball_point(ends.mean(axis=1), 0.55 * lengths + crack)
    rows, near = np.repeat(np.arange(len(found)), [*map(len, found)]), np.concatenate(found)
    offsets, length = vertices[at[near]] - ends[rows, 0], lengths[rows]
    parts = ((offsets * ways[rows]).sum(axis=1) / length**2).clip(0, 1)
    gaps = lengths_of(offsets - parts[:, None] * ways[rows])
    curvatures = np.maximum(rims.curvatures[rows].max(axis=1), rims.curvatures.ravel()[near])
    widest = np.minimum(_SAGITTAS * curvatures * length**2 / 8, _WIDEST * length)
    is_open = (rims.onward[rows] * rims.onward[near // 2]).sum(axis=1) < _THIN_WALL
    # The two sides of a seam run alongside each other, which a rim and its own next edge do not.
    beside = ends[near // 2, 1 - near % 2] - ends[near // 2, near % 2]
    tilt = (unit(beside) * ways[rows]).sum(axis=1) / length
    overlaps = (np.abs(tilt) > 0.5) & np.where(tilt > 0, parts < 1, parts > 0)
    is_seam = (gaps < crack) | ((gaps < widest) & is_open & overlaps)
    is_seam &= (faces[rims.edges[rows] // 3] != at[near, None]).all(axis=1)
    chosen = np.flatnonzero(is_seam)[np.argsort(gaps[is_seam], kind="stable")]
    chosen = chosen[np.unique(at[near[chosen]], return_index=True)[1]]
    rows, near, parts = rows[chosen], near[chosen], parts[chosen]
    end = parts.round().astype(int)
    room = _NEAR * np.minimum(rims.shortest[rows, end], rims.shortest.ravel()[near])
    # Along a straight edge or at a rim's corner, moving a vertex would change the shape.
    is_curved = np.minimum(rims.curvatures[rows, end], rims.curvatures.ravel()[near]) * room > 1e-4
    is_near = np.abs(parts - end) * lengths[rows] <= np.where(is_curved, room, crack)
    return rows, at[near], parts, np.where(is_near, rims.ends[rows, end], -1)


def _split(
    faces: np.ndarray, edges: np.ndarray, passing: np.ndarray, parts: np.ndarray
) -> np.ndarray:
    """Insert the vertices into their edges, for one edge of each face."""
    inserted: dict[int, list[int]] = {}
    for row in np.argsort(parts):
        inserted.setdefault(edges[row], []).append(passing[row])
    chosen, fans = {edge // 3: edge for edge in inserted}, []
    for face, edge in chosen.items():
        start, end, apex = np.roll(faces[face], -(edge % 3))
        chain = [start, *inserted[edge], end]
        fans += [[*chain[n : n + 2], apex] for n in range(len(chain) - 1)]
    return np.concatenate([np.delete(faces, list(chosen), axis=0), fans])
