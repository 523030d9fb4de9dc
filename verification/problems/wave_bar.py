"""Regular waves over a submerged bar, by ALE and by CIP from one case file: the demo `bar`.

The reference is case A of Luth, Klopman and Kitou (1994): the amplitudes of the first three
harmonics over the last five periods of each gauge's record.
"""

from collections.abc import Iterator

import numpy as np

from ..bench import Bench, Check

PERIOD = 2.02
PLACES = np.array([2, 4, 5.2, 10.5, 12.5, 13.5, 14.5, 15.7, 17.3, 19, 21])
MEASURED = 1e-3 * np.array(
    [
        [10.71, 10.91, 9.52, 12.45, 11.23, 9.24, 6.87, 6.05, 5.54, 6.13, 5.62],
        [0.46, 0.56, 0.46, 2.03, 5.64, 6.54, 8.20, 9.62, 8.89, 7.46, 8.60],
        [0.13, 0.02, 0.10, 0.38, 3.25, 5.79, 5.93, 4.25, 5.10, 5.12, 5.14],
    ]
)
"""A row for each harmonic, and a column for each gauge (m)."""


def amplitudes(summary: dict) -> np.ndarray:
    return np.array([gauge["harmonics"][:3] for gauge in summary["waves"]["probes"].values()]).T


def verify(bench: Bench) -> Iterator[Check]:
    for method, most in (("ale", 1.5), ("cip", 2.5)):
        found = amplitudes(bench.run(method, "bar", {"method.name": method}).summary)
        lines = [
            line
            for n in range(3)
            for line in (
                (f"harmonic {n + 1}", PLACES, 1e3 * found[n], f"C{n}-"),
                ("measured", PLACES, 1e3 * MEASURED[n], f"C{n}o"),
            )
        ]
        bench.plot(f"The bar by {method}", "x (m)", "amplitude (mm)", lines)
        for n, errors in enumerate(1e3 * np.abs(found - MEASURED), 1):
            yield Check(f"{method}: harmonic {n}, worst gauge", errors.max(), high=most, unit="mm")
