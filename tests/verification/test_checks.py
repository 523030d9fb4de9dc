"""The verdicts of `minamo verify`, and the table of faults that tries them."""

import json
import re
import tomllib

from mpi4py import MPI

import numpy as np
import pytest
from helpers import ROOT, minamo, tiny

from minamo import runs
from minamo.cases.reading.files import as_toml
from minamo.verification import page, suite
from minamo.verification.bench import Check, close_to
from minamo.verification.outcome import Outcome, as_json, read_outcome
from minamo.verification.plots import line_chart

FAULTS = tomllib.loads((ROOT / "tests/faults/faults.toml").read_text("utf-8"))["fault"]


@pytest.mark.parametrize(
    ("value", "verdict"),
    [
        (1.05, "FAILED: no longer a miss"),
        (0.85, "known miss"),
        (0.8, "known miss"),
        (0.77, "FAILED"),
        (1.2, "FAILED"),
    ],
)
def test_a_known_miss_fails_when_it_gets_worse_or_passes(tmp_path, monkeypatch, value, verdict):
    checks = [close_to("peak", value, 1.0, 10, known=-20.0)]
    problem = suite.Benchmark("A title.", lambda bench: checks)
    monkeypatch.setattr(suite, "benchmark", lambda name: problem)
    said = []
    (outcome,) = suite.verify(["any"], tmp_path, MPI.COMM_SELF, said.append)
    assert said[1].strip().startswith(verdict) and outcome.passed == (verdict == "known miss")
    (check,) = json.loads(as_json([outcome]))[0]["checks"]
    assert (check["passed"], check["known_miss"]) == (value == 1.05, verdict == "known miss")


@pytest.mark.parametrize(
    ("value", "verdict"), [(1.05, "passed"), (0.75, "known miss"), (0.7, "FAILED")]
)
def test_a_chaotic_miss_may_pass_and_keep_its_mark(value, verdict):
    check = close_to("peak", value, 1.0, 10, known=-20.0).chaotic(0.1)
    assert (check.verdict, check.fails) == (verdict, verdict == "FAILED")


def test_a_stored_result_keeps_the_verdict_that_it_was_given(tmp_path):
    check = {"name": "peak", "value": 1.0, "high": 2.0, "known": 3.0}
    (tmp_path / "result.json").write_text(json.dumps([{"name": "sph-rest", "checks": [check]}]))
    assert read_outcome(tmp_path).passed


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


def test_every_format_of_a_line_in_the_benchmarks_is_known():
    """A long benchmark would otherwise find that out at its end."""
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "verification").rglob("*.py"))
    formats = set(re.findall(r'"((?:C\d|k)[-.:+*^a-zA-Z][-.:]{0,2})"\)', sources)) - {"kg"}
    chart = line_chart("", "", "", [("", [0], [0], each) for each in formats])
    assert len(chart.lines) > 10


def test_the_page_keeps_a_section_that_the_first_release_wrote(tmp_path):
    (old := tmp_path / "ale-order").mkdir()
    record = {"name": "ale-order", "checks": [], "error": "", "seconds": 1.0, "passed": True}
    (old / "result.json").write_text(json.dumps([record]))
    (old / "section.html").write_text("<h2>as it was</h2>")
    page.add(tmp_path, Outcome("sph-rest", [Check("speed", 2.0, high=1)]), [])
    text = (tmp_path / page.PAGE).read_text("utf-8")
    assert "<h2>as it was</h2>" in text and "<td>1 of 2</td>" in text
