"""Sloshing by SPH, in liquids from water to 100 Pa s.

The reference is the exact solution of the linearised Navier-Stokes equations, with slip walls and
a surface free of stress.
"""

from collections.abc import Iterator

from ..bench import Bench, Check
from ..viscous_tank import VISCOSITIES, viscous_checks


def verify(bench: Bench) -> Iterator[Check]:
    yield from viscous_checks(bench, "sph", VISCOSITIES, (0.005, 0.0025))
