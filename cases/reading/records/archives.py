"""The layouts in which archives publish their records."""

import itertools
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....core.errors import InputError
from ..tables.headings import read_heading
from ..tables.numbers import all_numbers, content
from ..tables.table import TIME, read_table
from ..tables.titles import FLOAT, as_float, stated_unit
from ..tables.units import unit_named
from .channels import Channel, no_acceleration
from .plain import ACCELERATION, refuse_titled_otherwise

type Reader = Callable[[list[str]], list[Channel]]

_GAL = unit_named("gal")
_HEAD_LINES = 70


def archive_of(lines: list[str]) -> tuple[str, Reader] | None:
    """Return the layout's name and its reader; None for a plain table."""
    head = _head(lines)
    for name, (pattern, advice) in _UNREAD.items():
        if re.search(pattern, head, re.I | re.M):
            raise _unread(name, advice)
    for name, (pattern, reader) in _READ.items():
        if re.search(pattern, head, re.I | re.M):
            return name, reader
    # A plain table may have this title too.
    if re.search(r"(?im)^\W*CORRECTED ACCELEROGRAM", head) and not _is_whole_table(lines):
        raise _unread("Volume II of USC or Caltech", _AS_TABLE)
    return None


def says_uncorrected(lines: list[str]) -> bool:
    """Return whether the header calls the record so. A corrected one may go on to name its
    source."""
    found = re.search(r"(?i)\b(un)?corrected\b", _head(lines))
    return bool(found and found[1])


def _unread(name: str, advice: str) -> InputError:
    return InputError(f"it is in the layout {name}, which is not read. {advice}")


def _is_whole_table(lines: list[str]) -> bool:
    with suppress(InputError):
        return all(np.isfinite(c.numbers[: c.length]).all() for c in read_table(lines).columns)
    return False


def _peer(lines: list[str]) -> list[Channel]:
    at = _line(lines, _NPTS_AND_DT, "NPTS and DT")
    text, head = lines[at][:300], _head(lines[: at + 1])
    if found := re.search(r"(?i)(velocity|displacement) time", head):
        raise InputError(f"it holds a {found[1].lower()}. Use the record's .AT2 file")
    refuse_titled_otherwise(head)
    count = re.search(r"(?i)NPTS\s*[=:]\s*(\d+)", text)
    step = re.search(rf"(?i)DT\s*[=:]\s*{FLOAT}\s*(MS)?", text)
    if count and step:
        size, interval = int(count[1]), as_float(step[1]) * (1e-3 if step[2] else 1.0)
    elif found := re.search(rf"(\d+)[\s,;]+{FLOAT}", text):
        size, interval = int(found[1]), as_float(found[2])
    else:
        raise InputError(f"line {at + 1}: NPTS and DT cannot be read")
    values = _counted(lines, at + 1, None, size)
    return [Channel("", values, stated_unit(head, ACCELERATION), interval)]


def _knet(lines: list[str]) -> list[Channel]:
    head = _head(lines)
    rate, duration = _number(head, r"Sampling Freq\(Hz\)"), _number(head, r"Duration Time\(s\)")
    scale = _number(head, "Scale Factor") / _number(head, r"\(gal\)/")
    values = all_numbers(content(lines, _line(lines, r"Memo\.", "Memo.") + 1))
    if not len(values) or len(values) < rate * (duration - 1):
        raise InputError(
            f"its header promises {rate * duration:.0f} values, and {len(values)} follow. It is "
            "cut off"
        )
    peak = _text(head, rf"Max\. Acc\. \(gal\)\W*?{FLOAT}")
    name = _text(head, r"Dir\.\s+(\S+)") or ""
    return [Channel(name, (values - values.mean()) * scale, _GAL, 1 / rate, peak=peak)]


def _knet_csv(lines: list[str]) -> list[Channel]:
    head, table = _head(lines), read_table(lines)
    rate, duration = (
        _number(head, rf"{name}\(\w+\)") for name in ("SamplingFrequency", "DurationTime")
    )
    at = _line(lines, r"^\W*Offset", "Offset") + 2
    offsets = all_numbers(content([*lines[:at], "".join(lines[at : at + 1]).replace("#", "")], at))
    columns = [c for c in table.columns if c.quantity != TIME]
    names = re.findall(r"[^\s#,;\"]+", lines[at - 1]) if at <= len(lines) else []
    # Two sensors may each have a column of one name.
    left = list(zip(names, offsets, strict=False))
    own = []
    for name in (column.heading.text for column in columns):
        if not (pair := next((pair for pair in left if pair[0] == name), None)):
            raise InputError(f"line {at + 1}: there is no offset for the column {name[:40]!r}")
        left.remove(pair)
        own.append(pair[1])
    # Its times have two decimals, whatever the rate.
    longest = max(1.5 / rate, 0.011)
    if not any(c.quantity == TIME and c.steps.max(initial=0) < longest for c in table.columns):
        raise InputError(f"its times do not follow each other at {rate:g} Hz. Rows are missing")
    is_short = len(table.columns[0].numbers) < rate * (duration - 1)
    warning = f"is shorter than the {duration:g} s of its header. It may be cut off" * is_short
    return [
        Channel(
            c.heading.text, c.values() - offset, c.heading.unit or _GAL, 1 / rate, warning=warning
        )
        for c, offset in zip(columns, own, strict=True)
    ]


def _jma(lines: list[str]) -> list[Channel]:
    head, at = _head(lines), _line(lines, r"^\W*NS\W+EW\W+UD", "NS,EW,UD")
    columns = read_table([""] * at + ["NS,EW,UD", *lines[at + 1 :]]).columns
    if len(columns) != 3:
        raise InputError(f"it has {len(columns)} columns, and JMA's layout has three")
    unit, step = stated_unit(head, ACCELERATION), 1 / _number(head, "SAMPLING RATE")
    return [
        Channel(name, column.values(), unit, step)
        for name, column in zip(("NS", "EW", "UD"), columns, strict=True)
    ]


def _taiwan(lines: list[str]) -> list[Channel]:
    head, columns = _head(lines), read_table(lines).columns
    names = re.findall(r"(\w+)\(\+\)", _text(head, r"DataSequence:(.*)") or "")
    if len(columns) != len(names) + 1:
        raise InputError("its columns are not those of its line DataSequence")
    unit = stated_unit(head, ACCELERATION)
    channels = []
    for name, column in zip(names, columns[1:], strict=True):
        extremes = re.findall(FLOAT, _text(head, rf"AmplitudeMAX\. {name}:(.*)") or "")
        peak = max(extremes, key=as_float, default=None)
        channels.append(Channel(name, column.values(), unit, None, columns[0].values(), peak))
    return channels


def _csmip(lines: list[str]) -> list[Channel]:
    """Read a CSMIP file. Each channel has a header, then acceleration, velocity and
    displacement."""
    channels, start = [], 0
    while start < len(lines):
        at = _line(lines, r"POINTS OF ACCEL DATA", "points of accel data", start)
        if says_uncorrected(lines[start:at]):
            raise _unread("CSMIP V1", _UNREAD["CSMIP V1"][1])
        head, text = _head(lines[start:at]), lines[at][:300]
        end = next(_lines(lines, rf"POINTS OF|^\s*/&|{_CHANNEL}", at + 1, None), len(lines))
        values = _counted(lines, at + 1, end, int(_number(text, "^")))
        start = next(_lines(lines, rf"{_CHANNEL}|POINTS OF ACCEL DATA", end, None), len(lines))
        unit = unit_named(_text(text, r"(?:UNITS:|\bin)\s*([\w/]+)") or "gal")
        name = " ".join((_text(head, r"CHAN\s*\d+:\s*(\d+\s+DEG|\w+)") or "").split())
        peak = _text(head, rf"PEAK ACCELERATION\W*?{FLOAT}")
        channels.append(Channel(name, values, unit, _number(text, "SPACED AT"), peak=peak))
    return channels


def _smc(lines: list[str]) -> list[Channel]:
    """Read an SMC file: 11 lines of text, 48 integers on 6 lines, 50 reals on 10, comments, and
    data."""
    start = _line(lines, r"\S", "of text")
    if quantity := {"3": "velocity", "4": "length", "5": "spectrum"}.get(lines[start].split()[0]):
        raise no_acceleration("this SMC file", quantity)
    comments = next(_lines(lines, r"^\s*\|", start + 27, start + 28), None)
    whole = all_numbers(content(lines, start + 11, start + 17))
    reals = all_numbers(content(lines, start + 17, start + 27))
    if len(whole) != 48 or len(reals) != 50:
        raise InputError("its SMC header is cut off or edited")
    first, count = start + 27 + (int(whole[15]) if comments else 0), int(whole[16])
    peak = _text(_head(lines[: start + 11]), rf"\bpk[ a-z]*=\W*?{FLOAT}")
    if 0 < reals[1] < 1e30:
        return [Channel("", _counted(lines, first, None, count), _GAL, 1 / reals[1], peak=peak)]
    raise InputError(
        "it is in the layout USGS SMC with uneven samples, which is not read. Use the corrected "
        "file"
    )


def _geonet(lines: list[str]) -> list[Channel]:
    """Read a GeoNet file. Each component has 16 lines of text, 10 of ten numbers, and then blocks
    of acceleration, velocity and displacement with ten values on a line."""
    channels = []
    for start, stop in _sections(lines, r"\W*(Un)?corrected accelerogram"):
        if says_uncorrected(lines[start : start + 1]):
            raise _unread("GeoNet V1A", _UNREAD["GeoNet V1A"][1])
        head, header = _head(lines[start : start + 16]), content(lines, start + 16, start + 26)
        if len(numbers := all_numbers(header)) != 100 or not 0 < numbers[33] < 1e9:
            raise InputError(f"line {start + 1}: this GeoNet header is cut off or edited")
        count, step = int(numbers[33]), numbers[65]
        values = _counted(lines, start + 26, min(stop, start + 26 + -(-count // 10)), count)
        peak = _text(head, rf"Acceleration:\W*peak\W*?{FLOAT}")
        name = _text(head, r"^\W*Component\W+(\w+)") or ""
        channels.append(Channel(name, values, unit_named("mm/s2"), step, peak=peak))
    return channels


def _esm(lines: list[str]) -> list[Channel]:
    head = _head(lines)
    kind = read_heading(_text(head, r"^\W*DATA_TYPE:(.*)") or "").quantity
    spelt = (_text(head, r"^\W*UNITS:(.*)") or "").strip(' ,;"')
    if kind not in (None, ACCELERATION):
        raise no_acceleration("by its DATA_TYPE it", kind or "")
    if re.search(r"(?im)^\W*(PROCESSING:\W*none|BASELINE_CORRECTION:.*NOT REMOVED)", head):
        raise _unread("ESM before processing", "Use the record's processed file, MP or AP")
    first = max(_lines(lines, ":", 0, 2 * _HEAD_LINES)) + 1
    values = _counted(lines, first, None, int(_number(head, "NDATA")))
    channel = Channel(
        _text(head, r"^\W*STREAM:[ ,;]*(\w+)") or "",
        values,
        None,
        _number(head, "SAMPLING_INTERVAL_S"),
        peak=_text(head, rf"^\W*PGA_CM/S\^2:[^\w\n]*?{FLOAT}"),
    )
    return [_in_unit(channel, spelt)]


def _obspy(lines: list[str]) -> list[Channel]:
    """Read ObsPy's text formats. SLIST has values alone, and TSPAIR a time stamp before each."""
    channels = []
    for start, stop in _sections(lines, r"\W*TIMESERIES "):
        text = lines[start][:300]
        found = re.search(
            rf"TIMESERIES (\S*), (\d+) samples, {FLOAT} sps,[^,]*,[^,]*,[^,]*,?(.*)", text
        )
        if not found or not as_float(found[3]):
            raise InputError(f"line {start + 1}: its count and rate cannot be read")
        rows = [re.sub(r"^\s*\S+T\d\d:\S+", "", line) for line in lines[start + 1 : stop]]
        values = _counted([""] * (start + 1) + rows, start + 1, None, int(found[2]))
        name = "".join(found[1].split("_")[3:4]) or found[1]
        channel = Channel(name, values, None, 1 / as_float(found[3]))
        channels.append(_in_unit(channel, found[4].strip()))
    return channels


def _in_unit(channel: Channel, spelt: str) -> Channel:
    unit = unit_named(spelt)
    if unit and unit.quantity != ACCELERATION:
        raise no_acceleration(f"its unit is {spelt}, so it", unit.quantity)
    return replace(channel, unit=unit, odd_unit="" if unit else spelt)


def _head(lines: list[str]) -> str:
    return "\n".join(line[:300] for line in lines[:_HEAD_LINES])


def _lines(lines: list[str], pattern: str, start: int, stop: int | None) -> Iterator[int]:
    search = re.compile(pattern, re.I).search
    return (at for at, line in enumerate(lines[start:stop], start) if search(line[:300]))


def _line(
    lines: list[str], pattern: str, name: str, start: int = 0, stop: int | None = None
) -> int:
    for at in _lines(lines, pattern, start, stop):
        return at
    raise InputError(f"its header has no line '{name}'")


def _sections(lines: list[str], opening: str) -> Iterator[tuple[int, int]]:
    starts = list(_lines(lines, f"^{opening}", 0, None)) or [0]
    return itertools.pairwise([*starts, len(lines)])


def _text(head: str, pattern: str) -> str | None:
    found = re.search(pattern, head, re.I | re.M)
    return found[1] if found else None


def _number(head: str, name: str) -> float:
    value = as_float(_text(head, rf"{name}(?:[^\w.,]|,(?!\d)|(?<![\s=]),)*{FLOAT}") or "0")
    if not 0 < value < 1e30:
        label = re.sub(r"\\\(\\w.*|\\", "", name).strip("^") or "count"
        raise InputError(f"its header's {label} cannot be read")
    return value


def _counted(lines: list[str], start: int, stop: int | None, count: int) -> np.ndarray:
    values = all_numbers(content(lines, start, stop))
    # Some files pad their last line with zeros.
    if len(values) < count or values[count:].any():
        raise InputError(
            f"line {start}: the header promises {count} values, and {len(values)} follow. The file "
            "is cut off or edited"
        )
    return values[:count]


_NPTS_AND_DT = r"^(?=.*NPTS)(?=.*\bDT\b)"
_CHANNEL = r"^\W*(UN)?CORRECTED ACCELEROGRAM|\bCHAN\s*\d+:"
# A corrected file names its uncorrected source, but only after its own title.
_UNCORRECTED = r"\A(?:(?!\bCORRECTED ACCELEROGRAM)[\s\S])*?"
_READ: dict[str, tuple[str, Reader]] = {
    "K-NET CSV": (r"^\W*K(-NET|iK-net) CSV", _knet_csv),
    "K-NET": (r"^\W*Scale Factor.*\(gal\)", _knet),
    "JMA": (r"(?s)SITE CODE.*SAMPLING RATE", _jma),
    "CWB": (r"^#DataSequence:", _taiwan),
    "GeoNet V2A": (r"\A\W*Corrected accelerogram.*\n\W*Site ", _geonet),
    "CSMIP V2": (r"POINTS OF ACCEL DATA EQUALLY|\A\W*CORRECTED ACCELEROGRAM.*CHAN", _csmip),
    "USGS SMC": (
        r"\A\s*(0 UNKNOWN|2 CORRECTED ACCELEROGRAM|3 VELOC|4 DISPL|5 RESPONSE)",
        _smc,
    ),
    "ESM": (r"^\W*SAMPLING_INTERVAL_S:", _esm),
    "SLIST": (r"^\W*TIMESERIES .*SLIST", _obspy),
    "TSPAIR": (r"^\W*TIMESERIES .*TSPAIR", _obspy),
    "PEER AT2": (rf"{_NPTS_AND_DT}.*\n\s*[-+.\d\"]", _peer),
}
_AS_TABLE = "Save its times and accelerations as a table"
_UNREAD = {
    "COSMOS": (r"\(Format v\d+\.\d+ with", "Use the record's V2 or SMC file"),
    "GeoNet V1A": (r"^\W*Uncorrected accelerogram.*\n\W*Site ", "Use the record's V2A file"),
    "SMC, uncorrected": (r"^\W*1\W+UNCORRECTED ACCELEROGRAM", "Use the record's corrected file"),
    "Volume I of USC or Caltech, uncorrected": (
        rf"{_UNCORRECTED}UNCORRECTED ACCELEROGRAM DATA OF VOL",
        "Correct it, and save its times and accelerations as a table",
    ),
    "CSMIP V1": (rf"{_UNCORRECTED}^\W*Uncorrected Accelerogram Data", "Use the record's V2 file"),
    "CSMIP V3, a spectrum": (r"\A\W*Response and Fourier amplitude", "Use the record's V2 file"),
    "VOL1DS of BHRC, USC or RENADIC": (r"\bVOL1DS\b", _AS_TABLE),
    "ASA of UNAM": (r"ARCHIVO ESTANDAR DE ACELERACION", _AS_TABLE),
    "SESAME ASCII": (r"\ASESAME ASCII data format", _AS_TABLE),
    "GSE2": (r"^WID2 \d{4}/", "Export it as SLIST or TSPAIR"),
    "SAC as text": (r"(?s)(-12345(\.0+)?\s+){5}.*^-12345  -12345", "Export it as SLIST or TSPAIR"),
    "HTML or XML": (r"\A\s*<(!DOCTYPE|html|\?xml)", _AS_TABLE),
}
