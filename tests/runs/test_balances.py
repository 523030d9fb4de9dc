"""The balances of volume and momentum that every run keeps."""

from mpi4py import MPI

import numpy as np
import pytest
from helpers import TINY, markup_of, slow_but, tiny

from minamo import runs
from minamo.runs.balances import Balance, balance_warnings
from minamo.solvers.probes.accounts import Account

SHAKEN = {
    "domain": {"size": [1.0, 0.6]},
    "liquid": {"depth": 0.4},
    "forcing": {"shake": [{"axis": "x", "amplitude": 0.01, "omega": 4.0}]},
    "time": {"end": 1.0},
}
CHANNEL = {
    "domain": {"size": [2.0, 0.4]},
    "liquid": {"viscosity": 20.0},
    "boundary": {
        "default": {"type": "no-slip"},
        "left": {"type": "velocity", "value": ["2.5*y*(0.4 - y)*min(t, 1)", 0]},
        "right": {"type": "outflow"},
    },
    "time": {"end": 1.0},
}


def table_of(result):
    return np.genfromtxt(result.folder / "balance.csv", delimiter=",", names=True)


def test_the_sums_are_of_second_order_and_a_leak_is_left_over():
    def facts(count, leak):
        times = np.linspace(0, 1, count + 1)
        stored = 1 + np.sin(times) - leak * times
        (balance := Balance()).take(times, Account(stored, {"in": np.cos(times)}, {}, 0.0))
        return balance.facts()

    assert facts(10, 0)["error"] / facts(20, 0)["error"] == pytest.approx(4, rel=0.01)
    assert facts(100, 0.1)["left_over"] == pytest.approx(-0.1, rel=1e-3)
    (warning,) = balance_warnings({"volume": facts(100, 0.1)}, False)
    assert "lost up to 5.7 %" in warning
    assert balance_warnings({"volume": facts(100, 0.01)}, False) == []


@pytest.mark.parametrize(
    ("method", "most"), [("ale", 1e-3), ("modal", 1e-3), ("sph", 0.02), ("cip", 0.02)]
)
def test_a_shaken_tank_balances_and_is_given_the_impulse_of_the_shake(bench, method, most):
    result = bench.run("tank", SHAKEN | {"method": {"name": method, "resolution": 0.05}})
    balance = result.summary["balance"]
    assert balance["volume"]["error"] < 1e-5 and balance["momentum"]["error"] < most
    impulse = 400 * 0.01 * 4.0 * (1 - np.cos(4.0))
    assert balance["momentum"]["forcing"][0] == pytest.approx(impulse, rel=0.01)
    assert table_of(result)["time"] == pytest.approx(result.series["time"])
    assert not any("balance" in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize("method", ["ale", "explicit", "cip"])
def test_a_channel_passes_on_what_comes_in(bench, method):
    changes = {"method": {"name": method, "resolution": 0.025 * (1 + (method == "ale"))}}
    changes |= {"liquid.bulk_modulus": 1e5} if method == "explicit" else {}
    balance = bench.run("channel", CHANNEL, changes).summary["balance"]
    volume = balance["volume"]
    assert volume["in"] == pytest.approx(2.5 * 0.4**3 / 6 / 2, rel=0.02)
    assert abs(volume["left_over"]) < 0.01 * volume["in"]
    assert balance["momentum"]["error"] < 0.03


def test_a_steady_run_balances_its_rates(bench):
    changes = {"time": {"steady": True}, "boundary.left.value": ["2.5*y*(0.4 - y)", 0]}
    balance = bench.run("steady", CHANNEL, changes | {"method.resolution": 0.1}).summary["balance"]
    assert balance["volume"]["in"] == pytest.approx(2.5 * 0.4**3 / 6)
    assert balance["volume"]["error"] < 1e-6 and balance["momentum"]["error"] < 0.01


def test_what_leaves_over_the_rim_is_spilt(bench):
    case = {
        "method": {"name": "sph", "resolution": 0.025},
        "domain": {"size": [0.5, 0.3]},
        "liquid": {"depth": 0.25},
        "boundary": {"top": {"type": "outflow"}},
        "forcing": {"shake": [{"axis": "x", "amplitude": 0.03, "omega": 7.0}]},
        "time": {"end": 1.5},
    }
    result = bench.run("spill", case)
    volume, lost = result.summary["balance"]["volume"], np.ptp(result.series["volume"])
    assert lost > 0.005 and volume["spilt"] == pytest.approx(-lost, rel=0.05)


def test_a_tank_that_is_filled_spills_what_it_cannot_hold(bench):
    case = {
        "method": {"name": "cip", "resolution": 0.025},
        "domain": {"size": [0.5, 0.3]},
        "liquid": {"depth": 0.25},
        "boundary": {"top": {"type": "outflow"}, "bottom": {"type": "velocity", "value": [0, 0.1]}},
        "time": {"end": 1.0},
    }
    volume = bench.run("overflow", case).summary["balance"]["volume"]
    # The rim is blurred over the top layer of cells, which holds 0.0125.
    assert volume["in"] == pytest.approx(0.05) and volume["spilt"] == pytest.approx(
        -0.025, abs=3e-3
    )


@pytest.mark.parametrize("method", ["ale", "sph", "cip"])
def test_a_flume_balances_through_its_zones(bench, method):
    case = {
        "method": {"name": method, "resolution": 0.2 if method == "ale" else 0.04},
        "domain": {"size": [1.0, 0.6]},
        "liquid": {"depth": 0.4},
        "waves": {"height": 0.08, "period": 1.2, "ramp": 0.6},
        "boundary": {"right": {"type": "absorbing"}},
        "time": {"end": 2.0},
    }
    result = bench.run("flume", case)
    table = table_of(result)
    assert np.abs(table["volume_zones"]).max() > 0.01
    assert np.abs(table["volume_left_over"]).max() < 0.1 * np.abs(table["volume_zones"]).max()
    assert result.summary["balance"]["momentum"]["error"] < 0.05


@pytest.mark.parametrize("name", TINY)
def test_a_resumed_run_has_the_balances_and_the_extremes_of_the_whole(tmp_path, name):
    case = tiny(name)
    whole = runs.run(case, tmp_path / "whole", report=False)
    runs.run(tiny(name, time__end=case.time.end / 2), tmp_path / "parts", report=False)
    parts = runs.run(case, tmp_path / "parts", resume=True, report=False)
    one, other = (np.array(table_of(each).tolist()) for each in (whole, parts))
    assert other == pytest.approx(one, abs=1e-6 * np.abs(one).max())
    for column, peaks in whole.summary["probes"].items():
        found = parts.summary["probes"][column]
        scale = 1e-5 * max(abs(peaks["min"]), abs(peaks["max"])) + 1e-9
        assert [found["min"], found["max"]] == pytest.approx(
            [peaks["min"], peaks["max"]], abs=scale
        )


@pytest.mark.mpi
@pytest.mark.parametrize("name", slow_but(["ale", "explicit", "sph", "cip"], "cip"))
def test_the_balances_are_the_same_on_three_ranks(bench, name):
    assert MPI.COMM_WORLD.size == 1
    demo, changes = TINY[name]
    one, three = (bench.run(str(n), demo, changes, n) for n in (None, 3))
    one, three = (np.array(table_of(each).tolist()) for each in (one, three))
    assert three == pytest.approx(one, abs=1e-5 * np.abs(one).max())


def test_the_report_plots_the_balances(tmp_path):
    runs.run(tiny("ale"), tmp_path)
    page = markup_of(tmp_path / "report.html")
    assert "Balances" in page and "Left over" in page and "Volume drift" not in page
