"""Steep regular waves at kh = 3 after ten wavelengths, by SPH, against the stream function."""

from collections.abc import Iterator

from ..bench import Bench, Check
from ..flumes import travel

# Coarser than the default, to end in twenty minutes.
_SPACING = 0.019
# The worst of runs that differ by round-off.
_KNOWN = {"height": -16.0, "reflection": 4.6}


def verify(bench: Bench) -> Iterator[Check]:
    yield from travel(bench, "sph", 3.0, 0.6, changes={"method.resolution": _SPACING}, known=_KNOWN)
