"""The shortest wave that a case starts or drives, apart from those of its [waves] table."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...solvers.physics.curves import STEPS_A_PERIOD
from ...solvers.physics.quadrature import at_time
from ...solvers.physics.shaking import Followed, Recorded
from ...solvers.physics.waves.dispersion import Water
from ...solvers.probes.kinds import Kind
from ..reading.formulas import Expression
from ..schema.case import Case
from .drives import surveys
from .geometry import flume_bounds, liquid_bounds, tank_bounds, whole_extent
from .solids import TANKS, arrangement_of
from .turns import tank_motions
from .wave_sizes import Needs

# The surface is sampled at this many points along each axis, by the domain's dimension.
_SAMPLES = {2: 1024, 3: 128}
# The waves that count hold this fraction of the energy. A tilted surface then counts as its first
# mode, and a second wave counts from a seventh of the first one's height.
_ENERGY = 0.98
# The most cells that a wave may add by default, by dimension. Where a method needs fewer than the
# second number a wavelength, its cells cost that much more each.
_MOST_CELLS, _CHEAP = {2: 1.5e5, 3: 5e5}, {2: 72, 3: 36}
_SURFACE_PROBES = (Kind.ELEVATION, Kind.DEPTH, Kind.RUN_UP, Kind.HIGHEST_WAVE)


class OwnWave(NamedTuple):
    """A wave that is there at the start, or that some `cause` drives."""

    length: float
    cause: str
    is_started: bool


def own_waves(case: Case) -> list[OwnWave]:
    depth, gravity = case.liquid.depth, case.forcing.gravity
    if not (depth and gravity and case.domain.shape in TANKS):
        return []
    water = Water(depth, gravity, 0.0)
    driven = [OwnWave(float(water.wavelength(t)), key, False) for key, t in _periods(case)]
    return [*_started(case, water), *driven]


def own_wave_resolutions(case: Case, needs: Needs) -> list[float]:
    """Return the resolution that each wave takes by default. Ripples that a drive raises are left
    out if no affordable resolution would carry them."""
    waves = own_waves(case)
    finest = finest_default(case, needs) if waves else 0.0
    return [
        float(f"{max(wave.length / needs.usual, finest):.3g}")
        for wave in waves
        if wave.is_started or wave.length / needs.fewest >= finest
    ]


def finest_default(case: Case, needs: Needs) -> float:
    extent = whole_extent(case, np.ptp(liquid_bounds(case), axis=0))
    dim = len(extent)
    return float((extent.prod() / _MOST_CELLS[dim]) ** (1 / dim) * _CHEAP[dim] / needs.usual)


def own_wave_warnings(case: Case, needs: Needs, size: float) -> list[str]:
    """Warn of unresolved waves. A short driven wave hardly changes a load, so it counts only if the
    surface is read."""
    is_read = any(probe.kind in _SURFACE_PROBES for probe in case.probe)
    waves = [wave for wave in own_waves(case) if wave.is_started or is_read]
    if not waves or (count := min(waves).length / size) >= needs.fewest:
        return []
    length, cause, _ = min(waves)
    return [
        f"The resolution cannot carry the waves of {cause}: {count:.3g} {needs.noun} span their "
        f"{length:.3g} m, so their height will be wrong. Use a method.resolution of "
        f"{length / needs.usual:.3g}, or at most {length / needs.fewest:.3g}."
    ]


def _periods(case: Case) -> Iterator[tuple[str, float]]:
    """Return the drives' periods. A record is left out: it has every period, and the lowest modes
    make most of its wave."""
    for motion in tank_motions(case):
        is_record = isinstance(motion, Recorded) and not isinstance(motion, Followed)
        if not is_record and np.isfinite(motion.longest_step):
            yield "the tank's motion", STEPS_A_PERIOD * motion.longest_step
    if case.obstacle and np.isfinite(period := arrangement_of(case).shortest_period):
        yield "the obstacles' motion", period
    for key, survey in surveys(case, flume_bounds(case)):
        if np.isfinite(survey.timeline.period):
            yield key, survey.timeline.period


def _started(case: Case, water: Water) -> Iterator[OwnWave]:
    from scipy.fft import dctn

    initial, bounds = case.initial, np.array(tank_bounds(case.domain))
    plan = bounds[:, :-1]
    if initial.elevation is None and not initial.velocity:
        return
    dim, extent = plan.shape[1] + 1, np.ptp(plan, axis=0)
    numbers = np.indices([_SAMPLES[dim]] * (dim - 1)).reshape(dim - 1, -1).T
    points = plan[0] + extent * (numbers + 0.5) / _SAMPLES[dim]
    k = np.linalg.norm(np.pi * numbers / extent, axis=1)

    def energies(formula: float | str, key: str, points: np.ndarray) -> np.ndarray:
        values = Expression([formula], key, points.shape[1]).values(at_time(points, 0.0))
        return dctn(values.reshape([_SAMPLES[dim]] * (dim - 1)), norm="ortho").ravel() ** 2

    energy = energies(initial.elevation or 0.0, "initial.elevation", points)
    if initial.velocity:
        on_surface = at_time(points, bounds[0, -1] + water.depth)
        rising = energies(initial.velocity[-1], "initial.velocity", on_surface)
        energy[1:] += rising[1:] / (water.gravity * k * np.tanh(k * water.depth))[1:]
    order = np.argsort(k)[1:]
    if (summed := energy[order].cumsum())[-1] > len(k) * (1e-9 * water.depth) ** 2:
        shortest = k[order[np.searchsorted(summed, _ENERGY * summed[-1])]]
        yield OwnWave(float(2 * np.pi / shortest), "[initial]", True)
