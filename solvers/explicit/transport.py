"""Advection and diffusion of a scalar in a given velocity field."""

from mpi4py import MPI

import numpy as np

from ...core.collective import largest, total
from ...core.errors import InputError, RunFailure
from ...forms import modified_euler
from ..fem.boundaries import ImposedValues
from ..fem.functionals import Functionals
from ..fem.functions import NodalFields
from ..fem.hooks import Hooks
from ..fem.space import LagrangeSpace
from ..fem.weak_form import Solution
from ..physics.fields import depends_on_time
from ..physics.problem import Problem, Transport
from ..probes.accounts import Account, Accounts
from ..probes.kinds import Kind, Probe
from .accounts import Openings, volume_rates
from .discretisation import Discretisation
from .elements import ElementTables, element_tables, largest_root, upwind_fraction
from .marching import ExplicitSolver
from .scalar_equation import ScalarEquation, fill
from .settings import ExplicitSettings


class TransportSolver(ExplicitSolver):
    """∂φ/∂t + u·∇φ = κ ∇²φ + s. A velocity or a source that varies is taken at mid-step."""

    def __init__(
        self,
        space: LagrangeSpace,
        problem: Problem,
        transport: Transport,
        settings: ExplicitSettings,
        hooks: Hooks,
    ) -> None:
        mesh = Discretisation(space, problem.conditions, width=1)
        super().__init__(mesh, problem, settings)
        self._equation = equation = ScalarEquation(
            mesh, problem.liquid, transport, settings, hooks.terms
        )
        solution = Solution(equation.form.flow, mesh.state, mesh.measure)
        self._functionals = Functionals(hooks.functionals, solution, mesh.measure, equation.inputs)
        self.probes += self._functionals.probes
        self._changes = equation.records() | self._functionals.records

        self._imposed, self._sides = ImposedValues(space, 1), Openings(mesh, space.domain.exterior)
        for part in mesh.boundaries.parts:
            if part.condition.scalar:
                self._imposed.impose(part.facets, part.condition.scalar)
        fill(space, mesh.state, problem.initial.scalar, 0.0)
        self._impose(0.0)
        self._limit = self._limit_of_run()
        if self._limit < 1e-9 * self._time_scale():
            raise InputError(
                f"method.explicit.xi = {settings.xi} is unstable at any step without diffusion. "
                'Raise it, or use "courant"'
            )

    def _take_step(self, step: float) -> None:
        mesh = self._mesh
        loss = self._equation.sums(self.time + step / 2, step)
        mesh.owned -= step / mesh.lumped_mass[:, None] * loss
        self._impose(self.time + step)
        if largest(self.comm, mesh.owned) > 1e100:
            raise RunFailure("the scalar has blown up. Lower method.explicit.safety")

    def sample(self, probe: Probe) -> np.ndarray:
        if probe.kind == Kind.TOTAL:
            return total(self.comm, self._mesh.lumped_mass @ self._mesh.owned)
        if probe.kind == Kind.FUNCTIONAL:
            self._equation.velocity_at(self.time)
            return self._functionals.sample(probe)
        return self._at_point(probe)

    def accounts(self) -> Accounts:
        """Return the given flow's balance of volume. No momentum is solved for."""
        inflows = self._sides.inflows(self._equation.velocity_at(self.time))
        rates = dict(zip(("in", "out"), total(self.comm, volume_rates(inflows)), strict=True))
        return {"volume": Account(self.volume(), rates)}

    def _stable_step(self) -> float:
        return self._limit

    def _nodal_fields(self) -> NodalFields:
        velocity = self._equation.velocity_at(self.time)
        return self._space.rest_points, {"scalar": self._mesh.nodal, "velocity": velocity}

    def _time_scale(self) -> float:
        length, diffusivity = self._mesh.length, self._equation.transport.diffusivity
        speed = largest(self.comm, self._equation.velocity_at(self.time)) + diffusivity / length
        return length / speed if speed else min(self._limit, 1.0)

    def _impose(self, time: float) -> None:
        self._mesh.owned[self._imposed.fixed] = self._imposed.at(time)[self._imposed.fixed]
        self._mesh.state.x.scatter_forward()

    def _limit_of_run(self) -> float:
        """Return one step limit for the whole run, since a velocity at rest would give none."""
        varies = depends_on_time(self._equation.transport.velocity)
        times = self._settings.sample_times if varies else [0.0]
        diffusivity, limit = self._equation.transport.diffusivity, np.inf
        diffusion = [
            diffusivity * tables.stiffness_bound() for tables in element_tables(self._space)
        ]
        for time in times:
            velocity = self._equation.velocity_at(time)
            for tables, part in zip(element_tables(self._space), diffusion, strict=True):
                limit = min(limit, self._limit_with(tables, velocity, part))
        return self.comm.allreduce(limit, MPI.MIN)

    def _limit_with(
        self, tables: ElementTables, nodal_velocity: np.ndarray, diffusion: np.ndarray
    ) -> float:
        xi = self._settings.xi
        diffusivity = self._equation.transport.diffusivity
        velocity = tables.values @ nodal_velocity[tables.nodes]
        if xi == "courant":
            limit = largest_root(tables.stiffness_bound(velocity) / 2, diffusion)
        else:
            squared = np.sum(velocity**2, axis=-1) + modified_euler.TINY
            stretch = np.einsum("cqi,cqij,cqj->cq", velocity, tables.metrics, velocity)
            transit = 1 / np.sqrt(stretch + modified_euler.TINY)
            peclet = squared * transit / (2 * diffusivity + modified_euler.TINY)
            crossing = upwind_fraction(xi, peclet) * transit
            upwind = tables.stiffness_bound(velocity * np.sqrt(crossing)[..., None]) / 2
            # The viscosities together must also outweigh the ½ Δt u² that explicit Euler takes
            # away.
            outweighed = np.where(stretch > 0, crossing + 2 * diffusivity / squared, np.inf)
            limit = min(largest_root(0.0, diffusion + upwind), outweighed.min(initial=np.inf))
        return limit
