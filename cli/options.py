"""The options that several subcommands share, and what they do with them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .launch import say

if TYPE_CHECKING:
    from mpi4py import MPI

    from ..cases import Case


def out_option(default: str) -> Any:
    return typer.Option("-o", "--out", help=f"The output folder [default: {default}].")


CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="A case file.")]
Out = Annotated[Path | None, out_option("NAME.out")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the case; KEY= removes it."),
]
Resume = Annotated[bool, typer.Option("--resume", help="Go on from the last checkpoint.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace existing results.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the results as JSON.")]


def load_case(comm: "MPI.Comm", path: Path, settings: list[str] | None) -> "Case":
    from ..cases import load
    from ..core.collective import together

    with together(comm):
        return load(path, overrides(settings))


def overrides(settings: list[str] | None) -> dict[str, Any]:
    from ..cases.reading.files import parse_assignment

    return dict(map(parse_assignment, settings or []))


def aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def warn(comm: "MPI.Comm", *warnings: str) -> None:
    for warning in warnings:
        say(comm, f"warning: {warning}", is_error=True)
