"""The report's design loads: their table, the envelope up the wall, and the records' spectra."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...cases.reading.tables.units import STANDARD_GRAVITY
from ...cases.schema.case import Case
from ..design_table import MEANINGS, QUANTITIES, cautions, design_rows
from . import html
from .charts import Chart, Line, history
from .facts import PERIODS
from .units import unit_for

_BY_HEIGHT = ("dynamic_pressure", "hoop_stress", "axial_compression", "fibre_stress")

type Profiles = Mapping[str, tuple[dict[str, list[float]], dict[str, Any]]]
"""Envelopes with their line styles, by label."""


def design_parts(
    case: Case, summary: dict[str, Any], series: dict[str, np.ndarray]
) -> Iterator[html.Part]:
    design, rows = summary["design"], design_rows(summary)
    yield html.heading("Design loads")
    if design["highest_wave"]["value"] >= 0.999 * design.get("freeboard", np.inf):
        yield html.paragraph("The wave reaches the top of the tank.", "warning")
    yield html.table(rows[1:], rows[0])
    yield html.paragraph(MEANINGS)
    yield from (html.paragraph(text, "warning") for text in cautions(case, "api_650" in summary))
    if "design_impulsive_shear_x" in series and len(series["time"]) > 1:
        yield from _shear_plots(series)
    if envelope := summary.get("envelope"):
        yield html.paragraph("The greatest at each height, all round, as in envelope.csv:", "lead")
        yield from envelope_plots(case, {"greatest": (envelope, {})})
    if spectra := {f"{s['record']}, along {s['axis']}": s for s in summary.get("spectra", [])}:
        yield html.paragraph("What the shaking does to an oscillator of each period:", "lead")
        yield from spectra_plots(spectra, summary.get("periods", {}))


def _shear_plots(series: dict[str, np.ndarray]) -> Iterator[Chart]:
    """Plot the shears along the horizontal axis that has the largest."""
    is_3d = "design_shear_z" in series
    axis = max("xy"[: 1 + is_3d], key=lambda axis: np.ptp(series[f"design_shear_{axis}"]))
    for part in ("impulsive", "convective"):
        shear = series[f"design_{part}_shear_{axis}"]
        unit = unit_for("N" if is_3d else "N/m", shear)
        lines = [Line(part, series["time"], shear / unit.size)]
        yield history(f"The {part} shear along {axis}", unit.label("force"), lines)


def envelope_plots(case: Case, profiles: Profiles) -> Iterator[Chart]:
    """Plot the envelopes. The hydrostatic hoop stress is taken from the last profile."""
    last = list(profiles.values())[-1][0]
    for name in (name for name in _BY_HEIGHT if name in last):
        unit, quantity = unit_for("Pa", last[name]), QUANTITIES[name][0]
        lines = [
            Line(label, np.divide(envelope[name], unit.size), envelope["height"], **style)
            for label, (envelope, style) in profiles.items()
        ]
        if name == "hoop_stress":
            still = np.divide(last["still_hoop_stress"], unit.size)
            lines.append(Line("still liquid", still, last["height"], "dot", colour="black"))
        yield Chart(
            f"The {quantity} up the wall",
            unit.label(quantity),
            "height (m)",
            lines,
            y_range=(0, 1.01 * last["height"][-1]),
            is_narrow=True,
            y_marks=[("still level", case.liquid.depth)] if case.liquid.depth else [],
        )


def spectra_plots(
    spectra: Mapping[str, dict[str, Any]], periods: Mapping[str, float]
) -> Iterator[Chart]:
    """Plot a spectrum for each damping, with the tank's periods."""
    is_vertical = any(spectrum["axis"] == "z" for spectrum in spectra.values())
    marks = [
        (f"{PERIODS[name]}, {period:.3g} s", period)
        for name, period in periods.items()
        if name != "vertical" or is_vertical
    ]
    for index, damping in enumerate(next(iter(spectra.values()))["damping"]):
        lines = [
            Line(name, own["period"], np.divide(own["acceleration"][index], STANDARD_GRAVITY))
            for name, own in spectra.items()
            if np.all(own["acceleration"][index])
        ]
        yield Chart(
            f"Response spectrum, {100 * damping:g} % damping",
            "period (s)",
            "pseudo-acceleration (g)",
            lines,
            linked="period",
            x_log=True,
            y_log=True,
            is_narrow=True,
            x_marks=marks,
        )
