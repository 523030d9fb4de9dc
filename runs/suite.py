"""One tank through several earthquakes: each one's peaks, their mean and their envelope."""

import functools
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from mpi4py import MPI

import numpy as np

from ..cases import Case
from ..cases.methods import solvers_for
from ..cases.reading.files import as_dict
from ..core.collective import on_root
from ..core.errors import InputError, RunFailure
from .design_table import QUANTITIES, design_dimension, in_units, peaks
from .folder import RunFolder
from .loop import run
from .resume import resumed_case
from .seismic import as_csv
from .storage import write_atomically

FORMAT = 1
PAGE = "records.html"
# The table shows the first quantity of each group that the runs have.
_SHOWN = {
    "wave": ["highest_wave"],
    "base shear": ["total_shear", "base_shear"],
    "moment": ["total_wall_moment", "wall_moment", "overturning_moment"],
    "dynamic pressure": ["dynamic_pressure"],
    "hoop stress": ["hoop_stress"],
    "axial compression": ["axial_compression"],
}


def run_suite(
    cases: Mapping[str, Case],
    out: str | Path,
    *,
    resume: bool = False,
    overwrite: bool = False,
    report: bool = True,
    say: Callable[[str], None] = lambda _: None,
) -> dict[str, Any]:
    """Run one tank through several earthquakes. Return the contents of records.json.

    Args:
        cases: By name, as from `minamo.cases.load_suite`. They differ in their shaking alone.
        out: The folder for the results, and for each run's own.
        resume: Go on with each run from its last checkpoint.
        overwrite: Replace the results that are there.
        report: Write records.html at the end.
        say: Is told each run's name as it begins.
    """
    comm, out = MPI.COMM_WORLD, Path(out)
    _refuse_unlike(cases)
    for name in cases:
        on_root(comm, functools.partial(RunFolder(out / name).refuse_if_taken, resume or overwrite))
    files = [out / name for name in ("records.json", "records.csv", PAGE)]
    if not (resume or overwrite) and on_root(comm, lambda: any(map(Path.exists, files))):
        raise InputError(f"{out} already holds results. Add --overwrite, or choose another with -o")
    if resume:
        cases = {name: resumed_case(case, out / name) for name, case in cases.items()}
    summaries = {}
    for (name, case), solver in zip(cases.items(), solvers_for(cases.values(), comm), strict=True):
        say(name)
        try:
            result = run(
                case, out / name, solver=solver, resume=resume, overwrite=overwrite, report=False
            )
        except RunFailure as error:
            # The mean of an earlier suite must not pass for this one's.
            for file in files:
                on_root(comm, functools.partial(file.unlink, missing_ok=True))
            raise type(error)(f"under {name}, {error}. The results so far are in {out}") from None
        summaries[name] = result.summary

    def conclude() -> dict[str, Any]:
        suite = _joined(summaries)
        write_atomically(files[0], json.dumps(suite, indent=2, ensure_ascii=False) + "\n")
        named = [*suite["records"].items(), *((name, suite[name]) for name in ("mean", "envelope"))]
        rows = [[name, *values.values()] for name, values in named]
        write_atomically(files[1], as_csv([["record", *suite["mean"]], *rows]))
        files[2].unlink(missing_ok=True)
        if report:
            from .report.suite import write_suite  # Matplotlib is slow to import.

            write_suite(files[2], next(iter(cases.values())), suite, summaries, suite_rows(suite))
        return suite

    return on_root(comm, conclude)


def suite_rows(suite: dict[str, Any]) -> list[list[str]]:
    """Return the table of the main peaks, header first."""
    shown = {
        label: found[0]
        for label, names in _SHOWN.items()
        if (found := [name for name in names if name in suite["mean"]])
    }
    named = [*suite["records"].items(), *((name, suite[name]) for name in ("mean", "envelope"))]
    return [
        ["record", *shown],
        *(
            [name, *(in_units(n, row[n], suite["dimension"]) for n in shown.values())]
            for name, row in named
        ),
        ["worst", *(suite["worst"][name] for name in shown.values())],
    ]


def _refuse_unlike(cases: Mapping[str, Case]) -> None:
    tanks = []
    for name, case in cases.items():
        if name != Path(name).name or name[:1] in ".=+-@" or not name.isprintable():
            raise InputError(f"{name!r} cannot name a run's folder. Use letters and digits")
        if not case.output.design_loads:
            raise InputError(f"the case '{name}' has no design loads. Set output.design_loads")
        tank = {k: v for k, v in as_dict(case).items() if k not in ("title", "time", "output")}
        tanks.append(tank | {"forcing": tank["forcing"] | {"shake": []}})
    if not tanks or any(tank != tanks[0] for tank in tanks):
        raise InputError("a suite needs cases that differ only in their shaking, time and output")


def _joined(summaries: dict[str, dict[str, Any]]) -> dict[str, Any]:
    records = {name: peaks(summary) for name, summary in summaries.items()}
    shared = [name for name in QUANTITIES if all(name in row for row in records.values())]
    table = np.array([[row[name] for name in shared] for row in records.values()])
    first = next(iter(summaries.values()))
    suite = {
        "format": FORMAT,
        "method": first["method"],
        "dimension": design_dimension(first),
        "records": {
            n: dict(zip(shared, r, strict=True))
            for n, r in zip(records, table.tolist(), strict=True)
        },
        "mean": dict(zip(shared, table.mean(axis=0).tolist(), strict=True)),
        "envelope": dict(zip(shared, table.max(axis=0).tolist(), strict=True)),
        "worst": {n: list(records)[row] for n, row in zip(shared, table.argmax(0), strict=True)},
        "warnings": {name: summary["warnings"] for name, summary in summaries.items()},
    }
    if all("envelope" in summary for summary in summaries.values()):
        by_height = {n: [s["envelope"][n] for s in summaries.values()] for n in first["envelope"]}
        suite["by_height"] = {
            name: {column: join(rows, axis=0).tolist() for column, rows in by_height.items()}
            for name, join in (("mean", np.mean), ("envelope", np.max))
        }
    return suite
