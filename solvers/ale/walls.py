"""How each wall's condition is imposed."""

import numpy as np

from ...core.errors import InputError
from ...meshes.domain import union
from ..fem.boundaries import Boundaries, ImposedValues, facing_axes, touch
from ..fem.space import LagrangeSpace
from ..physics.bodies import Body
from ..structures.deformable import Deformable

LEAST_UPWARD = 0.1
"""The least vertical component of a free surface's normal. A height cannot describe a steeper
one."""


class Walls:
    """Sorts the facets into those with imposed velocities and those held by Nitsche's method.

    Slip is imposed outright only where the normal is an axis. A no-slip wall that meets the free
    surface is held weakly: imposed outright, it would pin the waterline. `carried` marks the
    controls that take each body's velocity. The sides of a tank that `is_elastic` are all held
    weakly. The `rough` facets slip, with this `friction`. The `elastic` facets are those of each
    part of a `structure`, and are held weakly too.
    """

    def __init__(
        self,
        space: LagrangeSpace,
        boundaries: Boundaries,
        bodies: tuple[Body, ...],
        is_elastic: bool,
        structure: Deformable | None = None,
    ) -> None:
        self.boundaries = boundaries
        names = structure.names if structure else []
        self.elastic = [boundaries.named((name,), f"the structure '{name}'") for name in names]
        bending = union(self.elastic)
        self.elastic_slip, self.elastic_no_slip = (
            np.intersect1d(bending, boundaries.facets(kind)) for kind in ("slip", "no-slip")
        )
        if space.domain.count(np.setdiff1d(bending, boundaries.facets("slip", "no-slip"))):
            raise InputError(
                'a structure is a wall. Give its boundary the type "slip" or "no-slip"'
            )
        self.surface = boundaries.facets("free-surface")
        self.outflow = boundaries.facets("outflow")
        self.absorbing = boundaries.facets("absorbing")
        self.rough = union([part.facets for part in boundaries.parts if part.condition.friction])
        self.rough = np.setdiff1d(self.rough, bending)
        self.friction = max(part.condition.friction for part in boundaries.parts)
        self.has_floating_body = False
        self.bodies = [self._body_facets(space, boundaries, body) for body in bodies]
        self.has_surface = space.domain.count(self.surface) > 0
        self.is_moving = self.has_surface or bool(bodies or structure)
        self.is_closed = not (self.has_surface or space.domain.count(self.outflow))
        self.is_closed &= not (structure and structure.swells)
        no_slip = [part.facets for part in boundaries.parts if part.condition.kind == "no-slip"]
        no_slip = [np.setdiff1d(facets, bending) for facets in no_slip]
        self.weak_no_slip = union([part for part in no_slip if touch(space, part, self.surface)])
        moving = union(self.bodies)
        self.weak_no_slip = np.setdiff1d(self.weak_no_slip, moving)
        slip = np.setdiff1d(boundaries.facets("slip"), bending)
        upright = facing_axes(space, np.setdiff1d(slip, moving))
        if is_elastic:
            upright[:-1] = [slip[:0]] * (space.dim - 1)
        self.flat_slip = union(upright)
        self.weak_slip = np.setdiff1d(slip, self.flat_slip)
        wetted = facing_axes(space, self.weak_no_slip)
        if is_elastic:
            wetted[:-1] = [slip[:0]] * (space.dim - 1)
        # A floor never meets the waterline, whatever group it is in.
        self.weak_no_slip = np.setdiff1d(self.weak_no_slip, wetted[-1])
        stuck = np.setdiff1d(union(no_slip), self.weak_no_slip)
        self.held = union([stuck, boundaries.facets("velocity")])

        self.imposed = ImposedValues(space, space.dim)
        for part in boundaries.parts:
            if part.condition.kind == "velocity":
                self.imposed.impose(part.facets, part.condition.velocity)
        for axis in range(space.dim):
            self.imposed.impose(union([upright[axis], wetted[axis]]), only=axis)
        self.imposed.impose(stuck)
        self.carried = [space.controls_on(np.intersect1d(body, stuck)) for body in self.bodies]

    def _body_facets(self, space: LagrangeSpace, boundaries: Boundaries, body: Body) -> np.ndarray:
        key = f"body '{body.name}'"
        facets = boundaries.named((body.boundary,), key)
        if space.domain.count(np.setdiff1d(facets, boundaries.facets("slip", "no-slip"))):
            raise InputError(f"{key}: its boundary '{body.boundary}' must be slip or no-slip")
        if not space.domain.count(facets):
            raise InputError(
                f"{key} starts clear of the liquid, which a mesh cannot follow it into. Set "
                'method.name = "cip" or "sph"'
            )
        if touch(space, np.intersect1d(facets, boundaries.facets("no-slip")), self.surface):
            raise InputError(
                f"{key} floats, and no-slip would pin its waterline. Set boundary.{body.boundary}"
                '.type = "slip"'
            )
        self.has_floating_body |= touch(space, facets, self.surface)
        if touch(space, facets, np.setdiff1d(space.domain.exterior, union([facets, self.surface]))):
            raise InputError(
                f"{key}: its boundary '{body.boundary}' meets another boundary, so it cannot move "
                "freely. In the method ale it may touch only the liquid"
            )
        return facets
