"""What a report is made of: its units, its thinning, its surfaces and its size."""

import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from helpers import DEMOS, ROOT, minamo, tank
from hypothesis import given
from hypothesis import strategies as st

from minamo import cases, runs
from minamo.runs.report import html, write_report
from minamo.runs.report.charts import Chart, Line, history
from minamo.runs.report.film import Film, Frame, Player, Quantity, Shape
from minamo.runs.report.forcing import forcing_plots
from minamo.runs.report.outlines import outer_faces
from minamo.runs.report.probes import extremes, history_plots
from minamo.runs.report.surfaces import Outsides, Samples, Surface, round_particles, where_positive
from minamo.runs.report.units import number, unit_for
from minamo.solvers import Snapshot
from minamo.solvers.protocol import grid_cells


def data_of(page):
    """Of its charts by their titles, and of its film."""
    found = map(json.loads, re.findall(r'<script type="application/json">(.*?)</script>', page))
    return {data.get("title", "film"): data for data in found}


def area(surface):
    a, b, c = surface.rows[surface.cells.T, :3]
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def cube(count):
    points = np.indices([count + 1] * 3).reshape(3, -1).T / count
    return Snapshot(points, grid_cells([count + 1] * 3), "hexahedron", {})


@pytest.mark.parametrize(
    ("value", "si", "text"),
    [
        (1.6743e7, "N", "16.74 MN"),
        (-4905.0, "N/m", "-4.905 kN/m"),
        (2.1e11, "Pa", "210,000 MPa"),
        (7.041e-5, "m", "70.41 µm"),
        (0.42, "m", "0.42 m"),
        (np.pi / 45, "rad", "4 °"),
        (0.03, "m³/s/m", "30 L/s/m"),
        (0.0, "N m", "0 N m"),
    ],
)
def test_units_are_an_engineers(value, si, text):
    unit = unit_for(si, [value])
    assert f"{number(value / unit.size)} {unit.name}" == text


@given(st.integers(1, 30_000), st.integers(4, 900), st.integers(0, 99))
def test_thinning_keeps_the_ends_and_every_peak(count, most, seed):
    values = np.random.default_rng(seed).standard_cauchy(count)
    line = Line("", np.arange(count), values).thinned(most)
    assert len(line.x) <= most and (line.x[0], line.x[-1]) == (0, count - 1)
    assert (np.diff(line.x) > 0).all() and (line.y == values[line.x.astype(int)]).all()
    # No value passes all those that were kept near it.
    reach = 2 * count / (most - 3) + 1
    for row in (*np.argsort(values)[:9], *np.argsort(values)[-9:]):
        near = line.y[np.abs(line.x - row) <= reach]
        assert near.min() <= values[row] <= near.max()


def test_a_weight_does_not_flatten_a_shear():
    time = np.linspace(0, 1, 50)
    case = tank(probe=[{"name": "load", "kind": "force", "on": "walls"}])
    series = {
        "time": time,
        "load_x": 300 * time,
        "load_y": -1.6743e7 + 40 * time,
        "load_z": 0 * time,
    }
    shear, weight, note = history_plots(case, series, 3)
    assert (shear.y_label, weight.y_label) == ("force (N)", "force (MN)") and "load_z" in note
    assert "<td>-16.743</td><td>0</td><td>-16.74296</td>" in extremes(case, series, 3)


def test_every_one_of_many_gauges_is_plotted():
    gauges = [{"name": f"g{n}", "kind": "elevation", "at": [n / 50]} for n in range(50)]
    series = {"time": np.arange(3.0)} | {gauge["name"]: np.arange(3.0) for gauge in gauges}
    plots = list(history_plots(tank(probe=gauges), series, 2))
    assert len(plots) == 7 and sum(len(plot.lines) for plot in plots) == 50


def test_the_forcing_is_the_records_own_however_few_the_rows(tmp_path):
    (tmp_path / "spike.csv").write_text("t (s),a (g)\n0,0\n0.5001,0\n0.50011,0.3\n0.50012,0\n2,0\n")
    case = tank(forcing__shake=[{"axis": "x", "record": str(tmp_path / "spike.csv")}])
    (plot,) = forcing_plots(case, np.array([0.0, 1.0]))
    assert plot.y_label == "acceleration (g)" and plot.lines[0].y.max() == pytest.approx(0.3)
    (gate,) = forcing_plots(cases.load(DEMOS / "sluice_gate.toml"), np.array([0.0, 1.0]))
    assert gate.title == "Forcing: gate, along y" and gate.lines[0].y[-1] > 0


def test_the_surface_of_a_level_set_has_its_area_at_second_order():
    errors = []
    for mesh in map(cube, (12, 24)):
        # An eighth of a ball in a corner, with its three flat sides.
        level = 0.71 - np.linalg.norm(mesh.points, axis=1)
        surface = where_positive(mesh, Outsides()(mesh), level, mesh.points)
        errors.append(abs(area(surface) / (1.25 * np.pi * 0.71**2) - 1))
    assert errors[1] < 2e-3 and np.log2(errors[0] / errors[1]) > 1.8
    coarse, _ = surface.coarsened(300)
    assert len(coarse.rows) <= 300 and area(coarse) == pytest.approx(area(surface), rel=0.15)


@pytest.mark.parametrize("counts", [(200, 100), (50, 37, 41)])
def test_a_coarsened_liquid_keeps_a_wave_that_is_lower_than_its_cubes(counts):
    up, points = len(counts) - 1, np.indices(counts).reshape(len(counts), -1).T / (counts[0] - 1)
    points = np.pad(points, [(0, 0), (0, 2 - up)])
    mesh = Snapshot(points, grid_cells(counts), "quadrilateral" if up == 1 else "hexahedron", {})

    def depths(at):
        return 0.411 + 1e-3 * np.cos(np.pi * at[:, 0]) - at[:, up]

    (rows, _), size = where_positive(mesh, Outsides()(mesh), depths(points), points).coarsened(
        400, up=up
    )
    top = depths(rows)[depths(rows) < size / 2]
    assert size > 0.03 and len(top) > 10 and np.abs(top).max() < 1e-5


def test_a_sampled_mesh_keeps_its_outline_and_its_own_values():
    points = np.pad(np.indices((230, 90)).reshape(2, -1).T / [229, 178], [(0, 0), (0, 1)])
    mesh = Snapshot(points, grid_cells((230, 90)), "quadrilateral", {"x": points[:, :1]})
    fewer = Samples(700, 1.0)(mesh)
    assert 300 < len(fewer.points) <= 700 and (fewer.fields["x"] == fewer.points[:, :1]).all()
    assert area(Surface(fewer.points, fewer.cells)) == pytest.approx(0.5, rel=0.005)
    (rows, cells), _ = Surface(fewer.points, fewer.cells).coarsened(333, up=1)
    ends = rows[outer_faces(Snapshot(rows, cells, "triangle", {}), cells)]
    assert np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).sum() == pytest.approx(3, rel=1e-4)


def test_the_surface_round_particles_lies_half_a_spacing_beyond_them():
    points = (np.indices((20, 14, 9)).reshape(3, -1).T + 0.5) * 0.013
    surface = round_particles(np.column_stack([points, np.full(len(points), 7.0)]), 0.013, 0.013)
    assert np.ptp(surface.rows[:, :3], axis=0) == pytest.approx([0.26, 0.182, 0.117], rel=1e-6)
    assert surface.rows[:, 3] == pytest.approx(7)


def test_a_page_stays_under_15_mb_whatever_it_is_given():
    random = np.random.default_rng(1)
    shapes = (
        Shape("liquid", Surface(random.random((9000, 8)), random.integers(9000, size=(18000, 3))))
        for _ in range(101)
    )
    frames = [Frame(n, "", [shape]) for n, shape in enumerate(shapes)]
    film = Film("", 3, np.eye(2, 3), [Quantity("speed", "m/s")] * 5, frames, stills=[33, 100])
    plots = [history("", "", [Line("", np.arange(2e5), random.random(200_000))])] * 40
    page = html.page("", [Player([film]), *plots])
    (kept,) = data_of(page)["film"]["films"]
    assert len(page.encode()) < 15e6 and [kept["frames"][n]["time"] for n in kept["stills"]] == [
        33,
        100,
    ]


def test_a_chart_is_stored_and_read_again():
    chart = Chart("a", "x", "y", [Line("b", [0, 1], [2, np.nan], "dot", colour=3)], x_log=True)
    again = Chart.from_data(json.loads(json.dumps(chart.as_data(10))))
    assert again.as_data(10) == replace(chart, x_marks=[], y_marks=[]).as_data(10)


def test_the_series_is_a_table(tmp_path):
    result = runs.run(tank(), tmp_path, report=False)
    table = result.to_pandas()
    assert list(table) == ["volume", "left", "right"] and table.index.name == "time"
    assert table["left"].idxmin() == result.summary["probes"]["left"]["min_time"]


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=pytest.mark.mpi)])
@pytest.mark.slow
def test_a_tank_without_a_formula_has_its_periods(tmp_path, ranks):
    changes = ["--set", "time.end=0.05", "--set", "method.resolution=0.4"]
    done = minamo("demo", "tank-truck", *changes, ranks=ranks, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    page = (tmp_path / "tank_truck.out/report.html").read_text("utf-8")
    # A half-full circle has ω² R / g = 1.3557 (McIver, 1989).
    period = float(re.search(r"<td>sloshing ([\d.]+),", page)[1])
    assert period == pytest.approx(2 * np.pi / np.sqrt(1.3557 * 9.81), rel=2e-3)
    assert minamo("report", "tank_truck.out", ranks=ranks, cwd=tmp_path).returncode == 0


@pytest.mark.slow
def test_a_report_is_written_after_the_files_of_its_case_are_gone(tmp_path):
    for name in ("building.toml", "building.stl", "synthetic_records.csv"):
        shutil.copy(DEMOS / name, tmp_path)
    shake = {"axis": "x", "record": "synthetic_records.csv", "component": "rock"}
    changes = {"method.resolution": 0.06, "time.end": 0.01, "forcing.shake": [shake]}
    case = cases.load(tmp_path / "building.toml", changes | {"output": {"design_loads": False}})
    whole = (runs.run(case, tmp_path / "out").folder / "report.html").read_text("utf-8")
    first = data_of(whole)["film"]["films"][0]["frames"][0]
    assert {shape["role"] for shape in first["shapes"]} == {"liquid", "outline", "solid"}
    for name in ("building.stl", "synthetic_records.csv"):
        (tmp_path / name).unlink()
    page = write_report(tmp_path / "out").read_text("utf-8")
    assert "a file that it needs is gone" in page and page.count("SHA-256 begins") == 2


@pytest.mark.parametrize(
    "stored", sorted((ROOT / "tests/stored").glob("*/summary.json")), ids=lambda p: p.parent.name
)
@pytest.mark.slow
def test_every_stored_run_gets_its_report(tmp_path, stored):
    page = write_report(shutil.copytree(stored.parent, tmp_path / "out")).read_text("utf-8")
    assert "To repeat this run" in page and data_of(page)
