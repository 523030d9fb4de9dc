"""The page of `minamo verify`. It joins every benchmark that has left its results in the folder."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ..runs.report import html
from ..runs.report.charts import Chart
from ..runs.report.inputs import version_rows
from ..runs.storage import write_atomically
from .outcome import RESULT, Outcome, as_json, read_outcome

PAGE = "verification.html"
HEADER = ["quantity", "result", "against the reference", "tolerance", "verdict"]

_PLOTS, _MOST_POINTS = "plots.json", 4000
# The first release kept a benchmark's part of the page ready made, in place of its plots.
_READY_MADE = "section.html"


def add(out: Path, outcome: Outcome, charts: list[Chart]) -> None:
    folder = out / outcome.name
    folder.mkdir(parents=True, exist_ok=True)
    write_atomically(folder / RESULT, as_json([outcome]))
    plots = [chart.as_data(_MOST_POINTS) for chart in charts]
    write_atomically(folder / _PLOTS, json.dumps(plots, default=float))
    (folder / _READY_MADE).unlink(missing_ok=True)
    write_atomically(out / PAGE, html.page("Verification of Minamo", _parts(out)))


def rows_of(outcome: Outcome) -> list[list[str]]:
    """Return an outcome's rows, for the table under `HEADER`."""
    return [[c.name, c.result, c.reference, c.tolerance, c.verdict] for c in outcome.checks]


def _parts(out: Path) -> Iterator[html.Part]:
    folders = sorted(
        {path.parent for name in (_PLOTS, _READY_MADE) for path in out.glob(f"*/{name}")}
    )
    outcomes = {folder: read_outcome(folder) for folder in folders}
    failed = [outcome.name for outcome in outcomes.values() if not outcome.passed]
    missed = [outcome.name for outcome in outcomes.values() if outcome.known_misses]
    yield html.table(
        [
            ("Passed", f"{len(outcomes) - len(failed)} of {len(outcomes)}"),
            ("Failed", ", ".join(failed) or "none"),
            ("With a known miss", ", ".join(missed) or "none"),
            *version_rows(),
        ]
    )
    for folder, outcome in outcomes.items():
        if (folder / _PLOTS).exists():
            yield from _section(outcome, json.loads((folder / _PLOTS).read_text("utf-8")))
        else:
            yield (folder / _READY_MADE).read_text("utf-8")


def _section(outcome: Outcome, plots: list[dict]) -> Iterator[html.Part]:
    yield html.heading(f"{outcome.name}: {outcome.title}")
    when = f"on {outcome.date}, in {outcome.seconds:.0f} s"
    yield html.paragraph(f"{outcome.source} Run by `minamo verify {outcome.name}` {when}.", "lead")
    if not outcome.passed:
        yield html.paragraph(outcome.error or "A check failed.", "failure")
    if outcome.known_misses:
        yield html.paragraph("A target is missed. The manual's verification says why.", "warning")
    yield html.table(rows_of(outcome), HEADER)
    for chart in map(Chart.from_data, plots):
        # Each benchmark has a time of its own.
        yield replace(chart, linked=chart.linked and f"{chart.linked} of {outcome.name}")
