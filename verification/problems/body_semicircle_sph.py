"""A floating circle heaves in deep water, by SPH.

The reference is Ursell's linear theory (1949).
"""

from collections.abc import Iterator

from ..bench import Bench, Check
from ..semicircle import checks


def verify(bench: Bench) -> Iterator[Check]:
    return checks(bench, "sph", 7)
