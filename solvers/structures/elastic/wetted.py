"""Which of the liquid's facets lie on elastic solids."""

import numpy as np

from ....core.collective import together
from ....core.errors import InputError
from ....core.wording import place
from ....meshes.domain import union
from ...fem.space import LagrangeSpace
from .solids import ElasticSolids

# Distances as fractions of a facet's size. Nodes within the first lie on the solid, and a facet
# wholly within the second was meant to.
_ON, _NEAR = 1e-3, 0.1


def name_wetted_facets(space: LagrangeSpace, solids: ElasticSolids) -> None:
    """Mark the liquid's facets that lie on each solid as a boundary with that solid's name."""
    domain, points = space.domain, space.rest_points[space.facet_nodes(space.domain.exterior)]
    sizes = np.ptp(points, axis=1).max(axis=1)
    gaps = solids.search.find(points.reshape(-1, space.dim)).gaps.reshape(points.shape[:2])
    misses = gaps.max(axis=1) / sizes
    with together(space.comm):
        for corners in points[(misses > _ON) & (misses < _NEAR)][:1]:
            raise InputError(
                f"the liquid's mesh and an elastic solid's do not quite meet near "
                f"{place(corners[0])}. Let them share their boundary, as BooleanFragments does"
            )
    is_wet = misses <= _ON
    if not domain.count(domain.exterior[is_wet]):
        raise InputError(
            "no elastic_solid borders on the liquid. Check its region, and leave that out of "
            "domain.regions"
        )
    owners = solids.regions[solids.search.find(points[is_wet].mean(axis=1)).cells]
    for index, name in enumerate(solids.names):
        own = union([domain.exterior[is_wet][owners == index]])
        if domain.has(name) and domain.count(np.setxor1d(own, domain.facets(name))):
            raise InputError(
                f"the mesh has another boundary '{name}'. Give the elastic_solid a name of its own"
            )
        domain.boundaries[name] = own
