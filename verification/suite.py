"""Running the benchmarks.

A benchmark is one of the `rows`, or a module of `problems` with a function `verify(bench)` that
yields checks. A module's docstring is its title and then its source. QUICK marks the short ones.
"""

import functools
import importlib
import pkgutil
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

from mpi4py import MPI

from ..core.collective import on_root
from ..core.errors import InputError, RunFailure, Stopped
from . import page, problems
from .bench import Bench
from .outcome import Outcome
from .rows import ROWS, Benchmark


def select(names: list[str], quick: bool) -> list[str]:
    """Select the benchmarks whose names begin with these, so a method's name runs all of its
    own."""
    known = [module.name.replace("_", "-") for module in pkgutil.iter_modules(problems.__path__)]
    known = sorted([*known, *ROWS])
    chosen = []
    for name in names or known:
        matches = [name] if name in known else [k for k in known if k.startswith(f"{name}-")]
        if not matches:
            raise InputError(f"there is no benchmark '{name}'. They are: {', '.join(known)}")
        chosen += matches
    chosen = [n for n in dict.fromkeys(chosen) if not quick or benchmark(n).is_quick]
    if not chosen:
        raise InputError("none of these benchmarks is a quick one. Leave out --quick")
    return chosen


def title_of(name: str) -> str:
    return _description(name)[0]


def source_of(name: str) -> str:
    return _description(name)[1]


def verify(
    names: list[str], out: Path, comm: MPI.Comm, say: Callable[[str], None]
) -> list[Outcome]:
    """Run benchmarks. Each leaves its part of the page in its folder, and the page joins all that
    are there."""
    outcomes = []
    for name in names:
        say(f"{name}: {title_of(name)}")
        bench, began = Bench(out / name, comm), perf_counter()
        outcome = Outcome(name, title=title_of(name), source=source_of(name))
        try:
            for check in benchmark(name).verify(bench):
                outcome.checks.append(check)
                against = check.reference or check.tolerance
                say(f"  {check.verdict:<10} {check.name}: {check.result} ({against})")
        except Stopped:
            raise RunFailure(f"stopped by a signal during {name}") from None
        except RunFailure as error:
            outcome.error = str(error)
            say(f"  FAILED {error}")
        outcome.seconds = perf_counter() - began
        on_root(comm, functools.partial(page.add, out, outcome, bench.charts))
        outcomes.append(outcome)
    failed = sum(not outcome.passed for outcome in outcomes)
    say(f"{len(outcomes) - failed} passed, {failed} failed")
    if missing := [outcome.name for outcome in outcomes if outcome.known_misses]:
        say(f"Targets that are known to be missed: in {', '.join(missing)}")
    return outcomes


def benchmark(name: str) -> Benchmark:
    if name in ROWS:
        return ROWS[name]
    module = importlib.import_module(f"{problems.__name__}.{name.replace('-', '_')}")
    return Benchmark(module.__doc__ or "", module.verify, getattr(module, "QUICK", False))


def _description(name: str) -> tuple[str, str]:
    title, _, source = benchmark(name).about.partition("\n")
    return title.rstrip("."), " ".join(source.split())
