"""Waves in an empty flume, against the steady wave that was asked for."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .. import cases
from ..runs import Result, harmonics
from ..solvers.physics.waves.dispersion import Water, breaking_height
from .bench import Bench, Check
from .linear_theory import GRAVITY

DEPTH = 0.5
HEIGHT_PERCENT = {"ale": 1.0, "cip": 3.0, "sph": 5.0}

# Gauges stand this many to a wavelength, over half of one. Their mean hides what is reflected.
_GAUGES_A_WAVE = 8
# The front spreads as it goes, so the run lasts this many times its crossing, and then some
# periods.
_CROSSINGS, _PERIODS_MORE, _PERIODS_READ = 1.3, 4, 3
# The scatter of a known miss. By SPH a steep wave's height changes by 5 % or more between periods.
_SCATTER = 0.3


def flume(method: str, kh: float, part: float) -> dict[str, Any]:
    """Return a flume with waves of the fraction `part` of the breaking height, without a length or
    an end."""
    water = Water(DEPTH, GRAVITY)
    height = part * breaking_height(2 * np.pi * DEPTH / kh, DEPTH)
    period = 2 * np.pi / water.intrinsic_frequency(np.array(kh / DEPTH))
    return {
        "method": {"name": method},
        "domain": {"size": [1.0, 1.12 * DEPTH + height]},
        "liquid": {"depth": DEPTH},
        "waves": {"height": height, "period": float(period)},
        "boundary": {"right": {"type": "absorbing"}},
        "time": {"end": 1.0},
    }


def gauges(places: np.ndarray) -> list[dict[str, Any]]:
    return [{"name": f"g{n}", "kind": "elevation", "at": float(x)} for n, x in enumerate(places)]


def last_periods(result: Result, period: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return even times, and a row of elevations for each gauge."""
    series = result.series
    window = series["time"][-1] - count * period, series["time"][-1]
    records = [
        harmonics.evenly(series["time"], values, window, period / 200)
        for name, values in series.items()
        if name.startswith("g")
    ]
    return records[0][0], np.array([values for _, values in records])


def travel(
    bench: Bench,
    method: str,
    kh: float,
    part: float,
    lengths: int = 10,
    changes: Mapping[str, Any] | None = None,
    known: Mapping[str, float] | None = None,
) -> Iterator[Check]:
    """Check what is left of the waves after this many of their `lengths`. `known` has the
    misses."""
    label, known = f"{method}, kh = {kh:g}, {100 * part:g} % of breaking", known or {}
    tables = flume(method, kh, part)
    sea = cases.build_sea(bench.case(tables, changes))
    far = lengths + np.arange(_GAUGES_A_WAVE // 2) / _GAUGES_A_WAVE
    places = sea.wavelength * np.r_[np.arange(lengths), far]
    tables["domain"]["size"][0], tables["probe"] = places[-1], gauges(places)
    sea = cases.build_sea(bench.case(tables, changes))
    crossing = _CROSSINGS * places[-1] / sea.group_speed + sea.ramp
    tables["time"]["end"] = end = (np.ceil(crossing / sea.period) + _PERIODS_MORE) * sea.period
    tables["output"] = {"series_every": sea.period / 50, "fields_every": end / 4}
    result = bench.run(f"{method}-{kh:g}-{part:g}", tables, changes)

    time, records = last_periods(result, sea.period, _PERIODS_READ)
    heights = np.ptp(records.reshape(len(places), _PERIODS_READ, -1), axis=2).mean(axis=1)
    firsts = np.array([harmonics.harmonics(time, each, sea.period, 1)[0] for each in records])
    lag = np.unwrap(np.angle(firsts[: lengths + 1]))
    k = sea.components.wavenumber[:1] * (1 + (lag[-1] - lag[0]) / (2 * np.pi * lengths))
    back = sea.water._replace(current=-sea.water.current).wavenumber(sea.components.omega[:1])
    incident, reflected, _ = harmonics.separate_reflection(
        places[lengths:], firsts[None, lengths:], k, back
    )
    lines = [
        ("computed", time, records[lengths], "-"),
        ("stream function", time, sea.elevation(places[lengths], time), "k--"),
    ]
    bench.plot(f"After {lengths} wavelengths: {label}", "time (s)", "elevation (m)", lines)
    errors = {
        "height": (heights[lengths:].mean() / sea.height - 1, HEIGHT_PERCENT[method]),
        "speed": (sea.components.wavenumber[0] / k[0] - 1, 1.0),
        "mean level": (records.mean() / sea.height, 2.0),
        "reflection": (abs(reflected / incident)[0], 3.0),
    }
    for name, (error, most) in errors.items():
        unit = "% of the height" if name == "mean level" else "%"
        low, miss = None if name == "reflection" else -most, known.get(name)
        yield Check(f"{label}: {name}", 100 * error, low, most, unit, known=miss).chaotic(_SCATTER)
