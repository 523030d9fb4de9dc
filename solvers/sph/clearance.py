"""Keeping the liquid's particles out of a beam.

The pressure does not hold back a particle on the free surface, and one that slips between the
fictitious particles has almost no neighbours to share its pressure with.
"""

from typing import NamedTuple

import numpy as np

from ...meshes.solids.facets import are_in_box
from ...meshes.solids.swept import Swept
from ...particles.tank import Tank


class Cleared(NamedTuple):
    """The indices of the moved points, their new positions, and the normals there."""

    numbers: np.ndarray
    points: np.ndarray
    normals: np.ndarray


def clear_of(shape: Swept, points: np.ndarray, tank: Tank, margin: float) -> Cleared:
    """Move points within `margin` of a beam out through the nearest face that is not on a wall."""
    low, high = shape.bounds
    near = np.flatnonzero(are_in_box(points, low - 2 * margin, high + 2 * margin))
    gaps, normals = shape.gaps(points[near])
    is_close = (gaps < margin).all(axis=0)
    if not is_close.any():
        return Cleared(near[:0], points[:0], points[:0])
    near, depths, normals = near[is_close], margin - gaps[:, is_close], normals[:, is_close]
    exits = points[near] + depths[..., None] * normals
    has_room = tank.has_room_at(exits.reshape(-1, tank.dim)).reshape(depths.shape)
    can_leave = np.flatnonzero(has_room.any(axis=0))
    chosen = np.where(has_room, depths, np.inf).argmin(axis=0)[can_leave], can_leave
    return Cleared(near[can_leave], exits[chosen], normals[chosen])
