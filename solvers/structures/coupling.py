"""The loop that brings the liquid and all of a case's structures to agree in each step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from mpi4py import MPI

import numpy as np

from ...core.errors import NotConverged, RunFailure
from ..parts.group import Parts
from ..physics.frame import Apparent
from ..probes.kinds import COUPLING_ITERATIONS, Probe, ProbeSource
from .fixed_point import Accelerator, Aitken, Plain, QuasiNewton, Sweep, iterate
from .rigid.mover import Mover
from .structure import Immersed

# A plain iteration diverges when the added mass outweighs the structure, so the first relaxation
# factor is small.
_FIRST_RELAXATION = 0.1
# IQN-ILS keeps this many changes, which at a few iterations a step spans about ten steps.
_DEPTH = 40
# The pressure solve's tolerance only estimates its error, so the floor stands this far above it.
_NOISE_MARGIN = 3
# This many steps in a row with a growing, alternating mismatch are an instability and not chance.
_UNSTABLE_STEPS = 3
_ADDED_MASS = (
    "the staggered coupling is unstable, because the liquid's added mass outweighs the structure. "
    'Set method.coupling.scheme = "iqn-ils"'
)


@dataclass(frozen=True)
class CouplingSettings:
    """The settings of [method.coupling], whose schema documents them and holds their defaults."""

    scheme: Literal["iqn-ils", "aitken", "staggered"]
    tolerance: float
    max_iterations: int
    alpha: float


class LiquidResponse(Protocol):
    """A method's side of the coupling, in one step. `frame` is the tank's."""

    @property
    def frame(self) -> Apparent: ...

    def project(self) -> None:
        """Solve for the flow past the structures, as they were last driven."""

    def pressure_error(self) -> float:
        """Estimate the error of the last solve's pressure (Pa)."""


class Structures(Parts[Immersed]):
    """The set of a case's structures. Its unknown is their accelerations, end to end.

    A member comes before any that carries it. Rigid bodies that are alone learn their added mass,
    and need no other acceleration. Any other set is accelerated as a whole.
    """

    def __init__(
        self, comm: MPI.Comm, members: Sequence[Immersed | None], settings: CouplingSettings
    ) -> None:
        super().__init__(members)
        self._comm, self._settings = comm, settings
        self.probes = (COUPLING_ITERATIONS,) * bool(self.members)
        self._learns = len(self.members) == len(movers := self.of_kind(Mover)) == 1
        self._learns &= settings.scheme == "iqn-ils"
        for mover in movers if settings.scheme == "iqn-ils" else ():
            mover.estimate_added_mass(self._learns)
        self.iterations = self._total_iterations = self._growths = 0
        self._memory, self._residual = np.zeros((0, 2, 0)), np.zeros(0)
        self._readers: dict[Probe, Immersed] = {}

    def drift(self, time: float, step: float, first_kick: float) -> None:
        for member in self.members:
            member.drift(time, step, first_kick)

    def set_kick(self, length: float, lead: float, step: float) -> None:
        for member in self.members:
            member.set_kick(length, lead, step)

    def set_travel(self, travel: float) -> None:
        for member in self.members:
            member.travel = travel

    def couple(self, liquid: LiquidResponse, step: float) -> None:
        """Leave the answer as the liquid's last solve and the structures' last trials. The caller
        accepts those when the rest of its step has succeeded. At the start `step` is zero."""
        if not self.members:
            liquid.project()
            return
        guesses = [member.begin(liquid, step) for member in self.members]
        self._ends, self._step = np.cumsum([*map(len, guesses)])[:-1], step
        solve = self._stagger if self._settings.scheme == "staggered" else self._converge
        solve(liquid, np.concatenate(guesses))
        if not step and any(member.is_stiff for member in self.members):
            self._memory = self._memory[:0]

    def accept(self) -> None:
        for member in self.members:
            member.accept()

    def reader_of(self, probe: Probe) -> Immersed:
        """Return the member that a structure's probe reads."""
        if probe not in self._readers:
            self._readers[probe] = min(self.members, key=lambda member: member.distance(probe))
        return self._readers[probe]

    def sample(self, probe: Probe) -> np.ndarray | None:
        if probe == COUPLING_ITERATIONS:
            return np.array([self.iterations])
        is_own = probe.source is ProbeSource.STRUCTURE
        return self.reader_of(probe).sample(probe) if is_own else None

    def wall_forces(self, probe: Probe) -> list[np.ndarray]:
        return super().wall_forces(probe) if self._comm.rank == 0 else []

    def state(self) -> dict[str, Any]:
        return super().state() | {"coupling_memory": self._memory}

    def restore(self, stored: Mapping[str, Any]) -> None:
        super().restore(stored)
        self._memory = stored["coupling_memory"]

    def work(self) -> dict[str, int]:
        return {"coupling_iterations": self._total_iterations} if self.members else {}

    def warnings(self) -> list[str]:
        lag = "The staggered coupling does not iterate, so the structure lags the liquid by a step."
        is_staggered = bool(self.members) and self._settings.scheme == "staggered"
        return [lag] * is_staggered + super().warnings()

    def _sweep(self, liquid: LiquidResponse, given: np.ndarray) -> np.ndarray:
        """Return the structures' accelerations under the loads that the `given` ones cause."""
        self._total_iterations += 1
        for member, acceleration in zip(self.members, np.split(given, self._ends), strict=True):
            member.drive(liquid, acceleration)
        liquid.project()
        self._floor, trials = self._noise_floor(liquid), []
        for member in self.members:
            trials.append(member.trial(member.loads(liquid), liquid.frame, self._floor))
        return np.concatenate(trials)

    def _noise_floor(self, liquid: LiquidResponse) -> float:
        """Return the mismatch that round-off and the pressure's error could cause. No iteration
        gets below it, so without it a state of rest would never converge."""
        members, step = self.members, self._step
        acceleration = liquid.pressure_error() / min(member.areal_mass for member in members)
        acceleration += max(member.round_off for member in members) / step**2 if step else 0.0
        nodes = sum(member.structure.node_count for member in members)
        return _NOISE_MARGIN * acceleration * np.sqrt(nodes)

    def _converge(self, liquid: LiquidResponse, guess: np.ndarray) -> None:
        settings, first = self._settings, 0.0
        fewest = max(member.fewest_sweeps for member in self.members)

        def sweep(given: np.ndarray, number: int) -> Sweep:
            nonlocal first
            self.iterations, result = number, self._sweep(liquid, given)
            size = float(np.linalg.norm(result - given))
            first = first or size
            allowed = max(settings.tolerance * first, self._floor)
            return Sweep(result, result - given, size <= allowed and number >= fewest)

        accelerator = self._accelerator()
        # If this step fails, the retry starts without the history that may have caused it.
        self._memory = self._memory[:0]
        if not iterate(sweep, guess, accelerator, settings.max_iterations).is_converged:
            raise NotConverged(
                "the coupling did not converge in method.coupling.max_iterations = "
                f"{settings.max_iterations}"
            )
        if isinstance(accelerator, QuasiNewton):
            self._memory = accelerator.memory

    def _accelerator(self) -> Accelerator:
        if self._learns:
            return Plain()
        if self._settings.scheme == "aitken":
            return Aitken(MPI.COMM_SELF, _FIRST_RELAXATION)
        return QuasiNewton(MPI.COMM_SELF, _DEPTH, self._memory, _FIRST_RELAXATION)

    def _stagger(self, liquid: LiquidResponse, guess: np.ndarray) -> None:
        self.iterations = 1
        try:
            residual = self._sweep(liquid, guess) - guess
        except NotConverged:
            if self._growths:
                raise RunFailure(_ADDED_MASS) from None
            raise
        # The instability shows as a mismatch that changes sign and grows at every step.
        is_growing = (
            len(self._residual) == len(residual)
            and (residual + self._residual) @ self._residual < 0
            and np.linalg.norm(residual) > self._floor
        )
        self._growths = self._growths + 1 if is_growing else 0
        self._residual = residual
        if self._growths >= _UNSTABLE_STEPS:
            raise RunFailure(_ADDED_MASS)
