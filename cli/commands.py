"""The subcommands. Each imports what it needs when it is called, which keeps --help quick."""

import functools
import io
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from .launch import say, session, split_petsc_options

if TYPE_CHECKING:
    from mpi4py import MPI

    from ..cases import Case
    from ..solvers import Solver

app = typer.Typer(
    help="Free-surface flow and fluid-structure interaction. Start with: minamo demo sloshing",
    epilog="Exit status: 0 finished, 1 the run failed, 2 bad input. PETSc options pass through.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="A case file.")]
Out = Annotated[
    Path | None, typer.Option("-o", "--out", help="The output folder [default: NAME.out].")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the case; KEY= removes it."),
]
Resume = Annotated[bool, typer.Option("--resume", help="Go on from the last checkpoint.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace existing results.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the results as JSON.")]


class _Flags(NamedTuple):
    resume: bool
    overwrite: bool
    no_report: bool


def main() -> None:
    """Run the command `minamo` with the arguments of this process."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Not every locale has m³.
    arguments, petsc_options = split_petsc_options(sys.argv[1:])
    app(arguments, prog_name="minamo", obj=petsc_options)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib import metadata

        print("minamo", metadata.version("minamo"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version and exit.")
    ] = False,
) -> None:
    """The options that come before a subcommand."""


@app.command()
def demo(
    context: typer.Context,
    name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None,
    out: Out = None,
    settings: Settings = None,
    resume: Resume = False,
    overwrite: Overwrite = False,
    no_report: NoReport = False,
) -> None:
    """List the demos, or copy one here and run it."""
    from . import demos

    if name is None:
        print(demos.listing())
        return
    with session(context.obj) as comm:
        from ..core.collective import on_root
        from ..core.errors import InputError

        path = on_root(comm, lambda: demos.copy_here(name))
        if path.suffix == ".toml":
            _run(comm, path, out, settings, _Flags(resume, overwrite, no_report))
        elif out or settings or resume or overwrite or no_report:
            raise InputError(f"{name} is a script, and takes no options. Edit {path} instead")
        else:
            demos.run_script(path)


@app.command()
def run(
    context: typer.Context,
    case: CaseFile,
    out: Out = None,
    settings: Settings = None,
    resume: Resume = False,
    overwrite: Overwrite = False,
    no_report: NoReport = False,
) -> None:
    """Run a case."""
    with session(context.obj) as comm:
        _run(comm, case, out, settings, _Flags(resume, overwrite, no_report))


@app.command()
def check(
    context: typer.Context,
    case: CaseFile,
    settings: Settings = None,
    no_trial: Annotated[
        bool, typer.Option("--no-trial", help="Take no steps, and so estimate no run time.")
    ] = False,
    picture: Annotated[
        Path | None, typer.Option(help="Where to draw the set-up [default: NAME-setup.png].")
    ] = None,
    no_picture: Annotated[bool, typer.Option("--no-picture", help="Draw nothing.")] = False,
) -> None:
    """Validate a case; draw it; print its sizes, step, periods, memory and run time."""
    with session(context.obj, computes=False) as comm:
        from ..cases import build_solver
        from ..cases.loading import hydrostatics
        from ..cases.methods import case_warnings, solver_warnings
        from ..cases.methods.overview import overview
        from ..core.errors import InputError
        from ..runs.trial import expected_time

        try:
            loaded = _load(comm, case, settings)
            solver = build_solver(loaded, comm)
            if loaded.time.step and not loaded.time.steady:
                solver.check_step(loaded.time.step)
        except InputError:
            for name, fact in hydrostatics(case, _overrides(settings)).items():
                say(comm, f"{name:<16} {fact}")
            raise
        for name, fact in overview(loaded, solver).items():
            say(comm, f"{name:<16} {fact}")
        if not no_picture:
            _draw(comm, loaded, solver, picture or Path(f"{case.stem}-setup.png"), bool(picture))
        if not no_trial:
            say(comm, f"{'run time':<16} {expected_time(loaded, solver)}")
        _warn(comm, *case_warnings(loaded), *solver_warnings(loaded, solver))
        say(comm, f"{case} is ready to run.")


def _draw(comm: "MPI.Comm", case: "Case", solver: "Solver", path: Path, is_asked: bool) -> None:
    """A folder that cannot be written to does not make the case unfit."""
    from ..core.errors import InputError
    from ..runs.report.set_up import draw_set_up

    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--picture must end in .png, .svg or .pdf, and {path} does not")
    try:
        draw_set_up(case, solver, path)
        say(comm, f"{'picture':<16} {path.resolve()}")
    except OSError as error:
        if is_asked:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        _warn(comm, f"The set-up is not drawn, since {path} cannot be written: {error.strerror}.")


@app.command()
def modes(
    context: typer.Context,
    case: CaseFile,
    out: Annotated[
        Path | None,
        typer.Option("-o", "--out", help="The output folder [default: NAME-modes.out]."),
    ] = None,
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
            tank = load_tank(case, _overrides(settings))
        _warn(comm, *case_warnings(tank))
        folder = out or Path(f"{case.stem}-modes.out")
        found = modes.find_modes(tank, folder, count=count)
        if as_json:
            say(comm, modes.as_json(found))
            return
        say(comm, f"{modes.masses_line(found)}\n{_aligned(modes.as_rows(found))}")
        say(comm, f"Pictures: {(folder / modes.PAGE).resolve()}")


@app.command()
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
    out: Annotated[
        Path | None,
        typer.Option("-o", "--out", help="The output folder [default: NAME-records.out]."),
    ] = None,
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
            cases = load_suite(case, files, _overrides(settings))

        def announce(name: str) -> None:
            for shake in cases[name].forcing.shake:
                say(comm, f"{name}: shaking {describe_shake(shake)}.")

        folder = out or Path(f"{case.stem}-records.out")
        found = suite.run_suite(
            cases, folder, resume=resume, overwrite=overwrite, report=not no_report, say=announce
        )
        for name, warnings in found["warnings"].items():
            _warn(comm, *(f"{name}: {warning}" for warning in warnings))
        say(comm, _aligned(suite.suite_rows(found)))
        say(comm, "\n".join(cautions(next(iter(cases.values())), False)))
        say(
            comm,
            f"Results: {folder.resolve()}"
            if no_report
            else f"Report: {(folder / suite.PAGE).resolve()}",
        )


@app.command()
def report(context: typer.Context, folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Write a run's report.html again."""
    with session(context.obj, computes=False) as comm:
        from ..core.collective import on_root
        from ..runs.report import write_report

        say(comm, f"Report: {on_root(comm, lambda: write_report(folder)).resolve()}")


@app.command()
def compare(
    context: typer.Context,
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...")],
    data: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Measurements: a time, and columns named after probes."),
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet of a workbook to read.")
    ] = None,
    out: Annotated[Path, typer.Option("-o", "--out", help="The page to write.")] = Path(
        "comparison.html"
    ),
) -> None:
    """Lay runs, and measurements, over each other."""
    with session(context.obj, computes=False) as comm:
        from ..core.collective import on_root
        from ..runs.report import write_comparison

        page = out / "comparison.html" if out.is_dir() else out
        warn = functools.partial(_warn, comm)
        rows = on_root(comm, lambda: write_comparison(folders, page, data, sheet=sheet, warn=warn))
        say(comm, _aligned(rows))
        say(comm, f"Report: {page.resolve()}")


@app.command()
def refine(
    context: typer.Context,
    case: CaseFile,
    out: Annotated[
        Path | None,
        typer.Option("-o", "--out", help="The output folder [default: NAME-refined.out]."),
    ] = None,
    settings: Settings = None,
    ratio: Annotated[float, typer.Option(help="Between one resolution and the next.")] = 1.5,
    overwrite: Overwrite = False,
) -> None:
    """Run a case coarser and finer too, and estimate each probe's error."""
    with session(context.obj) as comm:
        from ..runs import read_summary, refinement

        loaded, folder = _load(comm, case, settings), out or Path(f"{case.stem}-refined.out")
        estimates = refinement.refine(
            loaded, folder, ratio=ratio, overwrite=overwrite, say=lambda text: say(comm, text)
        )
        _warn(comm, *read_summary(folder / "given")["warnings"])
        say(comm, _aligned(refinement.as_rows(estimates)))
        say(comm, f"Report: {(folder / 'refinement.html').resolve()}")


@app.command()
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


def _load(comm: "MPI.Comm", path: Path, settings: list[str] | None) -> "Case":
    from ..cases import load
    from ..core.collective import together

    with together(comm):
        return load(path, _overrides(settings))


def _overrides(settings: list[str] | None) -> dict[str, Any]:
    from ..cases.reading.files import parse_assignment

    return dict(map(parse_assignment, settings or []))


def _aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _warn(comm: "MPI.Comm", *warnings: str) -> None:
    for warning in warnings:
        say(comm, f"warning: {warning}", is_error=True)


def _run(
    comm: "MPI.Comm", path: Path, out: Path | None, settings: list[str] | None, flags: _Flags
) -> None:
    from .. import runs
    from ..cases.building.shakes import describe_shake
    from ..runs.design_table import cautions, design_rows
    from ..runs.summary import left_over
    from .progress import progress_display

    case, folder = _load(comm, path, settings), out or Path(f"{path.stem}.out")
    for shake in case.forcing.shake:
        if shake.record:
            say(comm, f"Shaking {describe_shake(shake)}.")
    try:
        with progress_display(None if case.time.steady else case.time.end, comm.rank == 0) as show:
            result = runs.run(
                case,
                folder,
                resume=flags.resume,
                overwrite=flags.overwrite,
                report=not flags.no_report,
                progress=show,
                warn=functools.partial(_warn, comm),
            )
    except runs.RunFailure as error:
        if not os.path.isdir(folder):
            raise
        raise runs.RunFailure(f"{error}. The results so far are in {folder}") from None
    summary = result.summary
    if "design" in summary:
        say(comm, _aligned(design_rows(summary)))
        say(comm, "\n".join(cautions(case, "api_650" in summary)))
    work = "Found the steady state" if case.time.steady else f"Finished {summary['steps']:,} steps"
    say(comm, f"{work} in {summary['wall_seconds']:.1f} s. Left over: {left_over(summary)}.")
    say(
        comm,
        f"Results: {folder.resolve()}"
        if flags.no_report
        else f"Report: {(folder / 'report.html').resolve()}",
    )
