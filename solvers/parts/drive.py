"""The motion of the tank or of a solid, as a controller or another code gives it step by step."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from mpi4py import MPI

import numpy as np

from ...core.errors import InputError
from ...core.wording import refuse_unknown
from ...meshes.solids.facets import unit
from ...meshes.solids.motion import Pose, Steered, turn_matrix
from ...meshes.solids.solid import Arrangement, Solid
from ..physics.bodies import Body
from ..physics.frame import Transform
from ..physics.problem import Problem
from ..protocol import Snapshot, Solver
from .group import finite_array
from .part import Part
from .picture import RigidPicture

TANK = "tank"


class _Knot(NamedTuple):
    """The rows of `motion` are the displacement, the velocity and the acceleration at `time`."""

    time: float
    motion: np.ndarray

    def extrapolated(self, time: float) -> np.ndarray:
        gap = time - self.time
        return np.array([[1, gap, gap**2 / 2], [0, 1, gap], [0, 0, 1]]) @ self.motion


class Drive(Part):
    """Moves the tank or a solid, as a controller commands or as another code sets it.

    Its vectors hold a translation, and with `about` an angle too. A controller is called after each
    step, and its command is reached at the end of the next. The series gets the displacement as
    the columns NAME_x, NAME_y, ... and NAME_angle.

    Args:
        on: "tank"; or the name of an obstacle in `cip` and `sph`, or of a body in `ale`.
        velocity: A controller that takes the solver, and returns the velocity.
        acceleration: A controller that returns the acceleration instead.
        about: The point that it turns about (m). Without one it only translates.
        axis: The axis that it turns about, in 3D.
    """

    def __init__(
        self,
        on: str,
        *,
        velocity: Callable[[Solver], Any] | None = None,
        acceleration: Callable[[Solver], Any] | None = None,
        about: Sequence[float] | None = None,
        axis: Sequence[float] | None = None,
    ) -> None:
        if velocity and acceleration:
            raise InputError("a Drive takes a velocity or an acceleration, not both")
        self.on = on
        self._controller = velocity or acceleration
        self._sets_velocity = bool(velocity)
        self._given, self._initial = (about, axis), None
        self._target: np.ndarray | None = None
        self._steered: Steered | None = None
        self._picture: RigidPicture | None = None

    def set(self, displacement: Any, velocity: Any, acceleration: Any) -> None:
        """Give the `displacement`, `velocity` and `acceleration` at the end of the coming step.

        Before `build_solver` it gives those at time zero. A step without it keeps the acceleration.
        """
        if self.name:
            self._target = self._checked(displacement, velocity, acceleration)
        else:
            self._initial = displacement, velocity, acceleration  # type: ignore[assignment]

    def attach(self, name: str, problem: Problem) -> Problem:
        """Take this `name`, and return the `problem` with its tank or its body driven."""
        problem, dim, (about, axis) = super().attach(name, problem), problem.dim, self._given
        self._dim, self._size, key = dim, dim + (about is not None), f"the part '{name}'"
        if (axis is None) != (about is None or dim == 2):
            raise InputError(
                f"{key} needs an axis if it turns about a point in 3D, and not otherwise"
            )
        self._about = (
            np.zeros(dim) if about is None else finite_array(about, (dim,), f"{key}: about")
        )
        self._axis = unit(finite_array(axis, (3,), f"{key}: axis")) if axis is not None else None
        first = _Knot(0.0, self._checked(*(self._initial or np.zeros((3, self._size)))))
        self._knots, self._accepted = (first, first), first
        self._command, self._target = first.motion[2], None
        names = [TANK, *problem.obstacles, *(body.name for body in problem.bodies)]
        refuse_unknown([self.on], names, "tank, obstacle or body", key)
        if self.on != TANK:
            return replace(problem, bodies=tuple(map(self._driven, problem.bodies)))
        if problem.wall:
            raise InputError(f"{key} cannot drive a tank with an elastic [wall]")
        frame = problem.frame
        if about is None:
            shakes = (_AlongAxis(self.at, index) for index in range(dim))
            return replace(problem, frame=replace(frame, shakes=(*frame.shakes, *shakes)))
        if problem.has_openings:
            raise InputError(f"{key} may turn only a closed tank")
        turns = (*frame.turns, _Turning(self._transform))
        return replace(problem, frame=replace(frame, turns=turns))

    def steer(self, arrangement: Arrangement, numbers: Mapping[str, int]) -> Arrangement:
        """Return the `arrangement` with the obstacle driven. `numbers` are the obstacles' own."""
        own = [solid for solid in arrangement.solids if solid.name == self.on]
        if any(solid.motion for solid in own):
            raise InputError(
                f"the part '{self.name}': '{self.on}' has a motion of its own. Draw it as an "
                "obstacle with no displacement or rotation"
            )
        dim = self._dim
        paths = lambda t: self._whole(t)[0, :dim], lambda t: self._whole(t)[0, dim:]
        self._steered = Steered(*paths, self._about, True)
        self._picture = RigidPicture([[s.shape] for s in own], [numbers[s.key] for s in own])

        def driven(solid: Solid) -> Solid:
            return replace(solid, motion=self._steered) if solid in own else solid

        return replace(arrangement, solids=tuple(map(driven, arrangement.solids)))

    def at(self, time: float) -> np.ndarray:
        """Return the displacement, the velocity and the acceleration at a `time`, as three rows."""
        first, last = self._knots
        if not first.time < time < last.time:
            return (first if time < last.time else last).extrapolated(time)
        part = (time - first.time) / (last.time - first.time)
        motion = (1 - part) * first.motion + part * last.motion
        change = last.motion[1] - first.motion[1]
        motion[0] -= part * (1 - part) / 2 * (last.time - first.time) * change
        return motion

    def begin_step(self, time: float, step: float) -> None:
        """Fix the motion over a `step` from `time`."""
        (displacement, velocity, acceleration), command = self._accepted.motion, self._command
        if self._target is not None:
            motion = self._target
        elif self._sets_velocity:
            travel = step * (velocity + command) / 2
            motion = np.array([displacement + travel, command, (command - velocity) / step])
        else:
            travel = step * velocity + step**2 / 2 * acceleration
            gained = step * (acceleration + command) / 2
            motion = np.array([displacement + travel, velocity + gained, command])
        self._place(self._accepted, _Knot(time + step, motion))

    def end_step(self, solver: Solver, step: float) -> None:
        """Ask the controller for its command, after the `solver` has taken a `step`."""
        self._accepted, self._target = self._knots[1], None if step else self._target
        self._command = self._accepted.motion[2]
        if self._controller:
            what = f"the part '{self.name}': its command"
            self._command = finite_array(self._controller(solver), (self._size,), what)

    def readings(self) -> dict[str, float]:
        """Return the displacement."""
        names = [*"xyz"[: self._dim], "angle"]
        return {
            f"{self.name}_{n}": v for n, v in zip(names, self._accepted.motion[0], strict=False)
        }

    def snapshots(self, comm: MPI.Comm) -> dict[str, Snapshot]:
        """Return a driven obstacle's surface, which the first rank of `comm` writes."""
        if not (self._picture and self._steered):
            return {}
        pose = self._steered.pose(self._accepted.time)
        velocity = self._whole(self._accepted.time)[1]
        motions = [(pose, pose.placed(self._about), velocity)] * self._picture.count
        return {"obstacles": self._picture.snapshot(comm, motions, "obstacle")}

    def state(self) -> dict[str, Any]:
        """Return the motion over the last step, and the controller's command."""
        times, motions = zip(*self._knots, strict=True)
        return {"times": times, "motions": motions, "command": self._command}

    def restore(self, stored: Mapping[str, Any]) -> None:
        """Return to a `stored` state."""
        self._place(*map(_Knot, stored["times"], stored["motions"]))
        self._accepted, self._command, self._target = self._knots[1], stored["command"], None

    def _place(self, first: _Knot, last: _Knot) -> None:
        self._knots = first, last
        if self._steered:
            self._steered.forget()

    def _checked(self, *rows: Any) -> np.ndarray:
        what = f"the part '{self.name}': its motion"
        return np.array([finite_array(row, (self._size,), what) for row in rows])

    def _whole(self, time: float) -> np.ndarray:
        """Return the rows of `at`, with a component for every freedom of a rigid body."""
        motion = self.at(time)
        axis = np.ones(2 * self._dim - 3) if self._axis is None else self._axis
        angles = motion[:, self._dim :].sum(axis=1)
        return np.hstack([motion[:, : self._dim], np.outer(angles, axis)])

    def _transform(self, time: float) -> Transform:
        (displacement, *rates), dim = self._whole(time), self._dim
        turn = turn_matrix(displacement[dim:])
        pose = Pose(turn, self._about - turn @ self._about + displacement[:dim])
        return Transform.about(self._about, pose, *rates)

    def _driven(self, body: Body) -> Body:
        if body.name != self.on:
            return body
        displacement, velocity, _ = self._whole(0.0)
        if (
            body.displacement.any()
            or body.velocity.any()
            or (body.has_shape and displacement.any())
        ):
            raise InputError(f"the part '{self.name}': '{self.on}' must start where it is drawn")
        turns = self._size > self._dim
        return replace(
            body,
            reference=self._about if turns else body.reference,
            freedoms=np.eye(len(velocity))[:, : None if turns else self._dim],
            displacement=displacement,
            velocity=velocity,
            prescribed=lambda time: self._whole(time)[1],
        )


class _AlongAxis(NamedTuple):
    """One component of a driven tank's translation, as a shake of its frame."""

    motion: Callable[[float], np.ndarray]
    axis: int
    longest_step: float = np.inf

    def displacement(self, time: float) -> float:
        return self.motion(time)[0, self.axis]

    def acceleration(self, time: float) -> float:
        return self.motion(time)[2, self.axis]


class _Turning(NamedTuple):
    """A driven tank's whole motion, as a turn of its frame."""

    transform: Callable[[float], Transform]
    longest_step: float = np.inf
