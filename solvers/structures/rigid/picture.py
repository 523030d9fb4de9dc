"""Bodies with shapes as a part of the fields: their surface in 3D, and their section in 2D."""

from collections.abc import Sequence

from mpi4py import MPI

import numpy as np

from ....meshes.solids.facets import triangulated
from ....meshes.solids.motion import rigid_velocity
from ....meshes.solids.shapes import Shape
from ...protocol import Snapshot
from .body import RigidBody

# No edge of a surface is longer than this part of its size, so that a painter can sort its facets.
_FINE = 1 / 10


class BodyPicture:
    def __init__(self, bodies: Sequence[RigidBody]) -> None:
        self._bodies = bodies
        self._corners = [
            np.concatenate([*map(_triangles, body.given.shapes)]).reshape(-1, body.dim)
            for body in bodies
        ]

    def snapshots(
        self, comm: MPI.Comm, displacements: np.ndarray, velocities: np.ndarray
    ) -> dict[str, Snapshot]:
        """The first rank has it all."""
        parts = []
        for body, rest, displacement, rates in zip(
            self._bodies, self._corners, displacements, velocities, strict=True
        ):
            points = body.pose(displacement).placed(rest)
            velocity = rigid_velocity(points - body.pivot(displacement), rates)
            parts.append(np.array([points, points - rest, velocity]))
        points, moved, velocity = np.hstack(parts)[:, : None if comm.rank == 0 else 0]
        cells, fields = (
            np.arange(len(points)).reshape(-1, 3),
            {"displacement": moved, "velocity": velocity},
        )
        numbers = np.repeat(np.arange(len(self._corners), dtype=float), [*map(len, self._corners)])
        fields["body"] = numbers[: len(points), None]
        return {"bodies": Snapshot(points, cells, "triangle", fields)}


def _triangles(shape: Shape) -> np.ndarray:
    size = _FINE * np.ptp(shape.bounds, axis=0).max()
    if shape.dim == 3:
        return shape.simplified(size / 4).facets(size)
    corners = shape.outline(size)[:, 0]
    return corners[triangulated(corners)]
