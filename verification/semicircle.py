"""A half-submerged circle heaves in deep water, against Ursell's linear theory (1949).

It floats freely, and a force drives it. Its response gives its added mass and its damping.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from .bench import Bench, Check, close_to
from .floating import PROBES, first_harmonic
from .linear_theory import DENSITY, GRAVITY
from .plots import Line

URSELL = {
    0.6: (0.7333, 0.6122),
    0.8: (0.6071, 0.5248),
    1.0: (0.6050, 0.3965),
    1.2: (0.6570, 0.2731),
    1.4: (0.7220, 0.1769),
}
"""By ω √(R/g): the added mass over ρS, and the damping over ρS √(g/R), with S = πR²/2. From the
table at rodpcastro.github.io."""

_RADIUS, _HEAVE = 0.13, 0.05
# The flume's width, in radii. Nearer zones would damp the flow round the circle as well as its
# waves.
_WIDTH = 12
# The zones' length, in wavelengths. Damping errs by twice the fraction of a wave that a zone
# reflects.
_ZONE = 2.0
# The force grows over the first number of periods, and the response is read over the second.
_RAMP, _READ = 3, 3


def coefficients(bench: Bench, method: str, cells: float, frequency: float) -> tuple[float, float]:
    """Return the added mass and the damping, with this many `cells` to a radius."""
    scale, mass = np.sqrt(GRAVITY / _RADIUS), DENSITY * np.pi * _RADIUS**2 / 2
    omega = frequency * scale
    length = 2 * np.pi * _RADIUS / frequency**2
    added, damping = URSELL[frequency]
    period = 2 * np.pi / omega
    depth = max(length / 2, 5 * _RADIUS)
    stiffness = 2 * DENSITY * GRAVITY * _RADIUS
    force = (
        _HEAVE
        * _RADIUS
        * abs(stiffness - mass * (omega**2 * (1 + added) - 1j * omega * scale * damping))
    )
    zone = {"type": "absorbing", "length": _ZONE * length}
    body = {
        "sphere": {"centre": [(_WIDTH / 2 + 0.03) * _RADIUS, depth], "radius": _RADIUS},
        "density": DENSITY / 2,
        "free": ["y"],
        "force": [0, f"{force}*cos({omega}*t)*sin(pi/2*min(t/{_RAMP * period}, 1))^2"],
    }
    end = (_RAMP + _READ) * period + 20 / scale
    case = {
        "method": {"name": method, "resolution": _RADIUS / cells}
        | ({} if method == "sph" else {method: {"grading": 3.0}}),
        "domain": {"size": [_WIDTH * _RADIUS, depth + 1.5 * _RADIUS]},
        "liquid": {"depth": depth, "viscosity": 0.0},
        "boundary": {"left": zone, "right": zone},
        "body": [body],
        "time": {"end": end},
        "output": {"series_every": 0.0, "fields_every": end / 4},
        "probe": PROBES[:1],
    }
    series = bench.run(f"{method}-{frequency:g}", case).series
    impedance = force / first_harmonic(series, "moved_y", period, _READ)
    return (stiffness - impedance.real) / (mass * omega**2) - 1, impedance.imag / (
        mass * omega * scale
    )


def checks(
    bench: Bench,
    method: str,
    cells: float,
    frequencies: Sequence[float] = tuple(URSELL),
    known: Mapping[tuple[float, str], float] | None = None,
) -> Iterator[Check]:
    """Yield the checks. Short waves take more `cells`, and have a smaller flume."""
    found = []
    for frequency in frequencies:
        found.append(
            coefficients(bench, method, cells * max(1, (frequency / 0.9) ** 1.5), frequency)
        )
        for name, value, exact in zip(
            ("added mass", "damping"), found[-1], URSELL[frequency], strict=True
        ):
            miss = (known or {}).get((frequency, name))
            yield close_to(
                f"{method}, ω √(R/g) = {frequency:g}: {name}", value, exact, 7, known=miss
            )
    lines: list[Line] = []
    for n, name in enumerate(("added mass", "damping")):
        lines.append(
            (f"{name}, Ursell", list(URSELL), [row[n] for row in URSELL.values()], f"C{n}-")
        )
        lines.append(("computed", frequencies, [row[n] for row in found], f"C{n}o"))
    bench.plot(f"The semicircle by {method}", "ω √(R/g)", "coefficient", lines)
