"""Water strikes the wall of a rolling tank, by SPH: SPHERIC's test 10.

The reference is Souto-Iglesias and Botia-Vera's record of the pressure, and their 102 repeats. It
is run in 3D, since in 2D the particles lose too little in each breaking wave.
"""

from collections.abc import Iterator

from ..bench import Bench, Check
from ..spheric import impacts


def verify(bench: Bench) -> Iterator[Check]:
    return impacts(bench, "sph", 0.0089, dim=3, known=(None, 42.0, 42.0, 57.0))
