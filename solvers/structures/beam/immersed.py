"""Beams within particles or cells. Every rank holds them all, and solves them alike."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from mpi4py import MPI

import numpy as np

from ....core.errors import InputError, RunFailure
from ....meshes.solids.facets import unit
from ....meshes.solids.motion import rigid_loads
from ....meshes.solids.shapes import Shape
from ...physics.frame import Apparent
from ...probes.kinds import Kind, Probe
from ...protocol import Snapshot
from ..rigid.free import FreeBodies
from ..structure import Immersed
from .assembly import Assembly
from .group import BeamGroup, Carrier
from .readings import BeamReadings
from .wetted import THINNEST, WettedBeam

# The round-off in a node's position, as a fraction of the beams' length.
_ROUND_OFF = 1e-15
# The offset from a face (in cells or spacings), which need only exceed round-off.
_OFF_THE_FACE = 0.1


# In cells or spacings. A body that is this deep in a beam's surface has struck it.
_STRUCK = 0.5


class NamedBeams(NamedTuple):
    """A case's beams. `carriers` number the body that each is fixed to, and are None for the
    tank. `alpha` is HHT's."""

    names: Sequence[str]
    assembly: Assembly
    carriers: Sequence[int | None]
    alpha: float

    def covers(self, size: float) -> dict[int, list[Shape]]:
        """Return the shapes that cells of this size give the beams on each body, as drawn."""
        shapes: dict[int, list[Shape]] = {}
        for beam, body in zip(self.assembly.members, self.carriers, strict=True):
            if body is not None:
                rest = beam.shape(beam.rest.displacement, beam.rest.orientation, THINNEST * size)
                shapes.setdefault(body, []).append(rest)
        return shapes


class FaceLoads(NamedTuple):
    """The forces on the faces that the beams report as `counted`, those of the `fluid` alone, and
    the fractions of the faces that are `exposed` to it."""

    counted: np.ndarray
    fluid: np.ndarray
    exposed: np.ndarray


class ImmersedBeams[Liquid](Immersed[Liquid]):
    """The coupling's unknown is the nodes' mean acceleration over the step. Arrays of faces have
    the rows of each beam in turn. `size` is that of the particles or cells.

    Attributes:
        acceleration: That unknown, as of the last accepted step.
        iterate: The same in the present sweep.
    """

    is_stiff = True

    def __init__(
        self, given: NamedBeams, size: float, bodies: FreeBodies | None, shows_particles: bool
    ) -> None:
        beams, self.names, self._bodies = given.assembly, list(given.names), bodies
        named, self._carriers = dict(zip(given.names, beams.members, strict=True)), given.carriers
        self.dim, self.size = beams.members[0].dim, size
        carriers = [None if body is None else self._carrier(body) for body in given.carriers]
        self.structure = self.group = BeamGroup(beams, given.alpha, carriers)
        self.each = [WettedBeam(name, beam, size) for name, beam in named.items()]
        for part in beams.parts():
            joined = [wetted for wetted in self.each if wetted.beam in part.members]
            for first, second in itertools.permutations(joined, 2):
                first.hide_behind(second)
        sections = [beam.section for beam in beams.members]
        self.areal_mass = min(section.density * section.thickness for section in sections)
        self.mass = sum(b.section.density * b.section.area * b.lengths.sum() for b in beams.members)
        self.round_off = _ROUND_OFF * beams.length
        self._readings = BeamReadings(named, (), size, size if shows_particles else None)
        self.acceleration = self.iterate = np.zeros(6 * self.group.node_count)
        starts = np.cumsum([0, *(len(wetted.bare) for wetted in self.each)])
        self.faces = [slice(*ends) for ends in itertools.pairwise(starts)]
        self.bare = np.concatenate([wetted.bare for wetted in self.each])
        self._loads = FaceLoads(0 * self.face_areas, 0 * self.face_areas, self.bare)
        self.is_layered = any(wetted.layers.any() for wetted in self.each)
        if bodies and any(carriers):
            bodies.carried = [self]
        if strike := self._strike_by_body():
            raise InputError(f"{strike}. Move it, or clamp the beam's end on its surface")

    @property
    def face_points(self) -> np.ndarray:
        return np.vstack([wetted.face_points[:, : self.dim] for wetted in self.each])

    @property
    def face_areas(self) -> np.ndarray:
        return np.vstack([wetted.face_areas[:, : self.dim] for wetted in self.each])

    @property
    def beside_faces(self) -> np.ndarray:
        """Return the points at which each face is tested for resting on a wall."""
        return self.face_points + _OFF_THE_FACE * self.size * unit(self.face_areas)

    def top_speed(self) -> float:
        return max(np.abs(wetted.beam.motion.velocity[:, :3]).max() for wetted in self.each)

    def nodal_loads(self, forces: np.ndarray) -> np.ndarray:
        """Return the loads for a trial, from the forces on the faces."""
        pairs = zip(self.each, self.faces, strict=True)
        self._nodal = np.vstack(
            [b.filling.faces.nodal_loads(forces[own], b.face_arms) for b, own in pairs]
        )
        return self._nodal

    def layer_forces(self, densities: np.ndarray, force: np.ndarray) -> np.ndarray:
        """Return the weight and inertia of the liquid layers on all the faces, in this sweep."""
        each = zip(self.each, self.faces, self.group.by_beam(self.iterate), strict=True)
        return np.vstack([b.layer_forces(densities[own], force[own], a) for b, own, a in each])

    def begin(self, liquid: Liquid, step: float) -> np.ndarray:
        self.group.begin(step)
        return self.acceleration * (self.top_speed() > 0)

    def drive(self, liquid: Liquid, acceleration: np.ndarray) -> None:
        self.iterate = acceleration

    def accept(self) -> None:
        super().accept()
        self._readings.watch()
        self.acceleration = self.iterate
        if strike := self._strike_by_body():
            raise RunFailure(f"{strike}, and contact with a beam is not modelled. Keep them apart")

    def reaction(self, body: int, about: np.ndarray) -> np.ndarray:
        """Return the force and moment that the beams on a body exert on it, in the last trial."""
        loads, pairs = self._nodal + self.group.inertial_loads, enumerate(self._carriers)
        for rows in (self.group.beams.rows[n] for n, carrier in pairs if carrier != body):
            loads[rows] = 0.0
        return self._resultant(loads, about)

    def inertial_loads(self, frame: Apparent, about: np.ndarray) -> np.ndarray:
        return self._resultant(self.group.inertial_loads, about)

    def longest_step(self, step: float) -> float:
        return min(step, self.travel / max(self.top_speed(), 1e-300))

    def distance(self, probe: Probe) -> float:
        is_rigid = probe.kind in (Kind.ROTATION, Kind.TENSION)
        return np.inf if is_rigid else self._readings.distance(probe)

    def sample(self, probe: Probe) -> np.ndarray:
        return self._readings.sample(probe)

    def wall_forces(self, probe: Probe) -> list[np.ndarray]:
        found = []
        for wetted, own in zip(self.each, self.faces, strict=True):
            forces = self._loads.counted[own]
            if wetted.name in probe.on and "walls" not in probe.on:
                forces = forces + wetted.footing(self._loads.fluid[own], self._loads.exposed[own])
            if probe.covers(wetted.name):
                found.append(np.array([wetted.face_points[:, : self.dim], forces]))
        return found

    def snapshots(self, comm: MPI.Comm) -> dict[str, Snapshot]:
        return {"structure": self._readings.snapshot(comm)}

    def warnings(self) -> list[str]:
        return self._readings.warnings()

    def state(self) -> dict[str, Any]:
        return super().state() | {"beam_acceleration": self.acceleration}

    def restore(self, stored: Mapping[str, Any]) -> None:
        super().restore(stored)
        self.acceleration = self.iterate = stored["beam_acceleration"]

    def sizes(self) -> dict[str, int]:
        return {"beam elements": sum(len(wetted.beam.lengths) for wetted in self.each)}

    def _carrier(self, index: int) -> Carrier:
        bodies = self._bodies
        assert bodies
        reference = bodies.group.bodies[index].given.reference
        return lambda: (reference, np.array(bodies.group.under(bodies.acceleration))[:, index])

    def _resultant(self, loads: np.ndarray, about: np.ndarray) -> np.ndarray:
        """Return the sum of nodal loads and their moment about a point."""
        points = (self.group.beams.nodes + self.group.latest.displacement)[:, : self.dim]
        total = rigid_loads(points - about, loads[:, : self.dim])
        total[self.dim :] += loads[:, 9 - 2 * self.dim :].sum(axis=0)
        return total

    def _strike_by_body(self) -> str | None:
        """Describe a body that overlaps a beam which it does not carry, if one does."""
        for wetted, carrier in zip(self.each, self._carriers, strict=True):
            points, depth = wetted.face_points[:, : self.dim], _STRUCK * self.size
            if self._bodies and (name := self._bodies.pierced(points, depth, carrier)):
                return f"the body '{name}' overlaps the beam '{wetted.name}'"
        return None
