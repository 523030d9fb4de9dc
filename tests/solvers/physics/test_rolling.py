"""Tanks that turn, follow a history, or stand on a support."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import SHARED, assert_passed, needs_shared
from scipy.integrate import solve_ivp

from minamo import cases, runs
from minamo.cases.building.turns import frame_of
from minamo.cases.methods import case_warnings
from minamo.cases.methods.overview import overview
from minamo.solvers.physics.curves import Harmonic, Tabled
from minamo.solvers.physics.frame import Frame, Turn
from minamo.solvers.physics.shaking import Sine
from minamo.verification import spheric
from minamo.verification.bench import Bench, series_difference
from minamo.verification.problems import body_ranks, roll_small, roll_spin, roll_support

SINE = {"degrees": 2.0, "period": 1.5}
BOX = {"domain": {"size": [1.0, 0.6]}, "liquid": {"depth": 0.3}, "time": {"end": 1.0}}
DEEP = {"domain.size": [1.0, 0.4, 0.6]}
HUNG = {"mass": 50.0, "centre": [0.5, 0.2], "inertia": 4.0, "hinge": [0.5, 0.9]}


def box(changes, folder="."):
    return cases.from_dict(BOX, folder, changes)


def table(path, heading, time, values):
    np.savetxt(path, np.column_stack([time, values]), "%.7f", ",", header=heading, comments="")
    return str(path)


@pytest.mark.parametrize("dim", [2, 3])
def test_a_thrown_stone_obeys_the_apparent_force(dim):
    axes = [np.ones(1)] * 2 if dim == 2 else [np.array([0.6, 0, 0.8]), np.eye(3)[1]]
    turns = (
        Turn(np.array([0.4, 0.7, -0.2])[:dim], axes[0], Harmonic(0.3, 3.2, 0.2)),
        Turn(np.array([-1.0, 0.1, 0.5])[:dim], axes[1], Harmonic(0.5, 1.1, rate=0.9)),
    )
    frame, time, step = Frame(9.81, (Sine(0, 0.1, 2.0),), None, turns), 0.4, 1e-4

    def seen(t):
        thrown = (np.array([0.2, 0.1, 0.3]) + t * np.array([0.5, 1.0, -2.0]))[:dim]
        return frame.pose(t, dim).undone(thrown - 9.81 * t**2 / 2 * np.eye(dim)[-1])

    early, now, late = (seen(time + way * step) for way in (-1, 0, 1))
    force = frame.apparent(time, dim).at(now, (late - early) / (2 * step))
    assert force == pytest.approx((late - 2 * now + early) / step**2, abs=1e-4)


@pytest.mark.parametrize(("rows", "digits"), [(60, 9), (8000, 9), (8000, 4), (2000, 2)])
def test_a_sampled_history_has_its_acceleration_whatever_its_digits(rows, digits):
    time = np.linspace(0, 8, rows)
    curve, inner = Tabled(time, (4 * np.sin(3 * time)).round(digits)), np.linspace(0.5, 7.5, 99)
    assert curve(inner)[2] == pytest.approx(-36 * np.sin(3 * inner), abs=0.05 * 36)
    assert curve.longest_step == pytest.approx(2 * np.pi / 300, rel=0.05)


def test_key_frames_go_from_rest_to_rest_and_never_overshoot():
    curve = Tabled(np.array([1.0, 2.0, 6.0, 7.0]), np.array([0.0, 0.1, 0.1, -0.2]))
    values, rates, _ = curve(np.linspace(0, 9, 901))
    assert (values.min(), values.max(), values[-1]) == pytest.approx((-0.2, 0.1, -0.2))
    assert np.abs(np.diff(rates)).max() < 0.02 and rates[0] == rates[-1] == 0


@pytest.mark.parametrize("method", ["modal", "ale"])
@pytest.mark.parametrize(
    ("key", "heading", "size"), [("turn", "t,roll (deg)", 180 / np.pi), ("shake", "t,x (mm)", 1e3)]
)
def test_a_history_acts_as_the_sine_that_it_samples(tmp_path, method, key, heading, size):
    time, own = np.linspace(0, 1, 301), {"axis": "x"} if key == "shake" else {}
    path = table(tmp_path / "motion.csv", heading, time, size * 0.01 * np.sin(5 * time))
    common = {"method": {"name": method, "resolution": 0.1}, "time.step": 0.02}
    common["probe"] = [{"name": "wave", "kind": "elevation", "at": 0.1}]
    sine, history = (
        runs.run(box(common | changes), tmp_path / name, report=False).series
        for name, changes in {
            "sine": {f"forcing.{key}": [own | {"amplitude": 0.01, "omega": 5.0}]},
            "history": {f"forcing.{key}": [own | {"history": path}], "time.end": None},
        }.items()
    )
    assert series_difference(sine, history) < 3e-3 and np.ptp(sine["wave"]) > 1e-3


@pytest.mark.slow
def test_modal_and_ale_agree_on_a_roll_about_a_slanting_axis(tmp_path):
    probes = [
        {"name": "flow", "kind": "velocity", "at": [0.2, 0.1, 0.1]},
        {"name": "turning", "kind": "moment", "on": "left", "about": [0.0, 0.2, 0.1]},
        {"name": "wave", "kind": "elevation", "at": [0.1, 0.1]},
    ]
    turn = {"amplitude": 1e-3, "omega": 6.0, "axis": [1, 2, 1], "about": [0.3, 0.5, 0.7]}
    changes = DEEP | {"forcing.turn": [turn], "probe": probes, "time": {"end": 0.3, "step": 0.01}}
    modal, ale = (
        runs.run(
            box(changes | {"method": {"name": m, "resolution": size}}), tmp_path / m, report=False
        ).series
        for m, size in (("modal", 0.04), ("ale", 0.055))
    )
    for name in ("flow_x", "flow_y", "flow_z", "turning_z", "wave"):
        assert modal[name] == pytest.approx(ale[name], abs=0.03 * np.ptp(ale[name])), name


@needs_shared
def test_a_column_is_chosen_by_its_unit_or_its_heading():
    roll, slider = (str(SHARED / drive.file) for drive in (spheric.ROLL, spheric.SLIDER))
    case = box({"forcing.turn": [{"history": roll}], "time.end": None})
    assert case.time.end == 8.35
    assert np.degrees(frame_of(case, 2).turns[0].angle(0.004)[0]) == pytest.approx(1.5e-4, abs=3e-5)
    with pytest.raises(cases.InputError, match="has 2"):
        box({"forcing.turn": [{"history": slider}]})
    assert box({"forcing.turn": [{"history": slider, "component": "roll_water"}]})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"forcing.turn": [{"degrees": 2.0}]}, "omega is missing"),
        ({"forcing.turn": [SINE | {"amplitude": 0.1}]}, "both given"),
        ({"forcing.turn": [SINE | {"axis": "y"}]}, "only in 3D"),
        ({"forcing.turn": [SINE | {"about": [0, 0, 0]}]}, "needs 2 component"),
        ({"forcing.turn": [SINE | {"component": 1}]}, "without a history"),
        ({"forcing.turn": [SINE | {"history": "roll.csv"}]}, "with a history"),
        ({"forcing.turn": [{"history": "none.csv"}]}, "none.csv"),
        ({"forcing.turn": [{"history": "roll.csv", "component": "pitch"}]}, "1 'roll"),
        ({"forcing.turn": [{"history": "roll.csv"}], "time.end": 3.0}, "ends in motion at 2 s"),
        ({"forcing.shake": [{"axis": "x", "history": "roll.csv"}]}, "is no length"),
        (DEEP | {"forcing.turn": [SINE]}, "needs an axis"),
        (DEEP | {"forcing.turn": [SINE | {"axis": [0, 0, 0]}]}, "no length"),
        (
            DEEP | {"forcing.turn": [SINE | {"axis": "x"}], "boundary.front.type": "symmetry"},
            "whole",
        ),
        ({"forcing.turn": [{"rate": 1.0}], "method.name": "modal"}, "a steady spin"),
        ({"forcing.turn": [SINE], "boundary.right.type": "absorbing"}, "closed, rigid tank"),
        (
            {"forcing.turn": [SINE], "wall": {"thickness": 0.01, "young": 2e11, "density": 8e3}},
            "rigid",
        ),
        ({"support": {"stiffness": 5.0}}, "support.mass is missing"),
        ({"support": {"mass": 5.0, "hinge": [0.5, 1.0]}}, "centre is missing"),
        ({"support": {"mass": 5.0, "hinge_friction": 1.0}}, "only with a hinge"),
        ({"support": HUNG | {"free": ["x"]}}, "has no rotation"),
        ({"support": HUNG | {"velocity": [1, 0]}}, "not in support.free"),
        ({"support": HUNG, "method.name": "modal"}, "cannot run a case with a .support."),
        (
            {"support": HUNG, "body": [{"block": [[0.2, 0.2], [0.4, 0.4]], "mass": 9.0}]},
            "ale cannot run a case with a .support. and a body",
        ),
        ({"support": HUNG, "probe": [{"name": "support_rotation", "kind": "front"}]}, "already"),
    ],
)
def test_what_is_refused(tmp_path, changes, words):
    time = np.linspace(0, 2, 50)
    table(tmp_path / "roll.csv", "t,roll (deg)", time, np.sin(time))
    with pytest.raises(cases.InputError, match=words):
        box(changes, tmp_path)


def test_degrees_that_are_given_as_radians_are_warned_of():
    notes = case_warnings(box({"forcing.turn": [{"amplitude": 4.0, "period": 9.0}]}))
    assert any("229.2°" in note for note in notes)
    assert case_warnings(box({"forcing.turn": [SINE]})) == []


def test_a_changed_history_stops_a_resume(tmp_path):
    path = table(tmp_path / "roll.csv", "t,roll", [0, 2], [0, 0.1])
    changes = {"forcing.turn": [{"history": path}], "method": {"name": "modal", "resolution": 0.1}}
    runs.run(box(changes), tmp_path / "out", report=False)
    table(tmp_path / "roll.csv", "t,roll", [0, 2], [0, 0.15])
    with pytest.raises(cases.InputError, match="history was a file"):
        runs.run(box(changes), tmp_path / "out", resume=True)


@pytest.mark.parametrize("method", ["cip", "ale"])
def test_a_support_that_dwarfs_its_liquid_follows_its_own_equation(tmp_path, method):
    """With a sliding mass, dry friction and a damper, through large angles."""
    slider = {"mass": 2e6, "at": [0.5, 0.9], "axis": "x", "amplitude": 0.3, "omega": 3.0}
    support = HUNG | {"mass": 1e7, "inertia": 1e6, "slider": [slider]}
    support |= {"hinge_friction": 4e5, "rotational_damping": 1e6}
    changes = {"support": support, "method": {"name": method, "resolution": 0.1}}
    case = box(
        changes
        | {"liquid.depth": None, "forcing.gravity": 9.81, "time": {"end": 1.5, "step": 0.01}}
    )
    series = runs.run(case, tmp_path, report=False).series

    def rates(t, state):
        (angle, speed), place, sliding = state, 0.3 * np.sin(3 * t), 0.9 * np.cos(3 * t)
        moment = -9.81 * (7e6 * np.sin(angle) + 2e6 * place * np.cos(angle)) - 1e6 * speed
        moment -= 4e6 * place * sliding * speed + 4e5 * np.tanh(1e3 * speed)
        return speed, moment / (5.9e6 + 2e6 * place**2)

    exact = solve_ivp(rates, (0, 1.5), (0, 0), t_eval=series["time"], rtol=1e-8, atol=1e-10).y[0]
    assert series["support_rotation"] == pytest.approx(exact, abs=0.01 * np.ptp(exact))
    assert np.ptp(exact) > 0.15


@pytest.mark.parametrize("method", ["cip", "sph", "ale"])
def test_upright_springs_start_with_the_weight_on_them(tmp_path, method):
    support = {"mass": 30.0, "stiffness": 1e4, "free": ["x", "y"]}
    case = box(
        {
            "support": support,
            "method": {"name": method, "resolution": 0.05},
            "time.end": 0.2,
            "output.series_every": 0.0,
        }
    )
    assert "natural period 0.3441 s empty" in overview(case, cases.build_solver(case))["support"]
    moved = runs.run(case, tmp_path, report=False).series["support_displacement_y"]
    assert np.abs(moved).max() < 1e-3 * 330 * 9.81 / 1e4


def test_a_dry_beam_in_a_spinning_tank_bends_under_the_centrifugal_force(tmp_path):
    """Let go unbent, it swings out to twice the static deflection."""
    beam = {"start": [0.8, 0.6], "end": [0.8, 0.4], "thickness": 0.04, "clamped": ["start"]}
    changes = {
        "method": {"name": "sph", "resolution": 0.02},
        "liquid": {"block": [[0.9, 0.0], [1.0, 0.1]]},
        "beam": [beam | {"density": 1000.0, "young": 1e8, "poisson": 0.0, "elements": 8}],
        "forcing": {"gravity": 0.0, "turn": [{"rate": 2.0, "about": [0.0, 0.5]}]},
        "time": {"end": 0.012, "step": 0.0004},
        "probe": [{"name": "tip", "kind": "displacement", "on": "beam"}],
    }
    tip = runs.run(box(changes), tmp_path, report=False).series["tip_x"]
    assert tip.max() == pytest.approx(2 * 1.5 * 1000 * 3.2 * 0.2**4 / (1e8 * 0.04**2), rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "size"), [("modal", 0.04), ("ale", 0.06), ("cip", 0.012), ("sph", 0.012)]
)
def test_a_small_roll_and_a_slow_tilt(tmp_path, method, size):
    bench = Bench(tmp_path)
    assert_passed(
        [roll_small.roll(bench, method, size, 2.0), roll_small.tilt(bench, method, 2 * size)]
    )


@pytest.mark.slow
@pytest.mark.parametrize(("method", "size"), [("ale", 0.04), ("cip", 0.01), ("sph", 0.012)])
def test_a_spinning_tank(tmp_path, method, size):
    bench = Bench(tmp_path)
    assert_passed(roll_spin.standing(bench, method, size, 0.4))
    check = roll_spin.paraboloid(bench, method, size, 2.0 if method == "sph" else 0.4)
    # A known miss: on seven layers the particles rearrange, which lifts the gauges by 0.2 spacings.
    assert_passed([replace(check, known=7.2).chaotic(0.1) if method == "sph" else check])


@pytest.mark.slow
@pytest.mark.parametrize(("method", "size"), [("ale", 0.06), ("cip", 0.015), ("sph", 0.015)])
def test_a_tank_on_a_support(tmp_path, method, size):
    bench = Bench(tmp_path)
    assert_passed(
        [
            *roll_support.swing(bench, method, size, 1.0),
            roll_support.recoil(bench, method, size, method == "sph", 0.6),
        ]
    )


@pytest.mark.slow
def test_the_first_impact_in_a_rolling_tank(tmp_path):
    assert_passed(spheric.impacts(Bench(tmp_path), "cip", 0.009, count=1))


@pytest.mark.parametrize("method", ["sph", "cip", "ale"])
def test_a_support_resumes(tmp_path, method):
    assert_passed(body_ranks.resumed(Bench(tmp_path), method, "support"))


@pytest.mark.mpi
@pytest.mark.slow
@pytest.mark.parametrize("method", ["sph", "cip", "ale", "modal"])
def test_ranks_agree(tmp_path, method):
    what = "nothing" if method == "modal" else "support"
    assert_passed(body_ranks.on_ranks(Bench(tmp_path), method, what))
