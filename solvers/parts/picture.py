"""Rigid shapes as fields: their surface in 3D, and their section in 2D."""

from collections.abc import Iterable, Sequence

from mpi4py import MPI

import numpy as np

from ...meshes.solids.facets import triangulated
from ...meshes.solids.motion import Pose, rigid_velocity
from ...meshes.solids.shapes import Shape
from ..protocol import Snapshot

# The longest edge, as a fraction of the shape's size. Short edges let a painter sort the facets.
_FINE = 1 / 10


class RigidPicture:
    """Groups of `shapes` that each move as one. `numbers` label the groups in the fields."""

    def __init__(self, shapes: Sequence[Sequence[Shape]], numbers: Iterable[int]) -> None:
        self._corners = [
            np.concatenate([*map(_triangles, own)]).reshape(-1, own[0].dim) for own in shapes
        ]
        self.count = len(shapes)
        self._numbers = np.repeat(np.fromiter(numbers, float), [*map(len, self._corners)])

    def snapshot(
        self, comm: MPI.Comm, motions: Iterable[tuple[Pose, np.ndarray, np.ndarray]], label: str
    ) -> Snapshot:
        """Return the whole picture on the first rank. Each motion is a pose, a pivot and a rigid
        velocity about it, and the field of the groups' numbers is named `label`."""
        parts = []
        for rest, (pose, pivot, rates) in zip(self._corners, motions, strict=True):
            points = pose.placed(rest)
            parts.append(np.array([points, points - rest, rigid_velocity(points - pivot, rates)]))
        points, moved, velocity = np.hstack(parts)[:, : None if comm.rank == 0 else 0]
        fields = {"displacement": moved, "velocity": velocity}
        fields[label] = self._numbers[: len(points), None]
        return Snapshot(points, np.arange(len(points)).reshape(-1, 3), "triangle", fields)


def _triangles(shape: Shape) -> np.ndarray:
    size = _FINE * np.ptp(shape.bounds, axis=0).max()
    if shape.dim == 3:
        return shape.simplified(size / 4).facets(size)
    corners = shape.outline(size)[:, 0]
    return corners[triangulated(corners)]
