"""The grid as it lies now, following the cylinder if that moves."""

import numpy as np

from ...core.collective import largest, together
from ...core.errors import InputError, RunFailure
from ...meshes.structured import Grid
from ..physics.problem import Condition
from .block import Block
from .cylinder import Cylinder
from .metrics import Metrics, box_metrics, cell_means
from .sides import Sides

# A cell squeezed to this part of its volume is about to fold, and would shrink the step for ever.
_LEAST_VOLUME = 0.1


class MovingGrid:
    """`displacement` is that of the cylinder's surface. Without a cylinder it is None. `solids` are
    the names of any in the box, and `depth` is as for Sides. `finest` is one over the least width
    of any cell. `anisotropy` lies midway between the extremes, at rest, of the cells' squared ratio
    of their second width to their first."""

    def __init__(
        self,
        grid: Grid,
        block: Block,
        conditions: dict[str, Condition],
        cylinder: Cylinder | None,
        solids: list[str],
        depth: float | None,
    ) -> None:
        self.grid, self.block, self.cylinder = grid, block, cylinder
        self.displacement: np.ndarray | None = None
        nodes = grid.nodes(block.node_numbers)
        self.metrics = (
            Metrics(nodes, is_skewed=cylinder is not None)
            if not grid.is_even
            else box_metrics(nodes, np.array([np.ptp(line) for line in grid.lines]) / grid.counts)
        )
        self._rest_nodes = nodes if cylinder else None
        self._rest_volumes = block.own(self.metrics.volume).copy() if cylinder else None
        self.volume: float = block.comm.allreduce(block.own(self.metrics.volume).sum())
        self.finest = largest(block.comm, block.own(self.metrics.inverse_width))
        ratios = np.divide(*block.own(self.metrics.along)[:2])
        self.anisotropy = np.sqrt(largest(block.comm, ratios) / largest(block.comm, 1 / ratios))
        self.sides = Sides(block, grid, self.metrics, conditions, solids, depth)
        self._spare: Metrics | None = None
        if cylinder:
            try:
                self._place(cylinder.everywhere(cylinder.motion.displacement))
            except RunFailure as error:
                raise InputError(f"at the start, {error}") from None
            self.drive(cylinder.motion.velocity, cylinder.motion.acceleration)

    def move(self, step: float) -> None:
        """The metrics that this replaces stay valid until the next move."""
        if self.cylinder:
            now = self.cylinder.motion
            ahead = now.displacement + step * now.velocity + step**2 / 2 * now.acceleration
            self.cylinder.refuse_crossing(ahead)
            self._place(self.cylinder.everywhere(ahead))

    def drive(self, velocity: np.ndarray, acceleration: np.ndarray) -> None:
        """Set how the cylinder's wall moves."""
        self._velocity = velocity
        if self.cylinder and (side := self.sides.cylinder):
            side.velocity[:] = self.cylinder.on_faces(velocity, side.places)
            side.acceleration = self.cylinder.on_faces(acceleration, side.places)

    def cell_velocity(self) -> np.ndarray | None:
        if not self.cylinder:
            return None
        of_surface = self.cylinder.everywhere(self._velocity)
        blend, surface = self.grid.motion_factors(self.block.node_numbers, of_surface)
        means = (blend[1:] + blend[:-1]) / 2 * cell_means(surface[:, 0])[:, None]
        return np.ascontiguousarray(means.reshape(self.grid.dim, -1))

    def state(self) -> dict[str, np.ndarray]:
        if not self.cylinder:
            return {"coupling_memory": np.zeros((0, 2, 0))}  # Format 1 always has this entry.
        return self.cylinder.state() | {
            "surface": np.array(self.displacement),
            "wall_velocity": self._velocity,
        }

    def restore(self, shared: dict[str, np.ndarray]) -> None:
        if self.cylinder:
            self.cylinder.restore(shared)
            self._place(shared["surface"])
            self.drive(shared["wall_velocity"], self.cylinder.motion.acceleration)

    def _place(self, displacement: np.ndarray) -> None:
        block, nodes = self.block, self.grid.motion(self.block.node_numbers, displacement)
        nodes += self._rest_nodes
        if self._spare:
            self._spare.place(nodes)
        metrics = self._spare or Metrics(nodes, is_skewed=True)
        volume = block.own(metrics.volume)
        is_sound = (volume / self._rest_volumes > _LEAST_VOLUME) & (
            block.own(metrics.along) > 0
        ).all(axis=0)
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
