"""The one loop that iterates x → G(x), and its accelerators.

Vectors are distributed over `comm`. The caller scales the residual G(x) − x so that its entries
are comparable.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from mpi4py import MPI

import numpy as np

from ...core.collective import total

# The least squared fraction of a change that must be linearly independent for it to be kept. A
# change from this step is dropped only as round-off. An older one must add much more to be of use.
_LEAST_NEW, _LEAST_NEW_IF_OLD = 1e-12, 1e-3


class Sweep(NamedTuple):
    """One evaluation of G."""

    result: np.ndarray
    residual: np.ndarray
    is_converged: bool


class Accelerator(Protocol):
    def next(self, result: np.ndarray, residual: np.ndarray) -> np.ndarray:
        """Return the next iterate."""


def iterate(
    sweep: Callable[[np.ndarray, int], Sweep],
    guess: np.ndarray,
    accelerator: Accelerator,
    most_sweeps: int,
) -> Sweep:
    """Return the first sweep that converges, or the last. `sweep` takes x and a count from 1."""
    for number in range(1, most_sweeps + 1):
        latest = sweep(guess, number)
        if latest.is_converged:
            break
        guess = accelerator.next(latest.result, latest.residual)
    return latest


class Plain:
    """No acceleration: the next x is G(x)."""

    def next(self, result: np.ndarray, residual: np.ndarray) -> np.ndarray:
        return result


class Aitken:
    """Relaxation by the secant rule: eq. 43 to 45 of Omura and others."""

    def __init__(self, comm: MPI.Comm, relaxation: float) -> None:
        self._comm, self._factor = comm, relaxation
        self._residual: np.ndarray | None = None

    def next(self, result: np.ndarray, residual: np.ndarray) -> np.ndarray:
        if self._residual is not None:
            change = residual - self._residual
            along, squared = total(self._comm, np.array([self._residual @ change, change @ change]))
            self._factor *= -along / max(squared, 1e-300)
        self._residual = residual
        return result - (1 - self._factor) * residual


class QuasiNewton:
    """IQN-ILS, also known as Anderson's method: the mix of past results with the least residual.

    It mixes up to `depth` of them. `memory` holds changes of the residual and of the result from
    earlier steps, the newest first. Until it has a change, it moves by `relaxation`.
    """

    def __init__(
        self,
        comm: MPI.Comm,
        depth: int,
        memory: np.ndarray | None = None,
        relaxation: float = 1.0,
    ) -> None:
        self._comm, self._depth, self._relaxation = comm, depth, relaxation
        self._changes: list[np.ndarray] = [] if memory is None else list(memory)
        self._last: np.ndarray | None = None
        self._fresh = 0

    def restart(self) -> None:
        self._changes, self._last, self._fresh = [], None, 0

    def next(self, result: np.ndarray, residual: np.ndarray) -> np.ndarray:
        latest = np.array([residual, result])
        if self._last is not None:
            self._changes = [latest - self._last, *self._changes][: self._depth]
            self._fresh += 1
        self._last = latest
        if not self._changes:
            return result - (1 - self._relaxation) * residual
        if len(self._changes) == self._fresh == 1:  # The commonest case, for which this is quicker.
            change, step = self._changes[0]
            along, squared = total(self._comm, np.array([change @ residual, change @ change]))
            return result - along / max(squared, 1e-300) * step
        changes = np.array(self._changes)
        products = total(self._comm, changes[:, 0] @ np.vstack([changes[:, 0], residual]).T)
        scale = 1 / np.sqrt(products.diagonal()).clip(1e-150)
        gram = scale[:, None] * products[:, :-1] * scale
        kept = self._independent(gram)
        self._changes = list(changes[kept])
        mix = np.linalg.lstsq(gram[kept][:, kept], (scale * products[:, -1])[kept], rcond=1e-13)[0]
        return result - (scale[kept] * mix) @ changes[kept, 1]

    @property
    def memory(self) -> np.ndarray:
        return np.array(self._changes)

    def _independent(self, gram: np.ndarray) -> np.ndarray:
        """Choose the independent changes. An old one that newer ones nearly span would contradict
        them."""
        kept = np.ones(len(gram), bool)
        remainder = gram.copy()
        for k in range(len(gram) if self._fresh < len(gram) else 0):
            kept[k] = remainder[k, k] > (_LEAST_NEW if k < self._fresh else _LEAST_NEW_IF_OLD)
            if kept[k]:
                remainder -= np.outer(remainder[k], remainder[k]) / remainder[k, k]
        return kept
