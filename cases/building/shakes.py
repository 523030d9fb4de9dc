"""A case's [[forcing.shake]] tables: their checks, and the motions that they describe."""

from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...solvers.physics import shaking
from ...solvers.physics.curves import Tabled
from ..reading.paths import existing_file
from ..reading.records.reading import Record, read_record
from ..reading.tables.units import STANDARD_GRAVITY
from ..schema.case import Case
from ..schema.motions import Shake
from .curves import SINE_KEYS, curve_of, describe_curve, peaks, resolve_curve
from .keys import refuse_alternatives

_RECORD_KEYS = ("scale", "peak", "units", "step", "sheet")


def resolve_shakes(case: Case, folder: Path) -> None:
    for index, shake in enumerate(case.forcing.shake):
        key, has_record = f"forcing.shake[{index}]", shake.record is not None
        for name in (*SINE_KEYS, "history") if has_record else _RECORD_KEYS:
            if getattr(shake, name, None) is not None:
                raise InputError(
                    f"{key}.{name} does not apply {'with' if has_record else 'without'} a "
                    "record. Remove it"
                )
        refuse_alternatives(shake, key)
        if has_record:
            _resolve_record(shake, folder, key)
        else:
            resolve_curve(shake, key, folder, "length")


def _resolve_record(shake: Shake, folder: Path, key: str) -> None:
    shake.record = existing_file(folder, shake.record or "", f"{key}.record")
    if shake.scale is None and shake.peak is None:
        shake.scale = 1.0
    try:
        record_of(shake)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def build_shake(shake: Shake, axis: int, step: float | None) -> shaking.Shake:
    if shake.history and isinstance(curve := curve_of(shake, "length"), Tabled):
        return shaking.Followed(axis, curve, step=step)
    if shake.record is None:
        return shaking.Sine(axis, shake.amplitude or 0.0, shake.omega or 0.0, shake.phase or 0.0)
    return shaking.Recorded(axis, *ground_motion(shake), step)


def record_interval(case: Case) -> float:
    """Return the shortest of the records' usual steps; zero if there is no record."""
    records = [record_of(shake) for shake in case.forcing.shake if shake.record]
    return min((float(f"{np.median(np.diff(r.times)):.9g}") for r in records), default=0.0)


def record_duration(case: Case) -> float | None:
    """Return the duration of the longest record."""
    ends = [record_of(shake).times[-1] for shake in case.forcing.shake if shake.record]
    return float(f"{max(ends):.11g}") if ends else None


def ground_motion(shake: Shake) -> tuple[np.ndarray, np.ndarray]:
    """Return a record's times, and its accelerations as scaled."""
    record = record_of(shake)
    return record.times, (1.0 if shake.scale is None else shake.scale) * record.accelerations


def peak_acceleration(shake: Shake) -> float:
    if shake.record is None:
        return peaks(curve_of(shake, "length"))[2]
    return np.abs(ground_motion(shake)[1]).max()


def describe_shake(shake: Shake) -> str:
    if shake.history:
        return f"along {shake.axis}, {describe_curve(shake, 'length')}"
    if shake.record is None:
        period, peak = 2 * np.pi / (shake.omega or 0.0), peak_acceleration(shake)
        return f"along {shake.axis}, period {period:.4g} s, peak {peak:.4g} m/s²"
    record = record_of(shake)
    sizes, steps = np.abs(ground_motion(shake)[1]), np.diff(record.times)
    step = f"{steps.min():g}" + (f" to {steps.max():g}" if steps.max() > 1.01 * steps.min() else "")
    component = f", {record.component[:40]!r}" if record.component else ""
    return (
        f"along {shake.axis}, {Path(shake.record).name} ({record.layout}{component}): duration "
        f"{record.times[-1]:g} s, step {step} s, peak {sizes.max():.5g} m/s² "
        f"({sizes.max() / STANDARD_GRAVITY:.3g} g) at {record.times[sizes.argmax()]:g} s"
    )


def shake_warnings(case: Case) -> list[str]:
    notes, step = [], case.time.step
    for shake in case.forcing.shake:
        if shake.record is not None:
            record, name = record_of(shake), Path(shake.record).name
            if step and step > 1.001 * np.median(np.diff(record.times)):
                notes.append(
                    f"time.step is coarser than {name}, which is averaged over each step. Peak "
                    "loads will be low."
                )
    return notes


def record_of(shake: Shake) -> Record:
    path, keys = shake.record or "", (shake.units, shake.step, shake.component)
    return read_record(path, *keys, sheet=shake.sheet, peak=shake.peak)
