"""Averaging a formula over cells that are too coarse to sample it, which keeps its integral."""

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ...meshes.solids.solid import PlacedSolid
from .fields import BoundedField
from .quadrature import GAUSS, MIDPOINT, SIMPSON, Boxes, Cells, Rule, at_time
from .timeline import Timeline, timeline_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# A formula is averaged if samples would misplace more than this fraction of its integral.
_MOST_MISPLACED = 0.005
# A formula is followed in time at this many points, and compared with its samples this many times.
_POINTS, _TIMES = 24, 8


class Mean(Protocol):
    """A Field of a formula's averages. It `is_needed` if samples would misplace the formula."""

    is_needed: bool

    def __call__(self, points: np.ndarray, time: float) -> np.ndarray: ...


class Survey:
    """Finds where and when a formula has its features: in a box outside its `solids`, up to
    `end`."""

    def __init__(
        self,
        formula: BoundedField,
        bounds: np.ndarray,
        end: float,
        solids: Sequence[PlacedSolid] = (),
    ) -> None:
        self.formula, self.bounds, self.end, self.solids = formula, bounds, end, solids
        points, self.finest, self.tolerance = bounds[:1], np.inf, 0.0
        if formula.depends_on_place:
            cells = Cells.lattice(bounds, 1 * (np.ptp(bounds, axis=0) > 0), solids)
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
        """Return a few times at which the formula takes its various forms."""
        if not self.formula.depends_on_time:
            return np.zeros(1)
        return np.r_[0.0, self.timeline.sample_times(_TIMES), self.end]


class Integrals:
    """The integral of a formula over each cell, or if `is_nodal` that of the formula times each
    node's multilinear function.

    `is_needed` tells whether samples would miss or multiply some of the formula. `total` sums an
    array over the ranks that share the cells.
    """

    def __init__(
        self,
        survey: Survey,
        cells: Cells,
        is_nodal: bool,
        total: Callable[[np.ndarray], np.ndarray] = np.asarray,
    ) -> None:
        self._formula, self._cells, self._is_nodal = survey.formula, cells, is_nodal
        partition = cells.partition(survey.formula, survey.end, survey.tolerance)
        is_used = partition.bounds.any(axis=(0, 2))
        self._boxes, self._unused = partition.boxes.taken(is_used), partition.boxes.taken(~is_used)
        misplaced, whole = total(self._sampling_error(survey, partition.boxes))
        self.is_needed = bool(misplaced > _MOST_MISPLACED * whole)
        self._phase: tuple[float, ...] | None = None

    def at(self, time: float) -> np.ndarray:
        """Return a row for each cell or node."""
        if (phase := self._formula.phase(time)) != self._phase:
            points, matrix = self._quadrature
            self._phase, self._last = phase, matrix @ self._formula.values(at_time(points, time))
        return self._last

    @functools.cached_property
    def volumes(self) -> np.ndarray:
        """Return the integrals of 1 by the same rule, as a column."""
        rest = self._sums(self._cells.open_rule(self._unused, MIDPOINT))
        return (self._quadrature[1].sum(axis=1) + rest.sum(axis=1))[:, None]

    @functools.cached_property
    def _quadrature(self) -> tuple[np.ndarray, "csr_array"]:
        rule = self._cells.open_rule(self._boxes)
        return rule.points, self._sums(rule)

    def _sums(self, rule: Rule) -> "csr_array":
        """Return the matrix that takes values at the rule's points to the integrals."""
        from scipy.sparse import csr_array

        cells = self._cells
        rows, shapes, count = rule.cells[:, None], np.ones(1), len(cells.corners)
        if self._is_nodal:
            rows, shapes, count = cells.corners[rule.cells], rule.shapes, len(cells.nodes)
        columns = np.arange(len(rows)).repeat(rows.shape[1])
        entries = (rule.weights[:, None] * shapes).ravel(), (rows.ravel(), columns)
        return csr_array(entries, (count, len(rows)))

    def _sampling_error(self, survey: Survey, boxes: Boxes) -> np.ndarray:
        """Return the integral that two plain rules misplace, and that of the formula's size. Both
        rules are exact for cubics, so a smooth formula has next to no error."""
        cells, divided = self._cells, boxes.taken(boxes.sides < 1)
        numbers = np.unique(divided.cells)
        whole = Boxes.whole(numbers, cells.axes)
        rules = cells.rule(divided), cells.rule(whole, GAUSS), cells.rule(whole, SIMPSON)
        middles = cells.open_rule(self._boxes, MIDPOINT)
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
    """A Field that interpolates a formula's means over the cells of an even lattice, between their
    centres. Points that are no further apart than those then receive the formula's whole integral,
    and the centres keep a jump that lies between two cells. Each mean weighs as much as its cell
    has outside the solids."""

    def __init__(self, survey: Survey, counts: np.ndarray) -> None:
        self._formula, self._bounds, self._is_free = survey.formula, survey.bounds, counts > 0
        cells = Cells.lattice(survey.bounds, counts, survey.solids)
        self._integrals = Integrals(survey, cells, False)
        self.is_needed = self._integrals.is_needed
        self.depends_on_time = survey.formula.depends_on_time
        self._counts = counts[self._is_free]
        self._pitch = np.ptp(survey.bounds, axis=0)[self._is_free] / self._counts
        self._time, self._tables = np.nan, np.zeros(0)

    def __call__(self, points: np.ndarray, time: float) -> np.ndarray:
        from scipy.ndimage import map_coordinates

        self._formula(points, time)  # A formula raises an error where it is not finite.
        if (time := time * self.depends_on_time) != self._time:
            columns = np.hstack([self._integrals.volumes, self._integrals.at(time)])
            self._time, self._tables = time, columns.T.reshape(-1, *self._counts)
        offsets = points[:, : len(self._is_free)] - self._bounds[0]
        places = (offsets[:, self._is_free] / self._pitch - 0.5).T
        volumes, *integrals = (
            map_coordinates(table, places, order=1, mode="nearest") for table in self._tables
        )
        return np.column_stack(integrals) / np.where(volumes > 0, volumes, 1.0)[:, None]
