"""A distributed mesh with named boundaries."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from mpi4py import MPI

import dolfinx
import numpy as np

from ..core.errors import InputError


@dataclass(frozen=True)
class NamedMesh:
    """A distributed mesh with named boundaries, as `from_dolfinx` and the readers give it.

    Args:
        mesh: The DOLFINx mesh.
        boundaries: This rank's exterior facets of each group. Groups may overlap.
        exterior: All of this rank's exterior facets.
        aliases: The names that numbers stand for.
        interior_groups: The groups that are no boundary, since they have facets inside.
        origin: Tells it from any other mesh, so that a run resumes only on its own.
        warnings: Doubts that came up as it was read.
    """

    mesh: dolfinx.mesh.Mesh
    boundaries: dict[str, np.ndarray]
    exterior: np.ndarray
    aliases: dict[str, str] = field(default_factory=dict)
    interior_groups: frozenset[str] = frozenset()
    origin: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def facets(self, name: str) -> np.ndarray:
        """Return the facets of the group with this `name` or number."""
        known = self.aliases.get(name, name)
        if known in self.interior_groups:
            raise InputError(
                f"the group '{name}' has facets inside the liquid, so it is not a boundary. "
                "Give a baffle a thickness and cut it out of the mesh"
            )
        if known not in self.boundaries:
            raise InputError(f"there is no boundary '{name}'. {self._listing()}")
        return self.boundaries[known]

    def has(self, name: str) -> bool:
        """Return whether a boundary has this `name` or number."""
        return self.aliases.get(name, name) in self.boundaries

    def count(self, facets: np.ndarray) -> int:
        """Return how many `facets` the ranks hold together."""
        return self.mesh.comm.allreduce(len(facets), MPI.SUM)

    def _listing(self) -> str:
        numbers = {name: f" ({alias})" for alias, name in self.aliases.items()}
        names = [name + numbers.get(name, "") for name in self.boundaries]
        if not names:
            return "The mesh has no boundary groups, so only boundary.default applies"
        return "The domain has: " + ", ".join(names)


def exterior_facets(mesh: dolfinx.mesh.Mesh) -> np.ndarray:
    dim = mesh.topology.dim
    mesh.topology.create_connectivity(dim - 1, dim)
    return dolfinx.mesh.exterior_facet_indices(mesh.topology)


def with_groups(domain: NamedMesh, groups: dict[str, np.ndarray]) -> NamedMesh:
    """Return the domain with these facet groups, sorted into boundaries and interior ones."""
    boundaries, interior = {}, set()
    for name, facets in groups.items():
        if domain.count(np.setdiff1d(facets, domain.exterior)):
            interior.add(name)
        elif domain.count(facets):
            boundaries[name] = union([facets])
    return replace(domain, boundaries=boundaries, interior_groups=frozenset(interior))


def union(groups: Sequence[np.ndarray]) -> np.ndarray:
    return np.unique(np.concatenate([np.empty(0, np.int32), *groups])).astype(np.int32)


def side_names(dim: int) -> list[tuple[str, str]]:
    """Return the names of the low and high side of each axis. The last axis points up."""
    return [*[("left", "right"), ("front", "back")][: dim - 1], ("bottom", "top")]


def box_mesh(comm: MPI.Comm, size: Sequence[float], counts: Sequence[int]) -> NamedMesh:
    """Return a mesh of quadrilaterals or hexahedra, with the sides left, right, front, back, bottom
    and top.

    Args:
        comm: The ranks to share it among.
        size: The corner opposite the origin (m).
        counts: Of cells along each axis.
    """
    dim = len(size)
    if np.prod(counts) < comm.size:
        raise InputError(
            f"{np.prod(counts)} elements cannot be shared among {comm.size} ranks. "
            "Use fewer ranks or a finer method.resolution"
        )
    create, cell = {
        2: (dolfinx.mesh.create_rectangle, dolfinx.mesh.CellType.quadrilateral),
        3: (dolfinx.mesh.create_box, dolfinx.mesh.CellType.hexahedron),
    }[dim]
    corners = [np.zeros(dim), np.array(size, dtype=float)]
    mesh = create(comm, corners, list(counts), cell, ghost_mode=dolfinx.mesh.GhostMode.none)
    exterior = exterior_facets(mesh)
    centres = dolfinx.mesh.compute_midpoints(mesh, dim - 1, exterior)
    boundaries = {
        name: exterior[np.abs(centres[:, axis] - end) < 0.25 * size[axis] / counts[axis]]
        for axis, names in enumerate(side_names(dim))
        for name, end in zip(names, (0.0, size[axis]), strict=True)
    }
    return NamedMesh(mesh, boundaries, exterior)
