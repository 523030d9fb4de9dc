"""Many points at once in a small mesh that one rank holds whole."""

from typing import NamedTuple

import basix
import numpy as np
import scipy.sparse
from scipy.spatial import KDTree

from ....meshes.solids.facets import lengths_of
from ...fem.space import LagrangeSpace

# The number of nearest cells that are searched, by dimension. It covers those round a node.
_CANDIDATES = {2: 8, 3: 32}
# A cell is at most quadratic and barely curved, so Newton's method needs few steps.
_NEWTON_STEPS = 3


class Found(NamedTuple):
    """Points located in cells. `weights` interpolate nodal values, and `gaps` are the misses."""

    weights: scipy.sparse.csr_array
    cells: np.ndarray
    gaps: np.ndarray


class CellSearch:
    def __init__(self, space: LagrangeSpace) -> None:
        self._space, self._nodes = space, space.rest_points[space.cell_nodes]
        self._tree = KDTree(self._nodes.mean(axis=1))
        self._corners = basix.geometry(space.element.cell_type)

    def find(self, points: np.ndarray) -> Found:
        space, count = self._space, min(_CANDIDATES[self._space.dim], len(self._nodes))
        if not len(points):
            return Found(scipy.sparse.csr_array((0, space.size)), np.zeros(0, int), np.zeros(0))
        cells = self._tree.query(points, range(1, count + 1))[1].ravel()
        offsets = self._nodes[cells] - np.repeat(points, count, axis=0)[:, None]
        places = np.tile(self._corners.mean(axis=0), (len(cells), 1))
        for _ in range(_NEWTON_STEPS):
            mapped = np.einsum("kcn,cnx->cxk", space.element.tabulate(1, places)[..., 0], offsets)
            places = (places - np.linalg.solve(mapped[..., 1:], mapped[..., :1])[..., 0]).clip(0, 1)
            if len(self._corners) == space.dim + 1:
                places /= places.sum(axis=1, keepdims=True).clip(min=1)
        values = space.element.tabulate(0, places)[0, ..., 0]
        gaps = lengths_of(np.einsum("cn,cnx->cx", values, offsets))
        best = count * np.arange(len(points)) + gaps.reshape(-1, count).argmin(axis=1)
        rows = values[best].ravel(), space.cell_nodes[cells[best]].ravel()
        starts = values.shape[1] * np.arange(len(points) + 1)
        weights = scipy.sparse.csr_array((*rows, starts), (len(points), space.size))
        weights.data[np.abs(weights.data) < 1e-10] = 0.0
        weights.eliminate_zeros()
        return Found(weights, cells[best], gaps[best])
