"""The structure that a tank stands on or hangs from, and that the liquid's load moves."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....meshes.solids.motion import rigid_loads
from ...physics.frame import Apparent, Frame, Transform
from ...physics.problem import Problem
from ...probes.kinds import Probe
from .body import RigidBody
from .group import RigidGroup
from .mover import Mover


class Support(RigidBody):
    """The sprung support of a tank, in the tank's coordinates. It moves against the ground, which
    the `frame` may shake and turn. Vertical springs start with the weight on them, `liquid_mass`
    included."""

    def __init__(self, problem: Problem, liquid_mass: float) -> None:
        assert problem.support
        super().__init__(body := problem.support)
        self._frame: Frame = problem.frame
        if body.stiffness[self.dim - 1]:
            mass = body.mass + liquid_mass + sum(slider.mass for slider in body.sliders)
            self.preload[self.dim - 1] = mass * problem.frame.gravity

    def ground(self, time: float) -> Apparent:
        """Return the ground's frame, in which the support moves."""
        return self._frame.apparent(time, self.dim)

    def tank(
        self, time: float, displacement: np.ndarray, velocity: np.ndarray, acceleration: np.ndarray
    ) -> Apparent:
        """Return the tank's frame, in which the liquid moves."""
        pose = self.pose(displacement)
        motion = Transform.about(self.given.reference, pose, velocity, acceleration)
        return self._frame.apparent(time, self.dim, motion)

    def loads(
        self, of_liquid: np.ndarray, tank: Apparent, time: float, displacement: np.ndarray
    ) -> np.ndarray:
        """Rotate the liquid's loads from the tank's axes to the ground's, and add the sliders'."""
        for slider in self.given.sliders:
            place, speed, gain = (each * slider.way[None] for each in slider.displacement(time))
            force = slider.mass * (tank.at(slider.at + place, speed) - gain)
            of_liquid = of_liquid + rigid_loads(slider.at + place - self.given.reference, force)
        turn, (force, moment) = self.pose(displacement).turn, np.split(of_liquid, [self.dim])
        return np.r_[turn @ force, turn @ moment if self.dim == 3 else moment]


class LeapfrogSupport[Liquid](Mover[Liquid]):
    """The support in `cip` and `sph`. The liquid of this `volume` lies within the box `bounds`.

    The support bears the liquid's load on every surface, and the weight less the inertia of the
    structures that it has `carried`. `size` is that of the cells or
    particles: a probe that is further than that from those structures reads the support.
    """

    def __init__(
        self,
        problem: Problem,
        volume: float,
        bounds: np.ndarray,
        size: float,
        carried: Sequence[Any],
    ) -> None:
        mass, sizes = problem.liquid.density * volume, np.ptp(bounds, axis=0)
        mass += sum(member.mass for member in carried)
        self.support = support = Support(problem, mass)
        radius = np.hypot(
            *np.linalg.norm([bounds.mean(0) - support.given.reference, sizes / 3], axis=1)
        )
        group, area = RigidGroup([support], [radius]), 2 * (sizes.prod() / sizes).sum()
        super().__init__(group, np.array([mass]), np.array([area]), "support")
        self.carried, self._size, self._time = carried, size, 0.0

    def drift(self, time: float, step: float, first_kick: float) -> None:
        super().drift(time, step, first_kick)
        self._time, self.acceleration = time, self.group.drifted.acceleration

    def begin(self, liquid: Liquid, step: float) -> np.ndarray:
        self._ground = self.support.ground(self._time)
        return super().begin(liquid, step)

    def trial(self, loads: np.ndarray, frame: Apparent, floor: float) -> np.ndarray:
        """The `loads` are the liquid's, along the axes of the tank, which is in this `frame`."""
        about, displacement = self.support.given.reference, self.group.drifted.displacement[0]
        loads = sum((member.inertial_loads(frame, about) for member in self.carried), loads)
        loads = self.support.loads(loads, frame, self._time, displacement)
        return super().trial(loads / self.group.scale[0], self._ground, floor)

    def tank(self) -> Apparent:
        """Return the tank's frame under the present `acceleration`."""
        rows = self.group.drifted.displacement, self.group.expected_velocity, self.acceleration
        return self.support.tank(self._time, *(each[0] for each in rows))

    def distance(self, probe: Probe) -> float:
        return self.support.distance(probe) + self._size * bool(probe.at)
