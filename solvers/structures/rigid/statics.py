"""A body in still, open water: where it comes to rest, how stably, and how it swings about that."""

import functools
from collections.abc import Callable

import numpy as np

from ....meshes.solids.flotation import Hull, added_mass, surface_of
from ....meshes.solids.hollows import hollow_of
from ....meshes.solids.motion import rigid_loads
from ....meshes.solids.shapes import Shape
from ...physics.bodies import Body
from ...physics.frame import Apparent
from .body import RigidBody

# The step of central differences: in radians, and as a fraction of the body's size.
_SMALL = 1e-5
# A heeling body is followed in steps of this many radians.
_HEEL_STEP = np.radians(3)
# A mode whose squared frequency is under this fraction of g / size has no restoring force.
_NEUTRAL = 2e-3


@functools.lru_cache(maxsize=50)
def _hull_of(shapes: tuple[Shape, ...]) -> Hull:
    facets, weights = surface_of(shapes)
    if (hollow := hollow_of(shapes)).exists:  # An open hull is dry inside.
        weights = weights * ~hollow.faces_inward(facets)
    return Hull(facets, weights)


class Statics:
    """A body's hydrostatics, in liquid of this `density` between the heights `floor` and
    `level`."""

    def __init__(self, body: Body, density: float, gravity: float, heights: np.ndarray) -> None:
        self.body, self._density, self._gravity = RigidBody(body), density, gravity
        self._floor, self._level = heights
        self._hull, self._up = _hull_of(body.shapes), body.dim - 1
        self.size = float(np.ptp(np.vstack([shape.bounds for shape in body.shapes]), axis=0).max())

    def heights(self, displacement: np.ndarray) -> tuple[float, float]:
        """Return the heights of its keel and its top."""
        heights = self._hull.heights(self.body.pose(displacement))
        return float(heights.min()), float(heights.max())

    def buoyancy(self, displacement: np.ndarray) -> np.ndarray:
        volume, centre = self._hull.displaced(self.body.pose(displacement), self._level)
        force = self._density * self._gravity * volume * np.eye(self._up + 1)[-1:]
        return rigid_loads(centre[None] - self.body.pivot(displacement), force)

    def loads(self, displacement: np.ndarray) -> np.ndarray:
        weight = Apparent.everywhere(-self._gravity * np.eye(self._up + 1)[-1])
        own = self.body.own_loads(displacement, 0 * displacement, weight, 0.0)
        return own + self.buoyancy(displacement)

    def afloat(self, displacement: np.ndarray) -> np.ndarray | None:
        """Return the displacement at which its vertical loads balance, or None if it sinks."""
        from scipy.optimize import brentq

        up = np.eye(len(displacement))[self._up]
        if not self.body.given.is_free[self._up]:
            return displacement

        def lift(rise: float) -> float:
            return self.loads(displacement + rise * up)[self._up]

        keel = self.heights(displacement)[0]
        lowest, highest = self._floor - keel, max(self._level - keel, 0.0) + self.size
        if lift(lowest) < 0:
            return None
        if not np.isfinite(highest) or lift(highest) >= 0:
            return displacement
        return displacement + up * brentq(lift, lowest, highest, xtol=1e-10 * self.size)

    def metacentric_height(self, displacement: np.ndarray, freedom: int) -> float:
        """Return the distance from the centre of mass up to the metacentre, for a heel in this
        freedom at a constant displaced volume."""
        body, pose, up = self.body, self.body.pose(displacement), self._up
        stiffness = self._stiffness(displacement, self.buoyancy)
        righting = stiffness[freedom, freedom]
        if stiffness[up, up] > _SMALL * self._density * self._gravity * self.size**up:
            righting -= stiffness[freedom, up] * stiffness[up, freedom] / stiffness[up, up]
        above = (pose.placed(body.given.centre) - body.pivot(displacement))[-1]
        return float(righting / self.buoyancy(displacement)[up] - above)

    def righting(self, displacement: np.ndarray, turn: np.ndarray) -> float:
        """Return the moment that a radian of this turn about the pivot brings against itself."""
        return float(turn @ self._stiffness(displacement, self.loads) @ turn)

    def heel(self, displacement: np.ndarray, turn: np.ndarray) -> float | None:
        """Return how many radians of this turn bring it to rest; None if it grounds."""
        from scipy.optimize import brentq

        def moment(angle: float) -> float:
            turned = self.body.moved(displacement, angle * turn)
            return np.nan if (rest := self.afloat(turned)) is None else self.loads(rest) @ turn

        small = _HEEL_STEP / 100
        way = 1.0 if moment(small) >= -moment(-small) - 1e-6 * abs(moment(small)) else -1.0
        if way * moment(way * small) <= 0:
            return 0.0
        for angle in way * (small + _HEEL_STEP * np.arange(int(2 * np.pi / _HEEL_STEP))):
            if np.isnan(beyond := moment(angle + way * _HEEL_STEP)):
                break
            if way * beyond <= 0:
                return float(brentq(moment, angle, angle + way * _HEEL_STEP, xtol=1e-5))
        return None

    def periods(self, displacement: np.ndarray) -> list[tuple[int, float]]:
        """Return the period of each stable mode, with its dominant freedom."""
        body, free = self.body, self.body.given.freedoms
        facets, pivot = body.pose(displacement).placed(self._hull.facets), body.pivot(displacement)
        mass = body.mass_matrix(displacement)
        mass += self._density * added_mass(facets, self._hull.weights, self._level, pivot)
        stiffness = free.T @ self._stiffness(displacement, self.loads) @ free
        squares, modes = np.linalg.eig(np.linalg.solve(free.T @ mass @ free, stiffness))
        motions = free @ modes.real
        shares = np.abs(motions * (mass @ motions))
        is_held = body.given.stiffness.any() or body.given.moorings
        least = 1e-9 * np.abs(squares).max() if is_held else _NEUTRAL * self._gravity / self.size
        found = zip(shares.argmax(axis=0).tolist(), squares.real, strict=True)
        return sorted(
            (most, 2 * np.pi / np.sqrt(square)) for most, square in found if square > least
        )

    def _stiffness(
        self, displacement: np.ndarray, loads: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        steps = _SMALL * np.where(np.arange(len(displacement)) <= self._up, self.size, 1.0)
        moved = self.body.moved
        return np.column_stack(
            [
                (loads(moved(displacement, -step)) - loads(moved(displacement, step)))
                / (2 * step.max())
                for step in np.diag(steps)
            ]
        )
