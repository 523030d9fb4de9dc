"""An elastic baffle in a shaken tank, by `ale`, `sph` and `cip`, which must agree.

The first is the demo's rubber. The second is a laminate a sixth of a cell thick, which
only `ale` meshes as it is. The amplitude is half of the tip's range.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..bench import Bench, Check

_SHEET = {"beam.thickness": 0.0012, "beam.young": 7e9, "beam.density": 1800.0}


def verify(bench: Bench) -> Iterator[Check]:
    yield agreement(bench, "rubber", {})
    yield agreement(bench, "sheet", _SHEET)


def agreement(bench: Bench, label: str, changes: dict[str, Any]) -> Check:
    lines, amplitudes = [], {}
    for method in ("ale", "sph", "cip"):
        own = changes | {"method.name": method}
        series = bench.run(f"{label}-{method}", "elastic_baffle", own).series
        lines.append((method, series["time"], series["tip_x"], "-"))
        amplitudes[method] = np.ptp(series["tip_x"]) / 2
    bench.plot(f"The tip of the {label}", "time (s)", "x (m)", lines)
    spread = 100 * (max(amplitudes.values()) / min(amplitudes.values()) - 1)
    each = ", ".join(f"{method} {1000 * value:.2f} mm" for method, value in amplitudes.items())
    return Check(f"{label}: the amplitudes differ by", spread, high=10, unit="%", reference=each)
