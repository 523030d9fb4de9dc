"""The coupled equations of flow, surface and bodies at one stage, and their solution."""

import math

import numpy as np

from ...core.collective import largest
from ...core.errors import NotConverged
from ...core.signals import stop_if_asked
from ..physics.problem import Problem
from ..structures.body import RigidBody
from ..structures.fixed_point import QuasiNewton, Sweep, iterate
from ..structures.newmark import Newmark
from ..structures.oscillators import Affine, Kinematics
from ..tank.wet_wall import WetWall
from .elastic_wall import ElasticWall
from .equations import Equations
from .history import History, Layout, Stage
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
# target's. This part of gravity counts as a force, so that such a state of rest converges.
_LEAST_IMBALANCE = 1e-4
# The round-off in a node's position, as a part of the domain's size.
_POSITION_ROUND_OFF = 1e-14


class CoupledSystem:
    """One sweep corrects the flow, then the surface, then the structures. IQN-ILS accelerates the
    sweeps, which is what lets a body lighter than its added mass converge."""

    def __init__(
        self, equations: Equations, problem: Problem, settings: AleSettings, wall: WetWall | None
    ) -> None:
        space, walls = equations.space, equations.walls
        self._space, self._fields, self._walls = space, equations.fields, walls
        self._frame, self._settings = problem.frame, settings
        self.scheme = Newmark.with_spectral_radius(settings.spectral_radius)
        self.wall = ElasticWall(wall, self.scheme) if wall else None
        structures = (1, len(wall.modes.omega)) if wall else (len(problem.bodies), space.dim)
        self.layout = Layout(space.size, space.dim, structures)
        self.unknowns = space.comm.allreduce(space.size) * (space.dim + 1)
        is_direct = prefers_direct(settings.linear_solver, space.dim, self.unknowns)
        self.surface = FreeSurface(equations) if walls.has_surface else None
        once = self.unknowns // _IF_FACTORISED_ONCE
        is_mesh_direct = prefers_direct(settings.linear_solver, space.dim, once)
        self._motion = (
            MeshMotion(equations.fields, walls, is_mesh_direct) if walls.is_moving else None
        )
        self._bodies = [
            (RigidBody(body, self.scheme), equations.wall_load(facets))
            for body, facets in zip(problem.bodies, walls.bodies, strict=True)
        ]
        self.corrector = FlowCorrector(equations, is_direct)
        self.control_positions = space.control_points
        self.iterations, self._size = 0, float(np.abs(space.bounds).max())

    def enter(self, stage: Stage, unknowns: np.ndarray) -> None:
        """Make the forms' functions and constants describe this stage."""
        fields = self._fields
        fields.rate_factor.value = stage.rate_factor
        fields.inverse_step.value = 1 / stage.step
        self._space.expand(self.layout.velocity(stage.history), fields.history)
        self._set_unknowns(stage, unknowns)
        fields.set_time(stage.time)

    def impose_velocities(
        self, guess: np.ndarray, history: History, alpha_f: float, step: float
    ) -> None:
        """Give a stage's guess the boundaries' values, a part `alpha_f` through the step."""
        imposed, now = self._walls.imposed, self.layout.velocity(history.value)
        values = now + alpha_f * (imposed.at(history.time + step) - now)
        self.layout.velocity(guess)[imposed.fixed] = values[imposed.fixed]
        self.impose_bodies(guess)

    def impose_bodies(self, unknowns: np.ndarray) -> None:
        """Give the liquid on each no-slip body that body's velocity."""
        for index, controls in enumerate(self._walls.carried):
            self.layout.velocity(unknowns)[controls] = self.layout.body(unknowns)[index]

    def speeds_of_unknowns(self) -> np.ndarray:
        """The speed that a unit of each stands for; zero if it is no velocity."""
        layout, speeds = self.layout, self.layout.zeros() + 1.0
        layout.pressure(speeds)[:] = layout.rise(speeds)[:] = 0.0
        if self.wall:
            layout.body(speeds)[:] = self.wall.reach
        return speeds

    def solve(self, stage: Stage, guess: np.ndarray, tightening: float = 1.0) -> np.ndarray:
        """The imposed velocities are those of `guess`. `tightening` multiplies the tolerance."""
        comm, settings = self._space.comm, self._settings
        self.enter(stage, guess)
        weights, floor = self._scales(stage, tightening)
        tolerance = max(settings.tolerance * tightening, min(settings.tolerance, _TIGHTEST))
        accelerator = QuasiNewton(comm, _SWEEPS_A_JACOBIAN)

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
            if is_converged := error <= tolerance * speed + floor:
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
        layout.flow(result)[:] += self.corrector.correction()
        if self._motion:
            self._space.expand(layout.flow(result), self._fields.state)
        if self.surface:
            in_zones = self._fields.target.control_rates if self._fields.target else 0.0
            layout.rise(result)[:] += self.surface.lag() / (stage.rate_factor + in_zones)
        if self._bodies:
            layout.body(result)[:] = self._body_velocities(stage)
            self.impose_bodies(result)
        if self.wall:
            layout.body(result)[0] = self.wall.trial(
                stage.step,
                self._frame.uniform_force(stage.time, self._space.dim),
                self._kinematics(stage, 0),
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
        if self.wall:
            speed = self.wall.outward_speed(layout.body(unknowns)[0])
            space.expand(speed[:, None], fields.wall_speed)
        if self._motion:
            bodies = slice(len(self._bodies))
            rise, velocities = layout.rise(unknowns), layout.body(unknowns)[bodies]
            displacements = (
                stage.displacement_offset[bodies] + stage.displacement_factor * velocities
            )
            self.control_positions = space.control_points + self._motion(rise, displacements)
            space.expand(self.control_positions, fields.position)
            rise_rate = stage.rate_factor * (rise - layout.rise(stage.history))
            space.expand(self._motion(rise_rate, velocities), fields.mesh_velocity)

    def _body_velocities(self, stage: Stage) -> np.ndarray:
        residual, velocities = self.corrector.residual(), []
        frame_force = self._frame.uniform_force(stage.time, self._space.dim)
        for index, (body, load) in enumerate(self._bodies):
            body.begin(stage.step, frame_force)
            velocities.append(
                body.trial_within(self._kinematics(stage, index), load.force(residual))
            )
        return np.array(velocities)

    def _kinematics(self, stage: Stage, structure: int) -> Kinematics:
        history = self.layout.body(stage.history)[structure]
        return Kinematics(
            displacement=Affine(stage.displacement_offset[structure], stage.displacement_factor),
            velocity=Affine(0.0, 1.0),
            acceleration=Affine(-stage.rate_factor * history, stage.rate_factor),
        )

    def _scales(self, stage: Stage, tightening: float) -> tuple[np.ndarray, float]:
        """What turns each unknown into a velocity, and a change too small to matter."""
        layout, weights = self.layout, self.speeds_of_unknowns()
        layout.rise(weights)[:] = stage.rate_factor * tightening**2
        size, force = self._size, largest(self._space.comm, self._fields.body_forces())
        if self._bodies or self._fields.target:
            force += _LEAST_IMBALANCE * self._frame.gravity
        duration = min(stage.step, np.sqrt(size / force)) if force else 0.0
        round_off = _POSITION_ROUND_OFF * size / stage.step * tightening**2 if self._motion else 0.0
        return weights, self._settings.tolerance * force * duration + round_off
