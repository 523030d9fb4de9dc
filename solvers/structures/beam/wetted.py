"""One beam as particles or cells meet it: where its faces are, and what they bear."""

import numpy as np

from ....meshes.solids.facets import lengths_of, unit
from . import quaternions
from .attached import Attached
from .filling import fill
from .member import Member

THINNEST = 2
"""In units of the resolution. The liquid on the two sides of a thinner plate would feel each
other, so it is given a layer of liquid on each face, which moves across with it."""

# A face at a joint is sampled so often along the beam, to find how much of it is bare.
_SAMPLES = 16


class WettedBeam:
    """Its arrays are in SI units and three dimensions, and its cells of about this `size`.

    `bare` is the part of each face that no other beam covers, and `layers` the volume of liquid
    that rides on it.
    """

    def __init__(self, name: str, beam: Member, size: float) -> None:
        self.name, self.beam, self._size = name, beam, size
        self.shape = beam.shape(beam.rest.displacement, beam.rest.orientation, THINNEST * size)
        self.filling = filling = fill(self.shape, beam.lengths, size)
        self.place(beam.motion.displacement, beam.motion.orientation)
        self.bare = np.ones(len(filling.edges))
        depth = (self.shape.sizes[0] - beam.section.thickness) / 2
        self.layers = depth * lengths_of(self.face_areas) * (filling.edges[:, 2] != 0)

    def drift(self, step: float, velocity: np.ndarray) -> None:
        """To where this velocity of its nodes takes it from its state."""
        motion = self.beam.motion
        turned = quaternions.turned(motion.orientation, step * velocity[:, 3:])
        self.place(motion.displacement + step * velocity[:, :3], turned)

    def place(self, displacement: np.ndarray, orientation: np.ndarray) -> None:
        self.displacement, self.orientation = displacement, orientation
        self.shape = self.beam.shape(displacement, orientation, THINNEST * self._size)
        self.face_arms = self.filling.faces.arms(orientation)
        self.face_points = self.filling.faces.between_nodes(self.shape.nodes) + self.face_arms
        self.face_areas = self.filling.areas(self.shape.nodes, orientation)

    def hide_behind(self, other: "WettedBeam") -> None:
        dim, faces = self.beam.dim, self.filling.faces
        pitch = self.beam.lengths.sum() / max(round(self.beam.lengths.sum() / self._size), 1)
        along = faces.axes(self.orientation)[:, :, 0] * (self.filling.edges[:, :1] == 0) * pitch
        parts = (np.arange(_SAMPLES)[:, None, None] + 0.5) / _SAMPLES - 0.5
        points = self.face_points + 1e-6 * self._size * unit(self.face_areas) + parts * along
        is_covered = other.shape.contains(points.reshape(-1, 3)[:, :dim])
        self.bare *= 1 - is_covered.reshape(_SAMPLES, -1).mean(axis=0)

    def attached(self, points: np.ndarray) -> tuple[Attached, np.ndarray]:
        """Points in or near it as it lies, and their arms."""
        elements, parts, axes, offsets = self.shape.local(points)
        riders = Attached(elements, parts, offsets, len(self.beam.nodes))
        return riders, np.einsum("nab,nb->na", axes, offsets)

    def layer_forces(
        self, densities: np.ndarray, force: np.ndarray, acceleration: np.ndarray
    ) -> np.ndarray:
        """The weight and inertia of the `layers`, of fluid with these densities. `force` is that on
        a unit of mass at each face, and `acceleration` is the nodes'. They slip along it."""
        normals = unit(self.face_areas)
        across = (self.filling.faces.rates(acceleration, self.face_arms) * normals).sum(axis=1)
        felt = force - across[:, None] * normals[:, : self.beam.dim]
        return (densities * self.layers)[:, None] * felt

    def footing(self, forces: np.ndarray, exposed: np.ndarray) -> np.ndarray:
        """Where an end rests on a wall, that wall bears the layers, with the pressure beside them.
        `forces` are the fluids' on the faces, of which the parts `exposed` touch no wall."""
        areas, sides = self.face_areas[:, : self.beam.dim], self.filling.edges[:, 0] == 0
        pressures = -(forces * areas).sum(axis=1) / (areas**2).sum(axis=1)
        rims = pressures[sides].reshape(-1, len(self.filling.stations.offsets) - sides.sum())
        beside = np.where(self.filling.edges[:, 0] < 0, rims[0].mean(), rims[-1].mean())
        padding = 1 - self.beam.section.thickness / self.shape.sizes[0]
        return -(padding * beside * ~sides * (self.bare - exposed))[:, None] * areas
