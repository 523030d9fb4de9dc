import numpy as np
import pytest
from helpers import DEMOS, assert_passed

from minamo import cases, runs
from minamo.solvers.cip import advect
from minamo.solvers.cip.grid.metrics import Metrics
from minamo.solvers.cip.phases import heaviside, two_phases
from minamo.solvers.cip.ring.cylinder import first_crossing
from minamo.verification.bench import series_difference
from minamo.verification.dam_break import column_case, front_checks
from minamo.verification.problems import (
    cip_advection,
    cip_balance,
    cip_bow_wave,
    cip_ranks,
    cip_skin,
)
from minamo.verification.signals import frequency
from minamo.verification.tanks import resonant_error
from minamo.verification.vortex import vortex_decay


def test_order_and_zalesaks_disc(bench):
    assert_passed(cip_advection.verify(bench))


def test_cip_carries_any_cubic_exactly_in_3d():
    random, x = np.random.default_rng(0), np.indices((6, 6, 6)) * 1.0
    ways, speed = random.normal(size=(4, 3)), np.array([0.3, -0.2, 0.4]).reshape(3, 1, 1, 1)

    def cubic(points):
        along = np.tensordot(ways, points, 1)
        return (along**3).sum(axis=0), np.tensordot(ways.T, 3 * along**2, 1)

    for computed, exact in zip(
        advect(*cubic(x), speed + 0 * x, 1.0), cubic(x - speed), strict=True
    ):
        assert computed[..., 1:-1, 1:-1, 1:-1] == pytest.approx(
            exact[..., 1:-1, 1:-1, 1:-1], abs=1e-9
        )


@pytest.mark.parametrize("gas", [1.2, 400.0])
def test_the_layer_between_the_densities_holds_the_mass_of_a_sharp_surface(gas):
    phases, levels = two_phases(1000.0, gas, (1e-3, 1.8e-5), 0.01), np.linspace(-0.03, 0.03, 6001)
    values = [heaviside(level, phases) for level in levels]
    assert (values[0], values[-1]) == (-0.5, 0.5)
    assert np.trapezoid(values, levels) == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("dim", [2, 3])
def test_a_skewed_face_is_split_exactly(dim):
    edges = np.eye(dim) + 0.3 * np.random.default_rng(0).random((dim, dim))
    metrics = Metrics(np.tensordot(edges, np.indices([4] * dim), 1), is_skewed=True)
    assert metrics.volume == pytest.approx(np.linalg.det(edges))
    for axis in range(dim):
        parts = [metrics.along[axis, -1], *metrics.skew[axis, :, -1]]
        assert np.roll(edges, -axis, axis=1) @ parts == pytest.approx(metrics.areas[axis, :, -1])


def test_a_uniform_stream_and_still_water(bench):
    assert_passed(
        [
            cip_balance.uniform_stream(bench, 0.15),
            cip_balance.deforming_grid(),
            *cip_balance.still_water(bench, 0.1, 1.0),
        ]
    )


def test_taylor_green_decay(bench):
    assert_passed(vortex_decay(bench, {"method.name": "cip", "method.resolution": 0.04}, 3))


@pytest.mark.slow
def test_sloshing_and_a_dam_break(bench):
    changes = {"method.name": "cip", "method.resolution": 0.0167, "time.end": 4.0}
    assert_passed(resonant_error(bench, "", bench.run("tank", "sloshing", changes), 3))
    column = bench.run("column", column_case("cip", 12), {"time.end": 0.8})
    assert_passed(front_checks(bench, "", column, known=17.9))
    drift, spread, corrected = (
        column.summary[f"volume_{name}"] for name in ("drift", "spread", "corrected")
    )
    assert drift < 5e-3 < spread < corrected
    assert "corrected over the whole surface" in column.summary["warnings"][0]


def test_a_jet_keeps_its_momentum_from_the_still_water_under_it(bench):
    """The advection alone errs by about 5 %. With the water's velocity carried up into the jet, a
    quarter is lost."""
    case = {
        "method": {"name": "cip", "resolution": 0.01},
        "domain": {"size": [1.5, 0.4]},
        "liquid": {"depth": 0.1},
        "fill": [{"block": [[0.1, 0.13], [0.5, 0.17]]}],
        "initial": {"velocity": ["2 * (y > 0.11) * (y < 0.2) * (x > 0.08) * (x < 0.52)", 0]},
        "time": {"end": 0.3},
    }
    assert bench.run("jet", case).summary["balance"]["momentum"]["error"] < 0.1


def test_a_light_cylinder_swings_with_its_added_mass(bench):
    mass, added = 0.4, np.pi / 4 * (4 + 0.25) / (4 - 0.25)
    case = {
        "method": {"name": "cip", "resolution": 0.07},
        "domain": {"shape": "around-cylinder", "radius": 0.5, "outer_radius": 2.0},
        "liquid": {"density": 1.0, "viscosity": 1e-6},
        "body": [{"mass": mass, "stiffness": 40.0, "displacement": [0.0, 0.01]}],
        "time": {"end": 4.0, "step": 0.01},
        "probe": [{"name": "d", "kind": "displacement", "on": "body"}],
    }
    series = bench.run("swing", case).series
    exact = np.sqrt(40 / (mass + added)) / (2 * np.pi)
    assert frequency(series["time"], series["d_y"]) == pytest.approx(exact, rel=0.02)


@pytest.mark.slow
def test_stiff_and_soft_skins(bench):
    assert_passed(cip_skin.checks(bench, 0.09, 4.0))


def test_a_skin_under_deep_water_shrinks_without_wrinkling(bench):
    """The cells are half as wide as the pressure over the stiffness."""
    angles, weight, stiffness = np.linspace(0, 2 * np.pi, 96, endpoint=False), 1.5625, 60.0
    outward = np.column_stack([np.cos(angles), np.sin(angles)])
    changes = {
        "method.cip.cells": [12, 96],
        "domain.outer_radius": 4.0,
        "liquid.depth": 6.0,
        "liquid.viscosity": 0.01,
        "boundary.left": {"type": "outflow"},
        "initial.velocity": [0, 0],
        "skin": {"mass": 0.1, "stiffness": stiffness, "damping": 4.0},
        "time.end": 3.0,
        "output": {"series_every": 1.0, "fields_every": 3.0},
        "probe": [
            {"name": f"d{n}", "kind": "displacement", "at": (0.5 * way).tolist()}
            for n, way in enumerate(outward)
        ],
    }
    series = bench.run("deep", "cylinder_half_submerged", changes).series
    moved = np.array([[series[f"d{n}_{axis}"][-1] for axis in "xy"] for n in range(96)])
    depths = 2.0 - 0.5 * outward[:, 1] - moved[:, 1]
    assert moved == pytest.approx(-weight * depths[:, None] / stiffness * outward, abs=1e-3)


def test_a_lying_cylinder_in_3d_repeats_the_2d_one(bench):
    probes = [{"name": "f", "kind": "force", "on": "cylinder"}]
    flat = {
        "method.resolution": 0.2,
        "time": {"end": 0.5, "step": 0.01},
        "probe": probes,
        "method.cip.tolerance": 1e-9,
    }
    solid = {
        "domain.axis": "y",
        "domain.height": 1.0,
        "boundary.left.value": [1, 0, 0],
        "initial.velocity": [1, 0, 0],
    }
    plane = bench.run("2d", "cylinder_half_submerged", flat).series
    whole = bench.run("3d", "cylinder_half_submerged", flat | solid).series
    assert whole["f_z"] == pytest.approx(plane["f_y"], abs=5e-3)
    assert whole["f_x"] == pytest.approx(plane["f_x"], abs=5e-3)


@pytest.mark.parametrize("solver", ["gamg", "sor"])
def test_petscs_preconditioners_give_the_same_flow(bench, solver):
    changes = cip_ranks.CASES["dam_break"] | {"time.end": 0.04}
    own = bench.run("own", "dam_break", changes).series
    other = bench.run(solver, "dam_break", changes | {"method.cip.pressure_solver": solver}).series
    assert series_difference(own, other) < 1e-5


@pytest.mark.mpi
@pytest.mark.slow
def test_ranks_agree(bench):
    changes = cip_ranks.CASES["cylinder_upright"] | {"time.end": 0.03}
    assert bench.rank_difference("cylinder_upright", changes) < 1e-5


@pytest.mark.mpi
def test_a_surface_crosses_between_ranks_unchanged(bench):
    probes = [{"name": "front", "kind": "front"}]
    changes = cip_ranks.CASES["dam_break"] | {"time.end": 0.16, "probe": probes}
    one, two = (bench.run(f"on-{n}", "dam_break", changes, n).series for n in (1, 2))
    assert one["front"][-1] > 1.61 / 2 and series_difference(one, two) < 1e-10


def test_a_grid_that_folds_or_a_surface_that_crosses_ends_the_run(bench):
    changes = {
        "method.resolution": 0.15,
        "domain.outer_radius": 1.5,
        "body.velocity": [0.0, 3.0],
        "body.mass": 1e3,
    }
    with pytest.raises(runs.RunFailure, match=r"at t = .* s, the grid folds near \["):
        bench.run("folds", "cylinder_swinging", changes)
    circle = np.exp(2j * np.pi * (np.arange(40) + 0.5) / 40)
    assert first_crossing(circle) is None
    assert first_crossing(circle.real * (1 + 1j * circle.imag)) is not None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"method.resolution": 1e-6}, "GiB of memory"),
        ({"boundary.right.type": "slip"}, "do not balance"),
        ({"probe.0.on": "hull"}, "no boundary 'hull'"),
        ({"method.cip.cells": [10, 10, 10]}, "needs 2 numbers"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(cases.InputError, match=message):
        cases.build_solver(cases.load(DEMOS / "cylinder_fixed.toml", changes))


@pytest.mark.slow
def test_the_bow_wave_rises_and_no_water_appears_above_it(bench):
    assert_passed(cip_bow_wave.checks(bench, 0.1))
