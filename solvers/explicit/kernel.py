"""The loops over the nodes in an explicit flow step."""

import numpy as np

from ...core.compiled import kernel


@kernel
def euler_update(
    axes: tuple, state: np.ndarray, residual: np.ndarray, mass: np.ndarray, step: float
) -> None:
    for node in range(len(mass)):
        factor = step / mass[node]
        for i in range(len(axes) + 1):
            state[node, i] -= factor * residual[node, i]


@kernel
def top_speed(axes: tuple, state: np.ndarray) -> float:
    """Return the largest speed, or infinity if any value is not finite."""
    top, check = 0.0, 0.0
    for node in range(len(state)):
        squared = 0.0
        for i in range(len(axes)):
            squared += state[node, i] ** 2
        top = max(top, squared)
        check += squared + state[node, len(axes)]
    return np.sqrt(top) if np.isfinite(check) else np.inf
