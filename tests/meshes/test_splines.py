from mpi4py import MPI

import numpy as np
import pytest
import ufl
from dolfinx import fem

from minamo import cases, runs
from minamo.meshes import Patch, box_patch, cylinder_patch, ring_patch
from minamo.solvers.nurbs import NurbsSpace
from minamo.solvers.nurbs.space import SplineSpace

SAMPLES = np.linspace(0, 1, 11)


@pytest.mark.parametrize("degree", [2, 3, 4])
def test_refinement_keeps_the_shape(degree):
    coarse = ring_patch(1.0, 2.0)
    fine = coarse.elevate(degree).insert(1, np.array([0.1, 0.1, 0.62]))
    fine = fine.refine(fine.divisions(0.4))
    assert fine.evaluate([SAMPLES] * 2) == pytest.approx(coarse.evaluate([SAMPLES] * 2), abs=1e-12)


def test_the_cylinders_wall_is_a_circle():
    points = cylinder_patch(2.0, 1.0).evaluate([SAMPLES] * 3)
    for side in (points[0], points[-1], points[:, 0], points[:, -1]):
        assert np.hypot(side[..., 0], side[..., 1]) == pytest.approx(2.0, abs=1e-14)


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_extraction_reproduces_the_patch_at_the_nodes(degree):
    base = box_patch([2.0, 1.0])
    patch = Patch(base.degrees, base.knots, base.points, np.array([[1.0, 2.0], [0.7, 1.2]]))
    patch = patch.elevate(degree).refine([np.array([3]), np.array([2])])
    space = SplineSpace(MPI.COMM_WORLD, patch)
    assert space.size == (3 + degree) * (2 + degree)
    exact = [patch.evaluate([u / 3, v / 2])[0, 0] for u, v in space.mesh_points[..., None]]
    assert space.rest_points == pytest.approx(np.array(exact), abs=1e-12)


def test_a_ring_has_no_seam():
    space = SplineSpace(MPI.COMM_WORLD, ring_patch(1.0, 2.0).elevate(2))
    assert space.size == 3 * 8
    assert len(space.domain.exterior) == 8


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"domain.knots.0": [0, 1, 0, 1]}, "must not decrease"),
        ({"domain.knots.1": [0, 0.5, 1, 1]}, "knot vector 2 must begin and end"),
        ({"domain.knots.0": [0, 0, 1]}, "at least 4 knots"),
        ({"domain.knots.0": [0, 0, 0.5, 0.5, 1, 1]}, "tears"),
        ({"domain.knots.0": [0, 0, 0.5, 1, 1]}, "needs 3 × 2 = 6 points"),
        ({"domain.weights": [1, 1, 1, 0]}, r"domain\.weights\[3\]"),
        ({"domain.control_points.3": [0, 1]}, "collapses"),
        ({"domain.control_points.3": [-1, 0.5]}, "folds over"),
    ],
)
def test_invalid_patches(changes, message):
    domain = {
        "shape": "nurbs",
        "degrees": [1, 1],
        "knots": [[0, 0, 1, 1], [0, 0, 1, 1]],
        "control_points": [[0, 0], [1, 0], [0, 1], [1, 1]],
    }
    with pytest.raises(cases.InputError, match=message):
        cases.build_solver(cases.from_dict({"domain": domain, "time": {"end": 1}}, ".", changes))


def l2(space, expression):
    return np.sqrt(fem.assemble_scalar(fem.form(space.geometry.integral(expression**2))))


def plate_error(degree, count, smooth=True):
    """Of a clamped ring under a uniform load, whose deflection is known in closed form."""
    patch = ring_patch(0.7, 1.9).elevate(degree).refine([count, count])
    space = NurbsSpace(MPI.COMM_WORLD, patch, smooth=smooth)
    geometry, rims = space.geometry, np.array([0.7, 1.9])
    bending = geometry.integral(geometry.laplacian(space.trial) * geometry.laplacian(space.test))
    found = space.solve(
        bending, geometry.integral(64 * space.test), space.boundary_unknowns(rows=2)
    )
    values = [1 + 0 * rims, rims**2, np.log(rims), rims**2 * np.log(rims)]
    slopes = [0 * rims, 2 * rims, 1 / rims, rims * (1 + 2 * np.log(rims))]
    factors = np.linalg.solve(np.hstack([values, slopes]).T, -np.r_[rims**4, 4 * rims**3])
    a, b, c, d = (fem.Constant(space.mesh, factor) for factor in factors)
    r2 = geometry.position**2
    exact = r2**2 + a + b * r2 + (c + d * r2) * ufl.ln(r2) / 2
    return l2(space, found - exact) / l2(space, exact), space.is_smooth


@pytest.mark.parametrize(("degree", "expected"), [(2, 2), (3, 4)])
def test_a_plate_on_a_ring_converges_at_its_order(degree, expected):
    (coarse, _), (fine, is_smooth) = plate_error(degree, 8), plate_error(degree, 16)
    assert is_smooth and np.log2(coarse / fine) == pytest.approx(expected, abs=0.25)


def test_without_its_ties_a_ring_has_hinges():
    error, is_smooth = plate_error(3, 8, smooth=False)
    assert not is_smooth and error > 100 * plate_error(3, 8)[0]


def test_a_kink_in_the_shape_stays_one_in_the_basis():
    points = np.array([[[0, 0], [0, 1]], [[1, 0], [1, 1]], [[2, 1], [2, 2]]], float)
    knots = np.array([0, 0, 0.5, 1, 1]), np.array([0, 0, 1, 1.0])
    space = NurbsSpace(MPI.COMM_WORLD, Patch((1, 1), knots, points, np.ones((3, 2))).elevate(2))
    assert not space.is_smooth and space.size == 15


def test_a_form_on_sides_and_its_function_for_output():
    """u = x y is harmonic, zero on two sides, and has its flux given on the others."""
    space = NurbsSpace(MPI.COMM_WORLD, box_patch([2.0, 0.7]).elevate(2).refine([3, 2]))
    geometry, (x, y) = space.geometry, space.geometry.position
    stiffness = geometry.integral(ufl.dot(geometry.grad(space.trial), geometry.grad(space.test)))
    flux = ufl.dot(ufl.as_vector([y, x]), geometry.normal) * space.test
    right = geometry.boundary_integral(flux, space.ds("right", "top"))
    function = space.interpolate(
        space.solve(stiffness, right, space.boundary_unknowns("left", "bottom"))
    )
    places = function.function_space.tabulate_dof_coordinates()
    assert function.x.array == pytest.approx(places[:, 0] * places[:, 1], abs=1e-12)
    assert places.max(axis=0) == pytest.approx([2.0, 0.7, 0])
    with pytest.raises(cases.InputError, match="bare dx"):
        space.assemble_vector(space.test * ufl.dx)
    with pytest.raises(runs.RunFailure, match=r"singular|diverged"):
        space.solve(stiffness, right)
