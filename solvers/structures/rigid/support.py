"""The structure that a tank stands on or hangs from, and that the liquid's load moves."""

import numpy as np

from ....meshes.solids.motion import rigid_loads
from ...physics.frame import Apparent, Frame, Transform
from ...physics.problem import Problem
from ..coupling import CouplingSettings
from .body import RigidBody
from .coupling import RigidCoupling
from .group import RigidGroup
from .mover import Mover


class Support(RigidBody):
    """It is given in the tank's coordinates, and moves against the ground, which the `frame` may
    shake and turn. Upright springs start with the weight on them, this `liquid_mass` included."""

    def __init__(self, problem: Problem, liquid_mass: float) -> None:
        assert problem.support
        super().__init__(body := problem.support)
        self._frame: Frame = problem.frame
        if body.stiffness[self.dim - 1]:
            mass = body.mass + liquid_mass + sum(slider.mass for slider in body.sliders)
            self.preload[self.dim - 1] = mass * problem.frame.gravity

    def ground(self, time: float) -> Apparent:
        """What it feels itself."""
        return self._frame.apparent(time, self.dim)

    def tank(
        self, time: float, displacement: np.ndarray, velocity: np.ndarray, acceleration: np.ndarray
    ) -> Apparent:
        """What the liquid feels."""
        pose = self.pose(displacement)
        motion = Transform.about(self.given.reference, pose, velocity, acceleration)
        return self._frame.apparent(time, self.dim, motion)

    def loads(
        self, of_liquid: np.ndarray, tank: Apparent, time: float, displacement: np.ndarray
    ) -> np.ndarray:
        """Along the ground's axes, with those of the sliders, from the liquid's along the
        tank's."""
        for slider in self.given.sliders:
            place, speed, gain = (each * slider.way[None] for each in slider.displacement(time))
            force = slider.mass * (tank.at(slider.at + place, speed) - gain)
            of_liquid = of_liquid + rigid_loads(slider.at + place - self.given.reference, force)
        turn, (force, moment) = self.pose(displacement).turn, np.split(of_liquid, [self.dim])
        return np.r_[turn @ force, turn @ moment if self.dim == 3 else moment]


class LeapfrogSupport(Mover):
    """The liquid of this `volume` lies within the box `bounds`."""

    def __init__(
        self, problem: Problem, volume: float, bounds: np.ndarray, settings: CouplingSettings
    ) -> None:
        mass, sizes = problem.liquid.density * volume, np.ptp(bounds, axis=0)
        self.support = support = Support(problem, mass)
        radius = np.hypot(
            *np.linalg.norm([bounds.mean(0) - support.given.reference, sizes / 3], axis=1)
        )
        group, area = RigidGroup([support], [radius]), 2 * (sizes.prod() / sizes).sum()
        super().__init__(group, RigidCoupling(group, np.array([mass]), np.array([area]), settings))

    def tank(self, time: float, acceleration: np.ndarray | None = None) -> Apparent:
        """Under the coupling's `acceleration`, or else the last one."""
        group = self.group
        rows = group.drifted.acceleration if acceleration is None else group.unscaled(acceleration)
        return self.support.tank(
            time, group.drifted.displacement[0], group.expected_velocity[0], rows[0]
        )

    def present(self, time: float) -> Apparent:
        """As of the last accepted step."""
        return self.support.tank(time, *(rows[0] for rows in self.group.motion))

    def loads(self, of_liquid: np.ndarray, tank: Apparent, time: float) -> np.ndarray:
        """As a trial takes them."""
        loads = self.support.loads(of_liquid, tank, time, self.group.drifted.displacement[0])
        return loads / self.group.scale[0]
