import io
import zipfile

import numpy as np
import pytest
from helpers import parse
from hypothesis import given
from hypothesis import strategies as st

from minamo.cases import InputError
from minamo.cases.reading.measurements import read_measurements
from minamo.cases.reading.tables.units import unit_named

G = 9.80665
TIMES, VALUES = np.arange(6) * 0.02, np.array([0.01, 0.12, -0.3, 0.05, 0.02, -0.04])


def table(head, row):
    """In `row`, t is the time, ms that in milliseconds, a the value in g, and i and n count."""
    rows = [
        row.format(
            t=f"{t:.2f}", ms=round(1000 * t), a=a, cent=round(100 * a), i=i, n=i + 1, b=a / 2
        )
        for i, (t, a) in enumerate(zip(TIMES, VALUES, strict=True))
    ]
    return "\n".join([head, *rows, ""] if head else rows)


def workbook(clock=None, **sheets):
    """`clock` is the number of Excel's format for the first column."""

    def cell(value, place):
        if isinstance(value, str) and value.startswith("#"):
            return f'<c r="{place}" t="e"><v>{value}</v></c>'
        if isinstance(value, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{value}</t></is></c>'
        style = ' s="1"' * bool(clock and place[0] == "A")
        return "" if value is None else f'<c r="{place}"{style}><v>{value}</v></c>'

    content, numbered = io.BytesIO(), list(enumerate(sheets))
    with zipfile.ZipFile(content, "w") as book:
        kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
        link = '<Relationship Id="{}" Type="' + kind + '/{}" Target="{}"/>'
        root = link.format("b", "officeDocument", "xl/workbook.xml")
        links = "".join(
            link.format(f"s{n}", "worksheet", f"worksheets/{n}.xml") for n, _ in numbered
        )
        names = "".join(
            f'<sheet name="{name}" sheetId="{n + 1}" r:id="s{n}"/>' for n, name in numbered
        )
        book.writestr("_rels/.rels", f"<Relationships>{root}</Relationships>")
        book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        book.writestr(
            "xl/workbook.xml", f'<workbook xmlns:r="{kind}"><sheets>{names}</sheets></workbook>'
        )
        styles = f'<cellXfs><xf numFmtId="0"/><xf numFmtId="{clock or 0}"/></cellXfs>'
        book.writestr("xl/styles.xml", f"<styleSheet>{styles}</styleSheet>")
        for n, name in numbered:
            rows = ""
            for r, row in enumerate(sheets[name], 1):
                cells = (cell(v, f"{c}{r}") for c, v in zip("ABCDEF", row, strict=False))
                rows += f'<row r="{r}">{"".join(cells)}</row>'
            book.writestr(
                f"xl/worksheets/{n}.xml", f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
            )
    return content.getvalue()


def label(value):
    """A workbook's bytes hold the time of day."""
    return "workbook" if isinstance(value, bytes) else repr(value)[:40]


SHEET = [["Time (s)", "Acc (g)"], *zip(TIMES, VALUES, strict=True)]
PAIRS = "0.00 0.01 0.02 0.12\n0.04 -0.30 0.06 0.05\n0.08 0.02 0.10 -0.04\n"
AT_MIDNIGHT = ["23:59:59.98", *(f"00:00:{t:05.2f}" for t in TIMES[:-1])]
IN_G, STEPPED = {"units": "g"}, {"step": 0.02}


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        *(
            (table(head, "{ms},{a}"), {})
            for head in [
                "time_ms,acc (g)",
                "TimeMs,AccG",
                "t / ms,a / g",
                "Time in milliseconds,Acceleration in g",
                "Zeit [msec],Beschleunigung [G]",
                "時間（ms）,加速度（g）",
                "time,acc\nms,g",
                "time,acc\n(ms),[g]",
                "ms,g",
                '"time, ms","acc, g"',
                "# t(ms) a(g)",
                "Time in ms; the units are g, as recorded at the foot",
                "Time (ms),Acceleration time history (EW, g)",
            ]
        ),
        (table("Time in ms   Acc in g", "{ms} {a}"), {}),
        (table("time ms acc g", "{ms} {a}"), {}),
        *(
            (table(f"time (s),{head}", "{t},{cent}"), {})
            for head in [
                "acc (%g)",
                "acc [% g]",
                "acc_pct_g",
                "a (g/100)",
                "a (10^-2 g)",
                "a (0.01g)",
            ]
        ),
        (table("time_ms,acc_%g", "{ms},{cent}"), {"units": "%g"}),
        # Row numbers
        (table(",acc (g)", "{i},{a}"), STEPPED),
        (table("No.,acc (g)", "{n},{a}"), STEPPED),
        (table("time step,acc (g)", "{n},{a}"), STEPPED),
        (table("", "{n} {a}"), IN_G | STEPPED),
        (table(",0", "{i},{a}"), IN_G | STEPPED),
        (table("dt = 20 ms\n#,acc (g)", "{i},{a}"), {}),
        (table(",time,acc (g)", "{i},{t},{a}"), {}),
        (table("Unnamed: 0,time,acc (g)", "{i},{t},{a}"), {}),
        (table('"time" "acc"', '"{n}" {t} {a}'), IN_G),
        (table("", "{n}\t{t}\t{a}"), IN_G),
        (table(",time,NS,EW", "{i},{t},{b},{a}"), IN_G | {"component": 2}),
        # The first release counted a column of row numbers that has a heading.
        (table("No,time,EW,NS", "{i},{t},{a},{b}"), IN_G | {"component": 2}),
        # Notes
        (table("time (s),acc (g),remarks", "{t},{a},").replace("-0.3,", '-0.3,"peak, 2!"'), {}),
        (table("time (s),acc (g),remarks", "{t},{a}").replace("-0.3", "-0.3,7"), {}),
        (table("time;note;acc (g)", "{t};seen, e.g. here;{a}").replace("0.", "0,"), {}),
        (table("station,time,acc (g)", "KOB,{t},{a}"), {}),
        (table("time\tnote\tacc (g)", "{t}\t\t{a}").replace("\t\t-0.3", "\tthe peak\t-0.3"), {}),
        (table("time acc(g) notes", "{t} {a}").replace("0.01", "0.01 start of run 2 here"), {}),
        (table("", "{t} {a}").replace("-0.3", "-0.3 # peak, 3"), IN_G),
        # Pairs
        (PAIRS, IN_G),
        (PAIRS, IN_G | {"component": 1}),
        ("t,a,t,a\n" + PAIRS.replace(" ", ","), IN_G),
        ("0 .01 .02 .12 .04 -.3 .06 .05\n.08 .02 .1 -.04", IN_G),
        ("0 .01 .06 .05\n.02 .12 .08 .02\n.04 -.3 .1 -.04", IN_G),
        (table("t,NS (g),t (ms),EW (g)", "{i},{b},{ms},{a}"), {"component": "EW"}),
        # Other columns and titles
        (table("time (s),vel (cm/s),acc (g),disp_cm", "{t},{b},{a},{b}"), {}),
        (table("time (s),vel (cm/s),acc (g)", "{t},{b},{a}"), {"component": 2}),
        (table("time,acc (g),T (°C)", "{t},{a},2{i}").replace("23", "n/a"), {}),
        (table("time,acc_N,acc_E", "{t},{a},{b}"), IN_G | {"component": "N"}),
        (table("time,0,90", "{t},{b},{a}"), IN_G | {"component": 90}),
        (table("L,T,V", "{b},{a},{b}"), IN_G | STEPPED | {"component": "T"}),
        (table("Sampling rate (Hz): 50\nacc (g)", "{a}"), {}),
        (table("Magnitude 6.7", "{t} {a}"), IN_G),
        (table("2019-01-02\nAcceleration record", "{t} {a}"), IN_G),
        (table("Matched to the design spectrum\nt,a", "{t},{a}"), IN_G),
        (table("NPTS=6, DT=0.02\ntime,acc (g)", "{t},{a}"), {}),
        (table("stamp,acc (g)", "2019/01/02 17:47:27.{ms:03d},{a}"), {}),
        (table("", "02.01.2019 17:47:27.{ms:03d} {a}"), IN_G),
        ("".join(f"{stamp};{a}\n" for stamp, a in zip(AT_MIDNIGHT, VALUES, strict=True)), IN_G),
        (workbook(Notes=[["About"]], Data=[["Kobe"], [], *([None, *row] for row in SHEET)]), {}),
        (workbook(A=[["t", "a"], [0, 1], [1, 2]], B=SHEET), {"sheet": "b"}),
        (workbook(A=[[row[1]] for row in SHEET]), STEPPED),
    ],
    ids=label,
)
def test_one_record_however_it_is_headed(text, keys):
    record = parse(text, **keys)
    assert record.accelerations == pytest.approx(G * VALUES)
    assert record.times == pytest.approx(TIMES)


@pytest.mark.parametrize("rate", [10, 128, 400, 2000])
@pytest.mark.parametrize(("clock", "day"), [(22, 45000), (21, 0.4), (46, 1)])
def test_a_workbooks_clock_keeps_its_step_through_midnight(rate, clock, day):
    times = np.arange(60) / rate
    rows = [[day + (time - times[20]) / 86400, 0.1] for time in times]
    record = parse(workbook(clock, A=[["time", "acc (g)"], *rows]))
    assert record.times == pytest.approx(times, abs=1e-9)


def test_rounding_does_not_hide_a_missing_sample():
    times = np.delete(np.arange(60) / 400, 30)
    record = parse("".join(f"10:00:{time:06.3f},0.1\n" for time in times), "g")
    assert record.times == pytest.approx(times, abs=5.1e-4) and np.diff(record.times).max() > 4e-3


@pytest.mark.parametrize(
    ("head", "encoding"),
    [
        ("durée (ms);accélération (cm/s²)", "cp1252"),
        ("t (ms);a (cm/s²)", "cp1252"),
        ("時間（ms）;加速度（gal）", "cp932"),
        ("время (ms);ускорение (gal)", "utf-16-le"),
    ],
)
def test_a_heading_in_a_usual_encoding(head, encoding):
    record = parse((head + "".join(f"\r\n{20 * n};1,5" for n in range(3000))).encode(encoding))
    assert (record.times[1], record.accelerations[1]) == pytest.approx((0.02, 0.015))


CLEAN = table("time (s),acc (g)", "{t},{a}")


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (table(",acc (g)", "{i},{a}"), {}, "numbers the rows.*give step"),
        (table("", "{n} {a}"), IN_G, "numbers the rows.*give step"),
        (table("No,acc (g)", "{n},{a}").replace("6,", "9,"), STEPPED, "line 7: .* out of turn"),
        (table("No,time,EW,NS", "{i},{t},{a},{b}"), IN_G | {"component": 1}, "the row number"),
        *(
            (CLEAN.replace("0.00,", f"{cell},"), {}, "line 2: ")
            for cell in ["#VALUE!", "#WERT!", "#N/A", "####", "", "NaN", "O.00", "start", "0.0x"]
        ),
        *(
            (CLEAN.replace("0.00,0.01", row), {}, "line 2: ")
            for row in ["0.00,", "0.00,abc", "#REF!,#REF!", "nan,nan", "zero,1", "0.00"]
        ),
        (table("", "{t} {a}").replace("0.00 ", "oops "), IN_G, "line 1: 'oops'"),
        (table("acc (g)", "{a}").replace("0.01", "#DIV/0!"), STEPPED, "line 2: '#DIV/0!'"),
        (table("acc (g)", "{a}").replace("0.01", "NaN"), STEPPED, "line 2: 'NaN'"),
        (table("at,acc (g)", "2019-01-02T17:47:0{i},{a}").replace("0.01", "?"), {}, "line 2: "),
        (table("time (s),acc (g)", "{t} s,{a} g"), {}, "line 2: '0.00 s' is not a number"),
        (CLEAN.replace("-0.3", "-0,3"), {}, "line 4: "),
        (CLEAN.replace("-0.3", "0.3-"), {}, "line 4: '0.3-' is not a number"),
        (CLEAN.replace("-0.3", "1e999"), {}, "line 4: '1e999' is too large"),
        (CLEAN.replace("-0.3", "1_0"), {}, "line 4: '1_0' is not a number"),
        (table("t,a,note", '{t},{a},"open'), IN_G, "line 2: a quote is not closed"),
        (PAIRS.replace("0.05", "x"), IN_G, "line 2: 'x'"),
        (table("time,acc (%g)", "{t},{cent}"), IN_G, "says that it is in %g"),
        (table("time,acc_gal", "{t},{a}"), IN_G, "says that it is in gal"),
        (table("#AmplitudeUnit:  gal. DCoffset", "{t} {a}"), IN_G, "says that it is in gal"),
        (table("time,acc (g x 100)", "{t},{a}"), {}, "'g x 100', so its units are not known"),
        (table("dt: 0.005 s\nacc (g)", "{a}"), STEPPED, "its own step is 0.005"),
        (table("time_ms,acc (g)", "{ms},{a}"), {"step": 20.0}, "its own step is 0.02"),
        *(
            (table(head, "{t},{n}.5"), IN_G, "a response spectrum")
            for head in [
                "Period (s),Sa (g)",
                "T (s),PSA",
                "period,acc",
                "f (Hz),amplitude",
                "Elastic response spectrum\nT,a",
            ]
        ),
        (table("t,acc (g),vel (cm/s)", "{t},{a},{b}"), {"component": "vel"}, "is a velocity"),
        (table("time,Velocity", "{t},{a}"), IN_G, "is a velocity"),
        (table("time,EW (cm/sec)", "{t},{a}"), IN_G, "is a velocity"),
        (table("time,x_mm", "{t},{a}"), IN_G, "is a displacement"),
        (table("Displacement time history", "{a}"), IN_G | STEPPED, "is a displacement"),
        (table("Units: cm/s", "{t} {a}"), IN_G, "is a velocity"),
        (table("time,p (kPa)", "{t},{a}"), IN_G, "is a pressure"),
        ("0 .02 .04 .06\n.1 .2 -.1 0\n", IN_G | STEPPED, "times run along"),
        (workbook(A=SHEET, B=SHEET), {}, "Set sheet to one of 'A', 'B'"),
        (workbook(A=[*SHEET[:2], [0.02, "#DIV/0!"], *SHEET[3:]]), {}, "line 3: "),
        (workbook(A=[["acc (g)"], [0.1], ["#N/A"], [0.2], [0.1]]), STEPPED, "line 3: "),
        (workbook(A=[["acc (g)"], ["#N/A"], [0.1], [0.2], [0.1]]), STEPPED, "line 2: "),
        (workbook(A=SHEET)[:-40], {}, "damaged"),
        (CLEAN, {"sheet": "A"}, "not a spreadsheet"),
        ("No,index\n1,1\n2,2\n", IN_G | STEPPED, "no accelerations"),
        ("", {}, "no rows of numbers"),
    ],
    ids=label,
)
def test_what_is_no_record_is_refused_with_its_cause(text, keys, message):
    with pytest.raises(InputError, match=message):
        parse(text, **keys)


@pytest.mark.parametrize(
    ("factor", "spellings"),
    [
        (
            1.0,
            "m/s²|m/s^2|m/s**2|M/S/S|m s-2|m·s⁻²|ms^-2|m/sec2|m_s2|mps2|meters per second squared",
        ),
        (0.01, "Gal|gals|cm/s/s|CM/SEC/SEC|cm/sec^2"),
        (G, "G|g's|g-force"),
        (G / 1000, "mg|milli-g|g/1000|1e-3 g|×10⁻³ g"),
        (0.0254, "in/s2|inches/sec²"),
    ],
)
def test_the_spellings_of_an_acceleration(factor, spellings):
    for spelling in spellings.split("|"):
        assert unit_named(spelling)[1:] == ("acceleration", pytest.approx(factor)), spelling


@given(
    st.sampled_from(
        [CLEAN, PAIRS, table(",t;a\nms;g", "{i};{ms};{a};note"), table("", "1:02:0{i} {a}")]
    ),
    st.lists(
        st.tuples(st.integers(0, 90), st.integers(0, 30), st.text('01.,;-e \t\n"#x(:', max_size=5)),
        max_size=3,
    ),
    st.sampled_from([None, 0.02]),
)
def test_a_damaged_table_is_read_or_refused(text, edits, step):
    for at, cut, inserted in edits:
        text = text[:at] + inserted + text[at + cut :]
    try:
        record = parse(text, "g", step)
    except InputError:
        return
    assert np.isfinite(record.accelerations).all() and (np.diff(record.times) > 0).all()


def test_a_long_record_on_one_line():
    values = np.tile(VALUES, 1000)
    pairs = np.column_stack([np.arange(6000) / 50, values]).ravel()
    for numbers in (values, pairs):
        record = parse(", ".join(map(str, numbers)), "g", 0.02)
        assert np.allclose(record.accelerations, G * values)


def measured(tmp_path, text, warn=None, **units):
    (path := tmp_path / "data").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_measurements(path, units or {"wall": "m", "other": "m"}, warn=warn)


@pytest.mark.parametrize(
    ("text", "units", "factor"),
    [
        ("time (ms),wall (mm)\n500,3\n1000,9\n", {}, 1e-3),
        (",t_ms,eta_wall_cm,note\n0,500,3,\n1,1000,9,crest\n", {}, 1e-2),
        ("wall;Zeit\nin;s\n3;0,5\n9;1\n", {}, 0.0254),
        ("0.5 3\n1 9\n", {"wall": "m"}, 1),
        ("time,p_30_mm\n0.5,3\n1,9\n", {"p_30_mm": "Pa"}, 1),
        ("time,p (mbar)\n0.5,3\n1,9\n", {"p": "Pa"}, 100),
        ("time,f_x [kN]\n0.5,3\n1,9\n", {"f_x": "N/m"}, 1e3),
        ("time,tip (kN·m)\n0.5,3\n1,9\n", {"tip": "N m"}, 1e3),
        ("time,roll_deg\n0.5,3\n1,9\n", {"roll": "rad"}, np.pi / 180),
        (workbook(A=[["time (ms)", "wall (mm)"], [500, 3], [1000, 9]]), {}, 1e-3),
    ],
    ids=label,
)
def test_measurements_are_read_as_headed(tmp_path, text, units, factor):
    ((times, values),) = measured(tmp_path, text, **units).values()
    assert (times, values) == (pytest.approx([0.5, 1]), pytest.approx([3 * factor, 9 * factor]))


def test_doubtful_measurements(tmp_path):
    with pytest.raises(InputError, match="is a pressure, and the probe wall is in m"):
        measured(tmp_path, "time,wall (kPa)\n0.5,3\n1,9\n")
    with pytest.raises(InputError, match="no column of times"):
        measured(tmp_path, ",wall\n0,3.5\n1,9\n")
    warnings = []
    measured(tmp_path, "time,wall (fathoms)\n0.5,3\n1,9\n", warnings.append)
    assert len(warnings) == 1 and "is read as m" in warnings[0]
