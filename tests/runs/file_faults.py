"""Fails each file operation of a run in turn, on each rank, and resumes. Run it under mpirun."""

import errno
import itertools
import os
import sys

from mpi4py import MPI

import numpy as np

from minamo import cases, runs
from minamo.runs import summary

COMM = MPI.COMM_WORLD
CASE = {
    "method": {"name": "explicit", "resolution": 0.5},
    "domain": {"size": [1, 1]},
    "scalar": {"diffusivity": 0.1},
    "initial": {"scalar": "x"},
    "time": {"end": 0.2, "step": 0.1},
    "probe": [{"name": "s", "kind": "scalar", "at": [0.1, 0.1]}],
}
# Then the operations do not depend on the clock.
summary._SHARE_OF_TIME = summary._STALE_SECONDS = 1e9
fault = {"left": -1, "met": None}


def count(operation, target):
    is_ours = str(target).startswith("out") or operation == "fsync"
    if fault["left"] >= 0 and is_ours:
        fault["left"] -= 1
        if fault["left"] < 0:
            fault["met"] = operation
            raise OSError(errno.EIO, os.strerror(errno.EIO), str(target))


def counted(name):
    real = getattr(os, name)

    def call(target, *arguments, **keys):
        count(name, target)
        return real(target, *arguments, **keys)

    setattr(os, name, call)


def attempt(out, end, left=-1, **keys):
    """Gives how it ended, and the operation that failed."""
    case = cases.from_dict(CASE, overrides={"time.end": end})
    SOLVER.restore(START)
    fault.update(left=left, met=None)
    try:
        runs.run(case, out, solver=SOLVER, report=False, **keys)
        ending = "finished"
    except (cases.InputError, runs.RunFailure) as error:
        ending = type(error).__name__
    fault["left"] = -1
    endings, met = zip(*COMM.allgather((ending, fault["met"])), strict=True)
    assert len(set(endings)) == 1, endings
    return ending, next(filter(None, met), None)


sys.addaudithook(
    lambda name, values: name.startswith(("open", "os.")) and values and count(name, values[0])
)
counted("fsync")
counted("stat")
SOLVER = cases.build_solver(cases.from_dict(CASE))
START = SOLVER.state()
START = type(START)(START.keys, {"field": START.rows["field"].copy()}, START.shared)
attempt("whole", 0.2)
whole, seen = runs.read_series("whole")["s"], []
for is_resumed, rank in itertools.product((False, True), range(COMM.size)):
    for turn in itertools.count():
        out = f"out-{is_resumed}-{rank}-{turn}"
        if is_resumed:
            attempt(out, 0.1)
        ending, met = attempt(out, 0.2, turn if COMM.rank == rank else -1, resume=is_resumed)
        if not met:
            break
        seen.append(met)
        if os.path.exists(f"{out}/summary.json"):
            assert runs.read_summary(out)["status"] != "running", (out, met)
        COMM.barrier()
        assert attempt(out, 0.2, resume=True)[0] == "finished", (out, met, ending)
        assert np.allclose(runs.read_series(out)["s"], whole), (out, met)
        assert len(runs.read_fields(out, 2)["fluid"].points), (out, met)
if COMM.rank == 0:
    print(len(seen), *sorted(set(seen)))
