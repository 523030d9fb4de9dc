"""Clusters, homes that cannot be written to, and other versions of the compiler."""

import os
import re
import shutil
import subprocess
import sys
import tomllib

import numba
import pytest
from helpers import ROOT, SLOSHING, assert_refused

from minamo.cli.launch import _refuse_foreign_launcher
from minamo.core import caches, installation, memory
from minamo.core.compiled import scratch
from minamo.core.memory import cgroup_limit
from minamo.verification.bench import job

STEP = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"}
PMIX = {"PMIX_RANK": "0", "PMIX_NAMESPACE": "slurm.pmix.7.0", "PMIX_SERVER_URI4": "none"}


@pytest.mark.parametrize(
    "launcher", [STEP, {"OMPI_COMM_WORLD_SIZE": "4", "OMPI_COMM_WORLD_RANK": "0"}, STEP | PMIX]
)
def test_a_one_process_command_runs_inside_an_allocation(tmp_path, launcher):
    command = job(1, "report", shutil.copytree(ROOT / "tests/stored/explicit", tmp_path / "out"))
    command["env"] |= launcher
    done = subprocess.run(**command, capture_output=True, check=False)
    assert done.returncode == 0 and (tmp_path / "out/report.html").exists(), done.stderr


def test_copies_that_pmix_has_started_are_refused(tmp_path):
    command = job(1, "run", SLOSHING)
    command["env"] |= STEP | PMIX
    done = subprocess.run(**command, capture_output=True, cwd=tmp_path, check=False)
    assert_refused(done, "4 separate one-rank runs")


@pytest.mark.mpi
def test_the_environments_own_launcher_works_within_a_step_of_pmix():
    command = job(2, "check", SLOSHING, "--no-picture", "--no-trial")
    command["env"] |= STEP | PMIX
    done = subprocess.run(**command, capture_output=True, check=False)
    assert re.search(r"ranks +2", done.stdout), done.stderr


@pytest.mark.parametrize("inner", [{"SLURM_PTY_PORT": "1"}, {"PMI_SIZE": "1"}])
def test_a_run_is_refused_only_as_one_of_several_copies(monkeypatch, inner):
    monkeypatch.setattr(os, "environ", STEP)
    with pytest.raises(SystemExit):
        _refuse_foreign_launcher()
    monkeypatch.setattr(os, "environ", STEP | inner)
    _refuse_foreign_launcher()


@pytest.mark.parametrize(
    ("line", "tree", "name", "unlimited"),
    [("0::", "", "memory.max", "max"), ("4:memory:", "memory", "memory.limit_in_bytes", 2**63 - 1)],
)
def test_the_memory_limit_is_the_jobs(tmp_path, line, tree, name, unlimited):
    (tmp_path / "proc/self").mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text(f"5:cpu:/other\n{line}/slurm/job_7/step_0\n")
    limits = {"other": 1, "slurm": 9000, "slurm/job_7": 4000, "slurm/job_7/step_0": unlimited}
    for group, limit in limits.items():
        (folder := tmp_path / "sys/fs/cgroup" / tree / group).mkdir(parents=True)
        (folder / name).write_text(f"{limit}\n")
    assert cgroup_limit(tmp_path)[1] == 4000


def test_the_cache_falls_back_to_a_folder_that_only_its_user_can_write(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "file"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(caches.tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(caches, "cache_folder", caches.cache_folder.__wrapped__)
    folder = caches.cache_folder()
    assert folder == tmp_path / f"minamo-{os.getuid()}"
    (warning,) = caches.cache_warnings()
    assert "XDG_CACHE_HOME" in warning
    folder.chmod(0o777)
    assert caches.cache_folder() is None


def test_scratch_arrays_are_distinct():
    @numba.njit
    def filled(value):
        first, second = scratch(3), scratch(3)
        for index in range(3):
            first[index], second[index] = value, 2 * value
        return first[0], second[0]

    assert filled(1.0) == (1, 2)


@pytest.fixture
def kernel_run(tmp_path):
    """Starts a script in a copy of the source, beside which nothing can be cached, with no home."""
    layer = tmp_path / "minamo/core"
    layer.mkdir(parents=True)
    for name in ("compiled.py", "kernel_cache.py", "caches.py"):
        shutil.copy(ROOT / "core" / name, layer / name)
    for name in ("../__init__.py", "__init__.py", "__pycache__"):
        (layer / name).touch()
    kernel = "from .compiled import kernel\nfrom .size import SIZE\n"
    (layer / "user.py").write_text(kernel + "@kernel\ndef times(x):\n    return SIZE * x\n")
    (layer / "size.py").write_text("SIZE = 1\n")
    home = {"HOME": str(SLOSHING), "XDG_CACHE_HOME": str(SLOSHING), "TMPDIR": str(tmp_path)}

    def start(value="1", before=""):
        script = f"{before}\nfrom minamo.core.user import times\n"
        script += f"print(times({value}), len(times.stats.cache_hits), end='')"
        return subprocess.Popen(
            [sys.executable, "-c", script], cwd=tmp_path, env=home, text=True, stdout=-1
        )

    return start


def said(process):
    return process.communicate()[0]


def test_a_kernel_follows_a_change_in_another_file_or_processor(tmp_path, kernel_run):
    assert [said(kernel_run()) for _ in range(2)] == ["1 0", "1 1"]
    another = "from minamo.core import caches; caches.processor = lambda: 'another'"
    assert said(kernel_run(before=another)) == "1 0"
    (tmp_path / "minamo/core/size.py").write_text("SIZE = 2\n")
    assert said(kernel_run()) == "2 0"


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbc", 200)])
def test_a_damaged_kernel_is_compiled_again(tmp_path, kernel_run, suffix, kept):
    said(kernel_run())
    (path,) = tmp_path.glob(f"**/*.{suffix}")
    path.write_bytes(path.read_bytes()[:kept])
    assert [said(kernel_run()) for _ in range(2)] == ["1 0", "1 1"]


@pytest.mark.slow
def test_simultaneous_cold_runs_keep_their_own_kernels(kernel_run):
    """Each dawdles between reading the index and writing it."""
    slow = """
import time
from numba.core.caching import IndexDataCacheFile as File
save = File._save_index
File._save_index = lambda *given: (time.sleep(1.5), save(*given))
"""
    for before, hits in ((slow, 0), ("", 1)):
        started = [kernel_run(value, before) for value in ("3", "0.5")]
        assert [*map(said, started)] == [f"3 {hits}", f"0.5 {hits}"]


def test_the_mend_suits_the_route(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    parts = ("FEniCSx", "compiler", "gmsh", "rasterio")
    assert not any("conda" in installation.mend(part) for part in parts)
    (tmp_path / "conda-meta").mkdir()
    assert all("conda" in installation.mend(part) for part in parts)
    assert not any("apt-get" in installation.mend(part) for part in parts)
    monkeypatch.setenv("PATH", "/usr/bin")
    installation.find_own_tools()
    assert os.environ["PATH"] == f"{tmp_path}/bin:/usr/bin"


def test_both_routes_ask_for_the_same_packages():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = project["dependencies"] + project["optional-dependencies"]["terrain"]
    listed = (ROOT / "environment.yml").read_text().replace("python-gmsh", "gmsh")
    missing = set(wanted) - set(re.findall(r"- (\S+)", listed.replace("-base", "")))
    assert [name.partition("=")[0] for name in missing] == ["dolfinx-solver-real"]


@pytest.mark.parametrize(("system", "kib"), [("linux", 2048), ("darwin", 2)])
def test_the_unit_of_peak_memory(monkeypatch, system, kib):
    monkeypatch.setattr(sys, "platform", system)
    assert memory.kib_of(2048) == kib
