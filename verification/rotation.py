"""Fields that CIP turns about the middle of the unit square."""

from mpi4py import MPI

import numpy as np

from ..meshes.structured import box_grid
from ..solvers.cip import advect
from ..solvers.cip.grid.block import Block
from ..solvers.cip.grid.metrics import Metrics
from ..solvers.cip.grid.sides import Sides
from ..solvers.cip.surface.level_set import LevelSet
from ..solvers.physics.problem import Condition


def gaussian_error(cells: int, distortion: float) -> float:
    """Return the L2 error after a quarter turn, on a grid that a sine wave distorts."""
    s, t = 2 * np.pi * (np.indices((cells, cells)) + 0.5) / cells
    points = np.array([s, t]) / (2 * np.pi) - 0.5 + distortion * np.sin(s) * np.sin(t)
    bend = 2 * np.pi * distortion * np.array([np.cos(s) * np.sin(t), np.sin(s) * np.cos(t)])
    jacobian = (np.eye(2)[..., None, None] + bend[None]) / cells  # ∂xᵢ/∂ξⱼ

    def hill(centre: list[float]) -> tuple[np.ndarray, np.ndarray]:
        offset = points - np.reshape(centre, (2, 1, 1))
        values = np.exp(-(offset**2).sum(axis=0) / 0.01)
        return values, np.einsum("i...,ij...->j...", -200 * offset * values, jacobian)

    inverse = np.linalg.inv(jacobian.transpose(2, 3, 0, 1))
    velocity = np.einsum("...ji,i...->j...", inverse, np.array([-points[1], points[0]]))
    (values, gradient), steps = hill([0.12, 0.0]), 3 * cells
    for _ in range(steps):
        values, gradient = advect(values, gradient, velocity, np.pi / 2 / steps)
    return float(np.sqrt(np.mean((values - hill([0.0, 0.12])[0]) ** 2)))


def slotted_disc(cells: int) -> tuple[np.ndarray, np.ndarray, tuple[float, float]]:
    """Return the level set before and after one turn, and the two areas."""
    grid = box_grid([1.0, 1.0], [cells, cells])
    block = Block(MPI.COMM_SELF, grid.counts, False)
    metrics = Metrics(grid.nodes(block.node_numbers), False)
    sides = Sides(block, grid, metrics, {"default": Condition("outflow")})
    x, y = metrics.centres - 0.5
    slot = np.minimum(0.025 - np.abs(x), 0.35 - y)
    surface = LevelSet(block, sides, metrics, np.minimum(0.15 - np.hypot(x, y - 0.25), -slot))
    before, area, steps = block.own(surface.values).copy(), surface.volume, 14 * cells
    for _ in range(steps):
        surface.advect(metrics, cells * np.array([-y, x]), 2 * np.pi / steps)
        surface.refresh(metrics)
    return before, block.own(surface.values), (area, surface.volume)
