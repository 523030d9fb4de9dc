"""The sine or the history that a shake, a turn or a slider follows."""

import functools
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...solvers.physics.curves import Curve, Harmonic, Tabled
from ..reading.histories import read_rows
from ..reading.paths import existing_file
from ..schema.motions import Oscillation
from .keys import refuse_alternatives

SINE_KEYS = ("amplitude", "degrees", "omega", "period", "frequency", "phase", "rate")

# A history that begins or ends at this fraction of its greatest speed is still moving.
_STILL = 0.02


def resolve_curve(table: Oscillation, key: str, folder: Path, quantity: str) -> None:
    """Check a curve's keys, and find its file. `quantity` is "length" or "angle"."""
    refuse_alternatives(table, key)
    has_history = table.history is not None
    for name in SINE_KEYS if has_history else ("component",):
        if getattr(table, name, None) is not None:
            raise InputError(
                f"{key}.{name} does not apply {'with' if has_history else 'without'} a history. "
                "Remove it"
            )
    if not has_history:
        _resolve_sine(table, key)
        return
    table.history = existing_file(folder, table.history or "", f"{key}.history")
    try:
        curve_of(table, quantity)
    except InputError as error:
        raise InputError(f"{key}.history: {error}") from None


def _resolve_sine(table: Oscillation, key: str) -> None:
    if table.period:
        table.omega = 2 * np.pi / table.period
    if table.frequency:
        table.omega = 2 * np.pi * table.frequency
    table.period = table.frequency = None
    if (degrees := getattr(table, "degrees", None)) is not None:
        vars(table).update(amplitude=float(np.radians(degrees)), degrees=None)
    rate = getattr(table, "rate", None)
    if rate is None or (table.amplitude, table.omega, table.phase) != (None, None, None):
        table.phase = table.phase or 0.0
        if table.amplitude is None or table.omega is None:
            missing = "amplitude" if table.amplitude is None else "omega"
            raise InputError(
                f"{key}.{missing} is missing. Give amplitude and omega (or period, or frequency), "
                f"or a {'record or a ' * hasattr(table, 'record')}history"
            )
    if not max(table.omega or 0.0, abs(rate or 0.0)) < 1e100:
        raise InputError(f"{key} is too fast to be computed. Check its omega, period or frequency")


def curve_of(table: Oscillation, quantity: str) -> Curve:
    if table.history is None:
        values = table.amplitude, table.omega, table.phase, getattr(table, "rate", None)
        return Harmonic(*(value or 0.0 for value in values))
    try:
        facts = Path(table.history).stat()
    except OSError as error:
        raise InputError(f"cannot read {Path(table.history).name}: {error.strerror}") from None
    return _tabled(table.history, (facts.st_mtime_ns, facts.st_size), quantity, table.component)


@functools.lru_cache(maxsize=32)
def _tabled(path: str, version: tuple, quantity: str, component: str | int | None) -> Tabled:
    times, values = read_rows(path, quantity, 1, component)
    return Tabled(times, values[:, 0])


def peaks(curve: Curve) -> np.ndarray:
    """Return the peaks of a curve's value, rate and acceleration. The first omits a steady rate."""
    if isinstance(curve, Tabled):
        return np.abs(curve(curve.looks)).max(axis=1)
    return abs(curve.amplitude) * curve.omega ** np.arange(3.0) + [0, abs(curve.rate), 0]


def refuse_jolts(curve: Curve, key: str, end: float) -> None:
    """Refuse a start or a stop that takes no time, which the liquid would not feel."""
    if not isinstance(curve, Tabled):
        return
    for time, verb in ((curve.first, "begins"), (curve.last, "ends")):
        if 0 < time < end * (1 - 1e-9) and abs(curve(time)[1]) > _STILL * peaks(curve)[1]:
            advice = "Begin it at time zero" if verb == "begins" else "Lower time.end"
            raise InputError(
                f"{key}.history {verb} in motion at {time:g} s, within the run. {advice}, or let "
                "it come to rest there"
            )


def describe_curve(table: Oscillation, quantity: str) -> str:
    curve = curve_of(table, quantity)
    unit, factor = ("°", 180 / np.pi) if quantity == "angle" else (" m", 1.0)
    reach, _, acceleration = factor * peaks(curve)
    peak = f"up to {reach:.4g}{unit} and {acceleration:.4g}{unit}/s²"
    if isinstance(curve, Tabled):
        fit = f", within {factor * curve.departure:.2g}{unit} of its rows" * (
            curve.departure > 1e-12
        )
        return f"{Path(table.history or '').name} for {curve.last:g} s, {peak}{fit}"
    parts = [f"period {2 * np.pi / curve.omega:.4g} s, {peak}"] if curve.omega else []
    return "; ".join(parts + [f"a steady {curve.rate:g} rad/s"] * bool(curve.rate)) or "at rest"
