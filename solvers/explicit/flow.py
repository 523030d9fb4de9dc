"""Viscous flow with a bulk modulus, from sound waves to the incompressible limit."""

from dataclasses import dataclass

from mpi4py import MPI

import numpy as np

from ...core.compiled import fixed
from ...core.errors import InputError, RunFailure
from ..fem.functionals import Functionals
from ..fem.functions import NodalFields
from ..fem.hooks import Hooks
from ..fem.loads import WallLoad
from ..fem.space import LagrangeSpace
from ..physics.problem import Problem
from ..probes.accounts import Accounts
from ..probes.kinds import Probe, ProbeSource
from ..protocol import State
from . import kernel, stability
from .accounts import FlowAccountant
from .discretisation import Discretisation
from .equations import FlowEquations
from .marching import ExplicitSolver
from .settings import ExplicitSettings
from .walls import NodalWalls

# A flow this many times faster than was planned for has six times the planned error in its density.
_NOTABLY_FASTER = 2.5
# For its time scale, a steady run counts any slower flow as having this Mach number.
_SLOWEST_MACH = 1e-2


@dataclass
class _Speeds:
    """The speed of sound, the expected flow speed, the present top speed, and the largest so
    far."""

    sound: float
    typical: float
    present: float
    fastest: float


class FlowSolver(ExplicitSolver):
    """Weakly compressible flow. Without a bulk modulus, `settings.mach` sets the speed of sound."""

    def __init__(
        self, space: LagrangeSpace, problem: Problem, settings: ExplicitSettings, hooks: Hooks
    ) -> None:
        mesh = Discretisation(space, problem.conditions, width=space.dim + 1)
        super().__init__(mesh, problem, settings)
        self._problem, self._step = problem, 0.0
        self._walls = NodalWalls(space, mesh.geometry, mesh.boundaries)
        self._set_initial_state()
        self._speeds = speeds = self._initial_speeds()
        self._limit = stability.StepLimit(mesh, problem.liquid, settings, speeds.sound)
        self._limit.refuse_if_none(speeds.typical)
        self.equations = equations = FlowEquations(
            mesh, problem, settings, speeds.sound, hooks.terms
        )
        self._functionals = Functionals(
            hooks.functionals, equations.solution(), mesh.measure, equations.inputs
        )
        self.probes += self._functionals.probes
        self._changes = equations.records() | self._functionals.records
        self._loads: dict[tuple[str, ...], WallLoad] = {}
        self._residual: np.ndarray | None = None
        self._accountant = FlowAccountant(mesh, problem, speeds.sound)

    def start(self, step: float) -> None:
        self._step = step

    def _take_step(self, step: float) -> None:
        mesh, walls, state = self._mesh, self._walls, self._mesh.owned
        impedance = self._problem.liquid.density * self._speeds.sound
        self.equations.set_time(self.time + step / 2)
        incoming = walls.incoming_sound(state, impedance, step * self._speeds.sound / mesh.length)
        sums = self.equations.sums(step)
        kernel.euler_update(fixed(mesh.space.dim), state, sums, mesh.lumped_mass, step)
        self._accountant.before_conditions()
        walls.let_out(state, incoming, impedance)
        walls.impose(state, self.time + step)
        self._accountant.after_conditions(step)
        mesh.state.x.scatter_forward()
        self._step, self._residual = step, None
        self._watch_speed()

    def _watch_speed(self) -> None:
        speeds = self._speeds
        speeds.present = self._top_speed()
        speeds.fastest = max(speeds.fastest, speeds.present)
        if speeds.present > stability.HIGHEST_MACH * speeds.sound:
            advice = (
                "The stable step does not allow for your own terms, so lower method.explicit.safety"
                if self.equations.is_edited
                else 'Try a finer method.resolution, method.explicit.xi = "coth", or a larger '
                "liquid.bulk_modulus"
            )
            raise RunFailure(
                f"the flow has blown up or reached the speed of sound ({speeds.sound:.3g} m/s). "
                + advice
            )

    def sample(self, probe: Probe) -> np.ndarray:
        if probe.source is ProbeSource.POINT:
            return self._at_point(probe)
        self.equations.form.flow.time.value = self.time
        if probe.source is ProbeSource.SOLVER:
            return self._functionals.sample(probe)
        if probe.on not in self._loads:
            facets = self._mesh.boundaries.named(probe.on, probe.name)
            self._loads[probe.on] = self.equations.wall_load(facets)
        if self._residual is None:
            self._residual = self.equations.sums(self._step) * self._problem.liquid.density
        return self._loads[probe.on].sample(probe, self._residual, self._space.control_points)

    def accounts(self) -> Accounts:
        """Return the present terms of the balances."""
        force = self.equations.form.force
        nodal = None if force is None else self._space.values(force)
        return self._accountant.accounts(
            nodal, self.equations.outlet_stress(), self._speeds.present, not self._settings.end
        )

    def state(self) -> State:
        state = super().state()
        state.shared["history"] = np.array([self._step, self._speeds.fastest])
        state.rows["outlet_pressure"] = self._walls.lasting_pressure
        return state

    def restore(self, state: State) -> None:
        super().restore(state)
        self._step, self._speeds.fastest = state.shared["history"]
        self._walls.lasting_pressure[:] = state.rows["outlet_pressure"]
        self._speeds.present = self._top_speed()

    def warnings(self) -> list[str]:
        mach = self._speeds.fastest / self._speeds.sound
        if mach < _NOTABLY_FASTER * self._settings.mach or not self._settings.end:
            return []
        return [
            f"The flow reached Mach {mach:.2f}. The method explicit holds the density constant, "
            "which is in error by about the square of that. Raise liquid.bulk_modulus."
        ]

    def _stable_step(self) -> float:
        return self._limit.at(max(self._speeds.present, self._speeds.typical))

    def _nodal_fields(self) -> NodalFields:
        points, nodal = self._space.rest_points, self._mesh.nodal
        weight = self._problem.liquid.density * self._problem.frame.gravity
        pressure = nodal[:, -1:] + weight * (self._space.bounds[1, -1] - points[:, -1:])
        return points, {"velocity": nodal[:, :-1], "pressure": pressure}

    def _settling(self) -> np.ndarray:
        return self._mesh.owned[:, :-1]

    def _time_scale(self) -> float:
        return self._mesh.length / max(self._speeds.typical, _SLOWEST_MACH * self._speeds.sound)

    def _top_speed(self) -> float:
        local = kernel.top_speed(fixed(self._space.dim), self._mesh.owned)
        return self.comm.allreduce(local, MPI.MAX)

    def _set_initial_state(self) -> None:
        space, state, initial = self._space, self._mesh.owned, self._problem.initial
        if initial.velocity:
            state[:, :-1] = space.sampler(initial.velocity)(0.0)
        if initial.pressure:
            state[:, -1:] = space.sampler(initial.pressure)(0.0)
        self._walls.impose(state, 0.0)
        self._mesh.state.x.scatter_forward()

    def _initial_speeds(self) -> _Speeds:
        mesh, problem, present = self._mesh, self._problem, self._top_speed()
        driven = stability.typical_speed(mesh, self._walls, problem.frame, self._settings)
        typical = max(present, driven)
        sound = stability.sound_speed(mesh, problem.liquid, typical, self._settings.mach)
        if present > stability.HIGHEST_MACH * sound:
            raise InputError(
                f"liquid.bulk_modulus gives sound {sound:.3g} m/s, no faster than the flow. "
                "Raise it"
            )
        return _Speeds(sound, typical, present, present)
