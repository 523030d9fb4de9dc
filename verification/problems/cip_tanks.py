"""The resonant tank and the collapsing column by CIP.

The tank is the demo's, with only the method and the resolution changed, against fully nonlinear
potential flow. The front was measured by Martin and Moyce (1952); the run goes on through the
splash on the far wall. The volume is corrected at each step, which hides its drift. So the sum of
the corrections is given too, and the fraction that was spread over the whole surface has the
drift's limit.
"""

from collections.abc import Iterator

from ...runs import Result
from ..bench import Bench, Check
from ..dam_break import column_case, front_checks
from ..tanks import resonant_error


def verify(bench: Bench) -> Iterator[Check]:
    changes = {"method.name": "cip", "method.resolution": 0.01, "time.end": 8.0}
    tank = bench.run("tank", "sloshing", changes)
    yield resonant_error(bench, "tank", tank, 3)
    yield from _volume("tank", tank, None)
    column = bench.run("column", column_case("cip", 24), {"time.end": 1.2})
    yield from front_checks(bench, "column", column, known=19.8)
    yield from _volume("column", column, known=13.9)


def _volume(label: str, result: Result, known: float | None) -> Iterator[Check]:
    drift, corrected, spread = (
        100 * result.summary[f"volume_{name}"] for name in ("drift", "corrected", "spread")
    )
    yield Check(f"{label}: volume drift", drift, high=0.5, unit="%")
    yield Check(f"{label}: volume that had to be corrected", corrected, unit="%")
    # How much a splash loses is chaotic, hence the wide scatter.
    name = f"{label}: of that, not corrected locally"
    yield Check(name, spread, high=0.5, unit="%", known=known).chaotic(0.5)
