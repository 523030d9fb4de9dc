"""Potential flow in the liquid at rest, which divides a pressure into its two parts.

The *convective* part is the harmonic one that has the surface's pressure and moves no wall. The
rest is *impulsive*: it is zero on the surface, and follows the walls' acceleration at once.
"""

import functools

import numpy as np
import ufl
from petsc4py import PETSc

from ... import forms
from ...core.linear import LinearSolver, Operator, cg_options, cholesky_options, fix_rows
from ..fem.boundaries import Boundaries
from ..fem.space import LagrangeSpace
from ..nurbs.space import SplineSpace
from ..probes.kinds import Kind, Probe

# The most unknowns for which factorising beats iterating, by dimension.
_DIRECT_LIMIT = {2: 2_000_000, 3: 100_000}


class Potential:
    """Laplace's equation in the liquid. A *flux* is ∮ q v for each basis function q, of an outward
    speed v."""

    def __init__(self, space: LagrangeSpace, boundaries: Boundaries) -> None:
        self.boundaries, surface = boundaries, boundaries.facets("free-surface")
        self.space, self.surface, self.on_surface = space, surface, space.controls_on(surface)
        position = None
        if isinstance(space, SplineSpace):
            function = space.function(space.dim)
            space.expand(space.control_points, function)
            position = space.field(function)
        self.geometry = forms.Geometry(space.mesh, position, 2 * space.degree)
        form = forms.laplace(self.geometry, space.trial_field(1), space.test_field(1))
        self.laplace = Operator(space.assemble_matrix(space.compile(form)))
        held: PETSc.Mat = self.laplace.matrix.copy()
        fix_rows(held, self.on_surface)
        is_direct = held.size[0] <= _DIRECT_LIMIT[space.dim]
        options = cholesky_options(held) if is_direct else cg_options("gamg")
        self._solver = LinearSolver(held, "impulsive_", options)
        self._loads: dict[tuple, np.ndarray] = {}

    def impulsive(self, flux: np.ndarray) -> np.ndarray:
        """Return the potential of this flux through the walls that is zero on the surface."""
        return self._solver.solve(flux * ~self.on_surface)

    def convective(self, values: np.ndarray) -> np.ndarray:
        """Return the harmonic field that has these values on the surface."""
        values = values * self.on_surface
        return values - self.impulsive(self.laplace.apply(values))

    def convective_weights(self, weights: np.ndarray) -> np.ndarray:
        """Return the weights that, applied to a pressure, equal `weights` applied to its convective
        part."""
        return (weights - self.laplace.apply(self.impulsive(weights))) * self.on_surface

    @functools.cached_property
    def translations(self) -> np.ndarray:
        """Return the flux of a unit speed along each axis, a row for each."""
        return np.array([self.laplace.apply(along) for along in self.space.control_points.T])

    @functools.cached_property
    def carried(self) -> np.ndarray:
        """Return the impulsive potential of each translation, a row for each."""
        return np.array([*map(self.impulsive, self.translations)])

    @functools.cached_property
    def rotations(self) -> np.ndarray:
        """Return the flux of a unit rate of each rotation about the origin, a row for each."""
        space = self.space
        ds = space.measure(space.domain.exterior)(0)
        form = forms.pressure_load(self.geometry, space.test_field(3 * space.dim - 3), ds)
        return space.assemble_vector(space.compile(form)).T[space.dim :]

    def gradient(self, controls: np.ndarray) -> np.ndarray:
        """Return the gradient projected on the basis, with a row for each component. At the corners
        of a cylinder's patch it has no value of its own."""
        function, form, mass = self._projection
        self.space.expand(controls[:, None], function)
        return np.array([*map(mass.solve, self.space.assemble_vector(form).T)])

    @functools.cached_property
    def _projection(self) -> tuple:
        space, geometry, function = self.space, self.geometry, self.space.function(1)
        gradient = ufl.dot(geometry.grad(space.field(function)), space.test_field(space.dim))
        mass = space.compile(geometry.integral(space.trial_field(1) * space.test_field(1)))
        matrix = space.assemble_matrix(mass)
        solver = LinearSolver(matrix, "gradient_", cholesky_options(matrix))
        return function, space.compile(geometry.integral(gradient)), solver

    @functools.cached_property
    def volume(self) -> float:
        heights = self.space.control_points[:, -1]
        return self.space.comm.allreduce(float(self.translations[-1] @ heights))

    def load_weights(self, probe: Probe) -> np.ndarray:
        """Return each control's contribution to a force or a moment, with a row for each
        component."""
        if (walls := (probe.on, probe.without)) not in self._loads:
            self._loads[walls] = self.unit_loads(self.boundaries.of_probe(probe))
        return load_about(probe, self._loads[walls]).T

    def unit_loads(self, facets: np.ndarray) -> np.ndarray:
        """Return each control's force and moment per unit pressure, on the walls among these
        facets."""
        ds = self.space.measure(np.setdiff1d(facets, self.surface))(0)
        form = forms.pressure_load(self.geometry, self.space.test_field(3 * self.space.dim - 3), ds)
        return self.space.assemble_vector(self.space.compile(form))


def load_about(probe: Probe, loads: np.ndarray) -> np.ndarray:
    """Return a probe's reading, from a force and its moment about the origin on the last axis."""
    dim = 2 if loads.shape[-1] == 3 else 3
    force, moment = loads[..., :dim], loads[..., dim:]
    return force if probe.kind == Kind.FORCE else moment - cross(np.array(probe.at), force)


def cross(arms: np.ndarray, forces: np.ndarray) -> np.ndarray:
    """Return arms × forces: one anticlockwise component in 2D, and three in 3D."""
    if forces.shape[-1] == 3:
        return np.cross(arms, forces)
    return arms[..., :1] * forces[..., 1:] - arms[..., 1:] * forces[..., :1]
