"""What the summary of a tank has besides its peaks: periods, envelope, spectra and API 650."""

import csv
import io
from typing import Any

from ..cases.building.geometry import natural_periods
from ..cases.schema.case import Case
from .api650 import api_650
from .folder import RunFolder
from .spectra import response_spectra
from .storage import write_atomically


def seismic_facts(case: Case, of_solver: dict[str, Any], end: float) -> dict[str, Any]:
    """Return the summary's seismic entries, from the solver's `design_facts` and the time `end`
    reached."""
    axes = ["xyz".index(shake.axis) for shake in case.forcing.shake] or [0]
    exact = [period for axis in axes for period in natural_periods(case, 1, along=axis)]
    periods = ({"sloshing": float(exact[0])} if exact else {}) | of_solver.get("periods", {})
    facts = of_solver | {
        "periods": periods,
        "api_650": api_650(case, end, periods.get("impulsive")),
        "spectra": response_spectra(case, list(periods.values())),
    }
    return {name: value for name, value in facts.items() if value}


def write_envelope(folder: RunFolder, envelope: dict[str, list[float]]) -> None:
    write_atomically(
        folder.envelope, as_csv([list(envelope), *zip(*envelope.values(), strict=True)])
    )


def as_csv(rows: list) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
