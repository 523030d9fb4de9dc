"""The load of regular waves on a pile in half a box, by ALE, against MacCamy and Fuchs (1954)."""

from collections.abc import Iterator

from ..bench import Bench, Check
from ..pile import force


def verify(bench: Bench) -> Iterator[Check]:
    yield from force(bench, "ale")
