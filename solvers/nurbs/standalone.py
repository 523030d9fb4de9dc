"""The spline space for a plain DOLFINx script, with forms of the user's own."""

import functools

from mpi4py import MPI

import dolfinx
import numpy as np
import scipy.sparse
import ufl
from petsc4py import PETSc

from ...core.collective import largest
from ...core.errors import InputError, NotConverged
from ...core.linear import LinearSolver, Operator, direct_options, fix_rows, sparse_matrix
from ...core.wording import refuse_unknown
from ...forms import Geometry
from ...forms.geometry import Expr
from ...meshes.patch import Patch, Side
from ..fem.assembly.form import CompiledForm
from ..fem.boundaries import Boundaries
from ..fem.functions import ShapedMesh, nodal_function
from ..fem.weak_form import FacetMeasure
from ..physics.problem import Condition
from .joints import joints, ties
from .space import SplineSpace

# A factorisation leaves a residual near round-off, unless the matrix is singular.
_MOST_RESIDUAL = 1e-4


class NurbsSpace:
    """The B-spline or NURBS basis of a patch, distributed over the ranks.

    The forms are on `mesh`, which has a unit cell for each knot span. So take derivatives and
    integrals with `geometry`, which maps that mesh onto the patch. Every call is collective.

    Args:
        comm: The ranks to share it among.
        patch: The shape, already elevated and refined. All axes take its highest degree.
        components: Of the field. One is a scalar.
        smooth: From degree 2, make the basis C¹ at repeated knots where the shape has no kink,
            such as the joints of a circle's arcs.

    Attributes:
        mesh: The DOLFINx mesh of the knots.
        geometry: A `minamo.forms.Geometry` of the patch.
        trial: The trial function.
        test: The test function.
        size: How many unknowns all the ranks hold.
        is_smooth: Whether the basis is C¹ throughout, as an equation of fourth order needs.
    """

    def __init__(
        self, comm: MPI.Comm, patch: Patch, components: int = 1, smooth: bool = True
    ) -> None:
        degree = max(patch.degrees)
        self._space = space = SplineSpace(comm, patch.elevate(degree))
        self._components, self.mesh, patch = components, space.mesh, space.patch
        position = space.function(space.dim)
        space.expand(space.control_points, position)
        # No rule is exact for a rational integrand, which gets one more point along each axis.
        self.geometry = Geometry(
            space.mesh, space.field(position), 2 * (degree + patch.is_rational)
        )
        self.trial, self.test = space.trial_field(components), space.test_field(components)
        self._measure = FacetMeasure(
            space, Boundaries(space.domain, {"default": Condition("slip")})
        )

        rows = [joints(patch, axis) for axis in range(patch.dim)]
        tied = [ties(patch, a, rows[a] if smooth and degree > 1 else []) for a in range(patch.dim)]
        self.is_smooth = not any(t.diagonal()[r].any() for t, r in zip(tied, rows, strict=True))
        self._ties = functools.reduce(scipy.sparse.kron, tied).tocsr()
        self._free = space.keys[self._ties.diagonal()[space.keys] > 0]
        unknowns = np.concatenate(comm.allgather(self._free))
        self.size = len(unknowns) * components
        blocked = scipy.sparse.kron(
            self._ties[space.keys][:, unknowns], scipy.sparse.eye_array(components), format="csr"
        )
        self._to_controls = Operator(sparse_matrix(comm, blocked, len(self._free) * components))

    def ds(self, *names: str) -> ufl.Measure:
        """Return the measure of some sides, for `geometry.boundary_integral`.

        Args:
            names: Of the patch's sides. None is the whole boundary.
        """
        return self._measure.named(names)

    def boundary_unknowns(self, *names: str, rows: int = 1) -> np.ndarray:
        """Mark those of this rank's unknowns that lie on some sides.

        Args:
            names: Of the patch's sides. None is the whole boundary.
            rows: Of control points, counted inwards. One sets the value on a side, and two its
                slope as well.
        """
        sides = self._space.patch.sides
        refuse_unknown(names, list(sides), "side")
        marked = np.zeros(self._space.counts)
        for name in names or sides:
            for side in sides[name]:
                marked[self._beside(side, rows)] = 1.0
        return np.repeat((self._ties.T @ marked.ravel())[self._free] > 0, self._components)

    def assemble_matrix(self, form: ufl.Form) -> PETSc.Mat:
        """Assemble a form's matrix on the unknowns.

        Args:
            form: Bilinear in `trial` and `test`.
        """
        return self._space.assemble_matrix(self._compiled(form, 2)).ptap(self._to_controls.matrix)

    def assemble_vector(self, form: ufl.Form) -> PETSc.Vec:
        """Assemble a form's vector on the unknowns.

        Args:
            form: Linear in `test`.
        """
        vector = self._to_controls.matrix.createVecRight()
        controls = self._space.assemble_vector(self._compiled(form, 1))
        vector.array[:] = self._to_controls.apply_transpose(controls)
        return vector

    def field(self, unknowns: PETSc.Vec) -> Expr:
        """Return a copy of a field as a UFL expression, for use in forms.

        Args:
            unknowns: Its values, in the layout of `assemble_vector`.
        """
        space, function = self._space, self._space.function(self._components)
        controls = self._to_controls.apply(unknowns.array_r)
        space.expand(controls.reshape(space.size, self._components), function)
        return space.field(function)

    def solve(self, bilinear: ufl.Form, linear: ufl.Form, fixed: np.ndarray | None = None) -> Expr:
        """Solve a linear problem by factorising it, and return the `field`.

        Args:
            bilinear: The left side.
            linear: The right side.
            fixed: From `boundary_unknowns`: those that are zero. For another value g on the
                boundary, solve for u − g.
        """
        matrix, right = self.assemble_matrix(bilinear), self.assemble_vector(linear)
        if fixed is not None:
            fix_rows(matrix, fixed)
            right.array[fixed] = 0.0
        comm, given = self._space.comm, right.array_r.copy()
        right.array[:] = LinearSolver(matrix, "nurbs_", direct_options(matrix)).solve(given)
        residual = largest(comm, Operator(matrix).apply(right.array_r) - given)
        if not residual <= _MOST_RESIDUAL * largest(comm, given):
            raise NotConverged("the matrix is singular. Fix more of the boundary")
        return self.field(right)

    def interpolate(self, expression: Expr, name: str = "field") -> dolfinx.fem.Function:
        """Return a DOLFINx function of the same degree on a mesh of the patch's shape, for output.

        Args:
            expression: A scalar or a vector in UFL, such as a `field` or its gradient.
            name: The function's.
        """
        space = self._space
        nodal = space.function(int(np.prod(expression.ufl_shape)))
        points = nodal.function_space.element.interpolation_points
        nodal.interpolate(dolfinx.fem.Expression(expression, points, comm=space.comm))
        nodal.x.scatter_forward()
        values = nodal.x.array.reshape(space.node_count, -1)
        return nodal_function(self._shaped.mesh, space.degree, values, name)

    @functools.cached_property
    def _shaped(self) -> ShapedMesh:
        return ShapedMesh(self._space)

    def _compiled(self, form: ufl.Form, rank: int) -> CompiledForm:
        if not isinstance(form, ufl.Form) or len(form.arguments()) != rank:
            raise InputError(f"this needs a {'bilinear' if rank == 2 else 'linear'} UFL form")
        if not all(map(self.geometry.measures, form.integrals())):
            raise InputError("a bare dx or ds measures the knots. Integrate with `geometry`")
        return self._space.compile(form)

    def _beside(self, side: Side, rows: int) -> tuple[np.ndarray, ...]:
        """Return the indices of this many `rows` of controls along a side."""
        space = self._space
        ranges = [np.arange(count) for count in space.counts]
        ranges[side.axis] = ranges[side.axis][:: -1 if side.end else 1][:rows]
        if side.span:
            axis, low, high = side.span
            knots, width = space.patch.knots[axis], space.degree + 1
            reaching = np.flatnonzero((knots[:-width] < high) & (knots[width:] > low))
            ranges[axis] = reaching % space.counts[axis]
        return np.ix_(*ranges)
