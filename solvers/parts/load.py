"""A load on a rigid body that depends on its motion, such as a power take-off."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...core.wording import refuse_unknown
from ..physics.bodies import Body
from ..physics.problem import Problem
from .group import finite_array
from .part import Part


class BodyState(NamedTuple):
    """The motion of a body's centre of mass, or of its hinge, within the tank.

    Args:
        time: In seconds.
        displacement: The translation (m), and then the rotation (rad): one angle in 2D, and in 3D
            the angle times its axis.
        velocity: The velocity (m/s), and then the angular velocity (rad/s).
    """

    time: float
    displacement: np.ndarray
    velocity: np.ndarray


class Load(Part):
    """A load on a body or on the support that is a function of its motion.

    The function is called within a step, perhaps several times, so it must not change any state.
    A controller with a memory overrides `end_step`, `state` and `restore`. The series gets the
    column NAME_power: the power that the load takes from the body (W, or W/m in 2D).

    Args:
        on: The name of a body, or "support".
        function: Takes a `BodyState`, and returns the force (N), or the force and then the moment
            (N m). In 2D both are per metre.

    Attributes:
        body: The BodyState at the end of the last step.
        power: The power that the load took then.
    """

    def __init__(self, on: str, function: Callable[[BodyState], Any]) -> None:
        self.on, self._function, self.power = on, function, 0.0

    def attach(self, name: str, problem: Problem) -> Problem:
        """Take this `name`, and return the `problem` with the load on its body."""

        def loaded(body: Body) -> Body:
            if body.name != self.on:
                return body
            self.body = BodyState(0.0, body.displacement, body.velocity)
            return replace(body, feedback=(*body.feedback, self._evaluate))

        names = [body.name for body in (*problem.bodies, problem.support) if body]
        refuse_unknown([self.on], names, "body", f"the part '{name}'")
        bodies, support = map(loaded, problem.bodies), problem.support and loaded(problem.support)
        return replace(super().attach(name, problem), bodies=tuple(bodies), support=support)

    def readings(self) -> dict[str, float]:
        """Return the power that the load takes from the body."""
        return {f"{self.name}_power": self.power}

    def _evaluate(self, time: float, displacement: np.ndarray, velocity: np.ndarray) -> np.ndarray:
        self.body = BodyState(time, displacement.copy(), velocity.copy())
        given, count = self._function(self.body), len(velocity)
        size = dim if np.size(given) == (dim := count // 3 + 1) else count
        load = finite_array(given, (size,), f"the part '{self.name}': its load")
        load = np.pad(load, (0, count - size))
        self.power = -float(load @ velocity)
        return load
