"""Peaks and sources that fall between rows, steps or nodes."""

import numpy as np
import pytest
from helpers import DEMOS, slow_but

from minamo.cases.building.drives import averaged
from minamo.cases.methods.steps import row_interval
from minamo.cases.reading.formulas import Expression

SHAKEN = {
    "domain": {"size": [0.3, 0.3]},
    "liquid": {"depth": 0.2},
    "forcing": {"shake": [{"axis": "x", "amplitude": 0.0002, "period": 0.1}]},
    "time": {"end": 0.5},
    "output": {"design_loads": True},
    "probe": [{"name": "shear", "kind": "force", "on": "walls"}],
}
TOTAL = {"method": {"name": "explicit", "resolution": 0.05}}
TOTAL |= {"probe": [{"name": "total", "kind": "total"}]}


@pytest.mark.parametrize("method", slow_but(["ale", "sph", "cip", "modal"], "ale", "modal"))
def test_the_extremes_are_those_of_every_step_whatever_the_rows(bench, method):
    case = SHAKEN | {"method": {"name": method, "resolution": 0.05}}
    every, sparse = (
        bench.run(str(rows), case, {"output.series_every": rows, "time.step": 0.005})
        for rows in (0.0, 0.1)
    )
    assert np.abs(sparse.series["shear_x"]).max() < 5
    assert sparse.summary["probes"]["shear_x"]["max"] == pytest.approx(31, rel=0.07)
    for part in ("probes", "design"):
        assert sparse.summary[part] == every.summary[part]


@pytest.mark.slow
def test_the_default_rows_follow_the_shake_and_leave_the_step_alone(bench):
    case = SHAKEN | {"method": {"name": "sph", "resolution": 0.05}}
    assert row_interval(bench.case(case, {"time.end": 100.0})) <= 0.1 / 20
    usual, every = bench.run("usual", case), bench.run("every", case, {"output.series_every": 0.0})
    assert usual.summary["steps"] == every.summary["steps"]
    assert usual.series["shear_x"].max() == pytest.approx(31, rel=0.07)


def test_api_650_does_not_depend_on_the_step(bench):
    shake = {"axis": "x", "record": str(DEMOS / "synthetic_earthquake.csv"), "component": "EW"}
    case = {
        "method": {"name": "modal", "resolution": 5.0},
        "domain": {"shape": "cylinder", "radius": 10.0, "height": 9.6},
        "liquid": {"depth": 8.0},
        "forcing": {"shake": [shake]},
    }
    coarse, fine = (bench.run(str(s), case, {"time.step": s}).summary for s in (0.1, 0.005))
    assert coarse["api_650"] == fine["api_650"]
    shears = (each["design"]["base_shear"]["value"] for each in (coarse, fine))
    assert next(shears) == pytest.approx(next(shears), rel=1e-3)


@pytest.mark.parametrize("step", [None, 3.6])
def test_a_source_that_is_briefer_than_a_step_gives_its_dose(bench, step):
    scalar = {"diffusivity": 1e-9, "source": "where(t > 100, 1, 0) * where(t < 102, 1, 0)"}
    case = {"domain": {"size": [1, 1]}, "scalar": scalar, "time": {"end": 3600.0, "step": step}}
    assert bench.run("dose", TOTAL | case).series["total"][-1] == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize("centre", [0.5, 0.52], ids=["on a node", "between nodes"])
def test_a_source_that_is_narrower_than_a_cell_gives_its_rate(bench, centre):
    source = f"where(hypot(x - {centre}, y - {centre}) < 0.02, 1/(pi*0.02^2), 0)"
    scalar = {"velocity": [0, 0.05], "diffusivity": 1e-3, "source": source}
    case = {"domain": {"size": [1, 2]}, "scalar": scalar, "time": {"end": 5.0}}
    assert bench.run("leak", TOTAL | case).series["total"][-1] == pytest.approx(5, rel=2e-3)


@pytest.mark.parametrize("method", ["ale", "sph", "cip", "explicit"])
@pytest.mark.parametrize(
    "force",
    ["where(abs(t - 0.105) < 0.001, 1, 0)", "where(abs(x - 0.513) < 0.005, 1, 0)"],
    ids=["brief", "narrow"],
)
def test_a_brief_or_a_narrow_force_gives_its_impulse(bench, method, force):
    liquid = {"bulk_modulus": 1e5} if method == "explicit" else {"depth": 0.3}
    case = {
        "method": {"name": method, "resolution": 0.05},
        "domain": {"size": [1.0, 0.3 if method == "explicit" else 0.5]},
        "liquid": liquid,
        "forcing": {"body_force": [force, 0]},
        "time": {"end": 0.2},
    }
    momentum = bench.run("push", case).summary["balance"]["momentum"]
    assert momentum["stored"][0] - momentum["loads"][0] == pytest.approx(0.6, rel=0.03)


PILE = {
    "domain": {"size": [2.0, 2.0]},
    "obstacle": [{"sphere": {"centre": [1.0, 1.0], "radius": 0.2}}],
}
RING = {"shape": "around-cylinder", "radius": 0.2, "outer_radius": 1.0}


def as_sampled(bench, tables, formula, corners):
    case = bench.case(tables | {"method": {"name": "cip"}, "time": {"end": 1.0}})
    field = Expression([formula], "a force", len(corners[0]))
    return field, averaged(field, case, np.array(corners, float), 0.05)


@pytest.mark.parametrize(
    ("tables", "formula", "corners"),
    [
        (PILE, "1/hypot(x - 1, y - 1)^2", [[0, 0], [2, 2]]),
        ({"domain": RING}, "1/hypot(x, y)^2", [[-1, -1], [1, 1]]),
        ({"domain": RING | {"height": 0.2}}, "1/hypot(x, y)^2", [[-1, -1, 0], [1, 1, 0.2]]),
        (
            {"domain": RING | {"height": 0.2, "axis": "y"}},
            "1/hypot(x, z)^2",
            [[-1, 0, -1], [1, 0.2, 1]],
        ),
    ],
    ids=["obstacle", "ring", "upright", "lying"],
)
def test_a_formula_that_is_singular_within_a_solid_is_left_as_it_is(
    bench, tables, formula, corners
):
    field, sampled = as_sampled(bench, tables, formula, corners)
    assert sampled is field


def test_the_means_of_a_formula_take_nothing_from_within_a_solid(bench):
    narrow = "where(hypot(x - 0.313, y - 0.313) < 0.01, 1/(pi*0.01^2), 0)"
    formula = f"where(hypot(x - 1, y - 1) < 0.2, 1e6, 1) + {narrow}"
    _, means = as_sampled(bench, PILE, formula, [[0, 0], [2, 2]])
    angles = np.linspace(0, 2 * np.pi, 50)
    wall = 1 + 0.2 * np.column_stack([np.cos(angles), np.sin(angles)])
    assert means(wall, 0.0) == pytest.approx(1, rel=0.01)
    corner = 0.05 * (np.indices((10, 10)).reshape(2, -1).T + 0.5)
    assert 0.05**2 * (means(corner, 0.0) - 1).sum() == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("method", ["ale", "cip", "explicit"])
@pytest.mark.slow
def test_a_jet_that_is_narrower_than_a_cell_brings_its_discharge(bench, method):
    jet = {"type": "velocity", "value": ["where(abs(y - 0.213) < 0.005, 0.1, 0)", 0]}
    case = {
        "method": {"name": method, "resolution": 0.05},
        "domain": {"size": [1.0, 0.4]},
        "liquid": {"bulk_modulus": 1e5} if method == "explicit" else {},
        "boundary": {"left": jet, "right": {"type": "outflow"}},
        "time": {"end": 0.2},
    }
    if method == "explicit":
        discharge = bench.run("jet", case).summary["balance"]["volume"]["in"] / 0.2
    else:
        probe = {"name": "q", "kind": "discharge", "at": 0.5}
        discharge = bench.run("jet", case | {"probe": [probe]}).series["q"][-1]
    assert discharge == pytest.approx(1e-3, rel=0.01)


def test_a_uniform_scalar_stays_uniform_in_a_flow_that_diverges(bench):
    case = {
        "domain": {"size": [1.0, 0.2]},
        "scalar": {"velocity": ["0.1*sin(pi*x)", 0]},
        "initial": {"scalar": 1.0},
        "time": {"end": 2.0},
        "probe": [{"name": f"at{x}", "kind": "scalar", "at": [x / 10, 0.1]} for x in (1, 9)],
    }
    series = bench.run("uniform", TOTAL | case).series
    assert np.r_[series["at1"], series["at9"]] == pytest.approx(1, abs=1e-9)


def test_a_pulse_of_sound_leaves_by_the_outlets(bench):
    case = {
        "method": {"name": "explicit", "resolution": 0.02},
        "domain": {"size": [2.0, 0.1]},
        "liquid": {"density": 1.2, "bulk_modulus": 1.2 * 343**2, "viscosity": 1.8e-5},
        "initial": {"pressure": "100*exp(-((x - 1)/0.15)^2)"},
        "boundary": {side: {"type": "outflow"} for side in ("left", "right")},
        "time": {"end": 0.02},
        "probe": [{"name": "p", "kind": "pressure", "at": [1.5, 0.05]}],
    }
    series = bench.run("pulse", case).series
    assert series["p"].max() == pytest.approx(50, rel=0.02)
    assert np.abs(series["p"][series["time"] > 0.003]).max() < 0.01 * 50
