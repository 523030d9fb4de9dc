"""What makes runs quick must not change their answers. No test here reads a clock."""

import shutil

from mpi4py import MPI

import numpy as np
import pytest
from helpers import ROOT, SLOSHING
from petsc4py import PETSc

from minamo import cases, runs
from minamo.cases.methods.ale import refined_patch
from minamo.cases.methods.steps import expected_steps
from minamo.core.errors import InputError
from minamo.meshes.shapes import graded_layer_knots, layer_count
from minamo.meshes.structured import box_grid
from minamo.solvers.cip.grid.block import Block
from minamo.solvers.cip.grid.metrics import Metrics, box_metrics
from minamo.solvers.cip.pressure.multigrid import PoissonSolver
from minamo.verification.bench import table
from minamo.verification.linear_theory import angular_frequency
from minamo.verification.potential_flow import wall_levels


@pytest.mark.parametrize("grading", [1.01, 3, 8, 100])
@pytest.mark.parametrize("depth", [0.3, 1, 2.1, 7.7, 30, 1234.5])
def test_graded_layers_are_the_fewest_with_a_thin_enough_top(depth, grading):
    def heights(count):
        return depth * np.diff([0, *graded_layer_knots(count, grading), 1])

    layers = heights(count := layer_count(depth, grading))
    assert layers[-1] <= 1.02 and layers[0] <= grading * layers[-1] * (1 + 1e-9)
    assert (np.diff(layers) <= 0).all() and (count == 1 or heights(count - 1)[-1] > 1)


@pytest.mark.parametrize(
    ("changes", "layers"),
    [
        ({}, 5),
        ({"method.ale.grading": 1}, 8),
        ({"boundary.bottom.type": "no-slip"}, 8),
        ({"initial.velocity": ["sin(pi*x)", 0]}, 8),
        ({"boundary.bottom.type": "no-slip", "method.ale.grading": 8}, 5),
    ],
)
def test_only_a_tank_of_waves_is_graded_unasked(changes, layers):
    assert refined_patch(cases.load(SLOSHING, changes)).elements == (16, layers)


@pytest.mark.parametrize(("mode", "least", "most"), [(1, -2e-5, 2e-5), (14, 0.01, 0.1)])
def test_only_ripples_are_damped(bench, mode, least, most):
    """The damping's part of critical, from the energy after three periods with and without it."""
    phase, energies = 6 * np.pi, []
    end = phase / angular_frequency(mode * np.pi, 0.5)
    changes = {
        "forcing.shake": [],
        "initial.elevation": f"1e-5*cos({mode}*pi*x)",
        "time": {"end": float(end), "step": float(end / 120)},
        "output": {},
    }
    for damping in ({"method.ale.ripple_damping": 0}, {}):
        left = bench.run(f"{len(energies)}", "sloshing", changes | damping).series["left"]
        energies.append(np.mean(left[-40:] ** 2))
    assert least < np.log(energies[0] / energies[1]) / (2 * phase * 5 / 6) < most


def stored_copy(tmp_path):
    out = shutil.copytree(ROOT / "tests/stored/ale", tmp_path / "out")
    tables = cases.load(out / "case.toml").model_dump(exclude_none=True)
    del tables["method"]["ale"], tables["method"]["resolution"]
    tables["time"]["end"] *= 1.2
    return out, tables, runs.read_summary(out)["sizes"]


@pytest.mark.parametrize("is_prebuilt", [False, True])
def test_a_stored_run_keeps_its_mesh_whatever_the_defaults(tmp_path, is_prebuilt):
    out, tables, sizes = stored_copy(tmp_path)
    case = cases.from_dict(tables)
    solver = None
    if is_prebuilt:
        other, seen = shutil.copytree(out, tmp_path / "other"), []
        unfit = cases.build_solver(case)
        summary = runs.run(case, other, solver=unfit, resume=True, on_step=seen.append).summary
        assert summary["sizes"] == seen[-1].sizes() == sizes != unfit.sizes()
        assert "resumed_case" in str(summary["warnings"])
        with pytest.raises(InputError, match="stays at time zero"):
            unfit.field("velocity")
        case = runs.resumed_case(case, out)
        solver = cases.build_solver(case)
    result = runs.run(case, out, solver=solver, resume=True, report=False)
    assert result.summary["sizes"] == sizes
    assert solver is None or solver.time == pytest.approx(case.time.end)
    resolved = cases.load(out / "case.toml").method.ale
    assert (resolved.grading, resolved.ripple_damping) == (1, 0)


def test_a_stored_run_refuses_a_grading_that_it_did_not_have(tmp_path):
    out, tables, _ = stored_copy(tmp_path)
    with pytest.raises(InputError, match=r"method\.ale\.grading was 1"):
        runs.run(cases.from_dict(tables, ".", {"method.ale.grading": 4}), out, resume=True)


def test_potential_flow_matches_the_stored_solution():
    time, *levels = table("potential_flow_resonant.csv")
    early = time <= 3
    ours = wall_levels(1, 0.5, lambda t: 0.0093 * 5.311**2 * np.sin(5.311 * t), time[early], 256)
    theirs = np.transpose(levels)[early]
    assert np.linalg.norm(ours - theirs) < 0.005 * np.linalg.norm(theirs)


@pytest.mark.parametrize("size", [[1.0, 0.37], [0.9, 0.4, 0.23]])
def test_a_box_has_the_metrics_of_any_grid(size):
    counts = [7, 5, 9][: len(size)]
    nodes = box_grid(size, counts).nodes(Block(MPI.COMM_SELF, counts, False).node_numbers)
    general, box = Metrics(nodes, False), box_metrics(nodes, np.divide(size, counts))
    for name in ("volume", "centres", "along", "inverse_width", "areas", "basis"):
        assert np.allclose(getattr(box, name), getattr(general, name), 1e-12, 1e-12), name


@pytest.mark.parametrize(
    ("counts", "stretch"), [((61, 43), 1), ((61, 43), 30), ((19, 27, 11), 0.03)]
)
def test_multigrid_reaches_double_precision_on_stretched_cells(counts, stretch):
    block, random = Block(MPI.COMM_SELF, counts, False), np.random.default_rng(0)
    conductance = block.zeros(block.dim) + 1
    conductance[0] *= stretch
    block.boxed(conductance)[..., counts[-1] // 2 :] *= 800
    exact, right = block.zeros(), block.zeros()
    block.own(exact)[:] = random.normal(size=counts)
    for faces, stride in zip(conductance, block.cells.strides, strict=True):
        flux = faces * (exact - np.roll(exact, stride))
        right += flux - np.roll(flux, -stride)
    solver = PoissonSolver(block, "multigrid", False, stretch)
    solver.update(conductance)
    found = solver.solve(block.own(right), 1e-12, 0.0)
    assert np.abs(found - block.own(exact)).max() < 1e-8 and solver.iterations < 30


def test_an_odd_ring_reaches_a_tight_tolerance(bench):
    changes = {"method.cip": {"cells": [23, 37], "tolerance": 1e-12}, "time.end": 0.15}
    summary = bench.run("odd", "cylinder_fixed", changes).summary
    assert summary["work"]["pressure_iterations"] < 25 * summary["steps"]


@pytest.mark.parametrize("liquid", [{"block": [[0, 0], [0.2, 0.3]]}, {}])
def test_the_pressure_on_the_pairs_is_that_of_petscs_matrix(liquid):
    case = {
        "method": {"name": "sph", "resolution": 0.0125, "sph": {"tolerance": 1e-7}},
        "domain": {"size": [0.5, 0.4]},
        "liquid": liquid,
        "forcing": {"gravity": 9.81},
        "initial": {"velocity": ["0.3*sin(2*pi*x)*y", 0]},
        "time": {"end": 1.0},
    }
    pressures = []
    for options in ({}, {"sph_ksp_max_it": 200}):
        for name, value in options.items():
            PETSc.Options()[name] = value
        try:
            solver = cases.build_solver(cases.from_dict(case))
            solver.start(1e-3)
            solver.advance(1e-3)
            assert all(PETSc.Options().used(name) for name in options)
        finally:
            for name in options:
                del PETSc.Options()[name]
        pressures.append(solver.state().rows["pressure"])
    assert np.abs(pressures[0] - pressures[1]).max() < 2e-6 * np.abs(pressures[1]).max()


@pytest.mark.parametrize("method", ["sph", "cip"])
def test_the_steps_of_a_dam_break_are_estimated(bench, method):
    changes = {"method": {"name": method, "resolution": 0.03}, "output": {"series_every": 10.0}}
    case = bench.case("dam_break", changes)
    estimated = expected_steps(case, cases.build_solver(case).suggest_step())
    assert 1 / 1.6 < estimated / bench.run("run", "dam_break", changes).summary["steps"] < 1.6
