"""Linear potential theory of a 2D body in the surface, by panels round the water.

Everything goes as e^(−iωt). The surface is at y = 0, and the freedoms are sway, heave and roll.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from .linear_theory import DENSITY, GRAVITY, angular_frequency

# The distance (in depths) at which only travelling waves are left.
_FAR = 4.0
_PANELS_A_SIDE, _PANELS_OF_THE_HULL = 200, 300


class WaterLoads(NamedTuple):
    """The loads on a section. `of_motions` has a column for a unit of each freedom: ω² times the
    added mass, and iω times the damping. `of_wave` is for a wave of unit amplitude from the
    left."""

    of_motions: np.ndarray
    of_wave: np.ndarray


def water_loads(hull: np.ndarray, depth: float, omega: float) -> WaterLoads:
    """Return the WaterLoads. `hull` has the wet corners from right to left, and moments are about
    the origin."""
    k = brentq(lambda k: angular_frequency(k, depth) - omega, 1e-6, 1e6)
    far = hull[0, 0] + _FAR * depth
    outer = np.array([hull[-1], [-far, 0], [-far, -depth], [far, -depth], [far, 0], hull[0]])
    sides = [_divided(*ends, _PANELS_A_SIDE) for ends in pairwise(outer)]
    each = -(-_PANELS_OF_THE_HULL // (len(hull) - 1))
    sides.append(np.vstack([_divided(*ends, each) for ends in pairwise(hull)]))
    side, starts = np.repeat(range(6), [len(s) for s in sides]), np.vstack(sides)
    spans = np.roll(starts, -1, axis=0) - starts
    (x, y), lengths = (starts + spans / 2).T, np.hypot(*spans.T)
    nx, ny = spans[:, 1] / lengths, -spans[:, 0] / lengths

    # Green's identity, with ln r and its normal slope integrated exactly along each panel.
    dx, dy = starts[:, 0] - x[:, None], starts[:, 1] - y[:, None]
    first, across = dy * nx - dx * ny, dx * nx + dy * ny
    last = first + lengths
    angles = np.arctan2(across * lengths, across**2 + first * last)
    np.fill_diagonal(angles, 0.0)
    single = last * np.log(np.hypot(last, across)) - first * np.log(np.hypot(first, across))
    single += across * angles - lengths

    # ∂φ/∂n is φ times this on the surface and at the two ends, plus what the hull or wave drives.
    robin = np.array([omega**2 / GRAVITY, 1j * k, 0, 1j * k, omega**2 / GRAVITY, 0])[side]
    normals = np.array([nx, ny, x * ny - y * nx]) * (side == 5)
    wave = GRAVITY / omega * np.cosh(k * (y + depth)) / np.cosh(k * depth) * np.exp(1j * k * x)
    driven = np.column_stack([-1j * omega * normals.T, -2 * k * wave * (side == 1)])
    potentials = np.linalg.solve(angles - np.pi * np.eye(len(x)) - single * robin, single @ driven)
    loads = 1j * omega * DENSITY * (normals * lengths) @ potentials
    return WaterLoads(loads[:, :3], loads[:, 3])


def _divided(start: np.ndarray, end: np.ndarray, count: int) -> np.ndarray:
    """Return where a side's panels start. They crowd towards the corners."""
    return start + np.sin(np.pi / 2 * np.arange(count) / count)[:, None] ** 2 * (end - start)
