"""The liquid's basis on the upright walls of a box or a cylinder."""

import functools

import numpy as np

from ...core.collective import total
from ...meshes.bsplines import basis_matrix
from ...meshes.outline import Outline, Places
from ..nurbs.space import SplineSpace

# For each face of an outline, the patch's axis that is normal to it, and which end.
_SIDES = [(0, -1), (1, -1), (0, 0), (1, 0)]
# This many points of a quarter circle give its parameter by interpolation, to 1e-8.
_SAMPLES = 4001


class Sides:
    """The upright walls of a spline tank. A *trace* is an array of the controls on them, by column
    and by layer. Every rank has all of it. `breaks` are the elements' ends along each face, and
    `levels` those of the layers."""

    def __init__(self, space: SplineSpace, outline: Outline) -> None:
        self._space, self.outline, patch = space, outline, space.patch
        self.depth = float(patch.points[..., -1].max())
        self._knots = self.depth * patch.knots[-1]
        self.levels = np.unique(self._knots)
        is_on_wall = np.ones(space.counts[:-1], bool)
        is_on_wall[(slice(1, -1),) * (space.dim - 1)] = False
        self._columns = np.where(is_on_wall, is_on_wall.cumsum().reshape(is_on_wall.shape) - 1, -1)
        self.shape = int(is_on_wall.sum()), space.counts[-1]
        *plan, layers = np.unravel_index(space.keys, space.counts)
        self._owned = np.flatnonzero(is_on_wall[*plan])
        self._slots = self._columns[*plan][self._owned], layers[self._owned]
        self.breaks = [np.array([0.0, 1.0])] * 4
        if space.dim == 3:
            ends = (np.unique(patch.knots[1 - axis]) for axis, _ in _SIDES)
            self.breaks = [np.sort(self._parts(face, at)) for face, at in enumerate(ends)]

    def trace(self, controls: np.ndarray) -> np.ndarray:
        """Return the trace of controls, which are on the last axis."""
        trace = np.zeros((*controls.shape[:-1], *self.shape))
        trace[..., *self._slots] = controls[..., self._owned]
        return total(self._space.comm, trace)

    def controls(self, trace: np.ndarray) -> np.ndarray:
        """Return this rank's controls of a trace, which are zero away from the walls."""
        controls = np.zeros((*trace.shape[:-2], self._space.size))
        controls[..., self._owned] = trace[..., *self._slots]
        return controls

    def girth_values(self, places: Places) -> np.ndarray:
        """Return the basis round the girth: a row for each place, and a column for each control."""
        patch, values = self._space.patch, np.zeros((len(places.face), self.shape[0]))
        if patch.dim == 2:
            return np.eye(2)[1 - places.face // 2]
        for face, (axis, end) in enumerate(_SIDES):
            rows = np.flatnonzero(places.face == face)
            at = np.interp(places.part[rows], *self._parameters[face])
            splines = basis_matrix(patch.knots[1 - axis], patch.degrees[0], at).toarray()
            splines *= patch.weights.take(end, axis)[:, 0]
            columns = self._columns.take(end, axis)
            values[np.ix_(rows, columns)] = splines / splines.sum(axis=1, keepdims=True)
        return values

    def height_values(self, heights: np.ndarray) -> np.ndarray:
        """Return the basis up the wall: a row for each height at rest, and a column for each layer.
        Those above the liquid are zero."""
        values = basis_matrix(self._knots, self._space.degree, heights.clip(0, self.depth))
        return values.toarray() * (heights <= self.depth)[:, None]

    def stretched(self, columns: np.ndarray, rises: np.ndarray, heights: np.ndarray) -> np.ndarray:
        """Evaluate columns of controls at these heights, where the surface has risen by `rises` and
        stretched the layers evenly. Above it they keep its value."""
        at = (heights * (self.depth / (self.depth + rises))[:, None]).clip(max=self.depth)
        basis, shape = basis_matrix(self._knots, self._space.degree, at.ravel()), (len(at), -1)
        chosen = np.take_along_axis(columns, basis.indices.reshape(shape), axis=1)
        return (chosen * basis.data.reshape(shape)).reshape(*at.shape, -1).sum(axis=2)

    @functools.cached_property
    def _parameters(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return, for each face, rising fractions of its length and the patch's parameters
        there."""
        samples = np.linspace(0, 1, _SAMPLES)
        parts = [self._parts(face, samples) for face in range(len(_SIDES))]
        return [(np.sort(along), samples[np.argsort(along)]) for along in parts]

    def _parts(self, face: int, parameters: np.ndarray) -> np.ndarray:
        axis, end = _SIDES[face]
        patch = self._space.patch
        splines = basis_matrix(patch.knots[1 - axis], patch.degrees[0], parameters)
        points, weights = (net.take(end, axis)[:, 0] for net in (patch.points, patch.weights))
        plan = splines @ (points * weights[:, None]) / (splines @ weights)[:, None]
        return self.outline.parts_on(face, plan)
