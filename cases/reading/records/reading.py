"""From a record's file to accelerations in SI units."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np

from ....core.errors import InputError
from ..tables.files import file_bytes, text_lines
from ..tables.table import Table, read_table
from ..tables.titles import as_float
from ..tables.units import Unit, unit_named
from .archives import archive_of, says_uncorrected
from .channels import Channel, choose
from .plain import ACCELERATION, table_channel

# Ten times the strongest shaking on record. More means that the units are wrong.
_MOST_ACCELERATION = 400.0
_RAW = "says that it is uncorrected. Any offset or drift in it acts on the tank"
_USUAL_UNITS = "m/s2, g, gal, cm/s2, mm/s2, in/s2, ft/s2, %g, mg"


@dataclass(frozen=True)
class Record:
    """A ground motion.

    Args:
        times: From zero (s).
        accelerations: m/s².
        layout: The name of the file's format.
        component: The name that the file gives it.
        warnings: Where the file disagrees with how it was read.
    """

    times: np.ndarray
    accelerations: np.ndarray
    layout: str
    component: str = ""
    warnings: tuple[str, ...] = ()


def read_record(
    path: str | Path,
    units: str | None = None,
    step: float | None = None,
    component: str | int | None = None,
    *,
    sheet: str | None = None,
    peak: float | None = None,
) -> Record:
    """Read an earthquake record. Its arguments may repeat the file, but not contradict it.

    Args:
        path: An archive's file, a table or a workbook.
        units: If the file does not state them.
        step: If the file has no times (s).
        component: A column's name, or its number from one, not counting the time.
        sheet: Names one of a workbook's.
        peak: Scale the record to this (m/s²). It then needs no units.
    """
    with file_bytes(path, f"the record {Path(path).name}") as raw:
        return parse_record(raw, units, step, component, sheet, peak)


@functools.lru_cache(maxsize=4)
def parse_record(
    raw: bytes,
    units: str | None,
    step: float | None,
    component: str | int | None,
    sheet: str | None = None,
    peak: float | None = None,
) -> Record:
    with np.errstate(all="ignore"):
        layout, contents, is_raw = _contents(raw, sheet)
        if isinstance(contents, Table):
            channel = table_channel(contents, step, component)
        else:
            channel = contents[choose([c.name for c in contents], range(len(contents)), component)]
        if len(channel.values) < 2:
            raise InputError("it has fewer than two samples")
        times = _times(channel, step)
        if not (np.isfinite(times).all() and (np.diff(times) > 0).all()):
            raise InputError("its times do not rise by finite steps")
        accelerations = channel.values * _factor(channel, units, peak)
    if not (reached := np.abs(accelerations).max()) <= _MOST_ACCELERATION:
        raise InputError(
            f"its peak would be {reached:.3g} m/s², which no ground reaches. Check units"
        )
    warnings = (*_warnings(channel, units), *[_RAW] * is_raw)
    return Record(times, accelerations, layout, channel.name, warnings)


@functools.lru_cache(maxsize=1)
def _contents(raw: bytes, sheet: str | None) -> tuple[str, Table | list[Channel], bool]:
    """Return the layout's name, what the file holds, and whether it says that it is uncorrected."""
    lines = text_lines(raw, sheet)
    layout, read = archive_of(lines) or ("table", read_table)
    return layout, read(lines), says_uncorrected(lines)


def _factor(channel: Channel, units: str | None, peak: float | None) -> float:
    given: Unit | None = unit_named(units) if units else None
    unit = channel.unit or given
    if (units and (not given or given.quantity != ACCELERATION)) or not (unit or peak):
        said = f"it is in {channel.odd_unit[:40]!r}, so " if channel.odd_unit else ""
        raise InputError(f"{said}its units are not known. Set units to one of {_USUAL_UNITS}")
    if unit and given and not unit.equals(given):
        raise InputError(f'it says that it is in {unit.name}, and units = "{units}". Remove units')
    if unit and not peak:
        return unit.factor
    if not channel.values.any():
        raise InputError("it is zero throughout, and cannot be scaled to a peak")
    return peak / np.abs(channel.values).max()


def _times(channel: Channel, step: float | None) -> np.ndarray:
    times = channel.times
    if times is None:
        own = channel.step
        times = np.arange(len(channel.values)) * ((step or 0.0) if own is None else own)
    if step is not None and not np.allclose(np.diff(times), step, rtol=1e-2, atol=0):
        raise InputError(
            f"its own step is {times[1] - times[0]:g} s, and step = {step:g}. Remove step"
        )
    return times - times[0]


def _warnings(channel: Channel, units: str | None) -> Iterator[str]:
    if channel.warning:
        yield channel.warning
    if channel.odd_unit and units:
        yield f"says that it is in {channel.odd_unit[:40]!r}, and is read as {units}"
    if channel.peak and np.isfinite(stated := as_float(channel.peak)) and stated:
        found = np.abs(channel.values).max()
        last_digit = 10.0 ** int(Decimal(repr(stated).removesuffix(".0")).as_tuple().exponent)
        if abs(found - stated) > last_digit + 1e-3 * stated:
            yield f"has a peak of {found:g}, and its header says {stated:g}. Check the file"
