"""The beams that several benchmarks share."""

import numpy as np

from ..solvers.beam import Beam, Section


def cantilever(elements: int, alpha: float = 0.0, thickness: float = 0.005) -> Beam:
    """Return a slender steel cantilever, 1 m long, in the plane."""
    section = Section.rectangle(thickness, 0.02, 7800.0, 2e11, 0.3)
    return Beam(np.linspace([0, 0], [1, 0], elements + 1), section, clamped=["start"], alpha=alpha)


def turek_hron_flag(alpha: float = 0.0) -> Beam:
    section = Section.rectangle(0.02, 1.0, 1000.0, 1.4e6, 0.4, plate=True)
    return Beam(np.linspace([0, 0], [0.35, 0], 41), section, clamped=["start"], alpha=alpha)


def tip_load(beam: Beam, component: int, value: float) -> np.ndarray:
    loads = np.zeros((len(beam.nodes), 6))
    loads[-1, component] = value
    return loads


def swing(beam: Beam, loads: np.ndarray, step: float, count: int) -> np.ndarray:
    """Return the tip's displacement at the start and after each step, under constant loads."""
    beam.start(loads)
    history = [beam.motion.displacement[-1]]
    for _ in range(count):
        beam.advance(step, loads)
        history.append(beam.motion.displacement[-1])
    return np.array(history)
