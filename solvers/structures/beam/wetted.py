"""One beam as particles or cells meet it: where its faces are, and what they bear."""

import numpy as np

from ....meshes.solids.facets import lengths_of, unit
from . import quaternions
from .attached import Attached
from .filling import fill
from .member import Member

THINNEST = 2
"""The least thickness, in units of the resolution. The liquid on the two sides of a thinner plate
would interact, so each face gets a layer of liquid that follows its normal motion."""

# The samples along the beam with which the uncovered fraction of a face at a joint is found.
_SAMPLES = 16


class WettedBeam:
    """A beam's wetted surface, in SI units and three dimensions, with cells of about this `size`.
    `bare` is the fraction of each face that no other beam covers, and `layers` the volume of liquid
    that moves with it."""

    def __init__(self, name: str, beam: Member, size: float) -> None:
        self.name, self.beam, self._size = name, beam, size
        self.shape = beam.shape(beam.rest.displacement, beam.rest.orientation, THINNEST * size)
        self.filling = filling = fill(self.shape, beam.lengths, size)
        self.place(beam.motion.displacement, beam.motion.orientation)
        self.bare = np.ones(len(filling.edges))
        depth = (self.shape.sizes[0] - beam.section.thickness) / 2
        self.layers = depth * lengths_of(self.face_areas) * (filling.edges[:, 2] != 0)

    def drift(self, step: float, velocity: np.ndarray) -> None:
        """Move the surface from the beam's state, with this nodal velocity for a `step`."""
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
        """Attach points in or near the deformed beam, and return them with their arms."""
        elements, parts, axes, offsets = self.shape.local(points)
        attached = Attached(elements, parts, offsets, len(self.beam.nodes))
        return attached, np.einsum("nab,nb->na", axes, offsets)

    def layer_forces(
        self, densities: np.ndarray, force: np.ndarray, acceleration: np.ndarray
    ) -> np.ndarray:
        """Return the weight and inertia of the `layers`, for fluid of these densities. `force` is
        per unit mass at each face, and `acceleration` is nodal. The layers slip along the beam."""
        normals = unit(self.face_areas)
        across = (self.filling.faces.rates(acceleration, self.face_arms) * normals).sum(axis=1)
        felt = force - across[:, None] * normals[:, : self.beam.dim]
        return (densities * self.layers)[:, None] * felt

    def footing(self, forces: np.ndarray, exposed: np.ndarray) -> np.ndarray:
        """Return the loads on the layers where an end rests on a wall, from the pressure beside
        them. `forces` are the fluid's on the faces, of which the fractions `exposed` touch no
        wall."""
        areas, sides = self.face_areas[:, : self.beam.dim], self.filling.edges[:, 0] == 0
        pressures = -(forces * areas).sum(axis=1) / (areas**2).sum(axis=1)
        rims = pressures[sides].reshape(-1, len(self.filling.stations.offsets) - sides.sum())
        beside = np.where(self.filling.edges[:, 0] < 0, rims[0].mean(), rims[-1].mean())
        padding = 1 - self.beam.section.thickness / self.shape.sizes[0]
        return -(padding * beside * ~sides * (self.bare - exposed))[:, None] * areas
