"""Water strikes the wall of a rolling tank, by CIP: SPHERIC's test 10.

The reference is Souto-Iglesias and Botia-Vera's record of the pressure, and their 102 repeats.
"""

from collections.abc import Iterator

from ..bench import Bench, Check
from ..spheric import impacts


def verify(bench: Bench) -> Iterator[Check]:
    return impacts(bench, "cip", 0.0045, known=(None, 34.0, 42.0, 51.0))
