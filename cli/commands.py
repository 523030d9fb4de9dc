"""The command `minamo`. Each subcommand imports what it needs late, which keeps --help quick."""

import io
import sys
from typing import Annotated

import typer

from .launch import split_petsc_options
from .reports import compare, report
from .running import check, demo, run
from .studies import modes, records, refine, verify

app = typer.Typer(
    help="Free-surface flow and fluid-structure interaction. Start with: minamo demo sloshing",
    epilog="Exit status: 0 finished, 1 the run failed, 2 bad input. PETSc options pass through.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (demo, run, check, modes, records, report, compare, refine, verify):
    app.command()(command)


def main() -> None:
    """Run the command `minamo` with the arguments of this process."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Some locales cannot encode m³.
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
    """Return the options that come before a subcommand."""
