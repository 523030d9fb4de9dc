"""The surface of a body, in patches that ride on it."""

import numpy as np

from ....meshes.solids.facets import lengths_of
from ....meshes.solids.motion import Pose
from ....meshes.solids.walls import Patches, alone
from ...physics.bodies import Body

# A covered patch takes its pressure from so many of the nearest open ones.
_NEIGHBOURS = 8


class Hull:
    """`radius` is its root mean square distance from the reference point."""

    def __init__(self, body: Body, size: float) -> None:
        reference, is_flat = body.reference, body.dim == 2
        walls = alone(body.shapes, size / (1 + is_flat))
        self._patches = patches = walls.of_solids if is_flat else walls.of_solids.merged(size / 2)
        sizes, arms = lengths_of(patches.areas), patches.points - reference
        self.area = float(sizes.sum())
        self.volume = float((arms * patches.areas).sum() / len(reference))
        self.radius = float(np.sqrt(sizes @ lengths_of(arms) ** 2 / self.area))

    def placed(self, pose: Pose, owner: int) -> Patches:
        points, areas, owners = self._patches
        return Patches(pose.placed(points), areas @ pose.turn.T, 0 * owners + owner)


def seeped(
    points: np.ndarray, pressure: np.ndarray, rises: np.ndarray, cover: np.ndarray
) -> np.ndarray:
    """The pressure on one body's patches, with that of still liquid under its `cover`.

    No method resolves the film between a body and what it lies on. Left dry, that would take its
    buoyancy away and hold it down. `rises` are the gradients of a still pressure.
    """
    from scipy.spatial import KDTree

    covered, bare = np.flatnonzero(cover > 0), np.flatnonzero(cover == 0)
    if not (len(covered) and len(bare)):
        return pressure
    count = min(_NEIGHBOURS, len(bare))
    gaps, nearest = KDTree(points[bare]).query(points[covered], range(1, count + 1))
    # The last has no weight, so that it does not matter which of two equally far ones it is.
    nearest, weights = bare[nearest], (gaps[:, -1:] / gaps.clip(min=1e-300) - 1 + 1e-9) ** 2
    ways = points[covered, None] - points[nearest]
    carried = pressure[nearest] + (rises[nearest] * ways).sum(axis=2)
    carried = (weights * carried).sum(axis=1) / weights.sum(axis=1)
    pressure = pressure.copy()
    pressure[covered] += cover[covered] * (carried - pressure[covered])
    return pressure
