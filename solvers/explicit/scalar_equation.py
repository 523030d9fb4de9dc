"""The terms of a scalar's step, summed at the nodes."""

import dolfinx
import numpy as np

from ...core.collective import together
from ...core.errors import InputError
from ...forms import Flow, modified_euler
from ..fem.fingerprint import Inputs, Record
from ..fem.space import LagrangeSpace
from ..fem.terms import EditedTerms, Terms
from ..physics.fields import Field, depends_on_time
from ..physics.problem import Liquid, Transport
from .discretisation import Discretisation
from .settings import ExplicitSettings
from .terms import SCALAR_TERMS, ScalarForm


class ScalarEquation:
    def __init__(
        self,
        mesh: Discretisation,
        liquid: Liquid,
        transport: Transport,
        settings: ExplicitSettings,
        edits: Terms,
    ) -> None:
        self._mesh, self.transport, space = mesh, transport, mesh.space
        velocity, source = space.function(space.dim), space.function(1)
        fill(space, velocity, transport.velocity, 0.0)
        fill(space, source, transport.source, 0.0)
        diffusivity, time, self._step = map(space.constant, (transport.diffusivity, 0.0, 0.0))
        flow = Flow(mesh.geometry, velocity, 0.0, liquid.density, liquid.viscosity, time=time)
        xi = settings.xi if isinstance(settings.xi, str) else space.constant(settings.xi)
        crossing = modified_euler.crossing_time(
            mesh.geometry, velocity, diffusivity, self._step, xi
        )
        common = flow, mesh.state, mesh.measure, space.test_field(1), None, flow
        self.form = ScalarForm(*common, diffusivity, source, crossing)
        self.inputs = Inputs(space, [mesh.state], [time, self._step])
        self._terms = terms = EditedTerms(SCALAR_TERMS, edits, mesh.measure)
        if (whole := terms.total(self.form, terms.names)).empty():
            raise InputError("terms: no term is left. Keep one")
        self._whole = space.compile(whole)

    def records(self) -> dict[str, Record]:
        return self._terms.records(lambda name: self.form, self.inputs)

    def velocity_at(self, time: float) -> np.ndarray:
        """Set the forms' time and velocity, and return the velocity's nodal values."""
        space, flow = self._mesh.space, self.form.flow
        flow.time.value = time
        if depends_on_time(self.transport.velocity):
            fill(space, flow.velocity, self.transport.velocity, time)
        return space.values(flow.velocity)

    def sums(self, time: float, step: float) -> np.ndarray:
        """Return the assembled terms at the owned nodes."""
        space, transport = self._mesh.space, self.transport
        self.velocity_at(time)
        if depends_on_time(transport.source):
            fill(space, self.form.source, transport.source, time)
        self._step.value = step
        return space.assemble_vector(self._whole)


def fill(
    space: LagrangeSpace, function: dolfinx.fem.Function, field: Field | None, time: float
) -> None:
    if field:
        with together(space.comm):
            function.x.array[:] = field(space.rest_points, time).ravel()
