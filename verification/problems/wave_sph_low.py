"""Low regular waves at kh = 1.5 after ten wavelengths, by SPH, against the stream function."""

from collections.abc import Iterator

from ..bench import Bench, Check
from ..flumes import travel


def verify(bench: Bench) -> Iterator[Check]:
    yield from travel(bench, "sph", 1.5, 0.2, known={"height": 7.8})
