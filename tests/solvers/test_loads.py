"""Loads cover what the user drew, and mean what their names say."""

import numpy as np
import pytest

WEIGHT = 9810.0
METHODS = ["ale", "sph", "cip"]


def method_of(name, size):
    """The elements of `ale` are quadratic."""
    return {"name": name, "resolution": size * (2 if name == "ale" else 1)}


@pytest.mark.parametrize("method", METHODS)
def test_the_design_loads_are_those_on_the_tank_and_not_on_a_raft(bench, method):
    tank = ["left", "right", "bottom", *["top"] * (method == "cip")]
    case = {
        "method": method_of(method, 0.04),
        "domain": {"size": [0.9, 0.6]},
        "liquid": {"depth": 0.3},
        "time": {"end": 0.1, "step": 0.01},
        "forcing": {"shake": [{"axis": "x", "amplitude": 0.01, "omega": 10.0}]},
        "output": {"design_loads": True},
        "body": [{"name": "raft", "block": [[0.15, 0.15], [0.75, 0.39]], "density": 625.0}],
        "probe": [
            {"name": "tank", "kind": "force", "on": tank},
            {"name": "turn", "kind": "moment", "on": tank, "about": [0.45, 0.0]},
        ],
    }
    result = bench.run("raft", case)
    design, series = result.summary["design"], result.series
    assert design["base_shear"]["value"] == pytest.approx(np.abs(series["tank_x"]).max())
    assert design["overturning_moment"]["value"] == pytest.approx(np.abs(series["turn"]).max())
    assert series["design_shear_y"] == pytest.approx(-WEIGHT * 0.9 * 0.3, rel=0.02)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_a_slab_that_reaches_a_zone_is_loaded_as_it_was_drawn(bench, method):
    case = {
        "method": method_of(method, 0.5),
        "domain": {"size": [30.0, 8.0]},
        "liquid": {"depth": 5.0},
        "waves": {"height": 0.01, "period": 7.0},
        "boundary": {"right": {"type": "absorbing"}},
        "obstacle": [{"name": "slab", "block": [[20.0, 0.0], [30.0, 2.0]]}],
        "time": {"end": 0.1, "step": 0.05},
        "probe": [
            {"name": "slab", "kind": "force", "on": "slab"},
            {"name": "turn", "kind": "moment", "on": "slab", "about": [20.0, 0.0]},
            {"name": "bed", "kind": "force", "on": "bottom"},
        ],
    }
    series = bench.run("slab", case).series
    # The slab's upright face adds a moment of its own.
    exact = {"slab_y": -30, "turn": -30 * 5 - 22 / 3, "bed_y": -100}
    for name, value in exact.items():
        assert series[name] == pytest.approx(WEIGHT * value, rel=5e-3), name
    assert series["volume"] == pytest.approx(130, rel=1e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_a_current_starts_round_an_obstacle_without_an_impact(bench, method):
    """The later load reaches 18 N/m, or 50 when one particle strikes. An impact has hundreds."""
    case = {
        "method": {"name": method} | ({} if method == "ale" else {"resolution": 0.04}),
        "domain": {"size": [1.4, 0.72]},
        "liquid": {"depth": 0.4},
        "waves": {"height": 0.03, "period": 1.2, "current": 0.2},
        "boundary": {"right": {"type": "absorbing"}},
        "obstacle": [{"name": "sill", "block": [[0.6, 0.0], [0.8, 0.12]]}],
        "time": {"end": 0.06},
        "probe": [{"name": "load", "kind": "force", "on": "sill"}],
    }
    peaks = bench.run("sill", case).summary["probes"]["load_x"]
    assert max(peaks["max"], -peaks["min"]) < (50 if method == "sph" else 18)


@pytest.mark.parametrize("method", ["sph", "cip"])
def test_a_body_on_the_bed_feels_its_buoyancy_and_the_bed_the_whole_depth(bench, method):
    case = {
        "method": method_of(method, 0.025),
        "domain": {"size": [0.8, 0.5]},
        "liquid": {"depth": 0.4},
        "body": [{"name": "stone", "block": [[0.3, 0.0], [0.5, 0.2]], "density": 2400.0}],
        "time": {"end": 0.1},
        "probe": [
            {"name": "stone", "kind": "force", "on": "stone"},
            {"name": "bed", "kind": "force", "on": "bottom"},
        ],
    }
    series = bench.run("stone", case).series
    assert series["stone_y"] == pytest.approx(WEIGHT * 0.04, rel=0.02)
    assert series["bed_y"] == pytest.approx(-WEIGHT * 0.32, rel=0.01)
