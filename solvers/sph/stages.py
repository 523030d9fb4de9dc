"""The stages of a step that work on a cloud: the forces, and keeping the particles regular.

Lengths are in particle spacings, and the pressure is divided by the density.
"""

from collections.abc import Callable

import numpy as np

from ...particles.cloud import Cloud
from ...particles.regularity import Relaxed, relax, volume_shift
from ...particles.stress import ViscousStress
from ...particles.tank import Tank
from .particles import Particles
from .projection import Pressure, Projection
from .readings import Instant
from .vessel import Vessel

# The density drifts slowly, and each correction costs a pressure solve.
_STEPS_A_VOLUME_SHIFT = 5
# The shift (in spacings) that an overlap of a fifth of a spacing causes.
_HELD_SHIFT = 0.05
# Liquid that is shallower than this many spacings has no interior particles.
_SHALLOW = 2.5


def project_explicitly(
    projection: Projection,
    vessel: Vessel,
    particles: Particles,
    solve: Callable[[np.ndarray], Pressure],
) -> Instant:
    """Set the pressure and the acceleration, with the viscous stress of the present velocity.
    `solve` finds the pressure, given that stress's acceleration."""
    cloud, velocity = projection.cloud, projection.velocity
    if vessel.enclosure.no_slip or vessel.tank.is_round:
        velocity = cloud.with_sticky_images(velocity)
    friction, projection.surface_pressure = ViscousStress(cloud, vessel.viscosity).of(velocity)
    pressure = solve(friction)
    particles.acceleration = projection.force[: cloud.owned] - pressure.gradient + friction
    particles.pressure = pressure.values
    return Instant(cloud, particles.velocity, projection.trusted_gradient, pressure)


def project_implicitly(projection: Projection, vessel: Vessel, particles: Particles) -> Instant:
    """Set the pressure and the acceleration, with the viscous stress at the kick's end."""
    stress = ViscousStress(projection.cloud, vessel.viscosity)
    pressure, particles.acceleration = projection.with_viscosity(stress, particles.pressure)
    particles.pressure = pressure.values
    return Instant(projection.cloud, particles.velocity, projection.trusted_gradient, pressure)


def density_correction(projection: Projection, vessel: Vessel, steps: int) -> np.ndarray | float:
    """Return the shift that restores the density, if one is due after this number of `steps`."""
    if steps % _STEPS_A_VOLUME_SHIFT:
        return 0.0
    return volume_shift(projection.cloud, projection.equation, vessel.rest_colour)


def regularise(
    projection: Projection, vessel: Vessel, particles: Particles, step: float
) -> Relaxed:
    cloud, wave_speed = projection.cloud, np.sqrt(vessel.datum.gravity)
    gradient = cloud.spread(projection.trusted_gradient)
    relaxed = relax(cloud, particles.keys, projection.velocity, gradient, wave_speed, step)
    _hold_surface(relaxed.shift, cloud, vessel.tank)
    return relaxed


def _hold_surface(shift: np.ndarray, cloud: Cloud, tank: Tank) -> None:
    """Remove the shift normal to the surface, in place. Only the flow may move the surface, unless
    particles overlap deeply. Shallow water is exempt, since its particles can only separate
    upwards."""
    on, normals = np.flatnonzero(cloud.surface.is_on), cloud.surface.normal
    held = on[tank.has_room_at(cloud.points[on] - _SHALLOW * np.eye(cloud.dim)[-1])]
    outward = np.einsum("ia,ia->i", shift[held], normals[held])
    shift[held] -= outward.clip(-_HELD_SHIFT, _HELD_SHIFT)[:, None] * normals[held]


def shift_through(now: Instant, vessel: Vessel, particles: Particles, shift: np.ndarray) -> None:
    """Shift the particles, and interpolate their fields to the new positions."""
    particles.position = particles.position + shift
    vessel.confine(particles.position, np.zeros_like(shift))
    # On the surface this would extrapolate, which is unstable.
    is_inside = ~now.cloud.surface.is_on[:, None]
    particles.velocity = now.velocity + np.einsum("iab,ib->ia", now.gradient, shift) * is_inside
    particles.pressure = particles.pressure + np.einsum("ia,ia->i", now.pressure.gradient, shift)
