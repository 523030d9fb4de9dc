"""The terms of a zone that makes or absorbs waves, by drawing the flow to a target."""

import ufl

from .flow import Flow
from .geometry import Expr


def relaxation(flow: Flow, w: Expr, rate: Expr, velocity: Expr) -> ufl.Form:
    """∫ w · ρ γ (u − target), to add to `navier_stokes`.

    Args:
        flow: The Flow.
        w: The momentum equation's test function.
        rate: γ (1/s).
        velocity: The target's.
    """
    return flow.geometry.integral(flow.density * rate * ufl.dot(w, flow.velocity - velocity))


def surface_relaxation(
    flow: Flow, test: Expr, rate: Expr, height: Expr, ds: ufl.Measure
) -> ufl.Form:
    """∫ φ γ (z − target) n_z, to add to `kinematic_condition`.

    Args:
        flow: The Flow.
        test: φ, a scalar test function.
        rate: γ (1/s).
        height: That of the target's surface.
        ds: The measure of the free surface.
    """
    geometry = flow.geometry
    excess = geometry.upward(geometry.position) - height
    return geometry.boundary_integral(test * rate * excess * geometry.upward(geometry.normal), ds)
