"""An elastic pile in waves, by SPH.

In small waves the reference is a beam under MacCamy and Fuchs's (1954) load. The pile's period in
water is a third of the waves', so it must ring in steep ones, for which there is no reference.
"""

from collections.abc import Iterator

from ..bench import Bench, Check
from ..elastic_pile import small_waves, steep_waves


def verify(bench: Bench) -> Iterator[Check]:
    yield from small_waves(bench, "sph")
    yield from steep_waves(bench, "sph")
