"""The surface that a tank and its solids show to the fluid, however they overlap."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .facets import area_vectors, even_samples, lengths_of, unit
from .motion import Deformed, Driven, Pose, rigid_motions
from .shapes import Block, Outside, Shape
from .solid import Arrangement, PlacedSolid, Solid

if TYPE_CHECKING:
    from scipy.spatial import KDTree

CONTAINER = -1
"""The index that stands for the container among the solids."""

# A facet that is partly hidden is sampled this many times along an edge, by dimension.
_SAMPLES = {2: 64, 3: 8}
# How far towards its middle a facet's corners are tested, since they lie on its neighbours too.
_INSET = 0.02
# With no more solids than this, it is quicker to try each than to search for those that are near.
_FEW_SOLIDS = 8


type Share = Callable[[np.ndarray, float], np.ndarray]
"""A function that returns the fraction that counts of a cell of some width round each point."""


class Patches(NamedTuple):
    """Pieces of wall. `areas` are vectors that point into the fluid, and `owners` number the
    solids."""

    points: np.ndarray
    areas: np.ndarray
    owners: np.ndarray

    @classmethod
    def joined(cls, parts: Iterable["Patches"], dim: int) -> "Patches":
        none = cls(np.zeros((0, dim)), np.zeros((0, dim)), np.zeros(0, int))
        return cls(*map(np.concatenate, zip(none, *parts, strict=True)))

    def taken(self, chosen: np.ndarray) -> "Patches":
        return Patches(*(values[chosen] for values in self))

    def merged(self, size: float) -> "Patches":
        """Merge the patches that face one way within each cube of this size."""
        if not len(self.points):
            return self
        # The odd offsets keep faces at round places off the cubes' sides.
        cubes, ways = np.floor(self.points / size + 0.013), np.floor(2 * unit(self.areas) + 0.513)
        rows = np.column_stack([cubes, ways, self.owners]).astype(np.int64)
        keys = np.ravel_multi_index(tuple((rows - rows.min(axis=0)).T), np.ptp(rows, axis=0) + 1)
        _, firsts, labels = np.unique(keys, return_index=True, return_inverse=True)
        sizes = np.linalg.norm(self.areas, axis=1)
        points, areas = (
            np.column_stack([np.bincount(labels, along) for along in values.T])
            for values in (sizes[:, None] * self.points, self.areas)
        )
        return Patches(points / np.bincount(labels, sizes)[:, None], areas, self.owners[firsts])


class Nearest(NamedTuple):
    """The wall nearest to each point: the signed `distance`, its normal into the fluid, the number
    of its solid, and the `height` above its plane. Beyond reach there is no normal."""

    distance: np.ndarray
    normal: np.ndarray
    owner: np.ndarray
    height: np.ndarray

    def open_shares(self, widths: np.ndarray, slack: float) -> np.ndarray:
        """Return `Walls.open_shares`, taking each wall as a plane."""
        across = lengths_of(self.normal * widths)
        shares = 0.5 + self.distance / np.where(across < slack, 1.0, across)
        return np.where(across < slack, self.distance > slack, shares.clip(0, 1))


class Walls:
    """An arrangement at one `time`, in facets no longer than `size`."""

    def __init__(self, arrangement: Arrangement, size: float, time: float = 0.0) -> None:
        self.arrangement, self.size, self.time = arrangement, size, time
        self.solids = [solid.at(time, size) for solid in arrangement.solids]
        self._container = Solid("", "the tank", Outside(arrangement.container)).at(time)
        self._patches: dict[int, Patches] = {}
        # Each solid's facets, and what the solids that never move leave of them.
        self._facets: dict[int, np.ndarray] = {}
        self._unmoved: dict[int, Patches] = {}

    def at(self, time: float) -> "Walls":
        """Return the walls at this time, which are these same ones if no solid has moved."""
        if self.lie_alike([time]):
            return self
        later = Walls(self.arrangement, self.size, time)
        later._facets, later._unmoved = self._facets, self._unmoved
        return later

    def lie_alike(self, times: Iterable[float]) -> bool:
        """Return whether at all these times every solid lies as it does here."""
        moving = [placed for placed in self.solids if placed.solid.moves]
        if any(isinstance(placed.solid.motion, Deformed) for placed in moving):
            return False
        return all(all(map(np.array_equal, p.pose, p.solid.pose(t))) for t in times for p in moving)

    def nearest(self, points: np.ndarray, reach: float) -> Nearest:
        """Return the nearest wall of any solid, without the container's."""
        points, count = self.arrangement.within(points), len(points)
        distance, normal = np.full(count, float(reach)), np.zeros_like(points)
        owner = np.full(count, CONTAINER)
        claims = []
        for index, near in self._near_each(points, reach):
            if len(near):
                own, normals = self.solids[index].distance(points[near], reach)
                is_nearer = own < distance[near]
                near = near[is_nearer]
                distance[near] = own[is_nearer]
                normal[near] = normals[is_nearer]
                owner[near] = index
                claims.append((index, near))
        # A face against another solid or the container is no wall. The patches know the true one.
        is_hidden = np.zeros(count, bool)
        for index, near in claims:
            if len(own := near[(owner[near] == index) & (distance[near] > -reach)]):
                feet = points[own] - distance[own, None] * normal[own]
                is_hidden[own] = ~self._is_exposed(index, feet, normal[own])
        found = Nearest(distance.clip(min=-reach), normal, owner, distance.copy())
        if is_hidden.any():
            self._by_patches(points, np.flatnonzero(is_hidden), reach, found)
        return found

    def _near_each(self, points: np.ndarray, reach: float) -> Iterator[tuple[int, np.ndarray]]:
        """Yield the numbers of the solids, each with those of the points that may be within reach.
        With many solids the points are sorted, so that each solid looks at only a slice of them."""
        numbers = self._meeting(points, reach)
        if len(numbers) <= _FEW_SOLIDS:
            yield from ((index, self.solids[index].near(points, reach)) for index in numbers)
            return
        axis = np.ptp(points, axis=0).argmax()
        order = np.argsort(points[:, axis])
        ranges = np.searchsorted(points[order, axis], self._boxes[:, :, axis] + [-reach, reach])
        for index in numbers:
            chosen = order[slice(*ranges[index])]
            yield index, chosen[self.solids[index].near(points[chosen], reach)]

    def _meeting(self, points: np.ndarray, reach: float) -> list[int]:
        """Return the numbers of the solids that may come within reach of these points."""
        if len(self.solids) <= _FEW_SOLIDS or not len(points):
            return list(range(len(self.solids))) if len(points) else []
        low, high = points.min(axis=0) - reach, points.max(axis=0) + reach
        meets = (self._boxes[:, 0] <= high) & (self._boxes[:, 1] >= low)
        return np.flatnonzero(meets.all(axis=1)).tolist()

    @functools.cached_property
    def _boxes(self) -> np.ndarray:
        everywhere = np.full((2, self.arrangement.dim), [[-np.inf], [np.inf]])
        return np.array([everywhere if each.solid.is_tank else each.bounds for each in self.solids])

    def open_shares(self, points: np.ndarray, widths: np.ndarray) -> np.ndarray:
        """Return the open fraction of a small box round each point. A face has one width of zero,
        and is closed if a wall lies in it."""
        found = self.nearest(points, float(lengths_of(widths).max(initial=self.size)))
        return found.open_shares(widths, self.arrangement.slack)

    def is_blocked(self, points: np.ndarray) -> np.ndarray:
        """Mark the points that lie in a solid, or on one."""
        return self.nearest(points, 10 * self.arrangement.slack).distance <= self.arrangement.slack

    def velocity(
        self, points: np.ndarray, owners: np.ndarray, window: tuple[float, float]
    ) -> np.ndarray:
        """Return the velocity of the solids `owners` at the points, averaged over a `window` of
        time."""
        velocity = np.zeros_like(points)
        for index, solid in enumerate(self.arrangement.solids):
            if solid.moves and solid.motion:
                own = owners == index
                velocity[own] = solid.motion.velocity(points[own], self.time, window)
        return velocity

    def unit_velocities(self, points: np.ndarray, owners: np.ndarray) -> np.ndarray:
        """Return the velocity per unit of each body's freedoms, by point, axis and freedom."""
        dim = self.arrangement.dim
        velocities = np.zeros((len(points), dim, self.arrangement.body_count, 3 * dim - 3))
        for index, solid in enumerate(self.arrangement.solids):
            if isinstance(solid.motion, Driven):
                own = owners == index
                velocities[own, :, solid.body] = rigid_motions(points[own] - solid.motion.pivot)
        return velocities.reshape(len(points), dim, math.prod(velocities.shape[2:]))

    def patches(self, index: int) -> Patches:
        """Return the patches that fluid can touch, of one solid or of the CONTAINER."""
        if index not in self._patches:
            patches = self._pieces(index)
            self._patches[index] = patches.taken(patches.areas.any(axis=1))
        return self._patches[index]

    def named(
        self, names: Iterable[str], with_container: bool = True, drawn: Share | None = None
    ) -> Patches:
        """Return the patches of the surfaces with these names. The container and any extended solid
        are cut down to what is `drawn`."""
        names, arrangement = set(names), self.arrangement
        parts = [
            self._cut_down(index, drawn if solid.is_extended else None)
            for index, solid in enumerate(arrangement.solids)
            if solid.name in names
        ]
        if with_container and np.isin(arrangement.side_names, list(names)).any():
            sides = self._cut_down(CONTAINER, drawn)
            parts.append(sides.taken(np.isin(self.names_of(sides), list(names))))
        return Patches.joined(parts, arrangement.dim)

    def _cut_down(self, index: int, drawn: Share | None) -> Patches:
        if drawn is None:
            return self.patches(index)
        pieces, facets, dim = self._pieces(index), self._placed_facets(index), self.arrangement.dim

        def sampled(points: np.ndarray) -> np.ndarray:
            shares = drawn(points.reshape(-1, dim), self.arrangement.slack)
            return shares.reshape(points.shape[:2])

        # A wall that lies just in the edge counts if its wet side does.
        facets = facets + self.arrangement.slack * unit(area_vectors(facets))[:, None]
        at_corners = sampled(facets)
        shares, is_cut = at_corners.mean(axis=1), np.ptp(at_corners, axis=1) > 0
        shares[is_cut] = sampled(even_samples(dim, _SAMPLES[dim]) @ facets[is_cut]).mean(axis=1)
        kept = pieces._replace(areas=shares[:, None] * pieces.areas)
        return kept.taken(kept.areas.any(axis=1))

    def names_of(self, patches: Patches) -> np.ndarray:
        axes, arrangement = np.abs(patches.areas).argmax(axis=1), self.arrangement
        is_upper = patches.areas[np.arange(len(axes)), axes] < 0
        sides = np.array(arrangement.side_names)[axes, 1 * is_upper]
        solids = np.array([*(solid.name for solid in arrangement.solids), ""])
        return np.where(patches.owners == CONTAINER, sides, solids[patches.owners])

    def facets(self, index: int) -> np.ndarray:
        """Return a solid's facets that are not wholly hidden, for drawing."""
        return self._placed_facets(index)[self._pieces(index).areas.any(axis=1)]

    def weighted_facets(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        """Return all of a solid's facets, and the exposed fraction of each."""
        facets = self._placed_facets(index)
        whole = lengths_of(area_vectors(facets)).clip(min=1e-300)
        return facets, lengths_of(self._pieces(index).areas) / whole

    @functools.cached_property
    def of_solids(self) -> Patches:
        return Patches.joined(map(self.patches, range(len(self.solids))), self.arrangement.dim)

    @functools.cached_property
    def _tree(self) -> "KDTree":
        from scipy.spatial import KDTree

        return KDTree(self.of_solids.points, balanced_tree=False)

    def _by_patches(
        self, points: np.ndarray, chosen: np.ndarray, reach: float, found: Nearest
    ) -> None:
        sign = np.where(found.distance[chosen] < self.arrangement.slack, -1.0, 1.0)
        found.distance[chosen], found.normal[chosen] = sign * reach, 0.0
        gaps, nearest = self._tree.query(points[chosen], distance_upper_bound=reach + self.size)
        chosen, sign, gaps, nearest = (v[np.isfinite(gaps)] for v in (chosen, sign, gaps, nearest))
        patches = self.of_solids.taken(nearest)
        found.normal[chosen], found.owner[chosen] = unit(patches.areas), patches.owners
        found.height[chosen] = ((points[chosen] - patches.points) * unit(patches.areas)).sum(axis=1)
        # Beyond the patch's edge its plane would seem nearer than it is.
        across = np.sqrt((gaps**2 - found.height[chosen] ** 2).clip(min=0))
        length = np.hypot(found.height[chosen], (across - self.size / 2).clip(min=0))
        found.distance[chosen] = sign * length.clip(max=reach)

    def placed(self, index: int) -> PlacedSolid:
        return self._container if index == CONTAINER else self.solids[index]

    def _placed_facets(self, index: int) -> np.ndarray:
        placed = self.placed(index)
        if isinstance(placed.solid.motion, Deformed):
            return placed.shape.facets(self.size)
        if index not in self._facets:
            within, (turn, shift) = None, placed.pose
            if not placed.solid.moves:
                reach = self.arrangement.container.bounds + self.size * np.array([[-1], [1]])
                within = Pose(turn.T, -shift @ turn).box_round(reach)
            self._facets[index] = placed.shape.facets(self.size, within)
        return placed.pose.placed(self._facets[index])

    def _pieces(self, index: int) -> Patches:
        """Return a patch for each facet, with no area where that is hidden."""
        facets = self._placed_facets(index)
        if self.placed(index).solid.moves:
            return self._exposed(index, facets, with_moving=True)
        if index not in self._unmoved:
            self._unmoved[index] = self._exposed(index, facets, with_moving=False)
        pieces = self._unmoved[index]
        for solid in map(self.solids.__getitem__, self._meeting(pieces.points, self.size)):
            if solid.solid.moves and len(near := solid.near(pieces.points, self.size)):
                pieces = Patches(*(values.copy() for values in pieces))
                again = self._exposed(index, facets[near], with_moving=True)
                pieces.points[near], pieces.areas[near] = again.points, again.areas
        return pieces

    def _exposed(self, index: int, facets: np.ndarray, with_moving: bool) -> Patches:
        dim, placed, areas = self.arrangement.dim, self.placed(index), area_vectors(facets)

        def sampled(chosen: np.ndarray | slice, weights: np.ndarray) -> tuple[np.ndarray, ...]:
            points = weights @ facets[chosen]
            normals = np.repeat(unit(areas[chosen]), len(weights), axis=0)
            on = placed.onto(points.reshape(-1, dim), normals)
            is_exposed = self._is_exposed(index, on, normals, with_moving)
            return on.reshape(points.shape), is_exposed.reshape(points.shape[:2])

        corners = (1 - _INSET) * np.eye(dim) + _INSET / dim
        points, is_exposed = sampled(slice(None), np.vstack([np.full(dim, 1 / dim), corners]))
        middles, shares = points[:, 0].copy(), 1.0 * is_exposed[:, 0]
        mixed = np.flatnonzero(is_exposed.any(axis=1) & ~is_exposed.all(axis=1))
        points, is_exposed = sampled(mixed, even_samples(dim, _SAMPLES[dim]))
        shares[mixed], weights = is_exposed.mean(axis=1), is_exposed + 1e-12
        middles[mixed] = np.einsum("fs,fsa->fa", weights, points) / weights.sum(1, keepdims=True)
        return Patches(middles, shares[:, None] * areas, np.full(len(areas), index))

    def _is_exposed(
        self, index: int, points: np.ndarray, normals: np.ndarray, with_moving: bool = True
    ) -> np.ndarray:
        """Mark a solid's points that no other covers. Where two faces coincide, the earlier solid's
        counts."""
        step, is_exposed = self.arrangement.slack * normals, np.ones(len(points), bool)
        for other in [CONTAINER, *self._meeting(points, self.arrangement.slack)]:
            solid = self.placed(other)
            if other != index and (with_moving or not solid.solid.moves):
                is_exposed &= ~solid.contains(points + step)
                if other < index:
                    is_exposed &= ~solid.contains(points - step)
        return is_exposed


def alone(shapes: Sequence[Shape], size: float) -> Walls:
    """Return the walls of solids with these shapes, far from any tank."""
    corners = np.vstack([shape.bounds for shape in shapes])
    room = np.array([corners.min(axis=0), corners.max(axis=0)])
    room += np.ptp(room, axis=0) * np.array([[-1], [1]])
    return Walls(Arrangement(Block(room), (), tuple(Solid("", "", s) for s in shapes)), size)


def walls_of(arrangement: Arrangement, resolution: float) -> Walls:
    """Return the walls at time zero, in facets that are small beside cells or particles of this
    size."""
    return Walls(arrangement, resolution / 2 if arrangement.dim == 2 else resolution)
