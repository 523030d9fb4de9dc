"""What the benchmarks of floating bodies share."""

from typing import Any

import numpy as np

from ..runs import harmonics

PROBES = [
    {"name": "moved", "kind": "displacement", "on": "body"},
    {"name": "turned", "kind": "rotation", "on": "body"},
]


def pool(method: str, resolution: float, body: dict[str, Any], end: float) -> dict[str, Any]:
    """Return a case with one body in a small 2D tank, whose water is 0.313 m deep."""
    return {
        "method": {"name": method, "resolution": resolution},
        "domain": {"size": [1.07, 0.6]},
        "liquid": {"depth": 0.313},
        "body": [body],
        "time": {"end": end},
        "probe": PROBES,
    }


def first_harmonic(
    series: dict[str, np.ndarray], column: str, period: float, count: int
) -> complex:
    """Return the first harmonic, as a factor of e^(iωt), over the last `count` periods and without
    drift."""
    time, end = series["time"], series["time"][-1]
    time, values = harmonics.evenly(time, series[column], (end - count * period, end), period / 200)
    wave = np.exp(2j * np.pi * time / period)
    terms = np.column_stack([wave.real, -wave.imag, time**0, time - end, (time - end) ** 2])
    return complex(*np.linalg.lstsq(terms, values)[0][:2])
