"""A DOLFINx mesh that a user's program has made."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from mpi4py import MPI

import dolfinx
import numpy as np

from ..core.collective import on_root
from ..core.errors import InputError
from ..core.wording import listed
from .domain import NamedMesh, exterior_facets, with_groups
from .files import MESHING
from .liquid_cells import SHAPES, LiquidCells
from .validity import flaws


def from_dolfinx(
    mesh: dolfinx.mesh.Mesh,
    facet_tags: dolfinx.mesh.MeshTags | None = None,
    names: Mapping[str, int | Sequence[int]] | None = None,
) -> NamedMesh:
    """Name the boundaries of your own mesh, for `build_solver`. The mesh is used, not copied.

    Args:
        mesh: The liquid at rest, in metres, with the last axis up. It may have ghost cells.
        facet_tags: Each of their values becomes a boundary, which goes by that number.
        names: Further names, each for a value of the tags or for several.
    """
    comm, dim = mesh.comm, mesh.topology.dim
    domain = NamedMesh(mesh, {}, exterior_facets(mesh))
    if facet_tags is None:
        if names:
            raise InputError("names of boundaries need facet_tags")
        return domain
    if facet_tags.dim != dim - 1 or facet_tags.topology is not mesh.topology._cpp_object:
        raise InputError("facet_tags must be tags on the facets of this mesh")
    owned = facet_tags.indices < mesh.topology.index_map(dim - 1).size_local
    facets, values = facet_tags.indices[owned], facet_tags.values[owned]
    numbers = sorted(set(comm.allreduce(np.unique(values).tolist())))
    groups = {str(number): facets[values == number] for number in numbers}
    for name, chosen in (names or {}).items():
        if missing := set(np.ravel(chosen).tolist()) - set(numbers):
            raise InputError(f"names['{name}']: no facet has the tag {min(missing)}")
        groups[name] = facets[np.isin(values, chosen)]
    return with_groups(domain, groups)


def inspected(domain: NamedMesh) -> NamedMesh:
    """Check a user's mesh as a file's would be: refuse it if flawed, and give it an `origin`. One
    rank holds all of it meanwhile."""
    if domain.origin:
        return domain
    mesh = domain.mesh
    comm, dim = mesh.comm, mesh.topology.dim
    if mesh.topology.cell_type.name not in SHAPES or mesh.geometry.x.dtype != np.float64:
        raise InputError(
            f"the mesh must be of 64-bit floats, and its cells one of {listed(SHAPES)}"
        )
    if mesh.geometry.dim != dim:
        raise InputError(f"the mesh is {dim}D with {mesh.geometry.dim} coordinates. Give it {dim}")
    if not comm.allreduce(mesh.topology.index_map(dim).size_local, MPI.MIN):
        raise InputError(f"the mesh leaves one of the {comm.size} ranks no cell. Use fewer ranks")
    whole = _gathered(domain)

    def inspect() -> tuple[list[str], str]:
        assert whole is not None
        try:
            return flaws(whole, are_refused=True), whole.digest()
        except InputError as error:
            raise InputError(f"cannot use the mesh: {error}") from None

    notes, digest = on_root(comm, inspect)
    origin = {"meshing": MESHING, "cells": digest, "sources": {}}
    return replace(domain, origin=origin, warnings=tuple(f"The mesh: {note}." for note in notes))


def _gathered(domain: NamedMesh) -> LiquidCells | None:
    """Gather the mesh on rank 0, with the cells in their original order."""
    mesh = domain.mesh
    geometry, topology, dim = mesh.geometry, mesh.topology, mesh.topology.dim
    nodes, count = geometry.input_global_indices, topology.index_map(dim).size_local
    corners = 4 if topology.cell_type.name == "hexahedron" else dim
    topology.create_connectivity(dim - 1, dim)
    arrays = [
        nodes,
        geometry.x[:, :dim],
        topology.original_cell_index[:count],
        nodes[geometry.dofmaps[0][:count]],
        *(
            nodes[dolfinx.mesh.entities_to_geometry(mesh, dim - 1, facets)[:, :corners]]
            for facets in domain.boundaries.values()
        ),
    ]
    parts = [mesh.comm.gather(np.array(array)) for array in arrays]
    if mesh.comm.rank:
        return None
    nodes, points, numbers, cells, *groups = map(np.concatenate, parts)
    nodes, first = np.unique(nodes, return_index=True)
    return LiquidCells(
        topology.cell_type.name,
        geometry.cmaps[0].degree,
        points[first],
        np.searchsorted(nodes, cells[np.argsort(numbers)]),
        {number: np.searchsorted(nodes, facets) for number, facets in enumerate(groups)},
        dict(enumerate(domain.boundaries)),
    )
