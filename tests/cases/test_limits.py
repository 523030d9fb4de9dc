"""Input past a stated limit is refused, and below it the work grows no faster than the job."""

import cProfile
import pstats

import pytest
from helpers import ROOT, assert_refused, minamo

from minamo import cases
from minamo.cases.building.limits import MAX_TABLES


def row_of(key, count):
    low, keys = (0.0, {}) if key == "obstacle" else (0.3, {"density": 500.0})
    things = [
        {"name": f"n{n}", "block": [[0.4 * n + 0.2, low], [0.4 * n + 0.4, low + 0.2]]} | keys
        for n in range(count)
    ]
    return {
        "method": {"name": "cip", "resolution": 0.05},
        "domain": {"size": [0.4 * count + 0.4, 0.7]},
        "liquid": {"depth": 0.4},
        "time": {"end": 1.0},
        key: things,
    }


@pytest.mark.parametrize(("key", "few"), [("obstacle", 20), ("body", 5)])
def test_ten_times_as_many_solids_take_ten_times_as_many_calls_to_read(key, few):
    def calls(count):
        with cProfile.Profile() as profile:
            cases.from_dict(row_of(key, count))
        return pstats.Stats(profile).total_calls

    calls(2)
    assert calls(10 * few) < 13 * calls(few)


@pytest.mark.parametrize("key", ["obstacle", "body"])
def test_too_many_solids_are_refused(key):
    with pytest.raises(cases.InputError, match=f"at most {MAX_TABLES[key]:,}"):
        cases.from_dict(row_of(key, MAX_TABLES[key] + 1))


def test_the_manual_states_each_limit():
    lines = (ROOT / "docs/case-file.md").read_text("utf-8").splitlines()
    for key, most in MAX_TABLES.items():
        assert any(f"`[[{key}]]`" in line and f"| {most:,}" in line for line in lines), key


@pytest.mark.parametrize("command", ["check", "run"])
@pytest.mark.slow
def test_too_many_automatic_steps_are_refused(tmp_path, command):
    (tmp_path / "case.toml").write_text(
        'method = {name = "cip", resolution = 0.05}\n'
        "domain.size = [1.0, 0.6]\nliquid.depth = 0.3\ntime.end = 1e15\n"
    )
    assert_refused(minamo(command, "case.toml", cwd=tmp_path), "time.end", "1e+09")
