"""The ALE Navier-Stokes equations, one function a term.

Every term stands on the left of "... = 0". w tests the momentum equation and q the continuity
equation:

    ρ (∂u/∂t + ū·∇u − f) − ∇·σ = 0,   ∇·u = 0,   σ = −p I + 2 μ ε(u),   ū = u − mesh velocity.
"""

from dataclasses import dataclass
from typing import NamedTuple

import ufl

from .geometry import Expr, Geometry


@dataclass(frozen=True)
class Flow:
    """A flow at one instant, as UFL expressions or numbers. What is left out is zero.

    Args:
        geometry: Of the domain.
        velocity: u.
        pressure: p.
        density: ρ.
        viscosity: μ, the dynamic one.
        acceleration: ∂u/∂t at a point of the mesh, as the caller's time scheme gives it.
        mesh_velocity: That of a moving mesh.
        body_force: f, on a unit of mass.
        time: t, for terms that depend on it.
    """

    geometry: Geometry
    velocity: Expr
    pressure: Expr
    density: Expr
    viscosity: Expr
    acceleration: Expr = None
    mesh_velocity: Expr = None
    body_force: Expr = None
    time: Expr = 0.0

    @property
    def relative_velocity(self) -> Expr:
        """ū = u − mesh velocity."""
        return self.velocity if self.mesh_velocity is None else self.velocity - self.mesh_velocity

    @property
    def net_acceleration(self) -> Expr:
        """∂u/∂t + ū·∇u − f."""
        result = self.geometry.grad(self.velocity) * self.relative_velocity
        if self.acceleration is not None:
            result += self.acceleration
        return result if self.body_force is None else result - self.body_force

    @property
    def stress(self) -> Expr:
        """σ = 2 μ ε(u) − p I."""
        strain_rate = ufl.sym(self.geometry.grad(self.velocity))
        return 2 * self.viscosity * strain_rate - self.pressure * ufl.Identity(self.geometry.dim)


class Tau(NamedTuple):
    """The stabilisation parameters.

    Args:
        supg: A time, for `supg`.
        pspg: A time, for `pspg`.
        cont: A kinematic viscosity, for `shock_capturing`.
    """

    supg: Expr
    pspg: Expr
    cont: Expr


def inertia(flow: Flow, w: Expr) -> ufl.Form:
    """∫ w · ρ (∂u/∂t + ū·∇u − f).

    Args:
        flow: The Flow.
        w: The momentum equation's test function.
    """
    return flow.geometry.integral(flow.density * ufl.dot(w, flow.net_acceleration))


def internal_stress(flow: Flow, w: Expr) -> ufl.Form:
    """∫ ε(w) : σ.

    Args:
        flow: The Flow.
        w: The momentum equation's test function.
    """
    return flow.geometry.integral(ufl.inner(flow.geometry.grad(w), flow.stress))


def continuity(flow: Flow, q: Expr) -> ufl.Form:
    """∫ q ∇·u.

    Args:
        flow: The Flow.
        q: The continuity equation's test function.
    """
    return flow.geometry.integral(q * flow.geometry.div(flow.velocity))


def momentum_residual(flow: Flow, frozen: Flow | None = None) -> Expr:
    """r = ρ (∂u/∂t + ū·∇u − f) + ∇p − μ ∇²u inside each element.

    Args:
        flow: The Flow.
        frozen: The flow that gives the last term; see `navier_stokes`.
    """
    viscous = flow.viscosity * flow.geometry.laplacian((frozen or flow).velocity)
    return flow.density * flow.net_acceleration + flow.geometry.grad(flow.pressure) - viscous


def supg(flow: Flow, w: Expr, tau: Expr, residual: Expr) -> ufl.Form:
    """∫ τ (ū·∇w) · r, which steadies advection.

    Args:
        flow: The Flow.
        w: The momentum equation's test function.
        tau: τ, a time.
        residual: r, from `momentum_residual`.
    """
    streamwise = flow.geometry.grad(w) * flow.relative_velocity
    return flow.geometry.integral(tau * ufl.dot(streamwise, residual))


def pspg(flow: Flow, q: Expr, tau: Expr, residual: Expr) -> ufl.Form:
    """∫ (τ/ρ) ∇q · r, which lets velocity and pressure share one basis.

    Args:
        flow: The Flow.
        q: The continuity equation's test function.
        tau: τ, a time.
        residual: r, from `momentum_residual`.
    """
    return flow.geometry.integral(tau / flow.density * ufl.dot(flow.geometry.grad(q), residual))


def shock_capturing(flow: Flow, w: Expr, tau: Expr) -> ufl.Form:
    """∫ τ ρ (∇·w)(∇·u), the grad-div term.

    Args:
        flow: The Flow.
        w: The momentum equation's test function.
        tau: τ, a kinematic viscosity.
    """
    div = flow.geometry.div
    return flow.geometry.integral(tau * flow.density * div(w) * div(flow.velocity))


def tezduyar_tau(flow: Flow, degree: int = 1, inverse_step: Expr = 0.0) -> Tau:
    """Tezduyar's parameters, from the element metric G.

    On linear elements τ tends to Δt/2, h/2|ū| and h²/12ν in its three limits.

    Args:
        flow: The Flow.
        degree: Of the basis. Its factors follow the node spacing and the inverse estimate for
            second derivatives.
        inverse_step: 1/Δt; zero in a steady flow.
    """
    metric, velocity = flow.geometry.metric, flow.relative_velocity
    diffusion = 6 * degree**2 * (degree + 1) * flow.viscosity / flow.density
    tau = 1 / ufl.sqrt(
        (2 * inverse_step) ** 2
        + (2 * degree) ** 2 * ufl.dot(velocity, metric * velocity)
        + diffusion**2 * ufl.inner(metric, metric)
    )
    return Tau(supg=tau, pspg=tau, cont=tau * ufl.dot(velocity, velocity))


def navier_stokes(flow: Flow, w: Expr, q: Expr, tau: Tau, frozen: Flow | None = None) -> ufl.Form:
    """Return the whole stabilised form, with zero traction wherever nothing else is imposed.

    Args:
        flow: The Flow.
        w: The momentum equation's test function.
        q: The continuity equation's test function.
        tau: As from `tezduyar_tau`.
        frozen: The same flow held in other functions. It supplies the SUPG weight and the second
            derivatives, which `ufl.derivative` then skips: a much cheaper, nearly exact Jacobian.
    """
    residual = momentum_residual(flow, frozen)
    return (
        inertia(flow, w)
        + internal_stress(flow, w)
        + continuity(flow, q)
        + supg(frozen or flow, w, tau.supg, residual)
        + pspg(flow, q, tau.pspg, residual)
        + shock_capturing(flow, w, tau.cont)
    )
