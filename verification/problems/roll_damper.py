"""A tuned liquid damper on a pivot, which a sliding mass drives at resonance: SPHERIC's test 9.

The reference is Souto-Iglesias and Botia-Vera's record of the roll. Empty, it reaches 38°.
"""

from collections.abc import Iterator

from ..bench import Bench, Check
from ..spheric import damper


def verify(bench: Bench) -> Iterator[Check]:
    yield from damper(bench, "cip", 0.01, 2, known=40.0)
    yield from damper(bench, "sph", 0.0124, 3, known=42.0)
