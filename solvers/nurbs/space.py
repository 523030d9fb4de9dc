"""A spline basis as a sparse matrix M from control values to Lagrange nodes.

A spline of degree p is a Q_p function on the mesh of its knots, so a form gives A on that
mesh and the spline system is MᵀAM. For NURBS, M gives the weighted polynomials, and `field`
divides by the weight function inside the form.
"""

import functools
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

from mpi4py import MPI

import dolfinx
import numpy as np
import scipy.sparse
from petsc4py import PETSc

from ...core.linear import LinearSolver, Operator, cg_options, local_rows, sparse_matrix
from ...meshes.bsplines import basis_matrix, greville
from ...meshes.domain import NamedMesh, box_mesh, side_names, union
from ...meshes.patch import Patch, Side
from ..fem.space import LagrangeSpace


class SplineSpace(LagrangeSpace):
    """The basis of a patch that has one degree along every axis.

    The mesh has a unit cell for each knot span. A control belongs to the rank that holds the cell
    of its Greville point, so M is as local as the mesh's partition.
    """

    def __init__(self, comm: MPI.Comm, patch: Patch) -> None:
        if len(set(patch.degrees)) > 1:
            raise ValueError("elevate the patch to one degree first")
        super().__init__(_knot_mesh(comm, patch), patch.degrees[0])
        self.patch = patch
        # The last row of a closed axis is the first one again.
        self.counts = tuple(n - patch.is_closed(a) for a, n in enumerate(patch.weights.shape))
        self._tables = [_span_table(knots, self.degree) for knots in patch.knots]
        self._spans = np.rint(self.mesh_points[self.cell_nodes[:, 0]]).astype(int)
        places = self.element.points[:, np.argsort(self.cell_shape.axes)]
        self._node_places = np.rint(places * self.degree).astype(int)
        self._offsets = np.array(list(itertools.product(range(self.degree + 1), repeat=self.dim)))
        self.keys = self._owned_controls()
        self.control_points = patch.points[np.unravel_index(self.keys, self.counts)]
        self._extractions = {1: Operator(self.to_owned_columns(self._extraction_rows()))}
        if patch.is_rational:
            weight = self.function(1)
            self.expand(np.ones((self.size, 1)), weight)
            self.weight = weight

    def to_owned_columns(self, rows: scipy.sparse.csr_array) -> PETSc.Mat:
        """Return the distributed matrix of rows whose columns are numbered like `keys`."""
        total = int(np.prod(self.counts))
        owned = scipy.sparse.csr_array(
            (np.ones(self.size), self.keys, np.arange(self.size + 1)), (self.size, total)
        )
        share = total // self.comm.size + (self.comm.rank < total % self.comm.size)
        renumber = sparse_matrix(self.comm, owned, share).transpose()
        return sparse_matrix(self.comm, rows, share).matMult(renumber)

    def expand(self, controls: np.ndarray, function: dolfinx.fem.Function) -> None:
        super().expand(self._extraction(controls.shape[1]).apply(controls), function)

    def fitter(self, nodes: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        rows = self._extractions[1].matrix.copy()
        chosen = rows.createVecLeft()
        chosen.array[:] = nodes[: self.owned_nodes]
        rows.diagonalScale(L=chosen)
        # Least squares. The controls that no marked node depends on have empty rows, and stay zero.
        solver = LinearSolver(rows.transposeMatMult(rows), "fit_", cg_options("jacobi"))
        project = Operator(rows).apply_transpose

        def fit(nodal: np.ndarray) -> np.ndarray:
            weighted = nodal if self.weight is None else nodal * self.weight.x.array[:, None]
            columns = weighted[: self.owned_nodes].T
            return np.column_stack([solver.solve(project(column)) for column in columns])

        return fit

    @functools.cached_property
    def _cell_controls(self) -> np.ndarray:
        keys = np.ravel_multi_index(self._cell_indices(slice(None)), self.counts)
        present, local = np.unique(keys, return_inverse=True)
        count = len(present)
        chosen = scipy.sparse.csr_array(
            (np.ones(count), present, np.arange(count + 1)), (count, int(np.prod(self.counts)))
        )
        numbers = local_rows(self.to_owned_columns(chosen)).indices
        return numbers.astype(PETSc.IntType)[local].reshape(keys.shape)

    def _on_controls(self, cells: np.ndarray, matrices: np.ndarray) -> np.ndarray:
        """Return MᵀAM for each cell."""
        weights = self.patch.weights[self._cell_indices(cells)] / self.patch.weights.max()
        transposed = weights[..., None] * math.prod(
            table.values[spans][:, place][..., offset].mT
            for table, spans, place, offset in zip(
                self._tables,
                self._spans[cells].T,
                self._node_places.T,
                self._offsets.T,
                strict=True,
            )
        )
        count, nodes = weights.shape
        for _ in range(2):
            rows = transposed @ matrices.reshape(count, nodes, -1)
            matrices = rows.reshape(matrices.shape).mT
        return matrices

    def _matrix_by_dolfinx(self, form: dolfinx.fem.Form, reuse: PETSc.Mat) -> PETSc.Mat:
        width = form.function_spaces[0].dofmap.index_map_bs
        nodal = super()._matrix_by_dolfinx(form, reuse.getAttr("nodal") if reuse else None)
        matrix = nodal.ptap(self._extraction(width).matrix, result=reuse)
        matrix.setAttr("nodal", nodal)
        return matrix

    def _cell_indices(self, cells: np.ndarray | slice) -> tuple[np.ndarray, ...]:
        """Return the index of each control of each cell, along each axis."""
        axes = zip(self._tables, self._spans[cells].T, self._offsets.T, self.counts, strict=True)
        return tuple((table.first[spans, None] + offset) % n for table, spans, offset, n in axes)

    def _finish(self, sums: dolfinx.la.Vector) -> np.ndarray:
        nodal = super()._finish(sums)
        width = nodal.shape[1]
        return self._extraction(width).apply_transpose(nodal).reshape(self.size, width)

    def _extraction(self, width: int) -> Operator:
        if width not in self._extractions:
            scalar = local_rows(self._extractions[1].matrix)
            blocked = scipy.sparse.kron(scalar, scipy.sparse.eye_array(width), format="csr")
            matrix = sparse_matrix(self.comm, blocked, self.size * width)
            matrix.setBlockSizes(width, width)
            self._extractions[width] = Operator(matrix)
        return self._extractions[width]

    def _owned_controls(self) -> np.ndarray:
        cells, starts = self._spans, []
        for knots, count in zip(self.patch.knots, self.counts, strict=True):
            breaks = np.unique(knots)
            homes = np.searchsorted(breaks[1:-1], greville(knots, self.degree)[:count])
            starts.append(np.searchsorted(homes, np.arange(len(breaks))))
        first, stop = (
            np.column_stack([start[cells[:, a] + shift] for a, start in enumerate(starts)])
            for shift in (0, 1)
        )
        controls = first[:, None] + self._offsets
        owned = controls[(controls < stop[:, None]).all(axis=-1)]
        return np.sort(np.ravel_multi_index(tuple(owned.T), self.counts))

    def _extraction_rows(self) -> scipy.sparse.csr_array:
        lattice = np.rint(self.mesh_points[: self.owned_nodes] * self.degree).astype(int)
        values = np.ones((len(lattice), 1))
        columns = np.zeros((len(lattice), 1), dtype=np.int64)
        for axis, table in enumerate(self._tables):
            spans = (lattice[:, axis] // self.degree).clip(max=len(table.first) - 1)
            factors = table.values[spans, lattice[:, axis] - spans * self.degree, None]
            indices = table.first[spans, None, None] + np.arange(self.degree + 1)
            shape = (len(lattice), (self.degree + 1) ** (axis + 1))
            values = (values[..., None] * factors).reshape(shape)
            count = self.counts[axis]
            columns = (columns[..., None] * count + indices % count).reshape(shape)
        values *= self.patch.weights[np.unravel_index(columns, self.counts)]
        values /= self.patch.weights.max()
        rows, slots = np.nonzero(values > 1e-14)
        shape = (len(lattice), int(np.prod(self.counts)))
        return scipy.sparse.csr_array((values[rows, slots], (rows, columns[rows, slots])), shape)


class _SpanTable(NamedTuple):
    """For each knot span: its first B-spline, and the values[span, node, spline] of those that
    reach into it."""

    first: np.ndarray
    values: np.ndarray


def _span_table(knots: np.ndarray, degree: int) -> _SpanTable:
    spans = np.flatnonzero(np.diff(knots))
    nodes = np.linspace(knots[spans], knots[spans + 1], degree + 1, axis=1)
    rows = np.arange(nodes.size).repeat(degree + 1)
    columns = (spans[:, None] - np.arange(degree, -1, -1)).repeat(degree + 1, axis=0).ravel()
    values = basis_matrix(knots, degree, nodes.ravel())[rows, columns]
    return _SpanTable(spans - degree, np.reshape(values, (*nodes.shape, degree + 1)))


def _knot_mesh(comm: MPI.Comm, patch: Patch) -> NamedMesh:
    box = box_mesh(comm, patch.elements, patch.elements)

    def facets(side: Side) -> np.ndarray:
        whole = box.boundaries[side_names(patch.dim)[side.axis][side.end]]
        if side.span is None:
            return whole
        axis, low, high = side.span
        along = dolfinx.mesh.compute_midpoints(box.mesh, patch.dim - 1, whole)[:, axis]
        start = np.unique(patch.knots[axis])[along.astype(int)]
        return whole[(low <= start) & (start < high)]

    boundaries = {name: union(list(map(facets, sides))) for name, sides in patch.sides.items()}
    return NamedMesh(box.mesh, boundaries, union(list(boundaries.values())))
