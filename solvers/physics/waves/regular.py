"""A regular wave by Rienecker and Fenton's stream function (1981).

In the frame of the crests, with z up from still water,

    ψ = −ū z + Σ Bⱼ sinh jk(z + h) / cosh jkh · cos jkx.

The surface is a streamline, and Bernoulli's constant is the same all along it. Lengths are in units
of one over the linear wavenumber, and gravity is one.
"""

import functools
from typing import NamedTuple

import numpy as np

from ....core.errors import InputError
from .dispersion import Water, breaking_height
from .sea import Components, Sea

# The series has this many terms in deep water, and more as the crests sharpen in shallow water.
_FEWEST_TERMS, _MOST_TERMS = 14, 72
# The wave is raised in steps, from an Ursell number at which it is still nearly a sine. A step that
# fails is halved, down to this fraction of the height.
_FIRST_URSELL, _SHORTEST_RISE = 5.0, 2e-3
_NEWTON_STEPS, _TOLERANCE = 8, 1e-9
# The series converges slowly above this fraction of the breaking height.
_NEAR_BREAKING = 0.85


class _Flume(NamedTuple):
    depth: float
    current: float
    omega: float


@functools.lru_cache(maxsize=16)
def regular_sea(water: Water, height: float, period: float) -> Sea:
    """Return a regular wave without mass transport, as in a closed flume, so that the mean flow is
    the current alone."""
    linear = water.wavelength(period)
    if not np.isfinite(linear):
        raise InputError(
            f"a current of {water.current:g} m/s stops waves of {period:g} s. Weaken waves.current"
        )
    unit, limit = linear / (2 * np.pi), highest_wave(water, period)
    speed = np.sqrt(water.gravity * unit)
    flume = _Flume(water.depth / unit, water.current / speed, 2 * np.pi / period * unit / speed)
    terms = int(min(_FEWEST_TERMS + 1.2 * np.sqrt(_ursell(flume, height / unit)), _MOST_TERMS))
    found = _raised(flume, height / unit, terms) if height < limit else None
    if found is None and height > _NEAR_BREAKING * limit:
        raise InputError(
            f"waves.height = {height:g} m is {'beyond' if height >= limit else 'too near'} "
            f"breaking. In {water.depth:g} m of water, waves of {period:g} s break at about "
            f"{limit:.3g} m. Lower the height"
        )
    if found is None:
        raise InputError(
            f"no steady wave of {height:g} m and {period:g} s was found in {water.depth:g} m of "
            'water. One so long is a row of separate crests: set waves.kind = "solitary"'
        )
    surface, weights, (k, _, flux, _) = _parts(found)
    orders = np.arange(1, terms + 1)
    elevation = 2 * np.fft.rfft(np.r_[surface, surface[-2:0:-1]]).real[1:] / (2 * terms)
    elevation[-1] /= 2
    k, omega = orders * k, orders * 2 * np.pi / period
    components = Components(k / unit, omega, elevation * unit + 0j, k * weights * speed + 0j)
    return_flow = -flux / flume.depth * speed
    return Sea(water, components, height, period, linear / k[0], return_flow, is_steady=True)


def highest_wave(water: Water, period: float) -> float:
    """Estimate the height at which waves of this period break. They are longer than low ones, by
    roughly the square of their steepness."""
    length = linear = water.wavelength(period)
    for _ in range(6):
        limit = breaking_height(length, water.depth)
        length = linear * (1 + (np.pi * limit / length) ** 2)
    return limit


def _ursell(flume: _Flume, height: float) -> float:
    return height * (2 * np.pi) ** 2 / flume.depth**3


def _parts(unknowns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Split the unknowns: the surface from crest to trough; the Bⱼ; then k, ū, ψ on the surface,
    and Bernoulli's constant less ū²/2."""
    terms = (unknowns.shape[-1] - 5) // 2
    return unknowns[..., : terms + 1], unknowns[..., terms + 1 : -4], unknowns[..., -4:].T


def _residual(unknowns: np.ndarray, flume: _Flume, height: float) -> np.ndarray:
    """Return the equations' residual for each row of `unknowns`."""
    surface, weights, constants = _parts(unknowns)
    k, stream, flux, head = constants[..., None]
    orders = np.arange(1, weights.shape[1] + 1)
    angles = np.pi * np.outer(np.r_[0, orders], orders) / orders[-1]
    jk = (k * orders)[:, None]
    rising, bed = np.exp(jk * surface[..., None]), np.exp(-2 * jk * flume.depth)
    sinh, cosh = (weights[:, None] * (rising + s * bed / rising) / (1 + bed) for s in (-1, 1))
    u, w = (jk * cosh * np.cos(angles)).sum(axis=-1), (jk * sinh * np.sin(angles)).sum(axis=-1)
    ends = surface[:, [0, -1]]
    conditions = [
        (sinh * np.cos(angles)).sum(axis=-1) - stream * surface - flux,
        (u**2 + w**2) / 2 - stream * u + surface - head,
        surface.sum(axis=1) - ends.sum(axis=1) / 2,
        ends[:, 0] - ends[:, 1] - height,
        k * (flume.current + stream - flux / flume.depth) - flume.omega,
    ]
    return np.column_stack(conditions)


def _raised(flume: _Flume, height: float, terms: int) -> np.ndarray | None:
    """Solve by continuation in the height, from linear theory and with a secant predictor."""
    speed = np.sqrt(np.tanh(flume.depth))
    known, slope = np.zeros((2, 2 * terms + 5))
    known[-4:-2] = 1.0, speed
    slope[: terms + 2] = *np.cos(np.linspace(0, np.pi, terms + 1)) / 2, 1 / (2 * speed)
    reached, rise = 0.0, min(height * _FIRST_URSELL / _ursell(flume, height), 0.2)
    while reached < height:
        rise = min(rise, height - reached)
        found = _solved(known + rise * slope, flume, reached + rise)
        if found is not None:
            known, slope, reached, rise = found, (found - known) / rise, reached + rise, 1.5 * rise
        elif (rise := rise / 2) < _SHORTEST_RISE * max(reached, height / 100):
            return None
    return known


def _solved(unknowns: np.ndarray, flume: _Flume, height: float) -> np.ndarray | None:
    """Solve by Newton's method, with complex-step derivatives. Return None if it fails, or finds a
    false wave with a second crest."""
    nudges = 1e-30j * np.eye(len(unknowns))
    for _ in range(_NEWTON_STEPS):
        with np.errstate(all="ignore"):
            residuals = _residual(unknowns + nudges, flume, height)
        if not np.abs(residuals).max() < 10:
            return None
        if np.abs(residuals[0].real).max() < _TOLERANCE * height + 1e-14:
            return unknowns if np.diff(_parts(unknowns)[0]).max() < 1e-3 * height else None
        unknowns = unknowns - np.linalg.solve(1e30 * residuals.imag.T, residuals[0].real)
    return None
