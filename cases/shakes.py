"""A case's [[forcing.shake]] tables: their checks, and the motions that they describe."""

from pathlib import Path

import numpy as np

from ..meshes.errors import InputError
from ..solvers import shaking
from .paths import existing_file
from .records import Record, read_record
from .schema import Case, Shake

_SINE_KEYS, _RECORD_KEYS = ("amplitude", "omega", "phase"), ("scale", "units", "step", "component")


def resolve_shakes(case: Case, folder: Path) -> None:
    for index, shake in enumerate(case.forcing.shake):
        key, has_record = f"forcing.shake[{index}]", shake.record is not None
        for name in _SINE_KEYS if has_record else _RECORD_KEYS:
            if getattr(shake, name) is not None:
                raise InputError(
                    f"{key}.{name} does not apply {'with' if has_record else 'without'} a "
                    "record. Remove it"
                )
        if shake.record is not None:
            shake.record = existing_file(folder, shake.record, f"{key}.record")
            shake.scale = 1.0 if shake.scale is None else shake.scale
            try:
                _record(shake)
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
        elif shake.amplitude is None or shake.omega is None:
            missing = "amplitude" if shake.amplitude is None else "omega"
            raise InputError(f"{key}.{missing} is missing. Give amplitude and omega, or a record")
        else:
            shake.phase = shake.phase or 0.0


def build_shake(shake: Shake, axis: int, step: float | None) -> shaking.Shake:
    if shake.record is None:
        return shaking.Sine(axis, shake.amplitude or 0.0, shake.omega or 0.0, shake.phase or 0.0)
    return shaking.Recorded(axis, *ground_motion(shake), step)


def record_interval(case: Case) -> float:
    """The shortest of the records' usual steps; zero if there is no record."""
    records = [_record(shake) for shake in case.forcing.shake if shake.record]
    return min((float(f"{np.median(np.diff(r.times)):.9g}") for r in records), default=0.0)


def ground_motion(shake: Shake) -> tuple[np.ndarray, np.ndarray]:
    """A record's times, and its accelerations as scaled."""
    record = _record(shake)
    return record.times, (shake.scale or 0.0) * record.accelerations


def peak_acceleration(shake: Shake) -> float:
    if shake.record is None:
        return abs(shake.amplitude or 0.0) * (shake.omega or 0.0) ** 2
    return np.abs(ground_motion(shake)[1]).max()


def describe_shake(shake: Shake) -> str:
    if shake.record is None:
        period, peak = 2 * np.pi / (shake.omega or 0.0), peak_acceleration(shake)
        return f"along {shake.axis}, period {period:.4g} s, peak {peak:.4g} m/s²"
    record = _record(shake)
    sizes, steps = np.abs((shake.scale or 0.0) * record.accelerations), np.diff(record.times)
    step = f"{steps.min():g}" + (f" to {steps.max():g}" if steps.max() > 1.01 * steps.min() else "")
    return (
        f"along {shake.axis}, {Path(shake.record).name} ({record.layout}): duration "
        f"{record.times[-1]:g} s, "
        f"step {step} s, peak {sizes.max():.5g} m/s² at {record.times[sizes.argmax()]:g} s"
    )


def shake_warnings(case: Case) -> list[str]:
    notes, step = [], case.time.step
    for shake in case.forcing.shake:
        if shake.record is not None:
            record, name = _record(shake), Path(shake.record).name
            if step and step > 1.001 * np.median(np.diff(record.times)):
                notes.append(
                    f"time.step is coarser than {name}, which is averaged over each step. Peak "
                    "loads will be low."
                )
    return notes


def _record(shake: Shake) -> Record:
    return read_record(shake.record or "", shake.units, shake.step, shake.component)
