"""Shapes, their overlaps and motions, and the tables that describe them."""

import numpy as np
import pytest

from minamo import cases
from minamo.cases.building.solids import arrangement_of
from minamo.cases.methods import case_warnings
from minamo.cases.methods.elements import is_unstructured
from minamo.meshes.solids.polyhedron import Polyhedron
from minamo.meshes.solids.shapes import Block, Cylinder, Polygon, Prism, Sphere
from minamo.meshes.solids.walls import CONTAINER, Walls
from minamo.runs.resume import fingerprint

ELL = Polygon(np.array([[0, 0], [0, 2], [1, 2], [1, 1], [3, 1], [3, 0.0]]))
TANK = {
    "method": {"name": "sph", "resolution": 0.02},
    "domain": {"size": [1.0, 0.6]},
    "liquid": {"depth": 0.3},
    "time": {"end": 1.0},
}
DEEP = {"domain.size": [1.0, 0.5, 0.6], "method.resolution": 0.04}
SILL = {"block": [[0.3, 0.0], [0.5, 0.1]]}


def case_with(*obstacles, folder=".", **changes):
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return cases.from_dict(TANK | {"obstacle": obstacles}, folder, changes)


@pytest.mark.parametrize(
    ("shape", "volume", "inertia"),
    [
        (Block(np.array([[1, 1, 1], [2, 3, 4.0]])), 6, 6 * (1 + 4 + 9) / 6),
        (Sphere(np.array([1, 2, 3]), 0.5), np.pi / 6, 3 * 0.4 * np.pi / 6 * 0.25),
        (Sphere(np.array([1, 2]), 0.5), np.pi / 4, np.pi / 4 * 0.125),
        (Cylinder(np.zeros(3), np.array([1, 2, 2]), 0.5), 0.75 * np.pi, 0.75 * np.pi * 1.75),
        (ELL, 4, 25 / 6),
        (Prism(ELL, np.array([1, 3])), 8, 2 * (2 * 25 / 6 + 8 / 3)),
    ],
)
def test_a_shape_agrees_with_its_own_facets_and_its_exact_mass(shape, volume, inertia):
    mass = shape.mass_properties
    assert mass.volume == pytest.approx(volume, rel=2e-3)
    assert np.atleast_2d(mass.inertia).trace() == pytest.approx(inertia, rel=2e-3)
    low, high = shape.bounds + np.array([[-1], [1]])
    points = np.random.default_rng(0).uniform(low, high, (500, shape.dim))
    distance, normals = shape.distance(points)
    assert shape.distance(points - distance[:, None] * normals)[0] == pytest.approx(0, abs=1e-12)
    assert np.array_equal(shape.contains(points), distance < 0)
    assert 0 < (distance < 0).sum() < len(points)
    if shape.dim == 3:
        assert Polyhedron(shape.outline(0.05)).distance(points)[0] == pytest.approx(
            distance, abs=2e-3
        )


@pytest.mark.parametrize(
    ("obstacles", "length", "floor"),
    [
        ([SILL, {"block": [[0.5, 0.0], [0.7, 0.1]]}], 0.6, 0.6),
        ([SILL, {"block": [[0.3, 0.0], [0.4, 0.2]]}], 0.6, 0.8),
        ([SILL, SILL], 0.4, 0.8),
        ([{"block": [[-1, -1], [0.213, 0.117]]}], 0.33, 0.787),
        ([{"sphere": {"centre": [0.5, 0.0], "diameter": 0.2}}] * 2, 0.1 * np.pi, 0.8),
    ],
)
def test_only_what_the_fluid_can_touch_is_a_wall(obstacles, length, floor):
    walls = Walls(arrangement_of(case_with(*obstacles)), 0.013)
    for name, expected in (("obstacle", length), ("bottom", floor)):
        assert np.linalg.norm(walls.named([name]).areas, axis=1).sum() == pytest.approx(
            expected, rel=1e-3
        )
    whole = walls.of_solids.areas.sum(axis=0) + walls.patches(CONTAINER).areas.sum(axis=0)
    assert whole == pytest.approx([0, 0], abs=3e-4)


def test_a_seam_and_a_footing_lie_deep_within_the_solid():
    walls = Walls(arrangement_of(case_with(SILL, {"block": [[0.5, 0.0], [0.7, 0.1]]})), 0.01)
    found = walls.nearest(np.array([[0.5, 0.06], [0.33, 0.0], [0.5, 0.13]]), 0.08)
    assert found.distance == pytest.approx([-0.04, -0.03, 0.03])
    assert found.normal == pytest.approx(np.array([[0, 1], [-1, 0], [0, 1]]))


def test_a_solid_turns_about_a_pivot_that_its_displacement_carries():
    motion = {"rotation": "pi/2*t", "about": [0.3, 0.0, 0.0], "axis": [0, -2, 0]}
    block = {"block": [[0.3, 0.1, 0.0], [0.5, 0.2, 0.1]], "displacement": ["0.1*t", 0, 0]}
    (solid,) = arrangement_of(case_with(block | motion, **DEEP)).solids
    assert solid.at(1.0).bounds == pytest.approx(np.array([[0.3, 0.1, 0], [0.4, 0.2, 0.2]]))
    velocity = solid.motion.velocity(np.array([[0.4, 0.1, 0.2]]), 1.0, (0.999, 1.001))
    assert velocity[0] == pytest.approx([0.1 - 0.1 * np.pi, 0, 0], abs=1e-5)


@pytest.mark.parametrize(
    ("text", "given", "moved"),
    [
        ("time (ms),y (mm)\n0,0\n500,20\n600,20\n", "lift.csv", [0, 0.02]),
        ("t;x;y\n0;0;0\n0,5;0,01;0,02\n", "lift.csv", [0.01, 0.02]),
        ("0.0 0.0\n0.5 0.02\n", ["0.1*t", "lift.csv"], [0.055, 0.02]),
    ],
)
def test_a_history_is_read_in_its_units_and_never_overshoots(tmp_path, text, given, moved):
    (tmp_path / "lift.csv").write_text(text)
    case = case_with(SILL | {"displacement": given}, folder=tmp_path)
    (solid,), before = arrangement_of(case).solids, fingerprint(case)
    assert solid.pose(0.55).shift == pytest.approx(moved)
    (tmp_path / "lift.csv").write_text(text + "\n")
    assert fingerprint(case) != before


def test_a_history_of_degrees_turns_a_solid(tmp_path):
    (tmp_path / "flap.csv").write_text("time (s),angle (deg)\n0,0\n1,90\n")
    (solid,) = arrangement_of(case_with(SILL | {"rotation": "flap.csv"}, folder=tmp_path)).solids
    assert solid.pose(1.0).turn == pytest.approx(np.array([[0, -1], [1, 0]]))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t,y\n0,0\n1,0.1\n1,0.2\n", "line 4: its time is not after"),
        ("t,a\n0,0\n1,0.1\n", "needs 2 column"),
        ("t,y (kPa)\n0,0\n1,0.1\n", "is no length"),
        ("t,y\n0,0\n1,oops\n2,0.1\n", "line 3"),
    ],
)
def test_a_bad_history_is_refused(tmp_path, text, words):
    (tmp_path / "lift.csv").write_text(text)
    with pytest.raises(cases.InputError, match=rf"obstacle\[0\].displacement: lift.csv: .*{words}"):
        case_with(SILL | {"displacement": "lift.csv"}, folder=tmp_path)


THIN_FIN = [
    [0.2, 0],
    [0.6, 0],
    [0.6, 0.1],
    [0.41, 0.1],
    [0.41, 0.25],
    [0.4, 0.25],
    [0.4, 0.1],
    [0.2, 0.1],
]


@pytest.mark.parametrize(
    ("obstacle", "changes", "words"),
    [
        ({}, {}, "has no shape"),
        (SILL | {"polygon": THIN_FIN}, {}, "block and obstacle.0..polygon are both given"),
        (SILL | {"scale": 0.001}, {}, "applies only to a file"),
        ({"sphere": {"centre": [0.5, 0.2]}}, {}, "radius is missing"),
        ({"sphere": {"centre": [0.5, 0.2, 0.1], "radius": 0.1}}, {}, "needs 2 component"),
        ({"sphere": {"center": [0.5, 0.2], "radius": 0.1}}, {}, "Did you mean .*centre"),
        (
            {"cylinder": {"start": [0.5, 0.2], "end": [0.5, 0.2], "radius": 0.1}},
            {},
            "give a sphere",
        ),
        (
            {"polygon": [[0, 0], [0.4, 0.4], [0.4, 0], [0, 0.4]]},
            {},
            r"crosses itself at \(0.2, 0.2\)",
        ),
        ({"polygon": [[0, 0], [0.2, 0.2], [0.4, 0.4]]}, {}, "no area"),
        ({"block": [[1.2, 0], [1.4, 0.2]]}, {}, r"outside the tank. It spans \(1.2, 0\).*Move it"),
        ({"block": [[300, 0], [500, 100]]}, {}, "outside the tank"),
        ({"sphere": {"centre": [0.5, 0.2], "radius": 100}}, {}, "fills the tank"),
        ({"polygon": THIN_FIN}, {}, r"0.01 m thick at \(0.4.*0.005 or less"),
        ({"polygon": THIN_FIN}, {"method.name": "cip"}, "too thin for the cells"),
        (
            {"block": [[0.4, 0.008], [0.46, 0.5]]},
            {"method.name": "cip"},
            "slot of 0.008 m.*0.008 or less",
        ),
        (SILL | {"displacement": "0.1*t"}, {}, "must be a list of 2 formulas"),
        (SILL | {"displacement": ["x*t", 0]}, {}, "unknown name 'x'"),
        (SILL | {"displacement": ["sqrt(0.5 - t)", 0]}, {}, "not a finite number"),
        (
            SILL | {"displacement": ["t", 0]},
            {"method.name": "ale"},
            'moves. Set method.name = "sph" or "cip"',
        ),
        (SILL | {"about": [0, 0]}, {}, "only with a rotation"),
        (
            {"sphere": {"centre": [0.5, 0.2, 0.1], "radius": 0.1}, "rotation": "t"},
            DEEP,
            "needs an axis",
        ),
        (SILL, {"boundary.obstacle.type": "outflow"}, "a solid is a wall"),
        (
            SILL,
            {"domain": {"shape": "around-cylinder", "radius": 0.1}},
            "obstacle needs domain.shape",
        ),
        (
            SILL,
            {"wall": {"thickness": 0.01, "young": 2e11, "density": 7800}},
            "cannot have an obstacle",
        ),
        (
            SILL,
            {"probe": [{"name": "p", "kind": "pressure", "at": [0.7, 0.2], "diameter": 0.01}]},
            "give the normal",
        ),
    ],
)
def test_refusals(obstacle, changes, words):
    with pytest.raises(cases.InputError, match=words):
        case_with(obstacle, **changes)


@pytest.mark.parametrize(
    ("obstacle", "changes", "words"),
    [
        ({"sphere": {"centre": [0.5, 0.1], "radius": 0.1}}, {}, None),
        ({"polygon": [[0.1, 0], [1, 0], [1, 0.02]]}, {}, None),
        ({"block": [[0.2, 0], [0.8, 0.013]]}, {}, None),
        ({"block": [[0.99, 0.1], [3, 0.5]]}, {}, None),
        ({"block": [[0.4, 0.45], [0.6, 0.595]]}, {}, "slot of 0.005 m"),
        (
            SILL,
            {"probe": [{"name": "p", "kind": "pressure", "at": [0.4, 0.05]}]},
            "lies within obstacle[0]",
        ),
        ({"block": [[0.4, 0.1], [0.5, 0.6]]}, {"method.name": "cip"}, "the air cannot pass"),
    ],
)
def test_warnings(obstacle, changes, words):
    notes = case_warnings(case_with(obstacle, **changes))
    assert [words in note for note in notes] == [True] * bool(words)


def test_a_jump_in_a_motion_ends_the_run():
    arrangement = arrangement_of(case_with(SILL | {"displacement": [0, "where(t > 0.5, 0.2, 0)"]}))
    assert 1e-4 < arrangement.longest_step(0.499, 0.1, 0.01) <= 1e-3
    with pytest.raises(RuntimeError, match="jumps"):
        arrangement.longest_step(0.5, 0.1, 0.01)


BAR = {"polygon": [[0.2, 0], [0.45, 0.15], [0.6, 0.15], [0.9, 0]]}


@pytest.mark.parametrize(
    ("obstacles", "is_bed"),
    [
        ([BAR], True),
        ([BAR, {"polygon": [[0.5, -0.1], [1.5, -0.1], [1.5, 0.3]]}], True),
        ([SILL], False),
        ([BAR | {"displacement": [0, 0.05]}], False),
        ([{"polygon": [[0.2, 0], [1, 0], [1, 0.4]]}], False),
    ],
)
def test_a_gentle_bed_under_water_is_one_patch(obstacles, is_bed):
    assert is_unstructured(case_with(*obstacles, method__name="ale")) != is_bed
