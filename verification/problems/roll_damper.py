"""A tuned liquid damper on a pivot, which a sliding mass drives at resonance: SPHERIC's test 9.

The reference is Souto-Iglesias and Botia-Vera's record of the roll. Empty, it reaches 38°.
"""

from collections.abc import Iterator

from ..bench import Bench, Check
from ..spheric import damper


def verify(bench: Bench) -> Iterator[Check]:
    for method in ("cip", "sph"):
        yield from damper(bench, method, 0.0075, 2)
