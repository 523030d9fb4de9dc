"""Finding a fixed point in a mesh that may be curved, rational and moving."""

from dataclasses import dataclass

from mpi4py import MPI

import basix
import numpy as np

from ...core.collective import total
from .space import LagrangeSpace

# A point this far outside an element, in element sizes, still counts as in it: straight facets
# cut the corners of a curved wall.
_REACH = 0.05
# This many of the nearest elements are searched, which covers those round a node.
_CANDIDATES = 12
# Near a curved wall the iteration is clipped to the element, and then converges slowly.
_MOST_NEWTON_STEPS = 40


@dataclass
class _Place:
    entity: int
    coordinates: np.ndarray
    basis: np.ndarray
    gap: np.ndarray
    is_inside: bool


class Locator:
    """Samples nodal arrays in the cells, or with `facets` on a surface seen from above."""

    def __init__(self, space: LagrangeSpace, facets: np.ndarray | None = None) -> None:
        self._space = space
        cell = space.element.cell_type
        corners = basix.geometry(cell)
        self._is_simplex = len(corners) == space.dim + 1
        if facets is None:
            self._nodes = space.cell_nodes
            self._frame_of = np.zeros(len(self._nodes), int)
            frames = [range(len(corners))]
        else:
            cells, self._frame_of = space.facet_cells(facets).T
            self._nodes = space.cell_nodes[cells]
            frames = basix.topology(cell)[space.dim - 1]
        self._dim = space.dim - (facets is not None)
        ends = [1, 2, 3 if self._is_simplex else 4][: self._dim]
        self._origins = np.array([corners[frame[0]] for frame in frames])
        self._edges = np.array([corners[[frame[end] for end in ends]] for frame in frames])
        self._edges -= self._origins[:, None]
        self._weights = np.ones(space.node_count) if space.weight is None else space.weight.x.array
        self._round_off = 1e-12 * np.ptp(space.bounds, axis=0).max()
        self._places: dict[tuple[float, ...], _Place | None] = {}

    def sample(
        self, point: tuple[float, ...], positions: np.ndarray, values: np.ndarray
    ) -> tuple[np.ndarray, bool]:
        """Return `values` at the nearest place to `point`, and whether that place is the point
        itself."""
        place, target = self._places.get(point), np.array(point)
        if place is not None:
            place = self._follow(place, target, positions)
        answer = self._answer(place, values)
        if answer[-1] == 0:
            place = self._search(target, positions)
            answer = self._answer(place, values)
        self._places[point] = place
        return answer[:-2], bool(answer[-2])

    def _answer(self, place: _Place | None, values: np.ndarray) -> np.ndarray:
        """Return the values, whether the point is inside, and whether any rank has it."""
        answer = np.zeros(values.shape[1] + 2)
        if place is not None:
            answer[:] = [*(place.basis @ values[self._nodes[place.entity]]), place.is_inside, 1]
        return total(self._space.comm, answer)

    def _follow(self, place: _Place, target: np.ndarray, positions: np.ndarray) -> _Place | None:
        """Return the updated place, if the point is still in the same entity."""
        gap = place.basis @ positions[self._nodes[place.entity], : self._dim] - target
        if np.abs(gap - place.gap).max() < self._round_off:
            return place
        moved = self._newton(np.array([place.entity]), place.coordinates[None], target, positions)
        return moved if np.abs(moved.gap).max() < 100 * self._round_off else None

    def _search(self, target: np.ndarray, positions: np.ndarray) -> _Place | None:
        place, distance = None, np.inf
        if len(self._nodes):
            offsets = positions[self._nodes, : self._dim] - target
            outside = np.maximum(offsets.min(axis=1), -offsets.max(axis=1)).max(axis=1).clip(0)
            nearest = np.lexsort([np.linalg.norm(offsets.mean(axis=1), axis=1), outside])
            entities = nearest[: max(_CANDIDATES, np.count_nonzero(outside == 0))]
            centres = np.full((len(entities), self._dim), 0.3 if self._is_simplex else 0.5)
            place = self._newton(entities, centres, target, positions)
            distance = float(np.linalg.norm(place.gap))
        comm = self._space.comm
        return place if comm.allreduce((distance, comm.rank), MPI.MINLOC)[1] == comm.rank else None

    def _newton(
        self, entities: np.ndarray, start: np.ndarray, target: np.ndarray, positions: np.ndarray
    ) -> _Place:
        """Find the nearest place in any of these entities, by Newton's method."""
        nodes, frames = self._nodes[entities], self._frame_of[entities]
        weights, edges = self._weights[nodes], self._edges[frames]
        offsets = positions[nodes, : self._dim] - target
        coordinates = start
        for _ in range(_MOST_NEWTON_STEPS):
            tried = coordinates
            reference = self._origins[frames] + np.einsum("ek,ekd->ed", tried, edges)
            table = self._space.element.tabulate(1, reference)[..., 0] * weights
            table /= table[0].sum(axis=-1, keepdims=True)
            gaps = np.einsum("en,enx->ex", table[0], offsets)
            if np.abs(gaps).max(axis=1).min() < self._round_off:
                break
            slopes = np.einsum("den,ekd,enx->exk", table[1:], edges, offsets - gaps[:, None])
            coordinates = (tried - np.einsum("ekx,ex->ek", np.linalg.pinv(slopes), gaps)).clip(0, 1)
            if self._is_simplex:
                coordinates /= coordinates.sum(axis=1, keepdims=True).clip(1)
            if np.abs(coordinates - tried).max() < 1e-12:
                break
        distances = np.linalg.norm(gaps, axis=1)
        best = distances.argmin()
        is_inside = distances[best] <= _REACH * np.ptp(offsets[best], axis=0).max()
        return _Place(entities[best], tried[best], table[0, best], gaps[best], is_inside)
