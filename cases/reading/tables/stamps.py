"""Dates and times of day in a table's cells."""

import re
from collections.abc import Sequence

import numpy as np

_MONTH = r"(?:\d\d?|[A-Z][a-z]{2})"
DATE = rf"(?:\d{{4}}[-/.]{_MONTH}[-/.]\d\d?|\d\d?[-/.]{_MONTH}[-/.](?:\d{{4}}|\d\d))"
_STAMP = re.compile(
    rf"(?:{DATE}[T ]+)?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?) ?([AP]M)?(?:Z|[-+]\d\d:?\d\d)?"
)
_DAY, _TICK = 86400.0, 1e-3


def is_stamp(cell: str) -> bool:
    return bool(_STAMP.fullmatch(cell))


def is_date(cell: str) -> bool:
    return bool(re.fullmatch(DATE, cell))


def as_seconds(cells: Sequence[str]) -> np.ndarray:
    """Return the seconds from the first stamp, with NaN for a cell that is no time. Dates are not
    read, since their order varies by country: a fall of over half a day is midnight, and so is a
    date alone."""
    seconds = np.array([_of_the_day(cell.strip(' "')) for cell in cells])
    seconds[1:] += _DAY * (np.diff(seconds) < -_DAY / 2).cumsum()
    return _unrounded((seconds - seconds[0]).round(9))


def _of_the_day(cell: str) -> float:
    if not (found := _STAMP.fullmatch(cell)):
        return 0.0 if is_date(cell) else np.nan
    hour, minute, second, half = found.groups()
    hours = int(hour) % 12 + 12 * (half == "PM") if half else int(hour)
    return 3600 * hours + 60 * int(minute) + float(second.replace(",", "."))


def _unrounded(seconds: np.ndarray) -> np.ndarray:
    """Clocks and workbooks round to milliseconds. Where that explains all the unevenness, return
    the even times with the plainest step or rate."""
    rows, ticks = np.arange(len(seconds)), seconds / _TICK
    if not (seconds[-1] > 0 and np.abs(ticks - ticks.round()).max() < 1e-5):
        return seconds
    fitted = np.polyfit(rows, seconds, 1)[0]
    for digits in range(12):
        for step in (float(f"{fitted:.{digits}e}"), 1 / float(f"{1 / fitted:.{digits}e}")):
            if 1e-6 < step / _TICK % 1 < 1 - 1e-6 and np.ptp(ticks - rows * step / _TICK) < 1.001:
                return seconds if np.ptp(np.diff(ticks)) < 0.5 else rows * step
    return seconds
