"""Beams as solids that the grid's cells are cut by, and that the fluids bend."""

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ....meshes.solids.motion import Deformed
from ....meshes.solids.solid import Solid
from ....meshes.solids.walls import CONTAINER, Patches, Walls
from ...structures.beam.immersed import FaceLoads, ImmersedBeams, NamedBeams
from ...structures.rigid.free import FreeBodies
from ..fluid import Fluid


class CutBeams(ImmersedBeams[Fluid]):
    """`walls` are the given ones, with a solid for each beam. The walls' velocity runs half a step
    ahead of the beams, as the flow's does."""

    def __init__(
        self, given: NamedBeams, walls: Walls, size: float, bodies: FreeBodies | None
    ) -> None:
        super().__init__(given, size, bodies, shows_particles=False)
        names = given.names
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
        self._move_walls(0.0)

    def drift(self, time: float, step: float, first_kick: float) -> None:
        for wetted, velocity in zip(self.each, self._rates[0], strict=True):
            wetted.drift(step, velocity)
        self._reshape()

    def begin(self, liquid: Fluid, step: float) -> np.ndarray:
        """Find the faces as they lie, and the fraction of each that the other walls leave bare."""
        assert liquid.solids
        self._patches = Patches(self.face_points, self.face_areas, self._owners)
        beside, walls = self.beside_faces, liquid.solids.cut.walls
        covers = [walls.placed(other).contains(beside) for other in range(CONTAINER, self._first)]
        self._exposed = self.bare * ~np.any(covers, axis=0)
        return super().begin(liquid, step)

    def drive(self, liquid: Fluid, acceleration: np.ndarray) -> None:
        super().drive(liquid, acceleration)
        self._move_walls(liquid.kick.drift + liquid.kick.step / 2)

    def loads(self, liquid: Fluid) -> np.ndarray:
        """The solids' own loads count all that acts on the beams but their liquid layers."""
        (points, areas, _), exposed = self._patches, self._exposed
        pressure, _, friction, density = liquid.loads.on_hulls(self._patches)
        forces = exposed[:, None] * (friction - pressure[:, None] * areas)
        layers = np.zeros_like(forces)
        if self.is_layered:
            layers = self.layer_forces(exposed * density, liquid.frame.at(points))
        self._loads = FaceLoads(layers, forces, exposed)
        return self.nodal_loads(forces + layers)

    def state(self) -> dict[str, Any]:
        placed = np.vstack([np.hstack([b.displacement, b.orientation]) for b in self.each])
        return super().state() | {"beams_placed": placed}

    def restore(self, stored: Mapping[str, Any]) -> None:
        super().restore(stored)
        ends = np.cumsum([len(wetted.beam.nodes) for wetted in self.each])[:-1]
        for wetted, rows in zip(self.each, np.split(stored["beams_placed"], ends), strict=True):
            wetted.place(rows[:, :3].copy(), rows[:, 3:].copy())
        self._reshape()
        self._move_walls(stored["times"][1] / 2)

    def _move_walls(self, ahead: float) -> None:
        """Give the walls the present iterate, and the velocity that it leads to so far `ahead` of
        the beams' state."""
        gains = self.group.by_beam(self.iterate)
        pairs = zip(self.each, gains, strict=True)
        self._rates = [b.beam.motion.velocity + ahead * gain for b, gain in pairs], gains

    def _reshape(self) -> None:
        for wetted, motion in zip(self.each, self._motions, strict=True):
            motion.shape = wetted.shape

    def _at(self, index: int, order: int, points: np.ndarray) -> np.ndarray:
        """Return a beam's velocity at these points, or its acceleration if `order` is 1."""
        attached, arms = self.each[index].attached(points)
        return attached.rates(self._rates[order][index], arms)[:, : self.dim]
