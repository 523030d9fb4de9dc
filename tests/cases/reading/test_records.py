import re

import numpy as np
import pytest
from helpers import SHARED, SLOSHING, assert_passed, minamo, needs_shared, parse, tank
from hypothesis import given
from hypothesis import strategies as st

from minamo import cases, runs
from minamo.cases.building.shakes import ground_motion
from minamo.cases.reading.tables.files import MAX_BYTES
from minamo.cases.records import read_record
from minamo.solvers.physics.shaking import Recorded
from minamo.verification.linear_theory import box_response
from minamo.verification.tanks import box_tank, record_errors

G = 9.80665
VALUES = np.array([0.0, 0.125, -0.25, 0.0625])
CLEAN = "time,acc\n0.00,0.0\n0.02,0.125\n0.04,-0.25\n0.06,0.0625\n"
KNET = (
    "Origin Time       2000/01/01 00:00:00\nSampling Freq(Hz) 50Hz\nDuration Time(s)  1\n"
    "Scale Factor      2000(gal)/8000\nMax. Acc. (gal)   2.000\nMemo.\n    100     104\n     92 "
    "    104\n"
)
JMA = (
    "SITE CODE= 試験,1,2\r\n SAMPLING RATE= 50Hz\r\n UNIT  = gal(cm/s/s)\r\n"
    " NS,EW,UD\r\n1.0,2.0,3.0\r\n4.0,5.0,6.0\r\n"
)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (CLEAN, {"units": "g"}),
        (CLEAN.encode("utf-8-sig"), {"units": "g"}),
        (CLEAN.replace("\n", "\r\n").encode("utf-16"), {"units": "g"}),
        (CLEAN.replace(",", "\t"), {"units": "g"}),
        (CLEAN.replace(",", ",,"), {"units": "g"}),
        (re.sub("(.*),(.*)", r"\2,\1", CLEAN), {"units": "g"}),
        (CLEAN.replace(",", ";").replace(".", ","), {"units": "g"}),
        (CLEAN.replace(",", "\t").replace(".", ","), {"units": "g"}),
        (re.sub(r"([-\d]+)\.(\d+)", r'"\1,\2"', CLEAN), {"units": "g"}),
        (
            "Séisme 1940, N-S\n\n".encode("cp1252") + CLEAN.replace("\n", "\n,\n").encode(),
            {"units": "g"},
        ),
        (CLEAN.replace("acc", "acc (g)").replace("-", "−"), {}),
        ("t [ms];a [g]\n0;0\n20;0,125\n40;-0,25\n60;0,0625\n", {}),
        ("0.0D+00 1.25D-01-2.5d-1 .625-001\n", {"units": "g", "step": 0.02}),
        ("0.000000.12500 -0.25 0.0625\n", {"units": "g", "step": 0.02}),
        (
            "PEER\nX\nACCELERATION TIME HISTORY IN UNITS OF G\n4  0.0200  NPTS, DT\n0. "
            ".125E+00-.25\n.0625\n",
            {},
        ),
        (
            "PEER\nX\nACCELERATION TIME SERIES IN UNITS OF G\nNPTS= 4, DT= .0200 SEC,\n0 .125 "
            "-.25 .0625\n",
            {},
        ),
    ],
)
def test_one_record_however_it_is_saved(text, keys):
    record = parse(text, **keys)
    assert record.accelerations == pytest.approx(G * VALUES)
    assert record.times == pytest.approx([0, 0.02, 0.04, 0.06])


def test_the_limit_of_size():
    with pytest.raises(cases.InputError, match="larger than"):
        parse(bytes(MAX_BYTES + 1))


def test_knet_and_jma():
    assert parse(KNET).accelerations == pytest.approx([0, 0.01, -0.02, 0.01])
    record = parse(JMA.encode("cp932"), component="ew")
    assert (record.accelerations.tolist(), record.times.tolist()) == ([0.02, 0.05], [0, 0.02])


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (CLEAN, {}, "units are not known"),
        (CLEAN.replace("acc", "acc (gal)"), {"units": "g"}, "says that it is in gal"),
        (CLEAN, {"units": "g", "step": 0.01}, "its own step is 0.02"),
        (CLEAN.replace("0.125", "n/a"), {"units": "g"}, "line 3: 'n/a' is not a number"),
        (CLEAN.replace(",0.125", ","), {"units": "g"}, "line 3: a cell is empty"),
        (CLEAN.replace("0.00,0.0", "0.00,NaN"), {"units": "g"}, "line 2: 'NaN' is not a number"),
        (CLEAN.replace("0.04", "#N/A"), {"units": "g"}, "line 4: '#N/A' is not a number"),
        (CLEAN.replace("0.04", "0.02"), {"units": "g"}, "line 4: the time 0.02 does not follow"),
        (CLEAN.replace("0.125", "125"), {"units": "g"}, "no ground reaches"),
        ("0,5\n1,25\n", {"units": "g", "step": 0.02}, "line 1: .* decimal comma, or two"),
        ("0.1\n0.2\n", {"units": "g"}, "give step"),
        (JMA, {}, '"NS", "EW", "UD"'),
        ("ACCELERATION IN UNITS OF G\nNPTS= 9, DT= .02\n0 1 0\n", {}, "cut off"),
        ("VELOCITY TIME SERIES\nNPTS= 2, DT= .02\n0 1\n", {}, "a velocity"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_doubtful_record_is_refused_with_its_cause(text, keys, message):
    with pytest.raises(cases.InputError, match=message):
        parse(text, **keys)


@given(
    st.lists(st.tuples(st.floats(0.001, 1), st.floats(-30, 30)), min_size=2, max_size=20),
    st.sampled_from([(",", "."), (", ", "."), ("\t", "."), (";", ","), ("  ", ","), (";", ".")]),
    st.sampled_from(["{:.6f}", "{:.8E}"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_table_reads_back(samples, marks, style, encoding):
    steps, values = np.transpose(samples)
    rows = [
        marks[0].join(style.format(v).replace(".", marks[1]) for v in row)
        for row in zip(steps.cumsum(), values, strict=True)
    ]
    record = parse("\r\n".join(["A title", *rows]).encode(encoding), "m/s2")
    assert record.accelerations == pytest.approx(values, abs=1e-6)
    assert np.diff(record.times) == pytest.approx(steps[1:], abs=2e-6)


@given(
    st.sampled_from([CLEAN, KNET, JMA]),
    st.integers(0, 200),
    st.integers(0, 9),
    st.text('0159.,;-eE \n"#x', max_size=8) | st.text(max_size=4),
)
def test_a_damaged_record_is_read_or_refused(text, at, cut, inserted):
    try:
        record = parse(text[:at] + inserted + text[at + cut :], "gal", None, 1)
    except cases.InputError:
        return
    assert np.isfinite(record.accelerations).all() and (np.diff(record.times) > 0).all()


@needs_shared
def test_the_published_samples():
    folder = SHARED / "ground_motion"
    for path in [*folder.glob("AOM*"), *folder.glob("NGNH*")]:
        stated = float(re.search(r"Max. Acc. \(gal\)\s+(\S+)", path.read_text())[1])
        assert 100 * np.abs(read_record(path).accelerations).max() == pytest.approx(
            stated, abs=6e-4
        )
    assert [len(read_record(path).times) for path in sorted(folder.glob("*.AT2"))] == [4096, 7999]
    assert len(read_record(folder / "Q416EED018.csv", component="UD").times) == 24000
    columns, flat = (
        read_record(folder / "elcentro_comma.dat", "g"),
        read_record(folder / "elcentro_8_per_line.dat", step=0.02),
    )
    assert flat.accelerations == pytest.approx(columns.accelerations)


def test_a_coarse_step_averages_the_record():
    times = np.arange(1001) * 0.01
    shake = Recorded(0, times, 1 + np.cos(2 * np.pi * 10 * times), step=0.1)
    assert [shake.acceleration(0.1 * n) for n in range(1, 99)] == pytest.approx([1.0] * 98)
    assert Recorded(0, times, times).longest_step <= 0.01


@pytest.mark.slow
def test_a_weak_record_follows_linear_theory(bench):
    assert_passed(
        record_errors(
            bench,
            "box",
            box_tank(0.3, 0.15, 0.02, 4.2),
            lambda *force: box_response(0.3, 0.15, *force),
        )
    )


@pytest.mark.parametrize(("method", "resolution"), [("ale", 0.125), ("sph", 0.025), ("cip", 0.025)])
@pytest.mark.slow
def test_design_loads_of_a_tank_that_is_slowly_pushed_sideways_and_up(tmp_path, method, resolution):
    times = np.linspace(0, 5, 101)
    np.savetxt(
        tmp_path / "push.txt",
        np.column_stack([times, np.sin(np.pi * times.clip(max=4.5) / 9) ** 2]),
    )
    shakes = [
        {"axis": axis, "record": str(tmp_path / "push.txt"), "units": "m/s2"} for axis in "xy"
    ]
    case = tank(
        method__name=method, method__resolution=resolution, forcing__shake=shakes, time={"end": 5.0}
    )
    result = runs.run(case, tmp_path / "out", report=method == "ale")
    design, rise = result.summary["design"], 0.5 / 10.81
    assert design["freeboard"] == 0.5
    assert design["highest_wave"]["value"] == pytest.approx(rise, rel=0.15)
    assert design["base_shear"]["value"] == pytest.approx(500, rel=0.03)
    assert design["overturning_moment"]["value"] == pytest.approx(1000 * (0.125 + 1 / 12), rel=0.04)
    assert design["wall_pressure"]["value"] == pytest.approx(10810 * (0.5 + rise), rel=0.02)
    assert design["base_shear"]["time"] > 4
    assert method != "ale" or "overturning moment" in (result.folder / "report.html").read_text()


def test_check_describes_a_record(tmp_path):
    (tmp_path / "a.csv").write_text(CLEAN)
    shake = f"forcing.shake=[{{axis='x', record='{tmp_path / 'a.csv'}', units='g'}}]"
    assert (
        "duration 0.06 s, step 0.02 s, peak 2.4517 m/s²"
        in minamo("check", SLOSHING, "--set", shake).stdout
    )


def test_check_and_run_describe_and_question_a_record(tmp_path):
    (tmp_path / "a.csv").write_text(CLEAN)
    shake = f"forcing.shake=[{{axis='x', record='{tmp_path / 'a.csv'}', peak='9.81/10'}}]"
    changes = ["--set", shake, "--set", "time.end=", "--set", "method.resolution=.25"]
    for command in ("check", "run"):
        done = minamo(command, SLOSHING, *changes, cwd=tmp_path)
        assert "duration 0.06 s, step 0.02 s, peak 0.981 m/s² (0.1 g) at 0.04 s" in done.stdout
        assert "a.csv lasts 0.06 s" in done.stderr
    assert runs.read_summary(tmp_path / "sloshing.out")["time"] == 0.06
    assert "scaled to a peak of 0.981" in (tmp_path / "sloshing.out/report.html").read_text()


def test_a_peak_is_a_scale(tmp_path):
    (tmp_path / "a.csv").write_text(CLEAN)
    shake = {"axis": "x", "record": tmp_path / "a.csv", "units": "G", "scale": 2 / (0.25 * G)}
    scaled = tank(forcing__shake=[shake]).forcing.shake[0]
    peaked = tank(forcing__shake=[shake], forcing__shake__peak=2).forcing.shake[0]
    assert ground_motion(peaked)[1] == pytest.approx(8 * VALUES)
    assert ground_motion(scaled)[1] == pytest.approx(8 * VALUES)
    with pytest.raises(cases.InputError, match="both given"):
        tank(forcing__shake=[shake | {"peak": 2}])
