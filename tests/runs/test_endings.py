"""However a run ends, every rank ends, the summary says so, and it can go on."""

import errno
import fcntl
import os
import signal
import subprocess
from pathlib import Path

import pytest
from helpers import COARSE, SLOSHING, assert_refused, minamo, python, settings, tank, tiny
from petsc4py import PETSc

from minamo import cases, runs
from minamo.core.errors import NotConverged
from minamo.runs import vtk
from minamo.runs.report import write_report
from minamo.solvers.ale.krylov import _ConvectionDiffusionSchur
from minamo.solvers.ale.system import CoupledSystem
from minamo.solvers.explicit.flow import FlowSolver
from minamo.verification.bench import job, series_difference

ITERATIVE = {"method.ale.linear_solver": "iterative"}


@pytest.fixture
def petsc_options():
    options = PETSc.Options()
    before = options.getAll()
    yield options
    for name in options.getAll().keys() - before.keys():
        del options[name]


def at_call(monkeypatch, owner, name, number, action):
    real, calls = getattr(owner, name), []

    def counted(*arguments):
        calls.append(name)
        if len(calls) == number:
            action()
        return real(*arguments)

    monkeypatch.setattr(owner, name, counted)


@pytest.mark.parametrize(
    ("method", "owner", "name", "call", "number"),
    [
        ("ale", CoupledSystem, "sweep", 2, signal.SIGINT),
        ("ale", CoupledSystem, "solve", 1, signal.SIGTERM),
        ("explicit", FlowSolver, "_take_step", 50, signal.SIGTERM),
    ],
)
def test_a_steady_run_stops_on_a_signal_and_goes_on(
    bench, monkeypatch, method, owner, name, call, number
):
    changes = {"method": {"name": method, "resolution": 0.125}, "liquid.viscosity": 0.02}
    whole, out = bench.run("whole", "cavity", changes).series, bench.folder / "out"
    at_call(monkeypatch, owner, name, call, lambda: signal.raise_signal(number))
    with pytest.raises(runs.RunFailure, match=r"stopped by a signal.*--resume"):
        runs.run(bench.case("cavity", changes), out)
    assert runs.read_summary(out)["status"] == "stopped" and not runs.read_series(out)
    resumed = runs.run(bench.case("cavity", changes), out, resume=True, report=False)
    assert series_difference(whole, resumed.series) < 2e-3


@pytest.mark.parametrize(
    ("name", "changes", "option", "value"),
    [
        ("ale", {}, "ksp_type", "gmress"),
        ("ale", {}, "pc_factor_zeropivot", "small"),
        ("ale", {}, "pc_factor_mat_solver_type", "fastest"),
        ("ale", ITERATIVE, "laplace_pc_type", "nope"),
        ("ale", ITERATIVE, "fieldsplit_u_mg_levels_sub_pc_type", "nope"),
        ("sph", {}, "sph_mg_levels_pc_type", "nope"),
        ("sph-beam", {}, "beam_pc_type", "nope"),
        ("cip", {}, "cip_pc_type", "nope"),
    ],
)
def test_a_mistyped_petsc_option_is_bad_input(
    tmp_path, petsc_options, name, changes, option, value
):
    petsc_options[option] = value
    with pytest.raises(cases.InputError, match=f"PETSc cannot use its options.*{value}"):
        runs.run(tiny(name, **changes), tmp_path)
    assert runs.read_summary(tmp_path)["status"] == "failed"


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({}, {"pc_factor_zeropivot": 1e30, "ksp_error_if_not_converged": 1}, "Zero pivot"),
        (ITERATIVE, {"laplace_ksp_type": "cg", "laplace_ksp_max_it": 0}, r"laplace_ksp\) diverged"),
    ],
)
def test_an_error_in_a_solve_fails_the_run(tmp_path, petsc_options, changes, options, words):
    for name, value in options.items():
        petsc_options[name] = value
    with pytest.raises(runs.RunFailure, match=words):
        runs.run(tiny("ale", **changes), tmp_path, report=False)
    assert runs.read_summary(tmp_path)["status"] == "failed"


@pytest.mark.parametrize(
    "error", [PETSc.Error(71), NotConverged("an inner solve")], ids=["petsc", "own"]
)
def test_an_automatic_step_is_tried_again_after_an_error_in_the_preconditioner(
    tmp_path, monkeypatch, error
):
    def fail():
        raise error

    case = tiny("ale", **ITERATIVE, time={"end": 0.2})
    whole = runs.run(case, tmp_path / "whole", report=False)
    calls = whole.summary["work"]["linear_iterations"] // 2
    at_call(monkeypatch, _ConvectionDiffusionSchur, "_apply", calls, fail)
    again = runs.run(case, tmp_path / "again", report=False)
    assert again.summary["steps"] > whole.summary["steps"]
    assert again.series["left"][-1] == pytest.approx(whole.series["left"][-1], rel=1e-3)


def test_an_option_that_fails_in_dolfinx_is_bad_input_too(tmp_path, petsc_options):
    petsc_options["mat_type"] = "nope"
    with pytest.raises(cases.InputError, match="PETSc cannot use its options for the set-up"):
        runs.run(tiny("ale"), tmp_path)


@pytest.mark.mpi
def test_a_mistyped_option_is_told_once_on_two_ranks(tmp_path):
    changes = settings(COARSE | ITERATIVE)
    assert_refused(
        minamo("run", SLOSHING, *changes, "-mass_pc_type", "x", ranks=2, cwd=tmp_path), "type x"
    )


@pytest.mark.mpi
def test_a_petsc_error_on_one_rank_ends_them_all_in_one_line(tmp_path):
    script = f"""
from mpi4py import MPI
from minamo import cases, runs
from minamo.core import collective
from petsc4py import PETSc
collective.PATIENCE = 0.3
def progress(time):
    if MPI.COMM_WORLD.rank == 1 and time > 0.05:
        raise PETSc.Error(71)
runs.run(cases.load({str(SLOSHING)!r}, {COARSE}), "out", progress=progress)
"""
    done, summary = python(script, ranks=2, cwd=tmp_path), runs.read_summary(tmp_path / "out")
    assert done.returncode == 1 and "on rank 1" in done.stderr and "Traceback" not in done.stderr
    assert (summary["status"], summary["steps"]) == ("failed", 3)


def test_the_summary_follows_a_run_and_outlives_an_unforeseen_error(tmp_path, monkeypatch):
    seen = []

    def watch(time):
        seen.append(runs.read_summary(tmp_path))
        assert (seen[-1]["status"], seen[-1]["time"]) == ("running", pytest.approx(time))
        if len(seen) == 5:
            raise ZeroDivisionError

    monkeypatch.setattr(runs.summary, "_STALE_SECONDS", 0.0)
    with pytest.raises(ZeroDivisionError):
        runs.run(tank(output__checkpoint_every=1.0), tmp_path, progress=watch)
    assert [summary["steps"] for summary in seen] == [1, 2, 3, 4, 5]
    assert runs.read_summary(tmp_path)["message"] == "at t = 0.1 s, ZeroDivisionError()"


@pytest.mark.mpi
@pytest.mark.slow
def test_a_fault_in_each_file_operation_on_two_ranks(tmp_path):
    done = python(Path(__file__).with_name("file_faults.py"), ranks=2, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    count, *operations = done.stdout.split()
    assert int(count) > 100
    assert {"open", "os.remove", "os.rename", "os.mkdir", "os.truncate", "fsync"} <= set(operations)


def test_a_closed_pipe_fails_the_run(tmp_path):
    command = job(1, "run", SLOSHING, *settings(COARSE), "-o", tmp_path, "--no-report")
    with subprocess.Popen(**command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        process.stdout.close()
    summary = runs.read_summary(tmp_path)
    assert summary["status"] == "failed" and "Broken pipe" in summary["message"]


def test_a_power_cut_leaves_the_checkpoint_enough(tmp_path):
    keys = {"output__fields_every": 0.1, "output__checkpoint_every": 0.1}
    whole = runs.run(tiny("ale", **keys), tmp_path / "whole", report=False)
    runs.run(tiny("ale", **keys, time__end=0.2), out := tmp_path / "out", report=False)
    for name in ("fields.pvd", "fields/fluid_000001_0.vtu"):
        (out / name).write_bytes(b"")
    write_report(out)
    for name in ("summary.json", "case.toml"):
        (out / name).write_bytes(b"")
    with (out / "series.csv").open("ab") as file:
        file.write(bytes(100) + b"\n")
    resumed = runs.run(tiny("ale", **keys), out, resume=True, report=False)
    assert series_difference(whole.series, resumed.series) < 1e-4
    assert [time for time, _ in vtk.read_collection(out / "fields.pvd")] == [0, 0.2, 0.3, 0.4]
    assert "1 earlier frame" in resumed.summary["warnings"][0]


def test_the_new_checkpoint_is_on_the_disk_before_the_old_is_deleted(tmp_path, monkeypatch):
    events = []
    for name in ("fsync", "replace", "unlink"):

        def logged(target, *arguments, name=name, real=getattr(os, name)):  # noqa: B008
            path = Path(os.readlink(f"/proc/self/fd/{target}") if name == "fsync" else target)
            if "checkpoint" in path.parts[-2:]:
                events.append(f"{name} {path.suffix or 'folder'}")
            return real(target, *arguments)

        monkeypatch.setattr(os, name, logged)
    runs.run(tiny("ale", time__end=0.02), tmp_path, report=False)
    assert events[-6:] == [
        "fsync .npz",
        "fsync folder",
        "fsync .partial",
        "replace .partial",
        "fsync folder",
        "unlink .npz",
    ]


@pytest.mark.parametrize("number", [524, errno.ENOLCK, errno.EINVAL])
def test_a_file_system_without_locks(tmp_path, monkeypatch, number):
    def refuse(*_):
        raise OSError(number, "no locks")

    monkeypatch.setattr(fcntl, "flock", refuse)
    assert runs.run(tiny("ale", time__end=0.02), tmp_path, report=False).summary["steps"] == 1
