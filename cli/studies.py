"""The subcommands that derive further cases from one, and those that verify Minamo."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .launch import say, session
from .options import (
    AsJson,
    CaseFile,
    Overwrite,
    Resume,
    Settings,
    aligned,
    load_case,
    out_option,
    overrides,
    warn,
)

if TYPE_CHECKING:
    pass


def modes(
    context: typer.Context,
    case: CaseFile,
    out: Annotated[Path | None, out_option("NAME-modes.out")] = None,
    settings: Settings = None,
    count: Annotated[int, typer.Option(help="How many of each kind, for each axis.")] = 3,
    as_json: AsJson = False,
) -> None:
    """Find a tank's sloshing and wall periods, with their masses, heights and pictures."""
    with session(context.obj) as comm:
        from ..cases.derived import load_tank
        from ..cases.methods import case_warnings
        from ..core.collective import together
        from ..runs import modes

        with together(comm):
            tank = load_tank(case, overrides(settings))
        warn(comm, *case_warnings(tank))
        folder = out or Path(f"{case.stem}-modes.out")
        found = modes.find_modes(tank, folder, count=count)
        if as_json:
            say(comm, modes.as_json(found))
            return
        say(comm, f"{modes.masses_line(found)}\n{aligned(modes.as_rows(found))}")
        say(comm, f"Pictures: {(folder / modes.PAGE).resolve()}")


def records(
    context: typer.Context,
    case: CaseFile,
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="RECORD...",
            help="Each a record, FILE:COMPONENT, or a TOML file of [[forcing.shake]] tables.",
        ),
    ],
    out: Annotated[Path | None, out_option("NAME-records.out")] = None,
    settings: Settings = None,
    resume: Resume = False,
    overwrite: Overwrite = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write no records.html.")] = False,
) -> None:
    """Run a tank through several earthquakes; give each one's peaks, their mean and envelope."""
    with session(context.obj) as comm:
        from ..cases import load_suite
        from ..cases.building.shakes import describe_shake
        from ..core.collective import together
        from ..runs import suite
        from ..runs.design_table import cautions

        with together(comm):
            cases = load_suite(case, files, overrides(settings))

        def announce(name: str) -> None:
            for shake in cases[name].forcing.shake:
                say(comm, f"{name}: shaking {describe_shake(shake)}.")

        folder = out or Path(f"{case.stem}-records.out")
        found = suite.run_suite(
            cases, folder, resume=resume, overwrite=overwrite, report=not no_report, say=announce
        )
        for name, warnings in found["warnings"].items():
            warn(comm, *(f"{name}: {warning}" for warning in warnings))
        say(comm, aligned(suite.suite_rows(found)))
        say(comm, "\n".join(cautions(next(iter(cases.values())), False)))
        say(
            comm,
            f"Results: {folder.resolve()}"
            if no_report
            else f"Report: {(folder / suite.PAGE).resolve()}",
        )


def refine(
    context: typer.Context,
    case: CaseFile,
    out: Annotated[Path | None, out_option("NAME-refined.out")] = None,
    settings: Settings = None,
    ratio: Annotated[float, typer.Option(help="Between one resolution and the next.")] = 1.5,
    overwrite: Overwrite = False,
) -> None:
    """Run a case coarser and finer too, and estimate each probe's error."""
    with session(context.obj) as comm:
        from ..runs import read_summary, refinement

        loaded, folder = load_case(comm, case, settings), out or Path(f"{case.stem}-refined.out")
        estimates = refinement.refine(
            loaded, folder, ratio=ratio, overwrite=overwrite, say=lambda text: say(comm, text)
        )
        warn(comm, *read_summary(folder / "given")["warnings"])
        say(comm, aligned(refinement.as_rows(estimates)))
        say(comm, f"Report: {(folder / 'refinement.html').resolve()}")


def verify(
    context: typer.Context,
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...")] = None,
    out: Annotated[Path, typer.Option("-o", "--out", help="The output folder.")] = Path(
        "verification.out"
    ),
    quick: Annotated[bool, typer.Option("--quick", help="Only the short benchmarks.")] = False,
    show_list: Annotated[bool, typer.Option("--list", help="List the benchmarks.")] = False,
    as_json: AsJson = False,
) -> None:
    """Compare with exact solutions and published data."""
    with session(context.obj, computes=not show_list) as comm:
        from ..verification import suite
        from ..verification.outcome import as_json as outcomes_as_json
        from ..verification.page import PAGE

        chosen = suite.select(names or [], quick)
        if show_list:
            say(comm, "\n".join(f"{name:<22} {suite.title_of(name)}" for name in chosen))
            return
        outcomes = suite.verify(chosen, out, comm, lambda text: say(comm, text, is_error=as_json))
        say(comm, outcomes_as_json(outcomes) if as_json else f"Page: {(out / PAGE).resolve()}")
    if not all(outcome.passed for outcome in outcomes):
        sys.exit(1)
