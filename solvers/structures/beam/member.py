"""One beam's state, forces and matrices, alone or as a member of several that are joined."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import scipy.sparse

from ....core.errors import InputError
from ....meshes.solids.swept import Swept
from . import quaternions
from .elements import BeamElements
from .section import Section


@dataclass(frozen=True)
class Motion:
    """A beam's state, with a row for each node.

    Args:
        displacement: From rest (m).
        orientation: The section's quaternion, scalar part first.
        velocity: Three components of translation and three of rotation.
        acceleration: Likewise.
        imbalance: The load less the elastic force and the damping.
    """

    displacement: np.ndarray
    orientation: np.ndarray
    velocity: np.ndarray
    acceleration: np.ndarray
    imbalance: np.ndarray


class Member:
    """One beam of an assembly. Its state is `motion`, which begins as `rest`. `retardation` is the
    Kelvin-Voigt time: the stress gains this times its elastic rate."""

    def __init__(
        self,
        nodes: np.ndarray,
        section: Section,
        clamped: Collection[str],
        pinned: Collection[str],
        thickness_direction: Collection[float] | None,
        is_damped: bool,
    ) -> None:
        nodes = np.asarray(nodes, float)
        if nodes.ndim != 2 or len(nodes) < 2 or not np.diff(nodes, axis=0).any(axis=1).all():
            raise InputError("a beam needs two or more nodes, each apart from the next")
        self.section, self.dim, self.retardation = section, nodes.shape[1], 0.0
        self.nodes = np.pad(nodes, [(0, 0), (0, 3 - self.dim)])
        orientation = quaternions.along_curve(self.nodes, self._thickness_axis(thickness_direction))
        self._elements = BeamElements(self.nodes, orientation, section, is_damped)
        self.lengths = lengths = self._elements.lengths
        self._shares = (np.r_[lengths, 0] + np.r_[0, lengths]) / 2
        self.is_free = np.ones((len(nodes), 6), bool)
        self.is_free[:, 2:5] = self.dim == 3
        for ends, held in ((pinned, 3), (clamped, 6)):
            if set(ends) - {"start", "end"}:
                raise InputError('a beam\'s ends are "start" and "end"')
            self.is_free[[0 if end == "start" else -1 for end in ends], :held] = False
        still = np.zeros((len(nodes), 6))
        self.motion = self.rest = Motion(
            np.zeros((len(nodes), 3)), orientation, still, still, still
        )
        self._line_masses = section.density * section.area * lengths[:, None] / 6
        self._rotary = self._shares[:, None] * section.rotary_inertia

    def line_load(self, force: Collection[float]) -> np.ndarray:
        """Return the nodal loads of a uniform `force` per unit length."""
        return np.outer(self._shares, [*force, *[0.0] * (6 - len(force))])

    def weight(self, gravity: Collection[float]) -> np.ndarray:
        """Return the nodal loads of its own weight, under the vector `gravity`."""
        return self.section.density * self.section.area * self.line_load(gravity)

    def energy(self) -> float:
        """Return the sum of its kinetic and its linear elastic energy."""
        velocity = self.motion.velocity.ravel()
        elastic = self.lengths @ self.strains() ** 2 @ self.section.stiffness
        return float(elastic + velocity @ self.mass(self.motion.orientation) @ velocity) / 2

    def strains(self) -> np.ndarray:
        """Return each element's stretch, two shears, twist and two curvatures, in its own axes."""
        self._elements.place(self.motion.displacement, self.motion.orientation)
        return self._elements.strains()

    def resultants(self) -> np.ndarray:
        """Return each node's three forces, torque and two bending moments, in its section's
        axes."""
        strains = self.strains()
        middle = strains * self.section.stiffness
        if self.section.curve:
            middle += self.section.excess(strains)[0]
        # The moment changes along an element by the force's moment about its middle.
        change = np.zeros_like(middle)
        change[:, 3:] = (
            np.cross(strains[:, :3] + [1, 0, 0], middle[:, :3]) * self.lengths[:, None] / 2
        )
        starts, ends = middle + change, middle - change
        return np.vstack([starts[0], (starts[1:] + ends[:-1]) / 2, ends[-1]])

    def peak_stress(self) -> np.ndarray:
        """Return the largest normal stress in each node's section."""
        return self.section.peak_stress(self.resultants())

    def shape(self, displacement: np.ndarray, orientation: np.ndarray, least: float = 0.0) -> Swept:
        """Return its outline in this configuration, with a thickness of at `least` that given."""
        section, axes = self.section, quaternions.matrices(orientation)
        sizes = np.array([max(section.thickness, least * (not section.is_round)), section.width])
        return Swept(self.nodes + displacement, axes, sizes, section.is_round, self.dim)

    def internal_force(self, motion: Motion) -> np.ndarray:
        """Return the elastic and the damping force."""
        self._elements.place(motion.displacement, motion.orientation)
        return self._elements.internal_force(self.retardation * motion.velocity)

    def inertia(self, motion: Motion) -> np.ndarray:
        """Return the inertial force, with a consistent mass and a lumped rotary inertia."""
        moving, result = motion.acceleration[:, :3], np.zeros_like(motion.acceleration)
        both = self._line_masses * (moving[:-1] + moving[1:])
        result[:-1, :3] = both + self._line_masses * moving[:-1]
        result[1:, :3] += both + self._line_masses * moving[1:]
        if self.dim == 2:
            result[:, 5] = self._rotary[:, 2] * motion.acceleration[:, 5]
            return result
        tensors, spin = self._tensors(motion.orientation), motion.velocity[:, 3:]
        turning, momentum = (
            np.einsum("nab,nb->na", tensors, each) for each in (motion.acceleration[:, 3:], spin)
        )
        result[:, 3:] = turning + np.cross(spin, momentum)
        return result

    def tangent(
        self, orientation: np.ndarray, mass_factor: float, rate_factor: float
    ) -> scipy.sparse.csr_array:
        """Return K + `rate_factor` C + `mass_factor` M. Call `internal_force` first."""
        tensors = self._tensors(orientation)
        return self._elements.tangent(mass_factor, rate_factor * self.retardation, tensors)

    def mass(self, orientation: np.ndarray) -> scipy.sparse.csr_array:
        """Return the mass matrix in this `orientation`."""
        sides = self._line_masses[:, 0]
        line = scipy.sparse.diags_array(
            [sides, 2 * (np.r_[sides, 0] + np.r_[0, sides]), sides], offsets=[-1, 0, 1]
        )
        turning = np.pad(self._tensors(orientation), [(0, 0), (3, 0), (3, 0)])
        moving = scipy.sparse.kron(line, np.diag([1.0, 1, 1, 0, 0, 0]))
        places = np.arange(len(turning) + 1)
        return scipy.sparse.csr_array(
            moving + scipy.sparse.bsr_array((turning, places[:-1], places))
        )

    def _tensors(self, orientation: np.ndarray) -> np.ndarray:
        axes = quaternions.matrices(orientation)
        return (axes * self._rotary[:, None]) @ axes.transpose(0, 2, 1)

    def _thickness_axis(self, given: Collection[float] | None) -> np.ndarray:
        tangent = self.nodes[1] - self.nodes[0]
        if self.dim == 2:
            return np.cross([0, 0, 1], tangent)
        axis = np.eye(3)[np.abs(tangent).argmin()] if given is None else np.array(given, float)
        if np.linalg.norm(np.cross(axis, tangent)) <= 1e-6 * np.linalg.norm(axis) * np.linalg.norm(
            tangent
        ):
            raise InputError("thickness_direction must point across the beam")
        return axis
