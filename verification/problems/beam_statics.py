"""A beam alone, in large static deflection.

The circle and the elastica are exact. The 45° bend is Bathe and Bolourchi's (1979), and CSM1 is
Turek and Hron's (2006), which they computed as a solid in plane strain.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import ellipe, ellipeinc, ellipk, ellipkinc

from ...solvers.beam import Beam, Section
from ..bench import Bench, Check, close_to, percent_error
from ..cantilevers import cantilever, tip_load, turek_hron_flag

QUICK = True


def verify(bench: Bench) -> Iterator[Check]:
    beam = cantilever(40)
    bending = beam.section.stiffness[5]
    beam.settle(tip_load(beam, 5, 2 * np.pi * bending))
    x, y, _ = (beam.nodes + beam.motion.displacement).T
    bench.plot("Rolled up by an end moment", "x (m)", "y (m)", [("beam", x, y, "C1.-")], aspect=1)
    yield Check(
        "full circle: gap between the ends",
        100 * np.hypot(x[-1], y[-1]),
        high=0.5,
        unit="% of the length",
    )
    for load in (1.0, 10.0):
        beam = cantilever(40)
        beam.settle(tip_load(beam, 1, load * bending))
        for axis, moved, exact in zip(
            "xy", beam.motion.displacement[-1], elastica(load), strict=False
        ):
            yield close_to(f"elastica, P L²/EI = {load:g}: {axis}", moved, exact, 0.5, "m")
    yield from _bend()
    flag = turek_hron_flag()
    flag.settle(flag.weight([0, -2]))
    for axis, moved, exact in zip(
        "xy", flag.motion.displacement[-1], (-7.18767, -66.1023), strict=False
    ):
        yield close_to(f"CSM1: {axis}", 1000 * moved, exact, 3, "mm")


def elastica(load: float) -> tuple[float, float]:
    """Return the tip's displacement, for a unit length, from the elliptic integrals."""

    def start(m: float) -> float:
        return np.arcsin(1 / np.sqrt(2 * m))

    m = brentq(lambda m: ellipk(m) - ellipkinc(start(m), m) - np.sqrt(load), 0.5 + 1e-12, 1 - 1e-12)
    return np.sqrt(2 * (2 * m - 1) / load) - 1, 1 - 2 * (
        ellipe(m) - ellipeinc(start(m), m)
    ) / np.sqrt(load)


def _bend() -> Iterator[Check]:
    angles = np.linspace(0, np.pi / 4, 33)
    nodes = 100 * np.column_stack([1 - np.cos(angles), 0 * angles, np.sin(angles)])
    section = Section.rectangle(1.0, 1.0, 1.0, 1e7, 0.0)
    stiffness = list(section.stiffness)
    stiffness[3] = stiffness[5]
    beam = Beam(nodes, replace(section, stiffness=tuple(stiffness)), clamped=["start"])
    beam.settle(tip_load(beam, 1, 600.0))
    moved, published = beam.motion.displacement[-1], np.array([-13.4, 53.4, -23.5])
    yield percent_error("45° bend: the tip's displacement", moved, published, 1)
    for axis, value, reference in zip("xyz", moved, published, strict=True):
        yield Check(f"45° bend: {axis}", value, unit="in", reference=f"against {reference}")
