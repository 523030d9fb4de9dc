"""Coupling beams to the particles: Algorithm 1 of the paper.

The projection takes the fictitious particles as a wall with the beams' acceleration, so no liquid
passes through at convergence.
"""

from collections.abc import Sequence

from mpi4py import MPI

import numpy as np

from ...core.collective import largest, total
from ...particles.cloud import Solids
from ...particles.regularity import Relaxed
from ...particles.tank import Tank
from ..physics.frame import Apparent
from ..physics.problem import Problem
from ..protocol import Snapshot
from ..structures.beam.assembly import Assembly
from ..structures.beam.immersed import FaceLoads, ImmersedBeams
from ..structures.beam.wetted import WettedBeam
from ..structures.coupling import CouplingSettings
from .clearance import Cleared, clear_of
from .loading import Loading
from .particles import Particles
from .projection import Pressure, Projection

# How near a particle's centre may come to a beam, in spacings: as near as the hollow between two
# fictitious particles lets it.
_MARGIN = 0.25
# The part by which a response may be off. A rougher one would mislead the coupling's accelerator.
_ROUGHEST = 1e-3


class ParticleBeams(ImmersedBeams):
    """Fictitious particles fill them. Where two overlap, those of the earlier count."""

    def __init__(
        self,
        comm: MPI.Comm,
        names: Sequence[str],
        beams: Assembly,
        tank: Tank,
        spacing: float,
        problem: Problem,
        settings: CouplingSettings,
    ) -> None:
        super().__init__(names, beams, spacing, problem, settings, shows_particles=True)
        self._comm, self.tank, self._problem = comm, tank, problem
        self._cells, self._volumes = [], []
        for index, wetted in enumerate(self.each):
            cells, shape = wetted.filling.cells, wetted.shape
            points = cells.between_nodes(shape.nodes) + cells.arms(wetted.orientation)
            is_own = ~_covered(self.each[:index], points[:, : self.dim], 0.0)
            self._cells.append(cells.taken(is_own))
            self._volumes.append(wetted.filling.volumes[is_own])
        self._blows = np.zeros((len(self.bare), self.dim))
        self._mass = problem.liquid.density * spacing**self.dim
        # A particle ends as fast as the piece that it strikes, which is a spacing of the beam.
        each = [b.beam.section.density * b.beam.section.area * spacing for b in self.each]
        pieces = np.repeat(each, [len(wetted.bare) for wetted in self.each])[:, None]
        self._firmness = pieces / (self._mass + pieces)

    def covers(self, points: np.ndarray) -> np.ndarray:
        return _covered(self.each, points, 1e-9 * self.size)

    def drift(self, step: float, particles: Particles) -> None:
        """Move the beams on, and keep the particles clear of them. What that takes from the
        particles' momentum is a load in this step."""
        points, self._blows[:] = particles.position * self.size, 0.0
        for index, wetted in enumerate(self.each):
            wetted.drift(step, wetted.beam.motion.velocity)
            cleared = clear_of(wetted.shape, points, self.tank, _MARGIN * self.size)
            particles.position[cleared.numbers] = cleared.points / self.size
            points[cleared.numbers] = cleared.points
            faces, changes = self._collide(index, cleared, particles.velocity)
            particles.velocity[cleared.numbers] += changes
            self._strike(faces, changes, step)

    def bear(self, particles: Particles, relaxed: Relaxed, step: float) -> np.ndarray:
        """Take the collisions with the fictitious particles as a load too. Gives the damping, of
        which the particles lose the part that the beams give way by."""
        struck = np.unique(np.flatnonzero(relaxed.by_solids) // self.dim)
        faces = _nearest(self.face_points, particles.position[struck] * self.size)
        changes = self._firmness[faces] * relaxed.by_solids[struck]
        self._strike(faces, changes, step)
        relaxed.damping[struck] += changes - relaxed.by_solids[struck]
        return relaxed.damping

    def _collide(
        self, index: int, cleared: Cleared, velocity: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The faces that are struck, and how that changes the particles' velocities."""
        wetted, (numbers, points, normals) = self.each[index], cleared
        faces = _nearest(wetted.face_points[:, : self.dim], points)
        moving = wetted.filling.faces.rates(wetted.beam.motion.velocity, wetted.face_arms)[faces]
        closing = ((moving[:, : self.dim] / self.size - velocity[numbers]) * normals).sum(axis=1)
        faces += self.faces[index].start
        return faces, self._firmness[faces] * closing.clip(min=0)[:, None] * normals

    def _strike(self, faces: np.ndarray, changes: np.ndarray, step: float) -> None:
        forces = np.zeros_like(self._blows)
        np.add.at(forces, faces, -self._mass * self.size * changes / step)
        self._blows += total(self._comm, forces)

    def solids(self) -> tuple[Solids, np.ndarray]:
        """The fictitious particles and their velocities, in spacings."""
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
        return solids, self._at_particles([wetted.beam.motion.velocity for wetted in self.each])

    def particle_acceleration(self, acceleration: np.ndarray) -> np.ndarray:
        """Of the fictitious particles, in spacings, from the coupling's unknown."""
        return self._at_particles(self.group.by_beam(acceleration))

    def couple(
        self, projection: Projection, particles: Particles, frame: Apparent, step: float
    ) -> Pressure:
        """Iterate to the pressure that the beams' motion agrees with. At the start `step` is 0."""
        loading = Loading(self, projection.cloud, particles.velocity, self.tank, self._problem)
        response = _Response(self, projection, loading, particles.pressure, frame, self._blows)
        self.solve(response, step, frame)
        self._pending = response.acceleration, response.on_faces
        return response.pressure

    def accept(self) -> None:
        self.keep(*self._pending)

    def snapshot(self) -> Snapshot:
        return self.readings.snapshot(self._comm)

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


class _Response:
    """The particles' side of the coupling. `blows` are the forces of collisions on the faces."""

    def __init__(
        self,
        beams: ParticleBeams,
        projection: Projection,
        loading: Loading,
        guess: np.ndarray,
        frame: Apparent,
        blows: np.ndarray,
    ) -> None:
        self._beams, self._projection, self._loading = beams, projection, loading
        self._values, self._blows, self._force = guess, blows, frame.at(beams.face_points)
        self._weight = beams.coupling.areal_mass * np.abs(frame.uniform).max()
        self.acceleration = np.zeros(0)

    def loads(self, acceleration: np.ndarray) -> np.ndarray:
        beams, projection = self._beams, self._projection
        at_particles = beams.particle_acceleration(acceleration)
        if len(self.acceleration):
            # Solving for the change alone keeps the solver's error small beside it.
            change = beams.particle_acceleration(acceleration - self.acceleration)
            part = min(beams.coupling.tolerance, _ROUGHEST)
            self._values = self._values + projection.response(change, part)
        else:
            self._values = projection.pressure(self._values, at_particles).values
        self.acceleration = acceleration
        self.pressure = projection.completed(self._values, at_particles)
        fluid = self._loading.face_forces(self.pressure)
        forces = fluid + self._blows
        if beams.is_layered:
            forces += beams.layer_forces(self._loading.densities, self._force, acceleration)
        self.on_faces = FaceLoads(forces, fluid, self._loading.exposed)
        return beams.nodal_loads(forces)

    def pressure_error(self) -> float:
        """A dry beam carries no pressure, so its weight sets the scale too."""
        peak = largest(self._projection.cloud.comm, self._values) * self._loading.pascals
        return self._projection.equation.tolerance * (peak + self._weight)
