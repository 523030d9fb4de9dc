"""The cylinder that moves: rigid on springs, or with a spring at each node of its surface.

Every rank holds the whole surface. Its arrays have the shape (components, angles[, spans]).
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....core.collective import total
from ....core.errors import InputError, RunFailure
from ....core.wording import refuse_unknown
from ....meshes.solids.motion import rigid_loads
from ....meshes.structured import interpolate
from ...physics.bodies import Body
from ...physics.frame import Apparent
from ...physics.problem import Skin
from ...probes.kinds import Kind, Probe
from ...structures.newmark import Newmark
from ...structures.oscillators import Motion, Oscillators
from ...structures.skin import ElasticSkin
from ...structures.sprung_mass import SprungMass
from ...structures.structure import Immersed
from ..fluid import Fluid
from .geometry import RingGeometry


class Cylinder(Immersed[Fluid]):
    """Ties a structure to the grid's innermost nodes. It cannot move along its own axis. `alpha`
    is HHT's."""

    structure: Oscillators

    def __init__(self, geometry: RingGeometry, given: Body | Skin, alpha: float) -> None:
        self._geometry, self._grid, dim = geometry, geometry.grid, geometry.grid.dim
        self._skin, grid = given if isinstance(given, Skin) else None, geometry.grid
        self.shape = (dim, grid.counts[1], *(count + 1 for count in grid.counts[2:]))
        self._rest = grid.nodes([np.zeros(1, int), *map(np.arange, self.shape[1:])])[:, 0]
        self._span_axis = 1 if grid.is_lying else 2
        side = 2 * grid.lines[0][0] * np.sin(np.pi / grid.counts[1])
        face_areas = side * (np.diff(grid.lines[2]) if dim == 3 else 1.0) * np.ones(grid.counts[1:])
        self._node_areas = self._to_nodes(face_areas[None])
        gaps = [np.full(grid.counts[1], side), *map(np.diff, grid.lines[2:])]
        rule, across = Newmark.hht(alpha), np.arange(dim) != self._span_axis
        if isinstance(given, Body):
            self.structure = self._sprung = SprungMass(given, rule, given.is_free[:dim] & across)
            self.mass, self.areal_mass = given.mass, given.mass / face_areas.sum()
        else:
            self.structure, self.areal_mass = ElasticSkin(given, rule, gaps, across), given.mass
        try:
            geometry.place(self._everywhere(self.motion.displacement))
        except RunFailure as error:
            raise InputError(f"at the start, {error}") from None
        self._move_wall(self.motion.velocity, self.motion.acceleration)

    @property
    def motion(self) -> Motion:
        """Return the surface's motion. A rigid cylinder's has one entry along each surface axis."""
        shape = self.shape if self._skin else (-1, *[1] * (self._grid.dim - 1))
        return Motion(*(values.reshape(shape) for values in self.structure.motion))

    def drift(self, time: float, step: float, first_kick: float) -> None:
        now = self.motion
        ahead = now.displacement + step * now.velocity + step**2 / 2 * now.acceleration
        if self._skin:
            self._refuse_crossing(ahead)
        self._geometry.place(self._everywhere(ahead))

    def begin(self, liquid: Fluid, step: float) -> np.ndarray:
        if not self._skin:
            self._sprung.time = liquid.kick.time
        self.structure.begin(step)
        return self.motion.acceleration.ravel()

    def drive(self, liquid: Fluid, acceleration: np.ndarray) -> None:
        old, (_, drift, step, _) = self.motion, liquid.kick
        acceleration = acceleration.reshape(old.acceleration.shape)
        # The wall's velocity runs half a step ahead, as the flow's does.
        gained = drift / 2 * old.acceleration + (drift + step) / 2 * acceleration
        self._move_wall(old.velocity + gained, acceleration)

    def loads(self, liquid: Fluid) -> np.ndarray:
        """Return one force, or the traction at each node of a skin.

        Unless a skin's nodes are joined, the pressure acts on the faces as they lie at rest. If it
        turned with them, the skin would buckle on cells narrower than p/K.
        """
        forces, skin = np.zeros((self._grid.dim, *self._grid.counts[1:])), self._skin
        if side := self._geometry.cylinder:
            areas = side.areas if skin and skin.is_joined else side.rest_areas
            on_faces = liquid.loads.on_faces(side, areas)
            if skin and skin.filled:
                on_faces -= liquid.projection.still(side.points[-1]) * areas
            forces[:, *side.places[side.is_own, 1:].T] = on_faces[:, side.is_own]
        forces = total(self._geometry.block.comm, forces)
        if skin:
            return self._to_nodes(forces) / self._node_areas
        return forces.reshape(self._grid.dim, -1).sum(axis=1)

    def inertial_loads(self, frame: Apparent, about: np.ndarray) -> np.ndarray:
        sprung = self._sprung
        force = sprung.weight(frame) - self.mass * sprung.latest.acceleration
        return rigid_loads(sprung.centre[None] - about, force[None])

    def longest_step(self, step: float) -> float:
        """Limit the step by the moorings, which unlike the springs are explicit."""
        if self._skin:
            return step
        return min(step, self._sprung.rigid.mooring_step(self._displacement))

    def distance(self, probe: Probe) -> float:
        if not self._skin and (probe.kind != Kind.DISPLACEMENT or probe.on == ("support",)):
            return np.inf if probe.kind == Kind.ROTATION else self._sprung.rigid.distance(probe)
        gaps = np.linalg.norm(self._rest.reshape(self._grid.dim, -1).T - (probe.at or 0), axis=1)
        return gaps.min() if probe.at else 0.0

    def sample(self, probe: Probe) -> np.ndarray:
        """A displacement is that of the surface nearest to a point at rest, or else the mean."""
        if probe.kind == Kind.TENSION:
            return self._sprung.rigid.sample(probe, self._displacement)
        names = ["cylinder"] if self._skin else [self._sprung.rigid.given.name, "cylinder"]
        refuse_unknown(probe.on, names, "structure", f"probe '{probe.name}'")
        moved = self._everywhere(self.motion.displacement)
        if not probe.at:
            return moved.reshape(len(moved), -1).mean(axis=1)
        closed = np.concatenate([moved, moved[:, :1]], axis=1)
        return interpolate(closed, self._grid.locate(np.array([probe.at]))[:, 1:])[0]

    def state(self) -> dict[str, Any]:
        surface = np.array(self._geometry.displacement)
        return self.motion._asdict() | {"surface": surface, "wall_velocity": self._wall_velocity}

    def restore(self, stored: Mapping[str, Any]) -> None:
        super().restore(stored)
        self._geometry.place(stored["surface"])
        self._move_wall(stored["wall_velocity"], self.motion.acceleration)

    @property
    def _displacement(self) -> np.ndarray:
        return self._sprung.whole(self._sprung.motion.displacement)

    def _everywhere(self, values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(values, self.shape)

    def _move_wall(self, velocity: np.ndarray, acceleration: np.ndarray) -> None:
        self._wall_velocity, self._geometry.surface_velocity = velocity, self._everywhere(velocity)
        if side := self._geometry.cylinder:
            side.velocity[:] = self._on_faces(velocity, side.places)
            side.acceleration = self._on_faces(acceleration, side.places)

    def _on_faces(self, values: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Average nodal values onto the faces of the cells with these indices."""
        values = self._everywhere(values)
        means = (values + np.roll(values, -1, axis=1)) / 2
        around = places[:, 1] % self.shape[1]
        if self._grid.dim == 2:
            return means[:, around]
        return (means[..., 1:] + means[..., :-1])[
            :, around, places[:, 2].clip(0, self.shape[2] - 2)
        ] / 2

    def _refuse_crossing(self, displacement: np.ndarray) -> None:
        points = (self._rest + displacement).reshape(*self.shape[:2], -1)
        x, y = np.delete(points, self._span_axis, axis=0) if len(points) == 3 else points
        rings = (x + 1j * y).T
        seen = rings - rings.mean(axis=1, keepdims=True)
        turns = np.angle(np.roll(seen, -1, axis=1) / seen)
        # A ring that is star-shaped about its centre does not cross itself.
        for index in np.flatnonzero((turns.min(axis=1) <= 0) & (turns.max(axis=1) >= 0)):
            if (node := first_crossing(rings[index])) is not None:
                raise RunFailure(
                    "the cylinder's surface crosses itself near "
                    f"{points[:, node, index].round(4).tolist()}. "
                    "Raise skin.stiffness or skin.tension"
                )

    def _to_nodes(self, on_faces: np.ndarray) -> np.ndarray:
        shared = (on_faces + np.roll(on_faces, 1, axis=1)) / 2
        if self._grid.dim == 2:
            return shared
        padded = np.pad(shared, [(0, 0), (0, 0), (1, 1)])
        return (padded[..., 1:] + padded[..., :-1]) / 2


def first_crossing(polygon: np.ndarray) -> int | None:
    """Return the first side of a closed polygon of complex points that another side crosses."""
    sides = np.roll(polygon, -1) - polygon
    before = ((polygon - polygon[:, None]) * sides[:, None].conj()).imag
    straddles = before * np.roll(before, -1, axis=1) < -1e-24 * np.abs(sides).max() ** 4
    crossed = np.flatnonzero((straddles & straddles.T).any(axis=1))
    return int(crossed[0]) if len(crossed) else None
