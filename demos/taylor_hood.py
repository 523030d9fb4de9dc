"""Taylor and Hood's elements in `ale`, without PSPG: a standing wave against its exact period."""

import numpy as np

from minamo.cases import build_solver, from_dict
from minamo.runs import run
from minamo.solvers import Terms

K, DEPTH = np.pi, 0.5
exact = 2 * np.pi / np.sqrt(9.81 * K * np.tanh(K * DEPTH))
case = from_dict(
    {
        "title": "A standing wave on Taylor-Hood elements",
        "method": {"resolution": 0.1, "ale": {"degree": 2, "pressure_degree": 1}},
        "domain": {"size": [1.0, 0.8]},
        "liquid": {"depth": DEPTH},
        "initial": {"elevation": f"0.005 * cos({K} * x)"},
        "time": {"end": 2 * exact, "step": exact / 80},
        "probe": [{"name": "left", "kind": "elevation", "at": [0.0]}],
    }
)
# The pair needs no PSPG, and has none. This wave is too slow to need the other two terms either.
solver = build_solver(case, terms=Terms(drop=["supg", "shock_capturing"]))
result = run(case, "taylor_hood.out", solver=solver, overwrite=True)

time, level = result.series["time"], result.series["left"]
before = np.flatnonzero(level[:-1] * level[1:] < 0)
crossings = time[before] - level[before] * np.diff(time)[before] / np.diff(level)[before]
period = crossings[2] - crossings[0]
if solver.comm.rank == 0:
    print(f"Period {period:.4f} s, exact {exact:.4f}: {period / exact - 1:+.2%}")
    print(f"The volume drifts by {result.summary['volume_drift']:.1e}")
