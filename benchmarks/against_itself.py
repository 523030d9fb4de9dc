"""Minamo beside its first release, a simpler case, or a bound."""

import os
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

import numpy as np
import tank
import tomli_w
from set_ups import QUIET, column, cube, fine_cavity
from timing import MissingPeer, Process, Row, minamo, whole_seconds

from minamo.cases import build_solver
from minamo.cases.records import read_record
from minamo.meshes.solids.facets import subdivided
from minamo.meshes.solids.mending import mended
from minamo.meshes.solids.shapes import Sphere
from minamo.meshes.solids.surface_files import read_surface
from minamo.runs.trial import expected_seconds
from minamo.verification import steel_tanks
from minamo.verification.bench import DEMOS, Bench, outside_file
from minamo.verification.linear_theory import cylinder_response
from minamo.verification.potential_flow import wall_levels
from minamo.verification.tanks import box_tank, cylinder_tank

RECORD = DEMOS / "synthetic_earthquake.csv"
SEVEN_RECORDS = (
    "elcentro_tab.dat",
    "NIS090.AT2",
    "RSN763_LOMAP_GIL067.AT2",
    "ARL360.at2",
    "AOM0081801241951.EW",
    "long/RSN1546_CHICHI_TCU122-N.AT2",
    "long/RSN175_IMPVALL.H_H-E12140.AT2",
)


def earthquake(folder: Path) -> Iterator[Row]:
    """The demo with its report, against the first release."""
    ours, before = (
        minamo(folder, "earthquake", {}, Process(is_release=is_release, has_report=True))[0]
        for is_release in (False, True)
    )
    yield "whole process (s)", ours.whole, before.whole, 1 / 5
    yield "s a simulated second", ours.a_second, before.a_second, None
    yield "µs an element a step", ours.unit, before.unit, None
    record, time = read_record(RECORD, component="EW"), np.linspace(0, 10, 20_001)
    theory = cylinder_response(
        5, 5, time, -0.01 * np.interp(time, record.times, record.accelerations)
    )
    weak = {
        "time.end": 10.0,
        "forcing.shake": [{"axis": "x", "record": RECORD, "component": "EW", "scale": 0.01}],
        "probe": cylinder_tank(5, 5, 0, 0)["probe"],
    }
    both = [
        minamo(folder, "earthquake", weak, Process(is_release=r))[1].series for r in (False, True)
    ]
    for name, key in (("elevation", "elevation"), ("force", "force_x")):
        errors = (tank.error(series[key], theory.at(name, series["time"])) for series in both)
        yield f"weak shaking: error of the {name} (%)", *errors, 1


def record(folder: Path) -> Iterator[Row]:
    """A 6 m by 3 m tank under RSN175 for 20 s, at 0.1 m, against the first release at 0.2 m."""
    if not (path := os.environ.get("RSN175")):
        raise MissingPeer("set RSN175 to PEER's file RSN175_IMPVALL.H_H-E12140.AT2")
    ground = read_record(path)
    times = ground.times[ground.times <= 20]
    exact = wall_levels(
        6, 3, lambda t: -np.interp(t, ground.times, ground.accelerations), times, 2048
    )
    found = []
    for resolution, is_release in ((0.1, False), (0.2, True)):
        case = box_tank(6.0, 3.0, resolution, 20.0)
        case["probe"] = [{"name": "left", "kind": "elevation", "at": [0.0]}]
        shake = {"forcing.shake": [{"axis": "x", "record": os.path.abspath(path)}]}
        cost, result = minamo(folder, case, shake, Process(is_release=is_release))
        left = np.interp(times, result.series["time"], result.series["left"])
        found.append((tank.error(left, exact[:, 0]), cost.whole))
    (error, seconds), (earlier_error, earlier_seconds) = found
    yield "error at the left wall (%)", error, None, 3
    yield "the release's error (%)", earlier_error, None, None
    yield "whole process (s)", seconds, earlier_seconds, 1


def steel_tank(folder: Path) -> Iterator[Row]:
    """The broad steel tank by `modal` with default settings, its reports included."""
    if not all(files := [outside_file(f"ground_motion/{name}") for name in SEVEN_RECORDS]):
        raise MissingPeer(
            f"set MINAMO_REFERENCE to a folder whose ground_motion has {SEVEN_RECORDS}"
        )
    tables = steel_tanks.steel_tank("broad", "modal", 0.0)
    del tables["time"], tables["output"]
    (case := folder / "broad.toml").write_text(tomli_w.dumps(tables), "utf-8")
    commands = {
        "El Centro (s)": (["run", case], 10),
        "seven records (s)": (["records", case, *files], 20),
    }
    for quantity, (arguments, most) in commands.items():
        arguments += ["-o", folder / arguments[0], "--overwrite"]
        yield quantity, whole_seconds(*arguments), None, most


def report(folder: Path) -> Iterator[Row]:
    """`minamo report`, as a whole process: of the demo `earthquake`, and of a million cells or
    particles in 31 frames, which is more than it reads."""
    frames = {"time": {"end": 0.03, "step": 0.001}, "output": {"fields_every": 0.001}}
    for name, source, changes, most in (
        ("earthquake", "earthquake", {}, 5),
        ("cip in 3D", cube("cip", 1 / 61, 0.1), frames, 60),
        ("cip in 2D", column("cip", 1 / 250, 0.1), frames, 60),
        ("explicit in 2D", "cavity", fine_cavity(1000, 0.003) | {"output.fields_every": 1e-4}, 60),
        ("sph in 3D", cube("sph", 1 / 100, 0.1), frames, 60),
    ):
        out = minamo(folder, source, changes)[1].folder
        yield f"{name}: writing (s)", whole_seconds("report", out), None, most
        yield f"{name}: the page (MB)", (out / "report.html").stat().st_size / 1e6, None, 15


def explicit_memory(folder: Path) -> Iterator[Row]:
    """The cavity on 512², less the same on 8², against the first release."""

    def a_cell(is_release: bool) -> tuple[float, float]:
        base, large = (
            minamo(folder, "cavity", fine_cavity(cells, 0.002), Process(is_release=is_release))[0]
            for cells in (8, 512)
        )
        return (large.mebibytes - base.mebibytes) * 2**20 / 1000 / large.size, large.mebibytes

    (ours, whole), (before, whole_before) = a_cell(False), a_cell(True)
    yield "memory a cell (kB)", ours, None, 1.5
    yield "the release's memory a cell (kB)", before, None, None
    yield "the whole process (MiB)", whole, whole_before, None


def sph_growth(folder: Path) -> Iterator[Row]:
    """200,000 particles against 20,000, for the same number of steps."""
    small, large = (
        minamo(folder, column("sph", size, 6 * size), {"time.step": size / 5})[0]
        for size in (0.01, 0.00316)
    )
    yield "µs a particle a step", large.unit, small.unit, 1.25


def solids(folder: Path) -> Iterator[Row]:
    """A 3D dam break round a sphere, fixed and moving, against the same without it."""
    ball = {"sphere": {"centre": [1.3, 0.5, 0.3], "radius": 0.2}}
    moving = ball | {"displacement": ["0.05*sin(5*t)", 0, 0]}
    for name in ("sph", "cip"):
        case = cube(name, 1 / 30, 0.25)
        plain = minamo(folder, case)[0]
        for label, obstacle in (("fixed", ball), ("moving", moving)):
            cost = minamo(folder, case, {"obstacle": [obstacle]})[0]
            yield f"{name}, {label}: µs a cell or particle a step", cost.unit, plain.unit, None


def coupling(folder: Path) -> Iterator[Row]:
    """A step with an elastic structure, against one with the same structure rigid."""
    baffle = {"block": [[0.295, 0.0], [0.305, 0.15]]}
    pile = {"cylinder": {"start": [0.75, 0.15, 0.0], "end": [0.75, 0.15, 0.35], "diameter": 0.06}}
    for name, demo, resolution, end, rigid in (
        ("ale", "flag", 0.1, 2.5, {"elastic_solid": [], "domain.regions": ["liquid"]}),
        ("ale", "elastic_baffle", 0.025, 1.4, {"beam": [], "obstacle": [baffle]}),
        ("sph", "elastic_baffle", 0.005, 0.7, {"beam": [], "obstacle": [baffle]}),
        ("sph", "flexible_pile", 0.015, 0.3, {"beam": [], "obstacle": [pile]}),
        ("cip", "elastic_baffle", 0.005, 0.7, {"beam": [], "obstacle": [baffle]}),
        ("cip", "flexible_pile", 0.01, 0.3, {"beam": [], "obstacle": [pile]}),
    ):
        changes = {"method.name": name, "method.resolution": resolution, "time.end": end}
        changes |= {"probe": [], "output": QUIET}
        costs = [minamo(folder, demo, changes | more)[0] for more in ({}, rigid)]
        elastic, fixed = (1000 * cost.seconds / cost.steps for cost in costs)
        yield f"{name}, {demo}: ms a step", elastic, fixed, 2


def surface_file(folder: Path) -> Iterator[Row]:
    """A sphere of a million triangles in a binary STL file, against the same as a shape."""
    centre, radius = [1.3, 0.5, 0.3], 0.2
    corners = subdivided(Sphere(np.zeros(3), radius).outline(1.0), 1.7e-3)
    records = np.zeros(len(corners), [("", "<f4", 3), ("corners", "<f4", (3, 3)), ("", "<u2")])
    records["corners"] = centre + radius * corners / np.linalg.norm(corners, axis=2, keepdims=True)
    (path := folder / "ball.stl").write_bytes(
        bytes(80) + len(records).to_bytes(4, "little") + records.tobytes()
    )
    yield "millions of triangles", len(records) / 1e6, None, None
    began = perf_counter()
    mended(read_surface(path).triangles)
    yield "reading and mending (s)", perf_counter() - began, None, None
    for name in ("sph", "cip"):
        seconds = []
        for obstacle in ({"file": str(path)}, {"sphere": {"centre": centre, "radius": radius}}):
            tables = cube(name, 1 / 30, 0.25) | {"obstacle": [obstacle]}
            (case := folder / "case.toml").write_text(tomli_w.dumps(tables), "utf-8")
            seconds.append(whole_seconds("check", case, "--no-trial", "--no-picture"))
        yield f"{name}: check, with no trial or picture (s)", *seconds, None


def terrain(folder: Path) -> Iterator[Row]:
    """A lake 2 km square from surveys with gaps: `check` by `modal`, with no trial or picture."""
    import rasterio

    random = np.random.default_rng(0)

    def ground(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return 8 + 5 * np.sin(x / 300) * np.cos(y / 200) + random.normal(0, 0.02, x.shape)

    x, y = np.meshgrid(0.25 + np.arange(4000) / 2, 1999.75 - np.arange(4000) / 2)
    heights = np.where(np.hypot(x - 900, y - 700) < 30, -9999, ground(x, y)).astype(np.float32)
    keys = {"count": 1, "height": 4000, "width": 4000, "dtype": "float32", "nodata": -9999}
    keys["transform"] = rasterio.Affine(0.5, 0, 0, 0, -0.5, 2000)
    for name, driver in (("a.tif", "GTiff"), ("a.asc", "AAIGrid")):
        with rasterio.open(folder / name, "w", driver, **keys, DECIMAL_PRECISION=2) as file:
            file.write(heights, 1)
    places = random.uniform(0, 2000, (2, 1_000_000))
    np.savetxt(folder / "a.xyz", np.column_stack([*places, ground(*places)]), "%.2f")
    tables = {"method": {"name": "modal"}, "domain": {"size": [2000.0, 2000.0, 30.0]}}
    tables |= {"liquid": {"depth": 25.0}, "time": {"end": 1.0}}
    for name, what in (
        ("a.tif", "a GeoTIFF of 4,000 by 4,000"),
        ("a.asc", "the same as ESRI's text"),
        ("a.xyz", "a million points"),
    ):
        text = tomli_w.dumps(tables | {"obstacle": [{"terrain": name}]})
        (case := folder / "case.toml").write_text(text, "utf-8")
        yield f"{what} (s)", whole_seconds("check", case, "--no-trial", "--no-picture"), None, None


def two_ranks(folder: Path) -> Iterator[Row]:
    """A large case of each method on two ranks, against one."""
    cases = {
        "ale": (
            "sloshing",
            {
                "method": {"resolution": 0.00625, "ale": {"grading": 1}},
                "time": {"end": 0.5, "step": 0.005},
            },
        ),
        "explicit": ("cavity", fine_cavity(512, 0.05)),
        "sph": (cube("sph", 1 / 47, 0.05), {}),
        "cip": (cube("cip", 1 / 48, 0.06), {}),
    }
    for name, (source, changes) in cases.items():
        one, two = (
            minamo(folder, source, changes | {"output": QUIET}, Process(ranks, repeats=2))[0]
            for ranks in (1, 2)
        )
        yield f"{name}: stepping (s)", two.seconds, one.seconds, 1 / 1.75
        yield f"{name}: memory a rank (MiB)", two.mebibytes, one.mebibytes, None


def estimate(folder: Path) -> Iterator[Row]:
    """The run time that `minamo check` gives, against that of the steps and the output."""
    coarse = {"method.resolution": 0.02}
    for source, changes in [
        ("sloshing", {}),
        ("sloshing", coarse | {"method.name": "sph"}),
        ("sloshing", coarse | {"method.name": "cip"}),
        ("dam_break", {"method": {"name": "sph", "resolution": 0.015}}),
        ("dam_break", {"method": {"name": "cip", "resolution": 0.015}}),
        ("earthquake", {"time.end": 8.0}),
        ("baffle", {}),
        ("rotating_hill", {}),
        ("cylinder_swinging", {"time.end": 3.0}),
    ]:
        took = minamo(folder, source, changes)[1].summary["wall_seconds"]
        case = Bench(folder).case(source, changes)
        said, _ = expected_seconds(case, build_solver(case))
        name = f"{source} by {case.method.name}"
        yield f"{name}: estimated, beside true (s)", said, took, None
        yield f"{name}: the factor between them", max(said / took, took / said), None, 2
