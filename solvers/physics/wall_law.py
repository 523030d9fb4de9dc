"""The shear on a no-slip wall whose boundary layer is thinner than the resolution."""

import numpy as np

# Werner and Wengle's power law u⁺ = A y⁺^B, which meets the viscous sublayer at y⁺ = 11.8.
_A, _B = 8.3, 1 / 7


def friction_factor(reynolds: np.ndarray) -> np.ndarray:
    """Return the ratio of the wall's shear to the laminar μ u / y, where `reynolds` is u y / ν. It
    is exactly one when the point at y lies in the viscous sublayer."""
    return np.maximum(1.0, reynolds ** ((1 - _B) / (1 + _B)) / _A ** (2 / (1 + _B)))
