"""Several kinds of structure in one case, and beams that bodies carry."""

import numpy as np
import pytest
from helpers import assert_passed, pool

from minamo import cases, runs
from minamo.cases.building.beams import beam_facts
from minamo.cases.building.flotation import body_facts
from minamo.cases.reading.files import as_dict
from minamo.verification.problems import fsi_mast

IMMERSED = ["cip", "sph"]
BOX = {"name": "box", "block": [[0.12, 0.24], [0.52, 0.4]], "mass": 26.0}
BEAM = {"clamped": ["start"], "thickness": 0.08, "density": 500.0, "young": 1e6, "elements": 4}
MAST = BEAM | {"name": "mast", "start": [0.32, 0.4], "end": [0.32, 0.55]}
BAFFLE = BEAM | {"name": "baffle", "start": [0.8, 0], "end": [0.8, 0.2], "density": 1000.0}
SUPPORT = {"mass": 200.0, "free": ["x"]}


def moved(*names):
    return [{"name": f"{name}_moved", "kind": "displacement", "on": name} for name in names]


def series_of(case, out):
    return runs.run(case, out, report=False, overwrite=True).series


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.slow
def test_a_tumbling_body_with_a_mast_keeps_its_momentum(dim):
    """Far above a little water, without gravity. The mast is soft, and as heavy as the body."""

    def point(x, z):
        return [x, 0.8, z] if dim == 3 else [x, z]

    corners = [[0.7, 0.7, 0.9], [0.9, 0.9, 1.1]] if dim == 3 else [[0.7, 0.9], [0.9, 1.1]]
    spin = [1.0, 3.0, 2.0] if dim == 3 else [3.0]
    mast = MAST | {"start": point(0.85, 1.1), "end": point(0.85, 1.4), "thickness": 0.2}
    mast |= {"young": 2e4, "density": 300.0}
    tables = {
        "method": {"name": "sph", "resolution": 0.1, "coupling": {"tolerance": 1e-8}},
        "domain": {"size": [1.6, 1.6, 2.0][-dim:]},
        "liquid": {"block": [[0] * dim, [0.3] * dim]},
        "forcing": {"gravity": 0.0},
        "body": [{"name": "box", "block": corners, "density": 450.0, "angular_velocity": spin}],
        "beam": [mast],
        "time": {"end": 1.0},
    }

    def momentum(beams, bodies):
        (body,), (d,), (v,), motion = bodies.bodies, *bodies.motion[:2], beams.beams.motion
        own = body.mass_matrix(d) @ v
        force, moment, pivot = np.zeros((3, 3))
        force[:dim], moment[6 - 2 * dim :], pivot[:dim] = own[:dim], own[dim:], body.pivot(d)
        nodal = (beams.beams.members[0].mass(motion.orientation) @ motion.velocity.ravel()).reshape(
            -1, 6
        )
        places = beams.beams.nodes + motion.displacement
        turning = (np.cross(places, nodal[:, :3]) + nodal[:, 3:]).sum(axis=0)
        return np.r_[force + nodal[:, :3].sum(axis=0), moment + np.cross(pivot, force) + turning]

    errors = []
    for steps in (40, 80):
        solver = cases.build_solver(cases.from_dict(tables))
        groups = [member.group for member in solver._structures.members]
        solver.start(0.2 / steps)
        first = momentum(*groups)
        for _ in range(steps):
            solver.advance(0.2 / steps)
        errors.append(np.abs(momentum(*groups) - first).max() / np.abs(first).max())
    assert errors[1] < 1e-4 and errors[0] / errors[1] > 3
    assert np.abs(groups[0].beams.members[0].strains()).max() > 1e-3


@pytest.mark.parametrize("method", IMMERSED)
def test_a_body_floats_as_deep_as_its_mast_and_its_keel_say(tmp_path, method):
    """The keel hides part of the hull. With the pressure there too, the box would rise 11 mm."""
    keel = BEAM | {"name": "keel", "start": [0.32, 0.24], "end": [0.32, 0.08], "density": 1000.0}
    case = pool(method, body=[BOX], beam=[MAST, keel | {"young": 1e8}], probe=moved("box", "mast"))
    series = series_of(case, tmp_path)
    assert np.abs([series["box_moved_y"], series["mast_moved_y"]]).max() < 5e-4
    assert "fixed to the body 'box'" in beam_facts(case)["beam 'mast'"]
    assert "draught 0.24 m" in body_facts(case, 2)["body 'box'"]


@pytest.mark.parametrize("method", IMMERSED)
def test_a_stiff_mast_moves_with_its_body_as_one_shape_would(tmp_path, method):
    outline = [[0.12, 0.24], [0.52, 0.24], [0.52, 0.4], [0.36, 0.4], [0.36, 0.55], [0.28, 0.55]]
    whole = {"name": "box", "polygon": [*outline, [0.28, 0.4], [0.12, 0.4]], "density": 421.05}
    probe, turn = [{"name": "roll", "kind": "rotation", "on": "box"}], {"moment": ["2*sin(12*t)"]}
    parts = {
        "body": [BOX | turn | {"mass": 26.947}],
        "beam": [MAST | {"density": 421.05, "young": 1e9}],
    }
    one, two = (
        series_of(pool(method, probe=probe, time={"end": 0.3, "step": 0.01}, **own), tmp_path)[
            "roll"
        ]
        for own in ({"body": [whole | turn]}, parts)
    )
    assert np.abs(two - one).max() < 0.02 * np.abs(one).max()


@pytest.mark.parametrize("method", IMMERSED)
def test_a_free_support_under_a_body_and_beams_obeys_newton(bench, method):
    """A force on the support is all that acts along x, so it is the whole's gain of momentum."""
    things = {"body": [BOX], "beam": [MAST | {"young": 1e8}, BAFFLE | {"young": 1e8}]}
    support = SUPPORT | {"force": ["400*sin(10*t)", 0]}
    probe = [*moved("box", "baffle"), {"name": "tip", "kind": "displacement", "at": [0.32, 0.475]}]
    tables = as_dict(pool(method, support=support, probe=probe, **things))
    result = bench.run("whole", tables)
    series, time = result.series, result.series["time"]
    liquid = np.genfromtxt(result.folder / "balance.csv", delimiter=",", names=True)
    whole = 200 + 1000 * series["volume"][0] + 26 + 6 + 16
    travel = (
        whole * series["support_displacement_x"] + 26 * series["box_moved_x"] + 6 * series["tip_x"]
    )
    travel = travel[-1] + np.trapezoid(liquid["momentum_stored_x"], time)
    assert travel == pytest.approx(40 * (0.2 - np.sin(2.0) / 10), rel=0.01)
    assert bench.resume_difference(tables, 0.1) < 1e-3


@pytest.mark.mpi
@pytest.mark.slow
@pytest.mark.parametrize("method", IMMERSED)
def test_the_whole_set_is_the_same_on_any_ranks(bench, method):
    support = SUPPORT | {"stiffness": 2e4, "displacement": [0.01, 0]}
    case = pool(
        method, support=support, body=[BOX], beam=[MAST, BAFFLE], probe=moved("box", "mast")
    )
    assert bench.rank_difference(as_dict(case), {"time.end": 0.1}) < 2e-3


@pytest.mark.slow
def test_a_floating_box_with_a_mast_has_its_linear_modes(bench):
    assert_passed(fsi_mast.checks(bench, "cip", {"method.resolution": 0.02, "time.end": 2.6}, 3))


@pytest.mark.parametrize(
    ("method", "tables", "words"),
    [
        ("cip", {"beam": [MAST | {"end": [0.32, 0.6], "clamped": ["start", "end"]}]}, "would tie"),
        ("sph", {"beam": [BAFFLE | {"start": [0.3, 0], "end": [0.3, 0.5]}]}, "overlaps the beam"),
        ("ale", {"beam": [MAST]}, 'Set method.name = "sph" or "cip"'),
        ("ale", {"support": SUPPORT}, r'a \[support\] and a body.*"sph" or "cip"'),
        ("cip", {"beam": [MAST], "probe": moved("sail")}, "no structure 'sail'"),
        (
            "cip",
            {"beam": [MAST], "probe": [{"name": "r", "kind": "rotation", "on": "mast"}]},
            "no body",
        ),
    ],
)
def test_what_cannot_be_combined_is_refused(method, tables, words):
    with pytest.raises(cases.InputError, match=words):
        cases.build_solver(pool(method, body=[BOX], **tables))


def test_a_body_that_runs_into_a_beam_ends_the_run(tmp_path):
    post = BAFFLE | {"start": [0.6, 0.6], "end": [0.6, 0.35], "young": 1e8}
    case = pool("sph", body=[BOX | {"velocity": [1.0, 0]}], beam=[post], time={"end": 0.3})
    with pytest.raises(runs.RunFailure, match="'box' overlaps the beam 'baffle', and contact"):
        runs.run(case, tmp_path, report=False)


RING = {
    "method": {"name": "cip", "resolution": 0.1},
    "domain": {"shape": "around-cylinder", "radius": 0.5, "outer_radius": 2.0},
    "liquid": {"viscosity": 0.0},
    "time": {"end": 0.3, "step": 0.01},
    "probe": moved("rod"),
    "output": {"series_every": 0.0},
}
DISPLACED = 1000 * np.pi * 0.25
ADDED = DISPLACED * (4 + 0.25) / (4 - 0.25)


def test_the_o_grids_cylinder_takes_a_force_and_a_mooring(tmp_path):
    line = {"name": "line", "anchor": [-1.5, 0], "at": [0, 0], "stiffness": 1e5}
    tables = RING | {
        "body": [{"name": "rod", "mass": 500.0, "force": [1000, 0], "mooring": [line]}]
    }
    tables["probe"] = [*tables["probe"], {"name": "pull", "kind": "tension", "on": "line"}]
    series = series_of(cases.from_dict(tables), tmp_path)
    exact = 0.01 * (1 - np.cos(np.sqrt(1e5 / (500 + ADDED)) * series["time"]))
    assert series["rod_moved_x"] == pytest.approx(exact, abs=2e-4)
    assert series["pull"] == pytest.approx(1e5 * series["rod_moved_x"], abs=1e-3)


def test_the_o_grid_stands_on_a_support(tmp_path):
    """A free cylinder in a full, round tank lags or leads it by the potential theory of the two."""
    tables = RING | {
        "body": [{"name": "rod", "mass": 300.0}],
        "support": SUPPORT | {"force": [1e3, 0]},
    }
    series = series_of(cases.from_dict(tables), tmp_path)
    lead = (DISPLACED - 300) / (300 + ADDED)
    gain = 1e3 / (200 + 15 * DISPLACED + 300 - (DISPLACED - 300) * lead)
    found = series["support_displacement_x"][-1], series["rod_moved_x"][-1]
    assert found == pytest.approx(gain * 0.045 * np.array([1, lead]), rel=0.01)


def test_the_o_grid_turns(tmp_path):
    """An ideal liquid stays at rest while a tank turns about its own axis."""
    turn = {"degrees": 5.0, "omega": 4.0, "phase": np.pi / 2, "about": [0, 0]}
    probe = [{"name": "u", "kind": "velocity", "at": [1.0, 0]}]
    series = series_of(
        cases.from_dict(RING | {"forcing": {"turn": [turn]}, "probe": probe}), tmp_path
    )
    assert series["u_y"] == pytest.approx(np.radians(20) * np.sin(4 * series["time"]), abs=4e-3)
