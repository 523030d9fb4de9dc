"""Show that each check of `minamo verify` can fail, by breaking what it guards.

    python tests/faults/run.py [BENCHMARK]...

Each fault of faults.toml is made in a copy of the source, and its benchmarks are run there. The
exit status is 1 if some check survived every fault.
"""

import importlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterable
from pathlib import Path
from time import perf_counter

HERE = Path(__file__).resolve().parent
TABLE = tomllib.loads((HERE / "faults.toml").read_text("utf-8"))
OUTSIDE = {"MINAMO_REFERENCE": str(HERE.parents[2] / "shared" / "reference")}
IGNORED = shutil.ignore_patterns(".*", "*.out", "build", "dist", "docs", "stored")


def measure(name, folder):
    """Print a line for each check, with how far it lies outside what is allowed."""
    from minamo.verification.bench import Bench
    from minamo.verification.suite import benchmark

    shorter = TABLE["shorter"].get(name, {})

    class Shortened(Bench):
        def case(self, source, changes=None):
            changes = {**(changes or {}), **shorter.get("set", {})}
            if "coarser" in shorter:
                given = super().case(source, changes).method.resolution
                changes["method.resolution"] = shorter["coarser"] * given
            return super().case(source, changes)

    verify, arguments = benchmark(name).verify, []
    if "call" in shorter:
        function, *arguments = shorter["call"]
        module, _, function = function.rpartition(".")
        module = module or f"problems.{name.replace('-', '_')}"
        verify = getattr(importlib.import_module(f"minamo.verification.{module}"), function)
    checks = verify(Shortened(Path(folder)), *arguments)
    for check in checks if isinstance(checks, Iterable) else [checks]:
        if check.tolerance != "reported":
            print(json.dumps([check.name, check.result, float(check.excess)]), flush=True)


def checks_of(name, scratch, fault=None):
    """Each check's result and excess. A run that ends early shows nothing of its later checks."""
    path = scratch / "minamo" / fault["file"] if fault else None
    if fault:
        whole = path.read_text("utf-8")
        assert whole.count(fault["old"]) == 1, fault["what"]
        path.write_text(whole.replace(fault["old"], fault["new"]), "utf-8")
    try:
        done = subprocess.run(
            [sys.executable, __file__, "--measure", name, scratch / "out"],
            env=OUTSIDE | os.environ | {"PYTHONPATH": str(scratch), "OMP_NUM_THREADS": "1"},
            capture_output=True,
            text=True,
        )
    finally:
        if fault:
            path.write_text(whole, "utf-8")
    if done.returncode:
        print(f"  ended early: {done.stderr.strip().splitlines()[-1]}")
    rows = [json.loads(line) for line in done.stdout.splitlines() if line.startswith("[")]
    return {check: (result, excess) for check, result, excess in rows}, done.returncode == 0


def survivors(name, scratch):
    """A shortened benchmark may miss without a fault, which must then double the excess."""
    sound, is_whole = checks_of(name, scratch) if name in TABLE["shorter"] else ({}, False)
    seen = set(sound)
    broken = {c for c in TABLE["shorter"].get(name, {}).get("fails", []) if sound[c][1] > 0}
    for fault in TABLE["fault"]:
        if name in fault["benchmarks"]:
            checks, has_ended = checks_of(name, scratch, fault)
            seen, is_whole = seen | set(checks), is_whole or has_ended
            for check, (result, excess) in checks.items():
                before, least = sound.get(check, ("", 0.0))
                if excess > 2 * least and check not in broken:
                    broken.add(check)
                    print(f"  {check}: {before and before + ' -> '}{result}, when {fault['what']}")
    return sorted(seen - broken) + ([] if is_whole else ["those that no run reached"])


def main(names):
    has_survivors = False
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(HERE.parent.parent, Path(scratch, "minamo"), ignore=IGNORED)
        for name in names or sorted({n for fault in TABLE["fault"] for n in fault["benchmarks"]}):
            print(name, flush=True)
            began = perf_counter()
            for check in survivors(name, Path(scratch)):
                print(f"  SURVIVED {check}")
                has_survivors = True
            print(f"  ({perf_counter() - began:.0f} s)", flush=True)
    return has_survivors


if __name__ == "__main__":
    sys.exit(measure(*sys.argv[2:]) if sys.argv[1:2] == ["--measure"] else main(sys.argv[1:]))
