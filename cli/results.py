"""Writes what `minamo verify` found into the manual: python -m minamo.cli.results OUT FOLDER

A benchmark that has no result in OUT keeps the table that it has.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

from ..verification import suite
from ..verification.outcome import RESULT, Outcome, read_outcome
from ..verification.page import HEADER, rows_of
from . import markdown

_OPENING = """# Results of `minamo verify`

Each table is what `minamo verify NAME` found, on the date that it gives. Times are for
[a benchmark machine](performance.md), with both its cores busy. A quantity that is only
*reported* has no bound. [Verification](verification.md) explains the known misses."""


def results_page(out: Path, earlier: str) -> str:
    parts = [_OPENING]
    for name in suite.select([], quick=False):
        is_fresh = (out / name / RESULT).exists()
        text = _results(read_outcome(out / name)) if is_fresh else markdown.part_of(earlier, name)
        if text:
            about = f"{suite.title_of(name)}. {suite.source_of(name)}".strip()
            parts += [f"## {name}", markdown.as_text(about), markdown.marked(name, text)]
    return "\n\n".join(parts) + "\n"


def _results(outcome: Outcome) -> str:
    rows = [[markdown.as_text(cell) for cell in row] for row in rows_of(outcome)]
    for row in (row for row in rows if row[-1] not in ("", "passed")):
        row[-1] = f"**{row[-1]}**"
    ending = f" **It failed:** {markdown.as_text(outcome.error)}" if outcome.error else ""
    when = f"Run on {outcome.date}, in {outcome.seconds:.0f} s."
    return f"{markdown.table(HEADER, rows)}\n\n{when}{ending}"


def misses(results: str) -> str:
    """Return a line for each benchmark on that page that misses a target."""

    def lines() -> Iterator[str]:
        for name in re.findall(r"(?m)^## (.+)$", results):
            part = markdown.part_of(results, name)
            if missed := re.findall(r"(?m)^\| (.+?) \| .*\*\* \|$", part):
                yield f"- [`{name}`](results.md#{name}): {'; '.join(missed)}"

    return "\n".join(lines())


def write(out: Path, docs: Path) -> None:
    results, overview = docs / "results.md", docs / "verification.md"
    page = results_page(out, results.read_text("utf-8") if results.exists() else "")
    results.write_text(page, "utf-8")
    text = markdown.with_part(overview.read_text("utf-8"), "misses", misses(page))
    overview.write_text(text, "utf-8")


if __name__ == "__main__":
    write(*map(Path, sys.argv[1:]))
