"""The free surface: a height on each of its controls, moved by the kinematic condition."""

import numpy as np
from petsc4py import PETSc

from ...core.collective import total
from ...core.errors import InputError
from ...core.linear import LinearSolver, direct_options
from ..fem.boundaries import facet_normals
from .equations import Equations
from .walls import LEAST_UPWARD


class FreeSurface:
    """The kinematic condition of the surface. It holds in L², which conserves volume because the
    basis contains φ = 1.

    `time_scale` is √(h/g), that of the shortest waves; it is zero without gravity.
    """

    def __init__(self, equations: Equations) -> None:
        self._space = space = equations.space
        facets, ds = equations.walls.surface, equations.form.surface_ds
        geometry = equations.fields.geometry
        if space.domain.count(facets[facet_normals(space, facets)[:, -1] < LEAST_UPWARD]):
            raise InputError(
                'a boundary of type "free-surface" must face up, along the last axis. '
                "Check which boundary has that type"
            )
        self.controls = space.controls_on(facets)
        test, trial = space.test_field(1), space.trial_field(1)
        self._form = space.compile(equations.kinematic_condition())
        mass = space.assemble_matrix(
            space.compile(
                geometry.boundary_integral(test * trial * geometry.upward(geometry.normal), ds)
            )
        )
        heights, shares = mass.createVecs()
        heights.set(1.0)
        mass.mult(heights, shares)
        moments = [shares.array.sum(), shares.array @ space.control_points[:, -1]]
        area, height = total(space.comm, np.array(moments))
        self.mean_level = height / area
        element_size = (area / space.domain.count(facets)) ** (1 / (space.dim - 1))
        gravity = float(equations.fields.gravity)
        self.time_scale: float = np.sqrt(element_size / gravity) if gravity else 0.0

        rows = np.flatnonzero(self.controls) + mass.getOwnershipRange()[0]
        subset = PETSc.IS().createGeneral(rows.astype(PETSc.IntType), comm=space.comm)
        mass = mass.createSubMatrix(subset, subset)
        self._solver = LinearSolver(mass, "surface_", direct_options(mass))

    def lag(self) -> np.ndarray:
        """Return the correction to each control's rate of rise that satisfies the condition."""
        lag = np.zeros(self._space.size)
        lag[self.controls] = -self._solver.solve(
            self._space.assemble_vector(self._form)[self.controls, 0]
        )
        return lag
