import csv
import json

import numpy as np
import pytest
import pyvista
from helpers import tank

from minamo import cases, runs
from minamo.runs.clock import Clock, is_due
from minamo.verification.bench import series_difference


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    case = tank(
        title="<script>alert(1)</script>", probe__1__name='a,"$\\b$"<b>', output__fields_every=0.1
    )
    return runs.run(case, tmp_path_factory.mktemp("run"))


def test_series_and_summary_agree(result):
    with (result.folder / "series.csv").open() as file:
        header, *rows = csv.reader(file)
    assert header == ["time", "volume", "left", 'a,"$\\b$"<b>']
    time, _, left, _ = np.array(rows, dtype=float).T
    assert time == pytest.approx(np.arange(21) * 0.02)
    summary = json.loads((result.folder / "summary.json").read_text())
    assert (summary["status"], summary["steps"], summary["ranks"], summary["format"]) == (
        "finished",
        20,
        1,
        1,
    )
    assert summary["probes"]["left"]["min"] == left.min()
    assert summary["probes"]["left"]["min_time"] == time[left.argmin()]


def test_fields_read_back_with_the_mesh_moved(result):
    reader = pyvista.get_reader(result.folder / "fields.pvd")
    assert reader.time_values == pytest.approx([0, 0.1, 0.2, 0.3, 0.4])
    reader.set_active_time_value(reader.time_values[-1])
    grid = reader.read().combine()
    left_top = grid.points[grid.points[:, 0] < 1e-12, 1].max()
    assert left_top - 0.5 == pytest.approx(result.series["left"][-1], abs=1e-12)
    assert abs(left_top - 0.5) > 1e-3
    assert grid.compute_cell_sizes()["Area"].sum() == pytest.approx(0.5, rel=1e-4)
    assert grid["pressure"].max() == pytest.approx(9810 * 0.5, rel=0.03)


def test_the_stored_case_runs_again(result, tmp_path):
    again = runs.run(cases.load(result.folder / "case.toml"), tmp_path, report=False)
    assert series_difference(result.series, again.series) == 0


def test_results_are_not_overwritten_unasked(tmp_path):
    runs.run(tank(), tmp_path, report=False)
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(cases.InputError, match="--overwrite"):
        runs.run(tank(), tmp_path)
    with pytest.raises(cases.InputError, match="no boundary"):
        runs.run(tank(boundary__nowhere__type="slip"), tmp_path, overwrite=True)
    assert len(runs.read_series(tmp_path)["time"]) == 21
    assert (
        runs.run(tank(time__end=0.1), tmp_path, overwrite=True, report=False).summary["steps"] == 5
    )
    assert (tmp_path / "notes.txt").exists()


def test_a_users_own_file_is_never_taken_for_a_result(tmp_path):
    (tmp_path / "case.toml").write_text("# mine")
    with pytest.raises(cases.InputError, match="not the result of a run"):
        runs.run(tank(), tmp_path, overwrite=True)


def test_a_step_that_does_not_converge_fails_the_run(tmp_path):
    with pytest.raises(runs.RunFailure, match="did not converge"):
        runs.run(tank(method__ale__max_iterations=1), tmp_path)
    assert runs.read_summary(tmp_path)["status"] == "failed"
    assert "did not finish" in (tmp_path / "report.html").read_text()


def test_overtopping_is_reported(tmp_path):
    result = runs.run(tank(domain__size=[1.0, 0.505]), tmp_path, report=False)
    assert "above the top of the tank" in result.summary["warnings"][0]


@pytest.mark.parametrize(
    ("fixed", "longest", "rows"), [(0.03, 0.03, 11), (None, 0.007, 11), (None, 5.0, 11)]
)
def test_the_clock_ends_exactly_and_leaves_no_sliver(fixed, longest, rows):
    clock, time, steps, due = Clock(1.0, fixed, 0.1), 0.0, [], [0.0]
    while not clock.is_finished(time):
        steps.append(clock.next_step(time, longest))
        time += steps[-1]
        if is_due(0.1, time, steps[-1]):
            due.append(time)
    assert time == pytest.approx(1.0, abs=1e-12)
    assert max(steps) <= longest and min(steps) >= max(steps) / 2
    assert due == pytest.approx(np.linspace(0, 1, rows), abs=fixed or 1e-12)
