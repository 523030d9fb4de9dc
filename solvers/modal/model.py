"""The tank as independent oscillators: the sloshing and the wall's modes, coupled exactly.

With s the amplitudes of sloshing, r those of the wall's modes, and f the force on a unit of mass,

    s̈ + ω² s = b f − c r̈,    r̈ + Ω² r = Γ f + ρ g cᵀ s,
    p = ρ g Φ s + ρ G (B f − C Ψ r̈).

G gives the impulsive potential of a flux, and B and C are the fluxes of the tank's motion and of
the wall's. In y = s + c r the system is symmetric, with the energy ½ ρ g |y − c r|² + ½ |Ω r|².
"""

from typing import NamedTuple

import numpy as np

from ...core.collective import total
from ..fem.boundaries import Boundaries
from ..fem.space import LagrangeSpace
from ..nurbs.space import SplineSpace
from ..physics.problem import Problem
from ..tank.potential import Potential
from ..tank.sides import Sides
from ..tank.wet_wall import WetWall
from .settings import ModalSettings
from .sloshing import MOST_DAMPING, Sloshing


class Sources(NamedTuple):
    """The quantities that every pressure and load is linear in: the number one, f, s, r̈ and ṙ.
    Each has a row for each time. In a tank that turns, f ends with minus the angular
    acceleration."""

    one: np.ndarray
    force: np.ndarray
    waves: np.ndarray
    wall_acceleration: np.ndarray
    wall_velocity: np.ndarray


class ModalTank:
    """Oscillator j obeys q̈ + 2 ζ ω q̇ + ω² q = participation · f. Its row of `waves` is its s, and
    its row of `bending` its r. Its q begins at `initial`, and is measured from `mean`.

    `pressures` has this rank's controls for each column of the joined Sources, and `units` are
    those columns' own Sources. The first is the pressure of still liquid.
    """

    def __init__(
        self, space: LagrangeSpace, problem: Problem, settings: ModalSettings, highest_harmonic: int
    ) -> None:
        self.space, self.gravity = space, problem.frame.gravity
        self.density = density = problem.liquid.density
        self.boundaries = Boundaries(space.domain, problem.conditions)
        self.potential = potential = Potential(space, self.boundaries)
        self.liquid_mass = density * potential.volume
        self.sloshing = sloshing = Sloshing(potential, settings.modes, problem.initial.elevation)
        self._fluxes, carried = potential.translations, potential.carried
        if problem.frame.turns:
            self._fluxes = np.vstack([self._fluxes, potential.rotations])
            carried = np.vstack([carried, *map(potential.impulsive, potential.rotations)])
        self._turned = carried[space.dim :]
        self.sides = self.wall = None
        if problem.outline and isinstance(space, SplineSpace):
            self.sides = Sides(space, problem.outline)
            if problem.wall:
                self.wall = WetWall(potential, self.sides, problem, highest_harmonic)
        wall = self.wall
        fluxes = wall.flux(wall.modes.shapes) if wall else np.zeros((0, space.size))
        ripples = sloshing.ripple_damping(settings.ripple_damping)
        # An overdamped mode has no true frequency, and must not coincide with the wall's by chance.
        c = total(space.comm, sloshing.shapes @ fluxes.T) * (1 - ripples[:, None] / MOST_DAMPING)
        self._couple(c, np.maximum(settings.sloshing_damping, ripples)[sloshing.is_wave])

        self._wall_potentials = np.reshape([*map(potential.impulsive, fluxes)], fluxes.shape)
        weight = density * self.gravity
        parts = Sources(
            weight * (sloshing.level - space.control_points[:, -1:].T),
            density * carried,
            weight * sloshing.shapes,
            -density * self._wall_potentials,
            0 * fluxes,
        )
        self.pressures = np.vstack(parts)
        ends = np.cumsum([len(part) for part in parts])
        self.units = Sources(*np.split(np.eye(ends[-1]), ends[:-1], axis=1))

    def sources(self, q: np.ndarray, rates: np.ndarray, force: np.ndarray) -> Sources:
        acceleration = force @ self.participation.T
        acceleration -= self.omega * (2 * self.damping * rates + self.omega * q)
        waves = self._mean_waves + q @ self.waves
        one = np.ones((len(q), 1))
        return Sources(one, force, waves, acceleration @ self.bending, rates @ self.bending)

    def momentum_maps(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the liquid's momentum for a unit rate of each oscillator. Then return the forcing
        on the liquid, and the walls' reaction, for each column of the joined Sources."""
        space, density, potential = self.space, self.density, self.potential
        points, up = space.control_points, np.eye(space.dim)[-1]
        # The momentum is the rate of the liquid's first moment, which only its boundary changes.
        moments = self.waves @ self.sloshing.shapes @ self.sloshing.first_moments.T
        if self.wall:
            moments += self.bending @ self.wall.flux(self.wall.modes.shapes) @ points
        forcing = self.units.force @ total(space.comm, self._fluxes @ points)
        forcing -= self.units.one * self.gravity * potential.volume * up
        raised = self.units.waves @ total(space.comm, self.sloshing.shapes @ self.sloshing.areas)
        forcing -= self.gravity * raised[:, None] * up
        loads = self.pressures @ potential.unit_loads(space.domain.exterior)[:, : space.dim]
        return density * total(space.comm, moments), density * forcing, -total(space.comm, loads)

    def velocity_potential(self, rates: np.ndarray) -> np.ndarray:
        """Return the potential whose gradient is the velocity in the tank's frame."""
        sloshing = self.sloshing
        of_waves = rates @ self._flows / sloshing.numbers[sloshing.is_wave]
        of_wall = rates @ self.bending @ self._wall_potentials
        return of_waves @ sloshing.shapes[sloshing.is_wave] + of_wall

    def turning_potentials(self) -> np.ndarray:
        """Return Stokes and Joukowski's potentials: the flow under a lid per unit rate of each
        rotation."""
        sloshing, shares = self.sloshing, self._shares[:, self.space.dim :].T
        is_wave = sloshing.is_wave
        return self._turned + shares / sloshing.numbers[is_wave] @ sloshing.shapes[is_wave]

    def _couple(self, c: np.ndarray, sloshing_damping: np.ndarray) -> None:
        sloshing, wall, comm = self.sloshing, self.wall, self.space.comm
        is_wave, root = sloshing.is_wave, np.sqrt(self.density * self.gravity)
        omega = np.sqrt(self.gravity * sloshing.numbers[is_wave])
        of_wall, count = wall.modes.omega if wall else np.zeros(0), len(omega)
        # The unknowns are y and r, scaled to a unit of mass. The energy is half the square of
        # `strains` times them, so its singular values are the frequencies, and are accurate even
        # beside a wall that is a million times faster.
        elevations = np.hstack([np.eye(len(c))[:, is_wave] * omega / root, -c])
        stretches = np.hstack([np.zeros((len(of_wall), count)), np.diag(of_wall)])
        strains = np.vstack([root * elevations, stretches])
        left, self.omega, modes = comm.bcast(np.linalg.svd(strains, full_matrices=False))
        left, self.omega, modes = left[:, ::-1], self.omega[::-1], modes[::-1]
        self.waves, self.bending = modes @ elevations.T, modes[:, count:]
        self.is_of_wall = np.square(self.bending).sum(axis=1) > 0.5
        self._flows = modes[:, :count] * omega / root

        rates = np.r_[sloshing_damping * omega, (wall.damping if wall else 0.0) * of_wall]
        self.damping = modes**2 @ rates / self.omega
        b = total(comm, sloshing.shapes[is_wave] @ self._fluxes.T)
        self._shares = b
        shaking = wall.modes.shapes @ wall.shaking.T if wall else b[:0]
        self.participation = modes @ np.vstack([root / omega[:, None] * b, shaking])
        is_natural = np.r_[sloshing.is_natural[is_wave], wall.modes.is_natural if wall else []]
        self.is_natural = modes**2 @ is_natural > 0.5

        # The wall starts in balance with the given elevation. Any mean of that is added liquid,
        # about whose weight the wall then swings.
        bent = root**2 * sloshing.initial @ c / of_wall**2
        y = sloshing.initial + c @ bent
        self.mean = -root * (y * ~is_wave) @ left[: len(c)] / self.omega
        self._mean_waves = y * ~is_wave + self.mean @ self.waves
        self.initial = modes @ np.r_[root / omega * y[is_wave], bent] - self.mean
