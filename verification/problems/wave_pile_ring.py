"""The load of regular waves on a pile, on the ring of ALE and the O-grid of CIP.

The reference is MacCamy and Fuchs's diffraction theory (1954).
"""

from collections.abc import Iterator

from ..bench import Bench, Check
from ..pile import ON_A_RING, PERCENT, force


def verify(bench: Bench) -> Iterator[Check]:
    for method in PERCENT:
        yield from force(bench, method, ON_A_RING)
