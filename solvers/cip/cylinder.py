"""The cylinder that moves: rigid on springs, or with a spring at each node of its surface.

Every rank holds the whole surface. Its arrays have the shape (components, angles[, spans]).
"""

import numpy as np

from ...core.errors import RunFailure
from ...meshes.structured import Grid, interpolate
from ..physics.bodies import Body
from ..physics.problem import Skin
from ..structures.coupling import Coupling, CouplingSettings
from ..structures.newmark import Newmark
from ..structures.oscillators import Motion, Oscillators
from ..structures.skin import ElasticSkin
from ..structures.sprung_mass import SprungMass


class Cylinder:
    """Ties a structure to the grid's innermost nodes. It cannot move along its own axis.

    `skin` is None if it is rigid.
    """

    def __init__(self, grid: Grid, given: Body | Skin, settings: CouplingSettings) -> None:
        self._grid, self._is_rigid, dim = grid, isinstance(given, Body), grid.dim
        self.skin = given if isinstance(given, Skin) else None
        self.shape = (dim, grid.counts[1], *(count + 1 for count in grid.counts[2:]))
        self._rest = grid.nodes([np.zeros(1, int), *map(np.arange, self.shape[1:])])[:, 0]
        self._span_axis = 1 if grid.is_lying else 2
        side = 2 * grid.lines[0][0] * np.sin(np.pi / grid.counts[1])
        face_areas = side * (np.diff(grid.lines[2]) if dim == 3 else 1.0) * np.ones(grid.counts[1:])
        self._node_areas = self._to_nodes(face_areas[None])
        gaps = [np.full(grid.counts[1], side), *map(np.diff, grid.lines[2:])]
        rule, across = Newmark.hht(settings.alpha), np.arange(dim) != self._span_axis
        self.structure: Oscillators = (
            SprungMass(given, rule, given.is_free[:dim] & across)
            if isinstance(given, Body)
            else ElasticSkin(given, rule, gaps, across)
        )
        areal_mass = given.mass / (face_areas.sum() if self._is_rigid else 1.0)
        self.coupling = Coupling(self.structure, areal_mass, settings)

    @property
    def motion(self) -> Motion:
        """A rigid body's has one entry along each of the surface's axes."""
        shape = (-1, *[1] * (self._grid.dim - 1)) if self._is_rigid else self.shape
        return Motion(*(values.reshape(shape) for values in self.structure.motion))

    def everywhere(self, values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(values, self.shape)

    def loads(self, face_forces: np.ndarray) -> np.ndarray:
        """As the structure takes them: one force, or the traction at each node."""
        if self._is_rigid:
            return face_forces.reshape(self._grid.dim, -1).sum(axis=1)
        return self._to_nodes(face_forces) / self._node_areas

    def state(self) -> dict[str, np.ndarray]:
        return self.motion._asdict() | self.coupling.state()

    def restore(self, stored: dict[str, np.ndarray]) -> None:
        self.structure.restore(stored)
        self.coupling.restore(stored)

    def on_faces(self, values: np.ndarray, places: np.ndarray) -> np.ndarray:
        """The means of the nodes' values on the faces whose cells have these indices."""
        values = self.everywhere(values)
        means = (values + np.roll(values, -1, axis=1)) / 2
        around = places[:, 1] % self.shape[1]
        if self._grid.dim == 2:
            return means[:, around]
        return (means[..., 1:] + means[..., :-1])[
            :, around, places[:, 2].clip(0, self.shape[2] - 2)
        ] / 2

    def displacement_at(self, point: tuple[float, ...]) -> np.ndarray:
        """Of the surface nearest to a point at rest; with no point, the mean."""
        moved = self.everywhere(self.motion.displacement)
        if not point:
            return moved.reshape(len(moved), -1).mean(axis=1)
        closed = np.concatenate([moved, moved[:, :1]], axis=1)
        return interpolate(closed, self._grid.locate(np.array([point]))[:, 1:])[0]

    def refuse_crossing(self, displacement: np.ndarray) -> None:
        if self._is_rigid:
            return
        points = (self._rest + displacement).reshape(*self.shape[:2], -1)
        x, y = np.delete(points, self._span_axis, axis=0) if len(points) == 3 else points
        rings = (x + 1j * y).T
        seen = rings - rings.mean(axis=1, keepdims=True)
        turns = np.angle(np.roll(seen, -1, axis=1) / seen)
        # A ring that its own middle can see all of does not cross itself.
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
    """The first side of a closed polygon of complex points that another side crosses."""
    sides = np.roll(polygon, -1) - polygon
    before = ((polygon - polygon[:, None]) * sides[:, None].conj()).imag
    straddles = before * np.roll(before, -1, axis=1) < -1e-24 * np.abs(sides).max() ** 4
    crossed = np.flatnonzero((straddles & straddles.T).any(axis=1))
    return int(crossed[0]) if len(crossed) else None
