"""Beams as a Deformable. Each section's rotation vector from rest stands for its orientation."""

from collections.abc import Sequence

from mpi4py import MPI

import numpy as np
import scipy.sparse

from ....meshes.solids.facets import lengths_of
from ...physics.frame import Apparent
from ...probes.kinds import Probe
from ...protocol import Snapshot
from . import quaternions
from .assembly import Assembly
from .attached import Attached
from .member import Motion
from .readings import BeamReadings

# A probe may miss a beam by this fraction of the beams' length.
_SLACK = 0.01


class DeformableBeams:
    must_settle = swells = False

    def __init__(self, names: Sequence[str], beams: Assembly, probes: tuple[Probe, ...]) -> None:
        self.names, self.beams, self.extent = list(names), beams, beams.length
        self.dim = beams.members[0].dim
        named = dict(zip(names, beams.members, strict=True))
        self._readings = BeamReadings(named, probes, _SLACK * beams.length)
        self._rest = [b.shape(b.rest.displacement, b.rest.orientation) for b in beams.members]
        turn = quaternions.rotation_between(beams.rest.orientation, beams.motion.orientation)
        self.first = np.hstack([beams.motion.displacement, turn]).ravel()[beams.free]
        self.reach = np.where(beams.free % 6 < 3, 1.0, beams.length / len(beams.nodes) / 2)
        self.place(self.first, 0 * self.first, 0 * self.first)

    def place(
        self, displacement: np.ndarray, velocity: np.ndarray, acceleration: np.ndarray
    ) -> None:
        """Set the beams' motion. The angular acceleration omits the terms quadratic in the rates,
        which only a section's small rotary inertia would feel."""
        beams, rows = self.beams, np.zeros((3, *self.beams.is_free.shape))
        rows.reshape(3, -1)[:, beams.free] = displacement, velocity, acceleration
        orientation = quaternions.turned(beams.rest.orientation, rows[0, :, 3:])
        if self.dim == 3:
            self._spins = _spin_matrices(rows[0, :, 3:])
            rows[1:, :, 3:] = np.einsum("nab,knb->kna", self._spins, rows[1:, :, 3:])
        motion = Motion(rows[0, :, :3], orientation, rows[1], rows[2], beams.rest.imbalance)
        beams.motion = self._motion = beams.tied(motion)

    def residual(self, frame: Apparent) -> np.ndarray:
        beams, motion = self.beams, self._motion
        forces = beams.inertia(motion) + beams.internal_force(motion) - beams.weight(frame, motion)
        if self.dim == 3:
            return self.rates().T @ forces.ravel()
        return beams.gathered(forces, motion.orientation)

    def tangent(self, stiffness: float, damping: float, mass: float) -> scipy.sparse.csr_array:
        return stiffness * self.beams.tangent(
            self._motion.orientation, mass / stiffness, damping / stiffness
        )

    def rates(self) -> scipy.sparse.csr_array:
        """Return the matrix from the unknowns' rates to the six rates of every node."""
        reduction, count = self.beams.reduction(self._motion.orientation), len(self.beams.nodes)
        if self.dim == 2:
            return reduction
        blocks = np.tile(np.eye(6), (count, 1, 1))
        blocks[:, 3:, 3:] = self._spins
        spins = scipy.sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1))).tocsr()
        return reduction @ spins[self.beams.free][:, self.beams.free]

    def attach(self, points: np.ndarray, owners: np.ndarray) -> "_InterfacePoints":
        count, gaps = len(points), np.zeros(len(points))
        elements, parts, offsets = np.zeros(count, int), np.zeros(count), np.zeros((count, 3))
        for index, (shape, rows) in enumerate(zip(self._rest, self.beams.rows, strict=True)):
            own = owners == index
            elements[own], parts[own], _, offsets[own] = shape.local(points[own])
            elements[own] += rows.start
            gaps[own] = np.abs(shape.distance(points[own])[0])
        return _InterfacePoints(
            self, Attached(elements, parts, offsets, len(self.beams.nodes)), gaps
        )

    def first_period(self) -> float:
        return 1 / self.beams.first_frequency()

    def check(self) -> None:
        self._readings.watch()

    def sample(self, probe: Probe) -> np.ndarray:
        return self._readings.sample(probe)

    def snapshot(self, comm: MPI.Comm) -> Snapshot:
        return self._readings.snapshot(comm)

    def warnings(self) -> list[str]:
        return self._readings.warnings()


class _InterfacePoints:
    def __init__(self, structure: DeformableBeams, attached: Attached, gaps: np.ndarray) -> None:
        self._structure, self._attached, self.gaps = structure, attached, gaps
        self._rest_arms = attached.arms(structure.beams.rest.orientation)

    def displacement(self) -> np.ndarray:
        motion, attached = self._structure.beams.motion, self._attached
        turned = attached.arms(motion.orientation) - self._rest_arms
        return (attached.between_nodes(motion.displacement) + turned)[:, : self._structure.dim]

    def matrix(self) -> scipy.sparse.csr_array:
        arms = self._attached.arms(self._structure.beams.motion.orientation)
        return self._attached.matrix(arms, self._structure.dim) @ self._structure.rates()


def _spin_matrices(rotations: np.ndarray) -> np.ndarray:
    """Return the matrices from the rates of rotation vectors to angular velocities."""
    angles = lengths_of(rotations)[:, None, None].clip(min=1e-4)
    across = np.cross(np.eye(3), rotations[:, None])
    first, second = (1 - np.cos(angles)) / angles**2, (angles - np.sin(angles)) / angles**3
    return np.eye(3) + first * across + second * across @ across
