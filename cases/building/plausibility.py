"""Warnings of what is legal in a case, but probably not meant."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ..schema.case import GRAVITY, Case
from .curves import curve_of
from .curves import peaks as curve_peaks
from .geometry import liquid_bounds, liquid_extent, natural_periods, tank_bounds
from .problem import vector_field
from .shakes import ground_motion, peak_acceleration, record_of

# Few earthquakes pass this many g, and no ship's tank does.
_MANY_G = 2.0
# No tank rolls by this many radians, but one degree read as a radian does.
_STEEPEST = 0.99
# No liquid has a lower density in kg/m³, but every one does in g/cm³.
_LEAST_DENSITY = 25.0
# The viscosity of water (Pa s), from boiling to freezing.
_WATERY = (2e-4, 2e-3)
# No tank is deeper in metres, but most are in millimetres.
_GREATEST_DEPTH = 200.0
# No solid has a lower modulus in Pa, but most do in MPa or GPa.
_LEAST_MODULUS = 1e4
# No wall that is softer than rubber (Pa) stands, but steel's modulus in MPa is lower.
_LEAST_WALL_MODULUS = 5e5
# A run must reach this fraction of the highest sloshing that its record would cause.
_REACHED = 0.9
# Weaker shaking (m/s²) is not felt, but a record in g that is read as gal comes to this.
_FAINTEST = 0.01
# The usual steps and durations of strong-motion records (s).
_USUAL_STEPS, _USUAL_DURATIONS = (2e-4, 0.1), (1.0, 3600.0)
# A step of this many usual steps is a gap.
_GAP = 10
# A body force is sampled this many times, within this fraction of the liquid's box, which a
# cylinder holds too.
_SAMPLES, _MIDDLE = 30, (0.15, 0.85)
# This fraction of a record or of a wave counts as all of it.
_NEARLY = 0.99
# The first mode is followed with this many steps a period, which finds its crest to 0.05 %.
_SAMPLES_A_PERIOD = 100


def plausibility_warnings(case: Case) -> list[str]:
    return [
        *_accelerations(case),
        *_angles(case),
        *_units(case),
        *_odd_records(case),
        *_cut_records(case),
    ]


def _accelerations(case: Case) -> Iterator[str]:
    peaks = {
        f"forcing.shake[{index}]": (
            peak_acceleration(shake),
            "its units and scale" if shake.record else "that amplitude is in m and omega in rad/s",
        )
        for index, shake in enumerate(case.forcing.shake)
    }
    for index, turn in enumerate(case.forcing.turn if tank_bounds(case.domain) is not None else []):
        _, rate, acceleration = curve_peaks(curve_of(turn, "angle"))
        arm = np.linalg.norm(np.abs(liquid_bounds(case) - turn.about).max(axis=0))
        advice = "that its angle is in radians, or headed deg, and omega in rad/s"
        peaks[f"forcing.turn[{index}]"] = arm * max(acceleration, rate**2), advice
    peaks["forcing.gravity"] = case.forcing.gravity or 0.0, "that it is in m/s²"
    if case.has_free_surface:
        peaks["forcing.body_force"] = _peak_body_force(case), "that it is for a unit of mass"
    for key, (peak, advice) in peaks.items():
        if peak > _MANY_G * GRAVITY:
            yield f"{key} reaches {peak:.4g} m/s², which is {peak / GRAVITY:.1f} g. Check {advice}."


def _angles(case: Case) -> Iterator[str]:
    for index, turn in enumerate(case.forcing.turn):
        if (angle := curve_peaks(curve_of(turn, "angle"))[0]) > _STEEPEST and turn.axis != "z":
            yield (
                f"forcing.turn[{index}] reaches {np.degrees(angle):.4g}°. If it is in degrees, "
                "write degrees in place of amplitude, or head its column deg."
            )
    for body in case.body:
        if body.density and body.density < 1.5 and case.liquid.density > _LEAST_DENSITY:
            yield f"The density of body '{body.name}' is {body.density:g} kg/m³, and not a ratio."


def _peak_body_force(case: Case) -> float:
    """Return the largest body force, sampled through the run round the middle of a built-in
    shape."""
    if not case.forcing.body_force or tank_bounds(case.domain) is None:
        return 0.0
    low, high = liquid_bounds(case)
    force = vector_field(case.forcing.body_force, "forcing.body_force", len(low))
    random = np.random.default_rng(0)
    points = low + (high - low) * random.uniform(*_MIDDLE, (_SAMPLES, len(low)))
    with suppress(InputError):  # The run reports a formula that fails where it is needed.
        if force:
            times = (case.time.end or 0.0) * random.random(_SAMPLES)
            return max(np.linalg.norm(force(points, time), axis=1).max() for time in times)
    return 0.0


def _units(case: Case) -> Iterator[str]:
    density, viscosity = case.liquid.density, case.liquid.viscosity
    # A density of exactly one, with no surface, is how dimensionless benchmarks are written.
    is_scaled = case.scalar or (density == 1 and not case.has_free_surface)
    if density < _LEAST_DENSITY and _WATERY[0] <= viscosity <= _WATERY[1] and not is_scaled:
        yield (
            f"liquid.density is {density:g} kg/m³, with the viscosity of water. If that is in "
            f"g/cm³ or t/m³, write {1000 * density:g}."
        )
    if density > _LEAST_DENSITY and _WATERY[0] <= 1000 * viscosity <= _WATERY[1]:
        yield (
            f"liquid.viscosity is dynamic, in Pa s, and {viscosity:g} looks kinematic. If so, "
            f"write {density * viscosity:.4g}."
        )
    extent = liquid_extent(case) if case.has_free_surface else None
    if extent is not None and extent.min() > _GREATEST_DEPTH:
        yield f"The liquid is {extent[-1]:g} m deep. Lengths are in metres, not millimetres."
    if (wall := case.wall) and wall.young < _LEAST_WALL_MODULUS:
        yield f"wall.young is {wall.young:g} Pa. It is not in MPa or GPa."
    if wall and wall.density < _LEAST_DENSITY:
        yield f"wall.density is {wall.density:g} kg/m³. It is not in g/cm³ or t/m³."
    for beam in case.beam:
        for strain, stress in (beam.stress_strain or [])[-1:]:
            if (slope := stress / strain) < _LEAST_MODULUS:
                yield (
                    f"The stress_strain of beam '{beam.name}' rises by only {slope:g} Pa. Its "
                    "stresses are not in MPa, nor its strains in percent."
                )
    for kind, tables in (("beam", case.beam), ("elastic_solid", case.elastic_solid)):
        for table in tables:
            if table.young and table.young < _LEAST_MODULUS:
                yield (
                    f"The young of {kind} '{table.name}' is {table.young:g} Pa. It is not in MPa "
                    "or GPa."
                )


def _odd_records(case: Case) -> Iterator[str]:
    for shake in case.forcing.shake:
        if shake.record is not None:
            for warning in (
                *record_of(shake).warnings,
                *_oddities(*ground_motion(shake)),
            ):
                yield f"{Path(shake.record).name} {warning}."


def _oddities(times: np.ndarray, accelerations: np.ndarray) -> Iterator[str]:
    steps, peak = np.diff(times), np.abs(accelerations).max()
    step = np.median(steps)
    if not _USUAL_STEPS[0] <= step <= 1.001 * _USUAL_STEPS[1]:
        yield f"has a step of {step:g} s, unlike an earthquake's record. Check its unit of time"
    elif not _USUAL_DURATIONS[0] <= times[-1] <= _USUAL_DURATIONS[1]:
        yield f"lasts {times[-1]:g} s, unlike an earthquake's record. Check its step and its length"
    if steps.max() > max(_GAP * step, _USUAL_STEPS[1]):
        yield f"has a gap of {steps.max():g} s at {times[steps.argmax()]:g} s, which a line bridges"
    if peak < _FAINTEST:
        yield f"has a peak of only {peak:.3g} m/s². Check its units and scale"
    if abs(mean := accelerations.mean()) > accelerations.std() / 2:
        yield (
            f"has a mean of {mean:.3g} m/s², and the ground's is zero. Check that it is an "
            "acceleration in time, without gravity or a sensor's offset"
        )


def _cut_records(case: Case) -> Iterator[str]:
    end = case.time.end or np.inf
    for shake in case.forcing.shake:
        if shake.record is None:
            continue
        (times, accelerations), name = ground_motion(shake), Path(shake.record).name
        periods = natural_periods(case, 1, along="xyz".index(shake.axis))
        if (peak := times[np.abs(accelerations).argmax()]) > end:
            yield f"The run ends before the peak of {name}, which comes at {peak:g} s."
        if periods:
            later, wave = _sloshing(times, accelerations, periods[0])
            if (reached := wave[later <= end].max()) < _REACHED * wave.max():
                needed = later[(wave >= _NEARLY * wave.max()).argmax()]
                yield (
                    f"The run ends before the sloshing under {name} has peaked. By linear theory "
                    f"the first mode has {100 * reached / wave.max():.0f} % of its height by then, "
                    f"and peaks at {needed:.3g} s. Raise time.end."
                )
        elif case.has_free_surface and peak <= end < _NEARLY * times[-1]:
            yield (
                f"The run ends before {name} does, at {times[-1]:g} s. Sloshing often peaks late "
                "in a record, or after it."
            )


def _sloshing(
    times: np.ndarray, accelerations: np.ndarray, period: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return an undamped mode's amplitude by Duhamel's integral, until a period after the
    record."""
    step = max(
        min(np.median(np.diff(times)), period / _SAMPLES_A_PERIOD), (times[-1] + period) / 1e6
    )
    later = np.arange(0, times[-1] + period, step)
    phases = np.exp(2j * np.pi * later / period)
    impulses = np.interp(later, times, accelerations, right=0.0) / phases
    return later, np.abs((phases * impulses.cumsum()).imag)
