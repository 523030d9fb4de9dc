"""Drawing the particles to the target, in the zones that make and absorb waves.

Particles cannot gain or lose volume. So where the surface must rise, they are shifted in from the
zone's outer end, and a piston there follows them. Particles are added or taken at a piston that has
gone too far, which lets a current through. Lengths are in particle spacings.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.collective import total
from ...particles.cloud import Cloud
from ...particles.surface import SURFACE_COLOUR
from ...particles.tank import Lattice
from ...particles.walls import Piston
from ..physics.waves.zones import Zone, Zones, relaxation_weight
from .part import ParticlePart
from .particles import Particles
from .projection import Kick
from .vessel import Vessel

# A piston may travel this fraction of its zone's length, and at least this many spacings.
_STROKE, _LEAST_STROKE = 0.12, 4.0
# The ghosts of a bed treat the tank's end as a wall within about this many spacings.
_CLEARANCE = 10.0
# The number of columns of particles that are added or removed at once.
_COLUMNS = 2
# The surface is measured in bins of the first length, and smoothed over the second.
_BIN, _SMOOTHING = 0.5, 2.0
_GAUSS = np.polynomial.legendre.leggauss(8)


def piston_room(length: float, spacing: float) -> float:
    """Return how far the tank must extend beyond a zone of this length (m)."""
    return max(_STROKE * length, _LEAST_STROKE * spacing) + _CLEARANCE * spacing


class Relaxation(ParticlePart):
    """The zones, with the pistons at their outer ends."""

    def __init__(self, vessel: Vessel, zones: Zones, lattice: Lattice) -> None:
        self._vessel, self._comm, self._zones = vessel, vessel.comm, zones
        self._spacing = lattice.spacing
        self._strip = _COLUMNS * (lattice.pitch[0] / lattice.spacing)
        self._ends = [zone for zone in zones.zones if zone.axis == 0]
        vessel.place_pistons(
            Piston(zone.name, zone.outer / self._spacing, 1 if zone.outer < zone.inner else -1)
            for zone in self._ends
        )
        self._next_key = lattice.count  # The key that the next new particle gets.
        self.commit()

    def commit(self) -> None:
        self._kept = self._vessel.enclosure.pistons, self._next_key

    def state(self) -> dict[str, Any]:
        pistons, key = self._kept
        return {
            "pistons": np.array([piston.place for piston in pistons]),
            "next_key": np.array(key),
        }

    def restore(self, stored: Mapping[str, Any]) -> None:
        places = zip(self._kept[0], stored["pistons"].tolist(), strict=True)
        self._kept = tuple(p._replace(place=place) for p, place in places), int(stored["next_key"])

    def move(self, time: float, step: float, kick: Kick) -> None:
        """The pistons move with the target's mean velocity."""
        (kept, self._next_key), pistons = self._kept, []
        for zone, piston in zip(self._ends, kept, strict=True):
            speed = self._mean_speed(zone, piston.place, time - step / 2)
            place = piston.place + step * speed
            later = self._mean_speed(zone, place, time - step / 2 + kick.length)
            gain = (later - speed) / kick.length
            pistons.append(piston._replace(place=place, speed=speed, acceleration=gain))
        self._vessel.place_pistons(pistons)

    def after_drift(self, particles: Particles, time: float, step: float) -> Particles:
        self._relax(particles, time, step)
        return self._exchanged(particles)

    def _relax(self, particles: Particles, time: float, step: float) -> None:
        """Relax the velocities of the last drift towards the target's, by backward Euler."""
        points = (particles.position - step / 2 * particles.velocity) * self._spacing
        rates = self._zones.rate(points)
        within = np.flatnonzero(rates)
        wanted = self._zones.velocity(points[within], time - step / 2) / self._spacing
        shares = relaxation_weight(rates[within, None], step)
        particles.velocity[within] += shares * (wanted - particles.velocity[within])

    def shift(self, cloud: Cloud, time: float, step: float) -> np.ndarray:
        """Return the shift that draws the surface to the target's. It keeps the density, since it
        is a displacement f(x) along the flume and −z f′(x) upwards."""
        position, pistons = cloud.points[: cloud.owned], []
        shift = np.zeros_like(position)
        for zone, piston in zip(self._ends, self._vessel.enclosure.pistons, strict=True):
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
        self._vessel.place_pistons(pistons)
        return shift

    def _exchanged(self, particles: Particles) -> Particles:
        """Reset each piston that has travelled too far. The particles that this adds were its
        images, so their neighbours feel no change. A dry zone lets its water run off."""
        pistons = []
        for zone, piston in zip(self._ends, self._vessel.enclosure.pistons, strict=True):
            gaps, length = piston.distance(particles.position), zone.length / self._spacing
            strayed = piston.sign * (piston.place - zone.outer / self._spacing)
            if zone.bed >= self._zones.level:
                particles = particles.taken(np.flatnonzero(gaps > 0.9 * length))
            elif abs(strayed) > max(_STROKE * length, _LEAST_STROKE):
                if strayed > 0:
                    particles = particles.joined(self._images(particles, piston))
                else:
                    particles = particles.taken(np.flatnonzero(gaps > self._strip))
                back = piston.sign * np.sign(strayed) * self._strip
                piston = piston._replace(place=piston.place - back)
            pistons.append(piston)
        self._vessel.place_pistons(pistons)
        return particles

    def _images(self, particles: Particles, piston: Piston) -> Particles:
        """Return a piston's images. Their keys follow their sources' order, whatever the ranks."""
        added = particles.taken(np.flatnonzero(piston.distance(particles.position) < self._strip))
        sources = np.sort(np.concatenate(self._comm.allgather(added.keys)))
        added.keys = self._next_key + np.searchsorted(sources, added.keys)
        added.position[:, 0] = 2 * piston.place - added.position[:, 0]
        added.velocity[:, 0] = 2 * piston.speed - added.velocity[:, 0]
        self._next_key += len(sources)
        return added

    def _shortfall(self, cloud: Cloud, piston: Piston, count: int, time: float) -> np.ndarray:
        """Return the smoothed depth of the surface below the target's, in `count` bins from the
        piston. Counting particles would not do, since disordered ones take more room."""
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
        """Return rows of x and the floor's height, in metres."""
        return np.outer(places * self._spacing, [1.0, 0.0])
