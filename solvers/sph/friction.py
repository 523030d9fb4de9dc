"""What no-slip walls drag beyond the laminar shear that their images give."""

import numpy as np

from ..physics.wall_law import friction_factor

# The distance from a wall to the first layer of particles, in spacings.
_FIRST_LAYER = 0.5


def turbulent_drag(
    slip: np.ndarray, distance: np.ndarray, normal: np.ndarray, viscosity: float, step: float
) -> np.ndarray:
    """Return the change of velocity over a step, for particles within a spacing of a wall. `slip`
    is their velocity along it. Lengths are in spacings, and `viscosity` is kinematic."""
    slip = slip - (slip * normal).sum(axis=1, keepdims=True) * normal
    # The particles within a spacing of the wall share its shear, the nearest taking most.
    factor = friction_factor(np.linalg.norm(slip, axis=1) * _FIRST_LAYER / viscosity)
    rate = (factor - 1) * viscosity / _FIRST_LAYER * 2 * (1 - distance)
    return -(step * rate / (1 + step * rate))[:, None] * slip
