"""Keeping particles evenly spread and their velocities free of noise. Lengths are in spacings."""

from typing import NamedTuple

import numpy as np

from ..core.compiled import fixed, ordered_kernel, scratch
from .cloud import Cloud
from .pressure import PressureEquation
from .smoothing import separation, slope_weight

# Nearer than this, particles are pushed apart. At 1 they would jam, and resist the flow like a
# solid.
_CLOSEST = 0.9
# A neighbour of this volume or more pushes as a whole particle does.
_WHOLE = 0.9
# The fraction of an overlap that each of the two gives way by in a step, so half of it remains.
_GIVE = 0.25
# A squeezed row of a lattice pushes only along itself. This fraction of its overlaps is applied in
# a scattered direction, so that it buckles.
_NUDGE = 0.1
# Fickian shifting. The diffusivity a step follows the strain, so still water is left alone, up to
# a cap that keeps the explicit diffusion stable.
_DIFFUSION, _MOST_DIFFUSION = 30.0, 0.3
# The fields follow a shift to first order only, so it must stay well under a spacing.
_LONGEST_SHIFT = 0.2
# Particles that approach within this distance collide. In a step each loses a fraction of the
# closing speed that grows as they overlap, and stays under the half that would stop them both.
_COLLISION, _COLLISION_GROWTH, _MOST_COLLISION = 0.8, 3, 0.3
# The damping is a Rusanov flux, whose Courant number is capped to keep it stable.
_MOST_DAMPING = 0.4
# A shift is a correction, so its tolerance is larger than the pressure's by this factor.
_SHIFT_TOLERANCE = 100
# Just under the surface, a wave's strain can appear as this excess of density.
_STRAINED = 0.05


class Relaxed(NamedTuple):
    """The `shift` that evens the particles out, and the `damping` of their velocities. That is
    equal and opposite for a pair, so only its parts `by_walls` and `by_solids` change momentum."""

    shift: np.ndarray
    damping: np.ndarray
    by_walls: np.ndarray
    by_solids: np.ndarray


def relax(
    cloud: Cloud,
    keys: np.ndarray,
    velocity: np.ndarray,
    gradients: np.ndarray,
    wave_speed: float,
    step: float,
    least_diffusion: float = 0.0,
) -> Relaxed:
    """Return the shift and the damping over a step.

    The damping acts on the jump between the two velocities, each carried by its gradient in
    `gradients` to the middle of the pair. That jump is zero for a quadratic field. Speeds are in
    spacings a second.
    """
    found = _relax(
        cloud.points,
        cloud.volumes,
        cloud.is_solid,
        cloud.liquid_count,
        cloud.spread(cloud.surface.is_on),
        *cloud.neighbours,
        keys,
        velocity,
        gradients,
        wave_speed,
        step,
        least_diffusion,
        fixed(cloud.dim),
    )
    return Relaxed(*found)


def spreading(cloud: Cloud, keys: np.ndarray) -> np.ndarray:
    """Return the shift that evens out particles at rest."""
    rest, gradients = np.zeros_like(cloud.points), np.zeros((len(cloud.points), *[cloud.dim] * 2))
    return relax(cloud, keys, rest, gradients, 0.0, 0.0, _MOST_DIFFUSION).shift


def volume_shift(cloud: Cloud, equation: PressureEquation, rest_colour: float) -> np.ndarray:
    """Return the potential displacement that takes away half of the error in density.

    Under the surface the kernel is cut short, so there a wave's strain passes for a change of
    density. Correcting that, some steps late, would feed the wave. So only crowding counts there.
    """
    excess = cloud.surface.colour / rest_colour - 1
    crowding = (excess - _STRAINED).clip(min=0) * ~cloud.surface.is_on
    excess = np.where(_feels_surface(cloud), crowding, excess)
    potential = equation.solve(
        excess / 2, np.zeros(cloud.owned), tolerance=_SHIFT_TOLERANCE * equation.tolerance
    )
    return cloud.gradient(cloud.spread(potential))


def _feels_surface(cloud: Cloud) -> np.ndarray:
    """Mark the particles that are on the surface, or have a neighbour that is."""
    (starts, indices), is_on = cloud.neighbours, cloud.surface.is_on
    counts = np.r_[0, cloud.spread(is_on)[indices].cumsum(dtype=np.int32)]
    return is_on | (np.diff(counts[starts]) > 0)


def limited(shift: np.ndarray) -> np.ndarray:
    length = np.sqrt(np.einsum("ia,ia->i", shift, shift))
    return shift * (_LONGEST_SHIFT / length.clip(min=_LONGEST_SHIFT))[:, None]


@ordered_kernel
def _relax(
    points: np.ndarray,
    volumes: np.ndarray,
    is_solid: np.ndarray,
    liquid_count: int,
    is_on_surface: np.ndarray,
    starts: np.ndarray,
    indices: np.ndarray,
    keys: np.ndarray,
    velocity: np.ndarray,
    gradients: np.ndarray,
    wave_speed: float,
    step: float,
    least_diffusion: float,
    dims: tuple[int, ...],
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    dim, count = len(dims), len(starts) - 1
    shift, change = np.empty((count, dim)), np.empty((count, dim))
    by_walls, by_solids = np.zeros((count, dim)), np.zeros((count, dim))
    r, gradient_sum, moved, damped = scratch(dim), scratch(dim), scratch(dim), scratch(dim)
    lever, ends = scratch(dim), starts[1:]
    for i in range(np.uint64(count)):
        for a in range(dim):
            gradient_sum[a] = moved[a] = damped[a] = lever[a] = 0.0
        crowding, strain, feels_surface = 0.0, 0.0, is_on_surface[i]
        for pair in range(np.uint64(starts[i]), np.uint64(ends[i])):
            j = indices[pair]
            distance = separation(points, i, j, r, dim)
            slope = volumes[j] * slope_weight(distance, dim)
            feels_surface |= is_on_surface[j]
            squared = 0.0
            for a in range(dim):
                gradient_sum[a] += slope * r[a]
                squared += (velocity[j, a] - velocity[i, a]) ** 2
            if distance < _CLOSEST:
                # At a solid's edge there are images of little volume, and they push as little.
                share = 1.0 if is_solid[j] else min(volumes[j] / _WHOLE, 1.0)
                closing, crowding = 0.0, crowding + share * (_CLOSEST - distance)
                for a in range(dim):
                    moved[a] -= share * _GIVE * (_CLOSEST - distance) / distance * r[a]
                    closing += (velocity[j, a] - velocity[i, a]) * r[a]
                # No pressure stops a drop of spray, so particles that run into each other collide.
                part = share * min(
                    _COLLISION_GROWTH * max(_COLLISION - distance, 0.0), _MOST_COLLISION
                )
                for a in range(dim):
                    impulse = part * min(closing, 0.0) / distance**2 * r[a]
                    damped[a] += impulse
                    if is_solid[j]:
                        by_solids[i, a] += impulse
                    elif j >= liquid_count:
                        by_walls[i, a] += impulse
            if is_solid[j]:
                continue
            speed = np.sqrt(squared)
            strain += step * slope * speed
            courant = min(0.5 * step * (speed + wave_speed), _MOST_DAMPING)
            weight = courant * slope * distance
            for a in range(dim):
                jump = velocity[j, a] - velocity[i, a]
                for b in range(dim):
                    jump -= gradients[j, a, b] * r[b] / 2
                damped[a] += weight * jump
                lever[a] += weight * r[a]
                if j >= liquid_count:
                    for b in range(dim):
                        jump -= gradients[i, a, b] * r[b] / 2
                    by_walls[i, a] += weight * jump
        diffusion = min(max(_DIFFUSION * strain, least_diffusion), _MOST_DIFFUSION)
        for a in range(dim):
            for b in range(dim):
                damped[a] -= gradients[i, a, b] * lever[b] / 2
            shift[i, a], change[i, a] = moved[a], damped[a]
            if not feels_surface:
                # Down the gradient of the colour, which closes holes as fast as the flow opens
                # them.
                shift[i, a] -= diffusion * gradient_sum[a]
            if crowding > 0:
                # A hash of the key gives the direction, which is then the same on any ranks.
                shift[i, a] += _NUDGE * crowding * np.sin((keys[i] % 9973) ** 2 * (a + 1.618))
    return shift, change, by_walls, by_solids
