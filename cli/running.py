"""The subcommands that run or check one case."""

import functools
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from .launch import say, session
from .options import (
    CaseFile,
    NoReport,
    Out,
    Overwrite,
    Resume,
    Settings,
    aligned,
    load_case,
    overrides,
    warn,
)

if TYPE_CHECKING:
    from mpi4py import MPI

    from ..cases import Case
    from ..solvers import Solver


class _Flags(NamedTuple):
    resume: bool
    overwrite: bool
    no_report: bool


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
            loaded = load_case(comm, case, settings)
            solver = build_solver(loaded, comm)
            if loaded.time.step and not loaded.time.steady:
                solver.check_step(loaded.time.step)
        except InputError:
            for name, fact in hydrostatics(case, overrides(settings)).items():
                say(comm, f"{name:<16} {fact}")
            raise
        for name, fact in overview(loaded, solver).items():
            say(comm, f"{name:<16} {fact}")
        if not no_picture:
            _draw(comm, loaded, solver, picture or Path(f"{case.stem}-setup.png"), bool(picture))
        if not no_trial:
            say(comm, f"{'run time':<16} {expected_time(loaded, solver)}")
        warn(comm, *case_warnings(loaded), *solver_warnings(loaded, solver))
        say(comm, f"{case} is ready to run.")


def _draw(comm: "MPI.Comm", case: "Case", solver: "Solver", path: Path, is_asked: bool) -> None:
    """Draw the set-up. A folder that cannot be written to is no fault of the case."""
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
        warn(comm, f"The set-up is not drawn, since {path} cannot be written: {error.strerror}.")


def _run(
    comm: "MPI.Comm", path: Path, out: Path | None, settings: list[str] | None, flags: _Flags
) -> None:
    from .. import runs
    from ..cases.building.shakes import describe_shake
    from ..runs.design_table import cautions, design_rows
    from ..runs.summary import left_over
    from .progress import progress_display

    case, folder = load_case(comm, path, settings), out or Path(f"{path.stem}.out")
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
                warn=functools.partial(warn, comm),
            )
    except runs.RunFailure as error:
        if not os.path.isdir(folder):
            raise
        raise runs.RunFailure(f"{error}. The results so far are in {folder}") from None
    summary = result.summary
    if "design" in summary:
        say(comm, aligned(design_rows(summary)))
        say(comm, "\n".join(cautions(case, "api_650" in summary)))
    work = "Found the steady state" if case.time.steady else f"Finished {summary['steps']:,} steps"
    say(comm, f"{work} in {summary['wall_seconds']:.1f} s. Left over: {left_over(summary)}.")
    say(
        comm,
        f"Results: {folder.resolve()}"
        if flags.no_report
        else f"Report: {(folder / 'report.html').resolve()}",
    )
