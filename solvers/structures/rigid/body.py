"""One rigid body's equations of motion, whatever steps them."""

from collections.abc import Callable, Sequence

from mpi4py import MPI

import numpy as np

from ....meshes.solids.motion import Pose, rigid_loads, rigid_motions, skew, turn_matrix
from ...parts.picture import RigidPicture
from ...physics.bodies import Body, Mooring
from ...physics.frame import Apparent
from ...probes.kinds import Kind, Probe
from ...protocol import Snapshot
from ..oscillators import Kinematics

# Steps in a natural period in a vacuum, which added mass only lengthens; and in that of a line that
# snaps taut, which need only be stable.
_STEPS_A_PERIOD, _STEPS_A_SNAP = 50, 12
# The step of a central difference, in radians.
_SMALL_TURN = 1e-5


class RigidBody:
    """A rigid body. A `displacement` is the reference point's, followed by a rotation vector.
    `preload` is a constant load, which springs may carry at rest."""

    def __init__(self, body: Body) -> None:
        self.given, self.dim, self.preload = body, body.dim, np.zeros_like(body.displacement)
        # Equal masses at these points have the body's mass, centre and inertia. So the inertial
        # terms of any motion of it and of the tank are sums over them.
        inertia, dim = body.inertia, body.dim
        moments = inertia / 2 * np.eye(2) if dim == 2 else inertia.trace() / 2 * np.eye(3) - inertia
        squares, axes = np.linalg.eigh(moments)
        arms = (axes * np.sqrt(dim * squares.clip(min=0) / body.mass)).T
        self._points, self._share = body.centre + np.vstack([arms, -arms]), body.mass / (2 * dim)

    def pose(self, displacement: np.ndarray) -> Pose:
        turn, reference = turn_matrix(displacement[self.dim :]), self.given.reference
        return Pose(turn, reference + displacement[: self.dim] - turn @ reference)

    def pivot(self, displacement: np.ndarray) -> np.ndarray:
        """Return the position of the reference point."""
        return self.given.reference + displacement[: self.dim]

    def mass_matrix(self, displacement: np.ndarray) -> np.ndarray:
        motions = rigid_motions(
            self.pose(displacement).placed(self._points) - self.pivot(displacement)
        )
        return self._share * np.einsum("naf,nag->fg", motions, motions)

    def weight(self, displacement: np.ndarray, velocity: np.ndarray, frame: Apparent) -> np.ndarray:
        """Return the frame's load on it, with the gyroscopic terms of its own spin."""
        points, spin = self.pose(displacement).placed(self._points), skew(velocity[self.dim :])
        arms = points - self.pivot(displacement)
        forces = frame.at(points, rigid_motions(arms) @ velocity) - arms @ (spin @ spin).T
        return self._share * rigid_loads(arms, forces)

    def own_loads(
        self, displacement: np.ndarray, velocity: np.ndarray, frame: Apparent, time: float
    ) -> np.ndarray:
        """Return all its loads but those of the liquid, the dampers and any contact."""
        loads = self.weight(displacement, velocity, frame) - self.given.stiffness * displacement
        return self.with_applied_loads(loads, displacement, velocity, time)

    def with_applied_loads(
        self, loads: np.ndarray, displacement: np.ndarray, velocity: np.ndarray, time: float
    ) -> np.ndarray:
        """Add the loads of its moorings, its preload, its formulas and its controllers."""
        body = self.given
        for feedback in body.feedback:
            loads = loads + feedback(time, displacement, velocity)
        for line, tension in zip(body.moorings, self.tensions(displacement), strict=True):
            loads = loads + tension * self._pull(line, displacement)
        return loads + self.preload + (body.load(np.zeros((1, 0)), time)[0] if body.load else 0.0)

    def observe(self, displacement: np.ndarray, velocity: np.ndarray, time: float) -> None:
        """Show its controllers the motion that a step has ended with."""
        for feedback in self.given.feedback:
            feedback(time, displacement, velocity)

    def tensions(self, displacement: np.ndarray) -> list[float]:
        tensions = []
        for line in self.given.moorings:
            end = self.pose(displacement).placed(line.at)
            stretch = float(np.linalg.norm(line.anchor - end)) - line.length
            tensions.append(line.stiffness * (max(stretch, 0.0) if line.goes_slack else stretch))
        return tensions

    def line_stiffness(self, displacement: np.ndarray) -> np.ndarray:
        """Return the moorings' stiffness matrix, as if all lines were taut."""
        stiffness = np.zeros((len(displacement),) * 2)
        for line in self.given.moorings:
            pull = self._pull(line, displacement)
            stiffness += line.stiffness * np.outer(pull, pull)
        return stiffness

    def _pull(self, line: Mooring, displacement: np.ndarray) -> np.ndarray:
        """Return the load of a unit tension in a mooring."""
        end = self.pose(displacement).placed(line.at)
        way = (line.anchor - end) / max(float(np.linalg.norm(line.anchor - end)), 1e-300)
        return rigid_loads((end - self.pivot(displacement))[None], way[None])

    def fastest_frequency(self, displacement: np.ndarray, stiffness: np.ndarray) -> float:
        """Return the highest natural frequency in a vacuum (rad/s)."""
        free = self.given.freedoms
        mass = free.T @ self.mass_matrix(displacement) @ free
        squares = np.linalg.eigvals(np.linalg.solve(mass, free.T @ stiffness @ free)).real
        return float(np.sqrt(squares.max(initial=0)))

    def longest_step(self, displacement: np.ndarray) -> float:
        """Return the longest step that resolves its springs, its moorings and its sliders."""
        omega = self.fastest_frequency(displacement, np.diag(self.given.stiffness))
        steps = [slider.displacement.longest_step for slider in self.given.sliders]
        springs = 2 * np.pi / (_STEPS_A_PERIOD * omega) if omega else np.inf
        return min(springs, self.mooring_step(displacement), *steps)

    def mooring_step(self, displacement: np.ndarray) -> float:
        if not self.given.moorings:
            return np.inf
        omega = self.fastest_frequency(displacement, self.line_stiffness(displacement))
        return 2 * np.pi / (_STEPS_A_SNAP * omega) if omega else np.inf

    def moved(self, displacement: np.ndarray, change: np.ndarray) -> np.ndarray:
        """Return the displacement after a further translation and rotation. Whole turns
        accumulate."""
        moved = displacement + change
        if self.dim == 3 and np.cross(displacement[3:], change[3:]).any():
            from scipy.spatial.transform import Rotation

            turns = Rotation.from_rotvec(np.array([change[3:], displacement[3:]]))
            rotation = (turns[0] * turns[1]).as_rotvec()
            axis = rotation / max(float(np.linalg.norm(rotation)), 1e-300)
            whole = np.rint((moved[3:] - rotation) @ axis / (2 * np.pi))
            moved[3:] = rotation + 2 * np.pi * whole * axis
        return moved

    def rates(
        self, displacement: np.ndarray, rate: np.ndarray, second: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the velocity and the acceleration, from the displacement's time derivatives."""
        tangent = self._tangent(displacement)
        velocity, acceleration = tangent @ rate, tangent @ second
        if self.dim == 3 and (speed := np.linalg.norm(rate[3:])):
            instant = _SMALL_TURN / speed
            late, early = (self._tangent(displacement + t * rate) for t in (instant, -instant))
            acceleration += (late - early) @ rate / (2 * instant)
        return velocity, acceleration

    def rate_of(self, displacement: np.ndarray, velocity: np.ndarray) -> np.ndarray:
        """Return the displacement's time derivative for this velocity."""
        return np.linalg.solve(self._tangent(displacement), velocity)

    def trial_within(
        self,
        kinematics: Kinematics,
        guess: np.ndarray,
        loads: np.ndarray,
        frame: Apparent,
        time: float,
    ) -> np.ndarray:
        """Improve the `guess` by one Newton step, for a method that solves for the displacement's
        rate together with its own unknowns."""
        body, (d, _, a), free = self.given, kinematics, self.given.freedoms
        if body.prescribed:
            return body.prescribed(time)
        displacement = d.offset + d.slope * guess
        velocity, acceleration = self.rates(displacement, guess, a.offset + a.slope * guess)
        mass = self.mass_matrix(displacement)
        imbalance = loads + self.own_loads(displacement, velocity, frame, time)
        imbalance -= mass @ acceleration + body.damping * velocity
        resistance = (a.slope * mass + np.diag(body.damping)) @ self._tangent(displacement)
        resistance += d.slope * np.diag(body.stiffness)
        resistance = free.T @ resistance @ free
        rates = free.T @ guess + np.linalg.solve(resistance, free.T @ imbalance)
        if body.hinge_friction:
            rates -= rates.clip(*np.array([-1, 1]) * body.hinge_friction / resistance[0, 0])
        return free @ rates

    def sample(self, probe: Probe, displacement: np.ndarray) -> np.ndarray:
        """Read a probe. A displacement is that of the probe's point, or else of the centre of
        mass."""
        if probe.kind == Kind.ROTATION:
            return displacement[self.dim :]
        if probe.kind == Kind.TENSION:
            names = [line.name for line in self.given.moorings]
            return np.array([self.tensions(displacement)[names.index(probe.on[0])]])
        point = np.array(probe.at) if probe.at else self.given.centre
        arm, turn = point - self.given.reference, turn_matrix(displacement[self.dim :])
        return displacement[: self.dim] + (turn @ arm - arm)

    def distance(self, probe: Probe) -> float:
        """Return how far its drawn shape is from a probe's point, or zero if the probe names it."""
        if probe.kind not in (Kind.DISPLACEMENT, Kind.ROTATION, Kind.TENSION):
            return np.inf
        if probe.on:
            return 0.0 if self._answers_to(probe) else np.inf
        point = np.array([probe.at])
        return min((shape.distance(point)[0][0] for shape in self.given.shapes), default=0.0)

    def _answers_to(self, probe: Probe) -> bool:
        if probe.kind == Kind.TENSION:
            return any(probe.on == (line.name,) for line in self.given.moorings)
        return probe.on in ((self.given.name,), (self.given.boundary,))

    def _tangent(self, displacement: np.ndarray) -> np.ndarray:
        """Return the map from a rotation vector's rate to the angular velocity, which differ in
        3D."""
        tangent = np.eye(len(displacement))
        if self.dim == 3 and (angle := np.linalg.norm(displacement[3:])):
            across = skew(displacement[3:])
            cubic = (1 - np.sinc(angle / np.pi)) / angle**2 if angle > 1e-4 else 1 / 6
            tangent[3:, 3:] += (
                np.sinc(angle / (2 * np.pi)) ** 2 / 2 * across + cubic * across @ across
            )
        return tangent


def body_of(probe: Probe, bodies: Sequence[RigidBody]) -> int:
    """Return the number of the body that a probe names, or else of the one drawn nearest to it."""
    return int(np.argmin([body.distance(probe) for body in bodies])) if len(bodies) > 1 else 0


def body_picture(bodies: Sequence[RigidBody]) -> Callable[..., dict[str, Snapshot]]:
    """Return a function that draws the bodies, given a communicator and their rows of displacement
    and of velocity."""
    picture = RigidPicture([body.given.shapes for body in bodies], range(len(bodies)))

    def draw(comm: MPI.Comm, *rows: np.ndarray) -> dict[str, Snapshot]:
        each = zip(bodies, *rows, strict=True)
        motions = [(body.pose(d), body.pivot(d), v) for body, d, v in each]
        return {"bodies": picture.snapshot(comm, motions, "body")}

    return draw
