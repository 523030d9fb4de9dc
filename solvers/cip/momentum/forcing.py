"""The force on a unit of mass in each cell: the tank's frame, and the sum of the sources."""

from collections.abc import Sequence

import numpy as np

from ....core.collective import together
from ...parts.source import Source, sum_sources
from ...physics.frame import Apparent
from ..grid.geometry import GridGeometry
from ..part import GridPart, Kick
from ..solids.immersed import ImmersedSolids
from .flow import Flow


class Forcing(GridPart):
    """Like gravity, the force acts on the density beyond the gas's. The projection applies the
    `frame`'s uniform part, and this part applies the rest. Unless it `varies` there is no rest.

    Attributes:
        varying: The rest in each cell, less the drag of the sources' rates; or zero.
    """

    def __init__(
        self,
        geometry: GridGeometry,
        flow: Flow,
        solids: ImmersedSolids | None,
        sources: Sequence[Source],
        varies: bool,
    ) -> None:
        self._geometry, self._flow, self._solids, self._sources = geometry, flow, solids, sources
        self.varies, self._has_rates = varies or bool(sources), any(s.rate for s in sources)
        self.needs_velocity = any(source.needs_velocity for source in sources)
        moves = geometry.moves or (solids and solids.arrangement.moves)
        self._is_steady = not moves and all(source.is_steady for source in sources)
        self._given: tuple[np.ndarray, np.ndarray] | None = None
        self.varying = np.zeros((geometry.grid.dim, 1))

    @property
    def total(self) -> np.ndarray:
        """The whole force: one column, or one for each cell."""
        return self.frame.uniform[:, None] + self.varying

    def at(self, cells: np.ndarray) -> np.ndarray:
        """Return the `total` in some cells."""
        return self.frame.uniform[:, None] + (self.varying[:, cells] if self.varies else 0.0)

    def update(self, frame: Apparent, time: float, velocity: np.ndarray) -> None:
        self.frame = frame
        if not self.varies:
            return
        if self._given is None or not self._is_steady:
            self._given = self._of_sources(velocity, time)
        forces, rates = self._given
        turning = frame.gradient @ self._geometry.metrics.centres - 2 * frame.spin @ velocity
        self._explicit = forces + turning
        self.varying = self._explicit - rates * velocity if self._has_rates else self._explicit

    def change_frame(self, frame: Apparent, kick: Kick) -> None:
        """Correct the flow, as if the kick had been given in this frame."""
        metrics = self._geometry.metrics
        change = (frame.gradient - self.frame.gradient) @ metrics.centres
        uniform = (frame.uniform - self.frame.uniform)[:, None]
        self._flow.accelerate(change + uniform, metrics, kick.length)
        self.frame, self.varying = frame, self.varying + change

    def restrain(self, flux: np.ndarray, density: np.ndarray, kick: Kick) -> None:
        self._before = flux.copy() if self._has_rates else flux

    def accelerate(self, flux: np.ndarray, density: np.ndarray, kick: Kick) -> None:
        if self.varies:
            self._flow.accelerate(self._explicit, self._geometry.metrics, kick.length)

    def relax(self, flux: np.ndarray, density: np.ndarray, kick: Kick) -> None:
        """Integrate the drag exactly, with the kick's other forces held constant."""
        if not (self._has_rates and self._given):
            return
        rates = self._given[1]
        for axis, stride in enumerate(self._geometry.block.cells.strides):
            on_faces = (
                (rates + np.roll(rates, stride)) / 2 * self._flow.liquid_mass_fraction()[axis]
            )
            decay = (kick.length * on_faces).clip(min=1e-300)
            gained = flux[axis] - self._before[axis]
            flux[axis] = np.exp(-decay) * self._before[axis] - np.expm1(-decay) / decay * gained

    def _of_sources(self, velocity: np.ndarray, time: float) -> tuple[np.ndarray, np.ndarray]:
        """A source need hold only in the fluid, so a cut cell takes the value on its wall."""
        block, grid = self._geometry.block, self._geometry.grid
        forces, rates, chosen = block.zeros(grid.dim), block.zeros(), np.arange(block.size)
        if not self._sources:
            return forces, rates
        points = grid.nearest(self._geometry.metrics.centres.T)
        if self._solids:
            cut = self._solids.cut
            depths = (2 * cut.walls.arrangement.slack - cut.wall.distance).clip(min=0)
            points = cut.walls.arrangement.within(points) + depths[:, None] * cut.wall.normal
            points, chosen = grid.nearest(points), np.flatnonzero(depths < 2 * cut.size)
        with together(block.comm):
            given = sum_sources(self._sources, points[chosen], velocity.T[chosen], time)
        forces[:, chosen], rates[chosen] = given[0].T, given[1]
        return forces, rates
