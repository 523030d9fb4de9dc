"""Each sample is written here in its archive's layout, and holds the same six values."""

import numpy as np
import pytest
from helpers import SHARED, needs_shared, parse

from minamo.cases import InputError
from minamo.cases.records import read_record

GAL = np.array([1.5, -120.25, 130.5, 4.0, -2.0, 0.5])


def fixed(values, style, across):
    rows = [values[start : start + across] for start in range(0, len(values), across)]
    return "".join("".join(format(value, style) for value in row) + "\n" for row in rows)


def csmip(name, values, modern=False):
    def block(kind, unit, numbers):
        text = f"    6 points of {kind} data equally spaced at  .020 sec"
        text = f"{text}, in {unit}. (8f10.6)" if modern else f"{text}.  (units: {unit})".upper()
        return f"{text}\n" + fixed(
            numbers, "10.6f" if modern and min(numbers) > -100 else "10.3f", 4
        )

    return (
        f"Corrected accelerogram   1-A   Chan  1: {name}     from\nUncorrected accelerogram data\n"
        f"Peak acceleration = {np.abs(values).max():9.3f} cm/sec/sec at .04 sec.\n    1    1    3\n"
        + block("accel", "cm/sec2" if modern else "cm/sec/sec", values)
        + block("veloc", "cm/sec", 3 * values)
        + "/&  ---  End of data for channel  ---\n"
    )


def smc(kind="2 CORRECTED ACCELEROGRAM", rate=50.0):
    whole, reals = [-32768] * 48, [1.7e38] * 50
    whole[15:17], reals[1] = (2, 6), rate
    text = f"{kind}\n*\nA\n 2000 1 1\n*\n*\nepicentral dist = 9.0  pk     =    130.5\n*\n*\n*\n*\n"
    return (
        text
        + fixed(whole, "10d", 8)
        + fixed(reals, "15.7E", 5)
        + "| 1 2\n|\n"
        + fixed(GAL, "11.4E", 8)
    )


def geonet(name, values):
    header = np.zeros(100)
    header[[33, 34, 35, 65]] = 6, 6, 6, 0.02
    text = "Corrected accelerogram 1 GNS Science\nSite AAA\n" + "-\n" * 10
    text += f"Component {name}  Axis\nAcceleration:  peak {10 * values.max():8.1f} mm/s/s\n-\n-\n"
    return (
        text
        + fixed(header, "8.3f", 10)
        + "".join(fixed(k * values, "8.1f", 10) for k in (10, 1, 2))
    )


ESM = (
    "EVENT_NAME: A\nSAMPLING_INTERVAL_S: 0.020000\nNDATA: 6\nSTREAM: HNE\nUNITS: cm/s^2\n"
    "PGA_CM/S^2: 130.5\nDATA_TYPE: ACCELERATION\nUSER5: \n" + fixed(GAL, ".6f", 1)
)
KNET_CSV = (
    "#K-NET CSV\n#SamplingFrequency(Hz)\n#50\n#DurationTime(s)\n#1\n#Offset\n#N-S(gal),E-W(gal)\n"
    "#3.00,-18.50\n#Time,RelativeTime(s),N-S(gal),E-W(gal)\n"
    + "".join(
        f"2000/01/02 03:04:05.{2 * i:02d},{i / 50},3.0,{a - 18.5}\n" for i, a in enumerate(GAL)
    )
)
OBSPY = "TIMESERIES XX_A__{}_R, 6 samples, 50 sps, 2000-01-01T00:00:00.000000, {}, FLOAT, {}\n"
SLIST = OBSPY.format("HNE", "SLIST", "M/S**2") + fixed(GAL / 100, "+18.10e", 4)
TSPAIR = OBSPY.format("HNN", "TSPAIR", "nm/s2") + "".join(
    f"2000-01-01T00:00:00.{20_000 * i:06d}  {1e7 * a:+e}\n" for i, a in enumerate(GAL)
)
CWB = (
    "#AmplitudeUnit:  gal. DCoffset(corr)\n#AmplitudeMAX. N:  130.500~ -120.250\n"
    "#DataSequence: Time U(+); N(+)\n#Data: 3F10.3\n"
    + fixed(np.column_stack([np.arange(6) / 50, 0 * GAL, GAL]).ravel(), "10.3f", 3)
)
V1 = csmip("UP", GAL).partition("\n")[2]
USC = "\nAN EARTHQUAKE\n" + fixed(range(20), "5d", 16) + fixed([*GAL, *GAL], "10.3f", 8)
SAMPLES = [
    ("CSMIP V2", csmip("UP", GAL / 2) + csmip(" 90 DEG", GAL), 90),
    ("CSMIP V2", csmip("360 Deg", GAL, modern=True), None),
    ("USGS SMC", smc(), None),
    ("GeoNet V2A", geonet("Up", 2 * GAL) + geonet("S74E", GAL), "S74E"),
    ("ESM", ESM, None),
    ("K-NET CSV", KNET_CSV, "EW"),
    ("SLIST", OBSPY.format("HNZ", "SLIST", "") + "1 2 3 4 5 6\n" + SLIST, "HNE"),
    ("TSPAIR", TSPAIR, None),
    ("CWB", CWB, 2),
    ("PEER AT2", "IN UNITS OF CM/S/S\nNPTS= 6, DT= 2.E-02 SEC\n" + fixed(GAL, "15.7E", 5), None),
]


@pytest.mark.parametrize(("layout", "text", "component"), SAMPLES, ids=lambda v: str(v)[:10])
def test_each_layout(layout, text, component):
    record = parse(text.replace("\n", "\r\n"), component=component)
    assert (record.layout, record.warnings) == (layout, ())
    assert record.accelerations == pytest.approx(GAL / 100)
    assert record.times == pytest.approx(np.arange(6) / 50)
    with pytest.raises(InputError, match=r"its own step is 0\.02"):
        parse(text, step=0.01, component=component)
    with pytest.raises(InputError, match="says that it is in"):
        parse(text, units="g", component=component)


@pytest.mark.parametrize(("layout", "text", "component"), SAMPLES, ids=lambda v: str(v)[:10])
def test_a_file_that_is_cut_anywhere_is_refused_or_keeps_its_first_values(layout, text, component):
    lines = text.splitlines(keepends=True)
    for count in range(len(lines)):
        try:
            values = parse("".join(lines[:count]), component=component).accelerations
        except InputError:
            continue
        assert len(values) == 6 or layout in ("K-NET CSV", "CWB")
        assert values == pytest.approx(GAL[: len(values)] / 100)


def test_no_channel_is_dropped():
    untitled = "".join(
        f"CHAN  {n}: {n}0 DEG\n 6 POINTS OF ACCEL DATA EQUALLY SPACED AT .02 SEC.\n"
        + fixed(n * GAL, "10.3f", 8)
        for n in (1, 2, 3)
    )
    assert parse(untitled, component=30).accelerations == pytest.approx(3 * GAL / 100)
    twins = KNET_CSV.replace("E-W", "N-S")
    assert parse(twins, component=2).accelerations == pytest.approx(GAL / 100)


def test_a_table_may_have_an_archives_title():
    assert parse("Corrected accelerogram\nt,a (g)\n0,0.1\n0.1,0.2\n").layout == "table"


def test_fields_that_touch():
    record = parse(csmip("UP", np.abs(GAL), modern=True))
    assert record.accelerations == pytest.approx(np.abs(GAL) / 100)


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (ESM.replace("130.500000", "13.050000"), {}, "its header says 130.5"),
        (KNET_CSV.replace("#1\n", "#60\n"), {"component": 1}, "cut off"),
        (SLIST.replace("M/S**2", "Counts"), {"units": "gal"}, "'Counts', and is read as gal"),
        ("Kobe, uncorrected\nt,a (g)\n0,0.1\n0.1,0.2\n", {}, "says that it is uncorrected"),
    ],
    ids=["peak", "length", "counts", "raw"],
)
def test_a_file_that_disagrees_with_its_header_is_questioned(text, keys, words):
    (warning,) = parse(text, **keys).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (smc("3 VELOCITY"), "is a velocity"),
        (smc(rate=1.7e38), "USGS SMC with uneven samples"),
        (ESM.replace("ACCELERATION", "DISPLACEMENT"), "is a displacement"),
        (ESM.replace("ACCELERATION", "ACCELERATION RESPONSE SPECTRUM"), "is a response spectrum"),
        (SLIST.replace("M/S**2", "M/S"), "is a velocity"),
        (SLIST.replace("M/S**2", "Counts"), "Set units"),
        (SAMPLES[0][1], '"UP", "90 DEG"'),
        (geonet("Up", GAL).replace("Corrected", "Uncorrected"), "layout GeoNet V1A"),
        ("Uncorrected Accelerogram Data  Processed\n1 2\n", "layout CSMIP V1"),
        (2 * V1, "layout CSMIP V1"),
        ("Downloaded today\n" + V1, "layout CSMIP V1"),
        (csmip("UP", GAL) + V1, "layout CSMIP V1"),
        (geonet("Up", GAL) + geonet("N", GAL).replace("Corr", "Uncorr"), "layout GeoNet V1A"),
        (smc("1 UNCORRECTED ACCELEROGRAM"), "layout SMC, uncorrected"),
        (ESM.replace("USER5: ", "PROCESSING: none"), "layout ESM before processing"),
        ("FILE 3 OF UNCORRECTED ACCELEROGRAM DATA OF VOLUME I:" + USC, "Volume I of USC"),
        ("CORRECTED ACCELEROGRAM" + USC, "Volume II of USC"),
        ("Corrected acceleration    (Format v01.20 with 13 text lines)\n1 2\n", "layout COSMOS"),
        ("* VOL1DS FILE: 1\n1 2\n", "layout VOL1DS"),
        ("ARCHIVO ESTANDAR DE ACELERACION:\n1 2\n", "layout ASA"),
        (b"000001D TEST " + bytes(500), "miniSEED"),
        (b"\x89HDF\r\n" + bytes(50), "HDF5"),
        (b"PK\x03\x04" + bytes(50), "zip archive"),
    ],
    ids=lambda value: str(value)[:14],
)
def test_a_refusal_names_the_layout_or_the_quantity(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


@needs_shared
@pytest.mark.parametrize(
    ("pattern", "count", "step", "peaks"),
    [
        ("*.V2", 3250, 0.02, [267.957, 94.805, 256.231]),
        ("*.V2A", 5800, 0.02, [4.16, 19.4, 2.73]),
        ("*.smc", 6001, 0.005, [104.4078]),
        ("*.ASC", 19128, 0.005, [0.300022]),
        ("2-ECU.dat", 6000, 0.02, [1.196, 2.931, 2.811]),
        ("slist*", 12, 0.025, [226.99]),
        ("tspair*", 12, 0.025, [226.99]),
    ],
)
def test_the_published_files_have_their_headers_peaks(pattern, count, step, peaks):
    (path,) = (SHARED / "ground_motion").glob(pattern)
    for component, peak in enumerate(peaks, 1):
        record = read_record(path, "gal" if count == 12 else None, component=component)
        assert 100 * np.abs(record.accelerations).max() == pytest.approx(peak, rel=1e-4)
        assert len(record.times) - count in (0, 1) and record.times[1] == pytest.approx(step)
        assert len(record.warnings) == (count == 12)
