"""Newmark's method with the generalised-α weights, for structures and for the flow."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Newmark:
    """The generalised-α rule. The equations hold at a *stage*: accelerations a fraction `alpha_m`
    of the way through the step, and everything else, loads included, a fraction `alpha_f`. Its rule
    between velocity and acceleration serves any first-order unknown and its rate."""

    alpha_m: float
    alpha_f: float
    beta: float
    gamma: float

    @classmethod
    def second_order(cls, alpha_m: float, alpha_f: float) -> "Newmark":
        shift = alpha_m - alpha_f
        return cls(alpha_m, alpha_f, beta=(1 + shift) ** 2 / 4, gamma=0.5 + shift)

    @classmethod
    def hht(cls, alpha: float) -> "Newmark":
        """Return Hilber, Hughes and Taylor's weights, for an `alpha` from −1/3 to 0."""
        return cls.second_order(1.0, 1 + alpha)

    @classmethod
    def with_spectral_radius(cls, radius: float) -> "Newmark":
        """Return Jansen, Whiting and Hulbert's weights: the fastest modes shrink by `radius` a
        step."""
        return cls.second_order((3 - radius) / (2 + 2 * radius), 1 / (1 + radius))

    def rate_factor(self, step: float) -> float:
        """Return ∂(rate)/∂(value) at the stage, which is 1/Δt for backward Euler."""
        return self.alpha_m / (self.gamma * self.alpha_f * step)

    def history_term(self, value: np.ndarray, rate: np.ndarray, step: float) -> np.ndarray:
        """Return h, such that the stage's rate is rate_factor · (the stage's value − h)."""
        return value - (1 - self.alpha_m / self.gamma) / self.rate_factor(step) * rate

    def finish(
        self, value: np.ndarray, rate: np.ndarray, stage: np.ndarray, step: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the value and the rate at the end of the step, from the stage's value."""
        change = (stage - value) / self.alpha_f
        return value + change, (change / step - (1 - self.gamma) * rate) / self.gamma

    def displacement_change(
        self, velocity: np.ndarray, acceleration: np.ndarray, stage: np.ndarray, step: float
    ) -> np.ndarray:
        """Return the change of displacement over the step, from the stage's velocity."""
        final = self.finish(velocity, acceleration, stage, step)[1]
        return step * velocity + step**2 * ((0.5 - self.beta) * acceleration + self.beta * final)

    def after_displacement(
        self, velocity: np.ndarray, acceleration: np.ndarray, change: np.ndarray, step: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the velocity and acceleration at the end of a step with this change of
        displacement."""
        final = ((change / step - velocity) / step - (0.5 - self.beta) * acceleration) / self.beta
        return velocity + step * ((1 - self.gamma) * acceleration + self.gamma * final), final

    def displacement_factor(self, step: float) -> float:
        """Return ∂(displacement)/∂(velocity) at the stage."""
        return self.beta / self.gamma * step


BACKWARD_EULER = Newmark(alpha_m=1.0, alpha_f=1.0, beta=1.0, gamma=1.0)
