"""Rigid bodies: their mechanics without a liquid, how they float, and each method's coupling."""

import re

import numpy as np
import pytest
from helpers import assert_passed

from minamo import cases, runs
from minamo.cases.building.flotation import body_facts
from minamo.cases.building.problem import problem_of
from minamo.cases.building.solids import arrangement_of
from minamo.cases.methods import case_warnings
from minamo.meshes.solids.flotation import Hull, added_mass, surface_of
from minamo.meshes.solids.motion import Pose, rigid_loads, turn_matrix
from minamo.meshes.solids.shapes import Block, Sphere
from minamo.solvers.physics.frame import Apparent
from minamo.solvers.structures.rigid.body import RigidBody
from minamo.solvers.structures.rigid.contact import Contact
from minamo.solvers.structures.rigid.group import RigidGroup
from minamo.verification import section_theory, semicircle
from minamo.verification.bench import Bench
from minamo.verification.floating import PROBES
from minamo.verification.problems import (
    body_box,
    body_contact,
    body_momentum,
    body_ranks,
    body_rest,
    body_sphere,
)

TANK = {
    "method": {"name": "cip", "resolution": 0.02},
    "domain": {"size": [2.0, 1.0]},
    "liquid": {"depth": 0.4},
    "time": {"end": 1.0},
}
DEEP = {"domain.size": [2.0, 1.0, 1.0]}
BOX = {"block": [[0.5, 0.3], [0.8, 0.5]], "density": 500.0}
BRICK = {"block": [[0.5, 0.4, 0.3], [0.8, 0.6, 0.4]], "density": 500.0}


def tank(bodies, changes=None):
    return cases.from_dict(TANK, ".", {"body": bodies} | (changes or {}))


def in_a_vacuum(case, end, steps, gravity=9.81):
    """The group, and its motion after each step."""
    dim, step = len(case.domain.size), end / steps
    bodies = [*map(RigidBody, problem_of(case, dim).bodies)]
    group = RigidGroup(
        bodies, [1.0] * len(bodies), Contact(arrangement_of(case), bodies, 0.02, False)
    )
    motions = []
    for number in range(steps + 1):
        drift = step * bool(number)
        group.drift(number * step, drift, drift / 2)
        group.set_kick((drift + step) / 2, step / 2, step)
        group.begin(drift)
        group.trial(np.zeros(group.scale.size), Apparent.everywhere(-gravity * np.eye(dim)[-1]))
        group.accept()
        motions.append(group.motion)
    return group, motions


def test_a_tumbling_brick_keeps_its_angular_momentum_to_second_order():
    case, errors = tank([BRICK | {"angular_velocity": [0.5, 6.0, 0.3]}], DEEP), []
    for steps in (200, 400):
        group, motions = in_a_vacuum(case, 2.0, steps, gravity=0.0)
        first, last = (
            group.bodies[0].mass_matrix(m.displacement[0]) @ m.velocity[0]
            for m in (motions[0], motions[-1])
        )
        errors.append(np.linalg.norm(last - first) / np.linalg.norm(first))
    assert errors[1] < 1e-3 and errors[0] / errors[1] > 3.5


def test_whole_turns_add_up():
    body = RigidBody(problem_of(tank([BRICK], DEEP), 3).bodies[0])
    moved, change = np.array([0, 0, 0, 1e-3, 0, 0]), np.array([0, 0, 0, 0, 0.1, 0])
    for _ in range(100):
        moved = body.moved(moved, change)
    assert moved[4] == pytest.approx(10, rel=1e-3)
    assert turn_matrix(moved[3:]) == pytest.approx(
        turn_matrix(100 * change[3:]) @ turn_matrix(np.array([1e-3, 0, 0]))
    )


def test_a_pendulum_on_a_slanting_hinge_has_its_period():
    ball = {
        "sphere": {"centre": [1.0, 0.5, 0.4], "radius": 0.1},
        "mass": 3.0,
        "hinge": [1.0, 0.5, 0.9],
    }
    axis = np.array([0.6, 0.8, 0.0])
    period = 2 * np.pi * np.sqrt((0.25 + 0.4 * 0.01) / (9.81 * 0.5))
    case = tank([ball | {"axis": axis, "rotation": 0.01 * axis}], DEEP)
    _, motions = in_a_vacuum(case, 1.25 * period, 200)
    assert motions[160].displacement[0] == pytest.approx([0, 0, 0, *0.01 * axis], abs=1e-5)
    assert motions[-1].displacement[0] == pytest.approx(0, abs=2e-5)


@pytest.mark.parametrize(
    ("shape", "friction", "part"),
    [
        ("block", 0.1, 1 - 0.1 / 0.4),
        ("block", 0.5, 0.0),
        ("sphere", 0.5, 2 / 3),
        ("sphere", 0.0, 1.0),
    ],
)
def test_on_a_slope_a_block_slides_or_sticks_and_a_disc_rolls(shape, friction, part):
    angle = np.arctan(0.4)
    centre = np.array([1.5, 0.6]) + 0.05 * np.array([-np.sin(angle), np.cos(angle)])
    shapes = {
        "block": [centre - [0.1, 0.05], np.add(centre, [0.1, 0.05])],
        "sphere": {"centre": centre, "radius": 0.05},
    }
    body = {shape: shapes[shape], "rotation": angle, "density": 900.0, "friction": friction}
    case = tank([body], {"obstacle": [{"polygon": [[0, 0], [2, 0], [2, 0.8]]}]})
    moved = in_a_vacuum(case, 0.5, 100)[1][-1].displacement[0, :2]
    exact = -part * 9.81 * np.sin(angle) / 8 * np.array([np.cos(angle), np.sin(angle)])
    assert moved == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize("dim", [2, 3])
def test_equal_boxes_land_in_a_stack(dim):
    corners = np.array(BOX["block"] if dim == 2 else BRICK["block"])
    up, height = np.eye(dim)[-1], np.ptp(corners[:, -1])
    bodies = [
        {"name": name, "block": corners + lift * up, "density": 500.0}
        for name, lift in (("a", 0), ("b", 0.35))
    ]
    moved = in_a_vacuum(tank(bodies, DEEP if dim == 3 else {}), 0.6, 60)[1][-1].displacement
    assert moved[:, :dim] == pytest.approx(np.outer([-0.3, height - 0.65], up), abs=1e-5)
    assert moved[:, dim:] == pytest.approx(0, abs=1e-4)


def test_an_impact_off_centre_keeps_momentum_and_a_paddle_pushes():
    ball = {
        "name": "ball",
        "sphere": {"centre": [0.3, 0.46], "radius": 0.05},
        "mass": 20.0,
        "velocity": [1, 0],
    }
    group, motions = in_a_vacuum(tank([BOX, ball]), 0.4, 80, gravity=0.0)

    def momentum(motion):
        own = [
            (b.pivot(d), b.mass_matrix(d) @ v)
            for b, d, v in zip(group.bodies, *motion[:2], strict=True)
        ]
        return sum(rigid_loads(at[None], p[None, :2]) + p * [0, 0, 1] for at, p in own)

    assert momentum(motions[-1]) == pytest.approx(momentum(motions[0]), abs=1e-2)
    assert motions[-1].velocity[0, 0] > 0.3 and motions[-1].velocity[0, 2] < -0.5
    paddle = {"block": [[0.3, 0.0], [0.45, 0.9]], "displacement": ["0.5*t", 0]}
    pushed = in_a_vacuum(tank([BOX], {"obstacle": [paddle]}), 0.4, 80, gravity=0.0)[1][-1]
    assert pushed.displacement[0] == pytest.approx([0.15, 0, 0], abs=1e-4)


@pytest.mark.parametrize("slack", [True, False])
def test_a_line_pushes_only_if_it_does_not_go_slack(slack):
    line = {"anchor": [0.0, 0.4], "at": [0.5, 0.4], "stiffness": 3000.0, "slack": slack}
    case = tank([BOX | {"mooring": [line], "displacement": [0.01, 0], "free": ["x"]}])
    moved = in_a_vacuum(case, 0.4, 200, gravity=0.0)[1][-1].displacement[0, 0]
    assert moved == pytest.approx(0.01 * (np.pi / 2 - 4 if slack else np.cos(4)), rel=2e-3)


def test_a_cap_of_a_sphere_and_two_shells_that_overlap_have_their_volumes():
    pose = Pose(np.eye(3), np.zeros(3))
    ball = Hull(*surface_of([Sphere(np.array([1.0, 2.0, 3.0]), 0.5)]))
    volume, centre = ball.displaced(pose, 2.8)
    assert volume == pytest.approx(np.pi * 0.09 * (0.5 - 0.1), rel=2e-3)
    assert centre == pytest.approx([1, 2, 3 - 0.75 * 0.49 / 1.2], abs=1e-3)
    blocks = [Block([[0, 0, 0], [1, 1, 1]]), Block([[0.53, 0.2, -0.4], [1.5, 0.8, 0.7]])]
    union = 0.5 + 0.97 * 0.6 * 0.9 - 0.47 * 0.6 * 0.5
    assert Hull(*surface_of(blocks)).displaced(pose, 0.5)[0] == pytest.approx(union, rel=3e-3)


@pytest.mark.parametrize(
    ("dim", "level", "part"), [(2, np.inf, 1), (2, 0, 0.5), (3, np.inf, 0.5), (3, 0, 0.25)]
)
def test_a_ball_has_its_added_mass_in_heave(dim, level, part):
    ball = Sphere(np.zeros(dim), 0.3)
    found = added_mass(*surface_of([ball]), level, np.zeros(dim))[dim - 1, dim - 1]
    assert found == pytest.approx(part * ball.mass_properties.volume, rel=0.05)


@pytest.mark.parametrize(
    ("body", "changes", "words"),
    [
        (BOX, {}, r"mass 30 kg/m; draught 0.1 m; metacentric height 0.025 m; natural periods"),
        (BOX | {"density": 1200.0}, {}, "mass 72 kg/m; it will sink$"),
        ({"block": [[0.5, 0.1], [1.5, 0.9]], "density": 700.0}, {}, "it will lie aground"),
        (BOX | {"block": [[0.5, 0.3], [0.7, 0.5]]}, {}, r"-0.01667 m; it will capsize.* 45° "),
        (BOX | {"block": [[0.5, 0.3], [0.6, 0.5]]}, {}, r"capsize.* 90° "),
        (BOX | {"centre": [0.651, 0.4]}, {}, r"it will turn.* 2.29° "),
        (BOX | {"density": 1200.0, "stiffness": [0, 1e4]}, {}, "draught 0.1"),
        (
            BRICK,
            DEEP,
            r"0.04167 m in roll; metacentric height 0.125 m in pitch.*heave.*roll.*pitch$",
        ),
    ],
)
def test_check_tells_how_a_body_will_float(body, changes, words):
    facts = body_facts(tank([body], changes), 3 if changes else 2)
    assert re.search(words, facts["body 'body'"]), facts


def test_a_draught_that_the_cells_do_not_resolve_is_warned_of():
    assert "draws 0.5 cells" in " ".join(case_warnings(tank([BOX | {"density": 50.0}])))
    assert case_warnings(tank([BOX])) == []


def test_check_has_the_period_of_kramers_sphere():
    ball = {"sphere": {"centre": [1.0, 0.5, 0.4], "diameter": 0.3}, "mass": 7.056}
    fact = body_facts(tank([ball], DEEP), 3)["body 'body'"]
    assert float(re.search(r"period about (\S+) s in heave$", fact)[1]) == pytest.approx(
        0.7561, rel=0.04
    )


@pytest.mark.parametrize(
    ("bodies", "changes", "words"),
    [
        ([{"block": BOX["block"]}], {}, "mass is missing. Give it, or density"),
        ([BOX | {"mass": 3.0}], {}, "both given"),
        ([BOX | {"on": "left"}], {}, "both given"),
        ([{"density": 3.0}], {}, "only to a body with a shape"),
        ([BOX, BOX], {}, "names something else"),
        ([BOX | {"name": "left"}], {}, "names something else"),
        ([BOX, BOX | {"name": "other", "displacement": [0.1, 0.05]}], {}, r"overlaps body\[1\]"),
        ([BOX, BOX | {"name": "other"}], {}, r"overlaps body\[1\]"),
        (
            [BOX],
            {"obstacle": [{"sphere": {"centre": [0.6, 0.4], "radius": 0.04}}]},
            "overlaps obst",
        ),
        ([BOX | {"displacement": [0, -0.35]}], {}, "sticks out of the tank by 0.05 m"),
        ([BOX | {"free": ["rx"]}], {}, "does not exist in 2D"),
        ([BOX | {"inertia": [1.0, 2.0, 3.0]}], {}, "one number in 2D"),
        ([BOX | {"free": ["y"], "angular_velocity": 1.0}], {}, "angular_velocity has a component"),
        ([BOX | {"force": ["x", 0]}], {}, "force"),
        ([BRICK | {"inertia": [1.0, 1.0, 3.0]}], DEEP, "no real body"),
        ([BRICK | {"inertia": [[1.0, 0.0], [0.0]]}], DEEP, "three rows of three"),
        ([BRICK | {"rotation": 0.1}], DEEP, "needs 3 component"),
        ([BRICK | {"hinge": [0.5, 0.5, 0.3], "hinge_friction": 1.0}], DEEP, "one freedom"),
        (
            [{"polygon": [[1, 0.3], [1.2, 0.5], [0.8, 0.5]], "mass": 9.0, "free": ["rx"]}],
            DEEP,
            "spans",
        ),
        (
            [BRICK | {"block": [[0.5, -0.1, 0.3], [0.8, 0.2, 0.4]]}],
            DEEP | {"boundary.front.type": "symmetry"},
            "off its own middle",
        ),
        ([BOX | {"block": [[0.5, 0.39], [0.8, 0.41]]}], {}, "too thin for the cells"),
        ([BOX], {"method.name": "modal"}, "a body with a shape"),
        ([BOX], {"probe": [{"name": "p", "kind": "rotation", "on": "boat"}]}, "boat"),
        ([BOX], {"probe": [{"name": "p", "kind": "tension", "on": "line"}]}, "mooring"),
        ([], {"probe": [{"name": "p", "kind": "rotation", "on": "body"}]}, "needs a body"),
    ],
)
def test_what_is_refused(bodies, changes, words):
    with pytest.raises(cases.InputError, match=words):
        tank(bodies, changes)


@pytest.mark.parametrize(
    ("body", "changes", "words"),
    [
        (BOX | {"displacement": [0, 0.2]}, {}, "starts clear of the liquid"),
        (BOX, {"boundary.default.type": "no-slip"}, "would pin its waterline"),
        (BOX | {"displacement": [0, -0.3]}, {}, "meets another boundary"),
    ],
)
def test_what_a_moving_mesh_cannot_follow(body, changes, words):
    with pytest.raises(cases.InputError, match=words):
        cases.build_solver(tank([body], changes | {"method": {"name": "ale", "resolution": 0.1}}))


@pytest.mark.slow
def test_a_body_that_outruns_its_mesh_or_its_fine_cells_ends_the_run(tmp_path):
    sinking = tank([BOX | {"density": 900.0}], {"method": {"name": "ale", "resolution": 0.1}})
    with pytest.raises(runs.RunFailure, match="waterline has reached an edge"):
        runs.run(sinking, tmp_path / "ale", report=False)
    towed = tank(
        [BOX | {"force": [200, 0]}], {"method.cip.grading": 4.0, "method.resolution": 0.03}
    )
    with pytest.raises(runs.RunFailure, match="has left the fine cells"):
        runs.run(towed, tmp_path / "cip", report=False)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["cip", "sph"])
def test_a_crate_that_has_lain_still_is_swept_along_by_a_flood(tmp_path, method):
    crate = {"block": [[0.83, 0], [0.937, 0.071]], "density": 610.0, "friction": 0.3}
    changes = {"liquid": {"block": [[0, 0], [0.43, 0.31]]}, "time.end": 0.4, "probe": PROBES}
    changes |= {"method": {"name": method, "resolution": 0.016}, "domain.size": [1.63, 0.7]}
    series = runs.run(tank([crate], changes), tmp_path, report=False).series
    assert np.abs(series["moved_x"][series["time"] < 0.15]).max() < 1e-9
    assert series["moved_x"][-1] > 0.15 and series["moved_y"].max() < 0.03


def test_a_disc_that_a_moment_turns_in_a_ring_has_couettes_drag(tmp_path):
    drag = 4 * np.pi * 50 * 0.1**2 * 0.3**2 / (0.3**2 - 0.1**2)
    body = {"mass": 5.0, "centre": [0, 0], "inertia": 0.02, "free": ["rz"], "moment": 0.02 * drag}
    tables = {
        "method": {"resolution": 0.04},
        "domain": {"shape": "around-cylinder", "radius": 0.1, "outer_radius": 0.3},
        "liquid": {"viscosity": 50.0},
        "boundary": {"default": {"type": "no-slip"}},
        "body": [body],
        "time": {"end": 1.0, "step": 0.025},
        "probe": PROBES,
    }
    turned = runs.run(cases.from_dict(tables), tmp_path, report=False).series["turned"]
    assert (turned[-1] - turned[-2]) / 0.025 == pytest.approx(0.02, rel=0.01)


@pytest.mark.parametrize("method", ["sph", "cip", "ale"])
def test_bodies_resume_and_are_drawn(tmp_path, method):
    assert_passed(body_ranks.resumed(Bench(tmp_path), method, "bodies"))
    series, drawn = (
        runs.read_series(tmp_path / "resumed"),
        runs.read_fields(tmp_path / "resumed")["bodies"],
    )
    box = drawn.points[drawn.fields["body"][:, 0] == 0, :2]
    middle = (box.min(axis=0) + box.max(axis=0)) / 2
    assert middle - [0.492, 0.315] == pytest.approx(
        [series["moved_x"][-1], series["moved_y"][-1]], abs=1e-6
    )


@pytest.mark.slow
@pytest.mark.parametrize(("method", "size"), [("ale", 0.06), ("cip", 0.016), ("sph", 0.016)])
def test_a_box_floats_and_a_light_disc_swings(tmp_path, method, size):
    bench = Bench(tmp_path)
    assert_passed(body_rest.draught(bench, method, size, 530.0, 1.0))
    assert_passed(body_momentum.swing(bench, method, size, 0.05, 1.9))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["cip", "sph"])
def test_bodies_capsize_sink_land_and_rise(tmp_path, method):
    bench = Bench(tmp_path)
    assert_passed(body_rest.capsize(bench, method, 0.02, 0.09, 5.0))
    assert_passed(body_contact.checks(bench, method, 0.02, 3.0))


@pytest.mark.slow
def test_a_light_disc_rises_through_oil_without_spinning(tmp_path):
    disc = {"sphere": {"centre": [0.0115, 0.011], "radius": 0.0037}, "density": 56.0}
    changes = {
        "domain.size": [0.023, 0.037],
        "liquid": {"viscosity": 0.08, "density": 1130.0},
        "forcing.gravity": 9.81,
        "boundary.default.type": "no-slip",
        "time.end": 0.04,
        "output.series_every": 0.0,
        "probe": PROBES,
    }
    ale, *others = (
        runs.run(
            tank([disc], changes | {"method": {"name": m, "resolution": size}}),
            tmp_path / m,
            report=False,
        ).series
        for m, size in (("ale", 0.0025), ("sph", 0.0005), ("cip", 0.0005))
    )
    for series in others:
        assert series["moved_y"][-1] == pytest.approx(ale["moved_y"][-1], rel=0.1)
        assert np.abs(series["turned"]).max() < 0.01


@pytest.mark.slow
@pytest.mark.parametrize(("method", "size"), [("ale", 0.06), ("cip", 0.016), ("sph", 0.01)])
def test_a_pushed_disc_and_its_liquid_keep_their_momentum(tmp_path, method, size):
    assert_passed(body_momentum.balance(Bench(tmp_path), method, size, hull="disc"))


@pytest.mark.slow
def test_the_mesh_follows_a_disc_that_sways_and_turns_in_a_rolling_tank(tmp_path):
    disc = {"sphere": {"centre": [0.41, 0.27], "radius": 0.073}, "density": 435.0}
    changes = {
        "domain.size": [0.93, 0.6],
        "liquid": {"depth": 0.27, "density": 870.0, "viscosity": 0.03},
        "forcing.turn": [{"degrees": 3.0, "period": 2.3, "about": [0.3, -0.2]}],
        "time.end": 1.6,
        "probe": PROBES,
    }
    ale, cip = (
        runs.run(
            tank([disc], changes | {"method": {"name": m, "resolution": size}}),
            tmp_path / m,
            report=False,
        ).series
        for m, size in (("ale", 0.05), ("cip", 0.012))
    )
    for name in ("moved_x", "moved_y", "turned"):
        expected = np.interp(ale["time"], cip["time"], cip[name])
        assert ale[name] == pytest.approx(expected, abs=0.05 * np.ptp(expected)), name
    assert ale["turned"][-1] > 0.2


@pytest.mark.slow
def test_floating_bodies_by_cip_against_theory_and_measurement(tmp_path):
    bench = Bench(tmp_path)
    assert_passed(semicircle.checks(bench, "cip", 10, [0.8]))
    assert_passed(body_sphere.decay(bench, "cip", 0.022))
    # Against linear theory the pitch needs the finer cells of the benchmark.
    assert_passed(body_box.motions(bench, "cip", 0.01))


@pytest.mark.mpi
@pytest.mark.slow
@pytest.mark.parametrize("method", ["sph", "cip", "ale"])
def test_ranks_agree(tmp_path, method):
    assert_passed(body_ranks.on_ranks(Bench(tmp_path), method, "bodies"))


@pytest.mark.parametrize("frequency", [0.8, 1.2])
def test_the_panels_give_ursells_semicircle_and_haskinds_wave_load(frequency):
    angles, omega = np.linspace(0, -np.pi, 121), frequency * np.sqrt(9.81)
    hull = np.column_stack([np.cos(angles), np.sin(angles)])
    loads = section_theory.water_loads(hull, 5 / frequency**2 + 2, omega)
    heave = loads.of_motions[1, 1] / (500 * np.pi * omega**2)
    expected = semicircle.URSELL[frequency]
    assert (heave.real, frequency * heave.imag) == pytest.approx(expected, rel=0.02)
    haskind = 1000 * 9.81**2 * loads.of_motions.diagonal().imag[:2] / omega**2
    assert np.abs(loads.of_wave[:2]) ** 2 == pytest.approx(haskind, rel=0.02)
