"""The parts that a user adds, against the keys of the case that do the same, or against theory."""

from pathlib import Path

import numpy as np
import pytest
from helpers import common_difference, pool, python, run_with

from minamo import cases, runs
from minamo.runs.report import write_report
from minamo.runs.report.scenery import Scenery
from minamo.solvers import Drive, Load, Part, Source, ale

HERE = Path(__file__).parent
IMMERSED, METHODS = ["cip", "sph"], ["ale", "cip", "sph"]
BUOY = {"name": "buoy", "block": [[0.36, 0.24], [0.64, 0.4]], "density": 500.0, "free": ["y"]}
MOVED = [{"name": "moved", "kind": "displacement", "on": "buoy"}]
PADDLE = {"name": "paddle", "block": [[0.42, 0.0], [0.58, 0.16]]}


def cosine(time, amplitude=0.01, omega=6.0):
    """The displacement, velocity and acceleration of a motion from rest."""
    phase = omega * time
    return amplitude * np.array(
        [1 - np.cos(phase), omega * np.sin(phase), omega**2 * np.cos(phase)]
    )


def driven(case, out, drive, way):
    drive.set(*np.outer(cosine(0.0), way))
    solver = cases.build_solver(case, parts={"drive": drive})
    with runs.stepping(case, out, solver=solver, report=False) as stepper:
        while not stepper.is_finished:
            drive.set(*np.outer(cosine(stepper.time + stepper.next_step()), way))
            stepper.advance()
            stepper.accept()
    return stepper.result


@pytest.mark.parametrize("method", IMMERSED)
def test_a_source_is_a_body_force_and_enters_the_balance(tmp_path, method):
    def push(points, velocity, time):
        return np.outer(np.sin(9 * time) * points[:, 1], [3, 0])

    formula = pool(method, forcing={"body_force": ["3*y*sin(9*t)", 0]}, obstacle=[PADDLE])
    own = run_with(pool(method, obstacle=[PADDLE]), tmp_path / "own", push=Source(push))
    assert common_difference(run_with(formula, tmp_path / "formula"), own) < 1e-6
    assert np.ptp(own.series["gauge"]) > 1e-3 and own.summary["form"] == {"part push": "added"}


@pytest.mark.parametrize("rate", [2.0, 1e4])
def test_a_rate_loses_darcys_head_in_cip_however_stiff(tmp_path, rate):
    tables = {
        "method": {"name": "cip", "resolution": 0.05},
        "domain": {"size": [1.0, 0.2]},
        "boundary": {"left": {"type": "velocity", "value": [0.1, 0]}, "right": {"type": "outflow"}},
        "time": {"end": 30.0 / min(rate, 20), "step": 0.002 if rate > 100 else 0.2},
        "probe": [{"name": "p", "kind": "pressure", "at": [0.1, 0.1]}],
    }
    rock = Source(rate=lambda points, velocity, time: rate * (abs(points[:, 0] - 0.5) < 0.2))
    pressure = run_with(cases.from_dict(tables), tmp_path, rock=rock).series["p"]
    assert pressure[-1] == pytest.approx(1000 * rate * 0.1 * 0.4, rel=1e-3)


@pytest.mark.parametrize("method", IMMERSED)
def test_a_rate_is_the_force_of_that_drag(tmp_path, method):
    case = pool(method, forcing={"shake": [{"axis": "x", "amplitude": 0.02, "omega": 9.0}]})
    as_force = run_with(case, tmp_path, drag=Source(lambda x, u, t: -6 * u)).series["gauge"]
    as_rate = run_with(case, tmp_path, drag=Source(rate=lambda x, u, t: 6.0)).series["gauge"]
    free = run_with(case, tmp_path).series["gauge"]
    assert np.abs(as_rate - as_force).max() < 0.03 * np.abs(free - as_force).max()


@pytest.mark.parametrize("method", METHODS)
def test_a_load_is_a_bodys_spring_and_damper(tmp_path, method):
    body = BUOY | {"velocity": [0.0, 0.1]}
    keys = {"damping": [0.0, 150.0], "stiffness": [0.0, 900.0]}
    given, free = (
        run_with(pool(method, body=[body | own], probe=MOVED), tmp_path / str(len(own))).series
        for own in (keys, {})
    )
    load = Load("buoy", lambda b: [0.0, -150 * b.velocity[1] - 900 * b.displacement[1]])
    own = run_with(pool(method, body=[body], probe=MOVED), tmp_path / "own", pto=load).series
    effect = np.abs(free["moved_y"] - given["moved_y"]).max()
    assert np.abs(own["moved_y"] - given["moved_y"]).max() < 0.02 * effect
    assert own["pto_power"][0] == pytest.approx(150 * 0.1**2, rel=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_a_driven_tank_is_a_shaken_or_a_turned_one(tmp_path, method):
    sine = {"omega": 6.0, "phase": -np.pi / 2}
    shaken = pool(method, forcing={"shake": [{"axis": "x", "amplitude": 0.01} | sine]})
    own = driven(pool(method), tmp_path / "along", Drive("tank"), [1, 0])
    assert common_difference(run_with(shaken, tmp_path / "shaken"), own) < 1e-3
    assert own.series["drive_x"] == pytest.approx(cosine(own.series["time"])[0])
    history = tmp_path / "turn.csv"
    times = np.linspace(-0.1, 0.4, 501)
    np.savetxt(
        history,
        np.column_stack([times, cosine(times)[0]]),
        delimiter=",",
        header="time (s),angle (rad)",
        comments="",
    )
    turn = {"history": str(history), "about": [0.5, 0.0]}
    own = driven(pool(method), tmp_path / "about", Drive("tank", about=[0.5, 0.0]), [0, 0, 1])
    turned = run_with(pool(method, forcing={"turn": [turn]}), tmp_path / "turned")
    assert common_difference(turned, own) < 2e-3


@pytest.mark.parametrize("method", IMMERSED)
def test_a_driven_obstacle_is_one_with_a_formula_and_is_drawn_where_it_is(tmp_path, method):
    probe = [{"name": "load", "kind": "force", "on": "paddle"}]
    moving = PADDLE | {"displacement": ["0.01*(1 - cos(6*t))", 0]}
    case = pool(method, obstacle=[PADDLE], probe=probe)
    own = driven(case, tmp_path / "own", Drive("paddle"), [1, 0])
    given = run_with(pool(method, obstacle=[moving], probe=probe), tmp_path / "given")
    assert common_difference(given, own) < 0.02
    shapes = Scenery(case, 2).shapes(runs.read_fields(own.folder), 0.2, 1000)
    (paddle,) = (shape for shape in shapes if shape.role in ("solid", "body"))
    assert paddle.surface.rows[:, 0].min() == pytest.approx(0.42 + cosine(0.2)[0], abs=1e-6)
    assert write_report(own.folder).stat().st_size


def test_a_driven_body_in_ale_bears_its_added_mass(tmp_path):
    tables = {
        "method": {"resolution": 0.4},
        "domain": {"shape": "around-cylinder", "radius": 0.5, "outer_radius": 2.0},
        "body": [{"name": "rod", "mass": 1.0}],
        "time": {"end": 0.2, "step": 0.01},
        "probe": [
            {"name": "load", "kind": "force", "on": "cylinder"},
            {"name": "moved", "kind": "displacement", "on": "rod"},
        ],
    }
    series = driven(cases.from_dict(tables), tmp_path, Drive("rod"), [1, 0]).series
    added = 1000 * np.pi * 0.25 * (4 + 0.25) / (4 - 0.25)
    moved, _, gain = cosine(series["time"])
    assert series["moved_x"] == pytest.approx(moved, abs=2e-5)
    assert series["load_x"] == pytest.approx(-added * gain, abs=0.02 * added * gain[0])


class Counter(Part):
    steps, travelled = 0, np.zeros(2)

    def end_step(self, solver, step):
        self.steps, self.travelled = self.steps + bool(step), self.travelled + step

    def longest_step(self, step):
        return 0.004

    def readings(self):
        return {"counted": self.steps}

    def state(self):
        return {"steps": self.steps, "travelled": self.travelled}

    def restore(self, stored):
        self.steps, self.travelled = stored["steps"], stored["travelled"]

    def warnings(self):
        return [f"It travelled {self.travelled[1]:.2f} s."]


def controlled():
    def against_the_wave(solver):
        return [-40 * solver.read("gauge")[0], 0]

    return {"count": Counter(), "brake": Drive("tank", acceleration=against_the_wave)}


@pytest.mark.parametrize("method", METHODS)
def test_parts_limit_the_step_and_resume_whole_or_not_at_all(tmp_path, method):
    def case(end):
        forcing = {"shake": [{"axis": "x", "amplitude": 0.02, "omega": 9.0, "phase": 1.0}]}
        return pool(method, forcing=forcing, time={"end": end}, output={"series_every": 0.02})

    whole = run_with(case(0.48), tmp_path / "whole", **controlled())
    assert whole.series["counted"][-1] == 120 and whole.series["brake_x"][-1] != 0
    run_with(case(0.4), tmp_path / "out", **controlled())
    with pytest.raises(cases.InputError, match="the part count was added, and now is not"):
        runs.run(case(0.48), tmp_path / "out", resume=True)
    resumed = run_with(case(0.48), tmp_path / "out", resume=True, **controlled())
    assert common_difference(whole, resumed) < 1e-4
    assert "It travelled 0.48 s." in resumed.summary["warnings"]


def test_a_velocity_that_a_controller_commands_is_reached_a_step_later(tmp_path):
    drive = Drive("paddle", velocity=lambda solver: [0.5 * solver.time, 0.0])
    series = run_with(pool("cip", obstacle=[PADDLE]), tmp_path, drive=drive).series
    assert series["drive_x"] == pytest.approx(0.25 * (series["time"] - 0.01).clip(min=0) ** 2)


@pytest.mark.parametrize(
    ("method", "make", "words"),
    [
        ("ale", lambda: {"a": Source(lambda x, u, t: u)}, 'a Source. Set method.name = "cip" or'),
        ("cip", lambda: {"a": ale.CarriedField(None)}, 'Set method.name = "ale"'),
        ("modal", lambda: {"a": Counter()}, "modal takes no parts"),
        ("cip", lambda: [Counter()], "give each Part a name"),
        ("cip", lambda: {"a/b": Counter()}, "letters, digits and underscores"),
        ("cip", lambda: {"a": Counter(), "b": Counter()}, "column 'counted' already"),
        ("cip", lambda: {"a": Source(lambda x, u, t: x[:, 0])}, "its force must have the shape"),
        ("sph", lambda: {"a": Source(lambda x, u, t: None)}, "its force must .* not None"),
        ("cip", lambda: {"a": Source(rate=lambda x, u, t: -1)}, "rate is negative"),
        ("cip", lambda: {"a": Load("boat", print)}, "there is no body 'boat'"),
        ("cip", lambda: {"a": Load("buoy", lambda b: 1.0)}, "its load must have the shape"),
        ("sph", lambda: {"a": Drive("gate")}, "there is no tank, obstacle or body 'gate'"),
        ("cip", lambda: {"a": Drive("buoy")}, "Draw 'buoy' as an obstacle"),
        ("ale", lambda: {"a": Drive("paddle")}, "cannot move an obstacle"),
        ("cip", lambda: {"a": Drive("tank"), "b": Drive("tank")}, "two Drives"),
        ("cip", lambda: {"a": Drive("tank", about=[0, 0], axis=[0, 1, 0])}, "needs an axis if"),
    ],
)
def test_an_unfit_part_is_refused_by_name(tmp_path, method, make, words):
    things = {} if method == "modal" else {"body": [BUOY], "obstacle": [PADDLE]}
    case = pool(method, **things)
    with pytest.raises(cases.InputError, match=words):
        runs.run(case, tmp_path, solver=cases.build_solver(case, parts=make()), report=False)


def test_a_force_that_is_no_number_ends_the_run_and_keeps_its_rows(tmp_path):
    with pytest.raises(runs.RunFailure, match="the part 'a': its force is not finite"):
        run_with(pool("cip"), tmp_path, a=Source(lambda x, u, t: [0, np.nan if t > 0.055 else 0]))
    assert len(runs.read_series(tmp_path)["time"]) == 6


@pytest.mark.mpi
@pytest.mark.slow
def test_parts_give_the_same_on_any_ranks(tmp_path):
    script = f"""
import sys; sys.path[:0] = {[str(path) for path in (HERE, HERE.parents[1])]}
from mpi4py import MPI
from test_parts import *
for method in IMMERSED:
    parts = controlled() | dict(
        drag=Source(lambda x, u, t: [1.0, 0], lambda x, u, t: 9 * x[:, 0]),
        pto=Load("buoy", lambda b: [0, -99 * b.velocity[1]]),
        paddle=Drive("paddle", velocity=lambda s: [s.time, 0]),
    )
    case = pool(method, body=[BUOY], obstacle=[PADDLE | dict(block=[[0.1, 0], [0.26, 0.12]])])
    run_with(case, f"{{method}}-{{MPI.COMM_WORLD.size}}", **parts)
"""
    for ranks in (1, 3):
        done = python(script, ranks, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    for method in IMMERSED:
        assert (
            common_difference(*(runs.Result(tmp_path / f"{method}-{n}", {}) for n in (1, 3))) < 1e-3
        )
