"""Bringing a liquid and a structure to agree, step after step."""

from dataclasses import dataclass
from typing import Literal, Protocol

from mpi4py import MPI

import numpy as np

from ...core.errors import NotConverged, RunFailure
from ..physics.frame import Apparent
from .fixed_point import Accelerator, Aitken, QuasiNewton, Sweep, iterate
from .structure import Structure

# A plain iteration diverges when the added mass outweighs the structure, so the first is cautious.
_FIRST_RELAXATION = 0.1
# IQN-ILS keeps this many changes, which at a few iterations a step spans about ten steps.
_DEPTH = 40
# The pressure solve's tolerance only estimates its error, so the floor stands this far above it.
_NOISE_MARGIN = 3
# So many steps in a row with a growing, alternating mismatch are an instability and not chance.
_UNSTABLE_STEPS = 3
_ADDED_MASS = (
    "the staggered coupling is unstable, because the liquid's added mass outweighs the structure. "
    'Set method.coupling.scheme = "iqn-ils"'
)


@dataclass(frozen=True)
class CouplingSettings:
    """The case file's [method.coupling] table describes these, and holds their defaults."""

    scheme: Literal["iqn-ils", "aitken", "staggered"]
    tolerance: float
    max_iterations: int
    alpha: float


class LiquidResponse(Protocol):
    """A method's side of the coupling, in one step."""

    def loads(self, acceleration: np.ndarray) -> np.ndarray:
        """Solve for the flow past a structure that accelerates so, and give the loads on it."""

    def pressure_error(self) -> float:
        """About how far the last solve's pressure may be off (Pa)."""


class Coupling:
    """`areal_mass` is the least mass behind a unit of the structure's wetted area, and
    `round_off` is how far its own solve may leave it from its place (m)."""

    def __init__(
        self,
        structure: Structure,
        areal_mass: float,
        settings: CouplingSettings,
        round_off: float = 0.0,
    ) -> None:
        self._round_off, self._least_mismatch = round_off, 0.0
        self._structure, self.areal_mass, self._settings = structure, areal_mass, settings
        self.iterations = self.total_iterations = 0
        self.fewest_sweeps, self.tolerance = 1, settings.tolerance
        self._memory, self._residual, self._growths = np.zeros((0, 2, 0)), np.zeros(0), 0

    def solve(
        self, liquid: LiquidResponse, guess: np.ndarray, step: float, frame: Apparent
    ) -> None:
        """Leaves the answer as the liquid's last solve and the structure's last trial, which the
        caller accepts when the rest of its step has succeeded."""
        self._structure.begin(step, frame)
        self._least_mismatch = self._round_off / step**2 if step else 0.0
        if self._settings.scheme == "staggered":
            self._stagger(liquid, guess)
        else:
            self._converge(liquid, guess)

    def noise_floor(self, liquid: LiquidResponse) -> float:
        """The mismatch that round-off and the pressure's error could cause. No iteration can get
        below it, so without it a state of rest would never converge."""
        acceleration = liquid.pressure_error() / self.areal_mass + self._least_mismatch
        return _NOISE_MARGIN * acceleration * np.sqrt(self._structure.node_count)

    def forget(self) -> None:
        """What earlier steps have taught the accelerator."""
        self._memory = self._memory[:0]

    def state(self) -> dict[str, np.ndarray]:
        return {"coupling_memory": self._memory}

    def restore(self, stored: dict[str, np.ndarray]) -> None:
        self._memory = stored["coupling_memory"]

    def work(self) -> dict[str, int]:
        return {"coupling_iterations": self.total_iterations}

    def warnings(self) -> list[str]:
        if self._settings.scheme != "staggered":
            return []
        return [
            "The staggered coupling does not iterate, so the structure lags the liquid by a step."
        ]

    def _converge(self, liquid: LiquidResponse, guess: np.ndarray) -> None:
        settings, first = self._settings, 0.0

        def sweep(given: np.ndarray, number: int) -> Sweep:
            nonlocal first
            self.iterations = number
            result = self._trial(liquid, given)
            self.total_iterations += 1
            size = float(np.linalg.norm(result - given))
            first = first or size
            allowed = max(settings.tolerance * first, self.noise_floor(liquid))
            return Sweep(result, result - given, size <= allowed and number >= self.fewest_sweeps)

        accelerator = self._accelerator()
        # If this step fails, the retry starts without what may have misled it.
        self.forget()
        if not iterate(sweep, guess, accelerator, settings.max_iterations).is_converged:
            raise NotConverged(
                "the coupling did not converge in method.coupling.max_iterations = "
                f"{settings.max_iterations}"
            )
        if isinstance(accelerator, QuasiNewton):
            self._memory = accelerator.memory

    def _accelerator(self) -> Accelerator:
        """For one step."""
        if self._settings.scheme == "aitken":
            return Aitken(MPI.COMM_SELF, _FIRST_RELAXATION)
        return QuasiNewton(MPI.COMM_SELF, _DEPTH, self._memory, _FIRST_RELAXATION)

    def _trial(self, liquid: LiquidResponse, given: np.ndarray) -> np.ndarray:
        return self._structure.trial(liquid.loads(given))

    def _stagger(self, liquid: LiquidResponse, guess: np.ndarray) -> None:
        self.iterations, self.total_iterations = 1, self.total_iterations + 1
        try:
            residual = self._structure.trial(liquid.loads(guess)) - guess
        except NotConverged:
            if self._growths:
                raise RunFailure(_ADDED_MASS) from None
            raise
        # The instability shows as a mismatch that changes sign and grows at every step.
        is_growing = (
            len(self._residual) == len(residual)
            and (residual + self._residual) @ self._residual < 0
            and np.linalg.norm(residual) > self.noise_floor(liquid)
        )
        self._growths = self._growths + 1 if is_growing else 0
        self._residual = residual
        if self._growths >= _UNSTABLE_STEPS:
            raise RunFailure(_ADDED_MASS)
