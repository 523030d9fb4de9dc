"""A beam alone, vibrating.

The frequencies are Euler and Bernoulli's. CSM3 is Turek and Hron's (2006), over its first 3 s.
"""

from collections.abc import Iterator

import numpy as np

from ..bench import Bench, Check, close_to
from ..cantilevers import cantilever, swing, tip_load, turek_hron_flag
from ..signals import frequency, order

QUICK = True
_ROOTS = np.array([1.875104, 4.694091, 7.854757])
# The published history's first 3 s: its ranges in x and y (m), and the frequency (Hz).
_CSM3_SWINGS, _CSM3_FREQUENCY = (0.029291, 0.130054), 1.09427


def verify(bench: Bench) -> Iterator[Check]:
    beam = cantilever(60)
    speed = np.sqrt(beam.section.stiffness[5] / (beam.section.density * beam.section.area))
    for mode, (computed, root) in enumerate(zip(beam.frequencies(3), _ROOTS, strict=True), 1):
        yield close_to(f"frequency {mode}", computed, root**2 * speed / (2 * np.pi), 1, "Hz")

    beam = cantilever(20)
    beam.settle(tip_load(beam, 1, 0.01))
    before = beam.energy()
    swing(beam, tip_load(beam, 1, 0.0), 0.005, 300)
    yield Check(
        "α = 0: change of energy in six periods", abs(beam.energy() / before - 1), high=1e-6
    )
    yield Check("α = −0.3: order in time", order([_time_error(n) for n in (40, 80)]), 1.9, 2.2)
    yield from _flag(bench)


def _time_error(count: int) -> float:
    """Return the error for one short element, stretched and let go: a mass ρ A L / 3 on a spring EA
    / L."""
    beam = cantilever(1, alpha=-0.3)
    beam.settle(tip_load(beam, 0, 1.0))
    omega = np.sqrt(3 * 2e11 / 7800)
    history = swing(beam, tip_load(beam, 0, 0.0), 2 * np.pi / omega / count, count)[:, 0]
    return np.abs(history / history[0] - np.cos(np.linspace(0, 2 * np.pi, count + 1))).max()


def _flag(bench: Bench) -> Iterator[Check]:
    flag = turek_hron_flag(alpha=-0.05)
    history, time = swing(flag, flag.weight([0, -2]), 0.005, 600).T, np.linspace(0, 3, 601)
    for axis, computed, reference in zip("xy", history, _CSM3_SWINGS, strict=False):
        lines = [("Turek and Hron", [0, 3], [-reference] * 2, "k-"), ("beam", time, computed, "C1")]
        bench.plot(f"CSM3, {axis}", "time (s)", "displacement (m)", lines)
        yield close_to(f"CSM3: swing in {axis}", np.ptp(computed), reference, 3, "m")
    yield close_to("CSM3: frequency", frequency(time, history[1]), _CSM3_FREQUENCY, 3, "Hz")
