"""Whether a run stays within what linear theory and its modes can tell."""

from collections.abc import Iterator

import numpy as np

from ..physics.curves import Harmonic
from ..physics.problem import Problem
from ..physics.shaking import Sine
from .model import ModalTank

# The user is warned if second-order theory raises a crest by more than this fraction.
_MOST_STEEPENING = 0.05
# The user is warned if viscosity would take more than this fraction of a wave within the run.
_MOST_DECAY = 0.05
# The largest angle of turning (radians), whose tangent is 1 % greater.
_MOST_ANGLE = 0.175
_OTHER_METHOD = 'Check it with method.name = "ale"'


class Validity:
    """Checks the linear theory. `peaks` holds each mode's greatest amplitude, then the highest
    wave."""

    def __init__(self, tank: ModalTank, problem: Problem) -> None:
        self._tank, self._problem = tank, problem
        self.peaks = np.zeros(len(tank.sloshing.numbers) + 1)

    def take(self, waves: np.ndarray, highest: np.ndarray) -> None:
        np.maximum(self.peaks, np.r_[np.abs(waves).max(axis=0), highest.max()], out=self.peaks)

    def warnings(self, time: float) -> Iterator[str]:
        yield from self._of_shakes()
        sloshing, wave = self._tank.sloshing, self.peaks[-1]
        if not (amplitudes := self.peaks[:-1] * sloshing.is_wave).any():
            return
        # The wave is judged by the length of the mode that has held the most energy.
        k = sloshing.wavenumbers[amplitudes.argmax()]
        t = np.tanh(k * sloshing.mean_depth)
        # A standing wave's second-order crest relative to its first-order one (Tadjbakhsh and
        # Keller, 1960).
        steepening = k * wave / 8 * ((3 - t**2) / t**3 + (1 + t**2) / t)
        if steepening > _MOST_STEEPENING:
            yield (
                f"The wave is too steep for the method modal. It is {wave:.3g} m high, and "
                f"second-order theory would add about {100 * steepening:.0f} % to its crest. "
                f'{_OTHER_METHOD}, or "cip" or "sph" if it breaks.'
            )
        if (rim := self._problem.rim) is not None and sloshing.level + wave > rim * (1 + 1e-9):
            yield (
                "The water rose above the top of the tank. The method modal lets the walls go on "
                "upwards: nothing spills, and no lid is felt."
            )
        liquid = self._problem.liquid
        lost = -np.expm1(-2 * liquid.viscosity / liquid.density * k**2 * time)
        if lost > _MOST_DECAY:
            yield (
                f"The method modal leaves out liquid.viscosity, which would take "
                f"{100 * lost:.0f} % or more off a free wave in this time. {_OTHER_METHOD}."
            )

    def _of_shakes(self) -> Iterator[str]:
        sloshing, vertical = self._tank.sloshing, self._tank.space.dim - 1
        fastest = np.sqrt(self._tank.gravity * sloshing.numbers[sloshing.is_natural].max())
        frame = self._problem.frame
        for turn in frame.turns:
            angle = turn.angle
            most = (
                abs(angle.amplitude)
                if isinstance(angle, Harmonic)
                else np.abs(angle(angle.looks)[0]).max()
            )
            if most > _MOST_ANGLE:
                yield (
                    f"The tank turns by {np.degrees(most):.3g}°, and the method modal takes that "
                    f"as small. {_OTHER_METHOD}."
                )
        for shake in frame.shakes:
            if isinstance(shake, Sine) and shake.axis == vertical:
                yield (
                    "Steady vertical shaking can raise waves by parametric resonance, which the "
                    f"method modal leaves out. {_OTHER_METHOD}."
                )
            elif isinstance(shake, Sine) and shake.omega > fastest:
                yield (
                    f"The shaking at {shake.omega:.4g} rad/s is faster than the last sloshing "
                    f"mode, at {fastest:.4g}, so the waves that it makes are not resolved. If they "
                    "matter, raise method.modal.modes and refine method.resolution."
                )
