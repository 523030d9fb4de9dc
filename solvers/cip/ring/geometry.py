"""The O-grid's geometry and boundaries, which follow the cylinder if that moves."""

from mpi4py import MPI

import numpy as np

from ....core.collective import largest, together
from ....core.errors import RunFailure
from ....meshes.ring import Ring
from ...physics.problem import Condition
from ..grid.geometry import GridGeometry
from ..grid.metrics import Metrics, cell_means
from ..grid.sides import Side, Sides

# A cell that is squeezed to this fraction of its volume is about to fold, and would shrink the step
# for ever.
_LEAST_VOLUME = 0.1
_HALVES = "left", "right"


class RingSides(Sides):
    """The cylinder and the outer boundary are round, and the outer one has two named halves."""

    def _describe(self, side: Side) -> None:
        side.is_round = side.axis == 0
        if side.name == "outer":
            side.parts = dict(zip(_HALVES, (side.points[0] < 0, side.points[0] >= 0), strict=True))


class RingGeometry(GridGeometry):
    """`cylinder` is this rank's share of the inner boundary, if it has one. `displacement` is that
    of the cylinder's whole surface, and is None unless the grid `moves`."""

    grid: Ring
    caps_viscosity, _sides_type = True, RingSides

    def __init__(
        self, comm: MPI.Comm, grid: Ring, conditions: dict[str, Condition], moves: bool
    ) -> None:
        self.moves = moves
        super().__init__(comm, grid, conditions, _HALVES)
        self.cylinder = next((side for side in self.sides.all if side.name == "cylinder"), None)
        self.displacement: np.ndarray | None = None
        self.surface_velocity: np.ndarray | None = None
        self._spare: Metrics | None = None
        if moves:
            self._rest_nodes = grid.nodes(self.block.node_numbers)
            self._rest_volumes = self.block.own(self.metrics.volume).copy()

    def nodes(self, indices: list[np.ndarray]) -> np.ndarray:
        nodes = self.grid.nodes(indices)
        if self.displacement is None:
            return nodes
        return nodes + self.grid.motion(indices, self.displacement)

    def locate(self, points: np.ndarray) -> np.ndarray:
        return self.grid.locate(points, self.displacement)

    def cell_velocity(self) -> np.ndarray | None:
        if self.surface_velocity is None:
            return None
        blend, surface = self.grid.motion_factors(self.block.node_numbers, self.surface_velocity)
        means = (blend[1:] + blend[:-1]) / 2 * cell_means(surface[:, 0])[:, None]
        return np.ascontiguousarray(means.reshape(self.grid.dim, -1))

    def place(self, displacement: np.ndarray) -> None:
        """Move the grid. The metrics that this replaces stay valid until the next move."""
        block, nodes = self.block, self.grid.motion(self.block.node_numbers, displacement)
        nodes += self._rest_nodes
        if self._spare:
            self._spare.place(nodes)
        metrics = self._spare or Metrics(nodes, is_skewed=True)
        volume = block.own(metrics.volume)
        is_sound = volume / self._rest_volumes > _LEAST_VOLUME
        is_sound &= (block.own(metrics.along) > 0).all(axis=0)
        with together(block.comm):
            if not is_sound.all():
                place = block.own(metrics.centres)[:, ~is_sound][:, 0].round(4).tolist()
                raise RunFailure(
                    f"the grid folds near {place}. Stiffen the cylinder, or raise "
                    "domain.outer_radius"
                )
        self.metrics, self._spare, self.displacement = metrics, self.metrics, displacement
        self.volume = block.comm.allreduce(volume.sum())
        self.finest = largest(block.comm, block.own(metrics.inverse_width).max())
        self.sides.place(metrics)
