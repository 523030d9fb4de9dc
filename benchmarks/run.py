"""Runs each method beside its peer, one at a time, and prints the ratios.

python benchmarks/run.py [NAME]...      The names are those of COMPARISONS; the default is all.
"""

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

import bar
import numpy as np
import openfoam
import tank
import tomli_w
from timing import MissingPeer, Process, minamo, peer_script, whole_seconds

from minamo.cases import build_solver
from minamo.cases.records import read_record
from minamo.meshes.solids.facets import subdivided
from minamo.meshes.solids.mending import mended
from minamo.meshes.solids.shapes import Sphere
from minamo.meshes.solids.surface_files import read_triangles
from minamo.runs.trial import expected_seconds
from minamo.verification import steel_tanks
from minamo.verification.bench import DEMOS, Bench, outside_file
from minamo.verification.linear_theory import cylinder_response
from minamo.verification.potential_flow import wall_levels
from minamo.verification.problems import wave_bar
from minamo.verification.tanks import box_tank, cylinder_tank

type Row = tuple[str, float, float | None, float | None]
"""A quantity, Minamo's figure, the other figure, and the most that their ratio should be."""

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
QUIET = {"series_every": 1e3, "fields_every": 1e3, "checkpoint_every": 1e3}


def ale(folder: Path) -> Iterator[Row]:
    """The sloshing tank to 8 s, against interFoam on 50²."""
    ours, error = tank.by_minamo(folder / "ours", {}, repeats=3)
    peer, peers_error = tank.by_interfoam(folder / "peer", 50, repeats=3)
    yield "error at the left wall (%)", error, peers_error, None
    yield "whole process (s)", ours.whole, peer.whole, 1 / 3
    yield "s a simulated second", ours.a_second, peer.a_second, None
    yield "µs a cell a step", ours.unit, peer.unit, None
    one_step = minamo(folder / "start", "sloshing", {"time.end": 0.001}, Process(repeats=3))[0]
    yield "a warm start, with one step (s)", one_step.whole, None, None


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
    for name, column in (("elevation", "elevation"), ("force", "force_x")):
        errors = (tank.error(series[column], theory.at(name, series["time"])) for series in both)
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
    yield "error at the left wall (%)", error, 3.0, 1
    yield "the release's (%)", earlier_error, None, None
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
        yield quantity, whole_seconds(*arguments), most, 1


def error_and_time(folder: Path) -> Iterator[Row]:
    """The sloshing tank by each method at several resolutions. It draws docs/error-time.png."""
    curves = tank.curves(folder)
    for name, points in curves.items():
        for resolution, seconds, error in points:
            yield f"{name} at {resolution:.3g} m: {seconds:.3g} s; error (%)", error, None, None
    tank.draw(curves, Path(__file__).parents[1] / "docs/error-time.png")


def explicit(folder: Path) -> Iterator[Row]:
    """The cavity at Re 1000 on 128², against icoFoam."""
    short = {"method.name": "explicit", "time": {"end": 5.0}, "output": QUIET}
    ours, _ = minamo(folder / "ours", "cavity", short)
    peer, fields = openfoam.cavity(folder / "peer", 128, 60.0)
    yield "µs a cell a step", ours.unit, peer.unit, 1 / 5
    yield "s a simulated second", ours.a_second, peer.a_second, None
    # Both stop by one rule: the velocity changes by less than 1e-4 of the lid's speed a second.
    changes = np.abs(np.diff(fields, axis=0)).max(axis=(1, 2, 3)) / 5
    reached = 5 * (2 + np.argmax(changes < 1e-4)) if changes[-1] < 1e-4 else peer.simulated
    steady, _ = minamo(folder / "steady", "cavity", {"method.name": "explicit"})
    yield (
        "to the steady state (s)",
        steady.whole,
        openfoam.seconds_until(folder / "peer", reached),
        None,
    )
    yield "the same by ale (s)", minamo(folder / "ale", "cavity")[0].whole, None, None


def explicit_memory(folder: Path) -> Iterator[Row]:
    """The cavity on 512², less the same on 8², against the first release."""

    def a_cell(is_release: bool) -> tuple[float, float]:
        base, large = (
            minamo(folder, "cavity", _fine_cavity(cells, 0.002), Process(is_release=is_release))[0]
            for cells in (8, 512)
        )
        return (large.mebibytes - base.mebibytes) * 2**20 / 1000 / large.size, large.mebibytes

    (ours, whole), (before, whole_before) = a_cell(False), a_cell(True)
    yield "kB a cell", ours, 1.5, 1
    yield "the release's", before, None, None
    yield "the whole process (MiB)", whole, whole_before, None


def sph(folder: Path) -> Iterator[Row]:
    """A column of 1 by 2 m in 20,000 particles, against PySPH."""
    ours, _ = minamo(folder / "ours", _column("sph", 0.01, 0.6))
    incompressible = peer_script("PYSPH_PYTHON", "pysph_dam_break.py", folder, "sisph", 0.01, 0.03)
    yield "µs a particle a step, beside SISPH", ours.unit, incompressible.unit, 1 / 3
    compressible = peer_script("PYSPH_PYTHON", "pysph_dam_break.py", folder, "wcsph", 0.01, 0.03)
    yield "s a simulated second, beside WCSPH", ours.a_second, compressible.a_second, 1 / 3


def sph_growth(folder: Path) -> Iterator[Row]:
    """200,000 particles against 20,000, for the same number of steps."""
    small, large = (
        minamo(folder, _column("sph", size, 6 * size), {"time.step": size / 5})[0]
        for size in (0.01, 0.00316)
    )
    yield "µs a particle a step", large.unit, small.unit, 1.25


def sph_3d(folder: Path) -> Iterator[Row]:
    """A cube of water in about 100,000 particles, against SPlisHSPlasH's DFSPH in float32."""
    ours, _ = minamo(folder / "ours", cube("sph", 1 / 47, 0.1))
    peer = peer_script("SPLISHSPLASH_PYTHON", "splishsplash_dam_break.py", folder, 1 / 48, 0.1)
    yield "µs a particle a step", ours.unit, peer.unit, None
    yield "s a simulated second", ours.a_second, peer.a_second, 0.8
    before, base, base_before = (
        minamo(folder, cube("sph", size, 0.1), {}, Process(is_release=is_release))[0].mebibytes
        for size, is_release in ((1 / 47, True), (1 / 6, False), (1 / 6, True))
    )
    yield "memory, beside the release (MiB)", ours.mebibytes, before, 1 / 2
    yield "less that of 216 particles (MiB)", ours.mebibytes - base, before - base_before, 1 / 2


def cip(folder: Path) -> Iterator[Row]:
    """A 3D dam break on 246,924 cells, against interFoam."""
    ours, _ = minamo(folder / "ours", cube("cip", 1 / 38, 0.3))
    peer = openfoam.dam_break(folder / "peer", (3, 1.5, 1), (114, 57, 38), (1, 1, 1), 0.3)
    yield "µs a cell a step", ours.unit, peer.unit, 1 / 3
    yield "s a simulated second", ours.a_second, peer.a_second, 0.2
    yield "memory (MiB)", ours.mebibytes, peer.mebibytes, 1
    ring = {"method.cip.cells": [80, 80, 40], "time.end": 0.2, "output": QUIET}
    moving, result = minamo(folder / "moving", "cylinder_upright", ring)
    yield "moving grid, beside the box: µs", moving.unit, ours.unit, 1.5
    for name in ("pressure_iterations", "coupling_iterations"):
        yield (
            f"its {name.replace('_', ' ')} a step",
            result.summary["work"][name] / moving.steps,
            None,
            None,
        )


def waves(folder: Path) -> Iterator[Row]:
    """The submerged bar by ale, against interFoam with its own wave models on two grids."""
    ours, result = minamo(folder / "ours", "bar")
    errors = 1e3 * np.abs(wave_bar.amplitudes(result.summary) - wave_bar.MEASURED)
    for length, height in ((0.06, 0.006), (0.03, 0.006)):
        peer, found = bar.by_interfoam(folder / "peer", length, height, result.summary["time"])
        theirs, grid = 1e3 * np.abs(found - wave_bar.MEASURED), f"{peer.size:,} cells"
        yield f"{grid}: worst harmonic (mm)", errors.max(), theirs.max(), 1
        yield (
            f"{grid}: root mean square (mm)",
            *np.sqrt(np.square([errors, theirs]).mean((1, 2))),
            1,
        )
        yield f"{grid}: whole process (s)", ours.whole, peer.whole, 1 / 5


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
    mended(read_triangles(path))
    yield "reading and mending (s)", perf_counter() - began, None, None
    for name in ("sph", "cip"):
        seconds = []
        for obstacle in ({"file": str(path)}, {"sphere": {"centre": centre, "radius": radius}}):
            tables = cube(name, 1 / 30, 0.25) | {"obstacle": [obstacle]}
            (case := folder / "case.toml").write_text(tomli_w.dumps(tables), "utf-8")
            seconds.append(whole_seconds("check", case, "--no-trial", "--no-picture"))
        yield f"{name}: check, with no trial or picture (s)", *seconds, None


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
        "explicit": ("cavity", _fine_cavity(512, 0.05)),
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
        name = f"{source} by {case.method.name}: {said:.3g} s for {took:.3g}; factor"
        yield name, max(said / took, took / said), 2.0, 1


def _fine_cavity(cells: int, end: float) -> dict:
    method = {"name": "explicit", "resolution": 1 / cells}
    return {"method": method, "time": {"end": end}, "output": QUIET}


def _column(method: str, resolution: float, end: float) -> dict:
    case = cube(method, resolution, end)
    return case | {"domain": {"size": [4.0, 4.0]}, "liquid": {"block": [[0, 0], [1, 2]]}}


def cube(method: str, resolution: float, end: float) -> dict:
    return {
        "method": {"name": method, "resolution": resolution},
        "domain": {"size": [3.0, 1.0, 1.5]},
        "liquid": {"block": [[0, 0, 0], [1, 1, 1]]},
        "time": {"end": end},
        "output": QUIET,
    }


COMPARISONS = {
    f.__name__.replace("_", "-"): f
    for f in (
        ale,
        earthquake,
        record,
        steel_tank,
        error_and_time,
        explicit,
        explicit_memory,
        sph,
        sph_growth,
        sph_3d,
        cip,
        waves,
        solids,
        coupling,
        surface_file,
        two_ranks,
        estimate,
    )
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(COMPARISONS):
        sys.exit(f"There is no comparison {min(unknown)}. They are: {', '.join(COMPARISONS)}")
    for name in names or COMPARISONS:
        print(f"{name}: {COMPARISONS[name].__doc__}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            try:
                for quantity, ours, other, most in COMPARISONS[name](Path(folder)):
                    line = f"  {quantity:<48} {ours:8.3g}"
                    if other is not None:
                        line += f" against {other:8.3g}, ratio {ours / other:.3g}"
                    if other is not None and most is not None:
                        line += f" ({'meets' if ours <= most * other else 'MISSES'} {most:.3g})"
                    print(line, flush=True)
            except MissingPeer as error:
                print(f"  not compared: {error}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
