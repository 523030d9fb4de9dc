"""A force on a unit of mass that varies from place to place."""

import numpy as np

from ...core.collective import together
from ..physics.fields import Field, depends_on_time
from ..physics.frame import Apparent
from .immersed import ImmersedSolids
from .moving_grid import MovingGrid


class BodyForce:
    """`values` are those in the cells: of a user's `field`, and what a turning frame adds to its
    uniform force. Like gravity, they act on the density beyond the gas's."""

    def __init__(
        self, field: Field | None, moving: MovingGrid, solids: ImmersedSolids | None
    ) -> None:
        self._field, self._moving, self._solids = field, moving, solids
        self._varies = depends_on_time(field) or bool(
            moving.cylinder or (solids and solids.arrangement.moves)
        )
        self.values = self._given = self._at(0.0)

    def place(self, time: float, frame: Apparent, velocity: np.ndarray) -> None:
        if self._varies:
            self._given = self._at(time)
        turning = frame.gradient @ self._moving.metrics.centres - 2 * frame.spin @ velocity
        self.values = self._given + turning

    def _at(self, time: float) -> np.ndarray:
        """A formula need hold only in the fluid, so a cut cell takes the value on its wall."""
        if self._field is None:
            return self._moving.block.zeros(self._moving.grid.dim)
        moving, chosen = self._moving, np.arange(self._moving.block.size)
        points, values = (
            moving.sides.nearest(moving.metrics.centres.T),
            moving.block.zeros(moving.grid.dim),
        )
        if self._solids:
            cut = self._solids.cut
            depths = (2 * cut.walls.arrangement.slack - cut.wall.distance).clip(min=0)
            points = moving.sides.nearest(
                cut.walls.arrangement.within(points) + depths[:, None] * cut.wall.normal
            )
            chosen = np.flatnonzero(depths < 2 * cut.size)
        with together(moving.block.comm):
            values[:, chosen] = self._field(points[chosen], time).T
        return values
