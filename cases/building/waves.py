"""A case's [waves] table: its checks, and the Sea that it describes."""

import functools
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...solvers.physics.waves import linear
from ...solvers.physics.waves.dispersion import Water, breaking_height
from ...solvers.physics.waves.regular import regular_sea
from ...solvers.physics.waves.sea import Sea
from ...solvers.physics.waves.solitary import solitary_sea
from ..reading.paths import existing_file
from ..reading.seas import read_elevation, read_spectrum
from ..schema.case import Case
from ..schema.waves import Waves
from .beds import bed_heights
from .keys import check_keys, refuse_alternatives

JONSWAP = "jonswap"

# The keys that each kind needs, and those that it may have.
_KEYS: dict[str, tuple[set[str], set[str]]] = {
    "regular": ({"height", "period"}, {"current", "ramp"}),
    "irregular": ({"height", "period"}, {"current", "ramp", "spectrum", "gamma", "seed", "repeat"}),
    "solitary": ({"height"}, {"current"}),
    "record": ({"record"}, {"current", "ramp", "units", "step", "component", "sheet"}),
}
_WITH_A_TABLE = {"height", "current", "ramp", "seed", "repeat", "sheet"}
_GAMMA, _PERIODS_TO_REPEAT = 3.3, 100
# A spectrum's table is cut where it leaves out this fraction of its variance, at either end.
_LEFT_OUT = 0.002
# The calm after a record's sea before it repeats, in units of √(depth/g). It lets the slow waves
# cross any usual flume.
_CALM = 400
# A record may begin after at most this many times its own length.
_LATEST = 10
# A current may have this fraction of the long waves' speed. Beyond it the zones cease to absorb.
_FASTEST = 0.6


def resolve_waves(case: Case, folder: Path) -> None:
    """Check the waves and fill in their defaults, except the ramp, which depends on the zones."""
    if not (waves := case.waves):
        return
    refuse_alternatives(waves, "waves")
    if waves.frequency:
        waves.period, waves.frequency = 1 / waves.frequency, None
    if waves.kind == "irregular" and (waves.spectrum or JONSWAP).lower() == JONSWAP:
        waves.spectrum, waves.gamma = JONSWAP, waves.gamma or _GAMMA
    if waves.kind == "irregular" and waves.spectrum != JONSWAP:
        check_keys(waves, ((), _WITH_A_TABLE), "waves", "spectrum", besides=["kind"])
        waves.spectrum = existing_file(folder, waves.spectrum or "", "waves.spectrum")
    else:
        check_keys(waves, _KEYS[waves.kind], "waves", "kind")
    if waves.record:
        waves.record = existing_file(folder, waves.record, "waves.record")
    if waves.kind == "irregular":
        waves.seed = waves.seed or 0
        if waves.repeat is None:
            waves.repeat = _PERIODS_TO_REPEAT * (waves.period or _tabled(waves)[-1])
            case.defaults.add("waves.repeat")


def refuse_missed_record(case: Case) -> None:
    """Refuse a record whose own times do not overlap the run's."""
    if not (case.waves and case.waves.record and case.time.end):
        return
    first, last = record_of(case.waves)[0][[0, -1]]
    if last <= 0 or first >= case.time.end or first > _LATEST * (last - first):
        raise InputError(
            f"waves.record spans {first:g} to {last:g} s, so it misses the run, or most of it. The "
            f"run goes from 0 to {case.time.end:g} s. Shift the record's times to begin near zero"
        )


def water_of(case: Case) -> Water:
    """Return the Water where the waves come in."""
    depth = (case.liquid.depth or 0.0) - bed_heights(case, np.zeros(1))[0]
    current = case.waves and case.waves.current
    return Water(float(depth), case.forcing.gravity or 0.0, current or 0.0)


def build_sea(case: Case) -> Sea:
    """Return the undisturbed waves of a case, as they would be over a level bed.

    Args:
        case: From `load` or `from_dict`. It must have `[waves]`.
    """
    if not (waves := case.waves):
        raise InputError("the case has no [waves]")
    water, ring = water_of(case), case.domain.outer_radius
    maker = case.boundary.get("outer" if ring else "left")
    start = -(ring or 0.0) - ((maker and maker.length) or 0.0)
    files = [Path(f).stat() for f in (waves.record, waves.spectrum) if f and f != JONSWAP]
    described = waves.model_dump_json(exclude={"ramp"}, exclude_none=True)
    sea = _sea(water, described, str([(file.st_mtime_ns, file.st_size) for file in files]))
    return replace(
        sea,
        ramp=waves.ramp or 0.0,
        delay=sea.delay - sea.passes_once * start / sea.group_speed,
        entry=-(ring or 0.0),
        bed=(case.liquid.depth or 0.0) - water.depth,
    )


@functools.lru_cache(maxsize=8)
def _sea(water: Water, described: str, versions: str) -> Sea:
    """Build a sea. It is cached, since a case asks for it many times."""
    waves, longest = Waves.model_validate_json(described), np.sqrt(water.gravity * water.depth)
    if abs(water.current) > _FASTEST * longest:
        raise InputError(
            f"waves.current = {water.current:g} m/s is too fast for {water.depth:g} m of water. "
            f"Keep it under {_FASTEST * longest:.3g} m/s, a Froude number of {_FASTEST:g}"
        )
    if waves.kind == "regular":
        return regular_sea(water, waves.height, waves.period)
    if waves.kind == "solitary":
        return solitary_sea(water, waves.height or 0.0)
    sea = _recorded(water, waves) if waves.record else _irregular(water, waves)
    if sea.height > (limit := breaking_height(sea.wavelength, water.depth)):
        raise InputError(
            f"the sea is {sea.height:.3g} m high, which is beyond breaking. In {water.depth:g} m "
            f"of water, waves of {sea.period:.3g} s break at about {limit:.3g} m. "
            + ("Check waves.units" if waves.record else "Lower waves.height")
        )
    return sea


def _irregular(water: Water, waves: Waves) -> Sea:
    if waves.period and waves.height:
        band = linear.BAND[0] / waves.period, linear.BAND[1] / waves.period
        given = (
            linear.jonswap(waves.period, waves.gamma or _GAMMA),
            band,
            waves.height,
            waves.period,
        )
    else:
        given = _tabled(waves)
    return linear.irregular_sea(water, *given, waves.repeat or 0.0, waves.seed or 0)


def _tabled(waves: Waves) -> tuple[linear.Spectrum, tuple[float, float], float, float]:
    """Return the spectrum of a file, its band, its height and the period of its peak."""
    try:
        frequencies, densities = read_spectrum(waves)
    except InputError as error:
        raise InputError(f"waves.spectrum: {error}") from None
    variances = np.r_[0, (np.diff(frequencies) * (densities[1:] + densities[:-1]) / 2).cumsum()]
    low, high = np.interp([_LEFT_OUT, 1 - _LEFT_OUT], variances / variances[-1], frequencies)
    return (
        lambda at: np.interp(at, frequencies, densities),
        (low, high),
        waves.height or 4 * float(np.sqrt(variances[-1])),
        1 / float(frequencies[(densities * (frequencies > 0)).argmax()]),
    )


def _recorded(water: Water, waves: Waves) -> Sea:
    times, elevations = record_of(waves)
    if abs(elevations).min() > np.ptp(elevations) / 4 and abs(np.sign(elevations).mean()) == 1:
        raise InputError(
            f"waves.record lies between {elevations.min():.4g} and {elevations.max():.4g} m. Give "
            "the elevation above still water, without the depth or the gauge's offset"
        )
    calm = _CALM * np.sqrt(water.depth / water.gravity) + np.clip(
        times[0], 0, _LATEST * np.ptp(times)
    )
    return linear.recorded_sea(water, times, elevations, calm)


def record_of(waves: Waves) -> tuple[np.ndarray, np.ndarray]:
    try:
        return read_elevation(waves)
    except InputError as error:
        raise InputError(f"waves.record: {error}") from None
