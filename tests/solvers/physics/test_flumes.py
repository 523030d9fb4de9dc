"""Making and absorbing waves by each method. These are coarse forms of `minamo verify wave`."""

import numpy as np
import pytest
from helpers import assert_passed, minamo

from minamo import cases, runs
from minamo.cases.reading.files import as_toml
from minamo.solvers.probes.gauges import run_up
from minamo.solvers.protocol import State
from minamo.verification import flumes, pile
from minamo.verification.bench import series_difference
from minamo.verification.problems import wave_weir

COARSE = {"ale": 0.2, "cip": 0.05, "sph": 0.06}


def short_flume(method, **changes):
    tables = flumes.flume(method, 1.5, 0.15)
    tables["domain"]["size"], tables["method"]["resolution"] = [1.1, 0.68], COARSE[method]
    tables["probe"] = [
        *flumes.gauges(np.array([0.1, 0.4, 0.9])),
        {"name": "flow", "kind": "discharge", "at": 0.4},
    ]
    tables["time"]["end"] = 7 * tables["waves"]["period"]
    tables["output"] = {"series_every": 0.04, "fields_every": 3.0}
    return cases.from_dict(tables, overrides={k.replace("__", "."): v for k, v in changes.items()})


@pytest.mark.parametrize("method", COARSE)
@pytest.mark.slow
def test_a_wave_on_a_current_is_made_absorbed_and_reported(tmp_path, method):
    case = short_flume(method, waves__current=0.25, probe__0__name="<b>g0")
    result, sea = runs.run(case, tmp_path, report=method == "ale"), cases.build_sea(case)
    facts, most = result.summary["waves"], flumes.HEIGHT_PERCENT[method] / 100
    gauge, flow = facts["probes"]["g1"], facts["probes"]["flow"]
    assert facts["settled"] and facts["reflection"]["coefficient"] < 0.03
    assert facts["reflection"]["incident_height"] == pytest.approx(sea.height, rel=most)
    assert gauge["period"] == pytest.approx(sea.period, rel=0.01)
    assert abs(gauge["mean"]) < most * sea.height
    # The flow under a steady wave is the current's, and its speed times its elevation.
    assert flow["mean"] == pytest.approx(0.25 * flumes.DEPTH, rel=0.02)
    swing = gauge["harmonics"][0] * sea.wavelength / sea.period
    assert flow["harmonics"][0] == pytest.approx(swing, rel=0.04)
    if method == "ale":
        page = (tmp_path / "report.html").read_text()
        assert "Reflection at &lt;b&gt;g0, g1, g2" in page and "harmonic 3" in page


@pytest.mark.parametrize("method", COARSE)
@pytest.mark.slow
def test_a_solitary_wave_runs_up_a_wall_and_leaves(tmp_path, method):
    changes = {
        "waves": {"kind": "solitary", "height": 0.05},
        "boundary": {"left": {"length": 2.5}},
        "probe": [{"name": "wall", "kind": "run-up", "on": "right"}],
        "method__resolution": {"ale": 0.4, "cip": 0.1, "sph": 0.05}[method],
    }
    case = short_flume(method, **changes, time__end=9.5)
    wall = runs.run(case, tmp_path, report=False).series["wall"]
    # By Su and Mirie, R/d = 2ε + ε²/2 + 3ε³/4.
    assert wall.max() == pytest.approx(0.5 * 0.20575, rel=0.04)
    assert abs(wall[0]) < 0.003 and np.abs(wall[-10:]).max() < 0.003


@pytest.mark.parametrize(("thickness", "height"), [(1.0, 0.05), (0.6, 0.046), (0.15, 0.0)])
def test_a_row_of_particles_runs_up_until_dry_stretches_part_it(thickness, height):
    """The row is stretched over 80 spacings of a beach of 1 in 20, to this mean thickness."""
    tables = {
        "method": {"name": "sph", "resolution": 0.01},
        "domain": {"size": [1.0, 0.2]},
        "liquid": {"depth": 0.03},
        "obstacle": [{"name": "beach", "polygon": [[0, 0], [1, 0.05], [1, 0]]}],
        "probe": [{"name": "shore", "kind": "run-up", "on": "beach"}],
        "time": {"end": 1.0},
    }
    solver = cases.build_solver(cases.from_dict(tables))
    solver.start(1e-6)
    state, x = solver.state(), np.arange(0.5, 80 * thickness) / thickness
    rows = {name: 0 * values[: len(x)] for name, values in state.rows.items()}
    rows["position"] = np.column_stack([x, x / 20 + 0.5])
    solver.restore(State(state.keys[: len(x)], rows, state.shared))
    solver.advance(1e-6)
    reading = solver.sample(solver.probes[0])[0] + 0.03
    assert reading == pytest.approx(height, abs=0.002 if height else 0.01)


def test_an_irregular_sea_has_its_height_and_its_spectrum_is_drawn(tmp_path):
    waves = {"kind": "irregular", "height": 0.04, "period": 1.5, "repeat": 9.0}
    case = short_flume("ale", waves=waves, time={"end": 14.0, "step": 0.03}, output={})
    facts = runs.run(case, tmp_path).summary["waves"]
    assert facts["probes"]["g1"]["hm0"] == pytest.approx(0.04, rel=0.03)
    assert facts["target_hm0"] == pytest.approx(0.04, rel=0.01)
    assert "The spectra of elevation" in (tmp_path / "report.html").read_text()


@pytest.mark.slow
def test_a_no_slip_bed_takes_what_stokess_layer_does(tmp_path):
    changes = {
        "liquid__viscosity": 0.1,
        "method__resolution": 0.13,
        "domain__size": [6.0, 0.68],
        "waves__height": 0.01,
    }
    changes |= {"probe": flumes.gauges(np.linspace(0, 6, 2)), "time": {"end": 14.0, "step": 0.04}}

    def decay(bed):
        case = short_flume("ale", **changes, boundary__bottom={"type": bed})
        gauges = runs.run(case, tmp_path / bed, report=False).summary["waves"]["probes"]
        return np.log(gauges["g0"]["harmonics"][0] / gauges["g1"]["harmonics"][0]) / 6

    k, omega = 3.0, 2 * np.pi / short_flume("ale").waves.period
    hunt = 2 * k**2 * np.sqrt(1e-4 / (2 * omega)) / (3 + np.sinh(3))
    assert decay("no-slip") - decay("slip") == pytest.approx(hunt, rel=0.1)


def test_half_a_case_gives_the_loads_of_the_whole(tmp_path):
    def series(width, middle, front):
        changes = {
            "domain__size": [0.9, width, 0.7],
            "method__resolution": 0.1,
            "method__cip__grading": 1.0,
            "waves": {"height": 0.15, "period": 1.2, "ramp": 0.3},
            "boundary": {"front": {"type": front}, "left": {"length": 0.8}},
            "obstacle": [
                {"name": "pier", "block": [[0.3, middle - 0.2, 0], [0.6, middle + 0.2, 0.7]]}
            ],
            "probe": [
                {"name": "load", "kind": "force", "on": "pier"},
                {"name": "turning", "kind": "moment", "on": "pier", "about": [0, middle, 0]},
                {"name": "flow", "kind": "discharge", "at": 0.1},
            ],
            "time": {"end": 0.6, "step": 0.02},
        }
        return runs.run(short_flume("cip", **changes), tmp_path / front, report=False).series

    half, whole = series(0.5, 0.0, "symmetry"), series(1.0, 0.5, "slip")
    assert half["flow"] == pytest.approx(whole["flow"], abs=1e-5)
    # The patches differ, and sum the 490 N of still water on each face to 0.3 %.
    assert np.abs(whole["load_x"]).max() > 20 and not half["load_y"].any()
    for name in ("load_x", "turning_y", "turning_z"):
        assert half[name] == pytest.approx(whole[name], abs=1.5)


@pytest.mark.slow
def test_an_o_grid_takes_waves(bench):
    changes = {"method.resolution": 0.022, "boundary": {"outer": {"length": 1.2}}}
    changes |= {"waves.ramp": 0.8, "time.end": 4.0, "output": {"fields_every": 4.0}}
    assert_passed(pile.force(bench, "cip", pile.ON_A_RING | changes))


@pytest.mark.slow
def test_a_weir_has_its_critical_head_and_a_basin_its_tailwater(bench):
    assert_passed([*wave_weir.weir(bench, 0.02, 8.0), *wave_weir.basin(bench, 0.035)])


def test_spray_on_a_wall_is_no_run_up():
    from mpi4py import MPI

    heights = np.arange(0, 3, 0.05)
    depths = np.where(np.abs(heights - 2.5) < 0.1, 0.05, 1.23 - heights)
    assert run_up(MPI.COMM_SELF, heights, depths, 0 * heights, 0.1) == pytest.approx(1.23)


@pytest.mark.mpi
@pytest.mark.parametrize("method", COARSE)
@pytest.mark.slow
def test_an_irregular_sea_resumes_from_three_ranks_on_two(tmp_path, method):
    waves = {"kind": "irregular", "height": 0.05, "period": 1.2, "current": 0.9, "ramp": 0.3}
    case = short_flume(
        method,
        waves=waves,
        time={"end": 1.0, "step": 0.01},
        method__sph__tolerance=1e-10,
        method__cip__tolerance=1e-10,
    )
    whole = runs.run(case, tmp_path / "whole", report=False).series
    (tmp_path / "case.toml").write_text(as_toml(case))
    for ranks, more in ((3, ["--set", "time.end=0.8"]), (2, ["--resume"])):
        done = minamo("run", "case.toml", "--no-report", *more, ranks=ranks, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    assert series_difference(whole, runs.read_series(tmp_path / "case.out")) < 1e-4
