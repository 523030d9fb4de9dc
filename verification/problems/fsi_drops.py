"""Drops strike a wall and a beam, by `sph`. The load's impulse must be the momentum that they lose.

Each is a single particle. The impact lasts until they have lost half of their speed. The whole run
is a known miss: a drop that rides on a swinging beam has a pressure, which is read roughly from so
little.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...cases import build_solver
from ..bench import Bench, Check, close_to
from ..linear_theory import DENSITY

QUICK = True

_SPEED, _STEP, _STEPS = 1.3, 0.001, 70


def verify(bench: Bench) -> Iterator[Check]:
    post = {"start": [0.207, 0.0], "end": [0.207, 0.25], "thickness": 0.02, "clamped": ["start"]}
    yield from _struck(bench, 0.197, [])
    yield from _struck(bench, 0.3, [post | {"density": 1200.0, "young": 1e8}])


def _struck(bench: Bench, width: float, beams: list[dict[str, Any]]) -> Iterator[Check]:
    case = {
        "method": {"name": "sph", "resolution": 0.01},
        "domain": {"size": [width, 0.3]},
        "liquid": {"block": [[0.12, 0.05], [0.16, 0.2]]},
        "forcing": {"gravity": 0.0},
        "initial": {"velocity": [_SPEED, 0]},
        "beam": beams,
        "time": {"end": _STEPS * _STEP},
        "probe": [{"name": "load", "kind": "force", "on": "beam" if beams else "right"}],
    }
    solver = build_solver(bench.case(case), bench.comm)
    state, (x, y) = solver.state(), solver.snapshots()["fluid"].points.T
    kept = (x > 0.15) & (np.floor(100 * y) % 5 == 0)
    rows = {name: values[kept] for name, values in state.rows.items()}
    solver.restore(replace(state, keys=state.keys[kept], rows=rows))
    solver.start(_STEP)
    loads, speeds = np.zeros((2, _STEPS))
    for step in range(_STEPS):
        solver.advance(_STEP)
        loads[step] = solver.sample(solver.probes[0])[0]
        velocity = solver.snapshots()["fluid"].fields["velocity"]
        speeds[step] = np.hstack(bench.comm.allgather(velocity[:, 0])).mean()
    impulses, lost = _STEP * loads.cumsum(), DENSITY * solver.volume() * (_SPEED - speeds)
    over, name = (speeds < _SPEED / 2).argmax(), "beam" if beams else "wall"
    yield close_to(f"the impact's impulse on the {name}", impulses[over], lost[over], 2, "N s/m")
    miss, known = 100 * (impulses[-1] / lost[-1] - 1), -14.4 if beams else None
    yield Check(f"the {name}'s miss at the end", miss, -1, 1, "%", known=known, scatter=0.1)
