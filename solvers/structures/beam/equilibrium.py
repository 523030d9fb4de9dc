"""Static and dynamic equilibrium of beams, by Newton's method and HHT."""

from dataclasses import replace

from mpi4py import MPI

import numpy as np
import scipy.sparse.linalg

from ....core.errors import InputError, NotConverged
from ....core.linear import LinearSolver, direct_options, sparse_matrix
from ....core.petsc_options import has_options
from ..newmark import Newmark
from . import quaternions
from .assembly import Assembly
from .member import Motion

# Newton's method converges in a few if it does at all. The rest are for large rotations.
_MOST_ITERATIONS = 40
# A static load's increment grows gently after a success and is cut hard after a failure, which
# costs more. Below the least, the beam has met a limit point.
_INCREMENT_GROWTH, _INCREMENT_CUT, _LEAST_INCREMENT = 1.5, 4, 1e-4
# The tangent is reused within a step while each change is under this fraction of the last.
_CONTRACTION = 0.01
# Iteration ends when a change is this fraction of the step's total, or round-off. It is still
# applied.
_TOLERANCE, _ROUND_OFF = 1e-6, 1e-13
# PETSc options with this prefix hand the linear solves to PETSc, which is slower at this size.
_PREFIX = "beam_"

type _Factors = scipy.sparse.linalg.SuperLU | LinearSolver


class Equilibrium:
    """Solves the beams' equations by Newton's method and the HHT rule with `alpha`. Loads have a
    row for each node: three forces and three moments."""

    def __init__(self, beams: Assembly, alpha: float = 0.0) -> None:
        if not -1 / 3 <= alpha <= 0:
            raise InputError("HHT's alpha must lie between −1/3 and 0")
        self._beams, self._rule = beams, Newmark.hht(alpha)
        self._settled_loads = np.zeros(beams.is_free.shape)
        self._scale = np.repeat([1 / beams.length, 1.0], 3)
        self._factors: _Factors | None = None
        self._is_by_petsc = has_options(_PREFIX)
        self._latest: Motion | None = None

    def settle(self, loads: np.ndarray) -> None:
        """Find the static equilibrium, in as many increments as it takes."""
        done, part, before = 0.0, 1.0, self._settled_loads
        while done < 1:
            reach = min(done + part, 1.0)
            try:
                self._beams.motion = self._newton(before + reach * (loads - before), 0.0, None)
                done, part = reach, _INCREMENT_GROWTH * part
            except NotConverged:
                if (part := part / _INCREMENT_CUT) < _LEAST_INCREMENT:
                    raise NotConverged(
                        "the beam has no equilibrium: it buckles or is not held"
                    ) from None
        self._settled_loads = loads.copy()

    def trial(self, step: float, loads: np.ndarray, guess: Motion | None = None) -> Motion:
        """Return the motion after a `step` that ends under these loads, or with no step the present
        acceleration. A `guess` is an earlier trial of the same step."""
        if step:
            return self._newton(loads, step, guess)
        beams, motion = self._beams, self._beams.motion
        imbalance = loads - beams.internal_force(motion)
        mass, orientation = beams.mass(motion.orientation).tocsc(), motion.orientation
        free = scipy.sparse.linalg.splu(mass).solve(beams.gathered(imbalance, orientation))
        acceleration = (beams.reduction(orientation) @ free).reshape(-1, 6)
        motion = replace(motion, acceleration=acceleration)
        return replace(motion, imbalance=beams.inertia(motion))

    def smoothed(self, step: float) -> Motion:
        """Return the present motion, less the acceleration of the modes too fast for the `step`.
        The rule would give those far too great a velocity, and so a false stress in a damped
        beam."""
        beams, motion = self._beams, self._beams.motion
        beams.internal_force(motion)
        inertia = beams.gathered(beams.inertia(motion), motion.orientation)
        free = self._factorised(motion, step).solve(inertia) * self._weights(step)[0]
        acceleration = (beams.reduction(motion.orientation) @ free).reshape(-1, 6)
        motion = replace(motion, acceleration=acceleration)
        return replace(motion, imbalance=beams.inertia(motion))

    def _weights(self, step: float) -> tuple[float, float]:
        """Return the factors of the mass and the damping in the tangent."""
        rule, rate = self._rule, 1 / step if step else 0.0
        return rate**2 / (rule.alpha_f * rule.beta), rate * rule.gamma / rule.beta

    def _newton(self, loads: np.ndarray, step: float, guess: Motion | None) -> Motion:
        beams, old, weight = self._beams, self._beams.motion, self._rule.alpha_f
        now, last = guess or old, np.inf
        if guess is not self._latest or guess is None:
            self._factors = None
            now = self._moved(old, now, step * old.velocity * (guess is None), step)
        for _ in range(_MOST_ITERATIONS):
            residual = loads - beams.internal_force(now)
            if step:
                residual += ((1 - weight) * old.imbalance - beams.inertia(now)) / weight
            update = np.zeros_like(loads)
            factors = self._factors or self._factorised(now, step)
            update.flat[beams.free] = factors.solve(beams.gathered(residual, now.orientation))
            if not (change := np.abs(update * self._scale).max()) < 1:
                break
            now = self._moved(old, now, update, step)
            whole = np.abs(now.displacement - old.displacement).max() / beams.length
            if change < _TOLERANCE * (whole if step else _CONTRACTION) + _ROUND_OFF:
                imbalance = (beams.inertia(now) - (1 - weight) * old.imbalance) / weight
                self._latest = replace(now, imbalance=imbalance if step else 0 * loads)
                return self._latest
            self._factors = factors if step and change < _CONTRACTION * last else None
            last = change
        raise NotConverged("the beam's Newton iteration diverged")

    def _factorised(self, now: Motion, step: float) -> _Factors:
        if self._is_by_petsc:
            rows = self._beams.tangent(now.orientation, *self._weights(step)).tocsr()
            matrix = sparse_matrix(MPI.COMM_SELF, rows, rows.shape[1])
            self._factors = LinearSolver(matrix, _PREFIX, direct_options(matrix))
            return self._factors
        try:
            tangent = self._beams.tangent(now.orientation, *self._weights(step)).tocsc()
            self._factors = scipy.sparse.linalg.splu(tangent, "NATURAL")
        except RuntimeError:
            raise NotConverged("the beam is not held") from None
        return self._factors

    def _moved(self, old: Motion, now: Motion, update: np.ndarray, step: float) -> Motion:
        displacement = now.displacement + update[:, :3]
        orientation = quaternions.turned(now.orientation, update[:, 3:])
        rates = np.zeros_like(update), np.zeros_like(update)
        if step:
            turn = quaternions.rotation_between(old.orientation, orientation)
            travel = np.hstack([displacement - old.displacement, turn])
            rates = self._rule.after_displacement(old.velocity, old.acceleration, travel, step)
        return self._beams.tied(Motion(displacement, orientation, *rates, now.imbalance))
