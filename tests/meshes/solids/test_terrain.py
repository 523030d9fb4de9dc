"""Ground from rasters, points, open surfaces and formulas, and the gauges on it."""

import gzip
import warnings

import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine
from sample_files import obj_text, y_up

from minamo import cases, runs
from minamo.cases.building.problem import problem_of
from minamo.cases.building.solids import arrangement_of
from minamo.cases.methods import case_warnings
from minamo.cases.methods.elements import is_unstructured
from minamo.meshes.solids.columns import column_cells
from minamo.meshes.solids.polyhedron import Polyhedron
from minamo.meshes.solids.terrain import Terrain
from minamo.meshes.validity import flaws

VALLEY = "0.1 + 0.05*x + 0.2*(y - 0.8)^2 + 0.03*sin(2*x)"
MAP = np.array([512000.0, 6123000.0, 31.0])
PLACED = {"offset": [*-MAP]}
# The survey is larger than the tank.
X, Y = np.meshgrid(np.arange(-1, 5, 0.05) + 0.025, np.arange(3, -1, -0.05) - 0.025)
NORTH_UP = Affine(0.05, 0, MAP[0] - 1, 0, -0.05, MAP[1] + 3)


def valley(x, y):
    return 0.1 + 0.05 * x + 0.2 * (y - 0.8) ** 2 + 0.03 * np.sin(2 * x)


def tables(terrain, method="cip", resolution=0.1, depth=0.8, size=(4.0, 2.0, 1.2), **keys):
    return {
        "method": {"name": method, "resolution": resolution},
        "domain": {"size": list(size)},
        "liquid": {"depth": depth},
        "obstacle": [{"name": "bed", "terrain": terrain, **keys}],
        "time": {"end": 0.2},
    }


def raster(path, values, transform=NORTH_UP, crs="EPSG:32633", **keys):
    keys |= {"driver": "AAIGrid" if path.suffix == ".asc" else "GTiff", "count": 1, "crs": crs}
    keys |= {"height": len(values), "width": values.shape[1], "dtype": values.dtype}
    quiet = warnings.catch_warnings(action="ignore")
    with quiet, rasterio.open(path, "w", transform=transform, **keys) as file:
        file.write(values, 1)


def points(path, head, row, count=3000):
    x, y = np.random.default_rng(0).uniform([-1, -1], [5, 3], (count, 2)).T
    rows = np.column_stack([x, y, valley(x, y)]) + MAP
    lines = [row.format(x=x, y=y, z=z, n=n, d=-z) for n, (x, y, z) in enumerate(rows, 1)]
    path.write_text("\n".join([head, *lines]))


def sheet(shift=0.0):
    nodes = np.stack([X, Y, valley(X, Y)], axis=-1) + shift
    a, b, c, d = nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]
    return np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)


def turned(path):
    transform = NORTH_UP @ Affine.rotation(20, (60, 40)) @ Affine.translation(-20, -20)
    x, y = transform @ (np.indices((120, 160))[::-1] + 0.5)
    raster(path, valley(x - MAP[0], y - MAP[1]) + MAP[2], transform)


def in_feet(path):
    feet = 3937 / 1200
    raster(path, feet * HEIGHTS, Affine.scale(feet) @ NORTH_UP, "EPSG:2227")


def packed(path):
    raster(plain := path.with_suffix(""), HEIGHTS)
    path.write_bytes(gzip.compress(plain.read_bytes()))


HEIGHTS = valley(X, Y) + MAP[2]
HOLED = np.where((np.hypot(X - 2, Y - 1) < 0.15) | ((X + 3 * Y) % 0.7 < 0.01), -9999, HEIGHTS)
SURVEYS = {
    "plain.tif": (lambda p: raster(p, HEIGHTS.astype("f4")), PLACED, ""),
    "plain.asc": (lambda p: raster(p, HEIGHTS, crs=None), PLACED, ""),
    "plain.asc.gz": (packed, PLACED, ""),
    "turned.tif": (turned, PLACED, ""),
    "feet.tif": (in_feet, PLACED, "US survey foot"),
    "depths.tif": (lambda p: raster(p, -HEIGHTS), PLACED | {"up": "-z"}, ""),
    "gaps.tif": (lambda p: raster(p, HOLED, nodata=-9999), PLACED, "no heights in"),
    "unmarked.asc": (lambda p: raster(p, HOLED), PLACED, "no heights in"),
    "bare.xyz": (lambda p: points(p, "", "{x} {y} {z}"), PLACED, ""),
    "pnez.csv": (
        lambda p: points(p, "Point,Northing,Easting,Elevation (m),Code", "{n},{y},{x},{z},BED"),
        PLACED,
        "",
    ),
    "soundings.txt": (lambda p: points(p, "x;y;depth", "{x};{y};{d}"), PLACED | {"up": "-z"}, ""),
    "sheet.obj": (lambda p: p.write_text(obj_text(sheet(MAP))), PLACED, ""),
    "blender.obj": (lambda p: p.write_text(obj_text(y_up(sheet()), "# Blender")), {}, ""),
}


@pytest.mark.parametrize("name", SURVEYS)
def test_each_kind_of_survey_gives_the_same_ground(tmp_path, name):
    write, keys, words = SURVEYS[name]
    write(tmp_path / name)
    case = cases.from_dict(tables(name, **keys), tmp_path)
    ground = arrangement_of(case).solids[0].shape
    errors = ground.heights - valley(*np.meshgrid(*ground.lines, indexing="ij"))
    assert np.abs(errors).max() < 0.015 and abs(errors.mean()) < 1e-3
    assert [words in warning for warning in case_warnings(case)] == [True] * bool(words)


def test_an_open_sheet_that_covers_the_tank_is_terrain(tmp_path):
    (tmp_path / "a.obj").write_text(obj_text(sheet()))
    case = cases.from_dict(tables(None) | {"obstacle": [{"file": "a.obj"}]}, tmp_path)
    assert isinstance(arrangement_of(case).solids[0].shape, Terrain)


def test_a_profile_and_a_section_serve_in_2d(tmp_path):
    (tmp_path / "a.csv").write_text("chainage,level (mm)\n104,500\n102,100\n100,300\n")
    raster(tmp_path / "a.tif", HEIGHTS)
    x = np.array([0.5, 1.0, 3.0])
    for name, offset, exact in [
        ("a.csv", [-100, 0], [0.25, 0.2, 0.3]),
        ("a.tif", [*-MAP - [0, 1.5, 0]], valley(x, 1.5)),
    ]:
        case = cases.from_dict(tables(name, size=(4.0, 1.2), offset=offset), tmp_path)
        found = arrangement_of(case).solids[0].shape.height_at(x[:, None])
        assert found == pytest.approx(exact, abs=2e-4)


@pytest.mark.parametrize(
    ("name", "write", "keys", "words"),
    [
        ("a.tif", lambda p: raster(p, HEIGHTS), {}, r"\[-512000, -6123000, …\] would centre it"),
        ("a.tif", lambda p: raster(p, HEIGHTS), {"offset": [*-MAP[:2], 0]}, "heights are 31.1"),
        ("a.tif", lambda p: raster(p, HEIGHTS, crs="EPSG:4326"), PLACED, "in degrees"),
        ("a.tif", lambda p: raster(p, HEIGHTS, crs="EPSG:3857"), PLACED, "Web Mercator"),
        ("a.tif", lambda p: raster(p, HEIGHTS, Affine.identity(), None), {}, "where its pixels"),
        ("a.tif", lambda p: p.write_text("<VRTDataset/>"), {}, "damaged, or no raster"),
        ("a.csv", lambda p: points(p, "x,y,depth", "{x},{y},{d}", 9), PLACED, "holds depths"),
        ("a.csv", lambda p: points(p, "lon,lat,z", "{x},{y},{z}", 9), PLACED, "in degrees"),
        ("a.csv", lambda p: points(p, "", "{n},{y},{x},{z}", 9), PLACED, "Head three of them"),
        ("a.csv", lambda p: p.write_text("x,y,z\n0,0,.1\n1,1,.1\n2,2,.1"), {}, "along one line"),
        ("a.csv", lambda p: p.write_text("x,y,z\n0,0,.1\n1,0,O.1\n2,2,.1"), {}, "line 3: 'O.1'"),
        ("a.csv", lambda p: points(p, "x,y,z", "{x},{y},", 9), PLACED, "Points need x, y and z"),
        ("a.obj", lambda p: p.write_text(obj_text(y_up(sheet()))), {}, r"faces along y.*\.up"),
        ("a.las", lambda p: p.write_text("a"), {}, "must end in .tif"),
        ("b.tif", None, {}, "there is no file"),
        ("0.1*z", None, {}, "unknown name 'z'"),
        ("0.1*t", None, {}, "cannot change with time"),
        ("sqrt(x - 1)", None, {}, "not a finite number"),
        ("0.9 + 0.01*x", None, {}, "nowhere lower than 0.9"),
        ("-1", None, {}, r"terrain: its heights are -1"),
        ("0.1", None, {"scale": 2.0}, "only to a file"),
        ("0.1", None, {"displacement": [0, 0, "t"]}, "cannot move"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_bad_terrain_is_refused_with_its_cause(tmp_path, name, write, keys, words):
    if write:
        write(tmp_path / name)
    with pytest.raises(cases.InputError, match=words):
        cases.from_dict(tables(name, **keys), tmp_path)


def test_ground_under_the_floor_is_told_of():
    (warning,) = case_warnings(cases.from_dict(tables("0.1*(x - 1)")))
    assert "under the floor by up to 0.1 m, in 25 %" in warning


def test_its_distance_and_its_inside_agree_with_its_facets():
    ground = arrangement_of(cases.from_dict(tables(VALLEY))).solids[0].shape.simplified(0.5)
    on = np.array([0.2, 0.3, 0.5]) @ ground.outline(0.5)
    assert ground.height_at(on[:, :2]) == pytest.approx(on[:, 2], abs=1e-12)
    rough = arrangement_of(cases.from_dict(tables("0.5 + 0.3*sin(5*x)*(y > 1)"))).solids[0].shape
    points = np.random.default_rng(0).uniform(0, [4, 2, 1.2], (2000, 3))
    for shape in (ground, rough.simplified(0.1)):
        searched = np.abs(Polyhedron(shape.outline(0.1)).distance(points)[0])
        assert np.abs(shape.distance(points)[0]) == pytest.approx(searched, abs=1e-12)
        assert np.abs(shape.distance(points, 0.2)[0]) == pytest.approx(searched.clip(max=0.2))
    slope = arrangement_of(cases.from_dict(tables("0.75*x", size=(1, 1)))).solids[0].shape
    distance, normals = slope.distance(np.array([[0.4, 0.4], [0.4, 0.2]]))
    assert distance == pytest.approx([0.08, -0.08])
    assert normals == pytest.approx(np.array([[-0.6, 0.8]] * 2))


def gauges(*places):
    kinds = ("depth", "elevation")
    return [
        {"name": f"{kind}{n}", "kind": kind, "at": list(at)}
        for n, at in enumerate(places)
        for kind in kinds
    ]


@pytest.mark.parametrize("depth", [0.8, 0.35], ids=["drowned", "shore"])
@pytest.mark.parametrize("dim", [2, pytest.param(3, marks=pytest.mark.slow)])
@pytest.mark.parametrize("method", ["ale", "modal", "cip", "sph"])
def test_still_water_over_it_is_still_and_has_its_volume(tmp_path, method, dim, depth):
    size = {"ale": 0.2, "modal": 0.2, "cip": 0.04, "sph": 0.025}[method] * (dim - 1)
    formula, across = (VALLEY, 2.0) if dim == 3 else (VALLEY.replace("y", "1.5"), 1.0)
    places = [(0.7, 1.5)[: dim - 1], (3.8, 1.5)[: dim - 1]]
    given = tables(formula, method, size, depth, (4.0, *[2.0] * (dim - 2), 1.2))
    flow = {"name": "flow", "kind": "velocity", "at": [0.5, *[0.8] * (dim - 2), 0.31]}
    weight = {"name": "load", "kind": "force", "on": "bed"}
    case = cases.from_dict(given | {"probe": [*gauges(*places), flow, weight]})
    assert method not in ("ale", "modal") or is_unstructured(case) == (depth < 0.5)
    series = runs.run(case, tmp_path / "out", report=False).series
    x, y = (np.indices((1000, 500)) + 0.5) * 0.004
    volume = 4 * across * (depth - valley(x, y if dim == 3 else 1.5)).clip(0).mean()
    assert series["volume"] == pytest.approx(volume, rel=5e-3)
    assert series[f"load_{'xyz'[dim - 1]}"] == pytest.approx(-9810 * volume, rel=0.02)
    fastest = 5e-3 if method == "sph" else 1e-5
    assert np.abs(series["flow_x"]).max() < fastest * np.sqrt(9.81 * depth)
    for n, place in enumerate(places):
        ground, slack = valley(place[0], 1.5), size * (0.25 if method == "sph" else 0.02)
        assert series[f"depth{n}"] == pytest.approx(max(depth - ground, 0), abs=slack)
        assert series[f"elevation{n}"] == pytest.approx(max(ground - depth, 0), abs=slack)


def test_a_ragged_shore_with_ponds_is_meshed_without_gmsh(monkeypatch):
    monkeypatch.setenv("MINAMO_MESHING_SECONDS", "1e-3")
    ragged = "2 + 1.5*sin(x/8)*cos(y/9) + 0.2*sin(x)*sin(1.3*y)"
    x, y = (np.indices((400, 300)) + 0.5) / 10
    depths = -1.5 * np.sin(x / 8) * np.cos(y / 9) - 0.2 * np.sin(x) * np.sin(1.3 * y)
    case = cases.from_dict(tables(ragged, "modal", 2.0, 2.0, (40.0, 30.0, 6.0)))
    solver = cases.build_solver(case)
    assert solver.volume() == pytest.approx(1200 * depths.clip(0).mean(), rel=5e-3)
    assert "low wall" in solver.domain.warnings[0]
    ground = arrangement_of(case).solids[0].shape
    assert flaws(column_cells(ground, 2.0, 3.0, 1.0, 2), are_refused=True) == []


@pytest.mark.parametrize(("seconds", "sizes"), [("", (4.0, 2.0)), ("1e-3", (2.0, 0.5))])
def test_a_round_lake_converges_to_lambs_period(monkeypatch, seconds, sizes):
    """Its bed is a paraboloid, and in shallow water the period is 2π a / √(2 g h). Without time
    for Gmsh it is meshed in columns."""
    monkeypatch.setenv("MINAMO_MESHING_SECONDS", seconds)
    errors = []
    for size in sizes:
        bowl = "0.001*((x - 10.3)^2 + (y - 9.9)^2)"
        case = cases.from_dict(tables(bowl, "modal", size, 0.064, (20.0, 20.0, 0.3)))
        period = cases.build_solver(case).design_facts()["periods"]["sloshing"]
        errors.append(abs(period / (16 * np.pi / np.sqrt(2 * 9.81 * 0.064)) - 1))
    assert errors[1] < 2e-3 and errors[1] < errors[0] / 2


def test_explicit_holds_a_full_tank_over_it(tmp_path):
    given = tables("0.2*sin(pi*x/2)^2", "explicit", 0.1, None, (2.0, 0.6))
    given |= {"liquid": {"bulk_modulus": 1e6}, "forcing": {"gravity": 9.81}, "time": {"end": 0.01}}
    given["probe"] = [{"name": "load", "kind": "force", "on": "walls"}]
    series = runs.run(cases.from_dict(given), tmp_path / "out", report=False).series
    assert series["volume"] == pytest.approx(1.0, rel=1e-3)
    assert series["load_y"] == pytest.approx(-9810, rel=5e-3)


def test_a_pier_stands_in_it(tmp_path):
    given = tables("max(0, 0.3 - 0.1*(x - 2)^2)", "modal", 0.4)
    given["obstacle"] += [{"cylinder": {"start": [2, 1, 0], "end": [2, 1, 1], "radius": 0.2}}]
    given["probe"] = [{"name": "load", "kind": "force", "on": "bed"}]
    series = runs.run(cases.from_dict(given), tmp_path / "out", report=False).series
    volume = 6.4 - 0.8 * np.sqrt(3) - np.pi * 0.04 * 0.501
    assert series["volume"] == pytest.approx(volume, rel=1e-3)
    assert series["load_z"] == pytest.approx(-9810 * volume, rel=1e-3)


def test_a_parabolic_basin_has_lambs_period():
    """In shallow water that is 2π a / √(2 g h). The depth adds a fraction of order (h / a)²."""
    case = cases.from_dict(tables("0.1*(x/10 - 1)^2", "modal", 0.1, 0.064, (20.0, 0.2)))
    periods = cases.build_solver(case).design_facts()["periods"]
    assert periods["sloshing"] == pytest.approx(2 * np.pi * 8 / np.sqrt(2 * 9.81 * 0.064), rel=1e-3)


@pytest.mark.parametrize("method", ["cip", "sph"])
def test_a_gauge_on_dry_ground_reads_on_from_the_ground(tmp_path, method):
    given = tables("0.3 + 0.05*x", method, 0.02, None, (2.0, 0.8))
    given |= {"liquid": {"block": [[0, 0], [0.6, 0.6]]}, "time": {"end": 0.7}}
    given |= {"probe": gauges([1.1]), "output": {"series_every": 0.0}}
    series = runs.run(cases.from_dict(given), tmp_path / "out", report=False).series
    assert series["depth0"][0] == 0 and series["depth0"][-1] > 0.03
    assert series["elevation0"] - series["depth0"] == pytest.approx(0.355)
    assert np.abs(np.diff(series["elevation0"])).max() < 0.02


def test_the_ground_is_what_stands_on_the_floor():
    given = tables(None, size=(4.0, 1.2)) | {"probe": gauges([0.5], [1.0], [1.5], [3.0])}
    blocks = [[1, 0], [2, 0.2]], [[1.2, 0.2], [1.8, 0.3]], [[2.5, 0.4], [3.5, 0.6]]
    case = cases.from_dict(given | {"obstacle": [{"block": block} for block in blocks]})
    grounds = [probe.ground for probe in problem_of(case, 2).probes[::2]]
    assert grounds == pytest.approx([0, 0, 0.3, 0], abs=1e-9)


def test_a_depth_in_a_patch_of_the_users_counts_from_its_own_bed(tmp_path):
    net = [[0, 0], [2, 0.4], [0, 1], [2, 1]]
    domain = {"shape": "nurbs", "degrees": [1, 1], "knots": [[0, 0, 1, 1]] * 2}
    given = tables(None, "modal", 0.25, 1.0) | {"obstacle": [], "probe": gauges([0.0], [1.5])}
    case = cases.from_dict(given | {"domain": domain | {"control_points": net}})
    series = runs.run(case, tmp_path / "out", report=False).series
    assert (series["depth0"][-1], series["depth1"][-1]) == pytest.approx((1, 0.7))


@pytest.mark.slow
def test_a_resume_goes_on_until_the_survey_changes(bench):
    raster(path := bench.folder / "a.tif", HEIGHTS)
    given = tables(str(path), resolution=0.2, **PLACED) | {"probe": gauges([1.0, 1.0])}
    given |= {"initial": {"elevation": "0.03*cos(x)"}, "time": {"end": 0.2, "step": 0.02}}
    assert bench.resume_difference(given, 0.1) < 1e-6
    raster(path, HEIGHTS + 0.01)
    with pytest.raises(cases.InputError, match=r"obstacle\[0\].terrain was a file"):
        runs.run(cases.from_dict(given), bench.folder / "resumed", resume=True)


@pytest.mark.mpi
@pytest.mark.slow
@pytest.mark.parametrize(("method", "depth"), [("cip", 0.35), ("ale", 0.8), ("modal", 0.35)])
def test_ranks_agree(bench, method, depth):
    raster(path := bench.folder / "a.tif", HOLED)
    given = tables(str(path), method, 0.1 if method == "cip" else 0.4, depth, **PLACED)
    given |= {"initial": {"elevation": "0.01*cos(x)"}, "time": {"end": 0.2, "step": 0.02}}
    assert bench.rank_difference(given | {"probe": gauges([1.0, 1.0])}) < 1e-4
