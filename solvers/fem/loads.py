"""Forces and moments on walls, from the residual of the momentum equation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import ufl

from ...core.collective import total
from ...forms import Flow, Geometry
from ...forms.geometry import Expr
from ...meshes.solids.motion import rigid_loads
from ..probes.gauges import load_reading
from ..probes.kinds import Probe
from .assembly.form import CompiledForm
from .space import LagrangeSpace


class WallSupport(NamedTuple):
    """How the equations hold the liquid at the walls.

    `held` facets have their whole velocity imposed, and `sliding` ones its normal part. Each of
    `tractions` is some facets and the traction that the form puts on the liquid there. `users` is
    the part of a user's terms that lies on the loaded facets.
    """

    held: np.ndarray
    sliding: np.ndarray
    tractions: Sequence[tuple[np.ndarray, Expr]]
    users: ufl.Form


class Cutoff(NamedTuple):
    """The end of a load partway along some `facets`. Tractions there are multiplied by `share` and
    integrated by `geometry`. Each control's reaction is multiplied by its weight."""

    facets: np.ndarray
    geometry: Geometry
    share: Expr
    weights: np.ndarray


class WallLoad:
    """The load of the liquid on some facets.

    Where the velocity is imposed, the residual is the reaction, and converges much faster than
    the stress would. Controls on the rim also feel the neighbouring wall, whose share is taken off
    again.
    """

    def __init__(
        self,
        space: LagrangeSpace,
        flow: Flow,
        hydrostatic_pressure: Expr,
        facets: np.ndarray,
        support: WallSupport,
        cutoff: Cutoff | None = None,
    ) -> None:
        held, sliding, applied, users = support
        self._users = None if users.empty() else space.compile(users)
        self._space, self._controls = space, space.controls_on(facets)
        near = space.nodes_on(facets)

        def neighbours(others: np.ndarray) -> np.ndarray:
            others = np.setdiff1d(others, facets)
            return others[near[space.facet_nodes(others)].any(axis=1)]

        normal = flow.geometry.normal
        stress = flow.stress * normal
        own = [
            (facets, hydrostatic_pressure * normal),
            *((np.intersect1d(facets, group), -traction) for group, traction in applied),
        ]
        rim = [(neighbours(held), stress), (neighbours(sliding), ufl.dot(stress, normal) * normal)]
        self._cut, self._weights = None, np.ones((space.size, 1))
        if cutoff:
            cut = [(np.intersect1d(group, cutoff.facets), cutoff.share * t) for group, t in own]
            own = [(np.setdiff1d(group, cutoff.facets), traction) for group, traction in own]
            self._cut, self._weights = self._compiled(cut, cutoff.geometry), cutoff.weights[:, None]
        self._form = self._compiled([own[0], *rim, *own[1:]], flow.geometry)

    def weighted(self, weights: np.ndarray, residual: np.ndarray) -> np.ndarray:
        """Return the force, with each control's share multiplied by its weight."""
        return total(self._space.comm, weights[self._controls] @ self._shares(residual))

    def _compiled(
        self, tractions: list[tuple[np.ndarray, Expr]], geometry: Geometry
    ) -> CompiledForm:
        space = self._space
        ds, w = space.measure(*(group for group, _ in tractions)), space.test_field(space.dim)
        return space.compile(
            sum(
                geometry.boundary_integral(ufl.dot(traction, w), ds(index))
                for index, (_, traction) in enumerate(tractions)
            )
        )

    def about(self, pivot: np.ndarray, residual: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """Return the force, and then its moment."""
        arms = positions[self._controls] - pivot
        return total(self._space.comm, rigid_loads(arms, self._shares(residual)))

    def sample(self, probe: Probe, residual: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """Return the force or the moment. `positions` are those of the controls."""
        reading = load_reading(probe, *self.forces(residual, positions))
        return total(self._space.comm, reading)

    def forces(self, residual: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """Return this rank's controls on the facets, and the force on each."""
        return np.array([positions[self._controls], self._shares(residual)])

    def _shares(self, residual: np.ndarray) -> np.ndarray:
        shares = self._space.assemble_vector(self._form) - residual[:, :-1]
        if self._users:
            shares += self._space.assemble_vector(self._users)[:, :-1]
        if self._cut:
            shares = self._weights * shares + self._space.assemble_vector(self._cut)
        return shares[self._controls]
