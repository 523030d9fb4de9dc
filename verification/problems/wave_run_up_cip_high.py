"""The run-up of a solitary wave that breaks, by CIP, against Synolakis (1987)."""

from collections.abc import Iterator

from ..beach import HIGH, run_up
from ..bench import Bench, Check


def verify(bench: Bench) -> Iterator[Check]:
    yield from run_up(bench, "cip", HIGH, 30)
