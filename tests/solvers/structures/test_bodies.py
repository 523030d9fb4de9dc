"""Rigid bodies in a liquid, by each method."""

import numpy as np
import pytest
from helpers import assert_passed
from sample_bodies import BOX, BRICK, DEEP, tank

from minamo import cases, runs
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
