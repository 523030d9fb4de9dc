"""SPHERIC's tests 9 and 10, by Souto-Iglesias and Botia-Vera: a shallow tank that rolls."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicHermiteSpline

from .bench import Bench, Check, close_to, outside_file

THICKNESS = 0.062

# For each impact: when the pressure passes 500 Pa, and its integral from 0.05 s before that through
# the time for which the water stays on the sensor.
_ONSETS, _THRESHOLD, _WET = np.array([2.375, 4.047, 5.671, 7.303]), 500.0, 0.5
# The time (s) that an impact must last. A drop of spray presses for about a tenth of this.
_LASTING = 0.05
_IMPULSES = [360.4, 309.4, 327.6, 307.8]
# What the sensor reads just afterwards, when it is dry and should read zero (Pa).
_OFFSETS = [10.0, -162.0, -216.0, -205.0]
# The least, 5 %, median, 95 % and greatest of each peak in 102 repeats (mbar).
_PEAKS = np.array(
    [
        [22.1, 29.4, 25.1, 24.8],
        [27.0, 32.5, 29.3, 32.9],
        [36.3, 46.0, 42.9, 44.1],
        [50.2, 71.4, 77.9, 65.0],
        [59.3, 129.8, 131.2, 104.4],
    ]
)


class Drive(NamedTuple):
    """A measured motion: its file and column, and the sine that stands in where that is absent.
    A cubic leads from rest into the sine at the time `joined`."""

    file: str
    column: str
    amplitude: float
    period: float
    delay: float
    joined: float

    def keys(self, bench: Bench, end: float, pace: float = 1.0) -> dict[str, Any]:
        """Return the keys of a history that runs `pace` times as fast."""
        if path := outside_file(self.file):
            if pace == 1:
                return {"history": str(path), "component": self.column}
            rows = np.genfromtxt(path, delimiter=",", names=True)
            time, values = rows["t_s"], rows[self.column]
        else:
            time, omega = np.linspace(0, end + 1, 2001), 2 * np.pi / self.period
            met = self.amplitude * np.exp(1j * omega * (self.joined - self.delay))
            lead = CubicHermiteSpline([0, self.joined], [0, met.imag], [0, omega * met.real])
            sine = self.amplitude * np.sin(omega * (time - self.delay))
            values = np.where(time < self.joined, lead(time), sine)
        text = f"t_s,{self.column}\n" + "".join(
            f"{t / pace:.8f},{value:.8f}\n" for t, value in zip(time, values, strict=True)
        )
        return {"history": bench.write("motion.csv", text)}


ROLL = Drive("sloshing/spheric10_lateral_water_history.csv", "roll_deg", 3.982, 1.637, 0.169, 0.45)
SLIDER = Drive("sloshing/spheric9_damper.csv", "mass_position_mm", -103.7, 1.9585, 0.2055, 0.45)
# The file has the mass's motion in the run without water. In the authors' own record of the run
# with water, its period is 1.946 s, and it is 0.03 s ahead after 3.5 s and 0.20 s after 29.6 s.
_WET_PACE = 1.0067
# The scatter of a known miss, since breaking waves are chaotic.
_SCATTER, _DELAY_SCATTER = 0.08, 0.2
# By both methods the last impact lies about its bounds, and round-off decides on which side. These
# are its delay (s), and the miss of its impulse without the offset (%).
_LAST_DELAY, _LAST_MISS = -0.053, 18.0


def _point(dim: int, x: float, height: float, y: float = THICKNESS / 2) -> list[float]:
    return [x, height] if dim == 2 else [x, y, height]


def _tank(method: str, resolution: float, dim: int, depth: float, end: float) -> dict[str, Any]:
    """Return the tank's case. In 2D its front and back, 62 mm apart, have no friction."""
    return {
        "method": {"name": method, "resolution": resolution},
        "domain": {"size": _point(dim, 0.9, 0.508, THICKNESS)},
        "liquid": {"depth": depth, "density": 998.0, "viscosity": 8.94e-4},
        "boundary": {"default": {"type": "no-slip"}},
        "time": {"end": end},
        "output": {"fields_every": end / 20},
    }


def onset_of(time: np.ndarray, pressure: np.ndarray) -> float:
    """Return when the pressure first passes the threshold, and then averages more for a while. A
    drop of spray on the sensor does not."""
    impulse = cumulative_trapezoid(pressure, time, initial=0)
    mean = (np.interp(time + _LASTING, time, impulse) - impulse) / _LASTING
    return float(time[(np.minimum(pressure, mean) > _THRESHOLD).argmax()])


def impacts(
    bench: Bench,
    method: str,
    resolution: float,
    dim: int = 2,
    count: int = 4,
    known: Sequence[float | None] = (None,) * 4,
) -> Iterator[Check]:
    """Check the impacts. `known` has the misses of the impulses as they were recorded, in
    percent."""
    end = float(_ONSETS[count - 1] + 0.65)
    case = _tank(method, resolution, dim, 0.093, end) | {
        "forcing": {"turn": [ROLL.keys(bench, end) | ({"axis": [0, -1, 0]} if dim == 3 else {})]},
        "probe": [{"name": "sensor", "kind": "pressure", "at": _point(dim, 0.0, 0.093)}],
    }
    series = bench.run(method, case, {"output.series_every": 0.0}).series
    time, pressure, peaks = series["time"], series["sensor"], []
    lines = [("computed", time, pressure, "C1-")]
    if path := outside_file(ROLL.file):
        lines.insert(0, ("measured", *np.loadtxt(path, delimiter=",", skiprows=1).T[::2], "k-"))
    bench.plot(f"The sensor by {method}", "time (s)", "pressure (Pa)", lines)
    for n, measured in enumerate(_ONSETS[:count]):
        label, near = f"{method}: impact {n + 1}", np.abs(time - measured) < 0.5
        onset = onset_of(time[near], pressure[near])
        delay, miss = (_LAST_DELAY, _LAST_MISS) if measured == _ONSETS[-1] else (None, None)
        check = Check(f"{label}, its delay", onset - measured, -0.05, 0.05, "s", known=delay)
        yield check.chaotic(_DELAY_SCATTER)
        within = np.linspace(onset - 0.05, onset + _WET, 20_000)
        impulse = float(np.trapezoid(np.interp(within, time, pressure), within))
        check = close_to(f"{label}, its impulse", impulse, _IMPULSES[n], 15, "Pa s", known[n])
        yield check.chaotic(_SCATTER)
        zeroed = _IMPULSES[n] - _WET * _OFFSETS[n]
        name = f"{label}, that without the sensor's offset"
        yield close_to(name, impulse, zeroed, 15, "Pa s", miss).chaotic(_SCATTER)
        peaks.append(pressure[near].max() / 100)
        spread = f"the repeats have {_PEAKS[0, n]:g} to {_PEAKS[-1, n]:g}"
        yield Check(f"{label}, its peak", peaks[-1], unit="mbar", reference=spread)
    numbers = np.arange(1, 5)
    if path := outside_file("sloshing/spheric10_lateral_water_peaks.csv"):
        repeats = np.loadtxt(path, delimiter=",", skiprows=1)
        label, places = "102 repeats", numbers + np.linspace(-0.15, 0.15, len(repeats))[:, None]
    else:
        label, places, repeats = "percentiles of the repeats", np.tile(numbers, (5, 1)), _PEAKS
    lines = [
        (label, places.ravel(), repeats.ravel(), "k."),
        ("computed", numbers[:count], np.array(peaks), "C1D"),
    ]
    bench.plot(f"The peaks by {method}", "impact", "pressure (mbar)", lines)


def damper(
    bench: Bench,
    method: str,
    resolution: float,
    dim: int,
    end: float = 31.25,
    known: float | None = None,
) -> Iterator[Check]:
    """Check the damper, whose rig is given by its inertia and its static moment about the pivot.
    Any mass will do that has those."""
    mass, scale = 100.0, 1 / THICKNESS if dim == 2 else 1.0
    below, pivot = 29.2 / mass, _point(dim, 0.45, 0.47)
    slider = {"mass": scale * 4.978, "at": pivot, "axis": "x"} | SLIDER.keys(bench, end, _WET_PACE)
    support = {
        "mass": scale * mass,
        "centre": _point(dim, 0.45, 0.47 - below),
        "inertia": scale * (26.9 - mass * below**2),
        "hinge": pivot,
        "axis": "z" if dim == 2 else "y",
        "hinge_friction": scale * 0.540,
        "rotational_damping": scale * 0.326,
        "slider": [slider],
    }
    case = _tank(method, resolution, dim, 0.092, end) | {"support": support}
    series, label = bench.run(f"{method}-{dim}d", case).series, f"{method} in {dim}D"
    roll = np.degrees(series["support_rotation"] if dim == 2 else -series["support_rotation_y"])
    lines = [("computed", series["time"], roll, "C1-")]
    if path := outside_file(SLIDER.file):
        time, *_, empty, wet = np.loadtxt(path, delimiter=",", skiprows=1).T
        lines = [("measured, empty", time, empty, "C7:"), ("measured", time, wet, "k-"), *lines]
    bench.plot(f"The damper by {label}", "time (s)", "roll (°)", lines)
    check = close_to(f"{label}: the largest roll", np.abs(roll).max(), 9.47, 15, "°", known)
    yield check.chaotic(_SCATTER)
