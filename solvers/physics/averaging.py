"""Averaging a formula over cells that are too coarse to sample it, which keeps its integral."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from .fields import BoundedField
from .quadrature import GAUSS, SIMPSON, Boxes, Cells, Partition, at_time, shape_functions
from .timeline import Timeline, timeline_of

# A formula is averaged if samples would misplace more than this fraction of its integral.
_MOST_MISPLACED = 0.005
# A formula is followed in time at so many points, and compared with its samples at so many times.
_POINTS, _TIMES = 24, 8


class Mean(Protocol):
    """A Field of a formula's averages. It `is_needed` if samples would misplace the formula."""

    is_needed: bool

    def __call__(self, points: np.ndarray, time: float) -> np.ndarray: ...


class Survey:
    """Where in a box, and when up to `end`, a formula has its features."""

    def __init__(self, formula: BoundedField, bounds: np.ndarray, end: float) -> None:
        self.formula, self.bounds, self.end = formula, bounds, end
        points, self.finest, self.tolerance = bounds[:1], np.inf, 0.0
        if formula.depends_on_place:
            cells = Cells.lattice(bounds, 1 * (np.ptp(bounds, axis=0) > 0))
            boxes, found, volumes, self.tolerance = cells.partition(formula, end)
            extent = np.ptp(bounds, axis=0)
            self.finest = float(boxes.sides.min() * extent[extent > 0].min())
            # The points are spread over the boxes in proportion to the formula's size in them.
            sizes = np.nan_to_num(np.abs(found).max(axis=(0, 2)), posinf=0.0) * volumes
            marks = (np.arange(_POINTS) + 0.5) / _POINTS * sizes.sum()
            chosen = boxes.taken(np.searchsorted(sizes.cumsum(), marks))
            points = cells.rule(chosen, (GAUSS[0][:1], np.ones(1))).points
        is_varying = formula.depends_on_time and end
        self.timeline = timeline_of(formula, points, end) if is_varying else Timeline()

    @property
    def times(self) -> np.ndarray:
        """A few times at which the formula takes its various forms."""
        if not self.formula.depends_on_time:
            return np.zeros(1)
        return np.r_[0.0, self.timeline.sample_times(_TIMES), self.end]


class NodalMeans:
    """The integral of a formula times each node's multilinear function.

    `is_needed` tells whether samples would miss or multiply part of the formula. `total` sums an
    array over the ranks that share the cells.
    """

    def __init__(
        self, survey: Survey, cells: Cells, total: Callable[[np.ndarray], np.ndarray] = np.asarray
    ) -> None:
        self._formula, self._cells = survey.formula, cells
        partition = cells.partition(survey.formula, survey.end, survey.tolerance)
        is_used = partition.bounds.any(axis=(0, 2))
        misplaced, whole = total(self._sampling_error(survey, partition))
        self.is_needed = bool(misplaced > _MOST_MISPLACED * whole)
        self._boxes = partition.boxes.taken(is_used)
        self._points: np.ndarray | None = None

    def integrals(self, time: float) -> np.ndarray:
        """Return a row for each node."""
        if self._points is None:
            from scipy.sparse import csr_array

            rule = self._cells.rule(self._boxes)
            rows = self._cells.corners[rule.cells]
            columns = np.arange(len(rows)).repeat(rows.shape[1])
            entries = (rule.weights[:, None] * rule.shapes).ravel(), (rows.ravel(), columns)
            self._matrix = csr_array(entries, (len(self._cells.nodes), len(rows)))
            self._points = rule.points
        return self._matrix @ self._formula.values(at_time(self._points, time))

    def _sampling_error(self, survey: Survey, partition: Partition) -> np.ndarray:
        """Return the integral that two plain rules misplace, and that of the formula's size. Both
        rules are exact for cubics, so a smooth formula has next to no error."""
        cells, divided = self._cells, partition.boxes.taken(partition.boxes.sides < 1)
        numbers = np.unique(divided.cells)
        whole = Boxes.whole(numbers, cells.axes)
        rules = cells.rule(divided), cells.rule(whole, GAUSS), cells.rule(whole, SIMPSON)
        middles = cells.rule(partition.boxes, (np.array([0.5]), np.ones(1)))
        misplaced = size = 0.0
        for time in survey.times:
            sums = []
            for rule in rules:
                terms = rule.weights[:, None] * self._formula.values(at_time(rule.points, time))
                sums.append(np.zeros((len(numbers), terms.shape[1])))
                np.add.at(sums[-1], np.searchsorted(numbers, rule.cells), terms)
            misplaced += np.abs(np.array(sums[1:]) - sums[0]).max(axis=0).sum()
            values = self._formula.values(at_time(middles.points, time))
            size += (middles.weights @ np.abs(values)).sum()
        return np.array([misplaced, size])


class LatticeMean:
    """A Field that interpolates a formula's means round the nodes of an even lattice. Points that
    are no further apart than those nodes then receive the formula's whole integral."""

    def __init__(self, survey: Survey, counts: np.ndarray) -> None:
        self._formula, self._bounds, self._counts = survey.formula, survey.bounds, counts
        self._cells = Cells.lattice(survey.bounds, counts)
        self._means = NodalMeans(survey, self._cells)
        self.is_needed, self.depends_on_time = self._means.is_needed, survey.formula.depends_on_time
        self._is_free = counts > 0
        self._pitch = np.ptp(survey.bounds, axis=0)[self._is_free] / counts[self._is_free]
        shares = np.bincount(self._cells.corners.ravel()) / self._cells.corners.shape[1]
        self._volumes = shares[:, None] * self._pitch.prod()
        self._time, self._nodal = np.nan, np.zeros(0)

    def __call__(self, points: np.ndarray, time: float) -> np.ndarray:
        self._formula(points, time)  # It raises an error where it is not finite.
        if (time := time * self.depends_on_time) != self._time:
            self._time, self._nodal = time, self._means.integrals(time) / self._volumes
        counts = self._counts[self._is_free]
        offsets = points[:, : len(self._is_free)] - self._bounds[0]
        places = (offsets[:, self._is_free] / self._pitch).clip(0, counts)
        cells = places.astype(int).clip(max=counts - 1)
        corners = self._cells.corners[np.ravel_multi_index(tuple(cells.T), tuple(counts))]
        return np.einsum("pc,pcv->pv", shape_functions(places - cells), self._nodal[corners])
