"""How triangles hang together: their shared vertices, their edges and their rims."""

import numpy as np

SAME_CORNER = 1e-6
"""Corners within this fraction of a surface's size are merged."""


class Edges:
    """A surface's edges. Edge 3f + k of the face f runs from its corner k. `labels` is equal for
    those that join the same two vertices, and `counts` tells how many have each label."""

    def __init__(self, faces: np.ndarray) -> None:
        self.starts, self.ends = faces.ravel(), np.roll(faces, -1, axis=1).ravel()
        low, high = np.minimum(self.starts, self.ends), np.maximum(self.starts, self.ends)
        keys = low * (int(faces.max(initial=0)) + 1) + high
        self._order = np.argsort(keys)
        is_new = np.diff(keys[self._order], prepend=-1) > 0
        self.labels = np.empty(len(keys), np.int64)
        self.labels[self._order] = is_new.cumsum() - 1
        self.counts = np.bincount(self.labels)
        self._firsts = self._order[is_new]

    def odd(self) -> np.ndarray:
        """Return one edge of each label with an odd count. A closed surface has none."""
        return self._firsts[self.counts % 2 == 1]

    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the edges that exactly two faces share."""
        paired = self._order[self.counts[self.labels[self._order]] == 2]
        return paired[::2], paired[1::2]


def welded(triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the vertices in the order of their coordinates, and each face's three."""
    from trimesh.grouping import unique_rows

    corners = triangles.reshape(-1, 3)
    low, high = corners.min(axis=0), corners.max(axis=0)
    # The odd offset keeps round coordinates away from where the rounding jumps.
    cells = ((corners - low) / (SAME_CORNER * max(*(high - low), 1e-300)) + 0.37).astype(np.int64)
    firsts, labels = unique_rows(cells)
    order = np.lexsort(cells[firsts].T[::-1])
    return corners[firsts[order]], np.argsort(order)[labels].reshape(-1, 3)


def loops(starts: np.ndarray, ends: np.ndarray) -> list[np.ndarray]:
    """Return simple loops of vertices that use each of these edges once."""
    links: dict[int, list[int]] = {}
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        links.setdefault(start, []).append(end)
        links.setdefault(end, []).append(start)
    rims = []
    for first in links:
        path, places = [first], {first: 0}
        while links[path[-1]]:
            following = links[path[-1]].pop()
            links[following].remove(path[-1])
            if following in places:
                rims.append(np.array(path[places[following] :]))
                for _ in rims[-1][1:]:
                    del places[path.pop()]
            else:
                places[following] = len(path)
                path.append(following)
    return rims
