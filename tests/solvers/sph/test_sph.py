import numpy as np
import pytest
from helpers import DEMOS, assert_passed
from petsc4py import PETSc
from scipy.spatial import KDTree

from minamo import cases, runs
from minamo.core.linear import LinearSolver
from minamo.verification.dam_break import column_case, front_checks
from minamo.verification.problems import sph_impact, sph_order
from minamo.verification.problems.sph_ranks import SMOOTH_DAM_BREAK
from minamo.verification.still_water import rest_checks
from minamo.verification.tanks import resonant_error
from minamo.verification.vortex import vortex_decay

WALL = {"name": "wall", "kind": "force", "on": "left"}


def still(resolution, **tables):
    return {
        "method": {"name": "sph", "resolution": resolution},
        "domain": {"size": [1.0, 1.0]},
        "liquid": {"depth": 0.5},
        "time": {"end": 1.0},
        "output": {"series_every": 0.1, "fields_every": 1.0},
    } | tables


def test_still_water_stays_still_and_presses_on_the_wall(bench):
    result = bench.run("box", still(0.025, probe=[WALL]))
    assert_passed(rest_checks("box", result, 0.5, 0.5, 2))
    assert result.series["wall_x"] == pytest.approx(-9810 * 0.5**2 / 2, rel=0.01)


def test_still_water_in_a_cylinder(bench):
    domain = {"shape": "cylinder", "radius": 0.25, "height": 1.0}
    result = bench.run("cylinder", still(0.05, domain=domain, probe=[WALL | {"on": "bottom"}]))
    assert_passed(rest_checks("cylinder", result, 0.5, 0.5, 3))
    assert result.series["wall_z"][-1] == pytest.approx(
        -9810 * result.series["volume"][0], rel=0.01
    )


def test_a_thin_wall_holds_back_water(bench):
    tables = {
        "liquid": {"block": [[0.0, 0.0], [0.5, 0.5]]},
        "obstacle": [{"block": [[0.5, 0.0], [0.55, 0.8]]}],
    }
    assert_passed(rest_checks("dam", bench.run("dam", still(0.025, **tables)), 0.5, 0.5, 2))


def test_taylor_green_decay(bench):
    assert_passed(vortex_decay(bench, {"method.name": "sph", "method.resolution": 0.04}, 3))


def test_sloshing(bench):
    changes = {
        "method.name": "sph",
        "method.resolution": 0.025,
        "time.end": 4.0,
        "output": {"series_every": 0.02},
    }
    leapfrog = resonant_error(bench, "", bench.run("leapfrog", "sloshing", changes), 5)
    assert_passed(leapfrog)


@pytest.mark.slow
def test_the_front_and_the_level_after_the_splash(bench):
    column = bench.run("column", column_case("sph", 12), {"output.series_every": 0.005})
    assert_passed(front_checks(bench, "", column, known=16.5))
    gauges = [
        {"name": f"h{i}", "kind": "elevation", "at": [1.61 * (i + 0.5) / 20]} for i in range(20)
    ]
    changes = {
        "method.resolution": 0.02,
        "time.end": 6.0,
        "probe": gauges,
        "output": {"series_every": 0.1},
    }
    _, _, *levels = bench.run("splash", "dam_break", changes).series.values()
    assert np.mean(levels, axis=0)[-15:].mean() == pytest.approx(0.18 / 1.61, rel=0.02)


@pytest.mark.slow
def test_particles_that_leave_an_open_tank_are_counted(bench):
    changes = {
        "method.resolution": 0.03,
        "domain.size": [1.61, 0.3],
        "boundary.top.type": "outflow",
        "time.end": 1.5,
    }
    result = bench.run(
        "open",
        "dam_break",
        changes
        | {
            "output": {"series_every": 0.1},
            "initial.velocity": [2, 1],
            "forcing.body_force": [5, 0],
        },
    )
    sizes = result.summary["sizes"]
    assert sizes["spilled particles"] > 0 and sizes["spilled particles"] + sizes["particles"] == 200
    assert "left the tank" in result.summary["warnings"][0]
    assert result.series["volume"][-1] == pytest.approx(0.18 * sizes["particles"] / 200)


@pytest.mark.mpi
@pytest.mark.slow
def test_ranks_agree_and_share_the_particles(bench):
    block = {"obstacle": [{"block": [[0.66, 0.0], [0.8, 0.06]]}], "time.end": 0.14}
    assert bench.rank_difference("dam_break", SMOOTH_DAM_BREAK | block) < 1e-5
    sizes = runs.read_summary(bench.folder / "ranks-3")["sizes"]
    assert sizes["particles on the fullest rank"] < 0.4 * sizes["particles"]


@pytest.mark.slow
def test_the_impact_of_a_dam_break(bench):
    assert_passed(sph_impact.impact(bench, 0.01))


@pytest.mark.slow
def test_the_order_in_time(bench):
    assert_passed(sph_order.verify(bench))


def test_a_particle_trapped_between_its_own_images_does_not_break_the_solve(bench, monkeypatch):
    monkeypatch.setattr("minamo.cases.methods.sph.refuse_narrows", lambda *given: None)
    tables = {
        "domain": {"size": [1.0, 0.5]},
        "liquid": {"block": [[0.0, 0.0], [0.4, 0.3]]},
        "obstacle": [{"block": [[0.4, 0.004], [0.44, 0.5]]}],
        "time": {"end": 0.35},
    }
    summary = bench.run("slot", still(0.01, **tables)).summary
    assert (
        summary["status"] == "finished" and "narrower than the particles" in summary["warnings"][0]
    )


def test_an_error_in_petsc_is_a_clean_failure(bench, monkeypatch):
    def broken(self):
        raise PETSc.Error(75)

    monkeypatch.setattr(LinearSolver, "_first_solve", broken)
    with pytest.raises(runs.RunFailure, match="PETSc's error 75"):
        bench.run("broken", still(0.1))
    assert runs.read_summary(bench.folder / "broken")["status"] == "failed"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"method.resolution": 1e-6}, "GiB of memory"),
        ({"method.resolution": 0.2}, "fewer than 3 particles"),
        ({"obstacle": [{"block": [[1.0, 0.0], [1.01, 0.2]]}]}, r"too thin.*0\.005 or less"),
        ({"obstacle": [{"block": [[0.6, 0.004], [0.7, 0.5]]}]}, r"slot of 0\.004 m.*too narrow"),
        (
            {"obstacle": [{"block": [[0.7, 0], [0.8, 0.1]]}, {"block": [[0.803, 0], [0.9, 0.1]]}]},
            r"between obstacle\[0\] and obstacle\[1\]",
        ),
        ({"boundary.lft.type": "slip"}, "no boundary 'lft'"),
        ({"boundary.left.type": "outflow"}, "cannot run"),
        ({"method.name": "ale"}, 'Set method.name = "sph" or "cip"'),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(cases.InputError, match=message):
        cases.build_solver(cases.load(DEMOS / "dam_break.toml", changes))


@pytest.mark.slow
def test_a_gap_behind_a_corner_is_no_free_surface(bench):
    """A pressure of zero in one would take a tenth or more off the floor's load."""
    case = {
        "method": {"name": "sph", "resolution": 0.4},
        "domain": {"size": [30.0, 20.0]},
        "liquid": {"depth": 8.0, "density": 450.0, "viscosity": 1.2e-4},
        "obstacle": [{"block": [[14.5, 0.0], [15.5, 3.0]]}],
        "forcing": {
            "shake": [{"axis": "x", "amplitude": 0.3, "period": 9.0}],
            "turn": [{"degrees": 4.0, "period": 9.0, "about": [15.0, 10.0]}],
        },
        "time": {"end": 14.0},
        "probe": [{"name": "walls", "kind": "force", "on": "walls"}],
    }
    load = bench.run("web", case).series["walls_y"]
    assert np.abs(np.diff(load)).max() < 0.07 * abs(load[0])


def test_particles_in_a_sheet_on_a_wall_stay_apart(bench):
    """Two that all but coincide can blow a run up."""
    case = {
        "method": {"name": "sph", "resolution": 0.025},
        "domain": {"size": [0.6, 0.1, 0.4]},
        "liquid": {"block": [[0.0, 0.0, 0.0], [0.2, 0.1, 0.35]]},
        "time": {"end": 0.8},
        "output": {"fields_every": 0.002},
    }
    result, gaps = bench.run("splash", case), []
    for index in range(1, 200):
        points = runs.read_fields(result.folder, -index)["fluid"].points
        gaps.append(KDTree(points).query(points, 2)[0][:, 1].min())
    assert min(gaps) > 0.2 * 0.025
