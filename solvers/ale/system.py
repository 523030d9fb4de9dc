"""The coupled equations of flow, surface and bodies at one stage, and their solution."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ...core.collective import largest
from ...core.errors import NotConverged
from ...core.signals import stop_if_asked
from ..physics.problem import Problem
from ..structures.deformable import Deformable
from ..structures.fixed_point import QuasiNewton, Sweep, iterate
from ..structures.newmark import Newmark
from ..tank.wet_wall import WetWall
from .bodies import Bodies, stage_kinematics
from .carried import CarriedField, FieldEquation
from .elastic_wall import ElasticWall
from .equations import Equations
from .floating import FloatingMotion
from .history import History, Layout, Stage
from .interface import Interface
from .mixed import MixedCorrector
from .monolithic import MonolithicCorrector
from .motion import MeshMotion
from .newton import FlowCorrector
from .settings import AleSettings, prefers_direct
from .surface import FreeSurface

# A Jacobian that has not converged in this many sweeps is assembled anew. The accelerator then
# starts again, so it never holds more changes than this.
_SWEEPS_A_JACOBIAN = 12
# The mesh's stiffness never changes, so factorising it pays on a mesh this many times larger.
_IF_FACTORISED_ONCE = 5
# A short step tightens the tolerance, but not beyond this, which is about what round-off allows.
_TIGHTEST = 1e-11
# A floating body's weight and buoyancy cancel only to round-off, as do a zone's level and its
# target's. This fraction of gravity counts as a force, so that such a state of rest converges.
_LEAST_IMBALANCE = 1e-4
# The round-off in a node's position, as a fraction of the domain's size.
_POSITION_ROUND_OFF = 1e-14


class CoupledSystem:
    """One sweep corrects the flow, any carried fields, the surface and the structures in turn.

    IQN-ILS accelerates the
    sweeps, which is what lets a body lighter than its added mass converge."""

    def __init__(
        self,
        equations: Equations,
        problem: Problem,
        settings: AleSettings,
        wall: WetWall | None,
        volume: Callable[[], float],
        structure: Deformable | None,
        carried: Sequence[CarriedField],
    ) -> None:
        space, walls = equations.space, equations.walls
        self._space, self._fields, self._walls = space, equations.fields, walls
        self._frame, self._settings = problem.frame, settings
        self.scheme = Newmark.with_spectral_radius(settings.spectral_radius)
        self.wall = ElasticWall(wall) if wall else None
        self.bodies = Bodies(equations, problem, volume() if problem.support else 0.0)
        structures = (1, len(wall.modes.omega)) if wall else self.bodies.shape
        structures = (1, len(structure.first)) if structure else structures
        self.layout = Layout(space.size, space.dim, structures, len(carried))
        self.unknowns = space.comm.allreduce(space.size) * (space.dim + 1)
        is_direct = prefers_direct(settings.linear_solver, space.dim, self.unknowns)
        self.surface = FreeSurface(equations) if walls.has_surface else None
        once = self.unknowns // _IF_FACTORISED_ONCE
        is_mesh_direct = prefers_direct(settings.linear_solver, space.dim, once)
        self.motion: MeshMotion | FloatingMotion | None = None
        self.interface = Interface(equations, structure, is_mesh_direct) if structure else None
        if walls.bodies and not self.bodies.only_translate:
            self.motion = FloatingMotion(equations.fields, walls, self.bodies, is_mesh_direct)
        elif walls.is_moving and not structure:
            self.motion = MeshMotion(equations.fields, walls, is_mesh_direct)
        self._together = self.interface and MonolithicCorrector(equations, self.interface)
        mixed = settings.pressure_degree and MixedCorrector(equations, settings.pressure_degree)
        self.corrector = self._together or mixed or FlowCorrector(equations, is_direct)
        self.carried = {each.name: FieldEquation(each, equations, is_direct) for each in carried}
        self.control_positions = space.control_points
        self.iterations, self._size = 0, float(np.abs(space.bounds).max())

    def enter(self, stage: Stage, unknowns: np.ndarray) -> None:
        """Make the forms' functions and constants describe this stage."""
        fields = self._fields
        fields.rate_factor.value = stage.rate_factor
        fields.inverse_step.value = 1 / stage.step
        self._space.expand(self.layout.velocity(stage.history), fields.history)
        fields.set_carried(self.layout.carried(stage.history), is_history=True)
        self._set_unknowns(stage, unknowns)
        fields.set_time(stage.time)

    def impose_values(
        self, guess: np.ndarray, history: History, alpha_f: float, step: float
    ) -> None:
        """Give a stage's guess the boundaries' values, a fraction `alpha_f` of the way through the
        step."""
        dim, rows = self._space.dim, (self.layout.rows(each) for each in (history.value, guess))
        imposed = [self._walls.imposed, *(each.imposed for each in self.carried.values())]
        firsts, (present, guessed) = [0, *range(dim + 2, self.layout.width)], rows
        for first, own in zip(firsts, imposed, strict=True):
            now = present[:, (columns := slice(first, first + own.fixed.shape[1]))]
            values = now + alpha_f * (own.at(history.time + step) - now)
            guessed[:, columns][own.fixed] = values[own.fixed]

    def impose_bodies(self, unknowns: np.ndarray, displacements: np.ndarray) -> None:
        """Give the liquid on each no-slip body that body's velocity."""
        if self._walls.bodies:
            self.bodies.carry(
                self.layout.velocity(unknowns), displacements, self.layout.body(unknowns)
            )

    def speeds_of_unknowns(self) -> np.ndarray:
        """Return the speed per unit of each unknown, or zero if it is no velocity."""
        layout, speeds = self.layout, self.layout.zeros() + 1.0
        layout.rows(speeds)[:, layout.dim :] = 0.0
        structure = self.interface.structure if self.interface else self.wall or self.bodies
        layout.body(speeds)[:] = structure.reach
        return speeds

    def solve(self, stage: Stage, guess: np.ndarray, tightening: float = 1.0) -> np.ndarray:
        """Solve a stage, with the imposed velocities of `guess`. `tightening` multiplies the
        tolerance."""
        comm, settings = self._space.comm, self._settings
        if self._walls.bodies:
            self.impose_bodies(guess, self.bodies.displacements(stage, self.layout.body(guess)))
        self.enter(stage, guess)
        weights, floor = self._scales(stage, tightening)
        if self.interface and math.isinf(stage.step):  # Its unknowns are then displacements.
            speed = largest(comm, self.layout.velocity(guess)) + np.sqrt(
                self._frame.gravity * self._size
            )
            self.layout.body(weights)[:] *= speed / self._size
        tolerance = max(settings.tolerance * tightening, min(settings.tolerance, _TIGHTEST))
        accelerator = QuasiNewton(comm, _SWEEPS_A_JACOBIAN)
        # The accelerator weighs a carried field as if its size were that of the velocity.
        scales = [
            (largest(comm, self.layout.velocity(guess)) or 1.0) / (largest(comm, values) or 1.0)
            for values in self.layout.carried(guess).T
        ]

        def judged_sweep(unknowns: np.ndarray, number: int) -> Sweep:
            if number > 1:
                if (number - 1) % _SWEEPS_A_JACOBIAN == 0:
                    self.corrector.expire()
                    accelerator.restart()
                self._set_unknowns(stage, unknowns)
            if math.isinf(stage.step):  # A steady run has no steps to stop between.
                stop_if_asked(comm)
            result = self.sweep(stage, unknowns)
            change = (result - unknowns) * weights
            if not math.isfinite(error := largest(comm, change)):
                raise self._failure(number, error)
            speed = largest(comm, self.layout.velocity(result))
            is_converged = error <= tolerance * speed + floor
            for index, scale in enumerate(scales):
                own = self.layout.carried(result - unknowns)[:, index]
                size = largest(comm, self.layout.carried(result)[:, index])
                is_converged &= largest(comm, own) <= settings.tolerance * size
                self.layout.carried(change)[:, index] = scale * own
            if is_converged:
                self.corrector.record(number)
            return Sweep(result, change, is_converged)

        last = iterate(judged_sweep, guess, accelerator, settings.max_iterations)
        if not last.is_converged:
            raise self._failure(settings.max_iterations, largest(comm, last.residual))
        return last.result

    def sweep(self, stage: Stage, unknowns: np.ndarray) -> np.ndarray:
        """Improve the unknowns that the forms now hold."""
        layout, result = self.layout, unknowns.copy()
        self.iterations += 1
        if self._together:
            self._together.frame = self._frame.apparent(stage.time, self._space.dim)
        layout.flow(result)[:] += self.corrector.correction()
        # A structure waits until pseudo-time has all but found the steady flow.
        if self._together and not (math.isinf(stage.step) and stage.rate_factor):
            layout.body(result)[0] += self._together.structure_change
        if self._walls.is_moving or self.bodies.support or self.carried:
            self._space.expand(layout.flow(result), self._fields.state)
        for index, equation in enumerate(self.carried.values()):
            layout.carried(result)[:, index] += equation.correction(self.corrector.refreshes)
        if self.surface:
            in_zones = self._fields.target.control_rates if self._fields.target else 0.0
            layout.rise(result)[:] += self.surface.lag() / (stage.rate_factor + in_zones)
        if self.bodies.each:
            given = layout.body(unknowns), layout.body(stage.history), self.corrector.residual()
            layout.body(result)[:] = rates = self.bodies.trial(
                stage, *given, self.control_positions
            )
            self.impose_bodies(result, self.bodies.displacements(stage, rates))
        if self.wall:
            layout.body(result)[0] = self.wall.trial(
                self._frame.apparent(stage.time, self._space.dim),
                stage_kinematics(
                    stage, stage.displacement_offset[0], layout.body(stage.history)[0]
                ),
                layout.body(unknowns)[0],
                layout.pressure(result),
            )
        return result

    def _failure(self, sweeps: int, error: float) -> NotConverged:
        self.corrector.expire()
        return NotConverged(
            f"the flow did not converge in {sweeps} iterations (the last change was "
            f"{error:.1e} m/s)"
        )

    def _set_unknowns(self, stage: Stage, unknowns: np.ndarray) -> None:
        space, layout, fields = self._space, self.layout, self._fields
        space.expand(layout.flow(unknowns), fields.state)
        fields.set_carried(layout.carried(unknowns))
        if self.wall:
            speed = self.wall.outward_speed(layout.body(unknowns)[0])
            space.expand(speed[:, None], fields.wall_speed)
        rates, history = (self._of_bodies(each) for each in (unknowns, stage.history))
        fields.set_frame(self.bodies.frame(stage, rates, history))
        if not self._walls.is_moving:
            return
        rise, on_mesh = layout.rise(unknowns), slice(len(self._walls.bodies))
        rise_rate = stage.rate_factor * (rise - layout.rise(stage.history))
        if self.interface:
            rows = layout.body(unknowns)[0], layout.body(stage.history)[0]
            moved, velocity = self.interface.move(stage, *rows, [rise, rise_rate])
        elif self.motion:
            displacements = (
                stage.displacement_offset[on_mesh] + stage.displacement_factor * rates[on_mesh]
                if self._walls.bodies
                else rates[on_mesh]
            )
            moved, velocity = self.motion(rise, rise_rate, displacements, rates[on_mesh])
        self.control_positions = space.control_points + moved
        space.expand(self.control_positions, fields.position)
        space.expand(velocity, fields.mesh_velocity)

    def _of_bodies(self, unknowns: np.ndarray) -> np.ndarray:
        return self.layout.body(unknowns)[: len(self.bodies.each)]

    def _scales(self, stage: Stage, tightening: float) -> tuple[np.ndarray, float]:
        """Return the factors that turn each unknown into a velocity, and the convergence
        threshold."""
        layout, weights = self.layout, self.speeds_of_unknowns()
        layout.rise(weights)[:] = stage.rate_factor * tightening**2
        size, force = self._size, largest(self._space.comm, self._fields.body_forces())
        if self.bodies.each or self.interface or self._fields.target:
            force += _LEAST_IMBALANCE * self._frame.gravity
        duration = min(stage.step, np.sqrt(size / force)) if force else 0.0
        round_off = _POSITION_ROUND_OFF * size / stage.step * tightening**2 * self._walls.is_moving
        return weights, self._settings.tolerance * force * duration + round_off
