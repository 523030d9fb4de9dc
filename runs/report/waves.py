"""The report's account of the waves: the sea, each gauge and load, and the reflection."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...cases.schema.case import Case
from ...solvers.probes.kinds import Kind
from .. import harmonics
from ..series import probe_columns
from ..waves import SAMPLES_A_PERIOD
from . import html
from .charts import Chart, Line
from .units import number, si_unit, unit_for

_REGULAR = {"mean": "mean", "height": "height", "period": "period (s)"}
_IRREGULAR = {
    "mean": "mean",
    "hm0": "Hm0",
    "significant_height": "H1/3",
    "greatest_height": "Hmax",
    "peak_period": "peak period (s)",
    "period": "mean period (s)",
}
_MOST_SPECTRA, _HARMONICS_DRAWN = 8, 3
# Spectra are drawn up to this many times the peak's frequency.
_HIGHEST = 4


def wave_parts(
    case: Case, facts: dict[str, Any], series: dict[str, np.ndarray], dim: int
) -> Iterator[html.Part]:
    yield html.heading("Waves")
    yield html.table(list(_sea(case, facts, dim)))
    if not facts.get("probes"):
        return
    start, end = facts["window"]
    yield html.paragraph(f"From {start:.4g} to {end:.4g} s, the probes saw:")
    if not facts["settled"]:
        text = (
            "The full waves had not crossed the flume by then. Raise time.end for steady figures."
        )
        yield html.paragraph(text, "warning")
    kinds = {column: kind for _, kind, own in probe_columns(case, series) for column in own}
    is_regular = "target_hm0" not in facts
    headings = _REGULAR if is_regular else _IRREGULAR
    rows = [
        _row(name, si_unit(kinds[name], dim), own, headings)
        for name, own in facts["probes"].items()
    ]
    orders = [f"harmonic {n + 1}" for n in range(len(rows[0]) - len(headings) - 2)]
    yield html.table(rows, ["probe", "unit", *headings.values(), *orders])
    if not is_regular:
        for kind in dict.fromkeys(kinds[name] for name in facts["probes"]):
            names = [name for name in facts["probes"] if kinds[name] == kind][:_MOST_SPECTRA]
            yield _spectra(facts, {name: series[name] for name in ("time", *names)}, kind, dim)
    elif len(gauges := [p for p in case.probe if p.kind == Kind.ELEVATION]) > 2:
        places = np.array([(gauge.at or [0.0])[0] for gauge in gauges])
        yield _along_the_flume(places, [facts["probes"][gauge.name] for gauge in gauges])


def _row(name: str, si: str, own: dict[str, Any], keys: Iterable[str]) -> list[str]:
    sizes = [own[key] for key in keys if "period" not in key and own.get(key) is not None]
    unit = unit_for(si, sizes)
    cells = [
        "" if own.get(key) is None else number(own[key] / (1 if "period" in key else unit.size))
        for key in keys
    ]
    return [
        name,
        unit.name,
        *cells,
        *(number(size / unit.size) for size in own.get("harmonics", [])),
    ]


def _sea(case: Case, facts: dict[str, Any], dim: int) -> Iterator[tuple[str, str]]:
    assert case.waves
    kind, current = case.waves.kind, case.waves.current
    sizes = f"{facts['height']:.4g} m high, {facts['wavelength']:.4g} m long"
    period = "" if kind == "solitary" else f", with a period of {facts['period']:.4g} s"
    yield "Sea", f"{kind}; {sizes}{period}" + (f", on {current:g} m/s" if current else "")
    if "target_hm0" in facts:
        yield "Its Hm0 at x = 0, while the probes were read", f"{facts['target_hm0']:.4g} m"
    if found := facts.get("reflection"):
        text = "cannot be told from these gauges. Space them a tenth and a quarter wavelength on"
        if "coefficient" in found:
            incident = found["incident_height"]
            text = f"{100 * found['coefficient']:.1f} % of an incident {incident:.4g} m"
        yield f"Reflection at {', '.join(found['gauges'])}", text
    for name, volume in facts.get("volumes", {}).items():
        yield f"Volume through {name}", f"{volume:.4g} m³" + "/m" * (dim == 2)


def _spectra(facts: dict[str, Any], series: dict[str, np.ndarray], kind: Kind, dim: int) -> Chart:
    time, period, lines = series.pop("time"), facts["period"], []
    unit = unit_for(si_unit(kind, dim), list(series.values()))
    for name, values in series.items():
        record = harmonics.evenly(
            time, values / unit.size, facts["window"], period / SAMPLES_A_PERIOD
        )
        lines.append(Line(name, *harmonics.spectrum(*record, period)))
    squared = f"{unit.name}²" if unit.name.isalpha() else f"({unit.name})²"
    labels = "frequency (Hz)", f"spectral density ({squared}/Hz)"
    return Chart(f"The spectra of {kind}", *labels, lines, "frequency", (0, _HIGHEST / period))


def _along_the_flume(places: np.ndarray, gauges: list[dict[str, Any]]) -> Chart:
    sizes = {"height": [gauge["height"] for gauge in gauges]}
    for n in range(_HARMONICS_DRAWN):
        sizes[f"harmonic {n + 1}"] = [gauge["harmonics"][n] for gauge in gauges]
    sizes["mean level"] = [gauge["mean"] for gauge in gauges]
    unit, order = unit_for("m", sizes["height"]), np.argsort(places)
    lines = [
        Line(label, places[order], np.array(values, float)[order] / unit.size, marker="circle")
        for label, values in sizes.items()
    ]
    return Chart("The waves along the flume", "x (m)", unit.label("elevation"), lines)
