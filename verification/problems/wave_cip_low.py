"""Low regular waves after ten wavelengths, by CIP, against the stream function.

They are about a cell high, and their flumes leave little air above them.
"""

from collections.abc import Iterator

from ..bench import Bench, Check
from ..flumes import travel


def verify(bench: Bench) -> Iterator[Check]:
    for kh in (0.5, 1.5, 3.0):
        yield from travel(bench, "cip", kh, 0.1)
