"""A free box in regular waves.

The reference is the measurement of Ren and others (2015): the ranges of heave and pitch over five
periods, and the drift. Its time origin is not known. The moments that pitch this box nearly cancel,
so linear theory is given too, and how much a slight ballast would change it.
"""

from collections.abc import Iterator

import numpy as np

from ... import cases
from ..bench import Bench, Check, close_to, outside_file
from ..floating import PROBES, first_harmonic
from ..linear_theory import DENSITY, GRAVITY
from ..section_theory import water_loads

_DEPTH, _PERIOD, _HEIGHT, _KD = 0.4, 1.2, 0.04, 1.298
_HEAVE, _PITCH, _DRIFT = 0.054, 6.5, 0.0283
# The scatter of a known miss, since eddies and particles are chaotic.
_SCATTER = 0.08


def linear_ranges(lowered: float = 0.0) -> tuple[float, float]:
    """Return the ranges of heave and of pitch (degrees), with the centre of mass `lowered` below
    the middle."""
    beam, draught, omega = 0.3, 0.1, 2 * np.pi / _PERIOD
    hull = np.array([[1, 0], [1, -1], [-1, -1], [-1, 0]]) * [beam / 2, draught]
    squared = (beam**2 + (2 * draught) ** 2) / 12 + lowered**2
    inertia = np.array([[1, 0, lowered], [0, 1, 0], [lowered, 0, squared]])
    metacentric = beam**2 / (12 * draught) - draught / 2 + lowered
    own = GRAVITY * np.diag([0, 1 / draught, metacentric]) - omega**2 * inertia
    loads = water_loads(hull, _DEPTH, omega)
    answer = np.linalg.solve(DENSITY * beam * draught * own - loads.of_motions, loads.of_wave)
    return _HEIGHT * abs(answer[1]), _HEIGHT * np.degrees(abs(answer[2]))


def motions(
    bench: Bench,
    method: str,
    resolution: float,
    periods: int = 5,
    known: float | None = None,
) -> Iterator[Check]:
    """Check the motions, from a period after the whole wave has reached the box. `known` is the
    miss of the pitch, in percent."""
    tables = {
        "method": {"name": method, "resolution": resolution},
        "domain": {"size": [2.6, 0.6]},
        "liquid": {"depth": _DEPTH},
        "waves": {"height": _HEIGHT, "period": _PERIOD},
        "boundary": {"right": {"type": "absorbing"}},
        "body": [{"block": [[0.95, 0.3], [1.25, 0.5]], "density": 500.0}],
        "time": {"end": 1.0},
        "probe": PROBES,
    }
    sea = cases.build_sea(bench.case(tables))
    first = sea.ramp + 1.1 / sea.group_speed + _PERIOD
    series = bench.run(method, tables, {"time.end": float(first + periods * _PERIOD)}).series
    is_read = series["time"] >= first
    time, surge, heave, pitch = (
        series[n][is_read] for n in ("time", "moved_x", "moved_y", "turned")
    )
    # The measurement begins as the box rises through its rest, and counts pitch clockwise.
    rising = time[1:][(heave[:-1] < 0) & (heave[1:] >= 0)][0]
    drawn = {
        "heave": (heave, _DEPTH, "m"),
        "pitch": (-np.degrees(pitch), np.degrees(_KD), "°"),
        "surge": (surge - np.interp(rising, time, surge), _DEPTH, "m"),
    }
    for name, (values, scale, unit) in drawn.items():
        lines = [("computed", (time - rising) / _PERIOD, values, "C1-")]
        if path := outside_file(f"floating/box_{name}.txt"):
            lines.append(("measured", *(np.loadtxt(path) * [1, scale]).T, "k."))
        bench.plot(f"The {name} by {method}", "periods", f"{name} ({unit})", lines)
    yield close_to(f"{method}: the range of heave", np.ptp(heave), _HEAVE, 15, "m")
    check = close_to(
        f"{method}: the range of pitch",
        np.degrees(np.ptp(pitch)),
        _PITCH,
        25,
        "°",
        known,
    )
    yield check.chaotic(_SCATTER)
    steady = 2 * np.degrees(abs(first_harmonic(series, "turned", _PERIOD, periods)))
    label = f"{method}: the range of its first harmonic, against linear theory"
    yield close_to(label, steady, linear_ranges()[1], 25, "°")
    drift = (surge[-1] - surge[0]) / periods
    yield Check(
        f"{method}: the drift in a period", drift, unit="m", reference=f"measured {_DRIFT:g}"
    )


def verify(bench: Bench) -> Iterator[Check]:
    yield from motions(bench, "cip", 0.01)
    yield from motions(bench, "sph", 0.01, known=-39.0)
    label = "linear theory: the range of pitch, with the centre of mass 2 mm lower"
    yield Check(label, linear_ranges(0.002)[1], unit="°", reference=f"measured {_PITCH:g}")
