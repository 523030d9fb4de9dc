"""Drawing the particles to the target, in the zones that make and absorb waves.

Particles cannot gain or lose volume. So where the surface must rise, they are shifted in from the
zone's outer end, and a piston there follows them. Particles are added or taken at a piston that has
gone too far, which lets a current through. Lengths are in particle spacings.
"""

from typing import NamedTuple

from mpi4py import MPI

import numpy as np

from ...core.collective import total
from ...particles.cloud import Cloud
from ...particles.surface import SURFACE_COLOUR
from ...particles.walls import Piston
from ..physics.waves.zones import Zone, Zones
from .particles import Particles
from .projection import Kick

# A piston may stray by this part of its zone's length, and at least so many spacings.
_STROKE, _LEAST_STROKE = 0.12, 4.0
# The ghosts of a bed take the tank's own end for a wall within about so many spacings.
_CLEARANCE = 10.0
# So many columns of particles are added or taken at once.
_COLUMNS = 2
# The surface is measured in bins of this length, and smoothed over the second.
_BIN, _SMOOTHING = 0.5, 2.0
_GAUSS = np.polynomial.legendre.leggauss(8)


def piston_room(length: float, spacing: float) -> float:
    """How far the tank must go on beyond a zone of this length (m)."""
    return max(_STROKE * length, _LEAST_STROKE * spacing) + _CLEARANCE * spacing


class Ends(NamedTuple):
    """The `pistons`, and the key that the next new particle gets."""

    pistons: tuple[Piston, ...]
    next_key: int


class Relaxation:
    """`pitch` is that of the first lattice along x."""

    def __init__(self, comm: MPI.Comm, zones: Zones, spacing: float, pitch: float) -> None:
        self._comm, self._zones, self._spacing = comm, zones, spacing
        self._strip = _COLUMNS * pitch
        self._ends = [zone for zone in zones.zones if zone.axis == 0]

    def first_pistons(self) -> tuple[Piston, ...]:
        return tuple(
            Piston(zone.name, zone.outer / self._spacing, 1 if zone.outer < zone.inner else -1)
            for zone in self._ends
        )

    def driven(self, ends: Ends, time: float, step: float, kick: Kick) -> Ends:
        """After a drift of `step` up to this `time`, with the target's mean velocity."""
        pistons = []
        for zone, piston in zip(self._ends, ends.pistons, strict=True):
            speed = self._mean_speed(zone, piston.place, time - step / 2)
            place = piston.place + step * speed
            later = self._mean_speed(zone, place, time - step / 2 + kick.length)
            gain = (later - speed) / kick.length
            pistons.append(piston._replace(place=place, speed=speed, acceleration=gain))
        return ends._replace(pistons=tuple(pistons))

    def draw(self, particles: Particles, time: float, step: float) -> None:
        """Change the velocities that they have just drifted with, by backward Euler."""
        points = (particles.position - step / 2 * particles.velocity) * self._spacing
        rates = self._zones.rate(points)
        within = np.flatnonzero(rates)
        wanted = self._zones.velocity(points[within], time - step / 2) / self._spacing
        shares = step * rates[within, None] / (1 + step * rates[within, None])
        particles.velocity[within] += shares * (wanted - particles.velocity[within])

    def levelled(
        self, ends: Ends, cloud: Cloud, time: float, step: float
    ) -> tuple[Ends, np.ndarray]:
        """The shift that draws the surface to the target's. It keeps the density, since it is a
        displacement f(x) along the flume and −z f′(x) upwards."""
        position, pistons = cloud.points[: cloud.owned], []
        shift = np.zeros_like(position)
        for zone, piston in zip(self._ends, ends.pistons, strict=True):
            length = piston.sign * (zone.inner / self._spacing - piston.place)
            along = (np.arange(int(length / _BIN) + 8 * _SMOOTHING / _BIN) + 0.5) * _BIN
            gaps, bed = piston.distance(position), zone.bed / self._spacing
            points = self._on_floor(piston.place + piston.sign * along)
            wanted = (self._zones.surface(points, time) / self._spacing - bed).clip(min=0)
            missing = self._shortfall(cloud, piston, len(along), time)
            rates = step * self._zones.rate_of(zone, points) * (wanted > 0)
            gained = rates / (1 + rates) * missing * _BIN
            moved = (gained[::-1].cumsum()[::-1] - gained / 2) / wanted.clip(min=1)
            near = np.flatnonzero(gaps < length)
            shift[near, 0] += piston.sign * np.interp(gaps[near], along, moved)
            stretch = np.interp(gaps[near], along, np.gradient(moved, _BIN))
            shift[near, -1] -= (position[near, -1] - bed) * stretch
            at_piston = 1.5 * moved[0] - 0.5 * moved[1]
            pistons.append(piston._replace(place=piston.place + piston.sign * at_piston))
        return ends._replace(pistons=tuple(pistons)), shift

    def exchanged(self, ends: Ends, particles: Particles) -> tuple[Ends, Particles]:
        """Set back each piston that has strayed. The particles that this adds are the images that
        it had, so their neighbours feel no change. A zone that is dry lets its water run off."""
        pistons, key = [], ends.next_key
        for zone, piston in zip(self._ends, ends.pistons, strict=True):
            gaps, length = piston.distance(particles.position), zone.length / self._spacing
            strayed = piston.sign * (piston.place - zone.outer / self._spacing)
            if zone.bed >= self._zones.level:
                particles = particles.taken(np.flatnonzero(gaps > 0.9 * length))
            elif abs(strayed) > max(_STROKE * length, _LEAST_STROKE):
                if strayed > 0:
                    added, key = self._images(particles, piston, key)
                    particles = particles.joined(added)
                else:
                    particles = particles.taken(np.flatnonzero(gaps > self._strip))
                back = piston.sign * np.sign(strayed) * self._strip
                piston = piston._replace(place=piston.place - back)
            pistons.append(piston)
        return Ends(tuple(pistons), key), particles

    def _images(self, particles: Particles, piston: Piston, key: int) -> tuple[Particles, int]:
        """Their keys follow the order of their sources', so they do not depend on the ranks."""
        added = particles.taken(np.flatnonzero(piston.distance(particles.position) < self._strip))
        sources = np.sort(np.concatenate(self._comm.allgather(added.keys)))
        added.keys = key + np.searchsorted(sources, added.keys)
        added.position[:, 0] = 2 * piston.place - added.position[:, 0]
        added.velocity[:, 0] = 2 * piston.speed - added.velocity[:, 0]
        return added, key + len(sources)

    def _shortfall(self, cloud: Cloud, piston: Piston, count: int, time: float) -> np.ndarray:
        """How far the surface lies under the target's, smoothed, in so many bins from the piston.
        A count of the particles would not do, since they take more room as they lose their rows."""
        from scipy.ndimage import gaussian_filter1d

        colour, is_on, depth, normal, _ = cloud.surface
        top = np.flatnonzero(is_on & (colour > SURFACE_COLOUR) & (normal[:, -1] > 0))
        points = cloud.points[top] + depth[top, None] * normal[top]
        bins = (piston.distance(points) / _BIN).astype(int).clip(min=0)
        points, bins = points[bins < count], bins[bins < count]
        missing = self._zones.surface(points * self._spacing, time) / self._spacing - points[:, -1]
        sums = np.array([np.bincount(bins, missing, count), np.bincount(bins, minlength=count)])
        missing, weights = gaussian_filter1d(total(self._comm, sums), _SMOOTHING / _BIN)
        return missing / weights.clip(min=1e-9)

    def _mean_speed(self, zone: Zone, place: float, time: float) -> float:
        points = self._on_floor(np.full(len(_GAUSS[0]), place))
        depth = self._zones.surface(points[:1], time)[0] - zone.bed
        points[:, -1] = zone.bed + depth * (1 + _GAUSS[0]) / 2
        speed = self._zones.velocity(points, time)[:, 0] @ _GAUSS[1] / 2
        return float(speed / self._spacing) if depth > 0 else 0.0

    def _on_floor(self, places: np.ndarray) -> np.ndarray:
        """Rows of x and height, in metres."""
        return np.outer(places * self._spacing, [1.0, 0.0])
