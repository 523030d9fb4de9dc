"""The named terms of the method `explicit`: lumped mass · rate + terms = 0."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

import ufl

from ... import forms
from ...forms import modified_euler
from ...forms.geometry import Expr
from ..fem.weak_form import Term, WeakForm
from .settings import ExplicitSettings


@dataclass(frozen=True)
class ExplicitForm(WeakForm):
    """The WeakForm that a term of `explicit` flow is given.

    The unknowns' rates are ∂u/∂t and ∂p/∂t. So `w` is the velocity's test function over ρ, and `q`
    the pressure's times ρc², and a term means what it does in `ale`.

    Attributes:
        velocity_test: The plain test function of the velocity.
        pressure_test: That of the pressure.
        force: The shaking and the body force, on a unit of mass; None if there are none.
        sound_speed: c (m/s).
        step: Δt (s).
        crossing_time: Δτ of the streamline viscosity (s).
        outflow_ds: The measure of the outflows; None if there are none.
        settings: The values of [method.explicit].
    """

    velocity_test: Expr
    pressure_test: Expr
    force: Expr
    sound_speed: Expr
    step: Expr
    crossing_time: Expr
    outflow_ds: ufl.Measure | None
    settings: ExplicitSettings


def _acoustic_viscosity(f: ExplicitForm) -> ufl.Form:
    kind: modified_euler.AcousticTerm = (
        "laplacian" if f.settings.acoustic_term == "laplacian" else "grad-div"
    )
    pairs = (f.flow.velocity, f.velocity_test), (f.flow.pressure, f.pressure_test)
    return sum(
        modified_euler.acoustic_viscosity(f.flow.geometry, field, test, f.sound_speed, f.step, kind)
        for field, test in pairs
    )


def _acoustic_force(f: ExplicitForm) -> ufl.Form:
    """Return the term that exempts a force-balancing pressure from the artificial viscosity."""
    return -f.integral(f.step / 2 * ufl.dot(f.force, ufl.grad(f.q)))


def _streamline_viscosity(f: ExplicitForm) -> ufl.Form:
    u = f.flow.velocity
    return modified_euler.streamline_viscosity(
        f.flow.geometry, u, u, f.velocity_test, f.crossing_time
    )


def _cross_terms(f: ExplicitForm) -> ufl.Form:
    tests = f.velocity_test, f.pressure_test
    return modified_euler.cross_terms(f.flow, *tests, f.sound_speed, f.step)


TERMS: Mapping[str, Term] = MappingProxyType(
    {
        "advection": lambda f: forms.inertia(f.flow, f.w),
        "internal_stress": lambda f: forms.internal_stress(f.flow, f.w),
        "continuity": lambda f: forms.continuity(f.flow, f.q),
        "outflow": lambda f: forms.outflow(f.flow, f.w, f.outflow_ds),
        "body_force": lambda f: -f.integral(ufl.dot(f.force, f.velocity_test)),
        "streamline_viscosity": _streamline_viscosity,
        "acoustic_viscosity": _acoustic_viscosity,
        "acoustic_force": _acoustic_force,
        "cross_terms": _cross_terms,
    }
)
"""The terms by name. Each maps an ExplicitForm to a UFL form, so your own can build on one."""


def terms_of(form: ExplicitForm) -> dict[str, Term]:
    """Return the names of the terms that the case and the settings call for."""
    is_forced, is_acoustic = form.force is not None, form.settings.acoustic_term != "none"
    applies = {
        "outflow": form.outflow_ds is not None,
        "body_force": is_forced,
        "acoustic_viscosity": is_acoustic,
        "acoustic_force": is_acoustic and is_forced,
        "cross_terms": form.settings.cross_terms,
    }
    return {name: term for name, term in TERMS.items() if applies.get(name, True)}


@dataclass(frozen=True)
class ScalarForm(WeakForm):
    """The WeakForm that a term is given when `explicit` carries a scalar. Its `w` tests the
    scalar's rate, its `flow` holds the given velocity, and it has no `q`.

    Attributes:
        diffusivity: κ (m²/s).
        source: The scalar added a second.
        crossing_time: Δτ of the streamline viscosity (s).
    """

    diffusivity: Expr
    source: Expr
    crossing_time: Expr


def _transport(f: ScalarForm) -> ufl.Form:
    flow = f.flow
    return modified_euler.scalar_transport(
        flow.geometry, flow.velocity, f.diffusivity, f.scalar, f.w, f.ds()
    )


def _scalar_viscosity(f: ScalarForm) -> ufl.Form:
    flow = f.flow
    return modified_euler.streamline_viscosity(
        flow.geometry, flow.velocity, f.scalar, f.w, f.crossing_time
    )


def _streamline_source(f: ScalarForm) -> ufl.Form:
    """Return the source, weighted along the flow as the scalar is."""
    return -f.integral(f.crossing_time / 2 * ufl.dot(f.flow.velocity, ufl.grad(f.w)) * f.source)


SCALAR_TERMS: Mapping[str, Term] = MappingProxyType(
    {
        "transport": _transport,
        "streamline_viscosity": _scalar_viscosity,
        "source": lambda f: -f.integral(f.source * f.w),
        "streamline_source": _streamline_source,
    }
)
"""The terms by name, each a function of a ScalarForm. `transport` is advection and diffusion."""
