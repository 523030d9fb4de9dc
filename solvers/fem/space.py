"""The basis that unknowns live in, on top of a DOLFINx Lagrange space."""

import functools
from collections.abc import Callable
from typing import Any

import basix
import basix.ufl
import dolfinx
import numpy as np
import ufl
from petsc4py import PETSc

from ...core.collective import bounds, together
from ...forms.geometry import Expr
from ...meshes.domain import NamedMesh
from ..physics.fields import Field
from .assembly.cell_shape import CellShape, cell_shape
from .assembly.form import CompiledForm
from .assembly.sparsity import empty_matrix
from .user_values import UserValues


def lagrange_element(mesh: dolfinx.mesh.Mesh, degree: int, width: int) -> Any:
    """Return a Lagrange element with evenly spaced nodes and `width` components."""
    variant, shape = basix.LagrangeVariant.equispaced, (width,) if width > 1 else None
    return basix.ufl.element("Lagrange", mesh.basix_cell(), degree, variant, shape=shape)


def _array_of(vector: dolfinx.la.Vector) -> np.ndarray:
    """Return a vector's `array`, which DOLFINx otherwise wraps anew at every use."""
    if "_values" not in (known := vars(vector)):
        known["_values"] = vector.array
    return known["_values"]


class LagrangeSpace:
    """Continuous elements of one degree.

    *Nodal* arrays have a row for each Lagrange node that this rank's cells touch. *Control*
    arrays have a row for each unknown that this rank owns. Here the controls are simply the owned
    nodes; a spline space has fewer. `unvectorised_forms` counts those that were left to DOLFINx.
    """

    def __init__(self, domain: NamedMesh, degree: int) -> None:
        self.domain = domain
        self.mesh = domain.mesh
        self.comm = domain.mesh.comm
        self.dim: int = domain.mesh.topology.dim
        self.degree = degree
        self.weight: dolfinx.fem.Function | None = None
        self._spaces: dict[int, dolfinx.fem.FunctionSpace] = {}
        self._sums: dict[int, dolfinx.la.Vector] = {}
        self._is_shared = self.comm.size > 1
        self.unvectorised_forms = 0
        self.compiler_complaint = ""
        self.user_values = UserValues(self.comm)
        scalar = self.nodal_space(1)
        self.element = scalar.ufl_element().basix_element
        # A user's mesh may hold ghosts of other ranks' cells, which must not count twice.
        owned_cells = self.mesh.topology.index_map(self.dim).size_local
        self.cell_nodes: np.ndarray = scalar.dofmap.list[:owned_cells]
        self.owned_nodes: int = scalar.dofmap.index_map.size_local
        self.node_count: int = self.owned_nodes + scalar.dofmap.index_map.num_ghosts
        self.mesh_points: np.ndarray = scalar.tabulate_dof_coordinates()[:, : self.dim]
        self.control_points = self.mesh_points[: self.owned_nodes]

    @property
    def size(self) -> int:
        return len(self.control_points)

    @functools.cached_property
    def keys(self) -> np.ndarray:
        """Return a number for each control that is the same on any number of ranks."""
        width = self.cell_nodes.shape[1]
        cells = self.mesh.topology.original_cell_index[: len(self.cell_nodes)]
        labels = cells[:, None] * width + np.arange(width)
        keys = self.function(1).x
        np.maximum.at(keys.array, self.cell_nodes, labels)
        keys.petsc_vec.ghostUpdate(PETSc.InsertMode.MAX, PETSc.ScatterMode.REVERSE)
        return keys.array[: self.owned_nodes].astype(np.int64)

    @functools.cached_property
    def rest_points(self) -> np.ndarray:
        """Return the nodes' positions at rest."""
        return self.at_nodes(self.control_points)

    @functools.cached_property
    def bounds(self) -> np.ndarray:
        return bounds(self.comm, self.rest_points)

    def nodal_space(self, width: int) -> dolfinx.fem.FunctionSpace:
        if width not in self._spaces:
            element = lagrange_element(self.mesh, self.degree, width)
            self._spaces[width] = dolfinx.fem.functionspace(self.mesh, element)
        return self._spaces[width]

    def function(self, width: int) -> dolfinx.fem.Function:
        return dolfinx.fem.Function(self.nodal_space(width))

    def constant(self, value: float | np.ndarray) -> dolfinx.fem.Constant:
        return dolfinx.fem.Constant(self.mesh, np.asarray(value, dtype=float))

    def field(self, function: Expr) -> Expr:
        """Return the field that a function from `expand`, or a test function, stands for."""
        return function if self.weight is None else function / self.weight

    def test_field(self, width: int) -> Expr:
        return self.field(ufl.TestFunction(self.nodal_space(width)))

    def trial_field(self, width: int) -> Expr:
        return self.field(ufl.TrialFunction(self.nodal_space(width)))

    def expand(self, controls: np.ndarray, function: dolfinx.fem.Function) -> None:
        """Make `function` represent these control values."""
        _array_of(function.x)[: controls.size] = controls.ravel()
        if self._is_shared:
            function.x.scatter_forward()

    def values(self, function: dolfinx.fem.Function) -> np.ndarray:
        """Return the nodal array of a function's field."""
        values = _array_of(function.x).reshape(self.node_count, -1)
        return values if self.weight is None else values / _array_of(self.weight.x)[:, None]

    def at_nodes(self, controls: np.ndarray) -> np.ndarray:
        function = self.function(controls.shape[1])
        self.expand(controls, function)
        return self.values(function).copy()

    def fitter(self, nodes: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """Return a function that fits controls to a nodal array at the marked nodes."""
        return lambda nodal: nodal[: self.owned_nodes]

    def sampler(
        self, field: Field, facets: np.ndarray | None = None
    ) -> Callable[[float], np.ndarray]:
        """Return a function of time that gives the controls of `field`, on these facets or
        everywhere."""
        nodes = np.ones(self.node_count, bool) if facets is None else self.nodes_on(facets)
        fit, points = self.fitter(nodes), self.rest_points[nodes]

        def controls(time: float) -> np.ndarray:
            with together(self.comm):
                values = field(points, time)
            nodal = np.zeros((self.node_count, values.shape[1]))
            nodal[nodes] = values
            return fit(nodal)

        return controls

    def gather(self, nodal: np.ndarray) -> np.ndarray:
        """Sum every rank's nodal contributions onto the controls."""
        sums = self._zeroed_sums(nodal.shape[1])
        sums.array[:] = nodal.ravel()
        return self._finish(sums)

    def assemble_scalar(self, form: CompiledForm) -> float:
        return self.comm.allreduce(float(form.scalar()))

    def assemble_vector(self, form: CompiledForm) -> np.ndarray:
        sums = self._zeroed_sums(form.widths[0])
        form.add_vector(_array_of(sums))
        return self._finish(sums)

    def assemble_matrix(
        self, form: CompiledForm, reuse: PETSc.Mat = None, kind: str = "aij"
    ) -> PETSc.Mat:
        """Assemble a form, into `reuse` if that is an earlier result for it. The `kind` "baij" asks
        for square blocks to be stored whole, which factorise faster."""
        if form.rest:
            return self._matrix_by_dolfinx(form.rest, reuse)
        controls = self._cell_controls
        matrix = reuse or empty_matrix(self.comm, controls, self.size, form.widths, kind)
        matrix.zeroEntries()
        for cells, matrices in form.element_matrices():
            entries = self._on_controls(cells, matrices).reshape(len(cells), -1)
            matrix.setValuesBlockedRCV(controls[cells], controls[cells], entries, addv=True)
        matrix.assemble()
        return matrix

    def compile(self, form: ufl.Form) -> CompiledForm:
        compiled = CompiledForm(form, self.mesh, self.cell_shape)
        self.unvectorised_forms += compiled.rest is not None
        self.compiler_complaint = self.compiler_complaint or compiled.complaint
        return compiled

    def facet_cells(self, facets: np.ndarray) -> np.ndarray:
        """Return rows of (cell, the facet's number within it)."""
        kind = dolfinx.fem.IntegralType.exterior_facet
        self.mesh.topology.create_connectivity(self.dim, self.dim - 1)
        pairs = dolfinx.fem.compute_integration_domains(kind, self.mesh.topology, facets)
        return np.array(pairs).reshape(-1, 2)

    def measure(self, *groups: np.ndarray) -> ufl.Measure:
        """Return a measure whose subdomain i is the i-th group of facets. Groups may overlap."""
        data = [(i, self.facet_cells(facets).ravel()) for i, facets in enumerate(groups)]
        return ufl.Measure("ds", domain=self.mesh, subdomain_data=data)

    def facet_nodes(self, facets: np.ndarray) -> np.ndarray:
        """Return a row of nodes for each facet, the corners first."""
        cells, sides = self.facet_cells(facets).T
        closure = np.array(self.element.entity_closure_dofs[self.dim - 1])
        return self.cell_nodes[cells[:, None], closure[sides]]

    def nodes_on(self, facets: np.ndarray) -> np.ndarray:
        """Mark the nodes on these facets, or on those that other ranks pass."""
        marks = self.function(1).x
        marks.array[self.facet_nodes(facets)] = 1.0
        marks.scatter_reverse(dolfinx.la.InsertMode.add)
        marks.scatter_forward()
        return marks.array > 0

    def controls_on(self, facets: np.ndarray) -> np.ndarray:
        """Mark the controls whose basis functions are non-zero on these facets."""
        return self.gather(self.nodes_on(facets)[:, None])[:, 0] > 0

    @functools.cached_property
    def cell_shape(self) -> CellShape:
        return cell_shape(self.mesh)

    @functools.cached_property
    def _cell_controls(self) -> np.ndarray:
        """Return, for each cell, the global indices of the controls whose basis is non-zero in
        it."""
        nodes = np.arange(self.node_count, dtype=np.int32)
        numbers = self.nodal_space(1).dofmap.index_map.local_to_global(nodes)
        return numbers.astype(PETSc.IntType)[self.cell_nodes]

    def _on_controls(self, cells: np.ndarray, matrices: np.ndarray) -> np.ndarray:
        """Transform element matrices from the nodes to the cells' controls."""
        return matrices

    def _matrix_by_dolfinx(self, form: dolfinx.fem.Form, reuse: PETSc.Mat) -> PETSc.Mat:
        from dolfinx.fem import petsc  # It is slow to import.

        matrix = reuse or petsc.create_matrix(form)
        matrix.zeroEntries()
        petsc.assemble_matrix(matrix, form)
        matrix.assemble()
        return matrix

    def _zeroed_sums(self, width: int) -> dolfinx.la.Vector:
        if width not in self._sums:
            self._sums[width] = self.function(width).x
        _array_of(self._sums[width])[:] = 0.0
        return self._sums[width]

    def _finish(self, sums: dolfinx.la.Vector) -> np.ndarray:
        if self._is_shared:
            sums.scatter_reverse(dolfinx.la.InsertMode.add)
        return _array_of(sums).reshape(self.node_count, -1)[: self.owned_nodes].copy()
