"""The forces on the particles at one instant: eq. 18 to 20 of the paper.

Lengths are in particle spacings, and pressures are divided by the density.
"""

from typing import NamedTuple

from mpi4py import MPI

import numpy as np

from ...particles.cloud import Cloud
from ...particles.operators import apply
from ...particles.pressure import PressureEquation
from ...particles.stokes import StokesEquation
from ...particles.stress import ViscousStress
from ...particles.surface_gradient import to_second_order

# A response is a small change of the pressure, so its tolerance is larger by this factor.
_RESPONSE_TOLERANCE = 10


class Pressure(NamedTuple):
    values: np.ndarray
    gradient: np.ndarray


class Kick(NamedTuple):
    """The velocity update of a step, which lasts for the time `length`. The divergence should then
    vanish `lead` ahead of the present positions: half the next drift for second order, and zero in
    the paper."""

    length: float
    lead: float


class Datum(NamedTuple):
    """The reference that fixes the pressure when no particle is on a surface. If the tank
    `has_air`, the air gathers where the pressure is least. Otherwise the pressure is hydrostatic on
    average."""

    has_air: bool
    gravity: float
    top: float


class Projection:
    """Finds the pressure that leaves the velocity free of divergence after a kick."""

    def __init__(
        self,
        cloud: Cloud,
        velocity: np.ndarray,
        force: np.ndarray,
        kick: Kick,
        datum: Datum,
        tolerance: float,
        is_round: bool = False,
    ) -> None:
        """`velocity` is given at every point, and so is `force` unless it is uniform. A tank that
        `is_round` is an upright cylinder on the origin."""
        self.cloud, self.equation = cloud, PressureEquation(cloud, tolerance)
        self.velocity, self.kick, self._datum = velocity, kick, datum
        gradient = cloud.velocity_gradient(velocity)
        # Along a path, the divergence falls at the rate ∇u : ∇uᵀ.
        self._divergence = np.einsum("iaa->i", gradient)
        self._spreading = np.einsum("iab,iba->i", gradient, gradient)
        self._wanted_divergence = kick.lead * self._spreading
        # A particle with too few neighbours has no gradient worth extrapolating with.
        gradient[cloud.operators.degree == 0] = 0.0
        self.trusted_gradient = gradient
        self.surface_pressure, self._viscous_iterations = np.zeros(cloud.owned), 0
        self._turning_rises = self._turning_along_shell() if is_round else 0.0
        self.set_force(force)

    def set_force(self, force: np.ndarray, of_bodies: np.ndarray | None = None) -> None:
        """Set the force per unit mass. `of_bodies` are the free bodies' accelerations, in SI
        units."""
        cloud = self.cloud
        self._force_divergence: np.ndarray | float = 0.0
        if force.ndim == 2:
            self._force_divergence = np.einsum(
                "iaa->i", apply(cloud.operators.gradient, cloud.neighbours, force)
            )
        self.force = np.broadcast_to(force, cloud.points.shape)
        # At a wall the pressure's normal gradient balances the force, so it rises by this much from
        # each image's source to the image.
        self._rises = np.zeros(len(cloud.points))
        images = slice(len(cloud.points) - len(cloud.images.source), None)
        sources = cloud.images.source
        mean_force = (self.force[images] + self.force[sources]) / 2
        if cloud.images.motion.size:
            mean_force = mean_force - cloud.images.motion[:, 2]
            if of_bodies is not None:
                mean_force -= of_bodies @ cloud.images.motion[:, 3:]
        across = cloud.points[images] - cloud.points[sources]
        self._rises[images] = (mean_force * across).sum(axis=1) + self._turning_rises

    def _turning_along_shell(self) -> np.ndarray:
        """Return the centripetal pressure rise of each image. Mirrors leave the velocity along the
        wall's tangent, but to drift along a chord it must point inward by `lead` u²/r. Otherwise a
        swirl crowds the particles against the wall."""
        cloud, sources = self.cloud, self.cloud.images.source
        (x, y, _), (u, v, _) = cloud.points[sources].T, self.velocity[sources].T
        inner, outer = np.hypot(x, y).clip(min=1e-30), np.hypot(*cloud.images.points[:, :2].T)
        centripetal = ((x * v - y * u) / inner) ** 2 * 2 / (inner + outer)
        return self.kick.lead / self.kick.length * centripetal * (outer - inner)

    def pressure(self, guess: np.ndarray, solid_acceleration: np.ndarray | None = None) -> Pressure:
        """Solve for the pressure. A structure is a wall with its fictitious particles'
        acceleration."""
        across = self._across(solid_acceleration)
        source = np.where(
            self.cloud.surface.is_on, self.surface_pressure, self._source(self.kick.length)
        )
        values = self._levelled(self.equation.solve(source, guess, (self._rises, across)))
        return Pressure(values, self._gradient(values, across))

    def impulse(self) -> np.ndarray:
        """Return the change of velocity that takes its divergence away at once. The walls keep
        their velocities, and no force has time to act."""
        cloud, nothing = self.cloud, np.zeros(len(self.cloud.contacts.liquid))
        source, rises = self._divergence * ~cloud.surface.is_on, (0 * self._rises, nothing)
        values = self.equation.solve(source, np.zeros(cloud.owned), rises)
        return -cloud.gradient(cloud.spread(values), nothing)

    def with_viscosity(
        self, stress: ViscousStress, guess: np.ndarray
    ) -> tuple[Pressure, np.ndarray]:
        """Return the pressure and the acceleration, with the viscous stress at the kick's end."""
        cloud, kick, rises = self.cloud, self.kick.length, self._rises
        stokes = StokesEquation(cloud, self.equation, stress, kick)
        source = self._source(stokes.tau) * ~cloud.surface.is_on
        momentum = (
            self.velocity[: cloud.owned] / kick + self.force[: cloud.owned] - cloud.gradient(rises)
        )
        try:
            velocity, values = stokes.solve(
                (momentum, self.equation.right_side(source, (rises, np.zeros(0)))),
                (self.velocity[: cloud.owned], guess),
            )
        finally:
            self._viscous_iterations = stokes.solver.iterations
            stokes.solver.close()
        values = self._levelled(values)
        gradient = cloud.gradient(cloud.spread(values) + rises)
        return Pressure(values, gradient), (velocity - self.velocity[: cloud.owned]) / kick

    def response(self, solid_acceleration: np.ndarray, tolerance: float) -> np.ndarray:
        """Return the change of pressure for a change of the structure's acceleration, to the
        relative `tolerance`."""
        cloud = self.cloud
        rises = (
            np.zeros(len(cloud.points)),
            -self._along_contacts(self._at_contacts(solid_acceleration)),
        )
        nothing = np.zeros(cloud.owned)
        tolerance = max(tolerance, _RESPONSE_TOLERANCE * self.equation.tolerance)
        return self.equation.solve(nothing, nothing, rises, tolerance=tolerance)

    def completed(self, values: np.ndarray, solid_acceleration: np.ndarray) -> Pressure:
        values = self._levelled(values)
        return Pressure(values, self._gradient(values, self._across(solid_acceleration)))

    def close(self) -> int:
        """Free the pressure equation, and return the iterations of all its solves."""
        self.equation.solver.close()
        return self.equation.solver.iterations + self._viscous_iterations

    def _source(self, tau: float) -> np.ndarray:
        """Return the right-hand side. `tau` is the kick, or `StokesEquation`'s shorter time."""
        return (
            self._divergence / self.kick.length
            - self._wanted_divergence / tau
            + self._force_divergence
        )

    def _levelled(self, values: np.ndarray) -> np.ndarray:
        cloud, datum = self.cloud, self._datum
        if not self.equation.is_sealed:
            return values
        if datum.has_air:
            # A particle's own liquid reaches half a spacing up the gradient.
            edges = values - np.linalg.norm(self.force[: cloud.owned], axis=1) / 2
            return values - cloud.comm.allreduce(edges.min(initial=np.inf), MPI.MIN)
        excess = values - datum.gravity * (datum.top - cloud.points[: cloud.owned, -1])
        return values - cloud.comm.allreduce(excess.sum()) / self.equation.count

    def _across(self, solid_acceleration: np.ndarray | None) -> np.ndarray:
        felt = self.force[self.cloud.contacts.liquid]
        if solid_acceleration is not None:
            felt = felt - self._at_contacts(solid_acceleration)
        return self._along_contacts(felt)

    def _at_contacts(self, of_solids: np.ndarray) -> np.ndarray:
        cloud = self.cloud
        return cloud.spread(np.zeros((cloud.owned, cloud.dim)), of_solids)[cloud.contacts.solid]

    def _along_contacts(self, vectors: np.ndarray) -> np.ndarray:
        points, (_, liquid, solid) = self.cloud.points, self.cloud.contacts
        return (vectors * (points[solid] - points[liquid])).sum(axis=1)

    def _gradient(self, values: np.ndarray, across: np.ndarray) -> np.ndarray:
        cloud = self.cloud
        everywhere = cloud.spread(values) + self._rises
        gradient = cloud.gradient(everywhere, across)
        is_on = cloud.surface.is_on
        if is_on.any() and min(everywhere.min(), across.min(initial=0)) < 0:
            # Air gets behind a drop or a film, so suction cannot hang it from a ceiling.
            own = values[cloud.contacts.liquid]
            across = (own + across).clip(min=0) - own.clip(min=0)
            pushing = cloud.gradient(everywhere.clip(min=0), across, np.flatnonzero(is_on))
            gradient[is_on] = pushing[is_on]
        laplacian = self._force_divergence - self._spreading
        return to_second_order(cloud, gradient, self.force[: cloud.owned], laplacian)
