"""A run that its program steps."""

import numpy as np
import pytest
from helpers import common_difference, pool

from minamo import cases, runs
from minamo.solvers import Drive

BOX = {"name": "box", "block": [[0.12, 0.24], [0.4, 0.4]], "density": 500.0}
BAFFLE = {"name": "baffle", "start": [0.7, 0], "end": [0.7, 0.2], "clamped": ["start"]}
BAFFLE |= {"thickness": 0.08, "density": 1000.0, "young": 1e6, "elements": 4}
SHAKEN = {"shake": [{"axis": "x", "amplitude": 0.02, "omega": 9.0, "phase": 1.0}]}
THINGS = {
    method: {"body": [BOX], "beam": [BAFFLE] * (method != "ale")}
    for method in ("ale", "cip", "sph")
}


@pytest.mark.parametrize("method", THINGS)
def test_a_trial_that_is_rolled_back_leaves_no_trace(tmp_path, method):
    case = pool(method, forcing=SHAKEN, time={"end": 0.06, "step": 0.01}, **THINGS[method])
    solver = cases.build_solver(case, parts={"tank": (tank := Drive("tank"))})
    with runs.stepping(case, tmp_path / "tried", solver=solver, report=False) as stepper:
        while not stepper.is_finished:
            tank.set([0, 0], [0, 0], [5.0, 0])
            stepper.advance(0.007)
            jolted = stepper.read("walls")
            stepper.roll_back()
            stepper.advance()
            points, forces = stepper.tractions()
            assert forces.sum(axis=0) == pytest.approx(stepper.read("walls")) != jolted
            assert points.shape == forces.shape and np.ptp(points[:, 0]) == pytest.approx(1)
            stepper.accept()
    plain = runs.run(case, tmp_path / "plain", report=False)
    assert common_difference(plain, stepper.result) < 1e-3
    assert stepper.result.summary["steps"] == 6 and stepper.result.summary["status"] == "finished"


def test_a_program_that_leaves_early_can_resume_from_its_last_accepted_step(tmp_path):
    case = pool("cip", forcing=SHAKEN)
    with runs.stepping(case, tmp_path / "out") as stepper:
        for _ in range(3):
            stepper.advance()
            stepper.accept()
        stepper.advance()
    summary = stepper.result.summary
    assert (summary["status"], summary["time"]) == ("stopped", 0.03)
    assert (tmp_path / "out/report.html").exists()
    resumed = runs.run(case, tmp_path / "out", resume=True, report=False)
    assert common_difference(runs.run(case, tmp_path / "whole", report=False), resumed) < 1e-5


@pytest.mark.parametrize(
    ("method", "calls", "words"),
    [
        ("cip", ["accept"], "no trial step to accept"),
        ("cip", ["roll_back"], "no trial step to roll back"),
        ("cip", ["advance", "advance"], "still open"),
        ("sph", ["advance", "roll_back", "tractions"], "advance before reading"),
        ("modal", ["advance", "roll_back"], "modal cannot roll back"),
        ("modal", ["tractions"], "only the methods ale, cip and sph"),
    ],
)
def test_a_call_out_of_turn_is_refused(tmp_path, method, calls, words):
    with pytest.raises(cases.InputError, match=words), runs.stepping(pool(method), tmp_path) as run:
        for call in calls:
            getattr(run, call)()
    assert runs.read_summary(tmp_path)["status"] == "failed"


def test_the_programs_own_error_is_raised_and_marks_the_run(tmp_path):
    with pytest.raises(ZeroDivisionError), runs.stepping(pool("cip"), tmp_path) as stepper:
        stepper.advance(1 / 0)
    assert "ZeroDivisionError" in runs.read_summary(tmp_path)["message"]
