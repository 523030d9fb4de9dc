"""A formula's means round the nodes of a mesh, which keep its integral on any cells."""

import functools

import numpy as np

from ...core.collective import total
from ..fem.space import LagrangeSpace
from ..physics.averaging import Integrals, Survey
from ..physics.quadrature import Cells

# A simplex is a cube whose corners repeat in this way, by dimension.
_COLLAPSED = {2: [0, 1, 2, 2], 3: [0, 1, 2, 2, 3, 3, 3, 3]}


class MeshMean:
    """A Field for the nodes of a space of linear elements. Calling it is collective."""

    def __init__(self, survey: Survey, space: LagrangeSpace) -> None:
        self._formula, self._space, corners = survey.formula, space, space.cell_nodes
        if corners.shape[1] == space.dim + 1:
            corners = corners[:, _COLLAPSED[space.dim]]
        self._cells = Cells(space.rest_points, corners)
        self._means = Integrals(survey, self._cells, True, functools.partial(total, space.comm))
        self.is_needed, self.depends_on_time = self._means.is_needed, survey.formula.depends_on_time

    def __call__(self, points: np.ndarray, time: float) -> np.ndarray:
        space = self._space
        means = space.at_nodes(space.gather(self._means.at(time)) / self._volumes)
        self._formula(points, time)  # A formula raises an error where it is not finite.
        return means

    @functools.cached_property
    def _volumes(self) -> np.ndarray:
        return self._space.gather(self._cells.nodal_volumes()[:, None]).copy()
