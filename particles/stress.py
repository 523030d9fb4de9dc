"""The viscous stress on a cloud, with its condition on the free surface.

In a liquid of one viscosity, ∇·2νε is ν∇²u. The transposed gradient acts only on the surface,
where the traction 2νε·n − p n is zero. Lengths are in particle spacings.
"""

import numpy as np

from .cloud import Cloud
from .operators import apply


class ViscousStress:
    """The viscous stress. `rows` are the particles on the surface. For each, `friction` turns the
    velocity's gradient into what the surface adds to ν∇²u, and `pressure` turns it into the
    pressure on the surface."""

    def __init__(self, cloud: Cloud, viscosity: float) -> None:
        self._cloud, self.viscosity, surface = cloud, viscosity, cloud.surface
        self.rows = np.flatnonzero(surface.is_on & (cloud.operators.degree > 0))
        normal, identity = surface.normal[self.rows], np.eye(cloud.dim)
        along = identity - normal[:, :, None] * normal[:, None, :]
        # At the surface the one-sided Laplacian acts as if a flux 2 ν |Σ V ∇W| ∂u/∂n came through
        # it. A free surface passes no shear and the liquid has no divergence, so those two parts
        # of the flux are taken out again.
        shear = along[:, :, :, None] * normal[:, None, None, :]
        excess = shear + shear.transpose(0, 1, 3, 2) + normal[:, :, None, None] * identity
        self.friction = -2 * viscosity * surface.gradient_sum[self.rows, None, None, None] * excess
        # p = 2ν ∂uₙ/∂n, by continuity from the derivatives along the surface.
        self.pressure = -2 * viscosity * along

    def of(self, velocity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the acceleration and the surface's pressure, from the velocity at every point."""
        cloud, operators = self._cloud, self._cloud.operators
        friction = self.viscosity * apply(operators.laplacian, cloud.neighbours, velocity)[:, :, 0]
        gradient = apply(operators.gradient, cloud.neighbours, velocity, self.rows)
        friction[self.rows] += np.einsum("iabc,ibc->ia", self.friction, gradient)
        pressure = np.zeros(cloud.owned)
        pressure[self.rows] = np.einsum("ibc,ibc->i", self.pressure, gradient)
        return friction, pressure
