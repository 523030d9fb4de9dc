"""Running Gmsh's worker, within a time limit."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from mpi4py import MPI

import numpy as np

from ..core.errors import InputError
from ..core.installation import mend
from ..core.signals import stop_if_asked

SECONDS = 600.0
"""The time limit, where nothing tells how large the job is."""

_LIMIT = "MINAMO_MESHING_SECONDS"


def run_gmsh(
    job: str, source: Path, scratch: Path, settings: dict[str, Any], seconds: float = SECONDS
) -> dict[str, np.ndarray]:
    """Return the arrays that one of the worker's jobs makes of the `source`."""
    worker, seconds = Path(__file__).with_name("gmsh_worker.py"), _limit(seconds)
    target, log = scratch / "made.npz", scratch / "gmsh.log"
    arguments = [worker, os.getpid(), job, source, target, json.dumps(settings)]
    with log.open("wb") as errors:
        done = subprocess.Popen(
            [sys.executable, "-P", *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=errors,
        )
    try:
        began = time.monotonic()
        while done.poll() is None:
            time.sleep(0.01)
            stop_if_asked(MPI.COMM_SELF)
            if time.monotonic() - began > seconds:
                raise InputError(
                    f"Gmsh has not finished in {seconds:.0f} s; if the job is merely large, set "
                    f"{_LIMIT} to more. Otherwise look for slivers and faces that nearly touch"
                )
    finally:
        done.kill()
        done.wait()
    if done.returncode or not target.exists():
        lines = log.read_text(errors="replace").strip().splitlines()
        reason = lines[-1] if done.returncode == 1 and lines else "Gmsh stopped while reading it"
        raise InputError(reason + f"; {mend('gmsh')}" * reason.startswith("Gmsh cannot start"))
    with np.load(target) as stored:
        return dict(stored)


def _limit(usual: float) -> float:
    try:
        if (seconds := float(os.environ.get(_LIMIT) or usual)) > 0:
            return seconds
    except ValueError:
        pass
    raise InputError(f"{_LIMIT} must be a positive number of seconds")
