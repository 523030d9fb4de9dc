"""The boundary conditions of the explicit flow step, applied node by node after it."""

import numpy as np
import ufl

from ...forms import Geometry
from ..fem.boundaries import Boundaries, ImposedValues, wall_directions
from ..fem.space import LagrangeSpace

# Slip facets whose normals differ by more than 40° meet at a corner.
_CORNER = np.tan(np.radians(20)) ** 2
# An outlet's pressure is averaged over this many acoustic crossing times of the domain.
_MEMORY = 6.0


class NodalWalls:
    def __init__(self, space: LagrangeSpace, geometry: Geometry, boundaries: Boundaries) -> None:
        self._space, self._geometry = space, geometry
        self._imposed = ImposedValues(space, space.dim)
        for part in boundaries.parts:
            if part.condition.kind == "velocity":
                self._imposed.impose(part.facets, part.condition.velocity)
        self._imposed.impose(boundaries.facets("no-slip"))
        is_held = self._imposed.fixed[:, 0]
        self._held = np.flatnonzero(is_held)

        slip = boundaries.facets("slip")
        self._sliding = np.flatnonzero(space.controls_on(slip))
        strengths, axes, _ = (values[self._sliding] for values in wall_directions(space, slip))
        blocked = strengths > _CORNER * strengths[:, -1:]
        # On a smooth wall, only the normal ∫ φ n lets no liquid through.
        is_smooth = blocked.sum(axis=1) == 1
        axes[is_smooth, :, -1] = self._normals(slip)[self._sliding][is_smooth]
        self._tangential = np.eye(space.dim) - np.einsum("nik,nk,njk->nij", axes, blocked, axes)

        outflow = boundaries.facets("outflow")
        self._outlets = np.flatnonzero(space.controls_on(outflow) & ~is_held)
        self._outward = self._normals(outflow)[self._outlets]
        # At the outlets, a running mean of the pressure. It has a row for each owned node.
        self.lasting_pressure = np.zeros(space.size)

    def top_speed(self, time: float) -> float:
        return np.linalg.norm(self._imposed.at(time)[self._held], axis=1).max(initial=0.0)

    def impose(self, state: np.ndarray, time: float) -> None:
        state[self._held, :-1] = self._imposed.at(time)[self._held]
        if len(self._sliding):
            velocity = state[self._sliding, :-1]
            state[self._sliding, :-1] = np.einsum("nij,nj->ni", self._tangential, velocity)

    def incoming_sound(self, state: np.ndarray, impedance: float, crossings: float) -> np.ndarray:
        """Return p − ρc u·n at the outlets after a step in which sound makes these `crossings` of
        the domain.

        Holding it lets sound leave, but would keep any pressure that a steady flow builds up. So it
        is relaxed to take that away (Poinsot and Lele). Relaxing the whole pressure would reflect a
        pulse, so only the part is taken that is in both the present pressure and its running mean.
        """
        if not len(self._outlets):
            return np.zeros(0)
        rows, mean = state[self._outlets], self.lasting_pressure[self._outlets]
        pressure, speed = rows[:, -1], np.sum(rows[:, :-1] * self._outward, axis=1)
        self.lasting_pressure[self._outlets] = mean + crossings / _MEMORY * (pressure - mean)
        lasting = pressure.clip(mean.clip(max=0), mean.clip(min=0))
        return pressure - crossings * lasting - impedance * speed

    def let_out(self, state: np.ndarray, incoming: np.ndarray, impedance: float) -> None:
        if not len(self._outlets):
            return
        rows = state[self._outlets]
        speed = np.sum(rows[:, :-1] * self._outward, axis=1)
        outgoing = rows[:, -1] + impedance * speed
        new_speed = (outgoing - incoming) / (2 * impedance)
        # Backflow has no tangential velocity.
        sideways = (rows[:, :-1] - speed[:, None] * self._outward) * (new_speed[:, None] >= 0)
        state[self._outlets, :-1] = sideways + new_speed[:, None] * self._outward
        state[self._outlets, -1] = (outgoing + incoming) / 2

    def _normals(self, facets: np.ndarray) -> np.ndarray:
        sums = area_vectors(self._space, self._geometry, facets)
        return sums / np.linalg.norm(sums, axis=1, keepdims=True).clip(1e-300)


def area_vectors(space: LagrangeSpace, geometry: Geometry, facets: np.ndarray) -> np.ndarray:
    """Return ∫ φ n over the facets, for each node's function φ."""
    flux = ufl.dot(geometry.normal, space.test_field(space.dim))
    ds = space.measure(facets)(0)
    return space.assemble_vector(space.compile(geometry.boundary_integral(flux, ds)))
