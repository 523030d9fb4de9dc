"""A force of your own in `cip` and `sph`: a drag that damps a standing wave at a known rate."""

import numpy as np

from minamo.cases import build_solver, from_dict
from minamo.runs import run
from minamo.solvers import Source

RATE = 1.0  # 1/s. The wave's amplitude then falls at half this rate.
K, DEPTH = np.pi, 0.4


def drag(points: np.ndarray, velocity: np.ndarray, time: float) -> np.ndarray:
    return -RATE * velocity


for method in ("cip", "sph"):
    case = from_dict(
        {
            "title": "A wave under a drag",
            "method": {"name": method, "resolution": 0.025},
            "domain": {"size": [1.0, 0.6]},
            "liquid": {"depth": DEPTH},
            "initial": {
                "velocity": [
                    f"0.04 * sin({K} * x) * cosh({K} * min(y, {DEPTH}))",
                    f"-0.04 * cos({K} * x) * sinh({K} * min(y, {DEPTH}))",
                ]
            },
            "time": {"end": 2.5},
            "probe": [{"name": "flow", "kind": "velocity", "at": [0.5, 0.2]}],
        }
    )
    solver = build_solver(case, parts={"drag": Source(drag)})
    series = run(case, f"own_source.out/{method}", solver=solver, overwrite=True).series
    speed = np.abs(series["flow_x"])
    peaks = 1 + np.flatnonzero((speed[1:-1] > speed[:-2]) & (speed[1:-1] > speed[2:]))
    decay = -np.polyfit(series["time"][peaks], np.log(speed[peaks]), 1)[0]
    if solver.comm.rank == 0:
        print(f"{method}: the wave decays at {decay:.3f} /s, and by theory at {RATE / 2:.3f}")
