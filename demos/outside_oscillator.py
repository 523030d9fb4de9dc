"""A tank on a spring that another code computes, step by step, against the same with [support]."""

import numpy as np

from minamo.cases import build_solver, from_dict
from minamo.runs import run, stepping
from minamo.solvers import Drive

MASS, STIFFNESS, RELEASE = 300.0, 12000.0, 0.01  # kg/m, N/m², m
tables = {
    "title": "A tank on an outside oscillator",
    "method": {"name": "cip", "resolution": 0.04},
    "domain": {"size": [1.0, 0.6]},
    "liquid": {"depth": 0.3},
    "time": {"end": 3.0, "step": 0.01},
}
case, tank = from_dict(tables), Drive("tank")
# At the start the liquid's impulsive mass, which is about 98 kg/m, moves with the tank.
motion = np.array([RELEASE, 0.0, -STIFFNESS * RELEASE / (MASS + 98.0)])
tank.set(*np.outer(motion, [1, 0]))
solver = build_solver(case, parts={"tank": tank})

with stepping(case, "outside_oscillator.out/coupled", solver=solver, overwrite=True) as stepper:
    while not stepper.is_finished:
        step, (x, v, a) = stepper.next_step(), motion
        guess = a
        for _ in range(50):  # Velocity Verlet, iterated until the two codes agree.
            motion = np.array([x + step * v + step**2 / 2 * a, v + step * (a + guess) / 2, guess])
            tank.set(*np.outer(motion, [1, 0]))
            stepper.advance(step)
            _, forces = stepper.tractions("walls")
            mismatch = (forces[:, 0].sum() - STIFFNESS * motion[0]) / MASS - guess
            if abs(mismatch) < 1e-4:
                break
            guess += 0.75 * mismatch
            stepper.roll_back()
        stepper.accept()

support = {"mass": MASS, "stiffness": STIFFNESS, "free": ["x"], "displacement": [RELEASE, 0.0]}
within = run(
    from_dict(tables | {"support": support}), "outside_oscillator.out/support", overwrite=True
)
difference = stepper.result.series["tank_x"] - within.series["support_displacement_x"]
if solver.comm.rank == 0:
    print(f"It differs from [support] by {100 * np.abs(difference).max() / RELEASE:.3f} % at most")
