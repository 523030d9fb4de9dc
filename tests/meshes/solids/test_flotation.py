"""How bodies float, from shapes and from surface files."""

import itertools
import re

import numpy as np
import pytest
from helpers import assert_refused, minamo
from sample_bodies import BOX, BRICK, DEEP, tank
from sample_files import band, box, loaded, obj_text

from minamo.cases.building.bodies import body_of
from minamo.cases.building.flotation import body_facts
from minamo.cases.methods import case_warnings
from minamo.meshes.solids.flotation import Hull, added_mass, surface_of
from minamo.meshes.solids.motion import Pose
from minamo.meshes.solids.shapes import Block, Sphere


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


def afloat(folder, triangles, resolution=0.1, **keys):
    tables = {"method": {"name": "cip", "resolution": resolution}, "domain": {"size": [6, 4, 3]}}
    tables |= {"liquid": {"depth": 2.0}, "obstacle": []}
    body = {"file": "a.obj", "offset": [2, 1.5, 1.8], **keys}
    case = loaded(folder, obj_text(triangles), "a.obj", tables | {"body": [body]})
    return body_of(case, 0, 3), body_facts(case, 3)["body 'body'"]


def figure(words, name):
    return float(re.search(rf"{name} (\S+)", words)[1])


PONTOON = box([0, 0, 0], [2, 1, 1])
WITHIN = box([0.005] * 3, [1.995, 0.995, 0.995])
STEEL = 7850 * (2 - 1.99 * 0.99**2)


@pytest.mark.parametrize("inner", [WITHIN, WITHIN[:, ::-1]], ids=["outward", "inward"])
def test_a_sealed_cavity_weighs_nothing(tmp_path, inner):
    body, words = afloat(tmp_path, np.vstack([PONTOON, inner]), density=7850.0)
    assert body.mass == pytest.approx(STEEL) and "1 sealed cavity" in words
    assert body.inertia[0, 0] == pytest.approx(7850 * (2 - 1.99 * 0.99**4) / 6)
    assert figure(words, "draught") == pytest.approx(STEEL / 2000, rel=1e-3)


def test_plates_that_overlap_weigh_once_and_seal_their_inside(tmp_path):
    plates = []
    for axis, end in itertools.product(range(3), range(2)):
        corners = np.array([[0.0, 0, 0], [2, 1, 1]]) + 1e-5 * axis * np.array([[1], [-1]])
        corners[1 - end, axis] = corners[end, axis] + 0.2 * (1 - 2 * end)
        plates.append(box(*corners))
    body, words = afloat(tmp_path, np.vstack(plates), density=500.0)
    assert body.mass == pytest.approx(500 * (2 - 1.6 * 0.36), rel=1e-3)
    assert figure(words, "draught") == pytest.approx(body.mass / 2000, rel=5e-3)


@pytest.mark.parametrize("skeg", [0, 1])
@pytest.mark.slow
def test_a_fine_hull_has_its_metacentric_heights(tmp_path, skeg):
    """A log that floats half under water has its metacentre in roll on its axis."""
    rings = [(0, 0), *((0.15, x) for x in np.linspace(0, 3.5, 100)), (0, 3.5)]
    parts = [band(180, 0, rings)[..., ::-1], *[box([1, -0.1, 0.05], [2, 0.1, 0.3])] * skeg]
    keys = {"mass": 500 * np.pi * 0.15**2 * 3.5, "centre": [3.75, 1.5, 1.75]}
    words = afloat(tmp_path, np.vstack(parts), 0.1, **keys)[1]
    roll, pitch = map(float, re.findall(r"metacentric height (\S+)", words))
    assert figure(words, "draught") == pytest.approx(0.15, rel=1e-3)
    assert roll == pytest.approx(0.05, rel=2e-3)
    assert pitch == pytest.approx(3.5**2 / (3 * np.pi * 0.15) + 0.05 - 0.2 / np.pi, rel=2e-3)


@pytest.mark.parametrize("axis", ["y", [1, 1, 0]])
def test_a_flap_is_righted_about_its_hinge(tmp_path, axis):
    """It is under water, 0.6 m above its hinge, and has 60 kg more buoyancy than weight."""
    keys = {"offset": [3, 2, 0.7], "density": 500.0, "hinge": [3, 2, 0.7], "axis": axis}
    flap = box([-0.1, -0.25, 0], [0.1, 0.25, 1.2])
    words = afloat(tmp_path, flap, **keys)[1]
    assert figure(words, "stiffness of") == pytest.approx(60 * 9.81 * 0.6, rel=1e-3)
    assert "moment of 0 N m" in words and "metacentric" not in words
    if axis == "y":
        leaning = afloat(tmp_path, flap, **keys | {"hinge": [3.1, 2, 0.7]})[1]
        assert figure(leaning, "moment of") == pytest.approx(60 * 9.81 * 0.1, rel=1e-3)
        assert f"rest {np.degrees(np.arctan(1 / 6)):.3g}°" in leaning


def test_check_gives_the_hydrostatics_of_a_case_that_it_refuses(tmp_path):
    (tmp_path / "a.toml").write_text(
        'method = {name = "cip", resolution = 0.5}\ndomain.size = [6, 4, 3]\nliquid.depth = 2\n'
        "time.end = 1\nbody = [{block = [[2, 1, 1.9], [4, 3, 2.1]], density = 400}]"
    )
    done = minamo("check", "a.toml", cwd=tmp_path)
    assert "draught 0.08 m" in done.stdout
    assert_refused(done, "too thin")
