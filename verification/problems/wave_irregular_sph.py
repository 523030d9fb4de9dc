"""A JONSWAP sea has the Hm0 that was asked for, by SPH. It is the sea of `wave-irregular`."""

from collections.abc import Iterator

from ..bench import Bench, Check
from .wave_irregular import checks


def verify(bench: Bench) -> Iterator[Check]:
    yield from checks(bench, "sph")
