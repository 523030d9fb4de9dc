"""The method modal, the natural modes."""

import json

import numpy as np
import pytest
import scipy.integrate
import scipy.optimize
from helpers import DEMOS, SHARED, assert_passed, needs_shared
from scipy.special import jvp, yvp

from minamo import cases, runs
from minamo.cases import InputError
from minamo.runs.api650 import spring_mass
from minamo.runs.spectra import pseudo_accelerations
from minamo.solvers.physics.duhamel import Duhamel
from minamo.solvers.physics.shaking import Recorded, Sine
from minamo.verification.bench import series_difference
from minamo.verification.linear_theory import box_response, cylinder_masses
from minamo.verification.problems import modal_baffle, modal_cylinder, modal_records
from minamo.verification.tanks import box_tank, sine_force

RECORDS = DEMOS / "synthetic_records.csv"


def trough(**changes):
    tables = box_tank(1.7, 0.63, 0.07, 2.0) | {"output": {"fields_every": 1.0}}
    tables["method"]["name"] = "modal"
    tables["forcing"] = {"shake": [{"axis": "x", "amplitude": 1e-4, "omega": 3.1}]}
    return cases.from_dict(tables, overrides={k.replace("__", "."): v for k, v in changes.items()})


def run(case, folder, **options):
    return runs.run(case, folder, report=False, **{"overwrite": True} | options)


def test_rigid_cylinders_have_their_masses_heights_and_period(bench):
    assert_passed(modal_cylinder.checks(bench, (1.0, 3.0)))


@needs_shared
def test_the_series_is_what_the_table_tabulates():
    rows = np.genfromtxt(SHARED / "tanks/rigid_cylinder.csv", delimiter=",", names=True)
    for row in rows:
        for name, value in cylinder_masses(row["H_over_R"]).items():
            assert value == pytest.approx(row[name], abs=2e-4)


def test_a_record_gives_the_linear_series(bench):
    assert_passed(modal_records.verify(bench))


def test_a_baffled_tank_has_the_period_of_ale(bench):
    assert_passed(modal_baffle.period_check(bench, 0.15, 6.0))


@pytest.mark.parametrize("damping", [0.0, 0.3])
def test_oscillators_are_exact_with_any_step(damping):
    """The sine is at the first one's resonance, and the record jumps to zero at its end."""
    record = Recorded(0, np.array([0, 0.13, 0.2, 0.71, 0.9]), np.array([1.0, -2, 0.5, 3, 1]))
    shakes, omega = [record, Sine(1, 0.2, 5.0, 0.4)], np.array([5.0, 0.01, 40.0])
    duhamel = Duhamel(omega, np.full(3, damping), np.array([[1.0, 0.5]] * 3))
    times = np.array([0, 0.05, 0.8, 1.7])
    q, rates = duhamel.motion(duhamel.states(duhamel.at_rest(np.full(3, 0.1)), shakes, times))

    def slopes(time, state):
        force = -record.acceleration(time) - 0.5 * shakes[1].acceleration(time)
        return np.r_[state[3:], force - omega * (2 * damping * state[3:] + omega * state[:3])]

    first = [0.1] * 3 + [0.0] * 3
    solved = scipy.integrate.solve_ivp(
        slopes, (0, 1.7), first, t_eval=times, rtol=1e-10, atol=1e-12
    )
    assert np.hstack([q, rates]) == pytest.approx(solved.y.T, abs=1e-6)


def test_a_sudden_push_doubles_in_the_spectrum():
    push = Recorded(0, np.array([0.0, 9.0]), np.array([1.5, 1.5]))
    peaks = pseudo_accelerations([push], 2.0, np.array([0.2, 1]), np.array([0, 0.05]))
    assert peaks == pytest.approx(
        [3, 1.5 * (1 + np.exp(-0.05 * np.pi / np.sqrt(0.9975)))], rel=1e-4
    )


def test_the_static_correction_answers_a_slow_push_with_two_modes(tmp_path):
    """Two modes alone have 81 % of the tilt at the wall."""
    shake = {"axis": "x", "amplitude": 10.0, "omega": 0.005}
    case = trough(
        method__modal__modes=2,
        forcing__shake=[shake],
        time={"end": 314.0, "step": 1.0},
        output={"fields_every": 314.0},
    )
    tilt = 10 * 0.005**2 / 9.81
    assert run(case, tmp_path).series["elevation"][-1] == pytest.approx(tilt * 0.85, rel=2e-3)


def test_the_shortest_modes_do_not_overstate_the_wave(tmp_path):
    shake = {"axis": "x", "record": str(RECORDS), "component": "firm", "scale": 0.1}
    changes = {"domain__size": [30.0, 9.0], "liquid__depth": 6.0, "method__resolution": 1.0}
    changes |= {
        "probe__0__at": [30.0],
        "forcing__shake": [shake],
        "time": {},
        "output": {"fields_every": 20.0},
    }
    record, time = np.loadtxt(RECORDS, delimiter=",", skiprows=3), np.linspace(0, 20, 20_001)
    exact = box_response(30, 6, time, -0.1 * np.interp(time, record[:, 0], record[:, 2])).elevation
    damped, ringing = (
        np.abs(run(trough(**changes, **more), tmp_path).series["elevation"]).max()
        / np.abs(exact).max()
        for more in ({}, {"method__modal__ripple_damping": 0.0})
    )
    assert damped == pytest.approx(1, abs=0.06) and ringing > 1.1


def test_every_probe_and_part_of_a_load_agrees_with_ale(tmp_path):
    probes = [
        {"name": "deep", "kind": "pressure", "at": [0.31, 0.2]},
        {"name": "u", "kind": "velocity", "at": [0.5, 0.45]},
        {"name": "left", "kind": "force", "on": "left"},
        {"name": "crest", "kind": "pressure", "at": [0.0, 0.6302]},
        {"name": "wave", "kind": "elevation", "at": [0.2]},
    ]
    changes = {"probe": probes, "output__design_loads": True, "time__step": 0.01}
    changes |= {"initial__elevation": "3e-4 * cos(pi * x / 1.7) + 1e-4", "liquid__viscosity": 0.0}
    ale, modal = (run(trough(**changes, method__name=n), tmp_path / n) for n in ("ale", "modal"))
    ours, theirs = modal.series, ale.series
    assert list(ours) == list(theirs) and ours["crest"].min() == 0 < ours["crest"].max()
    for name, values in theirs.items():
        # Vertical forces vary only to second order.
        allowed = 0.03 * np.ptp(values) + 0.01 * (name != "u_y" and name[-2:] == "_y")
        assert np.abs(ours[name] - values).max() < allowed + 1e-9, name
    pressures = [result.summary["envelope"]["dynamic_pressure"][:20] for result in (modal, ale)]
    assert pressures[0] == pytest.approx(pressures[1], rel=0.01)


def test_the_parts_of_the_shear_are_those_of_the_series(tmp_path):
    series = run(trough(output__design_loads=True), tmp_path).series
    k, (time, force) = (2 * np.arange(2000) + 1) * np.pi / 1.7, sine_force(1e-4, 3.1, 2.0)
    impulsive = 1000 * (1.7 * 0.63 - (8 * np.tanh(0.63 * k) / (1.7 * k**3)).sum())
    impulsive *= np.interp(series["time"], time, force)
    whole = box_response(1.7, 0.63, time, force).at("force", series["time"])
    assert series["design_impulsive_shear_x"] == pytest.approx(
        impulsive, abs=1e-3 * impulsive.max()
    )
    assert series["design_convective_shear_x"] == pytest.approx(
        whole - impulsive, abs=2e-3 * whole.max()
    )


def test_many_steps_at_once_are_those_of_one_at_a_time_and_resume(tmp_path):
    shake = {"axis": "x", "record": str(RECORDS), "component": "rock"}
    changes = {"forcing__shake": [shake], "output": {"snapshots": [0.513], "fields_every": 0.7}}
    seen = []
    singly = run(trough(**changes), tmp_path / "singly", on_step=lambda s: seen.append(s.time))
    run(trough(**changes, time__end=1.1), tmp_path / "many")
    many = run(trough(**changes), tmp_path / "many", resume=True, overwrite=False)
    assert len(seen) == many.summary["steps"] + 1 and len(many.series["time"]) == 101
    assert series_difference(singly.series, many.series) < 1e-9
    assert np.allclose(
        *(result.summary["envelope"]["dynamic_pressure"] for result in (many, singly))
    )
    assert (tmp_path / "singly/fields.pvd").read_text().count("<DataSet") == 5


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, None),
        ({"forcing__shake__0__amplitude": 0.03}, "too steep"),
        ({"liquid__viscosity": 20.0}, "leaves out liquid.viscosity"),
        ({"forcing__shake__0__axis": "y"}, "parametric resonance"),
        ({"forcing__shake__0__omega": 90.0, "time__end": 0.1}, "not resolved"),
        ({"boundary": {"bottom": {"type": "no-slip"}}}, "taken as slip"),
        ({"domain__size": [1.7, 0.63]}, "above the top"),
        ({"method__resolution": 0.7}, "wider than the liquid is deep"),
        ({"boundary": {"top": {"type": "outflow"}}}, "boundary.top is not used"),
    ],
)
def test_it_warns_of_what_it_leaves_out(tmp_path, changes, words):
    warnings = run(trough(**changes), tmp_path).summary["warnings"]
    assert [words in warning for warning in warnings] == ([True] if words else [])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"liquid": {}, "probe": []}, 'no free surface. Set method.name = "ale"'),
        ({"forcing__gravity": 0.0}, "no gravity"),
        ({"forcing__body_force": [1, 0]}, "body_force"),
        ({"time": {"steady": True}}, "time.steady"),
    ],
)
def test_it_refuses_what_it_cannot_do(changes, words):
    with pytest.raises(InputError, match=words):
        trough(**changes)


def test_the_modes_of_a_box_by_any_method(tmp_path):
    case = trough(
        method={"name": "sph", "resolution": 0.002}, domain__size=[1.7, 1.1, 1.0], probe=[]
    )
    found = runs.find_modes(case, tmp_path, count=1)
    periods = {mode.along: mode.period for mode in found.modes if mode.kind == "sloshing"}
    k = {("x",): np.pi / 1.7, ("y",): np.pi / 1.1, (): np.pi * np.hypot(1 / 1.7, 1 / 1.1)}
    exact = {axes: 2 * np.pi / np.sqrt(9.81 * n * np.tanh(0.63 * n)) for axes, n in k.items()}
    assert periods == pytest.approx(exact, rel=1e-3)
    for mode in (mode for mode in found.modes if mode.kind == "sloshing" and mode.along):
        x = 0.63 * k[mode.along]
        assert mode.mass / found.liquid_mass == pytest.approx(
            8 * np.tanh(x) / (np.pi**2 * x), rel=2e-3
        )
        assert mode.height == pytest.approx(0.63 * (1 - np.tanh(x / 2) / x), rel=2e-3)
    assert json.loads((tmp_path / "modes.json").read_text())["modes"][0]["kind"] == "impulsive"
    assert "data:image/png" in (tmp_path / "modes.html").read_text()


def test_an_annular_tank_has_its_first_period():
    domain = {"shape": "around-cylinder", "radius": 0.4, "outer_radius": 1.0, "height": 1.0}
    case = trough(domain=domain, method__resolution=0.15, probe=[])
    k = scipy.optimize.brentq(
        lambda k: jvp(1, k) * yvp(1, 0.4 * k) - jvp(1, 0.4 * k) * yvp(1, k), 1, 2
    )
    exact = 2 * np.pi / np.sqrt(9.81 * k * np.tanh(0.63 * k))
    assert runs.find_modes(case, count=1).modes[1].period == pytest.approx(exact, rel=1e-3)


def test_a_tank_whose_modes_cannot_be_found_is_refused():
    with pytest.raises(InputError, match=r"liquid\.block"):
        runs.find_modes(cases.load(DEMOS / "dam_break.toml"))


@pytest.mark.parametrize("slenderness", [0.4, 1.0, 2.5])
def test_the_formulas_of_api_650_are_near_potential_theory(slenderness):
    model, exact = spring_mass(2.0, slenderness), cylinder_masses(slenderness)
    names = ("mi_m", "hi_H", "mc1_m", "hc1_H", "Cc_s_per_sqrt_m")
    assert model == pytest.approx([exact[name] for name in names], rel=0.08)
    assert model[2:] == pytest.approx([exact[name] for name in names[2:]], rel=0.015)
