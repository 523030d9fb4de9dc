"""The modal series of small waves in a tank that is pushed sideways from rest."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import jnp_zeros

GRAVITY, DENSITY = 9.81, 1000.0
_MODES = 60


@dataclass(frozen=True)
class Response:
    """The elevation at the wall that the force points to, and the loads on the whole tank."""

    time: np.ndarray
    elevation: np.ndarray
    force: np.ndarray
    moment: np.ndarray | None = None

    def at(self, name: str, times: np.ndarray) -> np.ndarray:
        return np.interp(times, self.time, getattr(self, name))


def angular_frequency(wavenumber: np.ndarray | float, depth: float) -> np.ndarray:
    return np.sqrt(GRAVITY * wavenumber * np.tanh(wavenumber * depth))


def box_response(length: float, depth: float, time: np.ndarray, force: np.ndarray) -> Response:
    """Return a box's linear response. `force` is per unit mass, on a fine grid of times. Loads are
    per metre, and the moment is anticlockwise about the middle of the floor."""
    k = (2 * np.arange(_MODES) + 1) * np.pi / length
    shares, tilt = 4 / (length * k**2), force / GRAVITY
    lag = lag_behind(angular_frequency(k, depth), time, tilt)
    # The pressure is ρ f (x − L/2) − ρ g Σ share · lag · cos kx · cosh kz / cosh kh.
    tanh, sech = np.tanh(k * depth), 1 / np.cosh((k * depth).clip(max=500))
    shear = force * length * depth + GRAVITY * (2 * shares * tanh / k) @ lag
    arms = 2 * depth * tanh / k - 2 * (1 - sech) / k**2 + 2 * sech / k**2
    moment = force * (length * depth**2 / 2 + length**3 / 12) + GRAVITY * (shares * arms) @ lag
    return Response(time, tilt * length / 2 + shares @ lag, DENSITY * shear, -DENSITY * moment)


def viscous_box_response(
    length: float, depth: float, viscosity: float, time: np.ndarray, force: np.ndarray
) -> Response:
    """Return a box's response by the linearised Navier-Stokes equations, with slip walls and a
    surface free of stress. `viscosity` is kinematic, and `time` evenly spaced.

    Each mode's Laplace transform is exact. It is inverted by FFT along a line so far to the right
    that what wraps round has decayed to e⁻¹².
    """
    count, step = 4 * len(time), time[1] - time[0]
    decay = 12 / (count * step)
    s = decay + 2j * np.pi * np.fft.rfftfreq(count, step)
    k = (2 * np.arange(_MODES)[:, None] + 1) * np.pi / length
    m = np.sqrt(k**2 + s / viscosity)
    inertia = (s + 2 * viscosity * k**2) ** 2 / np.tanh(k * depth)
    stiffness = GRAVITY + (inertia - 4 * viscosity**2 * k**3 * m / np.tanh(m * depth)) / k
    pushed = np.fft.rfft(force * np.exp(-decay * time), count)
    modes = 4 / (length * k**2) * pushed / stiffness

    def history(transform: np.ndarray) -> np.ndarray:
        return np.fft.irfft(transform, count)[: len(time)] * np.exp(decay * time)

    # The walls take the force on the whole mass, less what accelerates its centre.
    shear = force * length * depth - history(s**2 * (2 * modes / k**2).sum(axis=0))
    return Response(time, history(modes.sum(axis=0)), DENSITY * shear)


def cylinder_response(radius: float, depth: float, time: np.ndarray, force: np.ndarray) -> Response:
    roots = jnp_zeros(1, _MODES)
    shares, tilt = 2 * radius / (roots**2 - 1), force / GRAVITY
    omega = angular_frequency(roots / radius, depth)
    lag = lag_behind(omega, time, tilt)
    shear = np.pi * radius**2 * (depth * force + (shares * radius * (omega / roots) ** 2) @ lag)
    return Response(time, tilt * radius + shares @ lag, DENSITY * shear)


def cylinder_masses(slenderness: float) -> dict[str, float]:
    """Return a rigid cylinder's spring-and-mass model at this H/R, by Veletsos' series. Masses are
    fractions of the liquid's and heights of its depth; a primed one has the floor's pressure."""
    roots = jnp_zeros(1, 1000)
    x = roots * slenderness
    masses = 2 * np.tanh(x) / (x * (roots**2 - 1))
    heights = 1 - np.tanh(x / 2) / x
    primed = heights + 2 * np.exp(-x) / (x * -np.expm1(-2 * x))
    convective, rigid_primed = masses.sum(), 1 / 2 + 1 / (4 * slenderness**2)
    return {
        "Cc_s_per_sqrt_m": 2 * np.pi / float(angular_frequency(roots[0], slenderness)),
        "mi_m": 1 - convective,
        "mc_all_m": convective,
        "hi_H": (1 / 2 - masses @ heights) / (1 - convective),
        "hc_all_H": masses @ heights / convective,
        "hi_prime_H": (rigid_primed - masses @ primed) / (1 - convective),
        "hc_all_prime_H": masses @ primed / convective,
        "mc1_m": masses[0],
        "hc1_H": heights[0],
        "hc1_prime_H": primed[0],
    }


def added_mass_ratio(inner: float, outer: float) -> float:
    """Return a cylinder's added mass within a concentric wall, relative to the mass it
    displaces."""
    return (outer**2 + inner**2) / (outer**2 - inner**2)


def lag_behind(omega: np.ndarray, time: np.ndarray, tilt: np.ndarray) -> np.ndarray:
    """Return q − tilt for each mode, where q'' + ω² q = ω² tilt from rest."""
    phases = np.exp(1j * omega[:, None] * time)
    integrals = cumulative_trapezoid(tilt / phases, time, initial=0)
    return omega[:, None] * (phases * integrals).imag - tilt
