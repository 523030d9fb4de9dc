"""A user's own terms, functionals and callback, through public names only."""

import json

from mpi4py import MPI

import numpy as np
import pytest
import ufl
from dolfinx import fem, mesh
from helpers import markup_of, tiny

from minamo import cases, forms, runs
from minamo.meshes import box_mesh
from minamo.solvers import Terms, ale, explicit
from minamo.verification.bench import series_difference

METHODS = ["ale", "explicit"]
# A lid slides over a layer between two outflows.
COUETTE = {
    "method": {"resolution": 0.25, "explicit": {"steady_tolerance": 1e-7}},
    "domain": {"size": [1.5, 1.0]},
    "liquid": {"density": 3.0, "viscosity": 0.6},
    "boundary": {
        "top": {"type": "velocity", "value": [1, 0]},
        "left": {"type": "outflow"},
        "right": {"type": "outflow"},
    },
    "time": {"steady": True},
    "probe": [
        {"name": "u", "kind": "velocity", "at": [0.7, 0.0]},
        {"name": "floor", "kind": "force", "on": "bottom"},
    ],
}
HILL = {"method.resolution": 1 / 24, "time.end": 0.1, "scalar.source": "x*t"}


def run(case, folder, resume=False, on_step=None, **hooks):
    solver = cases.build_solver(case, **hooks)
    keys = {"resume": resume, "overwrite": not resume, "report": False, "on_step": on_step}
    return runs.run(case, folder, solver=solver, **keys)


def drag(rate):
    """The rate is a constant of DOLFINx, which UFL's signature of the form does not see."""

    def term(form):
        factor = fem.Constant(form.mesh, float(rate)) * form.flow.density
        return form.integral(factor * ufl.dot(form.flow.velocity, form.w))

    return Terms(add={"drag": term})


def energy(now):
    return now.integral(now.flow.density / 2 * ufl.dot(now.flow.velocity, now.flow.velocity))


def test_a_drag_damps_a_wave_as_theory_says_at_second_order_in_time(tmp_path):
    rate, k, errors = 3.0, np.pi, []
    omega = np.sqrt(9.81 * k * np.tanh(k / 2) - rate**2 / 4)
    for step in (0.04, 0.02):
        case = tiny(
            "ale",
            method__resolution=0.0625,
            forcing={},
            initial__elevation="1e-5 * cos(pi * x)",
            time={"end": 1.0, "step": step},
        )
        series = run(case, tmp_path, terms=drag(rate)).series
        time = series["time"]
        swing = np.cos(omega * time) + rate / 2 / omega * np.sin(omega * time)
        errors.append(np.abs(series["left"] / 1e-5 - np.exp(-rate / 2 * time) * swing).max())
    assert errors[1] < 0.003 and errors[0] / errors[1] > 3.3


@pytest.mark.parametrize("method", METHODS)
def test_friction_on_a_named_wall_gives_naviers_slip_and_its_force(tmp_path, method):
    def friction(form):
        return form.integral(1.8 * ufl.dot(form.flow.velocity, form.w), on="bottom")

    case = cases.from_dict(COUETTE, ".", {"method.name": method})
    # The liquid enters through an outflow, which ale would brake.
    terms = Terms(add={"friction": friction}, drop=["backflow"] * (method == "ale"))
    series = run(case, tmp_path, terms=terms).series
    # The slip length μ/β is a third of the depth.
    assert series["u_x"][0] == pytest.approx(0.25, rel=2e-3)
    assert series["floor_x"][0] == pytest.approx(1.8 * 0.25 * 1.5, rel=2e-3)


@pytest.mark.slow
def test_a_term_may_bring_its_own_measures(tmp_path):
    """Friction on tagged facets, and a drag in tagged cells."""

    def own(form):
        floor = mesh.locate_entities_boundary(form.mesh, 1, lambda x: x[1] < 1e-9)
        cells = mesh.locate_entities(form.mesh, 2, lambda x: x[0] < 0.76)
        ds = ufl.ds(subdomain_data=mesh.meshtags(form.mesh, 1, floor, 5))
        dx = ufl.dx(subdomain_data=mesh.meshtags(form.mesh, 2, cells, 7), degree=2)
        work = ufl.dot(form.flow.velocity, form.w)
        return 1.8 * work * ds(5) + 40 * work * dx(7)

    def named(form):
        work, x = ufl.dot(form.flow.velocity, form.w), form.flow.geometry.position[0]
        return form.integral(1.8 * work, "bottom") + form.integral(
            ufl.conditional(x < 0.75, 40, 0) * work
        )

    case = cases.from_dict(
        COUETTE, ".", {"domain": {"shape": "mesh"}, "method": {"ale": {"degree": 1}}}
    )
    box = box_mesh(MPI.COMM_WORLD, [1.5, 1.0], [6, 4])
    first, second = (
        run(case, tmp_path, mesh=box, terms=Terms(add={"drag": term})).series
        for term in (own, named)
    )
    assert series_difference(first, second) < 1e-6 and first["u_x"][0] < 0.2


def test_a_replaced_kinematic_condition_lets_the_surface_evaporate(tmp_path):
    def evaporating(form):
        return ale.TERMS["kinematic_condition"](form) + form.integral(0.01 * form.q, "free-surface")

    case = tiny("ale", forcing={})
    series = run(case, tmp_path, terms=Terms(replace={"kinematic_condition": evaporating})).series
    assert series["volume"] == pytest.approx(0.5 - 0.01 * series["time"], abs=1e-7)


def test_a_stiff_term_on_the_surface_converges_in_long_steps(tmp_path):
    """Tension alone, with a step that is far too long for the shortest ripple."""

    def tension(form):
        n, grad = form.flow.geometry.normal, form.flow.geometry.grad
        along = ufl.Identity(2) - ufl.outer(n, n)
        return form.integral(700 * ufl.inner(along, grad(form.w)), on="free-surface")

    period = 2 * np.pi / np.sqrt(0.7 * np.pi**3 * np.tanh(np.pi / 2))
    changes = {"forcing": {"gravity": 0.0}, "time": {"end": period / 2, "step": period / 24}}
    case = tiny("ale", method__resolution=0.03, initial__elevation="1e-3 * cos(pi * x)", **changes)
    result = run(case, tmp_path, terms=Terms(add={"tension": tension}))
    assert result.series["left"][-1] == pytest.approx(-1e-3, rel=0.01)
    assert result.summary["work"]["nonlinear_iterations"] < 10 * result.summary["steps"]


def test_without_its_pressure_a_raised_surface_stays(tmp_path):
    case = tiny("ale", forcing={}, initial__elevation="0.01 * cos(pi * x)")
    left = run(case, tmp_path, terms=Terms(drop=["surface_pressure"])).series["left"]
    assert left[0] > 0.009 and np.ptp(left) < 1e-10


@pytest.mark.parametrize(
    ("name", "terms", "replaced", "tolerance"),
    [
        ("ale", ale.TERMS, ["inertia", "pspg"], 1e-5),
        ("explicit", explicit.TERMS, ["advection", "internal_stress"], 1e-11),
        ("scalar", explicit.SCALAR_TERMS, ["transport"], 1e-11),
    ],
)
def test_the_assembled_terms_equal_the_fast_ones(bench, name, terms, replaced, tolerance):
    """Replacing a term by itself sends its whole group through DOLFINx."""
    case = bench.case("rotating_hill", HILL) if name == "scalar" else tiny(name)
    if name == "explicit":
        case = tiny(name, forcing__body_force=["y * t", 0], boundary__right={"type": "outflow"})
    same = Terms(replace={term: terms[term] for term in replaced})
    usual, assembled = (run(case, bench.folder, terms=edit).series for edit in (None, same))
    assert series_difference(usual, assembled) < tolerance


def test_explicit_flow_follows_an_edit_of_its_form(tmp_path, monkeypatch):
    def tenfold(form):
        return 10 * explicit.TERMS["streamline_viscosity"](form)

    case, usual = tiny("explicit", method__explicit={"xi": "coth"}), forms.streamline_viscosity
    plain = run(case, tmp_path).series
    replaced = run(case, tmp_path, terms=Terms(replace={"streamline_viscosity": tenfold})).series
    monkeypatch.setattr(forms.modified_euler, "streamline_viscosity", lambda *a: 10 * usual(*a))
    edited = run(case, tmp_path).series
    assert series_difference(plain, edited) > 1e-3 and series_difference(replaced, edited) < 1e-11


def test_a_scalar_decays_by_an_added_term(bench):
    decay = Terms(add={"decay": lambda form: form.integral(2.0 * form.scalar * form.w)})
    amount = {"amount": lambda now: now.integral(now.scalar)}
    case = bench.case("rotating_hill", HILL | {"scalar": {"diffusivity": 1e-3}, "time.step": 1e-3})
    series = run(case, bench.folder, terms=decay, functionals=amount).series
    assert series["amount"] == pytest.approx(series["mass"], rel=1e-12)
    assert series["mass"] == pytest.approx(
        series["mass"][0] * np.exp(-2 * series["time"]), rel=3e-4
    )


@pytest.mark.parametrize("name", ["ale", "ale-body", "explicit"])
def test_functions_and_functionals_agree_at_every_step(tmp_path, name):
    """A plain dx on the functions' mesh is the liquid as it lies, and the pressure is whole."""
    compiled, seen = [], []

    def watch(solver):
        if not compiled:
            u, p = solver.velocity, solver.pressure
            integrands = case.liquid.density / 2 * ufl.dot(u, u), p
            compiled.extend(fem.form(f * ufl.dx(degree=6)) for f in integrands)
        seen.append([solver.time, *map(fem.assemble_scalar, compiled)])

    ring = {"forcing__gravity": 0.2, "method__resolution": 0.3, "time__end": 0.3}
    case = tiny(name, **ring if name == "ale-body" else {"forcing__gravity": 9.81})
    functionals = {"energy": energy, "p": lambda now: now.integral(now.flow.pressure)}
    series = run(case, tmp_path, on_step=watch, functionals=functionals).series
    time, energies, pressures = np.transpose(seen)
    # The functions only interpolate a rational basis.
    tolerance = 1e-3 if name == "ale-body" else 1e-6
    assert time == pytest.approx(series["time"]) and energies[-1] > 0
    assert energies == pytest.approx(series["energy"], rel=tolerance)
    assert pressures == pytest.approx(series["p"], rel=tolerance)
    if name == "ale":
        assert pressures[0] == pytest.approx(1000 * 9.81 * 0.5**2 / 2, rel=1e-6)


def test_the_report_shows_the_changes_and_a_functional_as_text(tmp_path):
    case = tiny("ale")
    solver = cases.build_solver(case, terms=drag(1), functionals={"<b>energy</b>": energy})
    summary = runs.run(case, tmp_path, solver=solver).summary
    page = markup_of(tmp_path / "report.html")
    assert summary["form"] == {"term drag": "added", "functional <b>energy</b>": "added"}
    assert (
        "term drag added" in page and "<figcaption>&lt;b&gt;energy" in page and "<b>e" not in page
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_run_resumes_with_its_own_form_and_no_other(tmp_path, method):
    end = tiny(method).time.end
    whole = run(tiny(method), tmp_path / "whole", terms=drag(2)).series
    run(tiny(method, time__end=end / 2), tmp_path, terms=drag(2))
    dropped = Terms(add=drag(2).add, drop=["internal_stress"])
    for hooks, words in [
        ({}, "term drag was added, and now is not"),
        ({"terms": drag(2.0001)}, "term drag is not the one"),
        ({"terms": dropped}, "term internal_stress was not changed, and now is dropped"),
        ({"terms": drag(2), "functionals": {"energy": energy}}, "functional energy"),
    ]:
        with pytest.raises(cases.InputError, match=words):
            run(tiny(method), tmp_path, resume=True, **hooks)
    resumed = run(tiny(method), tmp_path, resume=True, terms=drag(2)).series
    assert series_difference(whole, resumed) < 1e-4


def test_a_later_end_may_change_the_sound_but_not_the_form(tmp_path):
    leak = Terms(add={"leak": lambda form: form.integral(1e-3 * form.q)})
    for end, resume in ((0.02, False), (0.04, True)):
        case = tiny("explicit", boundary__top__value=["1 + t", 0], time__end=end)
        assert run(case, tmp_path, resume=resume, terms=leak).summary["time"] == end


def test_a_changed_threshold_or_tau_is_another_form(tmp_path):
    def after(time):
        def term(form):
            is_on = ufl.conditional(form.flow.time > time, 1, 0)
            return form.integral(is_on * ufl.dot(form.flow.velocity, form.w))

        return Terms(add={"brake": term})

    def tau(flow, degree, inverse_step):
        return forms.tezduyar_tau(flow, degree, inverse_step)._replace(cont=0.0)

    run(tiny("explicit"), tmp_path, terms=after(2.0))
    with pytest.raises(cases.InputError, match="term brake is not the one"):
        run(tiny("explicit"), tmp_path, resume=True, terms=after(3.0))
    run(tiny("ale", time__end=0.1), tmp_path, tau=tau)
    with pytest.raises(cases.InputError, match="the tau was replaced, and now is not"):
        run(tiny("ale"), tmp_path, resume=True)

    # The first release recorded nothing, and asked for the same hooks again.
    path = tmp_path / "checkpoint/manifest.json"
    manifest = json.loads(path.read_text()) | {"format": 1}
    path.write_text(json.dumps({k: v for k, v in manifest.items() if k != "form"}))
    with pytest.raises(cases.InputError, match="term drag"):
        run(tiny("ale"), tmp_path, resume=True, terms=drag(2))
    assert run(tiny("ale"), tmp_path, resume=True, tau=tau).summary["time"] == 0.4


def added(term):
    return {"terms": Terms(add={"mine": term})}


@pytest.mark.parametrize(
    ("name", "hooks", "words"),
    [
        ("ale", {"terms": Terms(drop=["supq"])}, "no term 'supq'. The terms are inertia, "),
        ("ale", {"terms": Terms(drop="outflow")}, "no term 'outflow'"),
        ("ale", {"terms": Terms(drop=["kinematic_condition"])}, "nothing moves the surface"),
        ("ale", {"terms": Terms(add={"supg": energy})}, "a term 'supg' already"),
        ("ale", {"terms": Terms(replace={"supg": energy}, drop=["supg"])}, "both replaced and"),
        ("ale", {"terms": {"drag": energy}}, "must be a Terms"),
        ("ale", added(lambda form: None), "'mine': it gave NoneType"),
        ("ale", added(lambda form: form.w[0] * ufl.dx), "bare dx"),
        ("ale", added(lambda form: form.integral(form.q, on="lid")), "no boundary 'lid'"),
        ("explicit", added(energy), "needs `w` or `q`"),
        ("explicit", added(lambda form: ufl.avg(form.q) * ufl.dS), "only integrals over cells"),
        ("explicit", added(lambda form: form.q * ufl.ds(3)), "needs MeshTags"),
        ("explicit", {"tau": forms.tezduyar_tau}, 'takes no tau. Set method.name = "ale"'),
        ("explicit", {"functionals": {"volume": energy}}, "a column 'volume' already"),
        ("explicit", {"functionals": {"=1+1": energy}}, "plain text in a spreadsheet"),
        ("cip", {"terms": Terms()}, 'takes no terms. Set method.name = "ale" or "explicit"'),
    ],
)
def test_what_would_not_do_as_it_says_is_refused(name, hooks, words):
    with pytest.raises(cases.InputError, match=words):
        cases.build_solver(tiny(name), **hooks)
