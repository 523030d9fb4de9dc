"""Turek and Hron's (2006) FSI3: the flag flaps behind the cylinder at Re 200.

The amplitude is their paper's. The frequency is that of their later, finer computation at FeatFlow,
which is itself 3 % above the paper's. All are read over the last three periods.
"""

from collections.abc import Iterator

import numpy as np

from ..bench import Bench, Check, close_to
from ..signals import frequency

# The means and the amplitudes of FeatFlow's finer computation.
_FINER = {
    "tip_x": (-2.88e-3, 2.72e-3, "m"),
    "tip_y": (1.47e-3, 34.99e-3, "m"),
    "force_x": (460.5, 27.74, "N/m"),
    "force_y": (2.5, 153.91, "N/m"),
}


def verify(bench: Bench) -> Iterator[Check]:
    series = bench.run("fsi3", "flag", {"output": {"series_every": 0.0, "fields_every": 1}}).series
    time, tip = series["time"], series["tip_y"]
    bench.plot("The flag's tip", "time (s)", "y (m)", [("computed", time, tip, "C1-")])
    late = time > time[-1] - 3.2 / 5.4
    yield close_to("the tip's amplitude", np.ptp(tip[late]) / 2, 34.38e-3, 5, "m")
    found = frequency(time[late], tip[late])
    yield close_to("its frequency", found, 5.46, 3, "Hz")
    miss = 100 * (found / 5.3 - 1)
    yield Check("its frequency, from the paper's 5.3 Hz", miss, -3, 3, "%", known=3.1, scatter=0.1)
    for column, (mean, amplitude, unit) in _FINER.items():
        low, high = series[column][late].min(), series[column][late].max()
        for name, value, finer in (
            ("mean", high + low, mean),
            ("amplitude", high - low, amplitude),
        ):
            yield Check(
                f"{column}: {name}", value / 2, unit=unit, reference=f"FeatFlow's {finer:g}"
            )
