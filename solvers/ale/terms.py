"""The named terms of the method `ale`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType

import ufl

from ... import forms
from ...forms.geometry import Expr
from ..fem.weak_form import Term, WeakForm
from .target import Target


@dataclass(frozen=True)
class AleForm(WeakForm):
    """The WeakForm that a term of `ale` is given. A measure is None if it has no facets.

    Attributes:
        degree: Of the basis.
        tau: The stabilisation parameters.
        residual: The strong residual of the momentum equation. Of a user's term it has the
            part that multiplies `w` itself, such as a drag, and not that which multiplies ∇w.
        hydrostatic_pressure: ρ g (still level − z), which `flow.pressure` leaves out.
        surface_ds: The measure of the free surface.
        outflow_ds: That of the outflows.
        slip_ds: That of the slip walls which Nitsche's method holds: those that slope or move.
        no_slip_ds: That of the no-slip walls which it holds: those that meet the surface.
        ripple_speed: That of `forms.ripple_damping` (m/s); None where ripples are not damped.
        wall_velocity: That of an elastic wall along its normal, against the mesh; None if it is
            rigid.
        target: What the [zones](waves.md#the-zones) draw the liquid to: its `velocity`, the
            `height` of its surface, and the `rate`. None without zones.
        absorbing_ds: The measure of the zones' outer sides.
        friction_speed: That of `forms.wall_friction` (m/s); None where no wall has it.
        friction_ds: The measure of the walls that do.
        structure_velocity: That of a beam or an elastic solid, on its wetted surface. None without
            one.
        frozen_structure_velocity: The same, which the Jacobian treats as constant.
        elastic_slip_ds: The measure of that surface where the liquid slips.
        elastic_no_slip_ds: The measure of that surface where it does not.
        rates: The rate of change of each of the `fields`, at a point of the mesh.
    """

    degree: int
    tau: forms.Tau
    residual: Expr
    hydrostatic_pressure: Expr
    surface_ds: ufl.Measure | None
    outflow_ds: ufl.Measure | None
    slip_ds: ufl.Measure | None
    no_slip_ds: ufl.Measure | None
    ripple_speed: Expr = None
    wall_velocity: Expr = None
    target: Target | None = None
    absorbing_ds: ufl.Measure | None = None
    friction_speed: Expr = None
    friction_ds: ufl.Measure | None = None
    structure_velocity: Expr = None
    frozen_structure_velocity: Expr = None
    elastic_slip_ds: ufl.Measure | None = None
    elastic_no_slip_ds: ufl.Measure | None = None
    rates: Mapping[str, Expr] = field(default_factory=dict, kw_only=True)

    def at_wall(self, flow: forms.Flow) -> forms.Flow:
        """Return the `flow` with the wall's velocity as its mesh velocity."""
        if self.wall_velocity is None:
            return flow
        return replace(flow, mesh_velocity=flow.mesh_velocity + self.wall_velocity)


def _surface_pressure(f: AleForm) -> ufl.Form:
    """Return the term ρ g η. Gravity acts only here, since the total pressure is zero on the
    surface."""
    return forms.boundary_pressure(f.flow, f.w, -f.hydrostatic_pressure, f.surface_ds)


def _slip_wall(f: AleForm) -> ufl.Form:
    return forms.weak_wall(
        f.at_wall(f.flow), f.w, f.q, f.slip_ds, True, f.degree, f.at_wall(f.frozen)
    )


def _no_slip_wall(f: AleForm) -> ufl.Form:
    return forms.weak_wall(
        f.at_wall(f.flow), f.w, f.q, f.no_slip_ds, False, f.degree, f.at_wall(f.frozen)
    )


def past_structure(f: AleForm) -> tuple[forms.Flow, forms.Flow]:
    """Return the flow and its frozen copy, with the structure's velocity as their mesh velocity."""
    flow = replace(f.flow, mesh_velocity=f.structure_velocity)
    return flow, replace(f.frozen, mesh_velocity=f.frozen_structure_velocity)


def _elastic_wall(f: AleForm, slip: bool) -> ufl.Form:
    (flow, frozen), ds = past_structure(f), f.elastic_slip_ds if slip else f.elastic_no_slip_ds
    return forms.weak_wall(flow, f.w, f.q, ds, slip, f.degree, frozen, carries=True)


def _relaxation(f: AleForm) -> ufl.Form:
    assert f.target
    return forms.relaxation(f.flow, f.w, f.target.rate, f.target.velocity)


def _absorbing_side(f: AleForm) -> ufl.Form:
    """Return the term of an absorbing side, through which the target brings its momentum in."""
    assert f.target
    flow, frozen = (replace(each, mesh_velocity=f.target.velocity) for each in (f.flow, f.frozen))
    inward = ufl.min_value(ufl.dot(f.target.velocity, flow.geometry.normal), 0)
    upwind = -flow.density * inward * ufl.dot(flow.relative_velocity, f.w)
    passing = forms.weak_wall(flow, f.w, f.q, f.absorbing_ds, True, f.degree, frozen)
    return passing + flow.geometry.boundary_integral(upwind, f.absorbing_ds)


def _kinematic_condition(f: AleForm) -> ufl.Form:
    form = forms.kinematic_condition(f.flow, f.q, f.surface_ds)
    if f.target:
        form += forms.surface_relaxation(f.flow, f.q, f.target.rate, f.target.height, f.surface_ds)
    return form


TERMS: Mapping[str, Term] = MappingProxyType(
    {
        "inertia": lambda f: forms.inertia(f.flow, f.w),
        "internal_stress": lambda f: forms.internal_stress(f.flow, f.w),
        "continuity": lambda f: forms.continuity(f.flow, f.q),
        "supg": lambda f: forms.supg(f.frozen, f.w, f.tau.supg, f.residual),
        "pspg": lambda f: forms.pspg(f.flow, f.q, f.tau.pspg, f.residual),
        "shock_capturing": lambda f: forms.shock_capturing(f.flow, f.w, f.tau.cont),
        "surface_pressure": _surface_pressure,
        "ripple_damping": lambda f: forms.ripple_damping(f.flow, f.w, f.ripple_speed, f.surface_ds),
        "outflow": lambda f: forms.outflow(f.flow, f.w, f.outflow_ds),
        "backflow": lambda f: forms.backflow(f.flow, f.w, f.outflow_ds),
        "slip_wall": _slip_wall,
        "no_slip_wall": _no_slip_wall,
        "elastic_slip_wall": lambda f: _elastic_wall(f, True),
        "elastic_no_slip_wall": lambda f: _elastic_wall(f, False),
        "wall_friction": lambda f: forms.wall_friction(
            f.flow, f.w, f.friction_speed, f.friction_ds
        ),
        "relaxation": _relaxation,
        "absorbing_side": _absorbing_side,
        "kinematic_condition": _kinematic_condition,
    }
)
"""The terms by name. Each maps an AleForm to a UFL form, so a term of your own can build on one.
`kinematic_condition` is the surface's own equation, which its `q` tests."""


def terms_of(form: AleForm) -> dict[str, Term]:
    """Return the names of the terms that have facets to act on."""
    measures = {
        "surface_pressure": form.surface_ds,
        "kinematic_condition": form.surface_ds,
        "ripple_damping": form.ripple_speed,
        "outflow": form.outflow_ds,
        "backflow": form.outflow_ds,
        "slip_wall": form.slip_ds,
        "no_slip_wall": form.no_slip_ds,
        "elastic_slip_wall": form.elastic_slip_ds,
        "elastic_no_slip_wall": form.elastic_no_slip_ds,
        "wall_friction": form.friction_ds,
        "relaxation": form.target,
        "absorbing_side": form.target,
    }
    return {name: term for name, term in TERMS.items() if measures.get(name, True) is not None}
