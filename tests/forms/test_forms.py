from mpi4py import MPI

import dolfinx
import numpy as np
import pytest
import ufl

from minamo import forms


def value(form):
    return dolfinx.fem.assemble_scalar(dolfinx.fem.form(form))


@pytest.mark.parametrize("dim", [2, 3])
def test_each_term_equals_its_integral_by_hand(dim):
    create = {2: dolfinx.mesh.create_unit_square, 3: dolfinx.mesh.create_unit_cube}[dim]
    mesh = create(MPI.COMM_WORLD, *[2] * dim)
    x, y, *_ = ufl.SpatialCoordinate(mesh)
    along = ufl.unit_vector(0, dim)
    flow = forms.Flow(
        forms.Geometry(mesh, quadrature_degree=6),
        velocity=x**2 * along,
        pressure=x,
        density=2.0,
        viscosity=3.0,
        acceleration=5.0 * along,
        mesh_velocity=1.0 * along,
        body_force=4.0 * along,
    )
    w, q, residual = x * along, x * y, forms.momentum_residual(flow)
    # The net acceleration is 1 + 2x (x² − 1), and the residual is 4x³ − 4x − 3.
    terms = [
        (forms.inertia(flow, w), 2 * (1 / 2 + 2 / 5 - 2 / 3)),
        (forms.internal_stress(flow, w), 11 / 2),
        (forms.continuity(flow, q), 1 / 3),
        (forms.supg(flow, w, 0.1, residual), 0.1 * (2 / 3 - 2 + 2 - 1 + 3)),
        (forms.pspg(flow, q, 0.1, residual), 0.1 / 2 * (-4) / 2),
        (forms.shock_capturing(flow, w, 0.1), 0.2),
    ]
    for form, exact in terms:
        assert value(form) == pytest.approx(exact)


def test_derivatives_follow_a_curved_position_field():
    mesh = dolfinx.mesh.create_unit_square(
        MPI.COMM_WORLD, 4, 4, dolfinx.mesh.CellType.quadrilateral
    )
    s, t = ufl.SpatialCoordinate(mesh)
    position = ufl.as_vector([(1 + s) * ufl.cos(t), (1 + s) * ufl.sin(t)])
    geometry = forms.Geometry(mesh, position, quadrature_degree=8)
    field = ufl.as_vector([position[0] ** 2 + position[1] ** 2, position[0] * position[1]])
    assert value(geometry.integral(geometry.laplacian(field)[0])) == pytest.approx(4 * 1.5)
    flux = geometry.boundary_integral(ufl.dot(field, geometry.normal), ufl.ds(domain=mesh))
    assert value(flux) == pytest.approx(3 * 7 / 3 * np.sin(1))


@pytest.mark.parametrize(
    ("speed", "viscosity", "inverse_step", "limit"),
    [(0.0, 0.0, 10.0, 0.05), (2.0, 0.0, 0.0, 0.25 / 4), (0.0, 1.0, 0.0, 0.25**2 / 12 / 2**0.5)],
)
def test_tau_has_its_three_limits(speed, viscosity, inverse_step, limit):
    mesh = dolfinx.mesh.create_unit_square(
        MPI.COMM_WORLD, 4, 4, dolfinx.mesh.CellType.quadrilateral
    )
    speed, viscosity, inverse_step = (
        dolfinx.fem.Constant(mesh, v) for v in (speed, viscosity, inverse_step)
    )
    flow = forms.Flow(forms.Geometry(mesh), ufl.as_vector([speed, 0]), 0.0, 1.0, viscosity)
    tau = forms.tezduyar_tau(flow, 1, inverse_step)
    assert value(flow.geometry.integral(tau.supg)) == pytest.approx(limit)
