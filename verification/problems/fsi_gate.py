"""The elastic gate of Antoci, Gallati and Sibilla (2007).

The rubber is modelled as linear, with E = 12 MPa, as Khayyer and others (2018) did. The constants
of SPHinXsys's example, E = 7.8 MPa and ν = 0.47, are only reported.

The last measurement finds the gate almost at rest, with much of the water gone. Its displacement
is set beside that of an elastica with E = 12 MPa that holds back all the water, standing still.
"""

from collections.abc import Iterator

import numpy as np
from scipy.integrate import solve_bvp

from ..bench import Bench, Check, close_to
from ..linear_theory import DENSITY, GRAVITY

_LENGTH, _THICKNESS, _DEPTH = 0.079, 0.005, 0.14
# The free end's greatest displacement (m) along each axis, and when it came (s).
_MEASURED, _MEASURED_TIME = {"x": 0.04639, "y": 0.01709}, 0.160
KHAYYER, _KHAYYER_TIME = {"x": 0.04270, "y": 0.01482}, 0.115
_LAST_MEASURED = 0.03739  # The last measurement along x, at 0.36 s.
# The present misses in percent: from the measurement, and from Khayyer.
_KNOWN_MISSES = {"x": (-16.8, -9.6), "y": (-30.8, -20.2)}
_SOFTER = {"beam.young": 7.8e6, "beam.poisson": 0.47}


def verify(bench: Bench) -> Iterator[Check]:
    given = bench.run("gate", "elastic_gate", {"time.end": 0.37}).series
    softer = bench.run("softer", "elastic_gate", _SOFTER | {"time.end": 0.37}).series
    for axis, measured in _MEASURED.items():
        column, known = f"tip_{axis}", _KNOWN_MISSES[axis]
        lines = [
            ("measured peak", _MEASURED_TIME, measured, "ko"),
            ("Khayyer's peak", _KHAYYER_TIME, KHAYYER[axis], "k^"),
            ("12 MPa", given["time"], given[column], "-"),
            ("7.8 MPa", softer["time"], softer[column], "--"),
        ]
        bench.plot(f"The gate's free end, {axis}", "time (s)", "displacement (m)", lines)
        peak = given[column].max()
        yield close_to(f"peak in {axis}", peak, measured, 10, "m", known[0])
        yield close_to(f"peak in {axis}, against Khayyer", peak, KHAYYER[axis], 7, "m", known[1])
        for label, other in (("7.8 MPa", softer[column].max()), ("by Khayyer", KHAYYER[axis])):
            miss = 100 * (other / measured - 1)
            yield Check(f"peak in {axis}, {label}, from the measurement", miss, unit="%")
    yield Check("last measurement in x", _LAST_MEASURED, unit="m")
    yield Check("elastica under all the water", _still_displacement(1.2e7 / (1 - 0.4**2)), unit="m")


def _still_displacement(modulus: float) -> float:
    """Return the free end's displacement along x, under a hydrostatic pressure normal to the
    gate."""
    rigidity = modulus * _THICKNESS**3 / 12

    def slopes(_: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Return the equations down the gate. `push` and `lift` are the load on all beyond a
        section."""
        angle, moment, push, lift, _, height = state
        pressure = DENSITY * GRAVITY * (_DEPTH - height)
        sine, cosine = np.sin(angle), np.cos(angle)
        shear = push * cosine + lift * sine
        return np.array(
            [moment / rigidity, -shear, -pressure * cosine, -pressure * sine, sine, -cosine]
        )

    def ends(root: np.ndarray, tip: np.ndarray) -> np.ndarray:
        return np.array([root[0], root[4], root[5] - _LENGTH, *tip[1:4]])

    solution = solve_bvp(slopes, ends, np.linspace(0, _LENGTH, 20), np.zeros((6, 20)), tol=1e-6)
    return solution.y[4, -1] if solution.success else np.nan
