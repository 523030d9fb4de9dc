"""A floating box with an elastic mast has its linear modes, by CIP and SPH.

The reference is linear potential flow round the box, coupled to an Euler-Bernoulli mast that its
own weight compresses. The mast's mode on the floating box is far from that on a fixed base.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import scipy.linalg
from numpy.polynomial import Polynomial

from ...cases import Case
from ..bench import Bench, Check, close_to
from ..linear_theory import DENSITY, GRAVITY
from ..section_theory import water_loads
from ..signals import fitted_period

# The mast's deflection is a sum of this many powers of the height.
_POWERS = 6


def linear_periods(case: Case) -> tuple[float, float, float]:
    """Return the periods of the roll, of the mast on the box, and of the mast on a fixed base.

    The unknowns are the sway, the roll about the middle of the waterline, and the mast's bending.
    """
    (box,), (mast,), level = case.body, case.beam, case.liquid.depth or 0.0
    assert box.block and box.mass and mast.thickness and mast.young
    (width, height), (keel, deck) = np.ptp(box.block, axis=0), np.array(box.block)[:, 1] - level
    length, line_mass = mast.end[1] - mast.start[1], mast.density * mast.thickness
    rigidity = mast.young * mast.thickness**3 / 12 / (1 - mast.poisson**2)
    s = Polynomial([0.0, 1.0])
    shapes = [s**0, -(deck + s), *((s / length) ** (2 + n) for n in range(_POWERS))]

    def products(order: int, weight: Any) -> np.ndarray:
        each = [shape.deriv(order) for shape in shapes]
        return np.array([[(weight * a * b).integ()(length) for a in each] for b in each])

    mass = products(0, line_mass)
    stiffness = products(2, rigidity) - products(1, line_mass * GRAVITY * (length - s))
    centre = (keel + deck) / 2
    mass[:2, :2] += box.mass * np.outer([1, -centre], [1, -centre])
    mass[1, 1] += box.mass * (width**2 + height**2) / 12
    stiffness[1, 1] += DENSITY * GRAVITY * width * (width**2 / 12 - keel**2 / 2)
    stiffness[1, 1] -= GRAVITY * (box.mass * centre + line_mass * length * deck)
    hull = np.array([[1, 0], [1, 1], [-1, 1], [-1, 0]]) * [width / 2, keel]

    def frequency(mode: int) -> float:
        omega = np.sqrt(scipy.linalg.eigvalsh(stiffness, mass)[mode])
        for _ in range(3):  # The water's added mass and damping depend on the frequency.
            water = np.pad(water_loads(hull, level, omega).of_motions[::2, ::2], (0, _POWERS))
            forces = np.hstack([stiffness, water.imag / omega])
            rates = -np.linalg.solve(mass + water.real / omega**2, forces)
            roots = np.linalg.eigvals(np.vstack([np.eye(2 * len(rates))[len(rates) :], rates]))
            omega = roots[np.abs(roots - 1j * omega).argmin()].imag
        return omega

    fixed = np.sqrt(scipy.linalg.eigvalsh(stiffness[2:, 2:], mass[2:, 2:])[0])
    return 2 * np.pi / frequency(1), 2 * np.pi / frequency(2), 2 * np.pi / fixed


def checks(
    bench: Bench, method: str, changes: Mapping[str, Any], percent: float
) -> Iterator[Check]:
    changes = {"method.name": method, "output.series_every": 0.0, **changes}
    roll, ringing, fixed = linear_periods(bench.case("mast", changes))
    series = bench.run(method, "mast", changes).series
    time, moment = series["time"], series["foot"]
    yield close_to(
        f"{method}: period of the roll", fitted_period(time, series["roll"]), roll, percent, "s"
    )
    # The roll bends the mast too, in proportion to the heel and its rate.
    heel = np.column_stack([series["roll"], np.gradient(series["roll"], time)])
    own = moment - heel @ np.linalg.lstsq(heel, moment)[0]
    yield close_to(f"{method}: period of the mast", fitted_period(time, own), ringing, percent, "s")
    yield Check(f"{method}: by theory, the mast's period on a fixed base", fixed, unit="s")
    bench.plot(
        f"The moment at the mast's foot, by {method}",
        "time (s)",
        "N m/m",
        [("computed", time, moment, "C0-")],
    )


def verify(bench: Bench) -> Iterator[Check]:
    for method in ("cip", "sph"):
        yield from checks(bench, method, {}, 3)
