"""Fitting the first particles to the solids. Lengths are in particle spacings."""

import copy
import itertools
from dataclasses import replace

import numpy as np

from ...core.collective import largest
from ...meshes.solids.facets import are_in_box, unit
from ...meshes.solids.shapes import Block, Cylinder
from ...meshes.solids.walls import Walls
from ...particles.cloud import Solids
from ...particles.exchange import Regions
from ...particles.regularity import limited, spreading
from ...particles.seeding import is_too_shallow
from ...particles.tank import Lattice, Tank
from ..physics.problem import Problem
from . import stages
from .particles import Particles
from .projection import Kick, Projection
from .settings import SphSettings
from .vessel import Vessel

# Particles are fully relaxed within the first distance of a solid, and not at all beyond the
# second.
_LOOSE, _FIXED = 3.0, 6.0
# Particles are not relaxed in water that is shallower than this.
_SHORE = 1.5
# Particles are not relaxed within this distance of the gas.
_HELD = 2.5
# Relaxation ends when no particle shifts further than this, or after this many sweeps.
_EVEN, _MOST_SWEEPS = 2e-3, 80
# While particles settle, the step is this fraction of √(spacing/g), and keeps the second fraction
# of the velocity. That damps waves of about ten spacings critically.
_STEP, _KEPT = 0.4, 0.7
# Particles have settled when their acceleration stays under this fraction of g for this many steps.
_CALM, _CALM_STEPS, _MOST_STEPS = 0.004, 6, 150


def packed(
    particles: Particles,
    regions: Regions,
    vessel: Vessel,
    lattice: Lattice,
    problem: Problem,
    beams: Solids,
    settings: SphSettings,
) -> Particles:
    """Return the particles packed evenly round the vessel's solids, at their initial place."""
    reach = _FIXED + 3
    gaps = vessel.tank.nearest_solid(particles.position, reach)[0]
    near = np.flatnonzero(gaps < reach * (1 - 1e-9))
    if not regions.comm.allreduce(len(near)):
        return particles
    still = replace(problem, zones=None)
    # The mould's walls treat it as full.
    full = copy.copy(lattice)
    full.filling = None
    mould = Vessel(regions.comm, _mould(vessel.tank, lattice), full, still, vessel.beams)
    freedom = ((_FIXED - gaps[near]) / (_FIXED - _LOOSE)).clip(0, 1)
    assert vessel.tank.solids
    # Where the mould is thinner than the kernel, the images cannot fill it.
    freedom *= ~is_too_shallow(
        particles.position[near] * lattice.spacing, lattice, vessel.tank.solids, _SHORE
    )
    if lattice.filling and lattice.filling.regions:
        freedom *= ~_is_near_gas(
            particles.position[near] * lattice.spacing, lattice, vessel.tank.solids
        )
    particles.position[near] = _evened(particles.taken(near), freedom, regions, mould, beams)
    particles = particles.redistributed(regions)
    if not (lattice.is_level and problem.frame.gravity):
        return particles
    return _settled(particles, regions, vessel, beams, settings)


def _is_near_gas(points: np.ndarray, lattice: Lattice, walls: Walls) -> np.ndarray:
    """Mark the points near the surface, where the mould's walls do not confine it."""
    assert lattice.filling
    is_near, dim = np.zeros(len(points), bool), points.shape[1]
    for way in itertools.product((-1, 0, 1), repeat=dim):
        beside = points + _HELD * lattice.spacing * unit(np.array(way, float))
        is_gas = are_in_box(beside, *lattice.block) & (lattice.filling.depths(beside) < 0)
        is_near[is_gas] |= ~walls.is_blocked(beside[is_gas])
    return is_near


def _mould(tank: Tank, lattice: Lattice) -> Tank:
    """Return a tank that the liquid just fills, so that its surface stays where the case puts
    it."""
    assert tank.solids
    (low, high), arrangement = lattice.block, tank.solids.arrangement
    shape = (
        Cylinder(low * [0, 0, 1], high * [0, 0, 1], high[0])
        if tank.is_round
        else Block(lattice.block)
    )
    walls = Walls(replace(arrangement, container=shape), tank.solids.size)
    return Tank(lattice.block, tank.is_round, False, walls)


def _evened(
    band: Particles, freedom: np.ndarray, regions: Regions, mould: Vessel, beams: Solids
) -> np.ndarray:
    """Return the relaxed positions of the particles near the solids."""
    for _ in range(_MOST_SWEEPS):
        mould.confine(band.position, band.velocity)
        cloud = mould.cloud(regions, band, beams, np.float32)
        shift = freedom[:, None] * limited(spreading(cloud, band.keys))
        if largest(regions.comm, shift) < _EVEN:
            break
        band.position = band.position + shift
    mould.confine(band.position, band.velocity)
    return band.position


def _settled(
    particles: Particles, regions: Regions, vessel: Vessel, beams: Solids, settings: SphSettings
) -> Particles:
    """Return the particles settled under gravity with heavy damping, so that their discrete surface
    is level. Even a twentieth of a spacing would set still water moving."""
    gravity, calm = vessel.datum.gravity, 0
    step, force = _STEP / np.sqrt(gravity), -gravity * np.eye(vessel.tank.dim)[-1]
    for count in range(_MOST_STEPS):
        cloud = vessel.cloud(regions, particles, beams, np.float64)
        velocity = cloud.spread(particles.velocity)
        kick = Kick(step, 0.0)
        projection = Projection(cloud, velocity, force, kick, vessel.datum, settings.tolerance)
        try:
            particles.pressure, gradient = projection.pressure(particles.pressure)
            correction = stages.density_correction(projection, vessel, count)
        finally:
            projection.close()
        calm = calm + 1 if largest(regions.comm, force - gradient) < _CALM * gravity else 0
        if calm == _CALM_STEPS:
            break
        shift, damping, *_ = stages.regularise(projection, vessel, particles, step)
        particles.velocity = _KEPT * (particles.velocity + step * (force - gradient) + damping)
        particles.position += limited(step * particles.velocity + shift + correction)
        vessel.confine(particles.position, particles.velocity)
        particles = particles.redistributed(regions)
    particles.velocity[:] = 0.0
    return particles
