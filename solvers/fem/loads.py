"""Forces and moments on walls, from the residual of the momentum equation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import ufl

from ...core.collective import total
from ...forms import Flow
from ...forms.geometry import Expr
from ...meshes.solids.motion import rigid_loads
from ..probes.gauges import load_reading
from ..probes.kinds import Probe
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


class WallLoad:
    """What the liquid exerts on some facets.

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
        tractions = [
            (facets, hydrostatic_pressure * normal),
            (neighbours(held), stress),
            (neighbours(sliding), ufl.dot(stress, normal) * normal),
            *((np.intersect1d(facets, group), -traction) for group, traction in applied),
        ]
        ds, w = space.measure(*(group for group, _ in tractions)), space.test_field(space.dim)
        self._form = space.compile(
            sum(
                flow.geometry.boundary_integral(ufl.dot(traction, w), ds(index))
                for index, (_, traction) in enumerate(tractions)
            )
        )

    def about(self, pivot: np.ndarray, residual: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """The force, and then its moment."""
        arms = positions[self._controls] - pivot
        return total(self._space.comm, rigid_loads(arms, self._shares(residual)))

    def sample(self, probe: Probe, residual: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """The force or the moment. `positions` are those of the controls."""
        reading = load_reading(probe, positions[self._controls], self._shares(residual))
        return total(self._space.comm, reading)

    def _shares(self, residual: np.ndarray) -> np.ndarray:
        shares = self._space.assemble_vector(self._form) - residual[:, :-1]
        if self._users:
            shares += self._space.assemble_vector(self._users)[:, :-1]
        return shares[self._controls]
