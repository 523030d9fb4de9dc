"""The Sea alone, its files, and what `check` makes of it."""

import re

import numpy as np
import pytest
from helpers import SHARED, assert_refused, minamo, needs_shared

from minamo import cases
from minamo.cases.building.solids import arrangement_of
from minamo.cases.methods import case_warnings
from minamo.cases.reading.files import as_dict, as_toml
from minamo.core.errors import InputError
from minamo.runs import harmonics
from minamo.runs.waves import wave_facts
from minamo.solvers.physics.waves.dispersion import Water
from minamo.solvers.physics.waves.table import SeaTable
from minamo.verification.flumes import flume as empty_flume

FLUME = {
    "domain": {"size": [6.1, 1.3]},
    "liquid": {"depth": 0.73},
    "waves": {"height": 0.11, "period": 1.43},
    "boundary": {"right": {"type": "absorbing"}},
    "time": {"end": 9.0},
}
IRREGULAR = {"kind": "irregular", "height": 0.08, "period": 1.6, "repeat": 64.0}


def flume(folder=".", **changes):
    return cases.from_dict(FLUME, folder, {k.replace("__", "."): v for k, v in changes.items()})


def sea_of(folder=".", **changes):
    return cases.build_sea(flume(folder, **changes))


def test_a_regular_wave_is_raschiis():
    raschii = pytest.importorskip("raschii")
    sea = sea_of(waves__height=0.25, waves__ramp=0.0)
    theirs = raschii.FentonWave(0.25, 0.73, sea.wavelength, N=16)
    x, z = np.linspace(0, 3, 7), np.linspace(0.05, 0.6, 7)
    assert sea.elevation(x, 0.0) == pytest.approx(
        theirs.surface_elevation(x, 0.0).ravel() - 0.73, abs=1e-7
    )
    # Theirs has no mean flow under the troughs, and ours none through the whole depth.
    ours = sea.velocity(np.column_stack([x, z]), 0.0) - [sea.return_flow, 0]
    assert ours == pytest.approx(theirs.velocity(x, z, 0.0).reshape(-1, 2), abs=1e-6)
    assert sea.wavelength / sea.period - sea.return_flow == pytest.approx(theirs.c)


@pytest.mark.parametrize(
    ("waves", "error"),
    [
        ({"height": 0.3, "period": 1.43, "current": 0.4}, 1e-4),
        ({"height": 0.1, "period": 1.43, "current": -0.3}, 1e-6),
        ({"height": 0.34, "period": 8.6}, 1e-3),
        ({"height": 0.02, "period": 0.4}, 1e-4),
        ({"kind": "solitary", "height": 0.2}, 4e-3),
    ],
)
def test_a_steady_wave_has_no_pressure_on_its_surface_and_carries_the_current(waves, error):
    sea = sea_of(waves=waves)
    time, speed = sea.delay + 40 * sea.period * (not sea.passes_once), sea.wavelength / sea.period
    x = np.linspace(-0.5, 0.5, 400, endpoint=False) * sea.wavelength
    surface = sea.elevation(x, time)
    u, w = sea.velocity(np.column_stack([x, 0.73 + surface]), time).T
    assert np.ptp(((u - speed) ** 2 + w**2) / (2 * 9.81) + surface) < error * waves["height"]
    assert surface.max() - surface.min() * (not sea.passes_once) == pytest.approx(
        waves["height"], rel=1e-3
    )
    places, weights = np.polynomial.legendre.leggauss(40)
    depths = 0.73 + surface[::40]
    points = np.column_stack([np.repeat(x[::40], 40), np.outer(depths, places + 1).ravel() / 2])
    discharge = sea.velocity(points, time)[:, 0].reshape(-1, 40) @ weights * depths / 2
    wanted = waves.get("current", 0) * 0.73 + speed * surface[::40]
    assert discharge == pytest.approx(wanted, abs=error * speed * waves["height"])


def test_an_irregular_sea_has_its_height_and_peak_whatever_the_run():
    sea, time = sea_of(waves=IRREGULAR), 20 + np.arange(2048) / 32
    record = sea.elevation(1.7, time)
    assert 4 * record.std() == pytest.approx(0.08, rel=1e-9)
    assert np.abs(np.fft.rfft(record)).argmax() == 64 / 1.6
    assert record == pytest.approx(sea_of(waves=IRREGULAR, time__end=500.0).elevation(1.7, time))
    other = sea_of(waves=IRREGULAR | {"seed": 5}).elevation(1.7, time)
    assert abs(np.corrcoef(record, other)[0, 1]) < 0.5


@pytest.mark.parametrize("waves", [FLUME["waves"], IRREGULAR, {"kind": "solitary", "height": 0.2}])
def test_the_table_agrees_with_the_sum(waves):
    sea, random = sea_of(waves=waves), np.random.default_rng(3)
    x, time, table = random.uniform(-3, 1, 50), sea.delay + 0.9, SeaTable(sea, -3.0, 1.0)
    z = random.random(50) * (0.73 + sea.elevation(x, time))
    exact = sea.velocity(np.column_stack([x, z]), time)
    assert table.velocity(x, z, time) == pytest.approx(exact, abs=2e-3 * np.abs(exact).max())
    assert table.elevation(x, time) == pytest.approx(sea.elevation(x, time), abs=1e-3 * sea.height)


def packet(time):
    return 0.04 * np.exp(-(((time - 14) / 3) ** 2)) * np.cos(4.1 * time)


@pytest.mark.parametrize(
    ("heading", "row", "keys"),
    [
        ("time,eta", "{t:.2f},{m:.6f}", {}),
        ("Time (ms);WG1 (mm);WG2 (mm)", "{ms:.0f};0;{mm:.3f}", {"component": "wg2"}),
        ("# eta_cm", "{cm:.4f}", {"step": 0.05}),
        ("", "{t:.2f}\t{cm:.4f}", {"units": "cm"}),
    ],
)
def test_a_record_is_the_elevation_at_the_start_of_the_flume(tmp_path, heading, row, keys):
    time = np.arange(600) * 0.05
    rows = [
        row.format(t=t, ms=1e3 * t, m=e, cm=1e2 * e, mm=1e3 * e)
        for t, e in zip(time, packet(time), strict=True)
    ]
    (tmp_path / "gauge.csv").write_text("\n".join([heading, *rows]))
    case = flume(tmp_path, waves={"kind": "record", "record": "gauge.csv", **keys}, time={})
    assert case.time.end == pytest.approx(29.95)
    sea = cases.build_sea(case)
    assert sea.elevation(0.0, time) == pytest.approx(packet(time), abs=2e-4)
    assert sea.period == pytest.approx(2 * np.pi / 4.1, rel=0.02)


@needs_shared
def test_mase_and_kirbys_record_keeps_its_height():
    path = SHARED / "waves/irregular/depth_470mm.txt"
    keys = {"kind": "record", "record": str(path), "step": 0.05, "units": "cm"}
    sea, measured = sea_of(waves=keys, liquid__depth=0.47), np.loadtxt(path)[400:800] / 100
    error = sea.elevation(0.0, 0.05 * np.arange(400, 800)) - measured
    assert error.std() < 0.05 * measured.std()


@pytest.mark.parametrize(
    ("heading", "along", "density"),
    [("f (Hz),S (m2/Hz)", 1, 1), ("omega (rad/s),S (cm^2 s/rad)", 2 * np.pi, 1e4 / (2 * np.pi))],
)
def test_a_spectrum_is_read_from_a_table(tmp_path, heading, along, density):
    rows = [f"{along * f:.6f},{density * s:.8f}" for f, s in ((0.4, 0), (0.6, 1e-3), (1.2, 0))]
    (tmp_path / "spectrum.csv").write_text("\n".join([heading, *rows]))
    sea = sea_of(tmp_path, waves={"kind": "irregular", "spectrum": "spectrum.csv"})
    assert (sea.height, sea.period) == pytest.approx((0.08, 1 / 0.6), rel=1e-4)
    assert np.linalg.norm(sea.components.elevation) * np.sqrt(8) == pytest.approx(0.08, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t,eta\n" + "".join(f"{t / 10},{0.73 + t % 3 / 100}\n" for t in range(40)), "offset"),
        ("t,eta\n" + "".join(f"{t / 10},{t % 9 - 4}\n" for t in range(40)), "waves.units"),
        ("t,a,b\n" + "".join(f"{t / 10},0.01,0.02\n" for t in range(40)), "waves.component"),
        (
            "t,eta\n" + "".join(f"{t / 10 + 9 * (t > 20)},{t % 3 / 99}\n" for t in range(40)),
            "missing",
        ),
        ("eta\n" + "0.01\n-0.01\n" * 9, "waves.step"),
        ("t,p (kPa)\n" + "".join(f"{t / 10},{t % 3}\n" for t in range(40)), "no column of elev"),
    ],
)
def test_an_unfit_record_is_refused(tmp_path, text, words):
    (tmp_path / "gauge.csv").write_text(text)
    with pytest.raises(cases.InputError, match=words):
        flume(tmp_path, waves={"kind": "record", "record": "gauge.csv"})


IN_3D = {"domain__size": [6.1, 1.0, 1.3]}
SILL = [{"polygon": [[2, 0], [3, 0.2], [4, 0]]}]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"waves__height": 0.5}, "beyond breaking"),
        ({"waves": {"kind": "solitary", "height": 0.6}}, "beyond breaking"),
        ({"waves": IRREGULAR | {"height": 0.6}}, "beyond breaking"),
        ({"waves": {"kind": "solitary", "height": 0.1, "period": 2.0}}, "period does not apply"),
        ({"waves__period": None}, "waves.period is missing"),
        ({"waves__current": -0.7}, "stops waves"),
        ({"waves__current": 2.0}, "too fast"),
        ({"waves__current": 0.2, "boundary": {}}, "a way out"),
        ({"domain__size": [6.1, 0.75]}, "Raise its top"),
        ({"liquid__depth": None}, "liquid.depth"),
        ({"boundary__left": {"type": "slip"}}, "come in through"),
        ({"boundary__top": {"type": "slip"}}, "open above"),
        ({"boundary__bottom": {"type": "absorbing"}}, "cannot absorb"),
        ({"boundary__right": {"length": 2.0}}, "length applies only"),
        ({"boundary__right": {"type": "symmetry"}}, "front or the back"),
        ({"forcing__shake": [{"axis": "x", "amplitude": 0.1, "omega": 1.0}]}, "closed tank"),
        ({"method__name": "modal"}, '"ale" or "sph" or "cip"'),
        ({"probe": [{"name": "f", "kind": "force", "on": "right"}]}, "bears no load"),
        ({"probe": [{"name": "q", "kind": "discharge", "at": [1, 0.2]}]}, "one number"),
        ({"probe": [{"name": "g", "kind": "elevation", "at": -1}]}, "outside the tank"),
        ({"output__reflection": ["a", "b", "c"]}, "no gauge 'a'"),
        (IN_3D | {"obstacle": SILL, "boundary__back": {"type": "absorbing"}}, "open water"),
    ],
)
def test_an_unfit_flume_is_refused(changes, words):
    with pytest.raises(cases.InputError, match=words):
        flume(**changes)


@pytest.mark.parametrize("method", ["ale", "sph", "cip"])
def test_the_default_resolution_follows_the_wave_and_a_coarse_one_is_warned_of(method):
    case = flume(method__name=method)
    assert case_warnings(case) == []
    assert as_dict(cases.from_dict(as_dict(case))) == as_dict(case)
    shorter = flume(method__name=method, waves={"height": 0.03, "period": 0.7})
    assert shorter.method.resolution < case.method.resolution / 3
    coarse = flume(method__name=method, method__resolution=4 * case.method.resolution)
    assert "cannot carry" in " ".join(case_warnings(coarse))


def test_sph_warns_of_a_long_flume():
    def is_warned(method, length):
        case = flume(method__name=method, domain__size=[length, 1.3])
        return "height drifts" in " ".join(case_warnings(case))

    assert is_warned("sph", 19.0) and not is_warned("sph", 11.0) and not is_warned("cip", 19.0)


def test_cip_makes_room_above_a_low_flume_or_refuses_it():
    low = {"method__name": "cip", "method__resolution": 0.05, "domain__size": [6.1, 0.8]}
    case = flume(**low, obstacle=[{"block": [[3, 0], [3.3, 0.8]]}])
    top = 0.73 + cases.build_sea(case).crest + 3 * 0.05
    assert arrangement_of(case).solids[0].shape.bounds[1, 1] == pytest.approx(top, abs=1e-3)
    assert flume(method__name="cip").method.cip.headroom == 0
    post = [{"polygon": [[3, 0], [3.3, 0], [3.3, 0.92], [3, 0.92]]}]
    assert not case_warnings(flume(**low | {"domain__size": [6.1, 0.92]}, obstacle=post))
    with pytest.raises(InputError, match="air above the crests"):
        flume(**low, method__cip__headroom=0.05)


def test_a_bed_goes_on_through_the_zones_and_sets_the_waves_depth():
    bed = [{"polygon": [[-1, 0], [-1, 0.1], [2, 0.1], [8.2, 0.72], [8.2, 0]]}]
    case = flume(obstacle=bed)
    assert cases.build_sea(case).water.depth == pytest.approx(0.63)
    (solid,) = arrangement_of(case).solids
    points = np.array([[-2.5, 0.09], [-2.5, 0.11], [8.5, 0.50], [8.5, 0.52]])
    assert solid.shape.contains(points).tolist() == [True, False, True, False]


def test_three_gauges_part_two_waves():
    k, x = Water(0.5, 9.81).wavenumber(np.array([4.0])), np.array([1.0, 1.3, 1.75])
    seen = 0.05 * np.exp(1j * k * x) + 0.01j * np.exp(-1.2j * k * x)
    incident, reflected, _ = harmonics.separate_reflection(x, seen[None], k, 1.2 * k)
    assert (incident[0], reflected[0]) == pytest.approx((0.05, 0.01j))
    assert harmonics.separate_reflection(np.pi / k * np.arange(3), seen[None], k, k)[2] < 1e-9


def test_check_describes_the_wave_and_refuses_a_breaking_one(tmp_path):
    (tmp_path / "case.toml").write_text(as_toml(flume(method__resolution=0.22, time__end=0.1)))
    done = minamo("check", "case.toml", cwd=tmp_path)
    assert "0.5 elements a wave height" in done.stdout, done.stderr
    length, steepness = (
        float(re.search(rf"\n{name} +([\d.]+)", done.stdout)[1])
        for name in ("wavelength", "steepness")
    )
    k = 2 * np.pi / length
    assert 9.81 * k * np.tanh(0.73 * k) == pytest.approx((2 * np.pi / 1.43) ** 2, rel=0.02)
    assert steepness == pytest.approx(0.11 / length, rel=0.01)
    assert_refused(
        minamo("check", "case.toml", "--set", "waves.height=0.6", cwd=tmp_path), "breaking"
    )


def test_the_ramp_grows_with_a_flume_of_deep_water():
    def periods(kh, lengths):
        tables = empty_flume("ale", kh, 0.05)
        tables["domain"]["size"][0] = lengths * np.pi / kh
        waves = cases.from_dict(tables).waves
        return waves.ramp / waves.period

    # In deep water k = ω²/g, so 2 √(π x d²k/dω²) is 2 √(x/λ) periods.
    assert periods(8.0, 16) == pytest.approx(8, rel=0.01)
    assert periods(8.0, 0.5) == periods(0.2, 10) == 2


def test_round_off_across_the_flume_has_no_period():
    probe = [{"name": "load", "kind": "force", "on": "bottom"}]
    case, time = cases.from_dict(FLUME | {"probe": probe, "time": {"end": 20.0}}), np.r_[0:20:0.02]
    series = {"time": time, "load_x": 1e-13 * np.sin(40 * time), "load_y": np.sin(4 * time)}
    found = wave_facts(case, series, {})["probes"]
    assert "period" not in found["load_x"] and found["load_x"]["height"] == 0
    assert found["load_y"]["period"] == pytest.approx(np.pi / 2, rel=1e-3)
