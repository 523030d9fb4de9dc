"""Several records in one command."""

import csv

import numpy as np
import pytest
from helpers import DEMOS, assert_refused, markup_of, minamo

from minamo import cases, runs
from minamo.cases import InputError
from minamo.cases.building.shakes import peak_acceleration

RECORDS = DEMOS / "synthetic_records.csv"
TANK = """
title = "<b>Tank</b>"
method = { name = "modal", resolution = 0.5 }
domain = { size = [6.0, 3.0] }
liquid = { depth = 2.2 }
wall = { thickness = 0.2, young = 3e10, density = 2400.0 }
[[forcing.shake]]
axis = "x"
record = "own.txt"
units = "gal"
step = 0.05
scale = 2
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tank.toml").write_text(TANK)
    (tmp_path / "far").mkdir()
    for name, size in (("own.txt", 10), ("far/own.txt", 30)):
        np.savetxt(tmp_path / name, size * np.cos(np.arange(40)))
    (tmp_path / "far/both.toml").write_text(
        "".join(
            f'[[forcing.shake]]\naxis = "{axis}"\nrecord = "own.txt"\npeak = 0.5\nstep = 0.04\n'
            for axis in "xy"
        )
    )
    return tmp_path


def test_each_record_takes_only_the_keys_that_it_needs(folder):
    suite = cases.load_suite(
        "tank.toml", ["own.txt", "far/own.txt", f"{RECORDS}:soft", "far/both.toml"]
    )
    assert list(suite) == ["own", "own-txt", "synthetic_records-soft", "both"]
    peaks = [[*map(peak_acceleration, case.forcing.shake)] for case in suite.values()]
    assert peaks == [pytest.approx(p) for p in ([0.2], [0.6], [3.6], [0.5, 0.5])]
    assert [case.time.end for case in suite.values()] == pytest.approx([1.95, 1.95, 20, 1.56])


def test_the_peaks_their_mean_and_their_envelope(folder):
    """The second record is three times the first, and the method is linear."""
    suite = cases.load_suite("tank.toml", ["own.txt", "far/own.txt"])
    found = runs.run_suite(suite, "out")
    alone = runs.run(suite["own-txt"], "alone", report=False).summary["design"]["total_shear"]
    assert found["envelope"]["total_shear"] == pytest.approx(alone["value"], rel=1e-9)
    for name in ("highest_wave", "total_shear", "wall_moment", "dynamic_pressure"):
        weak = found["records"]["own"][name]
        assert (found["mean"][name], found["envelope"][name]) == pytest.approx((2 * weak, 3 * weak))
        assert found["worst"][name] == "own-txt"
    mean, envelope = (found["by_height"][n]["dynamic_pressure"] for n in ("mean", "envelope"))
    assert 1.5 * np.array(mean) == pytest.approx(envelope)
    rows = list(csv.DictReader((folder / "out/records.csv").read_text().splitlines()))
    assert [row["record"] for row in rows] == ["own", "own-txt", "mean", "envelope"]
    page = markup_of(folder / "out/records.html")
    assert "<b>" not in page and "Response spectra" in page and "buckling" in page
    with pytest.raises(InputError, match="already holds results"):
        runs.run_suite(suite, "out")
    again = runs.run_suite(suite, "out", resume=True, report=False)
    assert again["mean"] == pytest.approx(found["mean"])


@pytest.mark.parametrize(
    ("record", "words"),
    [
        ("missing.AT2", "cannot find the record missing.AT2"),
        (str(RECORDS), "component"),
        (f"{RECORDS}:mud", "mud"),
        ("tank.toml", "and nothing else"),
    ],
)
def test_a_bad_record_is_refused_by_its_name(folder, record, words):
    with pytest.raises(InputError, match=words):
        cases.load_suite("tank.toml", ["own.txt", record])


def test_one_record_does_not_stand_in_for_several_components(folder):
    with pytest.raises(InputError, match="component"):
        cases.load_suite(DEMOS / "earthquake.toml", [RECORDS])


def test_different_tanks_have_no_mean(folder):
    unlike = {n: cases.load("tank.toml", {"liquid.depth": d}) for n, d in (("a", 2.0), ("b", 2.1))}
    with pytest.raises(InputError, match="differ only in their shaking"):
        runs.run_suite(unlike, "out")


def test_nothing_runs_unless_every_record_can_be_read(folder):
    (folder / "torn.txt").write_bytes(b"\x00\x01")
    assert_refused(minamo("records", "tank.toml", "own.txt", "torn.txt", cwd=folder), "torn.txt")
    assert not (folder / "tank-records.out").exists()
