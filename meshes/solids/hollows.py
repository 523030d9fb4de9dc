"""The inside of an open hull: the space that a solid would hold water in, or keep it out of."""

import functools
from collections.abc import Sequence

import numpy as np

from .facets import area_vectors, unit
from .shapes import Block, Cylinder, Prism, Shape, Sphere
from .solid import Arrangement, PlacedSolid, Solid

# A solid is searched on a lattice of about this many points, by dimension.
_POINTS = {2: 40_000, 3: 200_000}
# A space that holds fewer lattice points is a crevice.
_FEWEST = 8
# The rim height of a space that overlapping shells seal, so that no water reaches it.
_SEALED = 1e30


class Hollow:
    """The spaces within some placed solids that are sealed, or open only upwards. `bounds` is
    the box round those solids."""

    def __init__(self, solids: Sequence[PlacedSolid]) -> None:
        corners = np.vstack([solid.bounds for solid in solids])
        self.bounds = np.array([corners.min(axis=0), corners.max(axis=0)])
        self._rims = np.full((1,) * corners.shape[1], -np.inf)
        self._first, self._pitch = self.bounds[0], 1.0
        if not all(isinstance(solid.shape, Block | Sphere | Cylinder) for solid in solids):
            self._search(solids)

    @property
    def exists(self) -> bool:
        return bool(np.isfinite(self._rims).any())

    def rims(self, points: np.ndarray) -> np.ndarray:
        """Return the height that water outside must pass to reach each point, or the place under
        it. Outside the hollow that is minus infinity."""
        places = np.rint((points - self._first) / self._pitch)
        return self._rims[*places.clip(0, np.array(self._rims.shape) - 1).astype(int).T]

    def faces_inward(self, facets: np.ndarray) -> np.ndarray:
        """Mark the facets of its solids that line it."""
        return np.isfinite(
            self.rims(facets.mean(axis=1) + self._pitch * unit(area_vectors(facets)))
        )

    def _search(self, solids: Sequence[PlacedSolid]) -> None:
        """Flood the lattice from its sides, up to each layer in turn."""
        from scipy import ndimage

        extent, dim = np.ptp(self.bounds, axis=0), self.bounds.shape[1]
        self._pitch = pitch = float((extent.prod() / _POINTS[dim]) ** (1 / dim))
        self._first, counts = self.bounds[0] - 2 * pitch, (extent / pitch).astype(int) + 5
        # A prism spans the tank, whose walls close its ends.
        spans = [1] if all(isinstance(solid.shape, Prism) for solid in solids) else []
        self._first[spans], counts[spans] = self.bounds.mean(axis=0)[spans], 1
        points = self._first + pitch * np.indices(tuple(counts)).reshape(dim, -1).T
        # No path between two neighbours that are this clear of a wall passes through it.
        gaps = np.min([solid.distance(points, pitch)[0] for solid in solids], axis=0)
        is_clear = gaps.reshape(counts) > pitch / 2
        rims = np.full(counts, -np.inf)
        for layer in range(1, counts[-1]):
            labels = ndimage.label(is_clear[..., :layer])[0]
            is_held = np.bincount(labels.ravel()) >= _FEWEST
            is_held[[0, labels.flat[0]]] = False
            rims[..., :layer][is_held[labels]] = self._first[-1] + (layer - 1) * pitch
        rims[rims > self.bounds[1, -1] + pitch / 2] = _SEALED
        nearest = ndimage.distance_transform_edt(
            ~is_clear, return_distances=False, return_indices=True
        )
        self._rims = rims[*nearest]


def hollow_of(shapes: Sequence[Shape]) -> Hollow:
    """Return the hollow of these shapes as they are drawn."""
    return _hollow(tuple(shapes))


@functools.lru_cache(maxsize=64)
def _hollow(shapes: tuple[Shape, ...]) -> Hollow:
    return Hollow([_coarse(Solid("", "", shape)) for shape in shapes])


@functools.lru_cache(maxsize=4)
def open_hulls(arrangement: Arrangement) -> list[Hollow]:
    """Return the hollows of the bodies at time zero, and of the obstacles that stand clear of the
    tank's floor and ends. A dip in any other obstacle is part of the bed, and is filled."""
    (low, high), slack, hollows = arrangement.container.bounds, arrangement.slack, []
    for solids in (solids for solids in arrangement.by_key.values() if not solids[0].is_tank):
        corners = np.vstack([solid.at(0.0).bounds for solid in solids])
        is_clear = (corners[:, [0, -1]] > low[[0, -1]] + slack).all()
        if solids[0].body is not None or (is_clear and corners[:, 0].max() < high[0] - slack):
            hollows.append(Hollow([*map(_coarse, solids)]))
    return [hollow for hollow in hollows if hollow.exists]


def _coarse(solid: Solid) -> PlacedSolid:
    """Return the solid at time zero, without detail that is far finer than the lattice."""
    extent = np.ptp(solid.shape.bounds, axis=0)
    return solid.at(0.0, float((extent.prod() / _POINTS[len(extent)]) ** (1 / len(extent))))
