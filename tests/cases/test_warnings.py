import numpy as np
import pytest
from helpers import COARSE, DEMOS, SLOSHING, minamo, settings, tank

from minamo import cases
from minamo.cases.methods import case_warnings

RECORD = {"axis": "x", "record": str(DEMOS / "synthetic_earthquake.csv"), "component": "EW"}


@pytest.mark.parametrize("path", sorted(DEMOS.glob("*.toml")), ids=lambda path: path.stem)
def test_no_demo_is_warned_of(path):
    assert case_warnings(cases.load(path)) == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"forcing.shake.amplitude": 9.3}, "26.7 g"),
        ({"forcing.shake": [RECORD | {"scale": 100.0}], "time.end": 30.0}, "units and scale"),
        ({"forcing.gravity": 981.0}, "100.0 g"),
        ({"forcing.body_force": ["500*sin(2*t)", 0]}, "for a unit of mass"),
        ({"liquid.density": 1.025}, "write 1025"),
        ({"liquid.density": 1.0}, "write 1000"),
        ({"liquid.viscosity": 1e-6}, "write 0.001"),
        ({"domain.size": [1000, 1000], "liquid.depth": 500.0}, "not millimetres"),
    ],
)
def test_what_is_probably_unmeant_gets_one_warning(changes, words):
    (warning,) = case_warnings(cases.load(SLOSHING, COARSE | changes))
    assert words in warning


@pytest.mark.parametrize(("end", "is_cut"), [(3.0, True), (7.0, True), (11.0, False)])
def test_a_record_cut_before_its_sloshing_peaks(tmp_path, end, is_cut):
    """It is strongest at the start, and then drives the tank at resonance for 10 s."""
    times = np.arange(0, 10, 0.02)
    values = 0.01 * np.sin(5.316 * times) + 0.05 * (times == 0.1)
    np.savetxt(tmp_path / "record.txt", np.column_stack([times, values]))
    shake = {"axis": "x", "record": str(tmp_path / "record.txt"), "units": "m/s2"}
    warnings = case_warnings(tank(forcing__shake=[shake], time__end=end))
    assert ["before the sloshing" in warning for warning in warnings] == [True] * is_cut


WAVE = np.sin(2 * np.pi * np.arange(201) / 20)


@pytest.mark.parametrize(
    ("times", "values", "words"),
    [
        (np.arange(201) * 20.0, WAVE, "a step of 20 s"),
        (np.arange(201) * 2e-5, WAVE, "a step of 2e-05 s"),
        (np.arange(201) * 1e-3, WAVE, "lasts 0.2 s"),
        (np.arange(201) * 0.02 + (np.arange(201) > 50), WAVE, "a gap of 1.02 s at 1 s"),
        (np.arange(201) * 0.02, 0.003 * WAVE, "a peak of only 0.003"),
        (np.arange(201) * 0.02, 9.81 + WAVE, "a mean of 9.81"),
    ],
)
def test_an_implausible_record_is_questioned(tmp_path, times, values, words):
    np.savetxt(tmp_path / "odd.txt", np.column_stack([times, values]))
    shake = {"axis": "y", "record": tmp_path / "odd.txt", "units": "m/s2"}
    (warning,) = case_warnings(tank(forcing__shake=[shake], time={}, output={}))
    assert words in warning


def test_check_run_and_report_all_warn(tmp_path):
    changes = settings(COARSE | {"liquid.density": 1.025, "output.design_loads": "true"})
    checked, ran = (minamo(c, SLOSHING, *changes, cwd=tmp_path) for c in ("check", "run"))
    page = (tmp_path / "sloshing.out/report.html").read_text()
    assert (checked.returncode, ran.returncode) == (0, 0)
    assert [text.count("write 1025") for text in (checked.stderr, ran.stderr, page)] == [1, 1, 1]
    assert "triple the base shear" in page and "triple the base shear" in ran.stdout
