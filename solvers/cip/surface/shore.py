"""The liquid in the cells that both the surface and a wall cut."""

import numpy as np

from ....meshes.solids.facets import lengths_of
from ..solids.cut_cells import CutCells
from .level_set import LevelSet

# The samples in a cell on the shore: along each horizontal axis, and along the vertical.
_ACROSS, _UPWARDS = 3, 8


def shore_volume(cut: CutCells, level_set: LevelSet, weights: np.ndarray) -> float:
    """Return the liquid that the level set's own measure misses along the shore, with each cell
    counted by its weight.

    That measure is a cell's wet fraction times its open fraction. On a slope the wet part is
    mostly the solid one, so the product is too large by their covariance.
    """
    fraction, dim = level_set.fraction, cut.block.dim
    cells = cut.cut[(cut.is_own & cut.is_live & (fraction > 0) & (fraction < 1))[cut.cut]]
    counts, widths = np.array([*[_ACROSS] * (dim - 1), _UPWARDS]), cut.widths(cells)
    places = (np.indices(tuple(counts)).reshape(dim, -1).T + 0.5) / counts - 0.5
    points = (cut.centres(cells)[:, None] + places * widths[:, None]).reshape(-1, dim)
    shares = cut.walls.open_shares(points, np.repeat(widths / counts, len(places), axis=0))
    slopes = level_set.gradient[:, cells].T
    levels = level_set.values[cells, None] + slopes @ places.T
    wet = (0.5 + levels / lengths_of(slopes / counts)[:, None].clip(1e-300)).clip(0, 1)
    covariances = ((wet - wet.mean(axis=1, keepdims=True)) * shares.reshape(wet.shape)).mean(axis=1)
    return cut.block.comm.allreduce(float(weights[cells] * widths.prod(axis=1) @ covariances))
