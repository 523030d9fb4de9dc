"""A user's carried field, and a pressure of a lower degree."""

import numpy as np
import pytest
import ufl
from helpers import pool, python

from minamo import cases, runs
from minamo.runs.report import write_report
from minamo.solvers import Terms, ale
from minamo.verification.signals import order

WAVE = {"initial": {"elevation": "0.04 * cos(pi * x)"}}


def transport(diffusivity):
    def equation(f):
        grad, dye = f.flow.geometry.grad, f.fields["dye"]
        change = f.rates["dye"] + ufl.dot(f.flow.relative_velocity, grad(dye))
        return f.integral(change * f.q + diffusivity * ufl.dot(grad(dye), grad(f.q)))

    return equation


def dyed(case, out, field, resume=False, **hooks):
    solver = cases.build_solver(case, parts={"dye": field}, **hooks)
    return runs.run(case, out, solver=solver, resume=resume, overwrite=not resume, report=False)


def test_a_field_with_a_varying_boundary_value_is_of_second_order_in_time(tmp_path):
    def exact(points, time):
        return np.exp(-4 * time) * np.cos(2 * points[:, 0])

    errors, field = [], ale.CarriedField(transport(1.0), exact, {"right": exact})
    for step in (0.04, 0.02):
        tables = {"method": {"resolution": 0.1, "ale": {"degree": 4}}, "domain": {"size": [1, 0.1]}}
        dyed(cases.from_dict(tables | {"time": {"end": 0.4, "step": step}}), tmp_path, field)
        fluid = runs.read_fields(tmp_path)["fluid"]
        errors.append(np.abs(fluid.fields["dye"][:, 0] - exact(fluid.points, 0.4)).max())
    assert order(errors) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("keys", [{}, {"pressure_degree": 1}], ids=["splines", "taylor-hood"])
def test_a_field_rides_with_the_liquid_on_a_moving_mesh_and_resumes(tmp_path, keys):
    """It starts as the depth under the surface, so it stays zero there. Its total is kept."""

    def run(end, out, resume=False, diffusivity=0.0):
        method = {"name": "ale", "resolution": 0.1, "ale": keys}
        case = cases.from_dict(
            {"domain": {"size": [1.0, 0.6]}, "liquid": {"depth": 0.32}}
            | WAVE
            | {"method": method, "time": {"end": end, "step": 0.02}}
        )
        field = ale.CarriedField(transport(diffusivity), lambda x, t: (0.32 - x[:, 1]) / 0.32)
        functionals = {
            "total": lambda now: now.integral(now.fields["dye"]),
            "on_top": lambda now: now.integral(now.fields["dye"] ** 2, on="free-surface"),
        }
        return dyed(case, tmp_path / out, field, resume, functionals=functionals)

    whole = run(0.6, "whole")
    assert np.ptp(whole.series["total"]) < 1e-3 * whole.series["total"][0]
    assert np.sqrt(whole.series["on_top"].max()) < 0.01  # A mesh that stood still would give 0.1.
    run(0.3, "out")
    with pytest.raises(cases.InputError, match="the part dye is not the one that it was"):
        run(0.6, "out", True, diffusivity=1e-3)
    last, resumed = whole.series["total"][-1], run(0.6, "out", True)
    assert resumed.series["total"][-1] == pytest.approx(last, rel=1e-6)
    fields = (runs.read_fields(each.folder)["fluid"].fields["dye"] for each in (whole, resumed))
    assert np.abs(np.subtract(*fields)).max() < 1e-5
    assert '"quantities":[{"name":"dye"' in write_report(resumed.folder).read_text("utf-8")


@pytest.mark.parametrize("linear_solver", ["direct", "iterative"])
def test_a_steady_solve_has_de_vahl_daviss_nusselt_number(tmp_path, linear_solver):
    tables = {
        "method": {"resolution": 0.1, "ale": {"linear_solver": linear_solver}},
        "domain": {"size": [1.0, 1.0]},
        "liquid": {"density": 1.0, "viscosity": 0.71},
        "boundary": {"default": {"type": "no-slip"}},
        "time": {"steady": True},
    }

    def nusselt(now):
        dye = now.fields["dye"]
        return now.integral(now.flow.velocity[0] * dye - now.flow.geometry.grad(dye)[0])

    terms = Terms(add={"buoyancy": lambda f: f.integral(-7100 * f.fields["dye"] * f.w[1])})
    field = ale.CarriedField(transport(1.0), 0.5, {"left": 1.0, "right": 0.0})
    result = dyed(
        cases.from_dict(tables), tmp_path, field, terms=terms, functionals={"nu": nusselt}
    )
    assert result.series["nu"][0] == pytest.approx(2.243, rel=0.01)


@pytest.mark.parametrize(
    ("name", "field", "words"),
    [
        ("pressure", ale.CarriedField(transport(1.0)), "has a field 'pressure' already"),
        ("dye", ale.CarriedField(lambda f: f.integral(f.q)), "does not hold fields"),
        ("dye", ale.CarriedField(transport(1.0), boundary={"lid": 1.0}), "no boundary 'lid'"),
        ("dye", ale.CarriedField(transport(1.0), lambda x, t: x), "initial must have the shape"),
    ],
)
def test_an_unfit_field_is_refused(name, field, words):
    with pytest.raises(cases.InputError, match=words):
        cases.build_solver(pool("ale"), parts={name: field})


@pytest.mark.parametrize("degree", [2, 3])
@pytest.mark.slow
def test_taylor_hood_has_its_orders_in_a_closed_tank(tmp_path, degree):
    """The Taylor-Green cell, kept steady by a force."""
    u, v = "sin(pi*x)*cos(pi*y)", "-cos(pi*x)*sin(pi*y)"
    errors = []

    def misses(now):
        x, y = np.pi * now.flow.geometry.position
        exact = ufl.as_vector([ufl.sin(x) * ufl.cos(y), -ufl.cos(x) * ufl.sin(y)])
        return now.flow.velocity - exact, now.flow.pressure - (ufl.cos(2 * x) + ufl.cos(2 * y)) / 4

    for size in (0.125, 0.0625):
        tables = {
            "method": {
                "resolution": size,
                "ale": {"degree": degree, "pressure_degree": degree - 1},
            },
            "domain": {"size": [1.0, 1.0]},
            "liquid": {"density": 1.0, "viscosity": 0.1},
            "forcing": {"body_force": [f"0.2*pi^2*{u}", f"0.2*pi^2*({v})"]},
            "time": {"steady": True},
        }
        case = cases.from_dict(tables)
        functionals = {
            "u": lambda now: now.integral(ufl.inner(*[now.flow.geometry.grad(misses(now)[0])] * 2)),
            "p": lambda now: now.integral(misses(now)[1] ** 2),
        }
        solver = cases.build_solver(case, functionals=functionals, terms=Terms(drop=["supg"]))
        series = runs.run(case, tmp_path, solver=solver, overwrite=True, report=False).series
        errors.append(np.sqrt([series["u"][0], series["p"][0]]))
    assert all(order(own) > degree - 0.25 for own in np.transpose(errors))
    with pytest.raises(cases.InputError, match="there is no term 'pspg'"):
        cases.build_solver(case, terms=Terms(drop=["pspg"]))


@pytest.mark.mpi
@pytest.mark.slow
def test_taylor_hood_is_the_same_on_any_ranks(bench):
    keys = {"method": {"resolution": 0.15, "ale": {"pressure_degree": 1}}}
    assert bench.rank_difference("sloshing", keys | {"time": {"end": 0.2, "step": 0.02}}) < 1e-5
    assert bench.rank_difference("cavity", keys) < 1e-5


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"degree": 2, "pressure_degree": 2}, "must be less than"),
        ({"pressure_degree": 1, "linear_solver": "iterative"}, "pressure_degree and method"),
    ],
)
def test_an_unfit_pair_is_refused(changes, words):
    with pytest.raises(cases.InputError, match=words):
        cases.from_dict(
            {"method": {"ale": changes}, "domain": {"size": [1, 1]}, "time": {"end": 1}}
        )


BY_HAND = """
import dolfinx, ufl
from minamo import cases, runs
from minamo.solvers import Terms

made = {}

def brake(f):
    if not made:
        space = dolfinx.fem.functionspace(f.mesh, ("DG", 2))
        made.update(field=dolfinx.fem.Function(space), gain=dolfinx.fem.Constant(f.mesh, 0.0))
    return f.integral(made["gain"] * made["field"] * ufl.dot(f.flow.velocity, f.w))

def thicken(solver):
    made["field"].x.array[:] += made["field"].function_space.tabulate_dof_coordinates()[:, 0]
    made["gain"].value += 20.0

case = cases.from_dict({
    "method": {"name": method, "resolution": 0.125}, "domain": {"size": [1.0, 1.0]},
    "boundary": {"top": {"type": "velocity", "value": [1.0, 0.0]}}, "liquid": {"viscosity": 10.0},
    "time": {"end": end, "step": 0.002}, "output": {"series_every": 0.002},
    "probe": [{"name": "u", "kind": "velocity", "at": [0.6, 0.8]}],
})
solver = cases.build_solver(case, terms=Terms(add={"brake": brake}))
runs.run(case, out, solver=solver, on_step=thicken, resume=True, report=False)
"""


@pytest.mark.mpi
@pytest.mark.parametrize("method", ["ale", "explicit"])
@pytest.mark.slow
def test_a_function_that_the_program_changes_survives_a_resume(tmp_path, method):
    for out, end, ranks in (("whole", 0.04, 1), ("cut", 0.02, 2), ("cut", 0.04, 3)):
        done = python(f"method, out, end = {(method, out, end)}" + BY_HAND, ranks, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    whole, cut = (runs.read_series(tmp_path / out)["u_x"] for out in ("whole", "cut"))
    assert np.abs(cut - whole).max() < 1e-5 * np.abs(whole).max()
