"""Beams as solids that the grid's cells are cut by, and that the fluids bend."""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...meshes.solids.motion import Deformed
from ...meshes.solids.solid import Solid
from ...meshes.solids.walls import CONTAINER, Patches, Walls
from ..physics.problem import Problem
from ..structures.beam.assembly import Assembly
from ..structures.beam.immersed import ImmersedBeams
from ..structures.coupling import CouplingSettings


class CutBeams(ImmersedBeams):
    """`walls` are the given ones, with a solid for each beam. `patches` are the beams' faces as
    they lie, and `exposed` the part of each that the fluids reach.

    The walls' velocity runs half a step ahead of the beams, as the flow's does.
    """

    def __init__(
        self,
        names: Sequence[str],
        beams: Assembly,
        walls: Walls,
        size: float,
        problem: Problem,
        settings: CouplingSettings,
    ) -> None:
        super().__init__(names, beams, size, problem, settings)
        self._motions = [
            Deformed(wetted.shape, *(functools.partial(self._at, index, n) for n in (0, 1)))
            for index, wetted in enumerate(self.each)
        ]
        solids = [
            Solid(name, f"beam '{name}'", motion.shape, motion)
            for name, motion in zip(names, self._motions, strict=True)
        ]
        arrangement, self._first = walls.arrangement, len(walls.solids)
        self.walls = Walls(replace(arrangement, solids=(*arrangement.solids, *solids)), walls.size)
        self._owners = self._first + np.repeat(range(len(names)), [len(b.bare) for b in self.each])
        self.drive(self.acceleration, 0.0)

    def drift(self, step: float) -> None:
        for wetted, velocity in zip(self.each, self._rates[0], strict=True):
            wetted.drift(step, velocity)
        self._reshape()

    def drive(self, acceleration: np.ndarray, ahead: float) -> None:
        """Give the walls this acceleration, and the velocity that it leads to so far `ahead` of
        the beams' state."""
        gains = self.group.by_beam(acceleration)
        pairs = zip(self.each, gains, strict=True)
        self._rates = [b.beam.motion.velocity + ahead * gain for b, gain in pairs], gains

    def meet(self, walls: Walls) -> None:
        """Find the `patches`, and what these walls leave of them."""
        self.patches = Patches(self.face_points, self.face_areas, self._owners)
        beside = self.beside_faces
        covers = [walls.placed(other).contains(beside) for other in range(CONTAINER, self._first)]
        self.exposed = self.bare * ~np.any(covers, axis=0)

    def state(self) -> dict[str, np.ndarray]:
        placed = np.vstack([np.hstack([b.displacement, b.orientation]) for b in self.each])
        return super().state() | {"beams_placed": placed}

    def resume(self, stored: dict[str, np.ndarray], lead: float) -> None:
        """The flow's velocity runs `lead` ahead."""
        self.restore(stored)
        ends = np.cumsum([len(wetted.beam.nodes) for wetted in self.each])[:-1]
        for wetted, rows in zip(self.each, np.split(stored["beams_placed"], ends), strict=True):
            wetted.place(rows[:, :3].copy(), rows[:, 3:].copy())
        self._reshape()
        self.drive(self.acceleration, lead)

    def _reshape(self) -> None:
        for wetted, motion in zip(self.each, self._motions, strict=True):
            motion.shape = wetted.shape

    def _at(self, index: int, order: int, points: np.ndarray) -> np.ndarray:
        """One beam's velocity at these points, or of `order` 1 its acceleration."""
        riders, arms = self.each[index].attached(points)
        return riders.rates(self._rates[order][index], arms)[:, : self.dim]
