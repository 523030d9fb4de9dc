"""The ALE solver: generalised-α in time, on a mesh that follows the surface and the bodies."""

import functools
from typing import Any

import numpy as np

from ...core.errors import InputError, RunFailure
from ..fem.boundaries import Boundaries
from ..fem.functionals import Functionals
from ..fem.functions import NodalFields
from ..fem.hooks import Hooks
from ..fem.solver import FemSolver
from ..fem.space import LagrangeSpace
from ..parts.drive import Drive
from ..parts.group import UserParts
from ..physics.problem import Problem
from ..physics.shaking import Recorded
from ..probes.accounts import Accounts
from ..probes.gauges import gathered_tractions
from ..probes.kinds import Kind, Probe, ProbeSource
from ..protocol import Snapshot, State
from ..structures.deformable import Deformable
from .accounts import Accountant
from .carried import CarriedField
from .drawn import DrawnPart
from .equations import Equations
from .fields import Fields
from .floating import FloatingMotion
from .health import MeshHealth
from .readings import Readings
from .settings import AleSettings
from .start import given_state, make_consistent
from .steady import find_steady_state
from .step_size import StepSize
from .system import CoupledSystem
from .tank import Tank
from .walls import Walls

# The entries of a checkpoint that hold the motion of the structures.
_OF_STRUCTURES = ("bodies", "displacement")


class AleSolver(FemSolver):
    """The `ale` method. Between steps its functions hold the present instant, for probes to
    read."""

    def __init__(
        self,
        space: LagrangeSpace,
        problem: Problem,
        settings: AleSettings,
        hooks: Hooks,
        structure: Deformable | None = None,
    ) -> None:
        self._parts = UserParts(hooks.parts)
        problem, carried = self._parts.attached(problem), self._parts.of_kind(CarriedField)
        for drive in (each for each in self._parts.of_kind(Drive) if each.on in problem.obstacles):
            raise InputError(f"the method ale cannot move an obstacle. Make '{drive.on}' a body")
        boundaries = Boundaries(space.domain, problem.conditions)
        self._structure, period = structure, structure.first_period() if structure else np.inf
        walls = Walls(space, boundaries, problem.bodies, problem.wall is not None, structure)
        self._fields = fields = Fields(
            space, problem, walls.is_moving, structure is not None, [each.name for each in carried]
        )
        super().__init__(space, fields.is_mapped)
        equations = Equations(fields, walls, hooks, settings)
        self._drawn = DrawnPart(fields, boundaries, problem.zones) if problem.zones else None
        self._readings = Readings(equations, problem, self._drawn)
        self._equations = equations
        self._health = MeshHealth(fields, walls, problem.rim)
        self._tank = tank = Tank(equations, problem)
        self._system = system = CoupledSystem(
            equations, problem, settings, tank.wall, self._health.volume, structure, carried
        )
        if system.surface:
            fields.level.value = system.surface.mean_level
            if equations.ripple_speed is not None:
                wave_speed = problem.frame.gravity * system.surface.time_scale
                equations.ripple_speed.value = settings.ripple_damping * wave_speed
        self._functionals = Functionals(
            hooks.functionals, equations.solution(), equations.measure, fields.inputs
        )
        self.probes = problem.probes + self._functionals.probes + self._parts.probes
        self._changes = equations.records() | self._functionals.records | self._parts.records()
        self._changes |= {f"part {name}": each.record for name, each in system.carried.items()}

        self._history = given_state(space, problem, walls, system)
        try:
            self._enter_present()
        except RunFailure as error:
            raise InputError(f"the initial state cannot be run: {error}") from None
        self._step_size = StepSize(
            problem, settings, system.surface, self._health, tank.wall, period
        )
        self._starts_with_a_jolt = False
        self._record = None
        if any(isinstance(shake, Recorded) for shake in problem.frame.shakes) and not problem.turns:
            self._record = functools.partial(problem.frame.inertial_force, dim=space.dim)

    def start(self, step: float) -> None:
        self._starts_with_a_jolt = make_consistent(
            self._history, self._system, self._step_size, step
        )
        self._enter_present()
        self._tank.add_to_envelope()
        self._parts.end_step(self, 0.0)

    def advance(self, step: float) -> None:
        history, system, scheme = self._history, self._system, self._system.scheme
        self._parts.begin_step(self.time, step)
        stage = history.next_stage(scheme, step)
        guess = history.predict_by_force(stage, self._record) if self._record else None
        guess = history.predict(stage, self.comm) if guess is None else guess
        system.impose_values(guess, history, scheme.alpha_f, step)
        unknowns = system.solve(stage, guess, self._step_size.tightening(step))
        history.finish_step(scheme, stage, unknowns)
        self._enter_present()
        self._tank.add_to_envelope()
        self._parts.end_step(self, step)

    def _enter_present(self) -> None:
        self.time = self._history.time
        self._system.enter(self._history.present(), self._history.value)
        rates = self._history.layout.body(self._history.value)
        self._system.bodies.observe(self.time, self._history.displacement, rates)
        self._readings.expire()
        self._update_functions()
        if isinstance(self._system.motion, FloatingMotion):
            self._system.motion.check()
        if self._system.interface:
            self._system.interface.check()
        self._health.check(self.time)
        self._tank.enter(self._history)

    def settle(self) -> None:
        history = self._history
        history.restart(find_steady_state(self._system, self._space, history.value), history.rate)
        history.step = np.inf
        self._enter_present()
        self._parts.end_step(self, 0.0)

    def suggest_step(self) -> float:
        return self._parts.longest_step(self._step_size.automatic())

    def check_step(self, step: float) -> None:
        self._step_size.check(step)
        self._parts.check_step(step)

    def volume(self) -> float:
        if self._drawn:
            return self._drawn.volume()
        wall = self._system.wall
        return self._health.volume() + (wall.bulge(self._history.displacement[0]) if wall else 0.0)

    def accounts(self) -> Accounts:
        """Return the present terms of the balances."""
        return self._accountant.accounts(self.volume, self._readings.residual())

    @functools.cached_property
    def _accountant(self) -> Accountant:
        return Accountant(self._equations, self._drawn)

    def sample(self, probe: Probe) -> np.ndarray:
        if probe.source is ProbeSource.POINT:
            return self._readings.at_point(probe)
        if probe.source is ProbeSource.SURFACE:
            return self._readings.of_surface(probe)
        if probe.source is ProbeSource.SECTION:
            return self._readings.discharge(probe)
        if probe.source is ProbeSource.WALLS:
            whole = self._readings.on_walls(probe, self._system.control_positions)
            return self._tank.part_of(probe, whole) if probe.part else whole
        if probe.source is ProbeSource.STRUCTURE and self._structure:
            return self._structure.sample(probe)
        if probe.source is ProbeSource.STRUCTURE and self._tank.wall:
            return self._tank.of_wall(probe)
        if probe.source is ProbeSource.STRUCTURE:
            index = self._readings.body_index(probe)
            return self._system.bodies.sample(probe, index, self._history.displacement)
        reading = self._parts.sample(probe)
        return self._functionals.sample(probe) if reading is None else reading

    def tractions(self, on: str = "walls") -> tuple[np.ndarray, np.ndarray]:
        load = self._readings.wall_load(Probe(on, Kind.FORCE, on=(on,)))
        forces = load.forces(self._readings.residual(), self._system.control_positions)
        return gathered_tractions(self.comm, *forces)

    def _nodal_fields(self) -> NodalFields:
        points, fields = self._fields.nodal()
        if self._fields.flow.mesh_velocity is not None:
            fields["displacement"] = points - self._space.rest_points
        return points, fields

    def snapshots(self) -> dict[str, Snapshot]:
        history = self._history
        rows = history.displacement, history.layout.body(history.value)
        return (
            super().snapshots()
            | self._tank.snapshots()
            | ({"structure": self._structure.snapshot(self.comm)} if self._structure else {})
            | self._system.bodies.snapshots(self.comm, *rows)
            | self._parts.snapshots(self.comm)
        )

    def design_facts(self) -> dict[str, Any]:
        return self._tank.design_facts()

    def state(self) -> State:
        rows, shared = self._history.state()
        if wall := self._system.wall:
            shared |= {name: wall.stored(shared[name]) for name in _OF_STRUCTURES}
        shared["envelope"] = self._tank.envelope.peaks if self._tank.envelope else np.zeros(0)
        clock = np.array([self.time, self._history.step, self._health.overtopped])
        return State(self._space.keys, rows, shared | {"clock": clock} | self._parts.state())

    def restore(self, state: State) -> None:
        self._history.time, self._history.step, self._health.overtopped = state.shared["clock"]
        shared, tank = dict(state.shared), self._tank
        if wall := self._system.wall:
            shared |= {name: wall.restored(shared[name]) for name in _OF_STRUCTURES}
        self._history.restore(state.rows, shared)
        self._parts.restore(shared)
        if tank.envelope and shared["envelope"].size:
            tank.envelope.peaks[:] = shared["envelope"]
        else:  # A run that began without an envelope has no record of its earlier peaks.
            tank.envelope = None
        self._enter_present()
        tank.add_to_envelope()

    def sizes(self) -> dict[str, int]:
        elements = self.comm.allreduce(len(self._space.cell_nodes))
        sizes = {"elements": elements, "unknowns": self._system.unknowns}
        sizes |= {"structural unknowns": len(self._structure.first)} if self._structure else {}
        return sizes | self._parts.sizes()

    def work(self) -> dict[str, int]:
        corrector = self._system.corrector
        return {
            "nonlinear_iterations": self._system.iterations,
            "linear_solves": corrector.solver.solves if corrector.solver else 0,
            "jacobians": corrector.refreshes,
            "linear_iterations": corrector.solver.iterations if corrector.solver else 0,
            "unvectorised_forms": self._space.unvectorised_forms,
        } | self._parts.work()

    def warnings(self) -> list[str]:
        notes = self._parts.warnings() + (self._structure.warnings() if self._structure else [])
        if self._starts_with_a_jolt:
            notes.append(
                "The initial velocity kept some divergence, which so short a time.step turns into "
                "a jolt. Do not trust the pressures and loads of the first ten steps."
            )
        if np.isfinite(time := self._health.overtopped):
            notes.append(
                f"The water rose above the top of the tank at t = {time:.4g} s. The "
                "method ale lets the walls go on upwards: nothing spills, and no lid is felt."
            )
        return notes + (self._tank.envelope.warnings() if self._tank.envelope else [])
