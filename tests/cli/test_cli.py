import json
import subprocess
from importlib import metadata

import pytest
from helpers import COARSE, SLOSHING, assert_refused, minamo, python, settings

from minamo import runs
from minamo.cli.launch import split_petsc_options
from minamo.verification.bench import job


def test_check_prints_sizes_and_writes_only_its_picture(tmp_path):
    done = minamo("check", SLOSHING, cwd=tmp_path)
    assert done.returncode == 0
    words = ("378", "1.182 s", "time step", "MiB", "run time         about ", "in 1,300 steps")
    assert all(word in done.stdout for word in words)
    picture = tmp_path / "sloshing-setup.png"
    assert list(tmp_path.iterdir()) == [picture]
    picture.unlink()
    assert minamo("check", SLOSHING, "--no-picture", "--no-trial", cwd=tmp_path).returncode == 0
    assert list(tmp_path.iterdir()) == []


def test_the_version_is_the_packages():
    done = minamo("--version")
    assert (done.returncode, done.stdout) == (0, f"minamo {metadata.version('minamo')}\n")


def test_a_demo_is_copied_run_and_reported_again(tmp_path):
    assert "sloshing" in minamo("demo").stdout
    done = minamo(
        "demo", "sloshing", *settings(COARSE), "--no-report", "-ksp_view", "-no_such", cwd=tmp_path
    )
    assert done.returncode == 0 and "100 %" in done.stdout and "KSP Object" in done.stdout
    assert done.stderr.strip() == "warning: the PETSc option -no_such was not used."
    assert (tmp_path / "sloshing.toml").read_text() == SLOSHING.read_text()
    assert minamo("report", "sloshing.out", cwd=tmp_path).returncode == 0
    assert (tmp_path / "sloshing.out" / "report.html").exists()


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        (["run", "absent.toml"], "absent.toml"),
        (["report", "."], "summary.json"),
        (["verify", "nothing"], "ale-linear"),
    ],
)
def test_bad_arguments(tmp_path, arguments, word):
    assert_refused(minamo(*arguments, cwd=tmp_path), word)


@pytest.mark.mpi
def test_bad_input_is_told_once_under_mpi(tmp_path):
    assert_refused(
        minamo("run", SLOSHING, "--set", "liquid.density=-1", ranks=2, cwd=tmp_path), "density"
    )


@pytest.mark.mpi
def test_a_breaking_wave_ends_every_rank_and_keeps_the_results(tmp_path):
    changes = COARSE | {"time.end": 10, "forcing.shake.0.amplitude": 0.2}
    done = minamo("run", SLOSHING, "-o", tmp_path, *settings(changes), ranks=2)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert "at t = " in done.stderr
    assert runs.read_summary(tmp_path)["status"] == "failed"
    assert len(runs.read_series(tmp_path)["time"]) > 10
    assert (tmp_path / "report.html").exists()


@pytest.mark.mpi
def test_an_error_on_one_rank_ends_them_all(tmp_path):
    script = f"""
from mpi4py import MPI
from minamo import cases, runs
def progress(time):
    if MPI.COMM_WORLD.rank == 1:
        raise ZeroDivisionError
runs.run(cases.load({str(SLOSHING)!r}), "out", progress=progress)
"""
    done = python(script, ranks=2, cwd=tmp_path)
    assert done.returncode != 0 and "ZeroDivisionError" in done.stderr


def test_another_mpis_launcher_is_noticed(tmp_path):
    command = job(1, "run", SLOSHING)
    command["env"] |= {"OMPI_COMM_WORLD_SIZE": "2", "OMPI_COMM_WORLD_RANK": "0"}
    assert_refused(
        subprocess.run(**command, capture_output=True, cwd=tmp_path, check=False), "another MPI"
    )


@pytest.mark.slow
def test_verify_speaks_json(tmp_path):
    done = minamo("verify", "ale-added-mass", "--json", cwd=tmp_path)
    (outcome,) = json.loads(done.stdout)
    assert done.returncode == 0 and outcome["passed"] and len(outcome["checks"]) == 3
    assert '<figure class="chart">' in (tmp_path / "verification.out/verification.html").read_text()


def test_petsc_options_are_told_from_ours():
    words = [
        "run",
        "-log_view",
        "a.toml",
        "-o",
        "out",
        "-ksp_rtol",
        "1e-3",
        "-shift",
        "-1",
        "--resume",
    ]
    assert split_petsc_options(words) == (
        ["run", "a.toml", "-o", "out", "--resume"],
        ["-log_view", "-ksp_rtol", "1e-3", "-shift", "-1"],
    )
