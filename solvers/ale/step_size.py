"""How long a step may be. The scheme is implicit, so these limits are for accuracy alone."""

import numpy as np

from ...core.errors import InputError
from ..physics.problem import Problem
from ..structures.rigid.body import RigidBody
from ..tank.wet_wall import WetWall
from .health import MeshHealth
from .settings import AleSettings
from .surface import FreeSurface

# The step in units of √(h/g): about 130 steps a period for a wave 30 elements long.
_WAVE_STEP = 0.1
# Steps in the wall's period.
_STEPS_A_PERIOD = 50
# Steps in the dry period of a beam or a solid, which the liquid lengthens. One that would need more
# than the second number times the flow's steps is quasi-static, and its vibration is damped away.
_STEPS_A_DRY_PERIOD, _MOST_REFINING = 20, 5
# The shortest step, as a fraction of the initial automatic step. In a shorter one round-off swamps
# the pressure.
_SHORTEST = 1e-8
# A velocity error is a pressure error divided by the step. So a step that is shorter than usual by
# more than this factor has its tolerance tightened in proportion.
_SHORT = 10


class StepSize:
    """Chooses and checks the step. `usual` is the automatic step at the start."""

    def __init__(
        self,
        problem: Problem,
        settings: AleSettings,
        surface: FreeSurface | None,
        health: MeshHealth,
        wall: WetWall | None,
        period: float,
    ) -> None:
        """`period` is an elastic structure's first natural period in a vacuum."""
        self.comm, self._settings, self._health = health.comm, settings, health
        limits = [problem.frame.longest_step]
        if surface and surface.time_scale:
            limits.append(_WAVE_STEP * surface.time_scale)
        for body in (*problem.bodies, *([problem.support] if problem.support else [])):
            limits.append(RigidBody(body).longest_step(body.displacement))
        if wall:
            usual = problem.frame.longest_step if problem.frame.shakes else min(limits)
            limits.append(wall.step(problem.frame, usual, _STEPS_A_PERIOD))
        if np.isfinite(period):
            usual = min(limits) if np.isfinite(min(limits)) else settings.fallback_step
            limits.append(np.clip(period / _STEPS_A_DRY_PERIOD, usual / _MOST_REFINING, usual))
        self._of_oscillations = min(limits)
        usual = min(self._of_oscillations, self._of_advection())
        self.usual = usual if np.isfinite(usual) else settings.fallback_step

    def automatic(self) -> float:
        limit = self._of_oscillations
        return min(self._settings.fallback_step if np.isinf(limit) else limit, self._of_advection())

    def tightening(self, step: float) -> float:
        """Return the factor on the tolerance for this step."""
        return min(1.0, _SHORT * step / self.usual)

    def check(self, step: float) -> None:
        if step < (least := _SHORTEST * self.usual):
            raise InputError(
                f"time.step = {step:g} is so short that round-off would swamp the pressure. Use "
                f"{least:.2g} or more, or leave it out"
            )

    def _of_advection(self) -> float:
        crossings = self._health.crossing_rate()
        return self._settings.courant / crossings if crossings else np.inf
