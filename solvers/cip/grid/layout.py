"""How a structured block lies in memory.

Arrays are flat, after any axes for components. Face c of an axis is the lower face of cell c.
"""

from typing import NamedTuple

import numpy as np

from ....core.cell_runs import packed_runs

GHOSTS = 3


class Region(NamedTuple):
    """A box of cells, encoded for `cell_runs.run`, and the index stride along each axis."""

    runs: np.ndarray
    strides: tuple[int, ...]


class Layout:
    """The number of cells along each axis. GHOSTS more lie on either side."""

    def __init__(self, counts: tuple[int, ...]) -> None:
        self.counts, self.dim = counts, len(counts)
        self.shape = tuple(count + 2 * GHOSTS for count in counts)
        self.size = int(np.prod(self.shape))
        self._regions: dict[tuple[int, int], Region] = {}
        self.cells = self.region(0, 0)

    def region(self, below: int, above: int) -> Region:
        """Return the owned cells, widened by `below` and `above` ghosts on every axis."""
        if (below, above) in self._regions:
            return self._regions[below, above]
        strides = [int(np.prod(self.shape[axis + 1 :])) for axis in range(self.dim)]
        starts = np.array(GHOSTS - below)
        for count, stride in zip(self.counts[:-1], strides, strict=False):
            starts = np.add.outer(
                starts, stride * np.arange(GHOSTS - below, GHOSTS + count + above)
            )
        runs = packed_runs(starts.ravel(), self.counts[-1] + below + above)
        self._regions[below, above] = Region(runs, tuple(strides))
        return self._regions[below, above]

    def zeros(self, *components: int) -> np.ndarray:
        return np.zeros((*components, self.size))

    def boxed(self, values: np.ndarray) -> np.ndarray:
        """Return a view of a flat array with the grid's shape."""
        return values.reshape(*values.shape[:-1], *self.shape)

    def own(self, values: np.ndarray) -> np.ndarray:
        whole = [slice(None)] * (values.ndim - 1)
        return self.boxed(values)[*whole, *[slice(GHOSTS, -GHOSTS)] * self.dim]
