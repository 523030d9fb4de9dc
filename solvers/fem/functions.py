"""Nodal values as plain DOLFINx functions, on a mesh that has the liquid's true shape."""

import basix
import dolfinx
import numpy as np
import ufl

from ...core.errors import InputError
from .space import LagrangeSpace, lagrange_element


class ShapedMesh:
    """A space's cells with their nodes at given points. It shares the topology of the space's
    mesh, so the same tags apply and the nodes have the same numbers."""

    def __init__(self, space: LagrangeSpace) -> None:
        dofmap, variant = space.nodal_space(1).dofmap, basix.LagrangeVariant.equispaced
        numbers = dofmap.index_map.local_to_global(np.arange(space.node_count, dtype=np.int32))
        element = dolfinx.fem.coordinate_element(
            space.mesh.topology.cell_type, space.degree, variant
        )
        geometry = dolfinx.mesh.create_geometry(
            dofmap.index_map, dofmap.list.copy(), element, space.rest_points.copy(), numbers
        )
        topology = space.mesh.topology._cpp_object
        self.mesh = dolfinx.mesh.Mesh(
            dolfinx.cpp.mesh.Mesh_float64(space.comm, topology, geometry._cpp_object),
            ufl.Mesh(lagrange_element(space.mesh, space.degree, space.dim)),
        )

    def move_to(self, points: np.ndarray) -> None:
        self.mesh.geometry.x[:, : points.shape[1]] = points


def nodal_function(
    mesh: dolfinx.mesh.Mesh, degree: int, values: np.ndarray, name: str
) -> dolfinx.fem.Function:
    """Return a function with these nodal values. `mesh` is a space's own, or its ShapedMesh's."""
    space = dolfinx.fem.functionspace(mesh, lagrange_element(mesh, degree, values.shape[1]))
    function = dolfinx.fem.Function(space, name=name)
    function.x.array[:] = values.ravel()
    return function


type NodalFields = tuple[np.ndarray, dict[str, np.ndarray]]
"""The nodes' positions, and the fields at them."""


class FieldCopies:
    """A function for each field that has been asked for. A space that `is_mapped` has a mesh of
    another shape than the liquid's."""

    def __init__(self, space: LagrangeSpace, is_mapped: bool) -> None:
        self._space, self._is_mapped = space, is_mapped
        self._shaped: ShapedMesh | None = None
        self.functions: dict[str, dolfinx.fem.Function] = {}

    def add(self, name: str, now: NodalFields) -> None:
        space, fields = self._space, now[1]
        if name not in fields:
            raise InputError(f"this case has no {name}")
        if self._is_mapped and not self._shaped:
            self._shaped = ShapedMesh(space)
        mesh = self._shaped.mesh if self._shaped else space.mesh
        self.functions[name] = nodal_function(mesh, space.degree, fields[name], name)
        self.update(now)

    def update(self, now: NodalFields) -> None:
        points, fields = now
        if self._shaped:
            self._shaped.move_to(points)
        for name, function in self.functions.items():
            function.x.array[:] = fields[name].ravel()
