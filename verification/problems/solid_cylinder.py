"""A cylinder cut through CIP's box at Re 100, against ALE on the mesh that Gmsh makes of it.

Both run one case: Schäfer and Turek's 2D-2, with the cylinder as an obstacle. FeatFlow's values
(2014) check ALE in turn.
"""

from collections.abc import Iterator
from typing import Any

from ..bench import Bench, Check, close_to
from ..channel import DIAMETER, cut_channel
from ..signals import frequency


def _coefficients(
    bench: Bench, method: dict[str, Any], time: dict[str, float]
) -> tuple[float, ...]:
    """Return the peak drag, the mean drag and the Strouhal number over the last second."""
    series = bench.run(method["name"], cut_channel(1.5), {"method": method, "time": time}).series
    times, drag, lift = series["time"], *(series[f"force_{axis}"] * 2 / DIAMETER for axis in "xy")
    lines = [("drag", times, drag, "-"), ("lift", times, lift, "-")]
    bench.plot(f"By {method['name']}", "time (s)", "coefficient", lines, ylim=(-1.5, 4))
    late = times > times[-1] - 1.0
    return drag[late].max(), drag[late].mean(), DIAMETER * frequency(times[late], lift[late])


def verify(bench: Bench) -> Iterator[Check]:
    cip = _coefficients(
        bench, {"name": "cip", "resolution": 0.0035, "cip": {"grading": 4.0}}, {"end": 6.0}
    )
    ale = _coefficients(
        bench,
        {"name": "ale", "resolution": 0.008, "ale": {"grading": 4.0}},
        {"end": 6.0, "step": 0.005},
    )
    yield close_to("ale: peak drag coefficient", ale[0], 3.2273926, 1)
    yield close_to("ale: Strouhal number", ale[2], 0.301841, 1)
    yield close_to("cip: mean drag coefficient, against ale's", cip[1], ale[1], 3)
    yield close_to("cip: Strouhal number, against ale's", cip[2], ale[2], 3)
