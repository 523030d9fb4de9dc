"""The fields of the modal method, on the nodes."""

import numpy as np

from ..fem.functions import NodalFields
from .model import ModalTank, Sources
from .turning import rotations


class Fields:
    def __init__(self, tank: ModalTank) -> None:
        self._tank, self._space = tank, tank.space
        self._scalar = tank.space.function(1)

    def at_nodes(self, controls: np.ndarray, nodes: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return the nodal values of each row of controls."""
        rows = []
        for row in controls:
            self._space.expand(row[:, None], self._scalar)
            rows.append(self._space.values(self._scalar)[nodes, 0].copy())
        return np.array(rows)

    def velocity(self, rates: np.ndarray) -> np.ndarray:
        """Return the velocity, from the oscillators' rates and then the tank's gain of angular
        velocity."""
        tank = self._tank
        rates, spin = np.split(rates, [len(tank.omega)])
        potential, rigid = tank.velocity_potential(rates), np.zeros(1)
        if len(spin):
            potential = potential + spin @ tank.turning_potentials()
            rigid = np.tensordot(spin, rotations(self._space.rest_points), 1)
        return self.at_nodes(tank.potential.gradient(potential)).T - rigid

    def lift(self, elevation: np.ndarray) -> np.ndarray:
        """Return a displacement that puts the top nodes on the wave, and leaves the lowest where
        they are."""
        heights, floor = self._space.rest_points[:, -1], self._space.bounds[0, -1]
        shares = (heights - floor) / (self._tank.sloshing.level - floor)
        return np.outer(elevation * shares, np.eye(self._space.dim)[-1])

    def nodal(self, now: Sources, rates: np.ndarray) -> NodalFields:
        tank, rest = self._tank, self._space.rest_points
        controls = np.vstack([np.hstack(now) @ tank.pressures, now.waves @ tank.sloshing.shapes])
        pressure, elevation = self.at_nodes(controls)
        displacement = self.lift(elevation)
        return rest + displacement, {
            "velocity": self.velocity(rates),
            "pressure": pressure[:, None] - tank.density * tank.gravity * displacement[:, -1:],
            "displacement": displacement,
        }
