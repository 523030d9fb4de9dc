"""A mass on springs and dampers, which only translates."""

import numpy as np

from ..physics.bodies import Body
from ..physics.frame import Apparent
from .newmark import Newmark
from .oscillators import Oscillators, Springs


class SprungMass(Oscillators):
    """A Structure, stepped by Newmark's rule along the axes that `is_free` marks. Its load is the
    liquid's force, to which it adds its weight."""

    def __init__(self, body: Body, rule: Newmark, is_free: np.ndarray) -> None:
        along = slice(body.dim)
        springs = Springs(body.mass, body.stiffness[along], body.damping[along], is_free)
        super().__init__(springs, rule, body.displacement[along], body.velocity[along])
        self._weight = np.zeros(body.dim)

    def begin(self, step: float, frame: Apparent) -> None:
        super().begin(step, frame)
        self._weight = self.springs.mass * frame.uniform

    def trial(self, loads: np.ndarray) -> np.ndarray:
        return super().trial(loads + self._weight)
