"""The faces that can be seen of a mesh, and of the liquid within it."""

import itertools

import numpy as np

from ...solvers import Snapshot

_FACES = {
    "triangle": [[0, 1], [1, 2], [2, 0]],
    "quadrilateral": [[0, 1], [1, 2], [2, 3], [3, 0]],
    "tetrahedron": [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]],
    "hexahedron": [
        [0, 1, 2, 3],
        [4, 5, 6, 7],
        [0, 1, 5, 4],
        [1, 2, 6, 5],
        [2, 3, 7, 6],
        [3, 0, 4, 7],
    ],
}
_HEXAHEDRON_EDGES = {
    frozenset(pair)
    for face in _FACES["hexahedron"]
    for pair in itertools.pairwise([*face, face[0]])
}


def drawn_to_surface(fluid: Snapshot) -> np.ndarray:
    """Return the points of hexahedra, with each dry corner of a cut cell moved onto the surface."""
    level, points = fluid.fields["level_set"][:, 0], fluid.points
    is_wet = level[fluid.cells] > 0
    cut = fluid.cells[is_wet.any(axis=1) & ~is_wet.all(axis=1)]
    sums = np.zeros((len(points), 4))
    for pair in itertools.permutations(range(8), 2):
        dry, wet = cut[(level[cut[:, pair[0]]] <= 0) & (level[cut[:, pair[1]]] > 0)][:, pair].T
        part = (level[dry] / (level[dry] - level[wet]))[:, None]
        crossings = (1 - part) * points[dry] + part * points[wet]
        # A diagonal counts only for a corner that has no wet edge.
        weight = 1.0 if frozenset(pair) in _HEXAHEDRON_EDGES else 1e-6
        np.add.at(sums, dry, weight * np.column_stack([crossings, np.ones(len(dry))]))
    result, moved = points.copy(), sums[:, -1] > 0
    result[moved] = sums[moved, :-1] / sums[moved, -1:]
    return result


def outer_faces(fluid: Snapshot, cells: np.ndarray) -> np.ndarray:
    """Return the faces that only one of these cells has. Pieces and seams share points by
    position."""
    faces = cells[:, _FACES[fluid.shape]].reshape(-1, len(_FACES[fluid.shape][0]))
    tokens = np.random.default_rng(0).integers(2**62, size=len(fluid.points))
    # The sum of its corners' tokens tells a face from all others, whatever their order.
    sums = tokens[same_places(fluid.points)][faces].sum(axis=1)
    _, labels, counts = np.unique(sums, return_inverse=True, return_counts=True)
    return faces[counts[labels] == 1]


def same_places(points: np.ndarray) -> np.ndarray:
    """Label points, with equal labels for those that differ by round-off alone."""
    size = (np.ptp(points) if len(points) else 0.0) or 1.0
    return equal_rows(np.rint(points / (1e-9 * size) + 0.123))


def equal_rows(rows: np.ndarray) -> np.ndarray:
    """Label equal integer rows alike, in order of first appearance."""
    factors = np.random.default_rng(0).integers(2**62, size=rows.shape[1]) * 2 + 1
    # Sorting a hash of 64 bits is several times as fast as sorting the rows.
    hashes = rows.astype(np.int64) @ factors
    _, firsts, labels = np.unique(hashes, return_index=True, return_inverse=True)
    return firsts.argsort().argsort()[labels]
