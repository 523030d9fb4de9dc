"""An elastic wall in its liquid: their coupling, their modes, and the wall's equilibrium."""

import functools

import numpy as np

from ...core.errors import InputError
from ...meshes.outline import Places
from ..physics.frame import Frame
from ..physics.problem import Problem
from ..physics.shaking import STEPS_IF_STATIC
from ..structures.shell.girth import OUT, spline_values
from ..structures.shell.shell import Shell, WallGrid, gauss_points
from .potential import Potential, cross
from .sides import Sides
from .wall_modes import WallModes, wall_modes

# A mode with less than this fraction of the moving mass does not set the step.
_LEAST_MASS = 0.01
# Still liquid that bends the wall by more than this fraction of the tank's least size has burst it.
_MOST_BULGE = 0.25
# The theory assumes small slopes. At this one the square reaches a percent.
_SMALL_SLOPE = 0.1


class WetWall:
    """An elastic wall, coupled to the liquid at its position at rest.

    `inertia` has a row for each component of a force and then of a moment about the origin: the
    wall's mass times a unit of rigid motion, as a load. `rest` is its deflection under still liquid
    and its own weight.
    """

    def __init__(
        self, potential: Potential, sides: Sides, problem: Problem, highest_harmonic: int
    ) -> None:
        assert problem.wall is not None
        self.potential, self.sides, self._comm = potential, sides, potential.space.comm
        self._density, self.gravity = problem.liquid.density, problem.frame.gravity
        self.damping, self._dim = problem.wall.damping, sides.outline.dim
        weight = self._density * self.gravity
        # A harmonic needs four of the liquid's elements to a wave.
        self._harmonic = min(highest_harmonic, len(sides.breaks[0]) - 1)
        self.shell = shell = Shell(problem.wall, sides.outline, weight, sides.depth, self._harmonic)

        places, lengths = self._girth_quadrature()
        heights, spans = gauss_points(np.union1d(shell.heights.breaks, sides.levels))
        self.quadrature, self.areas = WallGrid(shell, places, heights), np.outer(lengths, spans)
        # The coupling ∮ q w is a product of one integral round the tank and one up it.
        around, upward = sides.girth_values(places), sides.height_values(heights)
        self._around = (around.T * lengths) @ shell.girth.values(places, 0)[:, OUT]
        self._upward = (upward.T * spans) @ spline_values(shell.heights.knots, heights)
        self._side_masses = (around.T * lengths) @ around, (upward.T * spans) @ upward

        masses = (problem.wall.density * self.quadrature.thickness * self.areas)[..., None]
        points, units = self.quadrature.points, np.eye(self._dim)
        # A turn's displacement along an axis is the moment of a unit force along that axis.
        turns = np.stack([cross(points, unit) for unit in units], axis=-1)
        motions = np.array([*(unit + 0 * points for unit in units), *np.moveaxis(turns, 2, 0)])
        self.inertia = self.quadrature.load_of_forces(masses * motions)
        self._rigid_inertia = (masses * motions).sum(axis=(1, 2))
        self.mass = float(masses.sum())
        still = weight * (sides.depth - heights).clip(0) * self.areas
        self.rest = shell.deflection(
            self.quadrature.load_of_pushes(still) - self.gravity * self.inertia[self._dim - 1]
        )
        self._refuse_bursting()

    def flux(self, unknowns: np.ndarray) -> np.ndarray:
        """Return the liquid's flux for this motion of the wall."""
        return self.sides.controls(self.flux_trace(unknowns))

    def flux_trace(self, unknowns: np.ndarray) -> np.ndarray:
        return self._around @ self.shell.coefficients(unknowns) @ self._upward.T

    def outward_trace(self, unknowns: np.ndarray) -> np.ndarray:
        """Return the wall's outward motion in the liquid's basis, with the same flux."""
        around, upward = map(np.linalg.inv, self._side_masses)
        return around @ self.flux_trace(unknowns) @ upward

    def load(self, pressure: np.ndarray) -> np.ndarray:
        """Return the wall's load from a pressure's controls, by the transpose of `flux`."""
        return self.shell.loads(self._around.T @ self.sides.trace(pressure) @ self._upward)

    @functools.cached_property
    def shaking(self) -> np.ndarray:
        """Return the load per unit acceleration along each axis, on the wall and its added mass."""
        return self._density * self.load(self.potential.carried) + self.inertia[: self._dim]

    @functools.cached_property
    def modes(self) -> WallModes:
        """Return the wall's modes with the liquid's added mass, under a surface without
        pressure."""

        def mass(unknowns: np.ndarray) -> np.ndarray:
            added = self.load(self.potential.impulsive(self.flux(unknowns)))
            return self.shell.mass @ unknowns + self._density * added

        return wall_modes(self._comm, self.shell, mass, self.shaking)

    def empty_modes(self) -> WallModes:
        """Return the modes of the empty tank, with the same numbering of the unknowns."""
        shell = Shell(self.shell.wall, self.sides.outline, 0.0, self.sides.depth, self._harmonic)
        return wall_modes(self._comm, shell, shell.mass.dot, self.inertia[: self._dim])

    def deflection(
        self, loads: np.ndarray, force: np.ndarray, velocity: np.ndarray, acceleration: np.ndarray
    ) -> np.ndarray:
        """Return the deflection in equilibrium with the dynamic pressure's `loads`, a `force` per
        unit mass, and the inertia and damping of the modes. So it has what the modes leave out, and
        its stresses balance the loads."""
        modes = self.modes
        inertia = (self.shell.mass @ (acceleration @ modes.shapes).T).T
        elastic = self.shell.deflection(loads + force @ self.inertia[: self._dim] - inertia)
        return elastic - (2 * self.damping / modes.omega * velocity) @ modes.shapes

    def own_load(self, force: np.ndarray, acceleration: np.ndarray) -> np.ndarray:
        """Return the force and the moment about the origin that the wall's own mass puts on the
        ground, under the whole `force` per unit mass."""
        return force @ self._rigid_inertia.T - acceleration @ self.modes.shapes @ self.inertia.T

    def periods(self, frame: Frame) -> dict[str, float]:
        """Return the periods of the modes that carry the most liquid: along the first shaken
        horizontal axis, and vertically."""
        level = [shake.axis for shake in frame.shakes if shake.axis < self._dim - 1] or [0]
        omega, shapes, is_natural, _ = self.modes
        masses = np.abs(shapes @ (self.shaking - self.inertia[: self._dim]).T) * is_natural[:, None]
        axes = {"impulsive": level[0], "vertical": -1}
        return {name: float(2 * np.pi / omega[masses[:, a].argmax()]) for name, a in axes.items()}

    def step(self, frame: Frame, usual: float, steps_a_period: int) -> float:
        """Return the `usual` step, divided so that it resolves the mode that each shake drives
        most."""
        periods, shortest = 2 * np.pi / self.modes.omega, np.inf
        is_driven = periods > STEPS_IF_STATIC * (frame.longest_step if frame.shakes else usual)
        for axis in {shake.axis for shake in frame.shakes} or {0}:
            masses = self._masses[:, axis] * is_driven
            if masses.max() > _LEAST_MASS * self._masses[:, axis].sum():
                shortest = min(shortest, periods[masses.argmax()])
        return usual / np.ceil(usual * steps_a_period / shortest) if shortest < np.inf else usual

    @functools.cached_property
    def _masses(self) -> np.ndarray:
        """Return each mode's effective mass along each axis."""
        return np.square(self.modes.shapes @ self.shaking.T)

    def warnings(self, deflection: float) -> list[str]:
        """Return any warning about the greatest `deflection`."""
        outline, thickness = self.sides.outline, self.shell.wall.thicknesses.min()
        if self._dim == 3 and not outline.radius and deflection > thickness:
            return [
                f"The wall deflects by {deflection:.3g} m, which is more than its thickness. A "
                "real plate then stretches and stiffens, which this linear one does not."
            ]
        if deflection > _SMALL_SLOPE * outline.least_size:
            return [
                f"The wall deflects by {deflection:.3g} m, which is not small against the tank. "
                "The wall and its hold on the liquid are linear."
            ]
        return []

    def _girth_quadrature(self) -> tuple[Places, np.ndarray]:
        outline = self.sides.outline
        if self._dim == 2:
            return outline.along_each_face(np.zeros(1)), np.ones(2)
        breaks = zip(self.sides.breaks, self.shell.girth.breaks, strict=True)
        # A cylinder's harmonics are smooth, and longer than the liquid's elements.
        rules = [
            gauss_points(own if outline.radius else np.union1d(own.round(12), wall.round(12)))
            for own, wall in breaks
        ]
        faces = np.repeat(range(4), [len(parts) for parts, _ in rules])
        parts, weights = np.concatenate(rules, axis=1)
        return Places(faces, parts), weights * outline.lengths[faces]

    def _refuse_bursting(self) -> None:
        bulge = np.abs(self.quadrature.displacement(self.rest)).max()
        strain = self._density * self.gravity * self.sides.depth * self.sides.outline.radius
        strain /= self.shell.wall.young * self.shell.wall.thicknesses[0]
        bulge = max(bulge, strain * self.sides.outline.radius)
        if not bulge < _MOST_BULGE * self.sides.outline.least_size:
            raise InputError(
                f"the wall cannot hold the still liquid, which would bend it by {bulge:.3g} m. "
                "Check that wall.young is in Pa and the thickness in m, or make it thicker"
            )
