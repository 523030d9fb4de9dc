"""The bodies of fluid that solids seal off. Each has a level of pressure of its own."""

from mpi4py import MPI

import numpy as np

from ....core.collective import total
from ....core.compiled import ordered_kernel
from ....core.errors import RunFailure
from ....meshes.solids.facets import components
from ..grid.sides import Sides
from .cut_cells import CutCells

# The largest relative imbalance of a sealed compartment's flows. Cut cells cause a small one.
# Beyond this, liquid is being compressed.
_MOST_IMBALANCE = 0.05


class Compartments:
    """The sealed regions of fluid. `cells` are the owned cells in them, numbered by `labels`."""

    def __init__(self, cut: CutCells, sides: Sides) -> None:
        import scipy.ndimage

        block = cut.block
        self._comm, comm, is_mine = block.comm, block.comm, cut.is_own & cut.is_live
        self._is_mine = is_mine
        # Whole cells are joined to all their whole neighbours, so only cut ones need a graph.
        is_whole = is_mine.copy()
        is_whole[cut.cut] = False
        local, count = scipy.ndimage.label(block.boxed(is_whole))
        local, others = local.ravel() - 1, np.flatnonzero(is_mine & ~is_whole)
        local[others] = count + np.arange(len(others))
        uppers, strides = [], block.cells.strides
        for is_open, stride in zip(
            (cut.apertures > 0) & cut.is_between & is_mine, strides, strict=True
        ):
            uppers.append(np.flatnonzero(is_open & ~(is_whole & np.roll(is_whole, stride))))
        pairs = np.hstack([[upper - s, upper] for upper, s in zip(uppers, strides, strict=True)])
        is_local = is_mine[pairs[0]]
        joined = components(count + len(others) + 1, *local[pairs[:, is_local]])
        counts = comm.allgather(joined.max() + 1)
        labels = (sum(counts[: comm.rank]) + joined[local]).astype(float)
        block.exchange(labels)
        links = np.hstack(comm.allgather(np.unique(labels[pairs[:, ~is_local]], axis=1)))
        labels = components(sum(counts) + 1, *links.astype(int))[labels.astype(int)]
        vents = [np.zeros(0, int)]
        for side in sides.all:
            is_vent = (
                side.is_open & is_mine[side.cells] & (cut.apertures[side.axis, side.faces] > 0)
            )
            vents.append(np.unique(labels[side.cells[is_vent]]))
        is_sealed = total(comm, np.bincount(labels[is_mine], minlength=sum(counts) + 1)) > 0
        is_sealed[np.concatenate(comm.allgather(np.concatenate(vents)))] = False
        self.cells = np.flatnonzero(is_mine & is_sealed[labels])
        self.count, self.labels = int(is_sealed.sum()), (is_sealed.cumsum() - 1)[labels[self.cells]]

    def _sums(self, weights: np.ndarray | None, *values: np.ndarray) -> np.ndarray:
        """Return the sum of the weighted values over each compartment."""
        rows = [_summed(self.cells, self.labels, self.count, each, weights) for each in values]
        return total(self._comm, np.array(rows))

    def balance(
        self, inflow: np.ndarray, gross: np.ndarray, is_gas: np.ndarray, volume: np.ndarray
    ) -> None:
        """Remove each compartment's net inflow in place, from its gas or else from all its cells.
        `gross` is the absolute flow into each cell from outside."""
        if not self.count:
            return
        everything = self._comm.allreduce(volume.sum(where=self._is_mine))
        net, brought, whole = self._sums(None, inflow, gross, volume)
        [gas] = self._sums(None, in_gas := volume * is_gas)
        # A pocket that a moving solid shuts for a moment is small beside the rest.
        is_pressed = (
            (np.abs(net) > _MOST_IMBALANCE * brought) & (brought > 0) & (whole > 0.01 * everything)
        )
        if (is_pressed & (gas == 0) & (np.abs(net) > 1e-3 * brought.sum())).any():
            raise RunFailure(
                "liquid that solids seal in is being compressed or drawn out. Give it an outflow, "
                "or a gap to pass through"
            )
        if (gas > 0).any():
            _take(self.cells, self.labels, net / np.where(gas > 0, gas, np.inf), in_gas, inflow)
        if not (gas > 0).all():
            room = self._sums(None, weights := volume + 1e-12 * volume.max())[0]
            _take(self.cells, self.labels, net * (gas == 0) / room, weights, inflow)

    def fix_gauges(
        self,
        pressure: np.ndarray,
        excess: np.ndarray,
        is_gas: np.ndarray | None,
        volume: np.ndarray,
    ) -> None:
        """Fix each compartment's pressure constant in place, as for a sealed box. `excess` is the
        pressure less the hydrostatic one."""
        cells, labels = self.cells, self.labels
        if not self.count:
            return
        weights, values = (volume, excess) if is_gas is None else (volume * is_gas, pressure)
        [summed], [weight] = self._sums(weights, values), self._sums(None, weights)
        least = np.full(self.count, np.inf)
        if not weight.all():
            np.minimum.at(least, labels, excess[cells])
            self._comm.Allreduce(MPI.IN_PLACE, least, MPI.MIN)
        levels = np.where(weight > 0, summed / weight.clip(min=1e-300), least)
        _take(cells, labels, levels, None, pressure)


@ordered_kernel
def _summed(
    cells: np.ndarray,
    labels: np.ndarray,
    count: int,
    values: np.ndarray,
    weights: np.ndarray | None,
) -> np.ndarray:
    """Sum by label. Neighbours mostly share one, so each run is summed in a register."""
    sums, label, run = np.zeros(count), 0, 0.0
    for k, cell in enumerate(cells):
        if labels[k] != label:
            sums[label] += run
            label, run = labels[k], 0.0
        run += values[cell] * (1.0 if weights is None else weights[cell])
    sums[label] += run
    return sums


@ordered_kernel
def _take(
    cells: np.ndarray,
    labels: np.ndarray,
    amounts: np.ndarray,
    weights: np.ndarray | None,
    values: np.ndarray,
) -> None:
    for k, cell in enumerate(cells):
        values[cell] -= amounts[labels[k]] * (1.0 if weights is None else weights[cell])
