"""Coupling beams to the particles: Algorithm 1 of the paper.

The projection takes the fictitious particles as a wall with the beams' acceleration, so no liquid
passes through at convergence.
"""

from dataclasses import replace

import numpy as np

from ...core.collective import total
from ...meshes.solids.motion import rigid_loads
from ...particles.cloud import Solids
from ...particles.regularity import Relaxed
from ...particles.tank import Tank
from ..physics.frame import Apparent
from ..physics.problem import Problem
from ..structures.beam.immersed import FaceLoads, ImmersedBeams, NamedBeams
from ..structures.beam.wetted import WettedBeam
from ..structures.rigid.free import FreeBodies
from .clearance import Cleared, clear_of
from .loading import Loading
from .part import ParticlePart
from .particles import Particles
from .projection import Kick
from .response import Response
from .vessel import Vessel

# The least distance from a particle to a beam, in spacings: the depth of the hollow between two
# fictitious particles.
_MARGIN = 0.25


class ParticleBeams(ImmersedBeams[Response], ParticlePart):
    """Fictitious particles fill the beams. Where two beams overlap, those of the earlier count.
    `tank` is in metres."""

    def __init__(
        self,
        given: NamedBeams,
        tank: Tank,
        vessel: Vessel,
        problem: Problem,
        bodies: FreeBodies | None,
    ) -> None:
        super().__init__(given, spacing := vessel.spacing, bodies, shows_particles=True)
        self.tank, self._vessel, self._problem = tank, vessel, problem
        self._cells, self._volumes = [], []
        for index, wetted in enumerate(self.each):
            cells, shape = wetted.filling.cells, wetted.shape
            points = cells.between_nodes(shape.nodes) + cells.arms(wetted.orientation)
            is_own = ~_covered(self.each[:index], points[:, : self.dim], 0.0)
            self._cells.append(cells.taken(is_own))
            self._volumes.append(wetted.filling.volumes[is_own])
        self._impacts = np.zeros((len(self.bare), self.dim))
        # A particle ends with the velocity of the piece that it strikes, one spacing of the beam.
        each = [b.beam.section.density * b.beam.section.area * spacing for b in self.each]
        pieces = np.repeat(each, [len(wetted.bare) for wetted in self.each])[:, None]
        self._firmness = pieces / (vessel.mass + pieces)

    def covers(self, points: np.ndarray) -> np.ndarray:
        return _covered(self.each, points, 1e-9 * self.size)

    def move(self, time: float, step: float, kick: Kick) -> None:
        self.tank = replace(self.tank, solids=self._vessel.tank.solids)

    def after_drift(self, particles: Particles, time: float, step: float) -> Particles:
        """Move the beams, and push the particles out of them. The momentum that the particles lose
        is a load in this step."""
        points, self._impacts[:] = particles.position * self.size, 0.0
        for index, wetted in enumerate(self.each):
            wetted.drift(step, wetted.beam.motion.velocity)
            cleared = clear_of(wetted.shape, points, self.tank, _MARGIN * self.size)
            particles.position[cleared.numbers] = cleared.points / self.size
            points[cleared.numbers] = cleared.points
            faces, changes = self._collisions(index, cleared, particles.velocity)
            particles.velocity[cleared.numbers] += changes
            self._strike(faces, changes, step)
        return particles

    def collide(self, particles: Particles, relaxed: Relaxed, step: float) -> None:
        """The collisions with the fictitious particles are a load too. The particles lose less
        velocity in them, by as much as the beams give way."""
        struck = np.unique(np.flatnonzero(relaxed.by_solids) // self.dim)
        faces = _nearest(self.face_points, particles.position[struck] * self.size)
        changes = self._firmness[faces] * relaxed.by_solids[struck]
        self._strike(faces, changes, step)
        relaxed.damping[struck] += changes - relaxed.by_solids[struck]

    def _collisions(
        self, index: int, cleared: Cleared, velocity: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the struck faces, and the changes of the particles' velocities."""
        wetted, (numbers, points, normals) = self.each[index], cleared
        faces = _nearest(wetted.face_points[:, : self.dim], points)
        moving = wetted.filling.faces.rates(wetted.beam.motion.velocity, wetted.face_arms)[faces]
        closing = ((moving[:, : self.dim] / self.size - velocity[numbers]) * normals).sum(axis=1)
        faces += self.faces[index].start
        return faces, self._firmness[faces] * closing.clip(min=0)[:, None] * normals

    def _strike(self, faces: np.ndarray, changes: np.ndarray, step: float) -> None:
        forces = np.zeros_like(self._impacts)
        np.add.at(forces, faces, -self._vessel.mass * self.size * changes / step)
        self._impacts += total(self._vessel.comm, forces)

    def fictitious(self) -> list[tuple[Solids, np.ndarray]]:
        pairs = list(zip(self.each, self._cells, strict=True))
        self._arms = [cells.arms(wetted.orientation) for wetted, cells in pairs]
        points = np.vstack([cells.between_nodes(wetted.shape.nodes) for wetted, cells in pairs])
        # Eq. 40. The section is rigid, so det G is the stretch of the particle's own fibre.
        strains = np.vstack([wetted.beam.strains()[cells.elements] for wetted, cells in pairs])
        _, y, z = np.vstack([cells.offsets for cells in self._cells]).T
        stretch = 1 + strains[:, 0] + strains[:, 4] * z - strains[:, 5] * y
        solids = Solids(
            (points + np.vstack(self._arms))[:, : self.dim] / self.size,
            np.concatenate(self._volumes) * stretch / self.size**self.dim,
        )
        return [(solids, self._at_particles([wetted.beam.motion.velocity for wetted in self.each]))]

    def begin(self, liquid: Response, step: float) -> np.ndarray:
        velocity = liquid.particles.velocity
        self._loading = Loading(self, liquid.cloud, velocity, self.tank, self._problem)
        # A dry beam carries no pressure, so its weight sets the scale too.
        liquid.least_pressure = self.areal_mass * np.abs(liquid.frame.uniform).max()
        return super().begin(liquid, step)

    def drive(self, liquid: Response, acceleration: np.ndarray) -> None:
        super().drive(liquid, acceleration)
        liquid.of_fictitious = self._at_particles(self.group.by_beam(acceleration))

    def loads(self, liquid: Response) -> np.ndarray:
        fluid = self._loading.face_forces(liquid.pressure)
        self._layers = np.zeros_like(fluid)
        if self.is_layered:
            self._layers = self.layer_forces(
                self._loading.densities, liquid.frame.at(self.face_points)
            )
        self._loads = FaceLoads(fluid + self._impacts + self._layers, fluid, self._loading.exposed)
        return self.nodal_loads(self._loads.counted)

    def inertial_loads(self, frame: Apparent, about: np.ndarray) -> np.ndarray:
        """The liquid layers count here, since no particles stand for them."""
        layers = rigid_loads(self.face_points - about, self._layers)
        return super().inertial_loads(frame, about) + layers

    def sizes(self) -> dict[str, int]:
        return super().sizes() | {"fictitious particles": sum(map(len, self._volumes))}

    def _at_particles(self, nodal: list[np.ndarray]) -> np.ndarray:
        each = zip(self._cells, nodal, self._arms, strict=True)
        rates = [cells.rates(values, arms) for cells, values, arms in each]
        return np.concatenate(rates)[:, : self.dim] / self.size


def _nearest(faces: np.ndarray, points: np.ndarray) -> np.ndarray:
    return ((faces**2).sum(axis=1) - 2 * points @ faces.T).argmin(axis=1)


def _covered(beams: list[WettedBeam], points: np.ndarray, slack: float) -> np.ndarray:
    is_covered = np.zeros(len(points), bool)
    for wetted in beams:
        is_covered |= wetted.shape.distance(points)[0] < slack
    return is_covered
