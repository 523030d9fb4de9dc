import copy
import errno
import json
import os
import random
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest
from helpers import ROOT, TINY, minamo, python, slow_but, tiny

from minamo import cases, runs
from minamo.cases.reading.files import as_toml
from minamo.core.caches import cache_folder
from minamo.runs import vtk
from minamo.runs.checkpoint import read_state
from minamo.runs.folder import RunFolder
from minamo.verification.bench import job, series_difference

# Dies by SIGKILL, with a file half written, in one of the run's writes.
KILLED = """
import os, sys
from minamo import cases, runs
from minamo.runs import loop, vtk
import numpy
left = [{writes}]
def fatal(write):
    def wrapped(target, *arguments, **keys):
        write(target, *arguments, **keys)
        left[0] -= 1
        if not left[0]:
            path = getattr(target, "name", None) if hasattr(target, "flush") else target
            os.truncate(path, 10)
            os.kill(os.getpid(), 9)
    return wrapped
numpy.savez, vtk.write_piece = fatal(numpy.savez), fatal(vtk.write_piece)
runs.run(cases.load("case.toml"), "out")
"""


def saved(case, folder):
    (folder / "case.toml").write_text(as_toml(case))
    return case


def started(folder, ranks=1, **options):
    """A run that has got under way."""
    command = job(ranks, "run", "case.toml", "-o", "out", "--no-report")
    process = subprocess.Popen(
        **command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, **options
    )
    while len(runs.read_series(folder / "out").get("time", ())) < 5:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.02)
    return process


@pytest.mark.mpi
@pytest.mark.parametrize("name", slow_but(TINY, "ale", "cip", "sph"))
def test_a_run_killed_in_a_write_resumes_on_other_ranks(tmp_path, name):
    end = tiny(name).time.end
    case = saved(
        tiny(name, output__fields_every=end / 10, output__checkpoint_every=end / 5), tmp_path
    )
    whole = runs.run(case, tmp_path / "whole", report=False)
    choice = random.Random(name)
    before, after = choice.choice([(1, 2), (2, 1)])
    assert python(KILLED.format(writes=choice.randint(6, 14)), before, cwd=tmp_path).returncode != 0
    assert 0 < runs.read_series(tmp_path / "out")["time"][-1] < end
    done = minamo(
        "run", "case.toml", "-o", "out", "--resume", "--no-report", ranks=after, cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    assert series_difference(whole.series, runs.read_series(tmp_path / "out")) < 1e-4
    frames = vtk.read_collection(tmp_path / "out/fields.pvd")
    assert [time for time, _ in frames] == pytest.approx(np.linspace(0, end, 11))
    assert all(len(runs.read_fields(tmp_path / "out", i)["fluid"].points) for i in range(11))


ELASTIC = ["ale-beams", "ale-solid", "cip-beams", "cip-skin-joined", "sph-beams"]
ENDS = {
    "ale-wall": 0.2,
    "modal-wall": 0.2,
    "sph-block": 0.08,
    "sph-solids": 0.16,
    "cip-solids": 0.16,
    "ale-waves": 1.8,
    "cip-waves": 1.8,
    "sph-waves": 1.8,
    **{f"{m}-{what}": 0.32 for m in ("ale", "cip", "sph") for what in ("bodies", "support")},
    **dict.fromkeys(ELASTIC, 0.064),
}
STORED = [*TINY, "cip-skin-uncorrected", *ENDS]
# Each further case by ale compiles forms of its own.
QUICK = [name for name in STORED if name in TINY or not name.startswith("ale")]


@pytest.mark.parametrize("name", slow_but(STORED, *QUICK))
def test_a_stored_run_of_format_1_keeps_its_rows_and_goes_on_smoothly(tmp_path, name):
    """The folders under stored/ are never written again: later releases must open them."""
    stored = ROOT / "tests/stored" / name
    end = ENDS.get(name) or tiny(name.removesuffix("-uncorrected")).time.end
    out = shutil.copytree(stored, tmp_path / "out")
    series = runs.run(cases.load(out / "case.toml", {"time.end": end}), out, resume=True).series
    assert (out / "series.csv").read_text().startswith((stored / "series.csv").read_text())
    assert series["time"][-1] == pytest.approx(end)
    kept = len(runs.read_series(stored)["time"])
    for column in set(series) - {"time", "volume", "coupling_iterations"}:
        # The two bends that span the seam are like the others.
        bends, seam = np.diff(series[column], 2), slice(kept - 2, kept)
        others = np.delete(bends, seam)
        slack = np.abs(others).max() / 2 + 1e-12
        if name in ("cip-skin", "cip-skin-uncorrected") and column.startswith("force"):
            # It was stored under a still pressure 0.045 cells too high, which is this much force.
            slack += 0.045 * 0.25 * 1.5625
        if (name, column) == ("cip-solids", "peak"):
            # It was stored without the liquid's velocity in the gas, which is worth this much.
            slack += 1e-4 * series[column][0]
        assert others.min() - slack <= bends[seam].min(), column
        assert bends[seam].max() <= others.max() + slack, column
    assert series["volume"][kept] == pytest.approx(series["volume"][kept - 1], rel=1e-3)


@pytest.mark.parametrize(
    "name",
    [
        *TINY,
        "sph-solids",
        "cip-solids",
        "sph-waves",
        "cip-waves",
        "sph-bodies",
        "sph-support",
        "cip-support",
        "ale-beams",
        "ale-solid",
        "cip-skin-joined",
        "sph-beams",
        "cip-beams",
        "cip-bodies",
    ],
)
def test_a_stored_state_is_restored_whole(name):
    folder = ROOT / "tests/stored" / name / "checkpoint"
    solver = cases.build_solver(case := cases.load(folder.parent / "case.toml"))
    stored = read_state(folder, solver.comm, solver.wanted_keys())
    solver.restore(copy.deepcopy(stored))
    state = solver.state()
    # What lies within a moving solid is filled anew: the faces from its velocity, and the level
    # from its shape, whose round-off differs between processors.
    refilled = {"flux": 1e-7, "level_set": 1e-13, "level_gradient": 1e-13}
    slacks = refilled if name in ("cip-beams", "cip-bodies") else {}
    for row, values in stored.rows.items():
        restored = state.rows[row][state.keys.argsort()]
        slack = slacks.get(row, 0.0) * np.abs(values).max()
        changes = np.abs(restored - values[stored.keys.argsort()])
        if row == "flux" and "level_set" in stored.rows:
            # The gas beside the liquid is given the liquid's velocity, and passes it to solids.
            is_liquid = state.rows["level_set"].ravel() > case.method.resolution
            if name == "cip-solids":
                is_liquid &= solver._fluid.solids.volume[solver._geometry.block.stored()[0]] > 0
            changes = changes[is_liquid[state.keys.argsort()]]
        assert changes.max() <= slack, row
    for entry, values in stored.shared.items():
        assert np.array_equal(state.shared[entry], values), entry


def test_changed_physics_and_newer_formats_are_refused(tmp_path):
    runs.run(tiny("ale"), tmp_path, report=False)
    with pytest.raises(
        cases.InputError, match=r"forcing.shake\[0\].omega was 5.311; liquid.density was 1000"
    ):
        runs.run(
            tiny("ale", liquid__density=900.0, forcing__shake__omega=5.0), tmp_path, resume=True
        )
    for name in ("summary.json", "checkpoint/manifest.json"):
        whole = (path := tmp_path / name).read_text()
        path.write_text(json.dumps(json.loads(whole) | {"format": 9}))
        with pytest.raises(cases.InputError, match=f"{name} has format 9"):
            runs.run(tiny("ale"), tmp_path, resume=True)
        path.write_text(whole)


@pytest.mark.mpi
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_to_mpirun_leaves_a_checkpoint(tmp_path, number):
    saved(tiny("cip", time__end=1000.0, forcing__shake__amplitude=1e-4), tmp_path)
    process = started(tmp_path, 2, start_new_session=True)
    with pytest.raises(cases.InputError, match="another run is writing"):
        RunFolder(tmp_path / "out").lock()
    # A terminal sends Ctrl-C to the whole group, and a scheduler signals the launcher.
    (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
    assert "Go on with --resume" in process.communicate(timeout=60)[1]
    manifest = json.loads((tmp_path / "out/checkpoint/manifest.json").read_text())
    assert runs.read_summary(tmp_path / "out")["status"] == "stopped"
    assert manifest["time"] == pytest.approx(runs.read_series(tmp_path / "out")["time"][-1])


def test_a_full_disk_leaves_the_last_checkpoint_whole(tmp_path, monkeypatch):
    case, save, calls = tiny("ale"), np.savez, []

    def filling(file, **arrays):
        calls.append(file)
        if len(calls) == 4:
            file.write(b"PK")
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        save(file, **arrays)

    monkeypatch.setattr(np, "savez", filling)
    with pytest.raises(runs.RunFailure, match=r"No space left.*--resume"):
        runs.run(case, tmp_path / "out", report=False)
    resumed = runs.run(case, tmp_path / "out", resume=True, report=False)
    assert (
        series_difference(runs.run(case, tmp_path / "whole", report=False).series, resumed.series)
        < 1e-4
    )


@pytest.mark.slow
def test_a_cold_cache_survives_a_kill_and_two_runs_at_once(tmp_path):
    saved(tiny("explicit"), tmp_path)

    def start(out):
        command = job(1, "run", "case.toml", "-o", out, "--no-report")
        kernels = cache_folder("NUMBA_CACHE_DIR").parent
        command["env"] |= {
            "XDG_CACHE_HOME": str(tmp_path / "cache"),
            "NUMBA_CACHE_DIR": str(kernels),
        }
        return subprocess.Popen(
            **command, cwd=tmp_path, stdout=subprocess.DEVNULL, start_new_session=True
        )

    victim = start("killed")
    while not list(tmp_path.glob("cache/minamo/*/*/tmp*")):
        assert victim.poll() is None
        time.sleep(0.01)
    os.killpg(victim.pid, signal.SIGKILL)
    victim.wait()
    assert [process.wait(200) for process in [start("a"), start("b")]] == [0, 0]
    compiled = {path: path.stat().st_mtime for path in tmp_path.glob("cache/**/*.so")}
    assert start("warm").wait(200) == 0
    assert {path: path.stat().st_mtime for path in tmp_path.glob("cache/**/*.so")} == compiled
