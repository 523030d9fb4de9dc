"""Steep regular waves at kh = 1.5 and 3 after ten wavelengths by CIP, against theory."""

from collections.abc import Iterator

from ..bench import Bench, Check
from ..flumes import travel


def verify(bench: Bench) -> Iterator[Check]:
    for kh in (1.5, 3.0):
        yield from travel(bench, "cip", kh, 0.6)
