"""A buoy in waves, whose power take-off stiffens near the end of its stroke."""

import numpy as np

from minamo.cases import build_solver, from_dict
from minamo.runs import run
from minamo.solvers import BodyState, Load, Solver

DAMPING, STROKE = 150.0, 0.02  # N s/m and m. In 2D the loads are per metre.


class Damper(Load):
    """It keeps count of the energy that it has taken, through any resume."""

    energy = 0.0

    def end_step(self, solver: Solver, step: float) -> None:
        self.energy += step * self.power

    def readings(self) -> dict[str, float]:
        return super().readings() | {"energy": self.energy}

    def state(self) -> dict[str, float]:
        return {"energy": self.energy}

    def restore(self, stored: dict[str, float]) -> None:
        self.energy = stored["energy"]


def controlled(buoy: BodyState) -> list[float]:
    return [0.0, -DAMPING * (1 + (buoy.displacement[1] / STROKE) ** 4) * buoy.velocity[1]]


tables = {
    "method": {"name": "cip", "resolution": 0.025},
    "domain": {"size": [2.0, 0.65]},
    "liquid": {"depth": 0.4},
    "waves": {"height": 0.05, "period": 1.1},
    "boundary": {"right": {"type": "absorbing"}},
    "body": [{"name": "buoy", "block": [[0.8, 0.3], [1.2, 0.5]], "density": 500.0, "free": ["y"]}],
    "time": {"end": 8.8},
    "probe": [{"name": "heave", "kind": "displacement", "on": "buoy"}],
}
case = from_dict({"title": "A buoy with a controlled damper", **tables})
solver = build_solver(case, parts={"damper": Damper("buoy", controlled)})
series = run(case, "controlled_buoy.out", solver=solver, overwrite=True).series
power = (series["energy"][-1] - np.interp(6.6, series["time"], series["energy"])) / 2.2
if solver.comm.rank == 0:
    print(f"It takes {power:.3f} W/m, with a stroke of {np.abs(series['heave_y']).max():.4f} m")
