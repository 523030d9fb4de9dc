"""One rigid body's equations of motion, whatever steps them."""

from collections.abc import Sequence

import numpy as np

from ....meshes.solids.motion import Pose, rigid_loads, rigid_motions, skew, turn_matrix
from ...physics.bodies import Body
from ...physics.frame import Apparent
from ...probes.kinds import Kind, Probe
from ..oscillators import Kinematics

# In a vacuum, which the liquid's added mass only lengthens. A line that snaps taut needs only to
# be stable.
_STEPS_A_PERIOD, _STEPS_A_SNAP = 50, 12
# The step of a central difference, in radians.
_SMALL_TURN = 1e-5


class RigidBody:
    """A `displacement` is that of the reference point, and then a rotation vector. `preload` is a
    constant load, which springs may carry at rest."""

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
        """Where the reference point is."""
        return self.given.reference + displacement[: self.dim]

    def mass_matrix(self, displacement: np.ndarray) -> np.ndarray:
        motions = rigid_motions(
            self.pose(displacement).placed(self._points) - self.pivot(displacement)
        )
        return self._share * np.einsum("naf,nag->fg", motions, motions)

    def own_loads(
        self, displacement: np.ndarray, velocity: np.ndarray, frame: Apparent, time: float
    ) -> np.ndarray:
        """All but those of the liquid, the dampers and any contact."""
        body, pose, pivot = self.given, self.pose(displacement), self.pivot(displacement)
        points, spin = pose.placed(self._points), skew(velocity[self.dim :])
        arms = points - pivot
        forces = frame.at(points, rigid_motions(arms) @ velocity) - arms @ (spin @ spin).T
        loads = self._share * rigid_loads(arms, forces) - body.stiffness * displacement
        for line, tension in zip(body.moorings, self.tensions(displacement), strict=True):
            end = pose.placed(line.at)
            way = (line.anchor - end) / max(float(np.linalg.norm(line.anchor - end)), 1e-300)
            loads += rigid_loads((end - pivot)[None], tension * way[None])
        return loads + self.preload + (body.load(np.zeros((1, 0)), time)[0] if body.load else 0.0)

    def tensions(self, displacement: np.ndarray) -> list[float]:
        pose, tensions = self.pose(displacement), []
        for line in self.given.moorings:
            stretch = float(np.linalg.norm(line.anchor - pose.placed(line.at))) - line.length
            tensions.append(line.stiffness * (max(stretch, 0.0) if line.goes_slack else stretch))
        return tensions

    def line_stiffness(self, displacement: np.ndarray) -> np.ndarray:
        """The matrix of the moorings' stretching, as if all were taut."""
        pose, stiffness = self.pose(displacement), np.zeros((len(displacement),) * 2)
        for line in self.given.moorings:
            end = pose.placed(line.at)
            way = (line.anchor - end) / max(float(np.linalg.norm(line.anchor - end)), 1e-300)
            pull = way @ rigid_motions((end - self.pivot(displacement))[None])[0]
            stiffness += line.stiffness * np.outer(pull, pull)
        return stiffness

    def fastest_frequency(self, displacement: np.ndarray, stiffness: np.ndarray) -> float:
        """In a vacuum (rad/s)."""
        free = self.given.freedoms
        mass = free.T @ self.mass_matrix(displacement) @ free
        squares = np.linalg.eigvals(np.linalg.solve(mass, free.T @ stiffness @ free)).real
        return float(np.sqrt(squares.max(initial=0)))

    def longest_step(self, displacement: np.ndarray) -> float:
        """That resolves its springs, its lines and its sliders."""
        rates = [
            _STEPS_A_PERIOD * self.fastest_frequency(displacement, np.diag(self.given.stiffness)),
            _STEPS_A_SNAP * self.fastest_frequency(displacement, self.line_stiffness(displacement)),
        ]
        steps = [slider.displacement.longest_step for slider in self.given.sliders]
        return min([2 * np.pi / max(*rates, 1e-300), *steps]) if any(rates) or steps else np.inf

    def moved(self, displacement: np.ndarray, change: np.ndarray) -> np.ndarray:
        """After a further translation and rotation. Whole turns add up."""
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
        """The velocity and the acceleration, from the displacement's own derivatives."""
        tangent = self._tangent(displacement)
        velocity, acceleration = tangent @ rate, tangent @ second
        if self.dim == 3 and (speed := np.linalg.norm(rate[3:])):
            instant = _SMALL_TURN / speed
            late, early = (self._tangent(displacement + t * rate) for t in (instant, -instant))
            acceleration += (late - early) @ rate / (2 * instant)
        return velocity, acceleration

    def rate_of(self, displacement: np.ndarray, velocity: np.ndarray) -> np.ndarray:
        """That of the displacement."""
        return np.linalg.solve(self._tangent(displacement), velocity)

    def trial_within(
        self,
        kinematics: Kinematics,
        guess: np.ndarray,
        loads: np.ndarray,
        frame: Apparent,
        time: float,
    ) -> np.ndarray:
        """For a method that steps the displacement's rate with its own unknowns: a better one than
        the `guess`, by a step of Newton's method."""
        body, (d, _, a), free = self.given, kinematics, self.given.freedoms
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
        """A displacement is that of the probe's point, or else of the centre of mass."""
        if probe.kind == Kind.ROTATION:
            return displacement[self.dim :]
        if probe.kind == Kind.TENSION:
            names = [line.name for line in self.given.moorings]
            return np.array([self.tensions(displacement)[names.index(probe.on[0])]])
        point = np.array(probe.at) if probe.at else self.given.centre
        arm, turn = point - self.given.reference, turn_matrix(displacement[self.dim :])
        return displacement[: self.dim] + (turn @ arm - arm)

    def answers_to(self, probe: Probe) -> bool:
        if probe.kind == Kind.TENSION:
            return any(probe.on == (line.name,) for line in self.given.moorings)
        return probe.on in ((self.given.name,), (self.given.boundary,))

    def _tangent(self, displacement: np.ndarray) -> np.ndarray:
        """In 3D the rate of a rotation vector is not quite the angular velocity."""
        tangent = np.eye(len(displacement))
        if self.dim == 3 and (angle := np.linalg.norm(displacement[3:])):
            across = skew(displacement[3:])
            cubic = (1 - np.sinc(angle / np.pi)) / angle**2 if angle > 1e-4 else 1 / 6
            tangent[3:, 3:] += (
                np.sinc(angle / (2 * np.pi)) ** 2 / 2 * across + cubic * across @ across
            )
        return tangent


def body_of(probe: Probe, bodies: Sequence[RigidBody]) -> int:
    """The number of the one that it names, or else of the one whose shape is drawn nearest."""
    if probe.on:
        return [body.answers_to(probe) for body in bodies].index(True)
    point = np.array([probe.at])
    gaps = [min((s.distance(point)[0][0] for s in b.given.shapes), default=0) for b in bodies]
    return int(np.argmin(gaps))
