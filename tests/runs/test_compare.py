import json

import numpy as np
import pytest
from helpers import COARSE, SLOSHING, assert_refused, minamo, settings, tank

from minamo import cases, runs
from minamo.runs.report import write_comparison
from minamo.runs.richardson import estimate, peak

SIZES = [0.3, 0.19, 0.125]
TIME = np.linspace(0, 5, 50)


@pytest.mark.parametrize("order", [1.0, 2.0])
@pytest.mark.parametrize("weight", [0.0, -1e4])
def test_richardson_recovers_a_known_order_and_error(order, weight):
    exact, shape = np.sin(TIME), np.cos(TIME) / 10
    found = estimate("p", [weight + exact + size**order * shape for size in SIZES], SIZES)
    relative = np.linalg.norm(shape) / np.linalg.norm(exact - exact.mean())
    assert (found.order, found.doubt) == (pytest.approx(order), "")
    assert (found.error, found.fine_error) == pytest.approx(
        [relative * s**order for s in SIZES[1:]], rel=0.01
    )
    assert found.index == pytest.approx(1.25 * found.fine_error)


@pytest.mark.parametrize(
    ("errors", "doubt"), [((0.1, -0.05, 0.02), "not alike"), ((0.1, 0.09, 0.05), "do not shrink")]
)
def test_runs_outside_the_asymptotic_range_are_said_to_be(errors, doubt):
    assert doubt in estimate("p", [np.sin(TIME) * (1 + error) for error in errors], SIZES).doubt


@pytest.mark.parametrize("sign", [1, -1])
def test_the_error_of_a_peak(sign):
    found = peak([sign * np.array([-1, 5 + size**2, 2]) for size in SIZES], SIZES)
    assert (found.value, found.error, found.fine_error) == pytest.approx(
        (sign * (5 + SIZES[1] ** 2), SIZES[1] ** 2, SIZES[2] ** 2)
    )
    by_chance = peak([np.array([value]) for value in (5.2, 5.0, 5.0)], SIZES)
    assert by_chance.error > 0.1


def test_a_steady_value_is_judged_whole():
    found = estimate("p", [np.array([[5 + size**2]]) for size in SIZES], SIZES)
    assert found.error == pytest.approx(SIZES[1] ** 2 / 5, rel=0.01)


def test_the_weight_does_not_hide_the_error_of_the_shear(tmp_path):
    probes = [{"name": "f", "kind": "force", "on": "walls"}]
    (force,) = runs.refine(tank(probe=probes, forcing__shake__amplitude=1e-3), tmp_path)
    given, fine = (runs.read_series(tmp_path / label) for label in ("given", "fine"))
    shear = given["f_x"]
    gap = np.std(shear[::2] - fine["f_x"][::3]) / np.std(shear)
    along = force.components[0]
    assert along.probe == "f_x" and gap < along.error < 10 * gap and gap < force.error
    assert abs(along.peak.value) == np.abs(shear).max()
    assert along.peak.error > abs(np.abs(shear).max() - np.abs(fine["f_x"]).max()) > 0


@pytest.mark.slow
def test_refine_from_the_command_line(tmp_path):
    done = minamo("refine", SLOSHING, *settings(COARSE), cwd=tmp_path)
    assert done.returncode == 0 and "error as given" in done.stdout
    folder = tmp_path / "sloshing-refined.out"
    left = json.loads((folder / "refinement.json").read_text())["probes"][0]
    assert left["probe"] == "left" and 0 < left["fine_error"] < left["error"] < 0.2
    assert runs.read_summary(folder / "fine")["steps"] == 30
    assert "Estimated errors" in (folder / "refinement.html").read_text()
    assert_refused(minamo("refine", SLOSHING, *settings(COARSE), cwd=tmp_path), "--overwrite")


def test_compare_measures_runs_against_each_other_and_against_data(tmp_path):
    first = runs.run(tank(forcing__shake__amplitude=1e-5), tmp_path / "a", report=False).series
    runs.run(tank(forcing__shake__amplitude=1.1e-5), tmp_path / "b", report=False)
    rows = "".join(
        f"{t};{v / 2:.12f}\n".replace(".", ",")
        for t, v in zip(first["time"], first["left"], strict=True)
    )
    (tmp_path / "gauge.csv").write_text("Zeit;Left (m)\n" + rows, "utf-16")
    table = write_comparison(
        [tmp_path / "a", tmp_path / "b"], tmp_path / "page.html", tmp_path / "gauge.csv"
    )
    assert [row[:4] for row in table[1:]] == [
        ["left", "a", "gauge", "100 %"],
        ["left", "b", "gauge", "120 %"],
        ["right", "b", "a", "10 %"],
    ]
    assert (tmp_path / "page.html").read_text().count('<figure class="chart">') == 2
    with pytest.raises(cases.InputError, match="nothing to compare"):
        write_comparison([tmp_path / "a"], tmp_path / "page.html")
