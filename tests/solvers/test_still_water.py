"""Water at rest where the resolution, a lid or a solid could mislead a method."""

import numpy as np
import pytest

from minamo import cases
from minamo.solvers.probes.gauges import surface_height

WEIGHT = 9810.0


def tank(method, depth, probes, **tables):
    return {
        "method": {"name": method, "resolution": 0.025},
        "domain": {"size": [1.0, 0.6]},
        "liquid": {"depth": depth},
        "time": {"end": 0.1},
        "output": {"series_every": 0.02, "fields_every": 1.0},
        "probe": [{"name": name, "kind": kind, **keys} for name, (kind, keys) in probes.items()],
    } | tables


@pytest.mark.parametrize("method", ["sph", "cip"])
@pytest.mark.parametrize("depth", [0.6, 0.598, 0.595, 0.586, 0.31])
def test_a_tank_is_hydrostatic_however_near_its_lid_it_is_filled(bench, method, depth):
    probes = {
        "floor": ("pressure", {"at": [0.2, 0.0]}),
        "side": ("force", {"on": "right"}),
        "lid": ("force", {"on": "top"}),
    }
    result = bench.run("full", tank(method, depth, probes))
    series, head = result.series, WEIGHT * depth
    assert series["floor"] == pytest.approx(head, rel=2e-3)
    assert series["side_x"] == pytest.approx(head * depth / 2, rel=3e-3)
    assert series["lid_y"] == pytest.approx(0, abs=1e-3 * head)
    assert ("under the lid" in str(result.summary["warnings"])) == (0.575 < depth < 0.6)


@pytest.mark.parametrize("method", ["sph", "cip"])
def test_in_a_brimful_tank_the_pressure_rises_from_the_upper_corner(bench, method):
    probes = {"low": ("pressure", {"at": [0.0, 0.3]}), "high": ("pressure", {"at": [1.0, 0.3]})}
    shake = {"axis": "x", "amplitude": 2e4, "omega": 0.01, "phase": np.pi / 2}  # A steady 2 m/s².
    series = bench.run("full", tank(method, 0.6, probes, forcing={"shake": [shake]})).series
    assert series["low"] == pytest.approx(WEIGHT * 0.3, rel=0.015)
    assert series["high"] == pytest.approx(WEIGHT * 0.3 + 2000, rel=0.015)


PLATE = {"start": [0.0, 0.2], "end": [0.3, 0.2], "thickness": 0.05, "clamped": ["start", "end"]}


@pytest.mark.parametrize(
    "solid",
    [
        {"obstacle": [{"block": [[0.0, 0.125], [0.25, 0.25]]}]},
        {"obstacle": [{"block": [[0.0, 0.0], [0.25, 0.225]]}]},
        {"beam": [PLATE | {"density": 1000.0, "young": 1e9}]},
    ],
)
def test_a_gauge_reads_the_water_above_a_solid(bench, solid):
    series = bench.run(
        "gauge", tank("sph", 0.3, {"h": ("elevation", {"at": [0.1]})}, **solid)
    ).series
    assert series["h"] == pytest.approx(0, abs=1e-3)


def test_air_parts_two_bodies_of_water_and_a_solid_does_not():
    line = np.array(list("wwww###ww..w."))
    heights, wetness = np.arange(13.0), np.where(line == "w", 1.0, -1.0)
    assert surface_height(heights, wetness, line == "#") == 8.5
    assert surface_height(heights, wetness) == 3.5


def test_trapped_air_bears_the_water_above_it(bench):
    probes = {"under": ("pressure", {"at": [0.5, 0.05]}), "over": ("pressure", {"at": [0.5, 0.5]})}
    tables = {
        "liquid": {"block": [[0.0, 0.16], [1.0, 0.41]]},
        "boundary": {"top": {"type": "outflow"}},
    }
    series = bench.run("trapped", tank("cip", None, probes, **tables)).series
    assert series["under"] == pytest.approx(WEIGHT * 0.25, rel=2e-3)
    assert series["over"] == pytest.approx(0, abs=1)


@pytest.mark.parametrize(
    "changes",
    [
        {"liquid.depth": 0.01},
        {"liquid.depth": 0.2, "method.cip.cells": [40, 4]},
        {"liquid": {"block": [[0.0, 0.0], [0.02, 0.5]]}},
    ],
)
def test_cip_refuses_a_film(changes):
    with pytest.raises(cases.InputError, match="loses a film"):
        cases.from_dict(tank("cip", 0.3, {}), overrides=changes)


@pytest.mark.parametrize(
    ("method", "tables"),
    [
        ("sph", {"forcing": {"body_force": ["0.1*sqrt(y)", "0.1*sqrt(x*(1 - x))"]}}),
        (
            "sph",
            {
                "method": {"name": "sph", "resolution": 0.05},
                "domain": {"shape": "cylinder", "radius": 0.2, "height": 0.6},
                "forcing": {"body_force": [0, 0, "sqrt(0.04 - x^2 - y^2)"]},
            },
        ),
        ("cip", {"initial": {"elevation": "0.01*sqrt(x*(1 - x))"}}),
    ],
)
def test_a_formula_need_hold_only_in_the_tank(bench, method, tables):
    assert bench.run("formula", tank(method, 0.3, {}) | tables).summary["status"] == "finished"


def test_a_body_force_that_varies_is_balanced_at_the_walls(bench):
    probes = {"floor": ("pressure", {"at": [0.2, 0.0]})}
    case = tank("sph", 0.3, probes, forcing={"body_force": [0, "-20*(0.3 - y)"]})
    exact = WEIGHT * 0.3 + 1000 * 10 * 0.3**2
    assert bench.run("varying", case).series["floor"] == pytest.approx(exact, rel=5e-3)
