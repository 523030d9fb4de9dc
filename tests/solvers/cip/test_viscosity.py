from mpi4py import MPI

import numpy as np
import pytest
from helpers import assert_passed

from minamo import runs
from minamo.meshes.ring import o_grid
from minamo.meshes.structured import box_grid
from minamo.solvers.cip.grid.block import Block
from minamo.solvers.cip.grid.metrics import Metrics
from minamo.solvers.cip.momentum import stress
from minamo.verification import linear_theory
from minamo.verification.bench import series_difference
from minamo.verification.tanks import sine_force
from minamo.verification.viscous_tank import viscous_checks

METHODS = ["sph", "cip"]


def syrup(method, **tables):
    """A column that slumps between no-slip walls."""
    return {
        "method": {"name": method, "resolution": 0.01, method: {"tolerance": 1e-10}},
        "domain": {"size": [0.3, 0.15]},
        "liquid": {"viscosity": 30.0, "block": [[0.0, 0.0], [0.16, 0.1]]},
        "boundary": {"default": {"type": "no-slip"}},
        "time": {"end": 0.04, "step": 0.004},
        "probe": [
            {"name": "front", "kind": "front"},
            {"name": "u", "kind": "velocity", "at": [0.13, 0.05]},
            {"name": "force", "kind": "force", "on": "bottom"},
        ],
        "output": {"series_every": 0.0},
    } | tables


def test_the_theory_has_its_two_limits():
    pushed = sine_force(0.003, 16.8, 3.0)
    thin = linear_theory.viscous_box_response(0.1, 0.05, 1e-12, *pushed)
    ideal = linear_theory.box_response(0.1, 0.05, *pushed)
    assert thin.elevation == pytest.approx(ideal.elevation, abs=1e-3 * ideal.elevation.max())
    assert thin.force == pytest.approx(ideal.force, abs=1e-3 * ideal.force.max())
    settled = linear_theory.viscous_box_response(0.1, 0.05, 0.01, *pushed).elevation[-5000:]
    assert np.ptp(settled) / 2 == pytest.approx(2.42e-3, rel=3e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_sloshing_converges_in_as_many_steps_as_water_takes(bench, method):
    assert_passed(viscous_checks(bench, method, (1e-3, 14.0), (0.00625, 0.004)))


@pytest.mark.slow
def test_a_round_slip_wall_is_free_of_shear(bench):
    """So it does not brake a liquid that turns as a solid."""
    case = {
        "method": {"name": "sph", "resolution": 0.01},
        "domain": {"shape": "cylinder", "radius": 0.05, "height": 0.06},
        "liquid": {"depth": 0.04, "viscosity": 10.0},
        "initial": {"velocity": ["-y", "x", 0]},
        "time": {"end": 0.1},
        "probe": [{"name": "u", "kind": "velocity", "at": [0.03, 0.0, 0.02]}],
        "output": {"series_every": 0.02, "fields_every": 0.1},
    }
    assert bench.run("spin", case).series["u_y"] == pytest.approx(0.03, rel=0.03)


@pytest.mark.slow
def test_the_two_methods_agree_on_a_slumping_column(bench):
    changes = {"time": {"end": 0.3}, "output.series_every": 0.03, "method.resolution": 0.007}
    sph, cip = (bench.run(method, syrup(method), changes).series for method in METHODS)
    assert cip["front"][-1] > 0.21
    assert sph["front"] - 0.16 == pytest.approx(cip["front"] - 0.16, abs=0.004)


@pytest.mark.mpi
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_the_implicit_solve_is_the_same_on_any_ranks_and_after_a_resume(bench, method):
    assert bench.rank_difference(syrup(method)) < 1e-4
    bench.run("parts", syrup(method), {"time.end": 0.02})
    resumed = runs.run(bench.case(syrup(method)), bench.folder / "parts", resume=True, report=False)
    assert series_difference(runs.read_series(bench.folder / "ranks-1"), resumed.series) < 1e-6


def on_faces(grid, velocity):
    """A block, its metrics, and the velocity at the middle of each axis's faces."""
    block = Block(MPI.COMM_SELF, grid.counts, grid.is_periodic)
    nodes = grid.nodes(block.node_numbers)
    vectors = []
    for axis in range(grid.dim):
        middles = np.delete(nodes, -1, axis + 1)
        for other in set(range(1, grid.dim + 1)) - {axis + 1}:
            middles = (np.delete(middles, 0, other) + np.delete(middles, -1, other)) / 2
        vectors.append(velocity(middles.reshape(grid.dim, -1)))
    return block, Metrics(nodes, False), np.array(vectors)


def curved_force(block, metrics, vectors, in_cells, on_edges):
    force, near = block.zeros(block.dim), block.region(1, 1)
    stress.curved_force(vectors, in_cells, on_edges, metrics.areas, metrics.volume, force, near)
    return force / np.linalg.norm(metrics.areas, axis=1)


@pytest.mark.parametrize("size", [[1.0, 0.7], [1.0, 0.7, 0.4]])
def test_the_stress_in_a_box_is_that_on_a_curved_grid(size):
    random, dim = np.random.default_rng(0), len(size)
    block, metrics, vectors = on_faces(box_grid(size, [5] * dim), lambda x: random.random(x.shape))
    viscosities = random.random(block.size), random.random((2 * dim - 3, block.size))
    force, normal = block.zeros(dim), np.einsum("aan->an", vectors).copy()
    stress.box_force(
        normal, *viscosities, metrics.inverse_width[:, 0].copy(), np.ones(dim), force, block.faces
    )
    curved = curved_force(block, metrics, vectors, *viscosities) / metrics.volume
    assert block.own(curved) == pytest.approx(block.own(force))


def test_the_stress_on_a_ring_converges_to_that_of_a_varying_viscosity():
    """For μ = 2 + y and u = (y, x), the force is (2, 0). The transposed gradient gives half."""
    errors = []
    for around in (32, 64):
        grid = o_grid(1.0, 1.8, 0.0, counts=[around // 4, around])
        block, metrics, vectors = on_faces(grid, lambda x: x[::-1])
        corners = grid.nodes(block.node_numbers)[1, :-1, :-1].reshape(1, -1)
        force = curved_force(block, metrics, vectors, 2 + metrics.centres[1], 2 + corners)
        volumes = [
            (metrics.volume + np.roll(metrics.volume, int(s))) / 2 for s in block.cells.strides
        ]
        exact = 2 * metrics.areas[:, 0] / np.linalg.norm(metrics.areas, axis=1)
        errors.append(np.abs(block.own(force / volumes - exact)[:, 2:-1]).max())
    assert errors[1] < 0.03 and errors[0] / errors[1] > 3
