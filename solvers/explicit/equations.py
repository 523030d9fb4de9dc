"""The terms of the explicit flow step, summed at the nodes."""

from dataclasses import replace

import numpy as np

from ... import forms
from ...core.collective import together
from ...forms import modified_euler
from ...forms.geometry import Expr
from ..fem.fingerprint import Inputs, Record
from ..fem.loads import WallLoad, WallSupport
from ..fem.terms import EditedTerms, Terms
from ..fem.weak_form import Solution, split
from ..physics.problem import Problem
from .discretisation import Discretisation
from .settings import ExplicitSettings
from .terms import ExplicitForm, terms_of


class FlowEquations:
    """The equations of the flow. The pressure omits its hydrostatic part."""

    def __init__(
        self,
        mesh: Discretisation,
        problem: Problem,
        settings: ExplicitSettings,
        sound_speed: float,
        edits: Terms,
    ) -> None:
        self._mesh, self._frame = mesh, problem.frame
        self.form = form = _weak_form(mesh, problem, settings, sound_speed)
        self._terms = terms = EditedTerms(terms_of(form), edits, mesh.measure)
        self.is_edited = bool(terms.changes)
        self._users = terms.total(form, terms.users)
        self._set_force(0.0)
        whole = terms.total(form, terms.names)
        self._whole = None if whole.empty() else mesh.space.compile(whole)
        outflow = terms.total(form, [name for name in terms.names if name == "outflow"])
        self._outflow = None if outflow.empty() else mesh.space.compile(outflow)

    def set_time(self, time: float) -> None:
        """Set the time of the force, and of a user's terms."""
        self.form.flow.time.value = time
        if self._frame.depends_on_time:
            self._set_force(time)

    def _set_force(self, time: float) -> None:
        space, force = self._mesh.space, self.form.force
        if force is not None:
            with together(space.comm):
                space.values(force)[:] = self._frame.dynamic_force(space.rest_points, time)

    def sums(self, step: float) -> np.ndarray:
        """Return the assembled terms at the owned nodes."""
        self.form.step.value = step
        space = self._mesh.space
        return (
            space.assemble_vector(self._whole) if self._whole else np.zeros_like(self._mesh.owned)
        )

    def outlet_stress(self) -> np.ndarray | float:
        """Return this rank's part of the outflow term's force on the liquid, over the density."""
        if self._outflow is None:
            return 0.0
        return -self._mesh.space.assemble_vector(self._outflow)[:, :-1].sum(axis=0)

    def solution(self) -> Solution:
        """Return the Solution for functionals, with the hydrostatic pressure included."""
        flow = self.form.flow
        whole = replace(flow, pressure=flow.pressure + self._hydrostatic_pressure())
        return Solution(whole, None, self._mesh.measure)

    def wall_load(self, facets: np.ndarray) -> WallLoad:
        """Return the WallLoad on these facets. Its residual is the sums times the density."""
        mesh, form = self._mesh, self.form
        users = form.flow.density * mesh.measure.adopt(self._users, within=facets)
        held = mesh.boundaries.facets("no-slip", "velocity")
        sliding = mesh.boundaries.facets("slip")
        support = WallSupport(held, sliding, (), users)
        return WallLoad(mesh.space, form.flow, self._hydrostatic_pressure(), facets, support)

    @property
    def inputs(self) -> Inputs:
        # An automatic speed of sound follows time.end, which a resume may change.
        constants = [self.form.flow.time, self.form.step, self.form.sound_speed]
        return Inputs(self._mesh.space, [self._mesh.state], constants)

    def records(self) -> dict[str, Record]:
        return self._terms.records(lambda name: self.form, self.inputs)

    def _hydrostatic_pressure(self) -> Expr:
        space, flow = self._mesh.space, self.form.flow
        depth = space.constant(space.bounds[1, -1]) - flow.geometry.upward(flow.geometry.position)
        return space.constant(flow.density.value * self._frame.gravity) * depth


def _weak_form(
    mesh: Discretisation, problem: Problem, settings: ExplicitSettings, sound_speed: float
) -> ExplicitForm:
    space, liquid = mesh.space, problem.liquid
    density, viscosity, sound, step, time = map(
        space.constant, (liquid.density, liquid.viscosity, sound_speed, 0.0, 0.0)
    )
    flow = forms.Flow(mesh.geometry, *split(mesh.state), density, viscosity, time=time)
    w, q = split(space.test_field(space.dim + 1))
    xi = settings.xi if isinstance(settings.xi, str) else space.constant(settings.xi)
    outflows = mesh.boundaries.facets("outflow")
    return ExplicitForm(
        flow,
        None,
        mesh.measure,
        w=w / density,
        q=density * sound**2 * q,
        frozen=flow,
        velocity_test=w,
        pressure_test=q,
        force=space.function(space.dim) if problem.frame.is_forced else None,
        sound_speed=sound,
        step=step,
        crossing_time=modified_euler.crossing_time(
            mesh.geometry, flow.velocity, viscosity / density, step, xi
        ),
        outflow_ds=mesh.measure.over(outflows) if mesh.boundaries.has("outflow") else None,
        settings=settings,
    )
