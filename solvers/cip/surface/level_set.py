"""The free surface: a level set that CIP carries, kept a distance and true to its volume."""

from collections.abc import Callable

import numpy as np

from ....core.collective import total
from ..grid.block import Block
from ..grid.metrics import Metrics
from ..grid.sides import Sides
from ..momentum.kernels import net_inflow
from ..solids.immersed import ImmersedSolids
from . import kernels
from .advection import backtrack, transport


class LevelSet:
    """The level set of the free surface. `values` approximate the signed distance, positive in the
    liquid. `corrections` holds the volume added so far: the total, and what was spread over the
    whole surface. Its second row holds their largest values."""

    def __init__(
        self,
        block: Block,
        sides: Sides,
        metrics: Metrics,
        values: np.ndarray,
        solids: ImmersedSolids | None = None,
        grid_moves: bool = False,
    ) -> None:
        self._grid_moves = grid_moves
        self._block, self._sides, self._solids = block, sides, solids
        self.values, self.gradient = values, block.zeros(block.dim)
        block.boxed(self.gradient)[:] = np.gradient(block.boxed(values))
        self._fraction, self._old_fraction, self._growth, self._change = block.zeros(4)
        self._spare_values, self._spare_gradient = block.zeros(), block.zeros(block.dim)
        self._between = block.zeros(block.dim - 1)
        self.refresh(metrics)
        self.target, self.corrections = self.volume, np.zeros((2, 2))

    @property
    def fraction(self) -> np.ndarray:
        """Return the liquid fraction of each owned cell."""
        return self._fraction

    def refresh(self, metrics: Metrics) -> None:
        """Update the ghosts and the derived quantities from the owned values and gradients."""
        block = self._block
        self._measure(metrics)
        if self._solids and self._solids.level:
            self._solids.level.fill_gradient(self.values, self.gradient)
        block.exchange(self.gradient)
        self._sides.reflect_gradient(self.gradient)

    def advance(
        self,
        metrics: Metrics,
        speed: np.ndarray,
        flux: np.ndarray,
        step: float,
        absorbed: Callable[[np.ndarray, np.ndarray], np.ndarray] | None,
    ) -> None:
        """`speed` is contravariant, and it and `flux` are relative to the grid. `absorbed` gives
        what an absorber adds to the new values, from the old ones and the new."""
        change, before = self._change, self.values
        self.advect(metrics, speed, step)
        self._old_fraction, self._fraction = self._fraction, self._old_fraction
        self._measure(metrics)
        self._conserve(metrics, before, flux, step, is_bounded=absorbed is None)
        if absorbed is not None:
            change += absorbed(before, self.values + change)
        self._add(change)
        self.refresh(metrics)

    def advect(self, metrics: Metrics, speed: np.ndarray, step: float) -> None:
        """Advect by CIP, and reinitialise by as much as this step has strained the level set."""
        block, travel = self._block, backtrack(self._block, speed, step)
        # The speed is not known in the last ghosts, which the path of the first ones reaches.
        block.exchange(travel)
        values, gradient = self._spare_values, self._spare_gradient
        transport(self.values, self.gradient, travel, values, gradient, block.cells)
        self._spare_values, self._spare_gradient = self.values, self.gradient
        self.values, self.gradient = values, gradient
        self._fill(self.values, metrics)
        kernels.bound_gradient(self.values, self.gradient, block.cells)
        kernels.redistance(
            self.values, metrics.compact.inverse_width, travel, self._change, block.cells
        )
        self._add(self._change)

    def _conserve(
        self, metrics: Metrics, before: np.ndarray, flux: np.ndarray, step: float, is_bounded: bool
    ) -> None:
        """Find the correction that gives each stretch of the surface the volume that flowed to it.
        Only what cannot be corrected locally, such as a drop too small for the grid, is spread over
        the whole surface."""
        block, change, wet = self._block, self._change, self.wetted(before)
        displaced = self._old_fraction
        if not self._grid_moves:
            # Fluxes that were extended into the gas are not free of divergence, and that moves no
            # liquid. Only a moving solid does.
            is_pushed = self._solids.source != 0 if self._solids else False
            displaced = displaced * ((before > 0) | is_pushed)
        brought = kernels.volume_deficit(
            self._old_fraction,
            self._fraction,
            displaced,
            wet,
            flux,
            self._solids.volume if self._solids else metrics.compact.volume,
            step,
            change,
            block.cells,
        )
        if self._solids and self._solids.arrangement.moves:
            # What a solid pushes out of a cell has not come through the tank's sides.
            net_inflow(flux, step, inflow := block.zeros(), block.cells)
            brought += inflow @ displaced
        widths, cells = metrics.compact.inverse_width, block.cells
        self._blur(self._growth, blurred := block.zeros())
        kernels.as_distance(change, blurred, widths, cells)
        self._blur(change, change)
        sums = kernels.bound_correction(change, self._growth, widths, cells)
        brought, given, area, most = total(block.comm, np.array([brought, *sums]))
        spread = 0.0
        if is_bounded:
            self.target += brought if self._sides.is_open or self._sides.may_leak else 0.0
            missing = self.target - self.volume - given
            kernels.add_evenly(missing / max(area, 1e-300), widths, change, cells)
            spread = np.clip(missing, -most, most)
        added = self.corrections[0] + [given + spread, spread]
        self.corrections = np.array([added, np.maximum(self.corrections[1], np.abs(added))])

    def wetted(self, before: np.ndarray) -> np.ndarray:
        """Return the liquid fraction of each face's flux, averaged since the values `before`."""
        wet = self._spare_gradient
        kernels.wetted(before, self.values, wet, self._block.faces)
        for side in self._sides.all:
            wet[side.axis, side.faces[side.is_inlet]] = side.liquid[side.is_inlet]
        return wet

    def _blur(self, values: np.ndarray, out: np.ndarray) -> None:
        block = self._block
        for axis, blurred in enumerate([*self._between, out]):
            block.exchange(values)
            self._sides.reflect(values, only=axis)
            kernels.blur(values, block.cells.strides[axis], blurred, block.cells)
            values = blurred

    def _add(self, change: np.ndarray) -> None:
        self._block.exchange(change)
        self._sides.reflect(change)
        kernels.add_change(change, self.values, self.gradient, self._block.cells)

    def _fill(self, values: np.ndarray, metrics: Metrics) -> None:
        self._block.exchange(values)
        if self._solids and self._solids.level:
            self._solids.level.fill(values)
            self._block.exchange(values)
        self._sides.reflect(values, level_in=metrics.centres[-1])
        self._sides.flood(values, metrics.centres[-1])

    def _measure(self, metrics: Metrics) -> None:
        self._fill(self.values, metrics)
        solids, arrays = self._solids, (self._fraction, self._growth, self._block.cells)
        volume = solids.volume if solids else metrics.compact.volume
        liquid = kernels.fractions(self.values, volume, *arrays)
        self.volume = self._block.comm.allreduce(
            liquid + (self._measure_slivers(solids) if solids else 0.0)
        )

    def _measure_slivers(self, solids: ImmersedSolids) -> float:
        """Measure the liquid in slivers again, and return the change. A cut cell whose centre is
        solid may have a neighbour beyond a thin wall, so it is measured as if the surface were
        level."""
        cut = solids.cut
        cells = cut.cut[(cut.is_own & ~cut.is_fluid)[cut.cut]]
        heights = cut.widths(cells)[:, -1]
        volume = solids.volume[cells]
        before = self._fraction[cells]
        self._fraction[cells] = parts = (0.5 + self.values[cells] / heights).clip(0, 1)
        self._growth[cells] = volume / heights * ((parts > 0) & (parts < 1))
        return volume @ (parts - before)
