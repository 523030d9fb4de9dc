"""The unknowns of the ALE method, and the time scheme's memory of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from mpi4py import MPI

import numpy as np

from ...core.collective import total
from ..structures.newmark import Newmark

# Up to this many past stages predict the next. More would magnify what their iterations left.
_STAGES_KEPT = 6
# Singular values under this fraction are dropped, since they would make the mixing weights huge.
_LEAST_SINGULAR = 1e-3


@dataclass(frozen=True)
class Layout:
    """Views into one flat vector of unknowns. Each control has a row of velocity, pressure, surface
    rise and the carried `fields`. Then come the velocities of the `structures`: a row for each
    body, or one for the modes of the wall."""

    controls: int
    dim: int
    structures: tuple[int, int]
    fields: int = 0

    @property
    def width(self) -> int:
        return self.dim + 2 + self.fields

    def zeros(self) -> np.ndarray:
        return np.zeros(self.controls * self.width + math.prod(self.structures))

    def rows(self, unknowns: np.ndarray) -> np.ndarray:
        rows = unknowns[..., : self.controls * self.width]
        return rows.reshape(*unknowns.shape[:-1], self.controls, self.width)

    def flow(self, unknowns: np.ndarray) -> np.ndarray:
        return self.rows(unknowns)[:, : self.dim + 1]

    def velocity(self, unknowns: np.ndarray) -> np.ndarray:
        return self.rows(unknowns)[..., : self.dim]

    def pressure(self, unknowns: np.ndarray) -> np.ndarray:
        return self.rows(unknowns)[:, self.dim]

    def rise(self, unknowns: np.ndarray) -> np.ndarray:
        return self.rows(unknowns)[:, self.dim + 1]

    def carried(self, unknowns: np.ndarray) -> np.ndarray:
        return self.rows(unknowns)[:, self.dim + 2 :]

    def body(self, unknowns: np.ndarray) -> np.ndarray:
        return unknowns[self.controls * self.width :].reshape(self.structures)


@dataclass(frozen=True)
class Stage:
    """The instant within a step at which the equations hold. `step` sets the stabilisation.

    Rates are rate_factor · (unknowns − history). The bodies' displacements are
    displacement_offset + displacement_factor · their velocities.
    """

    time: float
    step: float
    rate_factor: float
    history: np.ndarray
    displacement_offset: np.ndarray
    displacement_factor: float = 0.0


def steady_stage(unknowns: np.ndarray, rate_factor: float = 0.0) -> Stage:
    """Return a stage with the steady residual at `unknowns`. `rate_factor` adds inertia to the
    Jacobian."""
    return Stage(0.0, np.inf, rate_factor, unknowns, np.zeros(0))


class History:
    """The unknowns' `value` and `rate` at the present `time`, the bodies' `displacement`, and the
    latest stages, oldest first. `step` is the last one, and infinite in a steady state."""

    def __init__(self, layout: Layout, value: np.ndarray, displacement: np.ndarray) -> None:
        self.layout, self.time, self.step, self.displacement = layout, 0.0, 1.0, displacement
        self.restart(value, layout.zeros())

    def restart(self, value: np.ndarray, rate: np.ndarray) -> None:
        """Begin again from this state, with no past."""
        self.value, self.rate = value, rate
        self._times, self._stages, self._rates = [0.0], [value], [rate]

    def next_stage(self, scheme: Newmark, step: float) -> Stage:
        body = self.layout.body
        coasted = scheme.displacement_change(
            body(self.value), body(self.rate), 0 * self.displacement, step
        )
        return Stage(
            time=self.time + scheme.alpha_f * step,
            step=step,
            rate_factor=scheme.rate_factor(step),
            history=scheme.history_term(self.value, self.rate, step),
            displacement_offset=self.displacement + scheme.alpha_f * coasted,
            displacement_factor=scheme.displacement_factor(step),
        )

    def predict(self, stage: Stage, comm: MPI.Comm) -> np.ndarray:
        """Predict a stage by Newton's series through the past stages, up to its smallest term. So a
        smooth motion is followed to a high order, and a jerky one to a low order."""
        layout, weights = self.layout, _newton_terms(self._times, stage.time)
        terms = weights @ np.array(self._stages)
        sizes = total(comm, np.square(layout.velocity(terms)).sum(axis=(1, 2)))
        count = 2 + int(sizes[1:].argmin()) if len(terms) > 1 else 1
        guess = terms[:count].sum(axis=0)
        if len(terms) > 1:
            # An error in the rise is felt over the step, so it is its rate that is extrapolated.
            rate = weights[:count].sum(axis=0) @ np.array([*map(layout.rise, self._rates)])
            layout.rise(guess)[:] = layout.rise(stage.history) + rate / stage.rate_factor
        return guess

    def predict_by_force(
        self, stage: Stage, force: Callable[[float], np.ndarray]
    ) -> np.ndarray | None:
        """Predict a stage under a record, whose kinks the rates and the pressure follow at once.
        Mix the past stages so as to give the new `force` and to be exact for a parabola in time.
        Return None if the force is steady, or too few stages have passed."""
        changes = np.array([force(time) for time in self._times]) - force(stage.time)
        if len(self._times) < _STAGES_KEPT or not changes.any():
            return None
        ages = (stage.time - np.array(self._times)) / (stage.time - self._times[0])
        conditions = np.vstack([ages**0, ages, ages**2, changes.T / np.abs(changes).max()])
        weights = np.linalg.pinv(conditions, _LEAST_SINGULAR)[:, 0]
        guess = stage.history + weights @ np.array(self._rates) / stage.rate_factor
        self.layout.pressure(guess)[:] = weights @ np.array(
            [*map(self.layout.pressure, self._stages)]
        )
        return guess

    def finish_step(self, scheme: Newmark, stage: Stage, unknowns: np.ndarray) -> None:
        """Advance the history from the stage's solution to the end of its step."""
        body, pressure, step = self.layout.body, self.layout.pressure, stage.step
        self.displacement = self.displacement + scheme.displacement_change(
            body(self.value), body(self.rate), body(unknowns), step
        )
        self.value, self.rate = scheme.finish(self.value, self.rate, unknowns, step)
        self.time, self.step = self.time + step, step
        self._times = [*self._times, stage.time][-_STAGES_KEPT:]
        self._stages = [*self._stages, unknowns][-_STAGES_KEPT:]
        self._rates = [*self._rates, stage.rate_factor * (unknowns - stage.history)][-_STAGES_KEPT:]
        # The pressure has no rate of its own: it is known at the stages only.
        pressure(self.value)[:] = pressure(self._at_present(self._stages))
        pressure(self.rate)[:] = 0.0

    def present(self) -> Stage:
        """Return the stage that gives the equations the present rates, for reading loads."""
        if np.isinf(self.step):
            return steady_stage(self.value)
        history = self.value - self.step * self._at_present(self._rates)
        return Stage(self.time, self.step, 1 / self.step, history, self.displacement)

    def state(self) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """Return a checkpoint's rows and shared values, without the time and the step."""
        vectors = [self.value, self.rate, *self._stages, *self._rates]
        rows = {"unknowns": np.stack([self.layout.rows(vector) for vector in vectors], axis=1)}
        return rows, {
            "bodies": np.array([self.layout.body(vector) for vector in vectors]),
            "displacement": self.displacement,
            "stage_times": np.array(self._times),
        }

    def restore(self, rows: dict[str, np.ndarray], shared: dict[str, np.ndarray]) -> None:
        self._times, self.displacement = list(shared["stage_times"]), shared["displacement"]
        self.value, self.rate, *past = (
            np.concatenate([rows["unknowns"][:, index].ravel(), bodies.ravel()])
            for index, bodies in enumerate(shared["bodies"])
        )
        self._stages, self._rates = past[: len(self._times)], past[len(self._times) :]

    def _at_present(self, past: list[np.ndarray]) -> np.ndarray:
        """Extrapolate linearly from the last two stages to the present."""
        if len(past) == 1:
            return past[0]
        earlier, later = self._times[-2:]
        return past[-1] + (self.time - later) / (later - earlier) * (past[-1] - past[-2])


def _newton_terms(times: list[float], time: float) -> np.ndarray:
    """Return the weights of Newton's series: row k gives the term of the k-th last time."""
    newest_first, rows = times[::-1], []
    differences, product = [1.0], 1.0
    for count, known in enumerate(newest_first):
        if count:
            earlier = newest_first[:count]
            differences = [d / (t - known) for d, t in zip(differences, earlier, strict=True)]
            differences.append(-sum(differences))
        rows.append([0.0] * (len(times) - count - 1) + [product * d for d in differences[::-1]])
        product *= time - known
    return np.array(rows)
