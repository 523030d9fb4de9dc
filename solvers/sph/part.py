"""The stages of a step of `sph` in which a part may act."""

import numpy as np

from ...particles.cloud import Cloud, Solids
from ...particles.regularity import Relaxed
from ..parts.part import Part
from .particles import Particles
from .projection import Kick


class ParticlePart(Part):
    """A part of `sph`. Its methods are stages of a step, in their order. Lengths are in particle
    spacings. A step may fail and be tried again until `commit`."""

    def move(self, time: float, step: float, kick: Kick) -> None:
        """Place its walls at the `time` that a drift of `step` ends at."""

    def after_drift(self, particles: Particles, time: float, step: float) -> Particles:
        """Return the particles, after acting on them where they have drifted to."""
        return particles

    def fictitious(self) -> list[tuple[Solids, np.ndarray]]:
        """Return its fictitious particles with their velocities."""
        return []

    def collide(self, particles: Particles, relaxed: Relaxed, step: float) -> None:
        """Take its share of the collisions, and correct their damping in place."""

    def shift(self, cloud: Cloud, time: float, step: float) -> np.ndarray | float:
        """Return a further shift of the particles."""
        return 0.0

    def record_impulses(self, particles: Particles, before: np.ndarray) -> None:
        """Note that walls have changed the particles' velocities from `before`, outside a kick."""

    def commit(self) -> None:
        """Keep the step."""
