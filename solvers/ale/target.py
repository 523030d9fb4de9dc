"""What the zones draw the liquid to, as functions that the forms read."""

import numpy as np
import ufl

from ...forms.geometry import Expr
from ..fem.space import LagrangeSpace
from ..physics.waves.zones import Zones


class Target:
    """The zones' target on the mesh. `rate` is γ, `height` is the target's surface, and
    `control_rates` are γ at the controls."""

    def __init__(self, space: LagrangeSpace, zones: Zones) -> None:
        self._zones, self.function = zones, space.function(space.dim + 2)
        self.velocity: Expr = ufl.as_vector([self.function[axis] for axis in range(space.dim)])
        self.height, self.rate = self.function[space.dim], self.function[space.dim + 1]
        self.control_rates = zones.rate(space.control_points)
        self._values = self.function.x.array.reshape(space.node_count, -1)
        self._values[:, -1] = zones.rate(space.rest_points)
        # The cells in which γ begins need the target at all their nodes.
        cells = space.cell_nodes[self._values[space.cell_nodes, -1].any(axis=1)]
        self._nodes = np.unique(cells)

    def set_time(self, time: float, positions: np.ndarray) -> None:
        points = positions[self._nodes]
        self._values[self._nodes, :-2] = self._zones.velocity(points, time)
        self._values[self._nodes, -2] = self._zones.surface(points, time)
