"""Linear elements on a mesh that stays where it is, with one field on their nodes."""

import numpy as np

from ...forms import Geometry
from ..fem.boundaries import Boundaries
from ..fem.space import LagrangeSpace
from ..fem.weak_form import FacetMeasure
from ..physics.problem import Condition
from .elements import QUADRATURE_DEGREE


class Discretisation:
    """The mesh, space and `state` of `width` components. `nodal` and `owned` are views of it."""

    def __init__(self, space: LagrangeSpace, conditions: dict[str, Condition], width: int) -> None:
        self.space, self.boundaries = space, Boundaries(space.domain, conditions)
        self.measure = FacetMeasure(space, self.boundaries)
        self.geometry = Geometry(space.mesh, quadrature_degree=QUADRATURE_DEGREE)
        shares = space.compile(self.geometry.integral(space.test_field(1)))
        self.lumped_mass = space.assemble_vector(shares)[:, 0]
        self.state = space.function(width)
        self.nodal = space.values(self.state)
        self.owned = self.nodal[: space.size]
        self.length: float = np.ptp(space.bounds, axis=0).max()
        self.volume: float = space.comm.allreduce(self.lumped_mass.sum())
