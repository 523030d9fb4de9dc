"""The level set at time zero."""

import numpy as np

from ....meshes.solids.filling import Filling
from ...physics.fields import Field
from ..grid.geometry import GridGeometry
from ..solids.immersed import ImmersedSolids, finest_size

# The initial level set is a signed distance up to this many cells from the surface.
_FAR = 12


def first_level(
    geometry: GridGeometry, filling: Filling, elevation: Field | None, solids: ImmersedSolids | None
) -> np.ndarray:
    """Return the initial level set. The `elevation` raises the filling's level, and its formula
    need hold only in the domain."""

    def rises(points: np.ndarray) -> np.ndarray | float:
        return elevation(geometry.grid.nearest(points)[:, :-1], 0.0)[:, 0] if elevation else 0.0

    centres = geometry.metrics.centres.T
    depths = filling.depths(centres, rises(centres))
    if not (filling.regions or filling.hollows):
        return depths
    from scipy.spatial import KDTree

    # A region has no surface where it meets another, a wall or a solid such as a gate. So the
    # distance is taken to the points that do have liquid on one side and gas on the other.
    size, dim, slack = finest_size(geometry.grid), geometry.grid.dim, 1e-6 * np.ptp(filling.tank)
    pitch = size / 2 if dim == 2 else size
    points, normals = filling.outlines(pitch)
    if np.isfinite(filling.level):
        lines = [np.arange(low + pitch / 2, high, pitch) for low, high in filling.tank.T[:-1]]
        level = np.stack(np.meshgrid(*lines, [filling.level]), axis=-1).reshape(-1, dim)
        level[:, -1] += rises(level)
        points = np.vstack([points, level])
        normals = np.vstack([normals, 0 * level + np.eye(dim)[-1]])
    sides = points + 3 * slack * normals, points - 3 * slack * normals
    is_free = np.not_equal(*(filling.depths(side, rises(side)) > 0 for side in sides))
    for side in sides:
        is_free &= ((side > filling.tank[0]) & (side < filling.tank[1])).all(axis=1)
        is_free &= ~solids.cut.walls.is_blocked(side) if solids else True
    tree = KDTree(points[is_free], balanced_tree=False)
    gaps = tree.query(centres, distance_upper_bound=_FAR * size)[0].clip(max=_FAR * size)
    # A centre may lie just in the seam between two regions, so its sign is read a little aside.
    aside = centres + slack * np.sqrt(np.arange(1, dim + 1))
    signs = np.where(filling.depths(aside, rises(aside)) > 0, 1, -1)
    return signs * np.maximum(np.abs(depths), gaps - size * (dim - 1) / 2.5)
