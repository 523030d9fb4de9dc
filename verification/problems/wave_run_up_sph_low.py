"""The run-up of a solitary wave that does not break, by SPH, against Synolakis (1987)."""

from collections.abc import Iterator

from ..beach import LOW, run_up
from ..bench import Bench, Check


def verify(bench: Bench) -> Iterator[Check]:
    yield from run_up(bench, "sph", LOW, 40)
