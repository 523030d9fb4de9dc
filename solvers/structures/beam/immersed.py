"""Beams within particles or cells. Every rank holds them all, and solves them alike."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....meshes.solids.facets import unit
from ...physics.frame import Apparent
from ...physics.problem import Problem
from ...probes.gauges import load_reading
from ...probes.kinds import Kind, Probe
from ..coupling import Coupling, CouplingSettings, LiquidResponse
from .assembly import Assembly
from .group import BeamGroup
from .readings import BeamReadings
from .wetted import WettedBeam

# In a node's place, as a part of the beams' length.
_ROUND_OFF = 1e-15
# In cells or spacings. It need only be clear of round-off.
_OFF_THE_FACE = 0.1


class FaceLoads(NamedTuple):
    """The forces that `load` has `counted`, those of the `fluid` alone, and the parts of the faces
    that are `exposed` to it."""

    counted: np.ndarray
    fluid: np.ndarray
    exposed: np.ndarray


class ImmersedBeams:
    """The coupling's unknown is the nodes' mean `acceleration` over the step. Arrays of faces have
    the rows of each beam in turn. `size` is that of the particles or cells."""

    def __init__(
        self,
        names: Sequence[str],
        beams: Assembly,
        size: float,
        problem: Problem,
        settings: CouplingSettings,
        shows_particles: bool = False,
    ) -> None:
        named, self.names = dict(zip(names, beams.members, strict=True)), list(names)
        self.dim, self.size = beams.members[0].dim, size
        self.each = [WettedBeam(name, beam, size) for name, beam in named.items()]
        for part in beams.parts():
            joined = [wetted for wetted in self.each if wetted.beam in part.members]
            for first, second in itertools.permutations(joined, 2):
                first.hide_behind(second)
        self.group = BeamGroup(beams, settings.alpha)
        areal_mass = min(beam.section.density * beam.section.thickness for beam in beams.members)
        self.coupling = Coupling(self.group, areal_mass, settings, _ROUND_OFF * beams.length)
        self.readings = BeamReadings(named, problem.probes, size, size if shows_particles else None)
        self.acceleration = np.zeros(6 * self.group.node_count)
        starts = np.cumsum([0, *(len(wetted.bare) for wetted in self.each)])
        self.faces = [slice(*ends) for ends in itertools.pairwise(starts)]
        self.bare = np.concatenate([wetted.bare for wetted in self.each])
        self._loads = FaceLoads(0 * self.face_areas, 0 * self.face_areas, self.bare)
        self.is_layered = any(wetted.layers.any() for wetted in self.each)

    @property
    def face_points(self) -> np.ndarray:
        return np.vstack([wetted.face_points[:, : self.dim] for wetted in self.each])

    @property
    def face_areas(self) -> np.ndarray:
        return np.vstack([wetted.face_areas[:, : self.dim] for wetted in self.each])

    @property
    def beside_faces(self) -> np.ndarray:
        """Where each face is tested for resting on a wall."""
        return self.face_points + _OFF_THE_FACE * self.size * unit(self.face_areas)

    def top_speed(self) -> float:
        return max(np.abs(wetted.beam.motion.velocity[:, :3]).max() for wetted in self.each)

    def nodal_loads(self, forces: np.ndarray) -> np.ndarray:
        """As a trial takes them, from the forces on the faces."""
        pairs = zip(self.each, self.faces, strict=True)
        return np.vstack(
            [b.filling.faces.nodal_loads(forces[own], b.face_arms) for b, own in pairs]
        )

    def layer_forces(
        self, densities: np.ndarray, force: np.ndarray, acceleration: np.ndarray
    ) -> np.ndarray:
        """On the faces, as for one beam, from the coupling's unknown."""
        each = zip(self.each, self.faces, self.group.by_beam(acceleration), strict=True)
        return np.vstack([b.layer_forces(densities[own], force[own], a) for b, own, a in each])

    def solve(self, liquid: LiquidResponse, step: float, frame: Apparent) -> None:
        """At the start `step` is 0. No stiffness has then acted, so what that solve finds would
        mislead the first step."""
        self.coupling.solve(liquid, self.acceleration * (self.top_speed() > 0), step, frame)
        if not step:
            self.coupling.forget()

    def keep(self, acceleration: np.ndarray, loads: FaceLoads) -> None:
        """Make the last trial the state."""
        self.group.accept()
        self.readings.watch()
        self.acceleration, self._loads = acceleration, loads

    def sample(self, probe: Probe) -> np.ndarray:
        if probe.kind == Kind.ITERATIONS:
            return np.array([self.coupling.iterations])
        return self.readings.sample(probe)

    def load(self, probe: Probe) -> np.ndarray | float:
        """The force or moment on those beams that the probe names."""
        readings = []
        for wetted, own in zip(self.each, self.faces, strict=True):
            forces = self._loads.counted[own]
            if wetted.name in probe.on and "walls" not in probe.on:
                forces = forces + wetted.footing(self._loads.fluid[own], self._loads.exposed[own])
            if probe.covers(wetted.name):
                readings.append(load_reading(probe, wetted.face_points[:, : self.dim], forces))
        return sum(readings)

    def warnings(self) -> list[str]:
        return self.coupling.warnings() + self.readings.warnings()

    def state(self) -> dict[str, np.ndarray]:
        guess = {"beam_acceleration": self.acceleration}
        return self.group.state() | self.coupling.state() | guess

    def restore(self, stored: dict[str, np.ndarray]) -> None:
        self.group.restore(stored)
        self.coupling.restore(stored)
        self.acceleration = stored["beam_acceleration"]

    def sizes(self) -> dict[str, int]:
        return {"beam elements": sum(len(wetted.beam.lengths) for wetted in self.each)}
