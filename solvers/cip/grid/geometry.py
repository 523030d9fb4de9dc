"""One rank's block of a grid, with its metrics and its boundaries."""

from collections.abc import Sequence

from mpi4py import MPI

import numpy as np

from ....core.collective import largest
from ....meshes.structured import Grid
from ...physics.problem import Condition
from .block import Block
from .metrics import Metrics, box_metrics
from .sides import Sides


class GridGeometry:
    """The geometry of a grid that stays where it is. `solids` and `depth` are as for Sides.

    Attributes:
        moves: Whether the nodes may move.
        caps_viscosity: Whether the viscosity of the thinnest cells may be capped, so that they do
            not set the step.
        finest: One over the least width of any cell.
        anisotropy: The geometric mean of the extremes, at rest, of the cells' squared ratio of
            their second width to their first.
    """

    moves = caps_viscosity = False
    _sides_type = Sides

    def __init__(
        self,
        comm: MPI.Comm,
        grid: Grid,
        conditions: dict[str, Condition],
        solids: Sequence[str] = (),
        depth: float | None = None,
    ) -> None:
        self.grid, self.block = grid, Block(comm, grid.counts, grid.is_periodic)
        block, nodes = self.block, grid.nodes(self.block.node_numbers)
        if grid.is_even:
            self.metrics = box_metrics(nodes, np.ptp(grid.bounds, axis=0) / grid.counts)
        else:
            self.metrics = Metrics(nodes, is_skewed=self.moves)
        self.volume: float = comm.allreduce(block.own(self.metrics.volume).sum())
        self.finest = largest(comm, block.own(self.metrics.inverse_width))
        ratios = np.divide(*block.own(self.metrics.along)[:2])
        self.anisotropy = np.sqrt(largest(comm, ratios) / largest(comm, 1 / ratios))
        self.sides = self._sides_type(block, grid, self.metrics, conditions, solids, depth)

    def nodes(self, indices: list[np.ndarray]) -> np.ndarray:
        """Return the nodes with these indices, as they lie now."""
        return self.grid.nodes(indices)

    def locate(self, points: np.ndarray) -> np.ndarray:
        """Return the points' fractional node numbers in the grid as it lies now."""
        return self.grid.locate(points)

    def cell_velocity(self) -> np.ndarray | None:
        """Return the cells' own velocity, or None if they are at rest."""
        return None
