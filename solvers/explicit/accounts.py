"""The terms of the balances of volume and momentum in an explicit step."""

import numpy as np

from ...core.collective import total
from ..physics.problem import Problem
from ..probes.accounts import Account, Accounts
from .discretisation import Discretisation
from .walls import area_vectors


class Openings:
    """The nodes of some facets, with each one's share of the area vector."""

    def __init__(self, mesh: Discretisation, facets: np.ndarray) -> None:
        self.nodes = np.flatnonzero(mesh.space.controls_on(facets))
        self.areas = area_vectors(mesh.space, mesh.geometry, facets)[self.nodes]

    def inflows(self, velocity: np.ndarray) -> np.ndarray:
        """Return the volume that enters at each node in a second."""
        return -np.einsum("na,na->n", velocity[self.nodes], self.areas)


def volume_rates(inflows: np.ndarray) -> np.ndarray:
    """Return the sums of what enters and of what leaves."""
    return np.array([inflows.clip(min=0).sum(), inflows.clip(max=0).sum()])


class FlowAccountant:
    """Measures the balances. The conditions are imposed on the nodes after each step. The momentum
    that this changes is the boundaries' reaction, so no load need be assembled. The volume is the
    mass over the density, and so counts compression."""

    def __init__(self, mesh: Discretisation, problem: Problem, sound_speed: float) -> None:
        space, boundaries, self._density = mesh.space, mesh.boundaries, problem.liquid.density
        self._mesh, self._modulus = mesh, self._density * sound_speed**2
        self._is_open = boundaries.has("velocity", "outflow")
        self._openings = Openings(mesh, boundaries.facets("velocity", "outflow"))
        self._edge = np.flatnonzero(space.controls_on(space.domain.exterior))
        is_open = np.isin(self._edge, self._openings.nodes)
        self._masses = mesh.lumped_mass[self._edge] * np.array([~is_open, is_open])
        gravity = problem.frame.gravity * np.eye(space.dim)[-1]
        still = self._density * (space.bounds[1] - space.control_points) @ gravity
        self._weight = -self._density * gravity * mesh.volume
        self._still_thrust = -total(space.comm, still[self._openings.nodes] @ self._openings.areas)
        self._before, self._step = np.zeros((len(self._edge), space.dim + 1)), 0.0
        self._reactions = np.zeros((2, space.dim + 1))

    def before_conditions(self) -> None:
        self._before = self._mesh.owned[self._edge]

    def after_conditions(self, step: float) -> None:
        self._reactions = self._masses @ (self._mesh.owned[self._edge] - self._before)
        self._step = step

    def accounts(
        self, force: np.ndarray | None, stress: np.ndarray | float, speed: float, is_steady: bool
    ) -> Accounts:
        """Return the balances' terms. `force` holds the last step's nodal forces per unit mass,
        without gravity. `stress` is the equations' `outlet_stress`, and `speed` is the flow's
        greatest."""
        mesh, density, step = self._mesh, self._density, self._step
        rows = np.zeros((6, mesh.space.dim + 1))
        stored, walls, openings, forcing, carried, through = rows
        stored[:], rows[1:3] = mesh.lumped_mass @ mesh.owned, self._reactions
        forcing[:-1] = 0.0 if force is None else mesh.lumped_mass @ force[: mesh.space.size]
        if self._is_open:
            inflows = self._openings.inflows(mesh.owned[:, :-1])
            carried[:] = inflows @ mesh.owned[self._openings.nodes]
            through[:2] = volume_rates(inflows)
            carried[:-1] += stress
        rows[:] = total(mesh.space.comm, rows)
        momenta = {
            "loads": density * walls[:-1] - step * (self._weight + self._still_thrust),
            "forcing": step * (density * forcing[:-1] + self._weight),
        }
        volumes, passing, let_out = {}, {}, {}
        if self._is_open:
            momenta["openings"] = density * openings[:-1] + step * self._still_thrust
            volumes = {"in": through[0], "out": through[1]}
            passing = {"openings": density * carried[:-1]}
            let_out = {"out": openings[-1] / self._modulus}
        accounts = {
            "volume": Account(mesh.volume + stored[-1] / self._modulus, volumes, let_out),
            "momentum": Account(
                density * stored[:-1], passing, momenta, density * mesh.volume * speed
            ),
        }
        return {n: own.as_rates(step) for n, own in accounts.items()} if is_steady else accounts
