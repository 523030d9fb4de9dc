"""The particles at time zero: their seeding, and a velocity that is free of divergence."""

from collections.abc import Callable, Sequence

import numpy as np

from ...core.collective import largest, together
from ...core.errors import InputError
from ...particles.cloud import Solids
from ...particles.seeding import seeded
from ...particles.tank import Lattice, Tank
from ..physics.problem import Problem
from .liquid import Liquid
from .particles import Particles
from .projection import Kick
from .vessel import Vessel

# The initial velocity is projected until it changes by less than this fraction, or this many times.
_SOLENOIDAL, _MOST_PROJECTIONS = 1e-3, 12


def first_particles(
    vessel: Vessel,
    tank: Tank,
    lattice: Lattice,
    problem: Problem,
    covers: Callable[[np.ndarray], np.ndarray] | None,
) -> Particles:
    """Return this rank's share. `tank` is in metres, and `covers` marks the points within beams."""
    keys, points = seeded(vessel.comm, lattice, tank.solids)
    if covers:
        is_free = ~covers(points)
        keys, points = keys[is_free], points[is_free]
    if not vessel.comm.allreduce(len(keys)):
        raise InputError("obstacles fill the whole of the liquid. Move them, or add liquid")
    position, velocity = points / lattice.spacing, first_velocity(vessel, problem, points)
    return Particles(keys, position, velocity, np.zeros_like(points), np.zeros(len(keys)))


def first_velocity(vessel: Vessel, problem: Problem, points: np.ndarray) -> np.ndarray:
    """Return the initial velocity in spacings a second, at points in metres."""
    given = problem.initial.velocity
    with together(vessel.comm):
        return given(points, 0.0) / vessel.spacing if given else np.zeros_like(points)


def make_solenoidal(
    liquid: Liquid, kick: Kick, fictitious: Sequence[tuple[Solids, np.ndarray]]
) -> None:
    """Project the initial velocity, so that it goes round the solids as they move at time zero. One
    projection leaves some of the divergence, so it is repeated."""
    particles, comm = liquid.particles, liquid.vessel.comm
    for _ in range(_MOST_PROJECTIONS):
        with liquid.projection(particles, 0.0, kick, fictitious) as projection:
            change = projection.impulse()
        particles.velocity += change
        if largest(comm, change) <= _SOLENOIDAL * largest(comm, particles.velocity):
            break
