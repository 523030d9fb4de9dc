"""The terms of the momentum equation on a staggered grid. The unknowns are the faces' fluxes."""

from typing import NamedTuple

import numpy as np

from ....core.cell_runs import Run, included, run
from ....core.compiled import inlined, kernel
from ....core.lanes import Lanes, as_lanes, is_any, lane_max, square, where
from ..grid.layout import Region

# Explicit diffusion is stable for Δt ν Σ 1/Δx² up to 1/2. The step keeps it under 1 / VISCOUS_RATE.
VISCOUS_RATE = 2.5


class Advected(NamedTuple):
    """The inputs of advection on the faces of one axis: their velocity, the cells' contravariant
    speed, and the areas and densities of all faces."""

    vectors: np.ndarray
    speed: np.ndarray
    areas: np.ndarray
    density: np.ndarray


@kernel
def cell_velocity(
    flux: np.ndarray, basis: np.ndarray, velocity: np.ndarray, region: Region
) -> None:
    strides = region.strides
    for packed in region.runs:
        c = run(packed)
        for k in range(len(strides)):
            summed = 0.0
            for a in range(len(strides)):
                summed += (flux[a, c] + flux[a, c + strides[a]]) * basis[a, k, c]
            velocity[k, c] = summed / 2


@kernel
def net_inflow(flux: np.ndarray, scale: float, out: np.ndarray, region: Region) -> None:
    for packed in region.runs:
        c = run(packed)
        summed = 0.0
        for a in range(len(region.strides)):
            summed += flux[a, c] - flux[a, c + region.strides[a]]
        out[c] = scale * summed


@kernel
def add_fluxes(
    scale: float, velocity: np.ndarray, areas: np.ndarray, flux: np.ndarray, region: Region
) -> None:
    """Add the fluxes of a cell-centred velocity."""
    dim = len(region.strides)
    for packed in region.runs:
        c = run(packed)
        for a in range(dim):
            behind = _projected(velocity, c - region.strides[a], areas, a, c, dim)
            flux[a, c] += scale / 2 * (_projected(velocity, c, areas, a, c, dim) + behind)


@kernel
def face_velocity(
    a: int,
    flux: np.ndarray,
    areas: np.ndarray,
    is_real: np.ndarray,
    velocity: np.ndarray,
    out: np.ndarray,
    region: Region,
) -> None:
    """Compute the velocity on the faces of axis a: the mean of two cells, with its normal component
    taken from the flux."""
    dim, s = len(region.strides), region.strides[a]
    for packed in region.runs:
        c = run(packed)
        missing, squared = flux[a, c], 1e-300
        for k in range(dim):
            missing -= areas[a, k, c] * (velocity[k, c] + velocity[k, c - s]) / 2
            squared += square(areas[a, k, c])
        missing *= is_real[a, c] / squared
        for k in range(dim):
            out[k, c] = (velocity[k, c] + velocity[k, c - s]) / 2 + missing * areas[a, k, c]


@inlined
def _projected(vectors: np.ndarray, n: Run, areas: np.ndarray, a: int, c: Run, dim: int) -> Lanes:
    result = vectors[0, n] * areas[a, 0, c]
    for k in range(1, dim):
        result += vectors[k, n] * areas[a, k, c]
    return result


@inlined
def _advection(a: int, c: Run, given: Advected, strides: tuple[int, ...]) -> tuple[Lanes, Lanes]:
    """Return Kawamura and Kuwahara's scheme for −u·∇u through the faces of axis a, in its two
    parts: a fourth-order central difference, and the fourth difference that makes it upwind."""
    (vectors, speed, areas, _), dim = given, len(strides)
    here, central, damping = _projected(vectors, c, areas, a, c, dim), 0.0, 0.0
    for b in range(dim):
        s = strides[b]
        up = _projected(vectors, c + s, areas, a, c, dim) - here
        down = _projected(vectors, c - s, areas, a, c, dim) - here
        far_up = _projected(vectors, c + 2 * s, areas, a, c, dim) - here
        far_down = _projected(vectors, c - 2 * s, areas, a, c, dim) - here
        moving = (speed[b, c] + speed[b, c - strides[a]]) / 2
        central -= moving * (8 * (up - down) - far_up + far_down) / 12
        damping -= abs(moving) * (far_up + far_down - 4 * (up + down)) / 4
    return central, damping


@inlined
def _limited_slope(behind: Lanes, ahead: Lanes) -> Lanes:
    """Return Koren's limited slope: third order in a smooth field, and zero at a jump."""
    size = min(2 * min(abs(behind), abs(ahead)), (abs(behind) + 2 * abs(ahead)) / 3)
    return where(behind * ahead > 0, where(ahead > 0, size, -size), 0.0)


@inlined
def _advection_in_layer(
    a: int, c: Run, given: Advected, step: float, strides: tuple[int, ...]
) -> Lanes:
    """Return the advection term in mass-consistent form, for use where the density varies. Without
    it the gas brakes the liquid, and a splash gains energy."""
    (vectors, speed, areas, density), dim, back = given, len(strides), strides[a]
    own = mass = density[a, c]
    here, gained = _projected(vectors, c, areas, a, c, dim), 0.0
    for b in range(dim):
        for way in (1, -1):
            s = way * strides[b]
            near = c + s
            if b == a:
                outward = way * speed[b, c + min(s, 0)]
            else:
                around = speed[b, c] + speed[b, c - back] + speed[b, near] + speed[b, near - back]
                outward = way * around / 4
            there, is_leaving = _projected(vectors, near, areas, a, c, dim), outward > 0
            behind = where(
                is_leaving,
                here - _projected(vectors, c - s, areas, a, c, dim),
                there - _projected(vectors, near + s, areas, a, c, dim),
            )
            slope = _limited_slope(behind, where(is_leaving, there - here, here - there))
            slope *= (1 - abs(outward) * step) / 2
            gained -= outward * where(
                is_leaving, own * slope, density[a, near] * (there + slope - here)
            )
            mass -= step * min(outward, 0.0) * (density[a, near] - own)
    return gained / mass


@kernel
def advance_fluxes(
    a: int,
    given: Advected,
    force: np.ndarray,
    moved_areas: np.ndarray,
    times: tuple[float, float],
    tendency: np.ndarray,
    flux: np.ndarray,
    region: Region,
) -> None:
    """Advance the fluxes of axis a by advection, a cell `force` and the change to `moved_areas`.
    Either may be empty. `times` are the step and the Adams-Bashforth weight.

    That weight is on the change of the central advection from the last step's `tendency`. The terms
    that only damp take Euler's rule, which allows twice the step.
    """
    (vectors, _, areas, density), strides, (step, extrapolation) = given, region.strides, times
    dim = len(strides)
    for packed in region.runs:
        c = run(packed)
        central, damping = _advection(a, c, given, strides)
        rate = central + extrapolation * (central - tendency[a, c]) + damping
        own, spread = density[a, c], as_lanes(0.0)
        for s in strides:
            spread += abs(density[a, c + s] - own) + abs(density[a, c - s] - own)
            spread += abs(density[a, c + 2 * s] - own) + abs(density[a, c - 2 * s] - own)
        if is_any(spread > 0):
            rate = where(spread > 0, _advection_in_layer(a, c, given, step, strides), rate)
        if force.size:
            behind = _projected(force, c - strides[a], areas, a, c, dim)
            rate += (_projected(force, c, areas, a, c, dim) + behind) / (2 * own)
        change = step * rate
        for k in range(dim if moved_areas.size else 0):
            change += (moved_areas[a, k, c] - areas[a, k, c]) * vectors[k, c]
        flux[a, c] += change
        tendency[a, c] = central


@kernel
def viscous_force(
    velocity: np.ndarray,
    viscosity: float,
    along: np.ndarray,
    skew: np.ndarray,
    volume: np.ndarray,
    force: np.ndarray,
    region: Region,
) -> None:
    """Compute the single-phase viscous force μ∇²u in each cell, per unit volume."""
    strides, u = region.strides, velocity
    dim = len(strides)
    for packed in region.runs:
        c = run(packed)
        for k in range(dim):
            summed = 0.0
            for a in range(dim):
                s = strides[a]
                summed += along[a, c + s] * (u[k, c + s] - u[k, c])
                summed -= along[a, c] * (u[k, c] - u[k, c - s])
                for other in range(dim - 1 if skew.shape[2] else 0):
                    t = strides[(a + 1 + other) % dim]
                    own = u[k, c + t] - u[k, c - t]
                    upper = skew[a, other, c + s] * (own + u[k, c + s + t] - u[k, c + s - t])
                    lower = skew[a, other, c] * (own + u[k, c - s + t] - u[k, c - s - t])
                    summed += (upper - lower) / 4
            force[k, c] = viscosity * summed / volume[c]


@kernel
def contravariant_speed(
    velocity: np.ndarray, areas: np.ndarray, volume: np.ndarray, speed: np.ndarray, region: Region
) -> None:
    dim = len(region.strides)
    for packed in region.runs:
        c = run(packed)
        for a in range(dim):
            through = _projected(velocity, c, areas, a, c, dim)
            through += _projected(velocity, c, areas, a, c + region.strides[a], dim)
            speed[a, c] = through / (2 * volume[c])


@kernel
def fastest_rates(
    speed: np.ndarray, diffusivity: float, inverse_width: np.ndarray, courant: float, region: Region
) -> tuple[float, float]:
    """Return the largest cell-crossing rate, and the reciprocal of the stable step."""
    crossing, limit = 0.0, 0.0
    for packed in region.runs:
        c, moving, spreading = run(packed), as_lanes(0.0), 0.0
        for a in range(len(region.strides)):
            moving += abs(speed[a, c])
            if diffusivity:
                spreading += square(inverse_width[a, c])
        moving = where(included(c), where(moving == moving, moving, np.inf), 0.0)
        crossing = max(crossing, moving)
        limit = max(limit, moving / courant + VISCOUS_RATE * spreading * diffusivity)
    return lane_max(crossing), lane_max(limit)
