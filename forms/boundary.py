"""Boundary terms to add to `navier_stokes`, with its signs."""

import ufl

from .flow import Flow
from .geometry import Expr


def outflow(flow: Flow, w: Expr, ds: ufl.Measure) -> ufl.Form:
    """The do-nothing condition μ ∂u/∂n − p n = 0, which lets channel flow leave undisturbed.

    Args:
        flow: The Flow.
        w: The momentum equation's test function.
        ds: The measure of the facets.
    """
    transposed = ufl.dot(flow.geometry.normal, flow.geometry.grad(flow.velocity))
    return flow.geometry.boundary_integral(-flow.viscosity * ufl.dot(transposed, w), ds)


def backflow(flow: Flow, w: Expr, ds: ufl.Measure) -> ufl.Form:
    """−½ ρ min(ū·n, 0) u · w: takes out the kinetic energy that enters through an outlet.

    Args:
        flow: The Flow.
        w: The momentum equation's test function.
        ds: The measure of the facets.
    """
    inward = ufl.min_value(ufl.dot(flow.relative_velocity, flow.geometry.normal), 0)
    integrand = -flow.density / 2 * inward * ufl.dot(flow.velocity, w)
    return flow.geometry.boundary_integral(integrand, ds)


def boundary_pressure(flow: Flow, w: Expr, pressure: Expr, ds: ufl.Measure) -> ufl.Form:
    """∫ p w·n: the given pressure acts on the boundary.

    Args:
        flow: The Flow.
        w: The momentum equation's test function.
        pressure: p, from outside.
        ds: The measure of the facets.
    """
    return flow.geometry.boundary_integral(pressure * ufl.dot(w, flow.geometry.normal), ds)


def kinematic_condition(flow: Flow, test: Expr, ds: ufl.Measure) -> ufl.Form:
    """∫ φ (mesh velocity − u)·n: the surface moves with the flow. φ = 1 conserves volume.

    Args:
        flow: The Flow.
        test: φ, a scalar test function.
        ds: The measure of the facets.
    """
    crossing = ufl.dot(flow.relative_velocity, flow.geometry.normal)
    return flow.geometry.boundary_integral(-test * crossing, ds)


def ripple_damping(flow: Flow, w: Expr, speed: Expr, ds: ufl.Measure) -> ufl.Form:
    """∫ ρ c Σ ∂²u_z/∂ξ² ∂²w_z/∂ξ², where ξ counts a spline's elements along each level axis.

    It damps a surface wave by about c (k h)^4.5 / 2√(g h) of critical, so only those too short
    for the mesh.

    Args:
        flow: The Flow, on the mesh of a patch's knots.
        w: The momentum equation's test function.
        speed: c (m/s).
        ds: The measure of the free surface.
    """
    geometry = flow.geometry
    rising, test = geometry.upward(flow.velocity), geometry.upward(w)
    bending = sum(rising.dx(axis, axis) * test.dx(axis, axis) for axis in range(geometry.dim - 1))
    return geometry.boundary_integral(flow.density * speed * bending, ds)


def wall_friction(flow: Flow, w: Expr, speed: Expr, ds: ufl.Measure) -> ufl.Form:
    """∫ ρ c u_t · w: the drag of a boundary layer that is too thin for the mesh, on a slip wall.

    Under waves of the frequency ω, c = √(ν ω / 2) takes the energy that Stokes's layer does.

    Args:
        flow: The Flow.
        w: The momentum equation's test function.
        speed: c (m/s).
        ds: The measure of the facets.
    """
    return flow.geometry.boundary_integral(-ufl.dot(friction_traction(flow, speed), w), ds)


def friction_traction(flow: Flow, speed: Expr) -> Expr:
    """The traction that `wall_friction` applies to the liquid."""
    normal = flow.geometry.normal
    return -flow.density * speed * (flow.velocity - ufl.dot(flow.velocity, normal) * normal)


def wall_traction(
    flow: Flow, slip: bool, degree: int = 1, frozen: Flow | None = None, carries: bool = False
) -> Expr:
    """The traction that `weak_wall` applies to the liquid."""
    normal = flow.geometry.normal
    inverse_height = ufl.sqrt(ufl.dot(normal, flow.geometry.metric * normal))
    friction = 4 * degree * (degree + 1) * flow.viscosity * inverse_height
    velocity = (frozen or flow).relative_velocity
    impact = flow.density * ufl.sqrt(ufl.dot(velocity, velocity))
    crossing = ufl.dot(flow.relative_velocity, normal) * normal
    traction = flow.stress * normal
    if slip:
        traction = ufl.dot(traction, normal) * normal
    return traction - friction * _wall_mismatch(flow, slip, carries) - impact * crossing


def weak_wall(
    flow: Flow,
    w: Expr,
    q: Expr,
    ds: ufl.Measure,
    slip: bool,
    degree: int = 1,
    frozen: Flow | None = None,
    carries: bool = False,
) -> ufl.Form:
    """A wall by Nitsche's method. It moves with the mesh along its normal.

    It needs no normals at the nodes, so it keeps its order on curved walls, and with q = 1 no
    liquid crosses it.

    Args:
        flow: The Flow.
        w: The momentum equation's test function.
        q: The continuity equation's test function.
        ds: The measure of the facets.
        slip: Hold only the normal velocity.
        degree: Of the basis, which sets the penalty.
        frozen: See `navier_stokes`.
        carries: Let it move with the mesh along itself too, and carry the liquid that sticks to it.
    """
    normal = flow.geometry.normal
    adjoint = 2 * flow.viscosity * ufl.sym(flow.geometry.grad(w)) * normal + q * normal
    integrand = -ufl.dot(wall_traction(flow, slip, degree, frozen, carries), w)
    integrand -= ufl.dot(adjoint, _wall_mismatch(flow, slip, carries))
    return flow.geometry.boundary_integral(integrand, ds)


def _wall_mismatch(flow: Flow, slip: bool, carries: bool) -> Expr:
    if carries and not slip:
        return flow.relative_velocity
    normal = flow.geometry.normal
    crossing = ufl.dot(flow.relative_velocity, normal) * normal
    return crossing if slip else crossing + flow.velocity - ufl.dot(flow.velocity, normal) * normal
