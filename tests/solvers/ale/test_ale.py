import numpy as np
import pytest
from helpers import assert_passed, tank

from minamo import cases, runs
from minamo.verification.bench import series_difference
from minamo.verification.cavity import cavity_error
from minamo.verification.problems import (
    ale_added_mass,
    ale_channel_steady,
    ale_linear,
    ale_order,
    ale_tanks_3d,
)
from minamo.verification.signals import frequency
from minamo.verification.tanks import resonant_error

CHANNEL = {
    "method": {"resolution": 0.25},
    "domain": {"size": [2.0, 1.0]},
    "liquid": {"density": 1.0, "viscosity": 0.1},
    "boundary": {
        "default": {"type": "no-slip"},
        "left": {"type": "velocity", "value": ["6*y*(1-y)", 0]},
        "right": {"type": "outflow"},
    },
    "time": {"steady": True},
    "probe": [
        {"name": "p", "kind": "pressure", "at": [0.5, 0.3]},
        {"name": "u", "kind": "velocity", "at": [2.0, 0.25]},
        {"name": "floor", "kind": "force", "on": "bottom"},
    ],
}


def test_the_papers_tank(bench):
    result = bench.run("demo", "sloshing", {"time.end": 8.0})
    assert_passed(resonant_error(bench, "demo", result, 0.5))
    assert result.summary["volume_drift"] < 1e-6


def test_small_waves(bench):
    assert_passed(ale_linear.shaken_box(bench, 4.0, 1.0, elements=16, percent=0.5))


def test_rest(bench):
    assert_passed(ale_linear.still_water(bench))


def test_viscous_decay(bench):
    assert_passed(ale_linear.viscous_decay(bench, 1 / 12))


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.slow
def test_order_in_space(bench, degree):
    assert_passed(ale_order.space_orders(bench, degree, [8, 16]))


def test_order_in_time(bench):
    assert_passed(ale_order.time_order(bench))


def test_cavity(bench):
    assert_passed(cavity_error(bench, 100, {"method.resolution": 1 / 40}, 0.02))


@pytest.mark.slow
def test_cylinder_in_a_channel(bench):
    assert_passed(ale_channel_steady.steady_channel(bench, 0.03))


@pytest.mark.parametrize("mass_ratio", [10, 0.5])
@pytest.mark.slow
def test_added_mass(bench, mass_ratio):
    assert_passed(ale_added_mass.swing(bench, mass_ratio, 0.05))


@pytest.mark.slow
def test_cylindrical_tank(bench):
    assert_passed(
        [ale_tanks_3d.cylinder_volume(bench), *ale_tanks_3d.cylinder_frequency(bench, 0.4)]
    )


@pytest.mark.slow
def test_a_3d_box_repeats_the_2d_one(bench):
    assert_passed(ale_tanks_3d.box_along_x(bench, 0.25, 0.6))


def test_poiseuille_flow_is_exact_with_its_wall_force(bench):
    series = {name: values[0] for name, values in bench.run("channel", CHANNEL).series.items()}
    assert series["p"] == pytest.approx(1.2 * 1.5, rel=1e-5)
    assert (series["u_x"], series["u_y"]) == pytest.approx((1.125, 0), abs=1e-5)
    assert (series["floor_x"], series["floor_y"]) == pytest.approx((1.2, -2.4), rel=1e-5)


def test_the_outlet_survives_backflow(bench):
    changes = {
        "liquid.viscosity": 1e-4,
        "boundary.left.value": ["6*y*(1-y)*sin(t)", 0],
        "time": {"end": 7.0},
    }
    series = bench.run("reversing", CHANNEL, changes).series
    assert -2 < series["u_x"].min() < -0.5


def test_iterating_gives_what_factorising_does(bench):
    direct, iterative = (
        runs.run(tank(method__ale__linear_solver=choice), bench.folder / choice, report=False)
        for choice in ("direct", "iterative")
    )
    assert series_difference(direct.series, iterative.series) < 1e-5
    work = iterative.summary["work"]
    assert 1 < work["linear_iterations"] / work["linear_solves"] < 30


def test_no_slip_walls_damp_the_wave_and_let_the_waterline_move(bench):
    def highest(kind):
        case = tank(boundary__default__type=kind, liquid__viscosity=2.0, time__end=3.0)
        result = runs.run(case, bench.folder / kind, report=False)
        assert result.summary["volume_drift"] < 1e-6
        return result.summary["probes"]["left"]["max"]

    assert 0.3 < highest("no-slip") / highest("slip") < 0.97


def test_a_wedge_sloshes_at_kirchhoffs_frequency(bench):
    """Walls at 45° give ω² = g/h, and the surface stays plane."""
    (bench.folder / "wedge.geo").write_text(
        "Point(1) = {0, 0, 0}; Point(2) = {1, 1, 0}; Point(3) = {-1, 1, 0};\n"
        "Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 1};\n"
        "Curve Loop(1) = {1, 2, 3}; Plane Surface(1) = {1};\n"
    )
    case = {
        "method": {"resolution": 0.25},
        "domain": {"shape": "mesh", "file": str(bench.folder / "wedge.geo")},
        "liquid": {"depth": 1.0},
        "initial": {"elevation": "0.01 * x"},
        "time": {"end": 4.5},
        "probe": [{"name": "wave", "kind": "elevation", "at": [0.5]}],
    }
    result = bench.run("wedge", case)
    series = result.series
    assert 2 * np.pi * frequency(series["time"], series["wave"]) == pytest.approx(9.81**0.5, 3e-3)
    assert series["wave"].min() == pytest.approx(-0.005, rel=0.05)
    assert result.summary["volume_drift"] < 1e-6


def test_a_neutral_body_stays_and_a_heavy_one_sinks_onto_its_spring(bench):
    displaced = 1000 * np.pi * 0.1**2
    case = {
        "method": {"resolution": 0.05},
        "domain": {"shape": "around-cylinder", "radius": 0.1, "outer_radius": 0.3},
        "forcing": {"gravity": 9.81},
        "body": [{"mass": displaced, "stiffness": 1e4, "damping": 1500.0}],
        "time": {"end": 1.0},
        "probe": [{"name": "body", "kind": "displacement", "at": [0.0, 0.0]}],
    }
    assert np.abs(bench.run("neutral", case).series["body_y"]).max() < 1e-6
    sunk = bench.run("heavy", case, {"body.0.mass": displaced + 5}).series["body_y"][-1]
    assert sunk == pytest.approx(-5 * 9.81 / 1e4, rel=0.01)


@pytest.mark.parametrize("speed", [0.0, 0.05])
@pytest.mark.parametrize("step", [1e-4, 1e-6, 1e-8])
def test_a_body_starts_with_its_added_mass_however_short_the_step(bench, step, speed):
    body = {"mass": 0.3, "stiffness": 1355.0, "displacement": [0.002, 0], "velocity": [speed, 0]}
    case = {
        "method": {"resolution": 0.04},
        "domain": {"shape": "around-cylinder", "radius": 0.1, "outer_radius": 0.5},
        "liquid": {"viscosity": 0.0},
        "body": [body],
        "time": {"end": 5 * step, "step": step},
        "probe": [{"name": "force", "kind": "force", "on": "cylinder"}],
    }
    added = 1000 * np.pi * 0.1**2 * (0.25 + 0.01) / (0.25 - 0.01)
    series = bench.run("short", case).series
    exact = 1355.0 * (0.002 + speed * series["time"]) * added / (added + 0.3)
    assert series["force_x"] == pytest.approx(exact, rel=5e-3)
    with pytest.raises(cases.InputError, match="round-off"):
        bench.run("shorter", case, {"time": {"end": 5e-13, "step": 1e-13}})
