"""The report's account of the balances of volume and momentum."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from . import html
from .charts import Chart, Line, history
from .units import number

_LABELS = {"stored": "change stored", "left_over": "left over"}
_MEANING = (
    "Each term is what the liquid {}. What is left over is the change that the other terms do not "
    "explain, and would be zero in an exact solution."
)
# Along an axis that has less than this fraction of the largest term, nothing is plotted.
_ROUND_OFF = 1e-9
# Terms that are this many times their sum are plotted as that sum.
_CANCELLING = 10


def balance_parts(
    balances: dict[str, Any], columns: dict[str, np.ndarray], dim: int, is_steady: bool
) -> Iterator[html.Part]:
    """Return the page's section on the summary's `balances`, with the `columns` of balance.csv."""
    units = {"volume": "m³", "momentum": "N s"}
    if is_steady:
        units = {"volume": "m³/s", "momentum": "N"}
    yield html.paragraph(_MEANING.format("gains in a second" if is_steady else "has gained so far"))
    rows, charts = [], []
    for quantity, facts in balances.items():
        unit = units[quantity] + "/m" * (dim == 2)
        terms = {
            name: np.atleast_1d(v) for name, v in facts.items() if name not in ("error", "since")
        }
        largest = max(np.abs(values).max() for values in terms.values())
        for index, axis in enumerate([""] if quantity == "volume" else "xyz"[:dim]):
            title = f"{quantity} along {axis}" if axis else quantity
            size = max(*(abs(values[index]) for values in terms.values()), _ROUND_OFF * largest)
            parts = (f"{_LABELS.get(n, n)} {number(v[index], size)}" for n, v in terms.items())
            rows.append([title, unit, "; ".join(parts)])
            own = {n: columns.get(f"{quantity}_{n}" + f"_{axis}" * bool(axis)) for n in terms}
            if len(columns.get("time", ())) > 1 and size > _ROUND_OFF * largest:
                charts.append(_chart(title, unit, columns["time"], own))
    yield html.table(rows, ["balance", "unit", "at the end"])
    yield from charts


def _chart(title: str, unit: str, time: np.ndarray, terms: dict[str, Any]) -> Chart:
    """Return a balance's chart. Terms that nearly cancel, as the weight and the floor's load do,
    would flatten the rest, so they are shown as their sum."""
    stored, left_over = terms.pop("stored"), terms.pop("left_over")
    given = sum(terms.values(), 0 * time)
    if (
        len(terms) > 1
        and max(np.abs(v).max() for v in terms.values()) > _CANCELLING * np.abs(given).max()
    ):
        terms = {" + ".join(terms): given}
    lines = [Line(_LABELS["stored"], time, stored, width=2.5)]
    lines += [Line(name, time, values, "dash") for name, values in terms.items()]
    lines.append(Line(_LABELS["left_over"], time, left_over, colour="black"))
    return history(f"The balance of {title}", f"{title.split()[0]} ({unit})", lines)
