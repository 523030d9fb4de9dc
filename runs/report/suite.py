"""The page of one tank through several earthquakes."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...cases.schema.case import Case
from ..design_table import MEANINGS, QUANTITIES, cautions, in_units
from ..storage import write_atomically
from . import html
from .design import envelope_plots, spectra_plots
from .inputs import inputs

# More curves than this cannot be told apart on one plot.
_MOST_CURVES = 10


def write_suite(
    page: Path,
    case: Case,
    suite: dict[str, Any],
    summaries: dict[str, dict[str, Any]],
    rows: list[list[str]],
) -> None:
    title = case.title.removesuffix(f": {next(iter(summaries))}") or "Minamo"
    parts = _parts(case, suite, summaries, rows)
    write_atomically(page, html.page(f"{title}: {len(summaries)} records", parts))


def _parts(
    case: Case, suite: dict[str, Any], summaries: dict[str, dict[str, Any]], rows: list[list[str]]
) -> Iterator[html.Part]:
    yield html.paragraph(
        f"Each record's peaks by the method {suite['method']}, their mean, and their envelope, "
        "which is the greatest. For a run's own page, give its folder to `minamo report`."
    )
    yield html.table(rows[1:], rows[0])
    yield html.heading("Every quantity")
    yield html.table(
        (
            [
                QUANTITIES[name][0],
                *(in_units(name, suite[j][name], suite["dimension"]) for j in ("mean", "envelope")),
                worst,
            ]
            for name, worst in suite["worst"].items()
        ),
        ["quantity", "mean", "envelope", "worst record"],
    )
    yield html.paragraph(MEANINGS)
    yield from (html.paragraph(text, "warning") for text in cautions(case, False))
    if by_height := suite.get("by_height"):
        yield html.heading("Up the wall")
        thin = {"width": 0.8}
        each = {name: (summary["envelope"], thin) for name, summary in summaries.items()}
        profiles = (each if len(each) <= _MOST_CURVES else {}) | {
            "their mean": (by_height["mean"], {"colour": "black", "dash": "dash"}),
            "their envelope": (by_height["envelope"], {"colour": "black"}),
        }
        yield from envelope_plots(case, profiles)
    spectra = [
        (name + f", along {spectrum['axis']}" * (len(summary["spectra"]) > 1), spectrum)
        for name, summary in summaries.items()
        for spectrum in summary.get("spectra", [])
    ]
    periods = next(iter(summaries.values())).get("periods", {})
    for first in range(0, len(spectra), _MOST_CURVES):
        yield "" if first else html.heading("Response spectra")
        yield from spectra_plots(dict(spectra[first : first + _MOST_CURVES]), periods)
    notes = [f"{name}: {text}" for name, texts in suite["warnings"].items() for text in texts]
    yield html.heading("Warnings") if notes else ""
    yield from (html.paragraph(note, "warning") for note in notes)
    yield html.heading("To repeat these runs")
    yield html.paragraph("This is the first record's case. Each of the others is in its folder.")
    yield from inputs(case, "minamo run case.toml", next(iter(summaries.values()))["versions"])
