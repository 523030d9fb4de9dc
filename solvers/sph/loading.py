"""The liquid's load on the fictitious particles: eq. 36.

The volume integral of −∇p + μ∇²u over each particle's cell is taken by Gauss's theorem. The faces
between two cells cancel, which leaves those on the beam's surface.
"""

import numpy as np

from ...core.collective import total
from ...particles.cloud import Cloud
from ...particles.interpolation import Stencil
from ...particles.tank import Tank
from ..physics.problem import Condition, Problem
from ..structures.beam.immersed import ImmersedBeams
from .projection import Pressure

# A beam is no-slip unless it has a condition of its own.
_HELD = Condition("no-slip")


class Loading:
    """For one step. `velocity` is that of the rank's particles, in spacings a second.

    `densities` are those of the fluid at the faces. `exposed` is the fraction of each face that the
    liquid can reach.
    """

    def __init__(
        self, beams: ImmersedBeams, cloud: Cloud, velocity: np.ndarray, tank: Tank, problem: Problem
    ) -> None:
        spacing, liquid, points = beams.size, problem.liquid, beams.face_points
        self._comm, self._stencil = cloud.comm, Stencil(cloud, points / spacing)
        stencil, mine = self._stencil, self._stencil.mine
        areas = beams.face_areas[mine]
        sizes = np.linalg.norm(areas, axis=1, keepdims=True)
        normals = areas / sizes
        # A face that rests on a wall is dry, whatever liquid is near.
        self.exposed = beams.bare * tank.has_room_at(beams.beside_faces)
        # The beam fills half of the kernel, so a face under water sees a colour of a half.
        wet = (stencil.wetness(full_colour=0.5) * self.exposed[mine])[:, None]
        self._pressed = -liquid.density * spacing**2 * wet * areas
        if beams.is_layered:
            self.densities = total(self._comm, stencil.placed(liquid.density * wet[:, 0]))
        moving = np.vstack(
            [b.filling.faces.rates(b.beam.motion.velocity, b.face_arms) for b in beams.each]
        )
        shear = stencil.shear_rate(velocity, moving[mine, : cloud.dim] / spacing, normals)
        drags = [problem.conditions.get(b.name, _HELD).kind != "slip" for b in beams.each]
        is_dragged = np.repeat(drags, [len(b.bare) for b in beams.each])[mine, None]
        self._dragged = liquid.viscosity * is_dragged * wet * sizes * shear

    def face_forces(self, pressure: Pressure) -> np.ndarray:
        """Return the forces on the faces (N), on every rank."""
        forces = self._pressed * self._stencil.average(*pressure)[:, None] + self._dragged
        return total(self._comm, self._stencil.placed(forces))
