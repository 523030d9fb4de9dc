"""The rigid bodies, or the tank's support, as unknowns of the method `ale`."""

from mpi4py import MPI

import numpy as np

from ...core.collective import bounds
from ...meshes.solids.motion import rigid_velocity
from ..physics.frame import Apparent
from ..physics.problem import Problem
from ..probes.kinds import Probe
from ..protocol import Snapshot
from ..structures.oscillators import Affine, Kinematics
from ..structures.rigid.body import RigidBody, body_picture
from ..structures.rigid.support import Support
from .equations import Equations
from .history import Stage


class Bodies:
    """The rigid bodies in the flow. Each has a row of unknowns: the rates of its displacement.
    Unless one turns, floats or has a shape, the rows omit the rotations and are `dim` wide. `reach`
    is the surface speed per unit of each unknown."""

    def __init__(self, equations: Equations, problem: Problem, volume: float) -> None:
        self._space = space = equations.space
        walls, self._frame, dim = equations.walls, problem.frame, space.dim
        self.support = (
            Support(problem, problem.liquid.density * volume) if problem.support else None
        )
        self.each = [self.support] if self.support else [*map(RigidBody, problem.bodies)]
        surfaces = [walls.boundaries.facets("slip", "no-slip")] if self.support else walls.bodies
        self._loads, self._carried = [*map(equations.wall_load, surfaces)], walls.carried
        self.only_translate = not (
            walls.has_floating_body or any(b.given.turns or b.given.has_shape for b in self.each)
        )
        self.shape = len(self.each), dim if self.only_translate else 3 * dim - 3
        self.reach = np.ones(self.shape)
        for reach, body, facets in zip(self.reach, self.each, surfaces, strict=True):
            corners = bounds(space.comm, space.rest_points[space.nodes_on(facets)])
            reach[dim:] = np.abs(corners - body.given.reference).max()
        has_shapes = any(body.given.has_shape for body in self.each)
        self._picture = body_picture(self.each) if has_shapes else None

    def given(self, name: str) -> np.ndarray:
        """Return the rows of the "displacement" or the "velocity" at time zero."""
        rows = [getattr(body.given, name) for body in self.each]
        if name == "velocity":
            rows = [
                b.rate_of(b.given.displacement, v) for b, v in zip(self.each, rows, strict=True)
            ]
        return np.reshape([row[: self.shape[1]] for row in rows], self.shape)

    def whole(self, rows: np.ndarray) -> np.ndarray:
        """Return the rows padded to all the freedoms, rotations included."""
        return np.pad(rows, [(0, 0), (0, 3 * self._space.dim - 3 - rows.shape[1])])

    def displacements(self, stage: Stage, rates: np.ndarray) -> np.ndarray:
        return stage.displacement_offset + stage.displacement_factor * rates

    def frame(self, stage: Stage, rates: np.ndarray, history: np.ndarray) -> Apparent:
        """Return the frame that the liquid feels. `history` holds the stage's history rows."""
        if not self.support:
            return self._frame.apparent(stage.time, self._space.dim)
        rows = self.displacements(stage, rates), rates, stage.rate_factor * (rates - history)
        displacement, rate, second = (self.whole(each)[0] for each in rows)
        return self.support.tank(
            stage.time, displacement, *self.support.rates(displacement, rate, second)
        )

    def carry(self, velocity: np.ndarray, displacements: np.ndarray, rates: np.ndarray) -> None:
        """Give the controls on each no-slip body that body's `velocity`."""
        rows = zip(
            self.each, self._carried, self.whole(displacements), self.whole(rates), strict=False
        )
        for body, controls, displacement, rate in rows:
            points = body.pose(displacement).placed(
                self.drawn(body, self._space.control_points[controls])
            )
            speeds = body.rates(displacement, rate, 0 * rate)[0]
            velocity[controls] = rigid_velocity(points - body.pivot(displacement), speeds)

    def drawn(self, body: RigidBody, points: np.ndarray) -> np.ndarray:
        """Return the points of the mesh at rest, moved to where the body's springs are slack. Gmsh
        meshes round a shape where it starts."""
        return body.pose(body.given.displacement).undone(points) if body.given.has_shape else points

    def trial(
        self,
        stage: Stage,
        rates: np.ndarray,
        history: np.ndarray,
        residual: np.ndarray,
        positions: np.ndarray,
    ) -> np.ndarray:
        """Return improved `rates`, from the flow's `residual` with its controls at these
        `positions`."""
        frame, found = self._frame.apparent(stage.time, self._space.dim), []
        rows = map(self.whole, (stage.displacement_offset, rates, history))
        for body, load, offset, rate, past in zip(self.each, self._loads, *rows, strict=True):
            displacement = offset + stage.displacement_factor * rate
            pivot = body.given.reference if self.support else body.pivot(displacement)
            loads = load.about(pivot, residual, positions)
            if self.support:
                tank = self.frame(stage, rates, history)
                loads = self.support.loads(loads, tank, stage.time, displacement)
            kinematics = stage_kinematics(stage, offset, past)
            found.append(body.trial_within(kinematics, rate, loads, frame, stage.time))
        return np.array(found)[:, : self.shape[1]]

    def observe(self, time: float, displacements: np.ndarray, rates: np.ndarray) -> None:
        for index, body in ((n, b) for n, b in enumerate(self.each) if b.given.feedback):
            displacement, rate = self.whole(displacements)[index], self.whole(rates)[index]
            body.observe(displacement, body.rates(displacement, rate, 0 * rate)[0], time)

    def sample(self, probe: Probe, index: int, displacements: np.ndarray) -> np.ndarray:
        return self.each[index].sample(probe, self.whole(displacements)[index])

    def snapshots(
        self, comm: MPI.Comm, displacements: np.ndarray, rates: np.ndarray
    ) -> dict[str, Snapshot]:
        if not self._picture:
            return {}
        rows = zip(self.each, displacements, rates, strict=True)
        velocities = np.array([body.rates(d, rate, 0 * rate)[0] for body, d, rate in rows])
        return self._picture(comm, displacements, velocities)


def stage_kinematics(stage: Stage, offset: np.ndarray, history: np.ndarray) -> Kinematics:
    """Return a structure's Kinematics, from its rows of the stage's offset and history."""
    return Kinematics(
        displacement=Affine(offset, stage.displacement_factor),
        velocity=Affine(0.0, 1.0),
        acceleration=Affine(-stage.rate_factor * history, stage.rate_factor),
    )
