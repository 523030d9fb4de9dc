"""The wall as a Structure, in its modes with the liquid."""

import numpy as np

from ...physics.frame import Apparent
from ..newmark import Newmark
from ..oscillators import Kinematics, Oscillators, Springs


class _CoupledMasses(Springs):
    """`mass` is a matrix."""

    def solve(self, load: np.ndarray, kinematics: Kinematics) -> np.ndarray:
        d, v, a = kinematics
        inertia = np.dot(self.mass, np.broadcast_to(a.offset, load.shape))
        force = load - inertia - self.damping * v.offset - self.stiffness * d.offset
        resistance = np.diag(self.damping * v.slope + self.stiffness * d.slope)
        return np.linalg.solve(self.mass * a.slope + resistance, force)


class ModalWall(Oscillators):
    """Its displacements are the amplitudes of those modes, from its rest under still liquid. Its
    loads are those of the dynamic pressure on them.

    The modes have these `omega` and a unit of mass, of which the matrix `own_mass` is the wall's.
    `inertia` is their load from a force on a unit of mass along each axis, as rows.
    """

    def __init__(
        self,
        omega: np.ndarray,
        damping: float,
        own_mass: np.ndarray,
        inertia: np.ndarray,
        gravity: float,
        rule: Newmark,
    ) -> None:
        common = omega**2, 2 * damping * omega, np.ones(len(omega), bool)
        super().__init__(_CoupledMasses(own_mass, *common), rule, 0 * omega, 0 * omega)
        self._with_liquid = Springs(1.0, *common)
        self._added_mass = np.eye(len(omega)) - own_mass
        self._inertia, self._shaking = inertia, 0 * omega
        self._support = gravity * np.eye(len(inertia))[-1]

    @property
    def node_count(self) -> int:
        return len(self._shaking)

    def begin(self, step: float, frame: Apparent) -> None:
        super().begin(step, frame)
        self._shaking = (frame.uniform + self._support) @ self._inertia

    def trial(self, loads: np.ndarray) -> np.ndarray:
        return super().trial(loads + self._shaking)

    def trial_within(
        self, kinematics: Kinematics, loads: np.ndarray, acceleration: np.ndarray
    ) -> np.ndarray:
        """For a method that steps the wall's motion with its own unknowns, by its own scheme.

        The liquid gave these `loads` for that `acceleration`. Its added mass goes on both sides of
        the equation, which changes no answer. Without it the iteration diverges, since the liquid
        outweighs a steel wall some fifty times.
        """
        loads = loads + self._shaking + self._added_mass @ acceleration
        return self._with_liquid.solve(loads, kinematics)
