"""The summary's account of a run with waves: the sea, and what each gauge and load saw of it."""

from typing import Any

import numpy as np

from ..cases.building.beds import bed_heights
from ..cases.building.geometry import dimension
from ..cases.building.wave_sizes import settling_time
from ..cases.building.waves import build_sea
from ..cases.schema.case import Case, Probe
from ..solvers.physics.waves.sea import Sea
from ..solvers.probes.kinds import Kind
from . import harmonics
from .series import probe_columns

HARMONICS = 5
SAMPLES_A_PERIOD = 100

# Regular waves are measured over at most this many periods, at the end of the run.
_MOST_PERIODS = 5
# A series with fewer rows a period cannot show its third harmonic.
_FEWEST_ROWS = 8
# The band of free waves, in multiples of the peak frequency. Beyond it lie bound waves, which a
# linear fit takes as reflected.
_FREE_BAND = (0.6, 1.6)
# A component this much smaller than its probe's greatest is zero, and has no period.
_ROUND_OFF = 1e-10
_OSCILLATING = (
    Kind.ELEVATION,
    Kind.DEPTH,
    Kind.RUN_UP,
    Kind.PRESSURE,
    Kind.VELOCITY,
    Kind.FORCE,
    Kind.MOMENT,
    Kind.DISPLACEMENT,
    Kind.BENDING_MOMENT,
    Kind.DISCHARGE,
)


def wave_facts(
    case: Case, series: dict[str, np.ndarray], integrals: dict[str, float]
) -> dict[str, Any]:
    """Return the summary's wave statistics. `integrals` are those of the columns over every
    step."""
    sea, time = build_sea(case), series.get("time", np.zeros(1))
    facts: dict[str, Any] = {
        name: getattr(sea, name) for name in ("height", "period", "wavelength")
    }
    columns = list(probe_columns(case, series))
    if volumes := [name for name, kind, _ in columns if kind == Kind.DISCHARGE]:
        facts["volumes"] = {name: integrals[name] for name in volumes}
    if sea.passes_once or time[-1] < 2 * sea.period:
        return facts
    window, is_settled = _window(case, sea, float(time[-1]))
    if np.count_nonzero(time >= window[0]) * sea.period < _FEWEST_ROWS * np.ptp(window):
        return facts
    step = sea.period / SAMPLES_A_PERIOD
    records = {}
    for own in (own for _, kind, own in columns if kind in _OSCILLATING):
        sizes = np.array([np.abs(series[column]).max() for column in own])
        for column, is_real in zip(own, sizes > _ROUND_OFF * sizes.max(), strict=True):
            records[column] = harmonics.evenly(time, is_real * series[column], window, step)
    facts |= {"window": window, "settled": is_settled}
    facts["probes"] = {name: _statistics(sea, *record) for name, record in records.items()}
    if not sea.is_steady:
        times = np.arange(*window, sea.period / _FEWEST_ROWS)
        pieces = np.array_split(times, len(times) // 500 + 1)
        facts["target_hm0"] = 4 * np.concatenate([sea.elevation(0.0, t) for t in pieces]).std()
    if reflection := _reflection(case, sea, records):
        facts["reflection"] = reflection
    return facts


def _window(case: Case, sea: Sea, end: float) -> tuple[tuple[float, float], bool]:
    """Return the analysis window, which ends with the run. In a short run it is about the last
    third."""
    available = end - settling_time(case, sea)
    is_settled = available >= 2 * sea.period
    length = available if is_settled else max(end / 3, 2 * sea.period)
    whole = sea.period if sea.is_steady else (case.waves and case.waves.repeat) or np.inf
    if count := np.floor(length / whole + 1e-9):
        length = whole * (min(count, _MOST_PERIODS) if sea.is_steady else count)
    return (max(end - length, 0.0), end), bool(is_settled)


def _statistics(sea: Sea, time: np.ndarray, values: np.ndarray) -> dict[str, Any]:
    waves, facts = harmonics.single_waves(time, values), dict[str, Any](mean=values.mean())
    if sea.is_steady:
        # A second crest would count as a wave of its own, so the height is that of a whole period.
        facts["height"] = np.ptp(values.reshape(-1, SAMPLES_A_PERIOD), axis=1).mean()
        facts["harmonics"] = list(np.abs(harmonics.harmonics(time, values, sea.period, HARMONICS)))
    else:
        frequencies, densities = harmonics.spectrum(time, values, sea.period)
        facts["hm0"] = 4 * values.std()
        if values.any():
            facts["peak_period"] = 1 / frequencies[1 + densities[1:].argmax()]
    if len(waves.heights):
        facts["period"] = waves.periods.mean()
        highest = np.sort(waves.heights)[::-1]
        if not sea.is_steady:
            facts["significant_height"] = highest[: max(len(highest) // 3, 1)].mean()
            facts["greatest_height"] = highest[0]
    return facts


def _reflection(case: Case, sea: Sea, records: dict[str, tuple]) -> dict[str, Any]:
    gauges = {probe.name: probe for probe in case.probe if probe.kind == Kind.ELEVATION}
    named = [[gauges[name] for name in case.output.reflection]] if case.output.reflection else []
    for chosen in named or _neighbours(case, sea, list(gauges.values())):
        places = np.array([(probe.at or [0.0])[0] for probe in chosen])
        depth = (case.liquid.depth or 0.0) - bed_heights(case, places).mean()
        time, values = records[chosen[0].name][0], np.array([records[p.name][1] for p in chosen])
        omega = 2 * np.pi * np.fft.rfftfreq(len(time), time[1] - time[0])
        low, high = 2 * np.pi / sea.period * np.array((1, 1) if sea.is_steady else _FREE_BAND)
        lines = np.flatnonzero((omega > max(low - omega[1] / 2, 0)) & (omega < high + omega[1] / 2))
        amplitudes = 2 * np.fft.rfft(values)[:, lines].conj().T / len(time)
        # The current carries the same discharge over any depth.
        current = sea.water.current * sea.water.depth / max(depth, 1e-30)
        waters = (sea.water._replace(depth=depth, current=way * current) for way in (1, -1))
        onward, back = (water.wavenumber(omega[lines]) for water in waters)
        if sea.is_steady and np.isclose(depth, sea.water.depth):
            onward = sea.components.wavenumber[:1]
        *both, separation = harmonics.separate_reflection(places, amplitudes, onward, back)
        is_told = separation > harmonics.LEAST_SEPARATION
        energies = (np.abs(amplitudes) ** 2).sum(axis=1)
        if energies[is_told].sum() > energies.sum() / 2:
            incident, reflected = (np.linalg.norm(each[is_told]) for each in both)
            # After Goda, the whole spectrum is divided as its fitted part is.
            hm0 = 4 * np.sqrt(values.var(axis=1).mean()) * incident / np.hypot(incident, reflected)
            return {
                "gauges": [probe.name for probe in chosen],
                "incident_height": 2 * incident if sea.is_steady else hm0,
                "coefficient": reflected / incident,
            }
    return {"gauges": case.output.reflection} if named else {}


def _neighbours(case: Case, sea: Sea, gauges: list[Probe]) -> list[list[Probe]]:
    """Return triples of gauges in a line along x, within a wavelength and over a level bed."""
    gauges, found = sorted(gauges, key=lambda probe: (probe.at or [])[::-1]), []
    for three in zip(gauges, gauges[1:], gauges[2:], strict=False):
        at = np.array([probe.at for probe in three])
        is_in_line = dimension(case.domain) == 2 or not np.ptp(at[:, 1])
        if is_in_line and np.ptp(at[:, 0]) <= sea.wavelength:
            beds = bed_heights(case, np.linspace(at[0, 0], at[-1, 0], 9))
            found += [list(three)] * bool(np.ptp(beds) < 0.01 * (case.liquid.depth - beds.max()))
    return found
