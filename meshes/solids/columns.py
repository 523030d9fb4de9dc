"""Tetrahedra in upright columns, for water whose shore is too ragged for Gmsh.

Gmsh meshes the bed and the surface apart, and along such a shore the two overlap. Here one
plan of triangles serves both, and the shore is a very low wall.
"""

from collections.abc import Callable

import numpy as np

from ...core.errors import InputError
from ..liquid_cells import LiquidCells
from ..shapes import graded_layer_knots, layer_count
from .facets import cross
from .terrain import Terrain

# The water ends at this fraction of its greatest depth.
_SHORE = 5e-4
# A node that is nearer to the shore than this fraction of an edge is taken to lie on it.
_ON_SHORE = 0.05
# The bed may curve up along an edge by this fraction of its least depth. A half would fold a cell.
_MOST_RISE = 0.3
# The three tetrahedra of a prism, whose upper corners are 3 to 5; and Basix's order of edges.
_OF_A_PRISM = [[0, 1, 2, 3], [1, 2, 3, 4], [2, 3, 4, 5]]
_EDGES = [[2, 3], [1, 3], [1, 2], [0, 3], [0, 2], [0, 1]]


def column_cells(
    ground: Terrain, level: float, size: float, grading: float, order: int
) -> LiquidCells:
    """Return the liquid up to the `level`. Its lowest layer is `grading` times its top one."""
    fine, floor = ground.simplified(size / 4), ground.tank[0, -1]

    def depths_at(places: np.ndarray) -> np.ndarray:
        return level - fine.height_at(places).clip(min=floor)

    deepest = level - max(fine.heights.min(), floor)
    grid = ground.simplified(2 * size).outline(size)[..., :2]
    places, triangles = _wet_plan(grid, lambda at: depths_at(at) - _SHORE * deepest)
    if not len(triangles):
        raise InputError("the terrain leaves no water as wide as an element")
    count, depths = layer_count(deepest / size, grading), depths_at(places).clip(_SHORE * deepest)
    parts = 1 - np.r_[0.0, graded_layer_knots(count, grading), 1.0]
    # A row for each node: its place, its fraction of the way down, and the depth there.
    nodes = np.vstack([np.column_stack([places, 0 * depths + part, depths]) for part in parts])
    lower = np.sort(triangles, axis=1) + len(places) * np.arange(count)[:, None, None]
    cells = np.concatenate([lower, lower + len(places)], axis=2)[..., _OF_A_PRISM].reshape(-1, 4)
    if order == 2:
        ends, numbers = np.unique(cells[:, _EDGES].reshape(-1, 2), axis=0, return_inverse=True)
        middles, lowest = nodes[ends].mean(axis=1), nodes[ends, 3].min(axis=1)
        is_upright = np.ptp(ends % len(places), axis=1) == 0
        bulges = (depths_at(middles[:, :2]) - middles[:, 3]).clip(min=-_MOST_RISE * lowest)
        middles[:, 3] += bulges * ~is_upright
        cells = np.hstack([cells, len(nodes) + numbers.reshape(-1, 6)])
        nodes = np.vstack([nodes, middles])
    # The depths are scaled so that the mesh holds the water of puddles that it cannot resolve too.
    on_bed = cells[: 3 * len(triangles) : 3, [0, 1, 2] if order == 1 else [6, 8, 9]]
    first, second = (places[triangles[:, 1:]] - places[triangles[:, :1]]).swapaxes(0, 1)
    held = np.abs(cross(first, second)) @ nodes[on_bed, 3].mean(axis=1) / 2
    water = (level - fine.heights.clip(min=floor)).clip(min=0)
    scale = np.trapezoid(np.trapezoid(water, fine.lines[1]), fine.lines[0]) / held
    drops = (scale * nodes[:, 3]).clip(max=level - floor)
    points = np.column_stack([nodes[:, :2], level - nodes[:, 2] * drops])
    return LiquidCells("tetrahedron", order, points, cells, {}, {})


def _wet_plan(
    grid: np.ndarray, wetness: Callable[[np.ndarray], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the places and the triangles of the part of a grid where `wetness` is positive."""
    places, triangles = np.unique(grid.reshape(-1, 2), axis=0, return_inverse=True)
    triangles, signs = triangles.reshape(-1, 3), np.sign(wetness(places))
    edges = np.unique(np.sort([triangles, np.roll(triangles, 1, 1)], 0).reshape(2, -1).T, axis=0)
    edges = edges[signs[edges].prod(axis=1) < 0]
    (starts, ends), parts = places[edges.T], np.full(len(edges), 0.5)
    for step in 0.5 ** np.arange(2, 12):
        parts += (
            step * signs[edges[:, 0]] * np.sign(wetness(starts + parts[:, None] * (ends - starts)))
        )
    signs[np.r_[edges[parts < _ON_SHORE, 0], edges[parts > 1 - _ON_SHORE, 1]]] = 0
    crossings = {frozenset(edge): len(places) + n for n, edge in enumerate(edges.tolist())}
    places = np.vstack([places, starts + parts[:, None] * (ends - starts)])
    is_wet, is_dry = (signs[triangles] > 0).any(axis=1), (signs[triangles] < 0).any(axis=1)
    kept = triangles[is_wet & ~is_dry].tolist()
    for corners in triangles[is_wet & is_dry].tolist():
        rim = []
        for here, there in zip(corners, [*corners[1:], corners[0]], strict=True):
            rim += [here] * bool(signs[here] >= 0)
            rim += [crossings[frozenset((here, there))]] if signs[here] * signs[there] < 0 else []
        kept += [[rim[0], *rim[n : n + 2]] for n in range(1, len(rim) - 1)]
    used, triangles = np.unique(np.array(kept, int), return_inverse=True)
    return places[used], triangles.reshape(-1, 3)
