"""The subcommands that write pages from finished runs."""

import functools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .launch import say, session
from .options import (
    aligned,
    warn,
)

if TYPE_CHECKING:
    pass


def report(context: typer.Context, folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Write a run's report.html again."""
    with session(context.obj, computes=False) as comm:
        from ..core.collective import on_root
        from ..runs.report import write_report

        say(comm, f"Report: {on_root(comm, lambda: write_report(folder)).resolve()}")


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
        tell = functools.partial(warn, comm)
        rows = on_root(comm, lambda: write_comparison(folders, page, data, sheet=sheet, warn=tell))
        say(comm, aligned(rows))
        say(comm, f"Report: {page.resolve()}")
