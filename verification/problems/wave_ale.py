"""Low and steep regular waves after ten wavelengths, by ALE, against the stream function."""

from collections.abc import Iterator

from ..bench import Bench, Check
from ..flumes import travel


def verify(bench: Bench) -> Iterator[Check]:
    for kh in (0.5, 1.5, 3.0):
        for part in (0.1, 0.6):
            yield from travel(bench, "ale", kh, part)
