"""The free bodies and the tank's support, as the grid meets them."""

import numpy as np

from ....core.collective import total
from ....meshes.solids.motion import rigid_loads
from ...probes.kinds import ALL_WALLS
from ...structures.rigid.free import FreeBodies
from ...structures.rigid.support import LeapfrogSupport
from ..fluid import Fluid


class CutBodies(FreeBodies[Fluid]):
    """The walls' velocity runs half a step ahead of the bodies, as the flow's does."""

    def drive(self, liquid: Fluid, acceleration: np.ndarray) -> None:
        super().drive(liquid, acceleration)
        self._move_walls(self.group.kicked(self.acceleration), self.acceleration)

    def loads(self, liquid: Fluid) -> np.ndarray:
        return self._resultants(*liquid.loads.on_hulls(self.patches)[:-1])

    def _lead(self, last_step: float) -> float:
        return last_step / 2


class GridSupport(LeapfrogSupport[Fluid]):
    def drive(self, liquid: Fluid, acceleration: np.ndarray) -> None:
        super().drive(liquid, acceleration)
        liquid.forcing.change_frame(self.tank(), liquid.kick)

    def loads(self, liquid: Fluid) -> np.ndarray:
        block, about = liquid.geometry.block, self.support.given.reference
        block.exchange(liquid.projection.pressure)
        forces = liquid.wall_forces(ALL_WALLS)
        for member in self.carried if block.comm.rank == 0 else ():
            forces += member.wall_forces(ALL_WALLS)
        points, forces_there = np.hstack(forces)
        return total(block.comm, rigid_loads(points - about, forces_there))

    def _lead(self, last_step: float) -> float:
        return last_step / 2
