"""A mass on springs and dampers, which only translates."""

import numpy as np

from ..physics.bodies import Body
from ..physics.frame import Apparent
from .newmark import Newmark
from .oscillators import Oscillators, Springs
from .rigid.body import RigidBody


class SprungMass(Oscillators):
    """A Structure that Newmark's rule steps along the axes that `is_free` marks.

    To the liquid's force it adds its weight and its applied loads. Those are taken where it is
    predicted to be at `time`, which its owner sets to the end of each step.
    """

    def __init__(self, body: Body, rule: Newmark, is_free: np.ndarray) -> None:
        along = slice(body.dim)
        springs = Springs(body.mass, body.stiffness[along], body.damping[along], is_free)
        super().__init__(springs, rule, body.displacement[along], body.velocity[along])
        self.rigid, self.time = RigidBody(body), 0.0

    def begin(self, step: float) -> None:
        super().begin(step)
        displacement, velocity, acceleration, _ = self.motion
        self._displacement = displacement + step * velocity + step**2 / 2 * acceleration
        self._velocity = velocity + step * acceleration
        rows = self.whole(self._displacement), self.whole(self._velocity)
        self._applied = self.rigid.with_applied_loads(0 * rows[0], *rows, self.time)

    def trial(self, loads: np.ndarray, frame: Apparent) -> np.ndarray:
        return super().trial(loads + self.weight(frame) + self._applied[: len(loads)], frame)

    def accept(self) -> None:
        super().accept()
        displacement, velocity = map(self.whole, self.motion[:2])
        self.rigid.observe(displacement, velocity, self.time)

    def weight(self, frame: Apparent) -> np.ndarray:
        return self.springs.mass * frame.at(self.centre, self._velocity)

    @property
    def centre(self) -> np.ndarray:
        return self.rigid.given.centre + self._displacement

    def whole(self, translation: np.ndarray) -> np.ndarray:
        """Return the vector with zeros for the rotations."""
        return np.concatenate([translation, np.zeros(2 * len(translation) - 3)])
