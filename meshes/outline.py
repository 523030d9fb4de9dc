"""The upright walls of a box or a cylinder, seen from above."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

# The faces go anticlockwise from the one at the greatest x. A cylinder's are quarter circles.
_FACE_NORMALS = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]])


class Places(NamedTuple):
    """Points of an outline: the `face` of each, and as `part` its fraction of the way along
    that."""

    face: np.ndarray
    part: np.ndarray


@dataclass(frozen=True)
class Outline:
    """A box from the origin with these `sizes` in plan, or else a cylinder of this `radius`.

    A 2D box has the faces 0 and 2 alone, each a metre long.
    """

    height: float
    sizes: tuple[float, ...] = ()
    radius: float = 0.0

    @property
    def dim(self) -> int:
        return 3 if self.radius else len(self.sizes) + 1

    @property
    def faces(self) -> list[int]:
        return [0, 2] if self.dim == 2 else [0, 1, 2, 3]

    @property
    def lengths(self) -> np.ndarray:
        """Return the lengths of the four faces."""
        if self.radius:
            return np.full(4, np.pi / 2 * self.radius)
        return np.ones(4) if self.dim == 2 else np.tile(self.sizes[::-1], 2)

    @property
    def least_size(self) -> float:
        """Return the least of its height and its sides or radius."""
        return min(self.height, *(self.sizes or [self.radius]))

    @property
    def curvature(self) -> float:
        return 1 / self.radius if self.radius else 0.0

    def along_each_face(self, parts: np.ndarray) -> Places:
        """Return the places at these fractions along every face. In 2D a face has one place."""
        parts = parts if self.dim == 3 else np.array([0.5])
        return Places(np.repeat(self.faces, len(parts)), np.tile(parts, len(self.faces)))

    def angles(self, places: Places) -> np.ndarray:
        """Return the places' angles round a cylinder, from the x axis."""
        return (places.face + places.part - 0.5) * np.pi / 2

    def points(self, places: Places) -> np.ndarray:
        """Return the places' positions on the floor."""
        along, _, normals = self.axes(places).swapaxes(0, 1)
        if self.radius:
            return self.radius * normals
        return np.array([*self.sizes, 0.0]) * (
            0.5 + normals / 2 + (places.part[:, None] - 0.5) * along
        )

    def axes(self, places: Places) -> np.ndarray:
        """Return each place's unit vectors along the wall, up it, and out of it. In 2D the first is
        zero."""
        normals = _FACE_NORMALS[places.face]
        if self.radius:
            normals = np.column_stack([np.cos(self.angles(places)), np.sin(self.angles(places))])
        axes = np.zeros((len(normals), 3, 3))
        axes[:, 0, :2], axes[:, 1, 2], axes[:, 2, :2] = normals[:, ::-1] * [-1, 1], 1.0, normals
        return axes if self.dim == 3 else axes[..., ::2]

    def parts_on(self, face: int, points: np.ndarray) -> np.ndarray:
        """Return the fractions along one face of a 3D outline of these points' projections onto
        it."""
        normal, plan = _FACE_NORMALS[face], points[:, :2]
        along = normal[::-1] * [-1, 1]
        if self.radius:
            return (0.5 + np.arctan2(plan @ along, plan @ normal) / (np.pi / 2)).clip(0, 1)
        return (0.5 + (plan / self.sizes - 0.5) @ along).clip(0, 1)

    def nearest(self, point: np.ndarray) -> Places:
        places = self.along_each_face(np.zeros(1))
        if self.dim == 3:
            places.part[:] = [self.parts_on(face, point[None])[0] for face in self.faces]
        best = [np.linalg.norm((self.points(places) - point)[:, :-1], axis=1).argmin()]
        return Places(places.face[best], places.part[best])
