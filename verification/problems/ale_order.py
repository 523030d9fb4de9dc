"""Orders of convergence in space and in time.

In space the reference is a manufactured steady flow on a warped patch with unequal weights. In
time it is the linear standing wave. Its whole history is compared, since a first-order rule damps
the wave but still has its frequency to second order.
"""

from collections.abc import Iterator

import numpy as np

from ..bench import Bench, Check
from ..linear_theory import angular_frequency
from ..signals import order
from ..tanks import box_tank

QUICK = True

_NU = 0.05
_VELOCITY = ["sin(pi*x)*cos(pi*y)", "-cos(pi*x)*sin(pi*y)"]
# u·∇u + ∇p − ν∇²u, for p = cos(πx) cos(πy).
_FORCE = [
    f"pi/2*sin(2*pi*x) + (2*pi^2*{_NU} - pi)*sin(pi*x)*cos(pi*y)",
    f"pi/2*sin(2*pi*y) - (2*pi^2*{_NU} + pi)*cos(pi*x)*sin(pi*y)",
]
_PATCH = {
    "shape": "nurbs",
    "degrees": [1, 1],
    "knots": [[0, 0, 1, 1], [0, 0, 1, 1]],
    "control_points": [[0, 0], [1, 0], [0, 1], [1, 1]],
    "weights": [1.0, 1.3, 0.8, 1.1],
}


def manufactured_errors(bench: Bench, degree: int, elements: int) -> tuple[float, float]:
    """Return the root mean square errors of velocity and pressure at scattered points."""
    points = np.random.default_rng(1).random((2, 150))
    case = {
        "method": {"resolution": 1 / elements, "ale": {"degree": degree, "tolerance": 1e-11}},
        "domain": _PATCH,
        "liquid": {"density": 1.0, "viscosity": _NU},
        "boundary": {"default": {"type": "velocity", "value": _VELOCITY}},
        "forcing": {"body_force": _FORCE},
        "time": {"steady": True},
        "probe": [
            {"name": f"{kind}{index}", "kind": kind, "at": at}
            for index, at in enumerate(points.T.tolist())
            for kind in ("velocity", "pressure")
        ],
    }
    series = bench.run(f"degree-{degree}-{elements}", case).series
    u, v, p = np.array(list(series.values())[2:]).reshape(-1, 3).T
    sin, cos = np.sin(np.pi * points), np.cos(np.pi * points)
    miss = np.hypot(u - sin[0] * cos[1], v + cos[0] * sin[1])
    return float(np.sqrt(np.mean(miss**2))), float(np.std(p - cos[0] * cos[1]))


def space_orders(bench: Bench, degree: int, counts: list[int]) -> Iterator[Check]:
    velocity, pressure = np.array([manufactured_errors(bench, degree, n) for n in counts]).T
    lines = [("velocity", counts, velocity, "o-"), ("pressure", counts, pressure, "s-")]
    bench.plot(f"Degree {degree}", "elements a side", "error", lines, xscale="log", yscale="log")
    yield Check(
        f"degree {degree}: order of velocity, in theory {degree + 1}",
        order(velocity),
        low=degree + 0.75,
    )
    yield Check(
        f"degree {degree}: order of pressure, in theory {degree}",
        order(pressure),
        low=degree - 0.25,
    )


def time_order(bench: Bench) -> Check:
    exact, errors = angular_frequency(np.pi, 0.5), []
    for step in (0.04, 0.02):
        changes = {"initial.elevation": "1e-5 * cos(pi * x)", "time.step": step}
        series = bench.run(f"step-{step}", box_tank(1.0, 0.5, 1 / 16, 5.0), changes).series
        errors.append(np.std(series["elevation"] + 1e-5 * np.cos(exact * series["time"])))
    return Check("order in time", order(np.array(errors)), 1.8, 2.2)


def verify(bench: Bench) -> Iterator[Check]:
    for degree in (1, 2, 3, 4):
        yield from space_orders(bench, degree, [8, 16, 32])
    yield time_order(bench)
