"""Steep regular waves at kh = 1.5 after ten wavelengths, by SPH, against the stream function."""

from collections.abc import Iterator

from ..bench import Bench, Check
from ..flumes import travel

# Coarser than the default, to end in twenty minutes.
_SPACING = 0.027


def verify(bench: Bench) -> Iterator[Check]:
    yield from travel(
        bench, "sph", 1.5, 0.6, changes={"method.resolution": _SPACING}, known={"height": -10.1}
    )
