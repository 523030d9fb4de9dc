"""A tank that hangs on a pivot, which sways on a spring, is let go. One on rollers recoils.

The references are the modal series of linear theory, and the momentum that the two had at first.
"""

from collections.abc import Iterator

import numpy as np

from ... import runs
from ..bench import Bench, Check, percent_error
from ..centroids import liquid_centre
from ..linear_theory import DENSITY
from ..rolling_theory import RollingBox
from .roll_small import PERCENT

_BOX = RollingBox(length=0.83, depth=0.29, pivot=0.77)
_STRUCTURE, _SPRINGS = np.array([61.0, 0.21, 5.3]), np.array([9100.0, 0.0])


def swing(bench: Bench, method: str, resolution: float, end: float = 4.0) -> Iterator[Check]:
    """Check the free swing of a structure with a quarter of the liquid's mass."""
    first = np.array([0.5, 1.0]) * (0.001 if method == "ale" else 0.01)
    support = {
        "mass": _STRUCTURE[0],
        "centre": [_BOX.length / 2, _STRUCTURE[1]],
        "inertia": _STRUCTURE[2],
        "hinge": [_BOX.length / 2, _BOX.pivot],
        "free": ["x", "rz"],
        "stiffness": [_SPRINGS[0], 0.0],
        "displacement": [first[0], 0.0],
        "rotation": first[1],
    }
    case = {
        "method": {"name": method, "resolution": resolution},
        "domain": {"size": [_BOX.length, 0.42]},
        "liquid": {"depth": _BOX.depth, "viscosity": 0.0},
        "support": support,
        "time": {"end": end, "step": 0.0025},
        "probe": [{"name": "pivot", "kind": "displacement", "at": support["hinge"]}],
    }
    series = bench.run(f"{method}-swing", case).series
    exact = _BOX.swinging(_STRUCTURE, _SPRINGS, first, time := series["time"])
    for name, column, theory in zip(
        ("sway", "roll"), ("pivot_x", "support_rotation"), exact, strict=True
    ):
        lines = [("theory", time, theory, "k-"), ("computed", time, series[column], "C1--")]
        bench.plot(f"The {name} by {method}", "time (s)", "m or rad", lines)
        yield percent_error(f"{method}: the {name}", series[column], theory, PERCENT[method])


def recoil(
    bench: Bench,
    method: str,
    resolution: float,
    breaks: bool,
    end: float = 1.5,
    known: float | None = None,
) -> Check:
    """Check that the centre of mass of the tank and the water stays where it is. The water is a
    column that `breaks`, or else its surface slopes."""
    mass, length, depth = 7.0, 0.61, 0.13
    liquid = {"block": [[0, 0], [length / 2, 2 * depth]]} if breaks else {"depth": depth}
    tables = {
        "method": {"name": method, "resolution": resolution},
        "domain": {"size": [length, 0.6]},
        "liquid": liquid,
        "initial": {} if breaks else {"elevation": f"0.1*({length / 2} - x)"},
        "support": {"mass": mass},
        "time": {"end": end},
        "output": {"fields_every": end / 20, "series_every": end / 200},
    }
    flow = "dam break" if breaks else "wave"
    result = bench.run(f"{method}-{flow}", tables)
    times, share = np.linspace(0, end, 21), 1 / (1 + mass / (DENSITY * length * depth))
    centres = np.array(
        [liquid_centre(runs.read_fields(result.folder, n)["fluid"])[0] for n in range(21)]
    )
    moved = np.interp(times, result.series["time"], result.series["support_displacement_x"])
    lines = [
        ("the tank", times, moved, "C1-"),
        ("by the liquid's centre", times, share * (centres[0] - centres), "k."),
    ]
    bench.plot(f"The recoil from a {flow}, by {method}", "time (s)", "displacement (m)", lines)
    error = np.abs(moved + share * (centres - centres[0])).max() / np.abs(moved).max()
    return Check(
        f"{method}, {flow}: the common centre moves",
        100 * error,
        high=PERCENT[method],
        unit="% of the tank's travel",
        known=known,
    ).chaotic(0.3)


def verify(bench: Bench) -> Iterator[Check]:
    for method, resolution in (("cip", 0.008), ("sph", 0.008), ("ale", 0.03)):
        yield from swing(bench, method, resolution)
        yield recoil(bench, method, resolution, breaks=method == "sph")
    yield recoil(bench, "cip", 0.008, breaks=True, known=13.0)
