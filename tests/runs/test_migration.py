"""The one function that upgrades checkpoints."""

import copy
import json

import numpy as np
import pytest
from helpers import ROOT

from minamo import cases, runs
from minamo.runs.checkpoint import read_state
from minamo.runs.migration import FORMAT, upgraded
from minamo.solvers import State

STORED = sorted((ROOT / "tests/stored").iterdir())


@pytest.mark.parametrize("name", ["ale", "explicit", "cip", "cip-support", "sph", "sph-bodies"])
def test_an_upgraded_state_has_just_the_entries_of_a_new_one(name):
    folder = ROOT / "tests/stored" / name
    solver = cases.build_solver(cases.load(folder / "case.toml"))
    stored = read_state(folder / "checkpoint", solver.comm, solver.wanted_keys())
    solver.restore(copy.deepcopy(stored))
    state = solver.state()
    assert (stored.rows.keys(), stored.shared.keys()) == (state.rows.keys(), state.shared.keys())


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_every_manifest_is_upgraded_once_and_for_all(folder):
    once = upgraded(json.loads((folder / "checkpoint/manifest.json").read_text()))
    assert once["format"] == FORMAT and {"index", "mesh", "form", "extremes"} <= once.keys()
    assert upgraded(once) == once


def test_format_2_keeps_its_manifest_and_gets_the_new_names():
    manifest = {"format": 2, "case": {"method.name": "cip", "support.mass": 1.0}, "extremes": {}}
    shared = {"rigid_velocity": np.ones(3), "added_mass": np.eye(3), "shore_volume": np.array(2.0)}
    state = State(np.arange(1), {"push": np.ones(1), "level_set": np.ones(1)}, shared)
    assert upgraded(manifest, state)["extremes"] == {}
    assert "potential_drop" in state.rows and state.shared["shore_volume"] == 2
    assert {"support_velocity", "support_added_mass", "corrections"} <= state.shared.keys()


def test_a_solver_that_cannot_be_built_again_is_refused_and_told_what_to_build_from(tmp_path):
    def case(end):
        tables = {"domain": {"size": [1.0, 0.6]}, "liquid": {"depth": 0.3}}
        return cases.from_dict(tables | {"time": {"end": end, "step": 0.02}})

    begun = case(0.04)
    begun.method.resolution = 0.2  # As if an earlier release had chosen it.
    runs.run(begun, tmp_path, report=False)
    solver = cases.build_solver(case(0.08))
    solver.builder = None
    with pytest.raises(cases.InputError, match=r"method.resolution = 0.2. Build it from minamo"):
        runs.run(case(0.08), tmp_path, solver=solver, resume=True)
    later = runs.resumed_case(case(0.08), tmp_path)
    result = runs.run(later, tmp_path, solver=cases.build_solver(later), resume=True, report=False)
    assert result.summary["steps"] == 4
