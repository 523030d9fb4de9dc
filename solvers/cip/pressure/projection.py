"""The projection: gravity and pressure together, which leave the fluxes free of divergence.

The pressure is relative to that of still gas. On each face, `potential_drop` is the acceleration by
gravity and pressure together, times the distance between its cells' centres. It is zero in still
water however the grid lies.
"""

from typing import NamedTuple

from mpi4py import MPI

import numpy as np

from ....core.cell_runs import run
from ....core.collective import total
from ....core.compiled import kernel
from ....core.lanes import lane_sum, square, where
from ..grid.geometry import GridGeometry
from ..grid.layout import Region
from ..grid.metrics import Metrics
from ..momentum.kernels import net_inflow
from ..phases import Phases, still_pressure
from ..solids.immersed import ImmersedSolids
from .multigrid import PoissonSolver


class Hydrostatics(NamedTuple):
    """Still water up to the height `level`."""

    phases: Phases
    gravity: float
    level: float


class Projection:
    def __init__(
        self,
        geometry: GridGeometry,
        still: Hydrostatics,
        method: str,
        tolerance: float,
        solids: ImmersedSolids | None,
    ) -> None:
        block, sides = geometry.block, geometry.sides
        self._block, self._sides, self._tolerance = block, sides, tolerance
        self._phases, self._gravity, self._level = still
        self._solids, is_sealed = solids, not (sides.is_open or solids)
        self.poisson = PoissonSolver(block, method, is_sealed, geometry.anisotropy, bool(solids))
        self.pressure, self._change, self._right = block.zeros(3)
        self._energy = 0.0
        self.potential_drop, self._conductance = block.zeros(2, block.dim)

    def still(self, heights: np.ndarray, level: float | None = None) -> np.ndarray:
        depths = (self._level if level is None else level) - heights
        return still_pressure(depths, self._phases, self._gravity)

    def prepare(self, metrics: Metrics, density: np.ndarray) -> None:
        """Set up the pressure equation for new densities or a new grid."""
        np.divide(metrics.along, density, out=self._conductance)
        for side in self._sides.all:
            self._conductance[side.axis, side.faces[~side.is_open]] = 0.0
        if self._solids:
            apertures = self._solids.cut.apertures
            self._conductance *= apertures > 0
            self._is_gas = density.max(axis=0) <= self._phases.gas * (1 + 1e-9)
        self.poisson.update(self._conductance * apertures if self._solids else self._conductance)

    def predict(
        self,
        flux: np.ndarray,
        metrics: Metrics,
        density: np.ndarray,
        force: np.ndarray,
        kick: float,
    ) -> None:
        """Add gravity and the last pressure. A skewed grid's cross terms lag by a step."""
        block = self._block
        if metrics.skew.size:
            block.exchange(self.potential_drop)
            _cross_terms(self.potential_drop, metrics.skew, kick, flux, block.faces)
        self.fill(metrics)
        potential = force @ metrics.centres
        self._energy = _predict(
            self.pressure,
            potential,
            density,
            self._phases.gas,
            metrics.compact.along,
            self._conductance,
            kick,
            self.potential_drop,
            flux,
            block.faces,
        )

    def correct(self, flux: np.ndarray, density: np.ndarray, kick: float, floor: float) -> None:
        """Correct the pressure until the fluxes are free of divergence. The solve's tolerance is
        relative to the pressure's energy plus `floor`, so that it also ends when the pressure is
        zero."""
        block, change = self._block, self._change
        if self._solids:
            self._inflow_among(self._solids, flux, kick)
        else:
            net_inflow(flux, 1 / kick, self._right, block.cells)
        energy = block.comm.allreduce(self._energy) + floor
        block.own(change)[:] = self.poisson.solve(block.own(self._right), self._tolerance, energy)
        block.exchange(change)
        _correct(change, density, self._conductance, kick, self.potential_drop, flux, block.faces)
        self.pressure += change
        if self._solids:
            self.pressure *= self._solids.cut.is_live

    def _inflow_among(self, solids: ImmersedSolids, flux: np.ndarray, kick: float) -> None:
        """Return each cell's net inflow, through the faces' apertures and from its moving wall."""
        cut, gross = solids.cut, np.abs(solids.source)
        net_inflow(flux * cut.apertures, 1.0, self._right, self._block.cells)
        self._right += solids.source
        self._right *= cut.is_live / kick
        for side in self._sides.all:
            gross[side.cells] += (
                np.abs(flux[side.axis, side.faces]) * cut.apertures[side.axis, side.faces]
            )
        solids.compartments.balance(self._right, gross / kick, self._is_gas, solids.volume)

    def fix_gauge(self, metrics: Metrics, level: np.ndarray | None) -> None:
        """Fix the pressure's arbitrary constant in a sealed domain. Its mean is made zero in the
        gas, or hydrostatic if there is no gas."""
        if solids := self._solids:
            if solids.compartments.count:
                excess = self.pressure - self.still(metrics.centres[-1])
                is_gas = None if level is None else level < -2 * self._phases.thickness
                solids.compartments.fix_gauges(self.pressure, excess, is_gas, solids.volume)
            return
        if self._sides.is_open:
            return
        block = self._block
        if level is None:
            weights = block.own(metrics.volume)
            excess = block.own(self.pressure - self.still(metrics.centres[-1]))
        else:
            weights = block.own(level) < -2 * self._phases.thickness
            excess = block.own(self.pressure)
        summed, weight = total(block.comm, np.array([(weights * excess).sum(), weights.sum()]))
        self.pressure -= summed / weight if weight else self._least_under_lid(metrics)

    def _least_under_lid(self, metrics: Metrics) -> float:
        """Return the least excess over hydrostatic pressure under the lid, where thin gas
        gathers."""
        comm, heights = self._block.comm, self._block.own(metrics.centres[-1])
        is_top = heights >= comm.allreduce(heights.max(), MPI.MAX) - self._phases.thickness / 10
        excess = self._block.own(self.pressure)[is_top] - self.still(heights[is_top])
        return comm.allreduce(excess.min(initial=np.inf), MPI.MIN)

    def fill(self, metrics: Metrics) -> None:
        """Fill the ghosts: hydrostatic beyond an outflow, and by linear extrapolation at a wall."""
        pressure = self.pressure
        self._block.exchange(pressure)
        for side in self._sides.all:
            ghosts, is_open = side.ghosts[0], side.is_open
            pressure[ghosts] = 2 * pressure[side.inside[0]] - pressure[side.inside[1]]
            heights = metrics.centres[-1, ghosts[is_open]]
            pressure[ghosts[is_open]] = self.still(heights, side.level) - side.suction[is_open]


@kernel
def _predict(
    pressure: np.ndarray,
    potential: np.ndarray,
    density: np.ndarray,
    gas: float,
    along: np.ndarray,
    conductance: np.ndarray,
    kick: float,
    potential_drop: np.ndarray,
    flux: np.ndarray,
    region: Region,
) -> float:
    """Apply gravity and the pressure, and return its energy, Σ conductance · difference²."""
    energy = 0.0
    for a in range(len(region.strides)):
        s = region.strides[a]
        for packed in region.runs:
            c = run(packed)
            difference = pressure[c] - pressure[c - s]
            weight = (density[a, c] - gas) * (potential[c] - potential[c - s])
            drop = where(conductance[a, c] > 0, (weight - difference) / density[a, c], 0.0)
            potential_drop[a, c] = drop
            flux[a, c] += kick * along[a, c] * drop
            energy += conductance[a, c] * square(difference)
    return lane_sum(energy)


@kernel
def _cross_terms(
    potential_drop: np.ndarray, skew: np.ndarray, kick: float, flux: np.ndarray, region: Region
) -> None:
    dim = len(region.strides)
    for a in range(dim):
        for other in range(dim - 1):
            b = (a + 1 + other) % dim
            s, t = region.strides[a], region.strides[b]
            for packed in region.runs:
                c = run(packed)
                mean = (
                    potential_drop[b, c]
                    + potential_drop[b, c + t]
                    + potential_drop[b, c - s]
                    + potential_drop[b, c - s + t]
                ) / 4
                flux[a, c] += kick * skew[a, other, c] * mean


@kernel
def _correct(
    change: np.ndarray,
    density: np.ndarray,
    conductance: np.ndarray,
    kick: float,
    potential_drop: np.ndarray,
    flux: np.ndarray,
    region: Region,
) -> None:
    for a in range(len(region.strides)):
        s = region.strides[a]
        for packed in region.runs:
            c = run(packed)
            difference = where(conductance[a, c] > 0, change[c] - change[c - s], 0.0)
            flux[a, c] -= kick * conductance[a, c] * difference
            potential_drop[a, c] -= difference / density[a, c]
