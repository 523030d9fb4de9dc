import tomllib

import numpy as np
import pytest
from helpers import DEMOS, assert_passed
from scipy.spatial.transform import Rotation

from minamo import cases, runs
from minamo.particles.tank import Tank
from minamo.solvers.beam import Beam, Section
from minamo.solvers.sph.clearance import clear_of
from minamo.solvers.structures.beam import quaternions
from minamo.solvers.structures.beam.wetted import WettedBeam
from minamo.verification.cantilevers import cantilever, tip_load
from minamo.verification.plate import plate_checks
from minamo.verification.problems import (
    beam_dynamics,
    beam_frames,
    beam_statics,
    fsi_coupling,
    fsi_drops,
)

ROD = Section.circle(0.06, 7800.0, 2e11, 0.3)


@pytest.mark.parametrize("problem", [beam_statics, beam_dynamics, beam_frames])
@pytest.mark.slow
def test_the_beam_alone(bench, problem):
    assert_passed(problem.verify(bench))


def test_moment_and_stress_at_the_root():
    beam = cantilever(10)
    beam.settle(beam.line_load([0, 0.01]))
    assert beam.resultants()[0, 5] == pytest.approx(0.01 / 2, rel=1e-4)
    assert beam.peak_stress()[0] == pytest.approx(0.005 / (0.02 * 0.005**2 / 6), rel=1e-3)


def test_pinned_ends_and_torsion():
    beam = Beam(np.linspace([0, 0], [6, 0], 41), ROD, pinned=["start", "end"])
    beam.settle(beam.line_load([0, 0.1]))
    assert beam.motion.displacement[20, 1] == pytest.approx(
        0.5 * 6**4 / 384 / ROD.stiffness[5], rel=5e-3
    )
    rod = Beam(np.linspace([0, 0, 0], [0, 0, 2], 11), ROD, clamped=["start"])
    before = rod.motion.orientation
    rod.settle(tip_load(rod, 5, 0.1 * ROD.stiffness[3]))
    assert quaternions.rotation_between(before, rod.motion.orientation)[-1] == pytest.approx(
        [0, 0, 0.2], abs=1e-5
    )


@pytest.mark.parametrize("section", [ROD, Section.rectangle(0.04, 0.07, 7800.0, 2e11, 0.3)])
def test_a_bent_beam_takes_the_liquids_force_and_moment_whole(section):
    beam = Beam(np.linspace([0, 0, 0], [0.3, 0.5, 1], 8), section, clamped=["start"])
    beam.settle(tip_load(beam, 0, section.stiffness[5]))
    wetted, nodes = WettedBeam("beam", beam, 0.02), beam.nodes + beam.motion.displacement
    filling = wetted.filling
    assert wetted.face_areas.sum(axis=0) == pytest.approx(np.zeros(3), abs=1e-5)
    assert filling.volumes.sum() == pytest.approx(section.area * beam.lengths.sum())
    arms = filling.faces.arms(beam.motion.orientation)
    forces = np.random.default_rng(0).normal(size=arms.shape)
    loads = filling.faces.nodal_loads(forces, arms)
    assert loads[:, :3].sum(axis=0) == pytest.approx(forces.sum(axis=0), abs=1e-11)
    moment = np.cross(filling.faces.between_nodes(nodes) + arms, forces).sum(axis=0)
    assert (np.cross(nodes, loads[:, :3]) + loads[:, 3:]).sum(axis=0) == pytest.approx(
        moment, abs=1e-11
    )


def test_the_plate_settles_and_holds_its_water(bench):
    assert_passed(plate_checks(bench, 0.025, 0.001, 0.16))


def test_a_drops_impact_is_a_load(bench):
    assert_passed(fsi_drops.verify(bench))


def test_a_strain_beyond_the_curve_is_warned_of(bench):
    changes = {"beam.young": None, "beam.stress_strain": [[1e-5, 120.0]], "time.end": 0.004}
    summary = bench.run("gate", "elastic_gate", changes | {"method.resolution": 0.0025}).summary
    assert "strained beyond its stress_strain" in "".join(summary["warnings"])


def test_the_three_schemes(bench):
    assert_passed(fsi_coupling.schemes(bench, 0.025, 0.015))


def test_buoyancy(bench):
    assert_passed(fsi_coupling.buoyancy(bench, 0.1))


def test_a_coupling_that_does_not_converge_ends_the_run(bench):
    with pytest.raises(runs.RunFailure, match="coupling did not converge"):
        bench.run("plate", "plate", {"method.coupling.max_iterations": 2})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"beam.end": [0.1025, 0.077]}, r"beam 'gate' is too thin.*0\.001 or less"),
        ({"beam.young": None}, "young is missing"),
        ({"beam.stress_strain": [[0.1, -1e6]]}, "must pass through zero"),
        ({"beam.young": None, "beam.stress_strain": [[0.1, 1e6], [0.2, 9e5]]}, "must both rise"),
        ({"beam.joined": ["end"]}, "touches no other beam"),
        ({"beam.through": [[0.1025, 0.0]]}, "repeats a point"),
        ({"beam.through": [[0.4, 0.04]]}, "out of the tank|too tightly"),
        ({"beam.clamped": [], "beam.settled": True}, "not held"),
        ({"beam.diameter": 0.01}, "only in 3D"),
        ({"beam.end": [0.1025, -1.0]}, "within the tank"),
        ({"beam.pinned": ["start"]}, "both clamped and pinned"),
        ({"probe.0.at": [0.3, 0.1]}, "lies on no beam"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(cases.InputError, match=message):
        cases.build_solver(cases.load(DEMOS / "elastic_gate.toml", changes))


@pytest.mark.parametrize("section", [ROD, Section.rectangle(0.04, 0.07, 7800.0, 2e11, 0.3)])
def test_particles_are_moved_out_of_a_beam_but_not_into_the_floor(section):
    beam = Beam(np.linspace([0.5, 0.5, 0], [0.5, 0.5, 0.3], 8), section, clamped=["start"])
    pile, tank = WettedBeam("pile", beam, 0.02).shape, Tank(np.array([[0.0] * 3, [1.0] * 3]))
    points = np.random.default_rng(0).uniform([0.44, 0.44, 0], [0.56, 0.56, 0.35], (3000, 3))
    cleared, was_close = clear_of(pile, points, tank, 0.005), pile.distance(points)[0] < 0.005
    assert was_close.sum() > 500 and tank.has_room_at(cleared.points).all()
    assert pile.gaps(cleared.points)[0].max(axis=0) == pytest.approx(0.005)
    assert set(np.flatnonzero(was_close)) <= set(cleared.numbers)
    assert pile.distance(points[cleared.numbers])[0].max() < 0.005 * np.sqrt(3)


@pytest.mark.slow
def test_a_splash_does_not_enter_a_beam(bench):
    wall = {"start": [1.0, 0.0], "end": [1.0, 0.4], "thickness": 0.08, "clamped": ["start"]}
    changes = {
        "method.resolution": 0.02,
        "beam": [wall | {"density": 7800.0, "young": 2e11}],
        "time.end": 0.6,
        "output": {"fields_every": 0.02},
    }
    folder = bench.run("splash", "dam_break", changes).folder
    points = np.vstack([runs.read_fields(folder, index)["fluid"].points for index in range(31)])
    gaps = np.abs(points[points[:, 1] < 0.4, 0] - 1.0) - 0.04
    assert 0 < gaps.min() < 0.01


def test_a_modulus_and_a_curve_together_are_refused():
    tables = tomllib.loads((DEMOS / "elastic_gate.toml").read_text("utf-8"))
    tables["beam"][0]["stress_strain"] = [[0.1, 1.2e6]]
    with pytest.raises(cases.InputError, match=r"young and .*stress_strain are both given"):
        cases.from_dict(tables)


def test_the_quaternion_kernels_agree_with_scipy():
    before, turns = Rotation.random(9, random_state=0), Rotation.random(9, random_state=1)
    first = before.as_quat(scalar_first=True)
    after = quaternions.turned(first, turns.as_rotvec())
    assert quaternions.matrices(3 * after) == pytest.approx((turns * before).as_matrix())
    assert quaternions.rotation_between(first, after) == pytest.approx(turns.as_rotvec())
