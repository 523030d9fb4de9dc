"""Adaptive quadrature of a formula over cells, which finds features however narrow they are.

A cell is the multilinear image of the unit cube. Its corners are listed with the first axis running
fastest, and those of a simplex repeat. A cell may have fewer axes than the space that it lies in.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...meshes.solids.solid import PlacedSolid
from .fields import BoundedField

# A box is divided while the formula's range in it, times its volume, exceeds this fraction of the
# integral of the formula's magnitude.
_TOLERANCE = 3e-5
_MOST_LEVELS, _MOST_BOXES = 24, 200_000
_CELLS_AT_ONCE = 50_000

GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3), np.array([0.5, 0.5])
SIMPSON = np.array([0.0, 0.5, 1.0]), np.array([1, 4, 1]) / 6
MIDPOINT = np.array([0.5]), np.ones(1)


class Boxes(NamedTuple):
    """Cubes within the unit cubes of some `cells`: the lowest corner of each, and its side."""

    cells: np.ndarray
    origins: np.ndarray
    sides: np.ndarray

    @classmethod
    def whole(cls, cells: np.ndarray, axes: int) -> "Boxes":
        return cls(cells, np.zeros((len(cells), axes)), np.ones(len(cells)))

    def taken(self, chosen: np.ndarray | slice) -> "Boxes":
        return Boxes(*(values[chosen] for values in self))

    def joined(self, *others: "Boxes") -> "Boxes":
        return Boxes(*map(np.concatenate, zip(self, *others, strict=True)))

    def halved(self) -> "Boxes":
        offsets, sides = unit_corners(self.origins.shape[1]), self.sides / 2
        origins = self.origins[:, None] + sides[:, None, None] * offsets
        count = len(offsets)
        return Boxes(
            self.cells.repeat(count), origins.reshape(-1, offsets.shape[1]), sides.repeat(count)
        )


class Rule(NamedTuple):
    """Quadrature points with their weights, their cells, and their cells' shape functions."""

    points: np.ndarray
    weights: np.ndarray
    cells: np.ndarray
    shapes: np.ndarray


class Partition(NamedTuple):
    """The boxes that cells are divided into. `bounds` are the formula's in each, and `tolerance` is
    the one applied. A box whose middle is within a solid has none of the `volumes`."""

    boxes: Boxes
    bounds: np.ndarray
    volumes: np.ndarray
    tolerance: float


class Cells:
    """Cells to integrate over. `nodes` are points, and `corners` has a row of their indices for
    each cell. What lies within the `solids` counts for nothing, since a formula need not hold
    there."""

    def __init__(
        self, nodes: np.ndarray, corners: np.ndarray, solids: Sequence[PlacedSolid] = ()
    ) -> None:
        self.nodes, self.corners, self._solids = nodes, corners, solids
        self.axes = corners.shape[1].bit_length() - 1

    @classmethod
    def lattice(
        cls, bounds: np.ndarray, counts: np.ndarray, solids: Sequence[PlacedSolid] = ()
    ) -> "Cells":
        """Return equal cells in a box, `counts` along each axis. An axis without extent has a count
        of 0."""
        shape, is_free = tuple(counts + 1), counts > 0
        places = np.indices(shape).reshape(len(shape), -1).T
        nodes = bounds[0] + places * np.ptp(bounds, axis=0) / counts.clip(min=1)
        firsts = np.flatnonzero((places < counts)[:, is_free].all(axis=1))
        strides = np.array([np.prod(shape[axis + 1 :], dtype=int) for axis in range(len(shape))])
        corners = firsts[:, None] + unit_corners(int(is_free.sum())) @ strides[is_free]
        return cls(nodes, corners, solids)

    def rule(self, boxes: Boxes, along_a_line: tuple[np.ndarray, np.ndarray] = GAUSS) -> Rule:
        places, weights = along_a_line
        numbers = np.indices([len(places)] * self.axes).reshape(self.axes, -1).T
        local = boxes.origins[:, None] + boxes.sides[:, None, None] * places[numbers]
        corners, shapes = self.nodes[self.corners[boxes.cells]], shape_functions(local)
        points = shapes @ corners
        # The map is linear along each axis, so a unit difference is its derivative.
        tangents = np.stack(
            [shape_functions(local + way) @ corners - points for way in np.eye(self.axes)], axis=-2
        )
        scale = np.sqrt(np.linalg.det(tangents @ tangents.mT).clip(min=0))
        weights = scale * weights[numbers].prod(axis=1) * boxes.sides[:, None] ** self.axes
        return Rule(
            points.reshape(-1, self.nodes.shape[1]),
            weights.ravel(),
            boxes.cells.repeat(len(numbers)),
            shapes.reshape(-1, 2**self.axes),
        )

    def open_rule(self, boxes: Boxes, along_a_line: tuple[np.ndarray, np.ndarray] = GAUSS) -> Rule:
        """Return a rule whose points within a solid have no weight."""
        rule = self.rule(boxes, along_a_line)
        for solid in self._solids:
            rule.weights[solid.contains(rule.points)] = 0.0
        return rule

    def nodal_volumes(self) -> np.ndarray:
        """Integrate each node's multilinear function."""
        volumes, numbers = np.zeros(len(self.nodes)), np.arange(len(self.corners))
        for cells in np.array_split(numbers, len(numbers) // _CELLS_AT_ONCE + 1):
            rule = self.rule(Boxes.whole(cells, self.axes))
            np.add.at(volumes, self.corners[rule.cells], rule.weights[:, None] * rule.shapes)
        return volumes

    def partition(
        self, field: BoundedField, end: float, tolerance: float | None = None
    ) -> Partition:
        """Divide the cells where the field varies, at any time up to `end`. Without a `tolerance`
        it follows from the field's integral over these cells."""
        boxes = Boxes.whole(np.arange(len(self.corners)), self.axes)
        bounds, volumes = self._measured(field, end, boxes)
        most = len(volumes) + _MOST_BOXES
        for _ in range(_MOST_LEVELS):
            with np.errstate(invalid="ignore"):
                sizes = np.abs(bounds).max(axis=(0, 2)) * volumes[:, 1]
                applied = _TOLERANCE * sizes[np.isfinite(sizes)].sum()
                applied = applied if tolerance is None else tolerance
                is_coarse = ~((bounds[1] - bounds[0]).max(axis=1) * volumes[:, 0] <= applied)
            if not is_coarse.any() or len(volumes) + is_coarse.sum() * 2**self.axes > most:
                break
            halves = boxes.taken(is_coarse).halved()
            found = self._measured(field, end, halves)
            boxes = boxes.taken(~is_coarse).joined(halves)
            bounds = np.concatenate([bounds[:, ~is_coarse], found[0]], axis=1)
            volumes = np.concatenate([volumes[~is_coarse], found[1]])
        return Partition(boxes, bounds, volumes[:, 1], applied)

    def _measured(
        self, field: BoundedField, end: float, boxes: Boxes
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the field's bounds in each box, which are zero if it is wholly within a solid, and
        a row of its volume and of that again if its middle is outside them."""
        bounds, volumes, offsets = [], [], unit_corners(self.axes)
        for first in range(0, max(len(boxes.cells), 1), _CELLS_AT_ONCE):
            some = boxes.taken(slice(first, first + _CELLS_AT_ONCE))
            local = some.origins[:, None] + some.sides[:, None, None] * offsets
            corners = shape_functions(local) @ self.nodes[self.corners[some.cells]]
            low, high = corners.min(axis=1), corners.max(axis=1)
            bounds.append(field.bounds(at_time(low, 0.0), at_time(high, end)))
            middles, radii = (low + high) / 2, np.linalg.norm(high - low, axis=1) / 2
            volumes.append(self.rule(some, MIDPOINT).weights[:, None].repeat(2, axis=1))
            for solid in self._solids:
                if len(near := solid.near(middles, 0.0)):
                    depths = -solid.distance(middles[near], 2 * radii[near].max())[0]
                    bounds[-1][:, near[depths > radii[near]]] = 0.0
                    volumes[-1][near[depths > 0], 1] = 0.0
        return np.concatenate(bounds, axis=1), np.concatenate(volumes)


def unit_corners(axes: int) -> np.ndarray:
    return np.arange(2**axes)[:, None] >> np.arange(axes) & 1


def shape_functions(local: np.ndarray) -> np.ndarray:
    """Evaluate the corners' multilinear functions at coordinates in the unit cube."""
    offsets = unit_corners(local.shape[-1])
    return np.where(offsets, local[..., None, :], 1 - local[..., None, :]).prod(axis=-1)


def at_time(points: np.ndarray, time: float | np.ndarray) -> np.ndarray:
    """Return rows of a place and a time."""
    return np.column_stack([points, np.broadcast_to(time, len(points))])
