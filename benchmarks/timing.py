"""What a run cost, and running Minamo or a peer's script to find out."""

import functools
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

from minamo import runs
from minamo.cases.reading.files import as_toml
from minamo.verification.bench import Bench, job

RELEASE = "a8d88bb"
PEERS = Path(__file__).parent / "peers"
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

type Row = tuple[str, float, float | None, float | None]
"""A quantity, Minamo's figure, the one beside it, and the most that their ratio should be. With
none beside it, the last bounds the figure itself."""


class MissingPeer(Exception):
    """The message says how to get it."""


@dataclass(frozen=True)
class Cost:
    """`seconds` are those of the stepping alone, and `whole` those of the process."""

    size: int
    steps: int
    seconds: float
    simulated: float
    whole: float = 0.0
    mebibytes: float = 0.0

    @property
    def unit(self) -> float:
        """Microseconds for a cell or particle and a step."""
        return 1e6 * self.seconds / self.size / self.steps

    @property
    def a_second(self) -> float:
        return self.seconds / self.simulated


class Process(NamedTuple):
    """How Minamo is started. The fastest of so many `repeats` counts."""

    ranks: int = 1
    is_release: bool = False
    has_report: bool = False
    repeats: int = 1


@functools.cache
def _scratch() -> tempfile.TemporaryDirectory:
    return tempfile.TemporaryDirectory()


@functools.cache
def _release() -> Path:
    """A folder for PYTHONPATH that holds the first release."""
    folder = Path(_scratch().name, "release")
    done = subprocess.run(
        ["git", "archive", RELEASE], cwd=Path(__file__).parents[1], capture_output=True
    )
    if done.returncode:
        raise MissingPeer(f"run this in a clone that has the commit {RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder / "minamo", filter="data")
    return folder


def _launch(process: Process, *arguments: str | Path) -> None:
    command = job(process.ranks, *arguments)
    # As in an installed package, Python's own compiling is kept from run to run.
    command["env"].pop("PYTHONDONTWRITEBYTECODE", None)
    command["env"]["PYTHONPYCACHEPREFIX"] = str(Path(_scratch().name, "bytecode"))
    if process.is_release:
        command["env"]["PYTHONPATH"] = str(_release())
    if (done := subprocess.run(**command, capture_output=True)).returncode:
        raise runs.RunFailure(done.stderr)


def whole_seconds(*arguments: str | Path) -> float:
    """Of a command, the second time that it is given, when its caches are warm."""
    _launch(Process(), *arguments)
    began = perf_counter()
    _launch(Process(), *arguments)
    return perf_counter() - began


def minamo(
    folder: Path, source: Any, changes: dict | None = None, process: Process | None = None
) -> tuple[Cost, runs.Result]:
    """A process of its own, after a few steps that fill the compilers' caches."""
    folder.mkdir(parents=True, exist_ok=True)
    case, path, out = Bench(folder).case(source, changes), folder / "case.toml", folder / "out"
    process = process or Process()
    path.write_text(as_toml(case), "utf-8")
    if process.is_release:
        script = [sys.executable, PEERS / "release_case.py", path]
        subprocess.run(script, env=os.environ | {"PYTHONPATH": str(_release())}, check=True)
    command = ["run", path, "-o", out, "--overwrite", *["--no-report"] * (not process.has_report)]
    if not case.time.steady:
        _launch(process, *command, "--set", f"time.end={case.time.step or case.time.end / 1000}")
    tries = []
    for _ in range(process.repeats):
        began = perf_counter()
        _launch(process, *command)
        tries.append(_cost(out, perf_counter() - began))
    return min(tries, key=lambda cost: cost.whole), runs.Result(out, runs.read_summary(out))


def _cost(out: Path, whole: float) -> Cost:
    summary = runs.read_summary(out)
    size = next(
        summary["sizes"][name]
        for name in ("particles", "cells", "elements")
        if name in summary["sizes"]
    )
    figures = (
        summary["steps"],
        summary["stepping_seconds"],
        summary["time"],
        whole,
        summary["peak_memory_mib"],
    )
    return Cost(size, *figures)


def peer_script(variable: str, script: str, folder: Path, *arguments: object) -> Cost:
    """`variable` names the Python of the environment that holds the peer."""
    if variable not in os.environ:
        raise MissingPeer(f"set {variable} to the Python that has the peer installed")
    folder.mkdir(parents=True, exist_ok=True)
    command = [os.environ[variable], PEERS / script, *map(str, arguments)]
    done = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | ONE_THREAD,
        capture_output=True,
        text=True,
        check=False,
    )
    results = [line for line in done.stdout.splitlines() if line.startswith('{"size"')]
    if not results:
        raise MissingPeer(f"{script} failed: {(done.stdout + done.stderr)[-600:]}")
    return Cost(**json.loads(results[-1]))
