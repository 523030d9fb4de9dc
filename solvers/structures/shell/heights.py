"""The wall's basis up its height."""

import itertools

import numpy as np
import scipy.sparse

from ....meshes.outline import Outline
from ...physics.problem import Wall
from .girth import DEGREE, open_knots

# A cylinder bends within about √(R t) of its foot, of a step in its thickness and of the waterline.
# The elements there are this fraction of that, and grow by this fraction of their distance.
_FINEST, _GROWTH = 0.3, 0.2
# The height divided by the largest element size: anywhere, and at the foot.
_FEWEST, _FEWEST_AT_FOOT = 10, 30
_SAMPLES = 400


class Heights:
    """The functions up the wall: splines on `knots`, which are only C⁰ between courses, since
    the membrane strains jump there.

    The columns of `stretching` and of `bending` mix them into the functions that the clamp leaves
    free. The latter are C¹, and level at the foot.
    """

    def __init__(self, wall: Wall, outline: Outline, depth: float) -> None:
        self._wall = wall
        self.breaks = _breaks(wall, outline, depth)
        joints = wall.tops[:-1]
        self.knots = open_knots(np.sort(np.r_[self.breaks, np.repeat(joints, DEGREE - 1)]))
        self.count = len(self.knots) - DEGREE - 1
        self.stretching = scipy.sparse.eye_array(self.count, format="csr")[:, 1:]
        tied, rows = np.eye(self.count), np.searchsorted(self.knots, joints) - 1
        for row, joint in zip(rows, joints, strict=True):
            below, above = joint - self.knots[row], self.knots[row + DEGREE + 1] - joint
            tied[row, row - 1 : row + 2] = np.array([above, 0.0, below]) / (below + above)
        self.bending = scipy.sparse.csr_array(np.delete(tied, [0, 1, *rows], axis=1))

    def thickness_at(self, heights: np.ndarray) -> np.ndarray:
        """Return the wall's thickness. At a joint it is that of the course above."""
        return self._wall.thicknesses[np.searchsorted(self._wall.tops[:-1], heights, "right")]


def _breaks(wall: Wall, outline: Outline, depth: float) -> np.ndarray:
    height, ends = outline.height, np.r_[0.0, wall.tops]
    layer = np.sqrt(outline.radius * wall.thicknesses.min()) or np.inf
    finest = min(_FINEST * layer, depth / _FEWEST_AT_FOOT)
    marks = np.r_[ends[:-1], depth] if outline.radius else np.zeros(1)
    breaks = [ends[:1]]
    for low, high in itertools.pairwise(ends):
        samples = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, _SAMPLES))) / 2
        middles = (samples[1:] + samples[:-1]) / 2
        sizes = finest + _GROWTH * np.abs(middles[:, None] - marks).min(axis=1)
        sizes = sizes.clip(max=np.where(middles < depth, depth, height) / _FEWEST)
        elements = np.r_[0.0, np.cumsum(np.diff(samples) / sizes)]
        whole = np.linspace(0, elements[-1], int(np.ceil(elements[-1] * (1 - 1e-9))) + 1)
        breaks += [np.interp(whole[1:-1], elements, samples), np.array([high])]
    return np.concatenate(breaks)
