"""The sloshing modes of a rigid tank."""

import numpy as np

from ... import forms
from ...core.collective import bounds, total
from ...core.eigen import Pencil
from ...core.errors import InputError
from ...core.linear import Operator
from ..nurbs.space import SplineSpace
from ..physics.fields import Field
from ..tank.potential import Potential

# The number of static correction vectors for each horizontal axis. A record's frequencies lie above
# those of the modes that are left out, so one, which would be rigid, is not enough.
_CORRECTIONS = 16
# A mode whose ω²/g is under this fraction of 1 / size is a uniform rise of the level.
_STILL = 1e-8
MOST_DAMPING = 0.5
"""A mode with this fraction of critical damping no longer oscillates."""


class Sloshing:
    """The sloshing modes. Each row of `shapes` is a mode's elevation, continued as a harmonic field
    into the liquid. Its square integrates to one over the surface. `numbers` are the ω²/g.

    `initial` is each mode's share of the given elevation.
    """

    def __init__(self, potential: Potential, count: int, elevation: Field | None) -> None:
        space, surface = potential.space, potential.surface
        low, high = bounds(space.comm, space.rest_points[space.nodes_on(surface)])[:, -1]
        size = np.ptp(space.bounds, axis=0).max()
        if high - low > 1e-6 * size:
            raise InputError(
                f"the method modal needs a level free surface, and this one lies between the "
                f"heights {low:.6g} and {high:.6g}. Draw the liquid at rest"
            )
        self.level = float(high)
        ds = space.measure(surface)(0)
        form = forms.surface_mass(potential.geometry, space.trial_field(1), space.test_field(1), ds)
        mass = Operator(space.assemble_matrix(space.compile(form)))
        self.areas = mass.apply(np.ones(space.size))
        self.first_moments = np.array([*map(mass.apply, space.control_points.T)])
        # Laplace's matrix alone is singular, since a rise of the whole level has no stiffness.
        shifted = potential.laplace.matrix.copy()
        shifted.axpy(1 / size, mass.matrix)

        given = np.zeros(space.size)
        if elevation:
            given = space.sampler(elevation, surface)(0.0)[:, 0] * potential.on_surface
        # A steady push tilts the surface into a plane.
        tilts = (space.control_points - space.bounds.mean(axis=0))[:, :-1].T
        static = [potential.convective(shape) for shape in (*tilts, given)]
        pencil = Pencil(shifted, mass.apply, "sloshing_")
        values, self.shapes, self.is_natural = pencil.modes(count, space.keys, static, _CORRECTIONS)
        self.numbers = values - 1 / size
        self.is_wave = self.numbers > _STILL / size
        self.initial = total(space.comm, self.shapes @ mass.apply(given))

        area = space.comm.allreduce(self.areas.sum())
        self.mean_depth = potential.volume / area
        # The k of k tanh(k h) = ω²/g, by Fenton and McKee's formula, which is within 2 %.
        numbers = self.numbers.clip(_STILL / size)
        self.wavenumbers = numbers / np.tanh((numbers * self.mean_depth) ** 0.75) ** (2 / 3)
        element = (area / space.domain.count(surface)) ** (1 / (space.dim - 1))
        self._spacing = element / (1 if isinstance(space, SplineSpace) else space.degree)

    def ripple_damping(self, strength: float) -> np.ndarray:
        """Return each mode's damping ratio, by the law of `forms.ripple_damping`.

        The shortest modes of a mesh stand for all the shorter ones, whose ripples leave the wall
        and fall out of step. Undamped, they would ring there as one, and overstate the wave.
        """
        return (strength / 2 * (self.wavenumbers * self._spacing) ** 4.5).clip(max=MOST_DAMPING)
