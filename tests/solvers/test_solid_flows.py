"""Flow round solids by every method: short forms of the benchmarks `solid-*`, and other tanks."""

import numpy as np
import pytest
from helpers import DEMOS, assert_passed, minamo
from PIL import Image

from minamo import cases, runs
from minamo.cases.reading.files import as_toml
from minamo.meshes.solids.shapes import Polygon, Prism
from minamo.runs.report.set_up import set_up_figure
from minamo.solvers import Snapshot
from minamo.verification.bench import series_difference
from minamo.verification.channel import cut_channel
from minamo.verification.problems import solid_added_mass, solid_gate, solid_periods, solid_rest
from minamo.verification.problems.solid_ranks import paddled_tank
from minamo.verification.random_solids import stl_text

WEIGHT = 9810.0


def tank(method, probes, resolution=0.025, **tables):
    return {
        "method": {"name": method, "resolution": resolution},
        "domain": {"size": [1.0, 0.6]},
        "liquid": {"depth": 0.3},
        "time": {"end": 0.1},
        "output": {"series_every": 0.0 if method in ("sph", "cip") else 0.05, "fields_every": 9.0},
        "probe": [{"name": name, "kind": kind, **keys} for name, (kind, keys) in probes.items()],
    } | tables


@pytest.mark.parametrize(("method", "dim"), [("sph", 2), ("cip", 2), ("cip", 3)])
def test_still_water_round_random_solids(bench, method, dim):
    resolution = 0.0153 if dim == 2 else 0.0231
    assert_passed(
        solid_rest.checks(bench, method, dim, range(1, 2), resolution, 0.3 if dim == 2 else 0.02)
    )


@pytest.mark.slow
def test_particles_stay_still_at_the_shore(bench):
    assert_passed([solid_rest.beach(bench, "sph", 5)])


@pytest.mark.parametrize("method", ["sph", "cip"])
@pytest.mark.parametrize(
    ("blocks", "down"),
    [
        ([[[0.41, 0.0], [0.64, 0.125]]], 0.23 * 0.175),
        ([[[0.3, 0.0], [0.5, 0.1]], [[0.5, 0.0], [0.7, 0.1]]], 0.4 * 0.2),
        ([[[0.3, 0.0], [0.7, 0.1]], [[0.3, 0.0], [0.4, 0.2]]], 0.3 * 0.2 + 0.1 * 0.1),
    ],
    ids=["off the lattice", "abutting", "overlapping"],
)
def test_a_sill_bears_just_the_water_above_it(bench, method, blocks, down):
    probes = {
        "sill": ("force", {"on": "obstacle"}),
        "all": ("force", {"on": "walls"}),
        "peak": ("peak-pressure", {"on": "walls"}),
        "wave": ("elevation", {"at": [0.5]}),
    }
    result = bench.run("sill", tank(method, probes, obstacle=[{"block": b} for b in blocks]))
    series = result.series
    assert series["sill_y"] == pytest.approx(-WEIGHT * down, rel=5e-3)
    assert series["all_y"] == pytest.approx(-WEIGHT * series["volume"], rel=5e-3)
    assert series["all_x"] == pytest.approx(0, abs=1)
    assert series["peak"] == pytest.approx(WEIGHT * 0.3, rel=5e-3)
    assert series["wave"] == pytest.approx(0, abs=1e-3)
    assert result.summary["warnings"] == []


@pytest.mark.parametrize("method", ["sph", "cip"])
def test_a_closed_gate_two_cells_thick_holds_its_reservoir(bench, method):
    probes = {"gate": ("force", {"on": "obstacle"}), "turn": ("moment", {"on": "obstacle"})}
    tables = {
        "liquid": {"block": [[0.0, 0.0], [0.413, 0.4]]},
        "obstacle": [{"block": [[0.413, 0.0], [0.463, 0.6]]}],
        "boundary": {"top": {"type": "outflow" if method == "sph" else "slip"}},
        "time": {"end": 0.3},
    }
    series = bench.run("gate", tank(method, probes, **tables)).series
    assert series["gate_x"] == pytest.approx(WEIGHT * 0.4**2 / 2, rel=0.01)
    assert series["turn"] == pytest.approx(-WEIGHT * 0.4**3 / 6, rel=0.015)


@pytest.mark.parametrize("method", ["modal", "sph", "cip"])
@pytest.mark.slow
def test_a_tank_from_a_file_is_filled_from_its_lowest_point(bench, tmp_path, method):
    trough = Polygon(np.array([[-0.1, -1], [0.1, -1], [0.3, -0.7], [-0.3, -0.7]]))
    (tmp_path / "trough.stl").write_text(stl_text(Prism(trough, np.array([2, 2.15])).outline(1)))
    probes = {
        "wave": ("elevation", {"at": [0.05, 2.1]}),
        "wall": ("force", {"on": "wall"}),
        "floor": ("force", {"on": "bottom"}),
    }
    domain = {"shape": "solid", "file": str(tmp_path / "trough.stl")}
    case = tank(
        method, probes, 0.08 if method == "modal" else 0.03, domain=domain, liquid={"depth": 0.21}
    )
    series = bench.run("trough", case, {"time.end": 0.02}).series
    assert series["wave"] == pytest.approx(0, abs=2e-3)
    assert series["floor_z"] == pytest.approx(-WEIGHT * 0.21 * 0.2 * 0.15, rel=0.02)
    assert series["wall_z"] == pytest.approx(-WEIGHT * 0.21 * 0.14 * 0.15, rel=0.03)


@pytest.mark.slow
def test_four_methods_agree_on_the_period_of_a_horizontal_cylinder(bench):
    resolutions = {"modal": 0.06, "ale": 0.16, "sph": 0.04, "cip": 0.04}
    assert_passed(solid_periods.checks(bench, "cylinder", 2.5, resolutions))


def test_a_bed_has_the_same_period_as_a_patch_and_as_a_gmsh_mesh():
    bar = {"name": "bar", "polygon": [[0.2, 0], [0.45, 0.15], [0.6, 0.15], [0.9, 0]]}
    # Buried, it changes nothing but that the bed is no longer made of polygons.
    stone = {"sphere": {"centre": [0.5, 0.05], "radius": 0.03}}
    probes, periods, sizes = {"bar": ("force", {"on": "bar"})}, [], []
    for obstacles in ([bar], [bar, stone]):
        case = cases.from_dict(tank("modal", probes, 0.03, obstacle=obstacles))
        solver = cases.build_solver(case)
        solver.start(0.1)
        assert solver.sample(solver.probes[0])[1] == pytest.approx(-WEIGHT * (0.21 - 0.06375))
        periods.append(next(m.period for m in runs.find_modes(case, count=1).modes if m.period))
        sizes.append(solver.snapshots()["fluid"].shape)
    assert sizes == ["quadrilateral", "triangle"]
    assert periods[0] == pytest.approx(periods[1], rel=1e-3)


@pytest.mark.parametrize("method", ["sph", "cip"])
def test_the_added_mass_of_a_disc(bench, method):
    assert_passed(solid_added_mass.check(bench, method, 2, 0.02, end=0.3))


@pytest.mark.slow
def test_flow_under_a_gate(bench):
    checks = list(solid_gate.checks(bench, "cip", 0.01))
    assert_passed(check for check in checks if "speed" in check.name)


@pytest.mark.slow
def test_steady_drag_on_a_cut_cylinder_in_a_stretched_grid(bench):
    """Schäfer and Turek's 2D-1, whose drag coefficient is 5.5795."""
    errors = []
    for resolution in (0.0125, 0.00625):
        method = {"name": "cip", "resolution": resolution, "cip": {"grading": 6.0}}
        result = bench.run("2d-1", cut_channel(0.3), {"method": method, "time": {"end": 3.0}})
        errors.append(abs(result.series["force_x"][-1] * 2 / (0.2**2 * 0.1) / 5.5795 - 1))
    assert result.summary["sizes"]["cells"] < 2.2 * 0.41 / resolution**2 / 3
    assert errors[1] < min(0.04, errors[0] / 2)


@pytest.mark.slow
def test_sph_and_cip_make_the_same_wave_with_a_paddle(bench):
    changes = {"time.end": 0.6, "method.resolution": 0.025}
    sph, cip = (bench.run(m, paddled_tank(m), changes).series for m in ("sph", "cip"))
    assert np.ptp(cip["wave"]) > 0.01
    assert sph["wave"] == pytest.approx(cip["wave"], abs=0.12 * np.ptp(cip["wave"]))
    assert sph["load_y"] == pytest.approx(cip["load_y"], rel=0.06)


def test_cip_takes_a_cylindrical_tank_and_a_body_force(bench):
    """Spun at ω² = 12 /s², the surface is a paraboloid."""
    probes = {
        "middle": ("elevation", {"at": [0, 0]}),
        "side": ("pressure", {"at": [0.0, -0.3, 0.0]}),
    }
    tables = {
        "domain": {"shape": "cylinder", "radius": 0.3, "height": 0.45},
        "forcing": {"body_force": ["12*x", "12*y", "0*sqrt(0.09 - x^2 - y^2)"]},
        "initial": {"elevation": "6/9.81*(x^2 + y^2 - 0.045)"},
        "time": {"end": 0.25},
    }
    series = bench.run("spun", tank("cip", probes, 0.03, **tables)).series
    assert series["volume"] == pytest.approx(np.pi * 0.09 * 0.3, rel=3e-3)
    assert series["middle"] == pytest.approx(-0.27 / 9.81, rel=0.03)
    assert series["side"] == pytest.approx(WEIGHT * 0.3 + 270, rel=5e-3)


def test_a_piston_cannot_compress_sealed_liquid(bench):
    piston = {"block": [[0.4, 0.0], [0.5, 0.6]], "displacement": ["0.1*t", 0]}
    with pytest.raises(runs.RunFailure, match="being compressed"):
        bench.run("piston", tank("cip", {}, liquid={}, obstacle=[piston]))


@pytest.mark.parametrize("method", ["ale", "modal", "sph", "cip"])
def test_a_sensor_that_the_surface_halves_reads_the_mean_over_its_disc(bench, method):
    probes = {"face": ("pressure", {"at": [1.0, 0.3], "diameter": 0.3})}
    series = bench.run("sensor", tank(method, probes, 0.03)).series
    assert series["face"] == pytest.approx(WEIGHT * 2 * 0.15 / (3 * np.pi), rel=0.015)


def test_explicit_gives_a_full_tank_its_buoyancy(bench):
    tables = {"liquid": {"bulk_modulus": 2e7}, "forcing": {"gravity": 9.81}, "time": {"end": 0.002}}
    block = {"block": [[0.3, 0.2], [0.5, 0.3]], "rotation": 0.4}
    case = tank("explicit", {"f": ("force", {"on": "obstacle"})}, 0.1, obstacle=[block], **tables)
    assert bench.run("full", case).series["f_y"] == pytest.approx(WEIGHT * 0.02)


@pytest.mark.mpi
@pytest.mark.parametrize("method", ["sph", "cip"])
@pytest.mark.slow
def test_a_run_among_moving_solids_goes_from_three_ranks_to_two(tmp_path, method):
    case = cases.from_dict(paddled_tank(method))
    whole = runs.run(case, tmp_path / "whole", report=False)
    (tmp_path / "case.toml").write_text(as_toml(case))
    for ranks, flags in ((3, ["--set", "time.end=0.04"]), (2, ["--resume"])):
        done = minamo("run", "case.toml", "--no-report", *flags, ranks=ranks, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    assert series_difference(whole.series, runs.read_series(tmp_path / "case.out")) < 1e-5


def test_check_draws_the_set_up_with_its_solid(tmp_path):
    coarse = "--set", "method.resolution=0.06", "--no-trial"
    done = minamo("check", DEMOS / "building.toml", *coarse, cwd=tmp_path)
    assert "'building', within (1.03, " in done.stdout, done.stderr
    pixels = np.asarray(Image.open(tmp_path / "building-setup.png").convert("RGB"), int)
    is_grey = (np.ptp(pixels, axis=2) < 30) & (abs(pixels[..., 0] - 110) < 35)
    assert is_grey.mean() > 0.01 and (pixels[..., 2] - pixels[..., 0] > 40).mean() > 0.01


def test_a_caption_measures_the_tank_and_not_the_spray_above_it():
    spray = Snapshot(np.array([[0.1, 0.1, 1.2]]), np.zeros((1, 1), int), "point", {})
    (axes,) = set_up_figure(cases.load(DEMOS / "building.toml"), {"fluid": spray}).axes
    assert axes.get_xlabel() == "x 0 to 2 m, y 0 to 0.7 m, z 0 to 0.7 m; z is up"
