"""The vectorised assembler, against DOLFINx's."""

from mpi4py import MPI

import dolfinx
import numpy as np
import pytest
import ufl
from dolfinx import fem
from dolfinx.mesh import CellType
from helpers import tiny

from minamo import runs
from minamo.core.linear import local_rows
from minamo.meshes.domain import box_mesh
from minamo.meshes.own_meshes import from_dolfinx
from minamo.meshes.shapes import ring_patch
from minamo.solvers.fem.jit import compile_form
from minamo.solvers.fem.space import LagrangeSpace
from minamo.solvers.nurbs.space import SplineSpace

COMM = MPI.COMM_SELF


def warped(mesh):
    mesh.geometry.x[:, 0] += 0.07 * np.sin(3 * mesh.geometry.x[:, 1] + mesh.geometry.x[:, 0])
    return from_dolfinx(mesh)


# No count of cells or facets is a multiple of a vector's length.
SPACES = {
    "any": lambda: LagrangeSpace(
        warped(dolfinx.mesh.create_unit_cube(COMM, 3, 1, 1, CellType.tetrahedron)), 1
    ),
    "boxes": lambda: LagrangeSpace(box_mesh(COMM, (0.7, 1.3), (3, 7)), 1),
    "unit": lambda: SplineSpace(COMM, ring_patch(0.4, 1.1).elevate(2).refine([3, [1, 2, 1, 3]])),
}


def random_function(space, width):
    function = space.function(width)
    function.x.array[:] = np.random.default_rng(width).uniform(0.2, 0.9, function.x.array.size)
    return function


def assert_same(ours, theirs):
    assert np.abs(theirs).max() > 0
    assert np.abs(ours - theirs).max() <= 1e-13 * np.abs(theirs).max()


def dolfinx_vector(form):
    return fem.assemble_vector(compile_form(form, COMM)).array


def our_vector(space, form):
    compiled, sums = space.compile(form), np.zeros(dolfinx_vector(form).size)
    compiled.add_vector(sums)
    return sums


@pytest.mark.parametrize("kind", SPACES)
def test_numbers_vectors_and_matrices_are_dolfinxs(kind):
    space = SPACES[kind]()
    u, w = random_function(space, space.dim), ufl.TestFunction(space.nodal_space(space.dim))
    x, normal = ufl.SpatialCoordinate(space.mesh), ufl.FacetNormal(space.mesh)
    push, dx = space.constant(np.arange(space.dim) + 0.5), ufl.dx(degree=3)
    ds = space.measure(space.domain.exterior[::2], space.domain.exterior[:5])(degree=2)
    energy = (ufl.inner(ufl.grad(u), ufl.grad(u)) * u[0] + ufl.div(ufl.grad(u))[0] * x[1]) * dx
    energy += ufl.dot(u, normal) ** 2 * ds(0) + ufl.dot(u, push) ** 3 * (ds(1) + ds)
    residual = ufl.derivative(energy, u, w)
    jacobian = ufl.derivative(residual, u)

    assert_same(
        space.assemble_scalar(space.compile(energy)),
        fem.assemble_scalar(compile_form(energy, COMM)),
    )
    assert_same(our_vector(space, residual), dolfinx_vector(residual))
    theirs = local_rows(space._matrix_by_dolfinx(compile_form(jacobian, COMM), None)).toarray()
    for storage in ("aij", "baij"):
        matrix = space.assemble_matrix(compiled := space.compile(jacobian), kind=storage)
        assert_same(local_rows(space.assemble_matrix(compiled, matrix)).toarray(), theirs)
    shape = space.cell_shape
    assert (bool(shape.axes), shape.is_unit) == (kind != "any", kind == "unit")
    assert space.unvectorised_forms == 0


def every_function(space):
    a, b = random_function(space, 2)
    c, q = space.constant(0.6), space.test_field(1)
    is_odd = ufl.Or(ufl.And(a > 0.5, ufl.Not(b <= c)), ufl.eq(c, 0.0))
    root = ufl.sqrt(a - 0.5)  # NaN at about half of the points
    unary = (ufl.sqrt, ufl.exp, ufl.ln, ufl.sin, ufl.acos, ufl.tanh, ufl.erf, abs, ufl.sign)
    parts = [function(a * b) + function(c) for function in unary] + [
        abs(a - b) + ufl.sign(a - b) + ufl.atan2(a, c) + ufl.bessel_J(1, a),
        a**b + a**-2 + a**3 + 2**b + a**0.5 - c / b,
        ufl.min_value(a, c) * ufl.max_value(0.5, b) + ufl.conditional(is_odd, 1, -b),
        ufl.conditional(a > 2, ufl.sqrt(a - 2), ufl.CellDiameter(space.mesh)),
        *(pick(a, root) + 2 * pick(root, b) for pick in (ufl.min_value, ufl.max_value)),
    ]
    return c, sum(parts) * q * ufl.dx(degree=2)


@pytest.mark.parametrize("flags", ["", "-DLANES=2", "-DLANES=4"])
def test_each_function_of_ufl_at_each_vector_length(monkeypatch, flags):
    monkeypatch.setenv("MINAMO_CFLAGS", flags)
    space = SPACES["boxes"]()
    constant, form = every_function(space)
    compiled = space.compile(form)
    constant.value = 0.4
    assert_same(space.assemble_vector(compiled).ravel(), dolfinx_vector(form))
    assert space.unvectorised_forms == 0


def test_what_cannot_be_vectorised_goes_to_dolfinx(monkeypatch):
    space = SPACES["boxes"]()
    a, q = random_function(space, 1), space.test_field(1)
    between = ufl.inner(ufl.jump(ufl.grad(a)), ufl.jump(ufl.grad(q))) * ufl.dS
    flux = fem.Function(fem.functionspace(space.mesh, ("RTCF", 1)))
    flux.x.array[:] = np.arange(flux.x.array.size)
    for form in (a * q * ufl.dx + between, a * q * ufl.dx + flux[0] * q * ufl.ds):
        assert_same(our_vector(space, form), dolfinx_vector(form))
    assert not space.compiler_complaint
    monkeypatch.setenv("MINAMO_CFLAGS", "--no-such-flag")
    assert_same(our_vector(space, a * q * ufl.dx), dolfinx_vector(a * q * ufl.dx))
    assert space.unvectorised_forms == 3


def test_a_compiler_that_rejects_the_loops_is_told_of_once(monkeypatch, tmp_path):
    monkeypatch.setenv("MINAMO_CFLAGS", "--no-such-flag")
    case = tiny("explicit", time__end=0.008)
    (warning,) = runs.run(case, tmp_path / "out", report=False).summary["warnings"]
    assert "no-such-flag" in warning and "several times as slowly" in warning
