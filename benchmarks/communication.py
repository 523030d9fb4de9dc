"""Counts the busiest rank's messages, bytes and solver iterations a step, on 1 to 8 ranks.

python benchmarks/communication.py [--write]

The counts do not depend on how many cores there are. --write puts them in the manual.
"""

import ctypes
import subprocess
import sys
import tempfile
from pathlib import Path

from minamo.cli import markdown
from minamo.verification.bench import Bench, job

CASES = {
    "ale": ("sloshing", {"method.resolution": 0.02, "method.ale.linear_solver": "iterative"}),
    "explicit": ("cavity", {"method.name": "explicit", "time": {"end": 1.0}}),
    "sph": ("dam_break", {"method.resolution": 0.003}),
    "cip": ("dam_break", {"method.name": "cip", "method.resolution": 0.005}),
}
STEPS = 5
PAGE = Path(__file__).parents[1] / "docs/parallel.md"
HEADER = ["method", "ranks", "messages", "kB in them", "collectives", "kB in them", "iterations"]


def count(library: str) -> None:
    from mpi4py import MPI

    import numpy as np

    from minamo import cases

    def counts(solver: "cases.methods.Solver") -> np.ndarray:
        values = np.zeros(5)
        ctypes.CDLL(library).read_counts(ctypes.c_void_p(values.ctypes.data))
        values[4] = solver.work().get(
            "linear_iterations", solver.work().get("pressure_iterations", 0)
        )
        return values

    for name, source in CASES.items():
        solver = cases.build_solver(Bench(Path()).case(*source))
        solver.start(solver.suggest_step())
        solver.advance(solver.suggest_step())
        before = counts(solver)
        for _ in range(STEPS):
            solver.advance(solver.suggest_step())
        most = np.max(MPI.COMM_WORLD.allgather(counts(solver) - before), axis=0) / STEPS
        if solver.comm.rank == 0:
            figures = most * [1, 1e-3, 1, 1e-3, 1]
            print(name, solver.comm.size, *(f"{value:.1f}" for value in figures), flush=True)


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        library, prefix = f"{folder}/count.so", Path(sys.prefix)
        source, mpi = (
            Path(__file__).with_name("count_messages.c"),
            next(prefix.glob("lib/libmpi.so*")),
        )
        flags = [f"-I{prefix}/include", mpi, f"-Wl,-rpath,{mpi.parent}"]
        subprocess.run(["cc", "-shared", "-fPIC", "-O2", "-o", library, source, *flags], check=True)
        for ranks in (1, 2, 4, 8):
            command = job(ranks)
            launcher = command["args"][: command["args"].index(sys.executable)]
            command["args"] = [
                *launcher,
                "env",
                f"LD_PRELOAD={library}",
                "OMP_NUM_THREADS=1",
                sys.executable,
                __file__,
                library,
            ]
            done = subprocess.run(**command, check=True, stdout=subprocess.PIPE)
            rows += [line.split() for line in done.stdout.splitlines()]
    print(table := markdown.table(HEADER, sorted(rows, key=lambda row: row[0])))
    if "--write" in sys.argv:
        PAGE.write_text(markdown.with_part(PAGE.read_text("utf-8"), "messages", table), "utf-8")


if __name__ == "__main__":
    main() if sys.argv[1:] in ([], ["--write"]) else count(sys.argv[1])
