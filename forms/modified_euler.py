"""The second-order terms that make an explicit Euler step stable and accurate (Takanashi).

They are the ½ Δt ∂²/∂t² of a Taylor series, with the time derivatives traded for space
derivatives. The signs are those of `forms.flow`.
"""

from typing import Literal

import ufl

from .flow import Flow
from .geometry import Expr, Geometry

type Xi = Literal["courant", "coth"] | float
type AcousticTerm = Literal["grad-div", "laplacian"]

TINY = 1e-100
"""A floor on the speed, which keeps h/|u| finite where the liquid is at rest."""
SMALL_PECLET = 0.02
"""Below this Péclet number coth Pe − 1/Pe loses its digits, and its series is used."""


def crossing_time(
    geometry: Geometry, velocity: Expr, diffusivity: Expr, step: Expr, xi: Xi | Expr
) -> Expr:
    """Δτ = ξ h/|u|, with h the element's length along the flow.

    Args:
        geometry: Of the domain.
        velocity: u.
        diffusivity: Kinematic, for the Péclet number Pe.
        step: Δt.
        xi: "courant" makes Δτ the time step, which is second order. "coth" is ξ = coth Pe − 1/Pe,
            which is nodally exact for steady advection-diffusion in 1D. Anything else is ξ itself.
    """
    if isinstance(xi, str) and xi == "courant":
        return step
    transit = 1 / ufl.sqrt(ufl.dot(velocity, geometry.metric * velocity) + TINY)
    if isinstance(xi, str):
        peclet = ufl.dot(velocity, velocity) * transit / (2 * diffusivity + TINY)
        series = peclet / 3 - peclet**3 / 45
        xi = ufl.conditional(peclet < SMALL_PECLET, series, 1 / ufl.tanh(peclet) - 1 / peclet)
    return xi * transit


def streamline_viscosity(
    geometry: Geometry, velocity: Expr, field: Expr, test: Expr, crossing: Expr
) -> ufl.Form:
    """∫ ½ Δτ (u·∇w)·(u·∇F): the viscosity tensor ½ Δτ u⊗u.

    Args:
        geometry: Of the domain.
        velocity: u, which carries the field.
        field: F, a scalar or a vector.
        test: w, of the same shape.
        crossing: Δτ, from `crossing_time`.
    """
    along = (ufl.dot(geometry.grad(f), velocity) for f in (field, test))
    return geometry.integral(crossing / 2 * ufl.inner(*along))


def acoustic_viscosity(
    geometry: Geometry,
    field: Expr,
    test: Expr,
    sound_speed: Expr,
    step: Expr,
    kind: AcousticTerm = "grad-div",
) -> ufl.Form:
    """∫ ½ c² Δt ∇w : ∇F as printed, or for a vector by default ∫ ½ c² Δt (∇·w)(∇·F).

    Both do the same to a sound wave, but the printed one also damps shear.

    Args:
        geometry: Of the domain.
        field: F, a scalar or a vector.
        test: w, of the same shape.
        sound_speed: c.
        step: Δt.
        kind: "grad-div", or "laplacian" for the printed form.
    """
    derivative = geometry.div if kind == "grad-div" and field.ufl_shape else geometry.grad
    return geometry.integral(
        sound_speed**2 * step / 2 * ufl.inner(derivative(field), derivative(test))
    )


def cross_terms(flow: Flow, w: Expr, q: Expr, sound_speed: Expr, step: Expr) -> ufl.Form:
    """∫ ½ Δt [(u·∇w)·∇p/ρ + ρ c² ∇q·(u·∇u)], the part of ∂²/∂t² that mixes sound and advection.

    With it, the added terms cancel where advection and pressure balance.

    Args:
        flow: The Flow.
        w: The test function of ∂u/∂t.
        q: That of ∂p/∂t.
        sound_speed: c.
        step: Δt.
    """
    grad, velocity = flow.geometry.grad, flow.velocity
    momentum = ufl.dot(grad(w) * velocity, grad(flow.pressure)) / flow.density
    mass = flow.density * sound_speed**2 * ufl.dot(grad(q), grad(velocity) * velocity)
    return flow.geometry.integral(step / 2 * (momentum + mass))


def scalar_transport(
    geometry: Geometry, velocity: Expr, diffusivity: Expr, scalar: Expr, test: Expr, ds: ufl.Measure
) -> ufl.Form:
    """∫ w u·∇φ + κ ∇w·∇φ. What flows in through `ds` carries no scalar."""
    inside = test * ufl.dot(velocity, geometry.grad(scalar))
    inside += diffusivity * ufl.dot(geometry.grad(test), geometry.grad(scalar))
    inflow = ufl.min_value(ufl.dot(velocity, geometry.normal), 0)
    return geometry.integral(inside) - geometry.boundary_integral(inflow * scalar * test, ds)
