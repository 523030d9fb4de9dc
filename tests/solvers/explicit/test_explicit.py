from mpi4py import MPI

import dolfinx
import numpy as np
import pytest
from helpers import assert_passed
from sample_files import write_box

from minamo import cases, runs
from minamo.meshes import read_gmsh
from minamo.solvers.explicit.terms import terms_of
from minamo.solvers.fem.jit import compile_form
from minamo.verification.cavity import cavity_error
from minamo.verification.problems import explicit_transport, explicit_waves
from minamo.verification.vortex import PRESSURE, vortex_decay

SOUNDING = {
    "method": {"name": "explicit"},
    "liquid": {"density": 2.0, "viscosity": 0.1, "bulk_modulus": 50.0},
    "time": {"end": 1.0},
}


def test_rotating_gaussian(bench):
    assert_passed(explicit_transport.rotating_hill(bench, [96, 192]))


@pytest.mark.parametrize("peclet", [0.1, 100])
def test_boundary_layer(bench, peclet):
    assert_passed(explicit_transport.boundary_layer(bench, peclet))


@pytest.mark.parametrize("size", [[1.0, 0.125], [1.0, 0.125, 0.125]])
def test_standing_sound(bench, size):
    assert_passed(explicit_waves.standing_sound(bench, size, 1 / 16))


def test_taylor_green(bench):
    assert_passed(explicit_waves.vortex(bench, 1 / 32))


def test_the_printed_acoustic_term_damps_shear(bench):
    method = {"name": "explicit", "resolution": 1 / 32, "explicit": {"acoustic_term": "laplacian"}}
    assert vortex_decay(bench, {"method": method, "initial.pressure": PRESSURE}, 3).value > 1.0


def test_cavity(bench):
    assert_passed(
        cavity_error(bench, 100, {"method": {"name": "explicit", "resolution": 1 / 48}}, 0.03)
    )


@pytest.mark.parametrize(("dim", "recombine", "xi"), [(2, False, "coth"), (3, True, 0.7)])
def test_a_step_sums_the_terms_as_dolfinx_does(tmp_path, dim, recombine, xi):
    domain = read_gmsh(MPI.COMM_WORLD, write_box(tmp_path / "box.msh", dim, recombine))
    random = np.random.default_rng(0)
    points = domain.mesh.geometry.x
    points[:, :dim] += 0.05 * random.random((len(points), dim))
    changes = {"method.explicit.xi": xi, "domain": {"shape": "mesh"}}
    solver = cases.build_solver(cases.from_dict(SOUNDING, ".", changes), mesh=domain)
    state = solver.state()
    state.rows["field"] = random.standard_normal(state.rows["field"].shape)
    solver.restore(state)
    form, sums = solver.equations.form, solver.equations.sums(0.01)
    whole = compile_form(sum(term(form) for term in terms_of(form).values()), MPI.COMM_WORLD)
    assert sums.ravel() == pytest.approx(dolfinx.fem.assemble_vector(whole).array, abs=1e-11)


@pytest.mark.parametrize("xi", ["courant", "coth", 0.4])
@pytest.mark.parametrize("diffusivity", [0.0, 0.05])
@pytest.mark.slow
def test_the_limit_is_stable_and_not_timid(bench, xi, diffusivity):
    changes = {
        "method": {"name": "explicit", "resolution": 0.1, "explicit": {"xi": xi, "safety": 1.0}},
        "scalar": {"velocity": [1.0, 0.6], "diffusivity": diffusivity},
        "initial.scalar": "sin(1000*x*y + 77*x)",
        "time.end": 100.0,
    }
    solver = cases.build_solver(bench.case("rotating_hill", changes))
    step = solver.suggest_step()
    for _ in range(500):
        solver.advance(step)
    assert np.abs(solver.snapshots()["fluid"].fields["scalar"]).max() < 1
    assert step > 0.3 / (1.2 / 0.1 + 2 * diffusivity / 0.1**2)


def test_an_unstable_step_is_refused_with_the_limit(bench):
    with pytest.raises(cases.InputError, match=r"unstable.*the limit is 0\.0\d+ s"):
        bench.run("hill", "rotating_hill", {"time.step": 0.1})
    assert not (bench.folder / "hill").exists()
    with pytest.raises(cases.InputError, match="unstable at any step"):
        bench.run("hill", "rotating_hill", {"method.explicit.xi": 0})


@pytest.mark.slow
def test_sources_and_a_velocity_that_varies(bench):
    changes = {
        "method.resolution": 1 / 96,
        "scalar": {"velocity": ["-0.4*t", 0], "source": "2*t*exp(-((x-0.6)^2 + (y-0.8)^2)/0.001)"},
        "probe.1.at": [0.45, 0.5],
        "output.series_every": 0.5,
    }
    series = bench.run("fed", "rotating_hill", changes).series
    assert series["mass"][-1] - series["mass"][0] == pytest.approx(np.pi * 0.001, rel=1e-3)
    assert series["start"][-1] == pytest.approx(1.0, abs=0.01)


def test_a_channel_lets_the_sound_out_and_feels_the_wall_shear(bench):
    from test_ale import CHANNEL

    series = bench.run(
        "channel", CHANNEL, {"method": {"name": "explicit", "resolution": 1 / 16}}
    ).series
    assert series["p"][0] == pytest.approx(1.8, rel=0.03)
    assert (series["floor_x"][0], series["floor_y"][0]) == pytest.approx((1.2, -2.4), rel=0.03)


def test_a_free_surface_is_sent_to_another_method(bench):
    with pytest.raises(
        cases.InputError, match=r'explicit cannot run a case with a free surface.*"ale"'
    ):
        bench.case("sloshing", {"method.name": "explicit"})


def test_a_flow_that_outruns_its_sound_fails(bench):
    changes = {"method": {"name": "explicit", "resolution": 0.25}, "liquid.bulk_modulus": 4.0}
    changes |= {"forcing.body_force": ["500*(0.5 - y)", "500*(x - 0.5)"], "time": {"end": 5.0}}
    with pytest.raises(runs.RunFailure, match="speed of sound"):
        bench.run("spun", "cavity", changes)


@pytest.mark.mpi
@pytest.mark.parametrize(
    ("demo", "changes"),
    [
        ("vortex_street", {"method.name": "explicit", "method.resolution": 0.1, "time.end": 0.01}),
        ("cavity", {"method": {"name": "explicit", "resolution": 0.1}, "time": {"end": 0.2}}),
        ("rotating_hill", {"method.resolution": 1 / 32, "time.end": 0.1}),
    ],
)
@pytest.mark.slow
def test_ranks_agree_to_round_off(bench, demo, changes):
    assert bench.rank_difference(demo, changes | {"output.series_every": 0.002}) < 1e-11
