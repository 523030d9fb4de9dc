"""The user's domain within the mesh, without the zones that are added beyond it."""

import functools
import math

import numpy as np
import ufl

from ...core.collective import largest
from ...forms.geometry import Expr
from ...meshes.domain import union
from ..fem.boundaries import Boundaries
from ..fem.loads import Cutoff
from ..physics.waves.zones import Zone, Zones
from .fields import Fields

# A zone begins within an element. Integrals end there over this fraction of the element's width,
# which a rule of the second degree integrates to about a thousandth of that width.
_RAMP, _DEGREE = 0.3, 19


class DrawnPart:
    """The user's domain, whose nodes `nodes` marks. `weights` fall from one to zero across the
    element in which a zone begins, with one for each control."""

    def __init__(self, fields: Fields, boundaries: Boundaries, zones: Zones) -> None:
        self._space = space = fields.space
        self._geometry = geometry = fields.geometry_with(_DEGREE)
        widths = [self._width_at(zone) for zone in zones.zones]
        pairs = list(zip(zones.zones, widths, strict=True))
        self.weights = np.prod([z.drawn_share(space.control_points, w) for z, w in pairs], axis=0)
        self.nodes = zones.drawn_share(space.rest_points, 1e-6 * min(widths)) > 0
        self._share = math.prod(self._ramp(zone, _RAMP * w, geometry.position) for zone, w in pairs)
        names = [name for name in sorted(zones.extended) if space.domain.has(name)]
        self._extended = union([boundaries.named((name,), name) for name in names])

    def cutoff(self) -> Cutoff:
        """Return the Cutoff that ends a load at the zones."""
        is_extended = self._space.controls_on(self._extended)
        weights = np.where(is_extended, self.weights, 1.0)
        return Cutoff(self._extended, self._geometry, self._share, weights)

    def nodes_of(self, facets: np.ndarray) -> np.ndarray:
        """Mark the nodes of these facets, without those of their extensions."""
        whole = self._space.nodes_on(np.setdiff1d(facets, self._extended))
        return whole | (self._space.nodes_on(facets) & self.nodes)

    def volume(self) -> float:
        return self._space.assemble_scalar(self._volume_form)

    @functools.cached_property
    def _volume_form(self) -> ufl.Form:
        """Compile the volume by the divergence theorem, since the weight does not vary with
        height."""
        geometry, space = self._geometry, self._space
        flux = self._share * geometry.upward(geometry.position) * geometry.upward(geometry.normal)
        ds = space.measure(space.domain.exterior)(0)
        return space.compile(geometry.boundary_integral(flux, ds))

    def _width_at(self, zone: Zone) -> float:
        """Return the mean width across the zone's edge of the elements that it crosses."""
        space = self._space
        beyond = zone.beyond(space.rest_points)[space.cell_nodes]
        slack = 1e-9 * largest(space.comm, beyond)
        widths = np.ptp(
            beyond[(beyond.min(axis=1) < slack) & (beyond.max(axis=1) > -slack)], axis=1
        )
        return space.comm.allreduce(widths.sum()) / space.comm.allreduce(len(widths))

    def _ramp(self, zone: Zone, width: float, position: Expr) -> Expr:
        radius = ufl.sqrt(position[0] ** 2 + position[1] ** 2)
        along = radius if zone.axis is None else position[zone.axis]
        inner, slope = map(self._space.constant, (zone.inner, zone.outward / width))
        share = ufl.max_value(ufl.min_value(0.5 - slope * (along - inner), 1.0), 0.0)
        return share**2 * (3 - 2 * share)
