"""The pressure's gradient on the surface, to second order. Lengths are in particle spacings.

A surface particle has too few neighbours for a quadratic fit, and a linear one gives the gradient
of most of a spacing further down. The projection makes up for that a step late, which feeds a wave
about 2 % of its height a period at 48 particles a wavelength. The second derivatives that the fit
lacks are found here, from the gradients round the particle.
"""

import numpy as np

from ..core.compiled import fixed, kernel, scratch
from .cloud import Cloud

# Each sweep uses the last one's gradients on the surface, and takes two thirds of the error away.
_SWEEPS = 3
# The largest correction, as a fraction of the force. Smooth waves need a few hundredths, and a
# splash has no smooth pressure.
_LARGEST = 0.2


def to_second_order(
    cloud: Cloud, gradient: np.ndarray, force: np.ndarray, laplacian: np.ndarray
) -> np.ndarray:
    """Correct the own particles' pressure `gradient` on the surface. `laplacian` is the
    pressure's."""
    chosen = np.flatnonzero(cloud.surface.is_on & (cloud.operators.degree == 1))
    most, result = _LARGEST * np.linalg.norm(force[chosen], axis=1), gradient.copy()
    for _ in range(_SWEEPS):
        # A wall mirrors the acceleration, and not the gradient.
        around = cloud.points, *cloud.neighbours, cloud.operators.gradient, cloud.is_solid
        error = _error(*around, cloud.spread(result - force), laplacian, chosen, fixed(cloud.dim))
        size = np.linalg.norm(error, axis=1).clip(min=1e-300)
        result[chosen] = gradient[chosen] - error * np.minimum(most / size, 1)[:, None]
    return result


@kernel
def _error(
    points: np.ndarray,
    starts: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    is_solid: np.ndarray,
    gradient: np.ndarray,
    laplacian: np.ndarray,
    chosen: np.ndarray,
    dims: tuple[int, ...],
) -> np.ndarray:
    """Return the linear fit's error for ½ rᵀ H r. Beside a structure H is unknown."""
    dim = len(dims)
    error, hessian = np.zeros((len(chosen), dim)), scratch((dim, dim))
    for place, i in enumerate(chosen):
        hessian[:], is_clear = 0.0, True
        for pair in range(starts[i], starts[i + 1]):
            is_clear &= not is_solid[indices[pair]]
            for a in range(dim):
                for b in range(dim):
                    hessian[a, b] += (gradient[indices[pair], a] - gradient[i, a]) * weights[
                        pair, b
                    ]
        missing = laplacian[i]
        for a in range(dim):
            missing -= hessian[a, a]
        for pair in range(starts[i], starts[i + 1] if is_clear else starts[i]):
            j, bend = indices[pair], 0.0
            for a in range(dim):
                along = points[j, a] - points[i, a]
                bend += missing / dim * along**2
                for b in range(dim):
                    bend += hessian[a, b] * along * (points[j, b] - points[i, b])
            for a in range(dim):
                error[place, a] += weights[pair, a] * bend / 2
    return error
