"""Which facets take which condition, and the velocities that are imposed outright."""

from dataclasses import dataclass

from mpi4py import MPI

import numpy as np

from ...core.errors import InputError
from ...meshes.domain import NamedMesh, union
from ..physics.fields import Field, depends_on_time
from ..physics.problem import Condition
from ..probes.kinds import Probe
from .space import LagrangeSpace


@dataclass(frozen=True)
class Boundary:
    name: str
    condition: Condition
    facets: np.ndarray


class Boundaries:
    """The exterior facets divided among the conditions. Every rank has the same parts."""

    def __init__(self, domain: NamedMesh, conditions: dict[str, Condition]) -> None:
        self._domain = domain
        self.parts: list[Boundary] = []
        for name, condition in conditions.items():
            if name != "default":
                self._add(name, condition)
        rest = np.setdiff1d(domain.exterior, union([part.facets for part in self.parts]))
        if domain.count(rest):
            self.parts.append(Boundary("default", conditions["default"], rest))

    def facets(self, *kinds: str) -> np.ndarray:
        return union([part.facets for part in self.parts if part.condition.kind in kinds])

    def has(self, *kinds: str) -> bool:
        return any(part.condition.kind in kinds for part in self.parts)

    def named(self, names: tuple[str, ...], key: str) -> np.ndarray:
        """Return the facets of these groups. Unless a group has the name, "walls" is every solid
        one, and "free-surface" every one of that type."""
        special = {part.name: part.facets for part in self.parts}
        if not self._domain.has("walls"):
            special["walls"] = self.facets("slip", "no-slip")
        if not self._domain.has("free-surface") and self.has("free-surface"):
            special["free-surface"] = self.facets("free-surface")
        return union([special[n] if n in special else self._group(n, key) for n in names])

    def of_probe(self, probe: Probe) -> np.ndarray:
        key = f"probe '{probe.name}'"
        return np.setdiff1d(self.named(probe.on, key), self.named(probe.without, key))

    def _group(self, name: str, key: str) -> np.ndarray:
        try:
            return self._domain.facets(name)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None

    def _add(self, name: str, condition: Condition) -> None:
        facets = self._group(name, f"boundary.{name}")
        for other in self.parts:
            shared = self._domain.count(np.intersect1d(facets, other.facets))
            if shared and other.condition != condition:
                raise InputError(
                    f"boundary.{name} and boundary.{other.name} give different conditions to the "
                    "same facets. Keep one of them"
                )
        self.parts.append(Boundary(name, condition, facets))


class ImposedValues:
    """Control values that boundaries dictate. A later entry overrules an earlier one."""

    def __init__(self, space: LagrangeSpace, width: int) -> None:
        self._space = space
        self.fixed = np.zeros((space.size, width), bool)
        self._constant = np.zeros(self.fixed.shape)
        self._varying: list = []

    def impose(
        self, facets: np.ndarray, field: Field | None = None, only: int | None = None
    ) -> None:
        """Impose `field`, or zero, on every component or on `only` one."""
        mask = np.zeros_like(self.fixed)
        mask[self._space.controls_on(facets), slice(None) if only is None else only] = True
        self.fixed |= mask
        self._constant[mask] = 0.0
        for earlier, _ in self._varying:
            earlier &= ~mask
        if field is not None:
            sampler = self._space.sampler(field, facets)
            self._constant[mask] = sampler(0.0)[mask]
            if depends_on_time(field):
                self._varying.append((mask, sampler))

    def at(self, time: float) -> np.ndarray:
        values = self._constant.copy() if self._varying else self._constant
        for mask, sampler in self._varying:
            values[mask] = sampler(time)[mask]
        return values


def facet_normals(space: LagrangeSpace, facets: np.ndarray) -> np.ndarray:
    """Return the outward unit normal of the plane through each facet's first corners, at rest."""
    corners = space.rest_points[space.facet_nodes(facets)[:, : space.dim]]
    edges = corners[:, 1:] - corners[:, :1]
    normals = edges[:, 0, ::-1] * [1, -1] if space.dim == 2 else np.cross(edges[:, 0], edges[:, 1])
    cell_corners = space.cell_nodes[space.facet_cells(facets)[:, 0]]
    outward = corners[:, 0] - space.rest_points[cell_corners].mean(axis=1)
    normals *= np.sign(np.sum(normals * outward, axis=1, keepdims=True))
    return normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)


def wall_directions(space: LagrangeSpace, facets: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return, for each control's facets, the eigenvalues of Σ n⊗n in rising order, its eigenvectors
    as columns, and Σ n. A flat wall has one nonzero eigenvalue and an edge has two."""
    dim, normals = space.dim, facet_normals(space, facets)
    products = np.einsum("fi,fj->fij", normals, normals).reshape(-1, dim * dim)
    sums = np.zeros((space.node_count, dim * dim + dim))
    np.add.at(sums, space.facet_nodes(facets), np.column_stack([products, normals])[:, None])
    sums = space.gather(sums)
    return *np.linalg.eigh(sums[:, : dim * dim].reshape(-1, dim, dim)), sums[:, dim * dim :]


def facing_axes(space: LagrangeSpace, facets: np.ndarray) -> list[np.ndarray]:
    """Return, for each axis, the facets that are flat and perpendicular to it."""
    spread = np.ptp(space.rest_points[space.facet_nodes(facets)], axis=1)
    flat = spread < 1e-9 * spread.max(axis=1, keepdims=True, initial=0)
    return [facets[flat[:, axis]] for axis in range(space.dim)]


def touch(space: LagrangeSpace, first: np.ndarray, second: np.ndarray) -> bool:
    """Return whether two sets of facets share a node."""
    shared = space.nodes_on(first) & space.nodes_on(second)
    return space.comm.allreduce(bool(shared.any()), MPI.LOR)
