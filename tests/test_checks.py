"""The verdicts of `minamo verify`, and the table of faults that tries them."""

import json
import tomllib
from types import SimpleNamespace

from mpi4py import MPI

import numpy as np
import pytest
from helpers import ROOT, minamo, tiny

from minamo import runs
from minamo.cases.reading.files import as_toml
from minamo.verification import suite
from minamo.verification.bench import Check, close_to
from minamo.verification.outcome import as_json

FAULTS = tomllib.loads((ROOT / "tests/faults/faults.toml").read_text("utf-8"))["fault"]


@pytest.mark.parametrize(
    ("value", "verdict"),
    [
        (1.05, "passed"),
        (0.85, "known miss"),
        (0.8, "known miss"),
        (0.77, "FAILED"),
        (1.2, "FAILED"),
    ],
)
def test_a_known_miss_fails_when_it_gets_worse(tmp_path, monkeypatch, value, verdict):
    checks = [close_to("peak", value, 1.0, 10, known=-20.0)]
    problem = SimpleNamespace(__doc__="A title.", verify=lambda bench: checks)
    monkeypatch.setattr(suite, "_module", lambda name: problem)
    said = []
    (outcome,) = suite.verify(["any"], tmp_path, MPI.COMM_SELF, said.append)
    assert said[1].strip().startswith(verdict) and outcome.passed == (verdict != "FAILED")
    (check,) = json.loads(as_json([outcome]))[0]["checks"]
    assert (check["passed"], check["known_miss"]) == (verdict == "passed", verdict == "known miss")


def test_a_value_that_is_no_number_is_never_a_known_miss():
    assert Check("front", np.nan, high=15, known=20).excess == np.inf


def test_every_benchmark_has_a_fault_and_every_fault_still_applies():
    assert {name for fault in FAULTS for name in fault["benchmarks"]} == set(
        suite.select([], False)
    )
    stale = [f["what"] for f in FAULTS if (ROOT / f["file"]).read_text().count(f["old"]) != 1]
    assert stale == []


def test_a_run_does_not_count_the_memory_of_what_started_it(tmp_path):
    ballast = np.ones(2**27)  # 1 GiB
    (tmp_path / "case.toml").write_text(as_toml(tiny("cip")))
    assert minamo("run", "case.toml", "--no-report", cwd=tmp_path).returncode == 0
    assert runs.read_summary(tmp_path / "case.out")["peak_memory_mib"] < ballast.nbytes / 2**20
