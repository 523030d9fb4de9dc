"""Elastic structures in each method."""

import numpy as np
import pytest
from helpers import DEMOS, assert_passed

from minamo import cases, runs
from minamo.cases.methods.overview import overview
from minamo.verification.problems import (
    fsi_baffle,
    fsi_flag_steady,
    fsi_layer,
    fsi_ranks,
    fsi_rest,
    skin_ring,
)

COARSE_FLAG = {"method.resolution": 0.2}


@pytest.mark.parametrize("material", ["st-venant-kirchhoff", "neo-hookean"])
@pytest.mark.slow
def test_a_layer_is_pressed_as_its_material_says(bench, material):
    assert_passed(fsi_layer.pressed(bench, 2, material))


@pytest.mark.slow
def test_a_layer_swings_with_the_water_on_it(bench):
    assert_passed(fsi_layer.swinging(bench, 2))


@pytest.mark.slow
def test_turek_and_hrons_steady_flag(bench):
    assert_passed(fsi_flag_steady.checks(bench, 0.1, 2))


@pytest.mark.parametrize("method", ["cip", pytest.param("ale", marks=pytest.mark.slow)])
def test_a_thin_shelf_starts_settled_and_stays(bench, method):
    assert_passed([fsi_rest.straight(bench, method, 0.004)])


@pytest.mark.parametrize("method", ["cip", "sph"])
def test_a_thin_plate_on_the_floor_bears_only_the_pressure_on_its_own_tip(bench, method):
    changes = {"method": {"name": method, "resolution": 0.015}, "beam.settled": True}
    changes |= {"forcing.shake": [], "time.end": 0.05, "output.series_every": 0.01}
    load = bench.run("still", "elastic_baffle", changes).series["load_y"][-1]
    # The pressure beside its foot is read half a cell up.
    assert load == pytest.approx(-9810 * 0.15 * 0.01, abs=9810 * 0.015 * 0.02)


def test_a_damped_sheet_that_starts_unloaded_has_no_false_stress(bench):
    sheet = {"beam.thickness": 0.0012, "beam.young": 7e9, "method.name": "cip"}
    changes = {"forcing.shake": [], "time": {"end": 0.02, "step": 0.004}}
    changes |= {"probe": [{"name": "stress", "kind": "stress", "on": "baffle"}]}
    stress = bench.run("sheet", "elastic_baffle", sheet | changes).series["stress"]
    # Its foot bears the water's pressure on its tip and its layers, which are 12 times as thick.
    assert 9810 * 0.15 < stress.max() < 2 * 12.5 * 9810 * 0.3


@pytest.mark.slow
def test_three_methods_agree_on_the_baffle(bench):
    changes = {"time.end": 0.5, "output.series_every": 0.02}
    assert_passed([fsi_baffle.agreement(bench, "rubber", changes)])


@pytest.mark.slow
def test_a_flag_as_dense_as_its_liquid_is_still_in_a_closed_shaken_tank(bench):
    shake = [{"axis": "y", "amplitude": 0.01, "period": 0.5}]
    changes = COARSE_FLAG | {"boundary": {}, "forcing.shake": shake, "time.end": 0.1}
    same, heavy = (
        bench.run("flag", "flag", changes | {"elastic_solid.density": density}).series["tip_y"]
        for density in (1000.0, 3000.0)
    )
    assert np.abs(same).max() < 0.01 * np.abs(heavy).max()


@pytest.mark.slow
def test_a_skin_shrinks_as_a_ring(bench):
    assert_passed(skin_ring.pressed(bench, 0.1))


@pytest.mark.parametrize("structure", fsi_ranks.STRUCTURES)
@pytest.mark.slow
def test_a_run_resumes(bench, structure):
    assert_passed([fsi_ranks.resumed(bench, structure)])


@pytest.mark.parametrize("structure", fsi_ranks.STRUCTURES)
@pytest.mark.slow
@pytest.mark.mpi
def test_ranks_agree(bench, structure):
    assert_passed([fsi_ranks.on_ranks(bench, structure)])


def test_check_and_the_report_describe_the_beams(tmp_path):
    case = cases.from_dict(fsi_ranks.coupled("cip-beams"), overrides={"time.end": 0.008})
    fact = overview(case, cases.build_solver(case))["beams 'post', 'arm'"]
    assert "first period" in fact and "settled by" in fact
    runs.run(case, tmp_path)
    assert fact in (tmp_path / "report.html").read_text()
    structure = runs.read_fields(tmp_path)["structure"]
    assert structure.shape == "triangle" and np.abs(structure.fields["stress"]).max() > 0


@pytest.mark.parametrize(
    ("demo", "changes", "message"),
    [
        ("flag", {"elastic_solid.region": "banner"}, "banner"),
        ("flag", {"elastic_solid.clamped": "pole"}, "pole"),
        ("flag", {"elastic_solid.name": "walls"}, "is taken"),
        ("flag", {"elastic_solid.sliding": "root"}, "not square to an axis"),
        ("flag", {"domain.regions": ["liquid", "flag"]}, "which are liquid"),
        ("flag", {"method.name": "explicit"}, "ale"),
        ("flag", {"probe.0.at": [1.0, 0.2]}, "lies in no elastic solid"),
        ("flag", {"method.ale.linear_solver": "iterative"}, "iterative"),
        ("elastic_baffle", {"method.name": "modal"}, "beam"),
        ("elastic_baffle", {"boundary.baffle.type": "outflow"}, "a beam is a wall"),
    ],
)
def test_refusals(demo, changes, message):
    coarse = COARSE_FLAG if demo == "flag" else {}
    with pytest.raises(cases.InputError, match=message):
        cases.build_solver(cases.load(DEMOS / f"{demo}.toml", coarse | changes))
