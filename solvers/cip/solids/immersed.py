"""The solids in a box: the cells that they cut, and how they move."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....core.errors import InputError, RunFailure
from ....meshes.solids.motion import Deformed, Driven
from ....meshes.solids.walls import Walls
from ....meshes.structured import Grid
from ...physics.problem import Condition
from ..grid.geometry import GridGeometry
from ..part import GridPart, Kick
from ..phases import Phases
from .compartments import Compartments
from .cut_cells import CutCells
from .ghosts import GhostLevel, GhostVelocity

# The fraction of a step over which a solid's velocity at time zero is measured.
_INSTANT = 1e-3
# Solids may not cut cells that are larger than the finest by more than this factor.
_MOST_STRETCH = 1.35


def finest_size(grid: Grid) -> float:
    """Return the longest side of the finest cells."""
    return float(max(np.diff(line).min() for line in grid.lines))


class ImmersedSolids(GridPart):
    """The solids in the grid. `volume` is the fluid's in each cell, and `source` the volume per
    second that they displace into it. `windows` are the time intervals of the walls' last and
    present velocity."""

    def __init__(
        self, geometry: GridGeometry, walls: Walls, conditions: dict[str, Condition], phases: Phases
    ) -> None:
        self._geometry, self._phases, self.arrangement = geometry, phases, walls.arrangement
        kinds = [
            conditions.get(s.name, conditions["default"]).kind for s in self.arrangement.solids
        ]
        self.is_held = np.array(kinds) == "no-slip"
        self._size = finest_size(geometry.grid)
        self._are_coupled = any(solid.is_moved_by_liquid for solid in self.arrangement.solids)
        self.windows: list[tuple[float, float]] = []
        self.source = geometry.block.zeros()
        self._cut(walls)
        if not geometry.block.comm.allreduce(geometry.block.own(self.volume).sum()):
            raise InputError("obstacles fill the whole of the tank. Move them")

    def move(self, time: float) -> None:
        if (walls := self.cut.walls.at(time)) is not self.cut.walls:
            self._cut(walls)
            self._refuse_coarse_cells()

    def drive(self, time: float, step: float, is_first: bool = False) -> None:
        """Give the walls their mean velocity over the coming step, or their initial one."""
        if self.arrangement.moves:
            window = (time, time + step * (_INSTANT if is_first else 1))
            self.windows = [*self.windows[-1:], window]
            self._drive_ghosts()
            self.source = self.cut.source(window)

    def follow_structures(self) -> None:
        """Find the source again, since the coupling has given the walls another velocity."""
        if self._are_coupled:
            self.source = self.cut.source(self.windows[-1])

    def finish_kick(self) -> None:
        """Give the ghosts the velocity that the coupling ended with."""
        if self._are_coupled:
            self._drive_ghosts()

    def _drive_ghosts(self) -> None:
        self.velocity.drive(self.windows[-1] if self.windows else None)

    def restrain(self, flux: np.ndarray, density: np.ndarray, kick: Kick) -> None:
        """Apply the no-slip walls' drag, and then give the walls their next velocity."""
        if self.is_held.any():
            if self.arrangement.moves:
                self.velocity.fill(flux, density)
            self.velocity.hold(flux, kick.length)
            self._geometry.block.exchange(flux)
        self.drive(kick.time, kick.step)

    def cell_fields(self, others: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {"solid_distance": self.cut.wall.distance[None]}

    def restore(self, stored: Mapping[str, Any]) -> None:
        time, last_step = stored["times"].tolist()
        self.move(time)
        self.drive(time, last_step)

    def acceleration(self, points: np.ndarray, owners: np.ndarray) -> np.ndarray:
        solids = self.arrangement.solids
        is_made_to_move = any(solid.is_made_to_move for solid in solids)
        acceleration = np.zeros_like(points)
        if is_made_to_move and len(self.windows) == 2:
            acceleration = self._between_windows(points, owners)
        for index, solid in enumerate(solids):
            if isinstance(solid.motion, Driven | Deformed):
                acceleration[owners == index] = solid.motion.acceleration(points[owners == index])
        return acceleration

    def _between_windows(self, points: np.ndarray, owners: np.ndarray) -> np.ndarray:
        walls, (early, late) = self.cut.walls, np.mean(self.windows, axis=1)
        before, after = (walls.velocity(points, owners, window) for window in self.windows)
        # The velocity is that at a fixed place. A point of the solid has moved on meanwhile.
        moved = walls.velocity(points + (late - early) * after, owners, self.windows[1])
        return (moved - before) / (late - early)

    def _refuse_coarse_cells(self) -> None:
        if self._geometry.grid.is_even:
            return
        for solid in self.cut.walls.solids:
            if not (solid.solid.is_moved_by_liquid or solid.solid.is_steered):
                continue
            for line, (low, high) in zip(self._geometry.grid.lines, solid.bounds.T, strict=True):
                widths = np.diff(line)[(line[1:] > low) & (line[:-1] < high)]
                if widths.max(initial=0) > _MOST_STRETCH * self._size:
                    what, mend = (
                        ("beam", "Stiffen") if solid.solid.body is None else ("body", "Moor")
                    )
                    what, mend = ("obstacle", "Limit") if solid.solid.is_steered else (what, mend)
                    raise RunFailure(
                        f"the {what} '{solid.solid.name}' has left the fine cells. {mend} it, or "
                        "set method.cip.grading = 1"
                    )

    def _cut(self, walls: Walls) -> None:
        grid, metrics = self._geometry.grid, self._geometry.metrics
        self.cut = cut = CutCells(self._geometry.block, metrics, walls, self._size)
        self.volume = cut.shares * metrics.volume
        self.velocity = GhostVelocity(cut, grid, metrics, self.is_held, self._phases)
        self._drive_ghosts()
        self.level = GhostLevel(cut, grid, metrics) if self._phases.gas else None
        self.compartments = Compartments(cut, self._geometry.sides)
