"""The front of a collapsing column by SPH, at three resolutions.

Measured by Martin and Moyce (1952).
"""

from collections.abc import Iterator

from ..bench import Bench, Check
from ..dam_break import column_case, front_checks


def verify(bench: Bench) -> Iterator[Check]:
    for cells, known in {20: 19.4, 30: 19.9, 45: 20.7}.items():
        result = bench.run(f"across-{cells}", column_case("sph", cells))
        yield from front_checks(bench, f"{cells} across", result, known)
