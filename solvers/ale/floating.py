"""How the mesh follows bodies that turn or float."""

from mpi4py import MPI

import numpy as np

from ...core.collective import largest
from ...core.errors import InputError, RunFailure
from ...meshes.solids.facets import lengths_of, unit
from ..structures.rigid.body import RigidBody
from .bodies import Bodies
from .fields import Fields
from .motion import ElasticMesh
from .walls import Walls

# A hull with a smaller slope at the waterline is too flat for the nodes to follow the surface.
_LEAST_RISE = 0.05
# Newton's steps, and their tolerance, for the height of the waterline's nodes on a curved hull.
_NEWTON_STEPS, _ROUND_OFF = 6, 1e-13
# Fractions of a body's size: the step of a central difference, and the waterline's tolerance.
_SMALL, _MOST_MISS = 1e-5, 5e-3
# Normals are sampled this far round a node, as a fraction of the size. On a smooth hull their mean
# is longer than the second number.
_EDGE_WIDTH, _SMOOTH = 1e-3, 0.999


class FloatingMotion:
    """The mesh's motion round floating bodies, whose nodes move with them. Where a body pierces the
    surface they also slide along it, so that the waterline has the surface's height. The rest of
    the mesh is elastic."""

    def __init__(self, fields: Fields, walls: Walls, bodies: Bodies, is_direct: bool) -> None:
        self._space = space = fields.space
        self._bodies, self._size = bodies, float(bodies.reach[:, -1].min())
        self._held = ElasticMesh(fields, walls, is_direct)
        self._on = [space.controls_on(facets) for facets in walls.bodies]
        self._on_bodies = np.any(self._on, axis=0)
        self._is_waterline = self._on_bodies & space.controls_on(walls.surface)
        self._sliding, self._misses = None, np.zeros(len(self._on))
        self._slides = np.zeros((space.size, space.dim))
        if space.comm.allreduce(bool(self._is_waterline.any()), MPI.LOR):
            self._sliding = ElasticMesh(fields, walls, is_direct, self._smooth_normals())
            self._slides[self._on_bodies] = self._sliding.slide[self._on_bodies]
        for body, on in zip(bodies.each, self._on, strict=True):
            if largest(space.comm, 1.0 * (self._slides[on & self._is_waterline, -1] < _LEAST_RISE)):
                raise InputError(
                    f"body '{body.given.name}' meets the surface at an edge, or nearly level. A "
                    'mesh cannot follow that. Set method.name = "cip" or "sph"'
                )

    def __call__(
        self, rise: np.ndarray, rise_rate: np.ndarray, displacements: np.ndarray, rates: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the controls' displacement and velocity."""
        speed = max(largest(self._space.comm, rise_rate), np.abs(rates * self._bodies.reach).max())
        instant = _SMALL * self._size / speed if speed else 1.0
        states = [(rise + t * rise_rate, displacements + t * rates) for t in (instant, -instant, 0)]

        def with_rate(values: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
            return values[2], (values[0] - values[1]) / (2 * instant)

        slid = slid_rate = np.zeros_like(self._slides)
        if self._sliding:
            # A body's drift is left out, since it would sweep the nodes into its wake.
            is_kept = np.arange(rates.shape[1]) >= self._space.dim - 1
            first = self._bodies.given("displacement")
            rigid = [
                self._imposed(up, np.where(is_kept, d, first), slid, is_rigid=True)
                for up, d in states
            ]
            slid, slid_rate = (
                self._sliding.extend(each + self._lift(up, each)) - each
                for each, up in zip(with_rate(rigid), (rise, rise_rate), strict=True)
            )
        imposed = [
            self._imposed(*state, slid + t * slid_rate, is_rigid=False)
            for state, t in zip(states, (instant, -instant, 0), strict=True)
        ]
        moved, velocity = map(self._held.extend, with_rate(imposed))
        return moved, velocity

    def check(self) -> None:
        """Raise RunFailure if the last call could not follow a body."""
        for body, miss in zip(self._bodies.each, self._misses, strict=True):
            if largest(self._space.comm, np.array([miss])) > _MOST_MISS * self._size:
                raise RunFailure(
                    f"the waterline has reached an edge of the body '{body.given.name}', which a "
                    'moving mesh cannot follow. Set method.name = "cip" or "sph"'
                )

    def _smooth_normals(self) -> np.ndarray:
        """Return the shapes' normals at the bodies' nodes, or zero at an edge. The corner planes of
        curved facets tilt irregularly, and nodes that slid along those would crowd together."""
        normals, rest = np.zeros_like(self._slides), self._space.control_points
        offsets = (
            _EDGE_WIDTH * self._size * np.vstack([np.eye(rest.shape[1]), -np.eye(rest.shape[1])])
        )
        for body, on in zip(self._bodies.each, self._on, strict=True):
            if body.given.has_shape and on.any():
                drawn = self._bodies.drawn(body, rest[on])
                around = np.array([_nearest(body, drawn + offset)[1] for offset in offsets])
                mean = around.mean(axis=0) @ body.pose(body.given.displacement).turn.T
                normals[on] = unit(mean) * (lengths_of(mean) > _SMOOTH)[:, None]
        return normals

    def _lift(self, rise: np.ndarray, rigid: np.ndarray) -> np.ndarray:
        """Estimate the lift that takes the waterline from its `rigid` motion to the surface."""
        lift, slides = np.zeros_like(rigid), self._slides[self._is_waterline]
        lift[self._is_waterline] = (
            slides * ((rise - rigid[:, -1])[self._is_waterline] / slides[:, -1])[:, None]
        )
        return lift

    def _imposed(
        self, rise: np.ndarray, displacements: np.ndarray, slid: np.ndarray, is_rigid: bool
    ) -> np.ndarray:
        """Return the boundary's displacement. Unless `is_rigid`, the bodies' nodes have `slid` so
        far."""
        rest, imposed = self._space.control_points, rise[:, None] * self._held.uphill
        for index, (body, on) in enumerate(zip(self._bodies.each, self._on, strict=True)):
            pose, drawn = body.pose(displacements[index]), self._bodies.drawn(body, rest[on])
            if self._sliding and not is_rigid:
                ways, steps = (
                    self._bodies.drawn(body, rest[on] + each[on]) - drawn
                    for each in (self._slides, slid)
                )
                at = self._is_waterline[on]
                slopes = (ways[at] @ pose.turn[-1]).clip(min=_LEAST_RISE)
                for _ in range(_NEWTON_STEPS):
                    points = pose.placed(_along_hull(body, drawn[at], steps[at]))
                    misses = (rest[:, -1] + rise)[on][at] - points[:, -1]
                    if np.abs(misses).max(initial=0) < _ROUND_OFF * self._size:
                        break
                    steps[at] += (misses / slopes)[:, None] * ways[at]
                # No step converges once the water is at the deck, so look a little way up the hull.
                ahead = _MOST_MISS * self._size
                near, far = (
                    pose.placed(_along_hull(body, drawn[at], steps[at] + n * ahead * ways[at]))
                    for n in (1, 2)
                )
                is_at_deck = ((far - near)[:, -1] < _LEAST_RISE / 2 * ahead).any()
                self._misses[index] = np.inf if is_at_deck else np.abs(misses).max(initial=0)
                drawn = _along_hull(body, drawn, steps)
            imposed[on] = pose.placed(drawn) - rest[on]
        return imposed


def _along_hull(body: RigidBody, points: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Return points of a body after these tangential steps along its hull. Without a shape it is
    taken to be flat."""
    if not (body.given.has_shape and len(points)):
        return points + steps
    gaps, normals = _nearest(body, np.vstack([points, points + steps]))
    before, after = np.split(gaps[:, None] * normals, 2)
    return points + steps - after + before


def _nearest(body: RigidBody, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distance to a body's shapes, and their normal."""
    gaps, normals = map(
        np.array, zip(*(s.distance(points) for s in body.given.shapes), strict=True)
    )
    nearest = gaps.argmin(axis=0), np.arange(len(points))
    return gaps[nearest], normals[nearest]
