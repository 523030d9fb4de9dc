"""A short standing wave that is started by its velocity, on default settings.

It is the third mode of a deep tank, 4 mm high. By linear theory it keeps its amplitude over the ten
periods but for viscosity's 0.1 %.
"""

from collections.abc import Iterator

import numpy as np

from ..bench import Bench, Check, close_to
from ..linear_theory import angular_frequency

_AMPLITUDE, _WAVENUMBER, _PERIODS = 0.004, 3 * np.pi, 10


def checks(bench: Bench, method: str, periods: int = _PERIODS) -> Iterator[Check]:
    omega = float(angular_frequency(_WAVENUMBER, 1.0))
    period, speed = 2 * np.pi / omega, f"{_AMPLITUDE * omega}*exp(3*pi*(y-1))"
    tables = {
        "method": {"name": method},
        "domain": {"size": [1.0, 1.2]},
        "liquid": {"depth": 1.0},
        "initial": {"velocity": [f"-{speed}*sin(3*pi*x)", f"{speed}*cos(3*pi*x)"]},
        "time": {"end": periods * period},
        "probe": [{"name": "gauge", "kind": "elevation", "at": 2 / 3}],
    }
    series = bench.run(method, tables).series
    time, gauge = series["time"], series["gauge"]
    lines = [("exact", time, _AMPLITUDE * np.sin(omega * time), "k-"), (method, time, gauge, "C1-")]
    bench.plot(f"The wave by {method}", "time (s)", "elevation (m)", lines)
    last = np.linspace(time[-1] - period, time[-1], 100, endpoint=False)
    amplitude = 2 * abs(np.mean(np.interp(last, time, gauge) * np.exp(1j * omega * last)))
    yield close_to(f"{method}: the last period's amplitude", amplitude, _AMPLITUDE, 3, "m")


def verify(bench: Bench) -> Iterator[Check]:
    for method in ("ale", "sph", "cip"):
        yield from checks(bench, method)
