"""The discrete ALE equations: the named terms, with a user's changes, as compiled forms."""

import functools
from dataclasses import replace

import dolfinx
import numpy as np
import ufl

from ... import forms
from ...core.errors import InputError
from ...forms.geometry import Expr
from ..fem.assembly.form import CompiledForm
from ..fem.fingerprint import Record, record
from ..fem.hooks import Hooks
from ..fem.loads import Cutoff, WallLoad, WallSupport
from ..fem.terms import EditedTerms
from ..fem.weak_form import FacetMeasure, Solution, split
from .fields import Fields
from .settings import AleSettings
from .terms import TERMS, AleForm, past_structure, terms_of
from .walls import LEAST_UPWARD, Walls

_KINEMATIC = "kinematic_condition"
_ELASTIC = "elastic_slip_wall", "elastic_no_slip_wall"


class Equations:
    def __init__(self, fields: Fields, walls: Walls, hooks: Hooks, settings: AleSettings) -> None:
        self.ripple_speed = fields.space.constant(0.0) if settings.ripple_damping else None
        self.space, self.fields, self.walls, self._hooks = fields.space, fields, walls, hooks
        self.measure = FacetMeasure(fields.space, walls.boundaries)
        self._measures = [
            self.measure.over(facets) if fields.space.domain.count(facets) else None
            for facets in (walls.surface, walls.outflow, walls.weak_slip, walls.weak_no_slip)
        ]
        self._absorbing_ds = self.measure.over(walls.absorbing) if fields.target else None
        self._friction_ds = self.measure.over(walls.rough) if walls.friction else None
        self._friction = fields.space.constant(walls.friction) if walls.friction else None
        self._elastic = {
            name: (facets, self.measure.over(facets))
            for name, facets in zip(
                _ELASTIC, (walls.elastic_slip, walls.elastic_no_slip), strict=True
            )
            if fields.space.domain.count(facets)
        }
        form = self._weak_form(fields.flow)
        extra = hooks.extra_term
        unchecked = {"extra_term": lambda f: extra(f.flow, f.w, f.q)} if extra else {}
        usual = terms_of(form)
        if settings.pressure_degree:  # Such a pair is stable by itself.
            del usual["pspg"]
        self._terms = EditedTerms(usual, hooks.terms, self.measure, unchecked)
        if self._terms.changes.get(_KINEMATIC) == "dropped":
            raise InputError(f"terms: without '{_KINEMATIC}' nothing moves the surface. Replace it")
        if not self._terms.are_usual(list(self._elastic)):
            raise InputError("terms: the structure's load comes from its wall's terms. Keep them")
        flow_terms = [name for name in self._terms.names if name != _KINEMATIC]
        edited = [*hooks.terms.replace, *hooks.terms.add]
        self._edited_flow_terms = [name for name in edited if name != _KINEMATIC]
        # A user's functions are called now, while their variables hold what the user meant.
        self.form = form = self._with_users_residual(form)
        self._residual = self._terms.total(form, flow_terms)
        self._users = self._terms.total(form, [*self._edited_flow_terms, *unchecked])
        frozen = self._with_users_residual(self._weak_form(fields.frozen))
        self._jacobian = ufl.derivative(self._terms.total(frozen, flow_terms), fields.state)
        if walls.has_surface:
            self._jacobian += self._surface_stiffness(frozen)

    @functools.cached_property
    def residual(self) -> CompiledForm:
        return self.space.compile(self._residual)

    @functools.cached_property
    def jacobian(self) -> CompiledForm:
        """Return the Jacobian. It omits τ, second derivatives and the motion of the mesh's
        interior."""
        return self.space.compile(self._jacobian)

    def _surface_stiffness(self, form: AleForm) -> ufl.Form:
        """Return the Jacobian's terms from the surface's rise in a step, u·n / (n_z
        rate_factor)."""
        fields, geometry, dim = self.fields, self.fields.geometry, self.space.dim
        stiffness = ufl.Form([])
        if self._terms.are_usual(["surface_pressure"]):
            change = split(self.space.trial_field(dim + 1))[0]
            upward = ufl.max_value(geometry.upward(geometry.normal), LEAST_UPWARD)
            rate = fields.rate_factor + fields.target.rate if fields.target else fields.rate_factor
            rise = ufl.dot(change, geometry.normal) / (rate * upward)
            load = fields.flow.density * fields.gravity * rise
            stiffness += forms.boundary_pressure(fields.flow, form.w, load, form.surface_ds)
        users = self._terms.total(form, self._edited_flow_terms)
        users = self.measure.adopt(users, within=self.walls.surface)
        if not users.empty():
            # Such a term may hold the surface's slope, so its rise is taken as that of a level one.
            vertical = ufl.TrialFunction(self.space.nodal_space(dim + 1))[dim - 1]
            lifted = ufl.derivative(users, fields.position[dim - 1], vertical)
            stiffness += (1 / fields.rate_factor) * lifted
        return stiffness

    def kinematic_condition(self) -> ufl.Form:
        return self._terms.total(self._form_of(_KINEMATIC), [_KINEMATIC])

    def interface_terms(self) -> ufl.Form:
        """Return the flow's terms that hold a structure's velocity."""
        return sum(TERMS[name](self.form) for name in self._elastic)

    def interface_reactions(self) -> tuple[ufl.Form, ufl.Form]:
        """Return a structure's nodal forces on the liquid: the dynamic and the hydrostatic ones."""
        geometry, test = self.fields.geometry, self.form.w
        still = -self.fields.hydrostatic_pressure * geometry.normal
        parts = [
            [
                geometry.boundary_integral(ufl.dot(each, test), ds)
                for each in (self._on(name), still)
            ]
            for name, (_, ds) in self._elastic.items()
        ]
        return sum(part[0] for part in parts), sum(part[1] for part in parts)

    def _on(self, name: str) -> Expr:
        """Return the traction that one of a structure's terms applies to the liquid."""
        flow, frozen = past_structure(replace(self.form, frozen=self.fields.frozen))
        slip = name == _ELASTIC[0]
        return forms.boundary.wall_traction(flow, slip, self.space.degree, frozen, carries=True)

    def solution(self) -> Solution:
        """Return the Solution for functionals, with the hydrostatic pressure included."""
        flow = self.fields.flow
        whole = replace(flow, pressure=flow.pressure + self.fields.hydrostatic_pressure)
        return Solution(whole, None, self.measure, fields=self.fields.carried_fields())

    def wall_load(self, facets: np.ndarray, cutoff: Cutoff | None = None) -> WallLoad:
        walls, fields, terms = self.walls, self.fields, self._terms
        weak = {"slip_wall": walls.weak_slip, "no_slip_wall": walls.weak_no_slip}
        at_wall = self.form.at_wall(fields.flow)
        tractions = [
            (group, forms.boundary.wall_traction(at_wall, name == "slip_wall", self.space.degree))
            for name, group in weak.items()
            if terms.are_usual([name])
        ]
        tractions += [(facets, self._on(name)) for name, (facets, _) in self._elastic.items()]
        if walls.friction and terms.are_usual(["wall_friction"]):
            drag = forms.boundary.friction_traction(fields.flow, self._friction)
            tractions.append((walls.rough, drag))
        wetted = np.setdiff1d(facets, walls.surface)
        share = self.measure.adopt(self._users, within=wetted)
        support = WallSupport(walls.held, walls.flat_slip, tractions, share)
        still = fields.hydrostatic_pressure
        return WallLoad(self.space, fields.flow, still, wetted, support, cutoff)

    def records(self) -> dict[str, Record]:
        """Return fingerprints of all changes to the usual form. Call it before the mesh has
        moved."""
        inputs, form = self.fields.inputs, self.form
        records = self._terms.records(self._form_of, inputs)
        if self._hooks.tau:
            supg, pspg, cont = form.tau
            each = form.integral(supg * form.w[0] + cont * form.w[1] + pspg * form.q)
            records["tau"] = record("replaced", each, inputs)
        return records

    def _form_of(self, name: str) -> AleForm:
        is_kinematic = name == _KINEMATIC
        return replace(self.form, w=None, q=self.space.test_field(1)) if is_kinematic else self.form

    def _with_users_residual(self, form: AleForm) -> AleForm:
        """Add a user's forces to the residual of SUPG and PSPG, which must vanish for the exact
        solution. One that is left out makes the scheme first order in time."""
        residual = form.residual
        if "inertia" in self._terms.changes:
            residual -= form.flow.density * form.flow.net_acceleration
        if (target := form.target) and "relaxation" not in self._terms.changes:
            residual += form.flow.density * target.rate * (form.flow.velocity - target.velocity)
        for name in self._edited_flow_terms:
            residual += self._terms.pointwise_part(form, name)
        return replace(form, residual=residual)

    def _weak_form(self, frozen: forms.Flow) -> AleForm:
        fields, degree = self.fields, self.space.degree
        w, q = split(self.space.test_field(self.space.dim + 1))
        tau = (self._hooks.tau or forms.tezduyar_tau)(frozen, degree, fields.inverse_step)
        residual = forms.momentum_residual(fields.flow, frozen)
        common = fields.flow, None, self.measure, w, q, frozen
        own = degree, tau, residual, fields.hydrostatic_pressure
        form = AleForm(*common, *own, *self._measures)
        form = replace(form, fields=fields.carried_fields(), rates=fields.carried_rates())
        form = replace(form, target=fields.target, absorbing_ds=self._absorbing_ds)
        form = replace(form, friction_speed=self._friction, friction_ds=self._friction_ds)
        if (moving := fields.structure_velocity) is not None:
            slip, no_slip = (self._elastic.get(name, (None, None))[1] for name in _ELASTIC)
            alias = dolfinx.fem.Function(moving.function_space, moving.x)
            form = replace(form, structure_velocity=split(moving)[0])
            form = replace(form, frozen_structure_velocity=split(alias)[0])
            form = replace(form, elastic_slip_ds=slip, elastic_no_slip_ds=no_slip)
        return replace(form, ripple_speed=self.ripple_speed, wall_velocity=fields.wall_velocity)
