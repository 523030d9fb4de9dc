"""Flow under a sluice gate, by SPH and by CIP: the demo `sluice-gate`.

By Torricelli the jet's speed is √(2 g h), with h the fall from the reservoir's total head to the
jet's surface. By Kirchhoff the jet contracts to π/(π + 2) = 0.611 of the opening. The means begin
when the gate has stopped, and end before a wave returns from either end of the tank.
"""

from collections.abc import Iterator

import numpy as np

from ..bench import Bench, Check, close_to
from ..linear_theory import GRAVITY

_OPENING, _CONTRACTION, _STEADY = 0.05, np.pi / (np.pi + 2), (0.55, 0.95)
# The present misses of the contraction, if any, and of the discharge (%). In cip the water clings
# to the flat of the lip.
_KNOWN_IF_SQUARE = (None, 10.2)


def checks(
    bench: Bench, method: str, resolution: float, is_square: bool = False
) -> Iterator[Check]:
    """Yield the checks. A lip that `is_square` is as thick as the gate, where the demo's is
    bevelled."""
    label, known = (
        (f"{method}, square lip", _KNOWN_IF_SQUARE) if is_square else (method, (None, None))
    )
    changes = {"method": {"name": method, "resolution": resolution}, "time.end": _STEADY[1]}
    if is_square:
        changes["obstacle.0.block"] = [[1.0, 0.0], [1.02, 0.4]]
    series = bench.run(
        method + "-square" * is_square, "sluice_gate", changes | {"output": {"series_every": 0.01}}
    ).series
    lines = [(name, series["time"], series[name], "-") for name in ("level", "jet")]
    bench.plot(f"The levels by {label}", "time (s)", "height (m)", lines)
    late = series["time"] >= _STEADY[0]
    level, jet, speed = (series[name][late].mean() for name in ("level", "jet", "speed_x"))

    def torricelli(depth: float) -> float:
        # The water that nears the gate has a speed too.
        return np.sqrt(2 * GRAVITY * (level - depth) / (1 - (depth / level) ** 2))

    ideal = _CONTRACTION * _OPENING
    yield close_to(f"{label}: contraction", jet / _OPENING, _CONTRACTION, 10, known=known[0])
    yield close_to(f"{label}: the jet's speed", speed, torricelli(ideal), 10, "m/s")
    yield close_to(
        f"{label}: discharge", speed * jet, ideal * torricelli(ideal), 10, "m²/s", known[1]
    )


def verify(bench: Bench) -> Iterator[Check]:
    for method in ("cip", "sph"):
        yield from checks(bench, method, 0.005)
    yield from checks(bench, "cip", 0.005, is_square=True)
