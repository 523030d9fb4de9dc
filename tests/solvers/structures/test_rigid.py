"""The mechanics of rigid bodies without a liquid."""

import numpy as np
import pytest
from sample_bodies import BOX, BRICK, DEEP, tank

from minamo.cases.building.problem import problem_of
from minamo.cases.building.solids import arrangement_of
from minamo.meshes.solids.motion import rigid_loads, turn_matrix
from minamo.solvers.physics.frame import Apparent
from minamo.solvers.structures.rigid.body import RigidBody
from minamo.solvers.structures.rigid.contact import Contact
from minamo.solvers.structures.rigid.group import RigidGroup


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
