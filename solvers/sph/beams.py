"""Coupling beams to the particles: Algorithm 1 of the paper.

The unknown is the nodes' mean acceleration over the step. The projection takes the fictitious
particles as a wall with that acceleration, so no liquid passes through at convergence.
"""

from mpi4py import MPI

import numpy as np

from ...core.collective import largest
from ...particles.cloud import Solids
from ...particles.tank import Tank
from ..physics.frame import Apparent
from ..physics.problem import Problem
from ..probes.kinds import Kind, Probe, Source
from ..protocol import Snapshot
from ..structures.beam.beam import Beam
from ..structures.beam.group import BeamGroup
from ..structures.coupling import Coupling, CouplingSettings
from .clearance import clear_of
from .immersed import ImmersedBeam, beam_of
from .loading import Loading
from .particles import Particles
from .projection import Pressure, Projection

# How near a particle's centre may come to a beam, in spacings: as near as the hollow between two
# fictitious particles lets it.
_MARGIN = 0.25


class ImmersedBeams:
    """Every rank holds all the beams, which are small, and solves them alike."""

    def __init__(
        self,
        comm: MPI.Comm,
        beams: dict[str, Beam],
        tank: Tank,
        spacing: float,
        problem: Problem,
        settings: CouplingSettings,
    ) -> None:
        self._comm, self.tank, self._spacing, self._problem = comm, tank, spacing, problem
        self.names = list(beams)
        self.each = [ImmersedBeam(name, beam, spacing) for name, beam in beams.items()]
        self._group = BeamGroup(list(beams.values()))
        areal_mass = min(beam.section.density * beam.section.thickness for beam in beams.values())
        self.coupling = Coupling(self._group, areal_mass, settings)
        self._read_by = {
            probe: beam_of(probe, self.each, spacing)
            for probe in problem.probes
            if probe.source is Source.STRUCTURE
        }
        self._acceleration = np.zeros(6 * self._group.node_count)

    def covers(self, points: np.ndarray) -> np.ndarray:
        return np.any([beam.distance(points) < 1e-9 * self._spacing for beam in self.each], axis=0)

    def top_speed(self) -> float:
        return max(np.abs(b.beam.motion.velocity[:, :3]).max() for b in self.each) / self._spacing

    def drift(self, step: float, liquid: np.ndarray) -> np.ndarray:
        """Move the beams on. Gives the liquid's positions, in spacings, kept clear of them."""
        points = liquid * self._spacing
        for beam in self.each:
            beam.drift(step)
            points = clear_of(beam, points, self.tank, _MARGIN * self._spacing)
        return points / self._spacing

    def solids(self) -> tuple[Solids, np.ndarray]:
        """The fictitious particles and their velocities, in spacings."""
        dim = self.tank.dim
        points = np.vstack([beam.points[:, :dim] for beam in self.each]) / self._spacing
        volumes = np.concatenate([beam.volumes() for beam in self.each]) / self._spacing**dim
        velocities = [immersed.beam.motion.velocity for immersed in self.each]
        return Solids(points, volumes), self._at_particles(velocities)

    def particle_acceleration(self, acceleration: np.ndarray) -> np.ndarray:
        """Of the fictitious particles, in spacings, from the coupling's unknown."""
        return self._at_particles(self._group.by_beam(acceleration))

    def couple(
        self, projection: Projection, particles: Particles, frame: Apparent, step: float
    ) -> Pressure:
        """Iterate to the pressure that the beams' motion agrees with. At the start `step` is 0."""
        liquid, cloud = self._problem.liquid, projection.cloud
        loading = Loading(self.each, cloud, particles.velocity, self.tank, self._spacing, liquid)
        weight = self.coupling.areal_mass * np.abs(frame.uniform).max()
        response = _Response(self, projection, loading, particles.pressure, weight)
        self.coupling.solve(response, self._acceleration, step, frame)
        self._pending = response.acceleration, response.face_forces
        return response.pressure

    def accept(self) -> None:
        self._group.accept()
        self._acceleration, face_forces = self._pending
        for immersed, forces in zip(self.each, face_forces, strict=True):
            immersed.face_forces = forces

    def sample(self, probe: Probe) -> np.ndarray:
        if probe.kind == Kind.ITERATIONS:
            return np.array([self.coupling.iterations])
        return self._read_by[probe].sample(probe)

    def load(self, probe: Probe) -> np.ndarray | float:
        """The force or moment on those beams that the probe names."""
        return sum(beam.sample(probe) for beam in self.each if beam.name in probe.on)

    def snapshot(self) -> Snapshot:
        points, values = zip(*(beam.fields() for beam in self.each), strict=True)
        mine = slice(self._comm.rank, None, self._comm.size), slice(self.tank.dim)
        joined = {name: np.vstack([v[name] for v in values])[mine] for name in values[0]}
        shown = np.vstack(points)[mine]
        return Snapshot(shown, np.arange(len(shown))[:, None], "point", joined)

    def state(self) -> dict[str, np.ndarray]:
        guess = {"beam_acceleration": self._acceleration}
        return self._group.state() | self.coupling.state() | guess

    def restore(self, stored: dict[str, np.ndarray]) -> None:
        self._group.restore(stored)
        self.coupling.restore(stored)
        self._acceleration = stored["beam_acceleration"]

    def sizes(self) -> dict[str, int]:
        return {
            "beam elements": sum(len(b.beam.lengths) for b in self.each),
            "fictitious particles": sum(len(b.points) for b in self.each),
        }

    def _at_particles(self, nodal: list[np.ndarray]) -> np.ndarray:
        pairs = zip(self.each, nodal, strict=True)
        rates = [beam.filling.particles.rates(values, beam.arms) for beam, values in pairs]
        return np.vstack(rates)[:, : self.tank.dim] / self._spacing


class _Response:
    """The particles' side of the coupling. `weight` is the beams' own, for a unit of area."""

    def __init__(
        self,
        beams: ImmersedBeams,
        projection: Projection,
        loading: Loading,
        guess: np.ndarray,
        weight: float,
    ) -> None:
        self._beams, self._projection, self._loading = beams, projection, loading
        self._values, self._weight = guess, weight
        self.acceleration = np.zeros(0)

    def loads(self, acceleration: np.ndarray) -> np.ndarray:
        beams, projection = self._beams, self._projection
        at_particles = beams.particle_acceleration(acceleration)
        if len(self.acceleration):
            # Solving for the change alone keeps the solver's error small beside it.
            change = beams.particle_acceleration(acceleration - self.acceleration)
            self._values = self._values + projection.response(change)
        else:
            self._values = projection.pressure(self._values, at_particles).values
        self.acceleration = acceleration
        self.pressure = projection.completed(self._values, at_particles)
        self.face_forces = self._loading.face_forces(self.pressure)
        pairs = zip(beams.each, self.face_forces, strict=True)
        return np.vstack([b.filling.faces.nodal_loads(forces, b.face_arms) for b, forces in pairs])

    def pressure_error(self) -> float:
        """A dry beam carries no pressure, so its weight sets the scale too."""
        peak = largest(self._projection.cloud.comm, self._values) * self._loading.pascals
        return self._projection.equation.tolerance * (peak + self._weight)
