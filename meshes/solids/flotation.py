"""What of a solid lies under a level, and how much liquid it carries along when it moves."""

from collections.abc import Sequence

import numpy as np

from .facets import area_vectors, lengths_of, subdivided
from .motion import Pose, rigid_motions
from .shapes import Shape
from .walls import Patches, alone

# Curves are followed in steps of this fraction of a solid's size. Shells that overlap are cut so,
# too.
_FINE = 1 / 30
# About this many panels cover the wet surface, by dimension.
_PANELS = {2: 300, 3: 700}


def surface_of(shapes: Sequence[Shape]) -> tuple[np.ndarray, np.ndarray]:
    """Return the facets of the shapes' union, and each one's exposed fraction. A file keeps every
    triangle."""
    size = _FINE * np.ptp(np.vstack([shape.bounds for shape in shapes]), axis=0).max()
    if len(shapes) == 1:
        facets = shapes[0].outline(size)
        return facets, np.ones(len(facets))
    from .polyhedron import WholePolyhedron

    walls = alone([WholePolyhedron(s.outline(size)) if s.dim == 3 else s for s in shapes], size)
    facets, weights = zip(*map(walls.weighted_facets, range(len(shapes))), strict=True)
    return np.concatenate(facets), np.concatenate(weights)


class Hull:
    """Weighted facets, with the sums that make their buoyancy quick to find in any pose."""

    def __init__(self, facets: np.ndarray, weights: np.ndarray) -> None:
        self.facets, self.weights = facets, weights
        self._middle = facets.mean(axis=(0, 1))
        self._corners = np.ascontiguousarray((facets - self._middle).transpose(2, 1, 0))
        self._moments = _moments(facets - self._middle, weights)

    def heights(self, pose: Pose) -> np.ndarray:
        """Return those of the corners, by corner and facet."""
        return np.tensordot(pose.turn[-1], self._corners, 1) + pose.placed(self._middle)[-1]

    def displaced(self, pose: Pose, level: float) -> tuple[float, np.ndarray]:
        """Return the volume under the level, and its centre."""
        heights, middle, dim = self.heights(pose), pose.placed(self._middle), len(self._middle)
        tops, level = heights.max(axis=0), min(level, heights.max())
        cut = np.flatnonzero((heights.min(axis=0) < level) & (tops >= level))
        parts, weights = under(pose.placed(self.facets[cut]), self.weights[cut], level)
        sums = (tops < level) @ self._moments
        sums += _moments((parts - middle) @ pose.turn, weights).sum(axis=0)
        # Each facet makes a simplex with a point in the waterplane, which then adds nothing.
        apex = (level - middle[-1]) * pose.turn[-1]
        volume, *moment = np.r_[1.0, -apex] @ sums.reshape(dim + 1, dim + 1) / dim
        if not volume > 0:
            return 0.0, middle
        return float(volume), middle + pose.turn @ (np.array(moment) / volume + apex) / (dim + 1)


def _moments(facets: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return for each facet the products of (x·A, A) and (1, Σx), where A is its area vector."""
    areas = weights[:, None] * area_vectors(facets)
    left = np.column_stack([np.einsum("fa,fa->f", facets[:, 0], areas), areas])
    right = np.column_stack([np.ones(len(facets)), facets.sum(axis=1)])
    return np.einsum("fa,fb->fab", left, right).reshape(len(facets), left.shape[1] ** 2)


def under(facets: np.ndarray, weights: np.ndarray, level: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the facets clipped below the level, with their weights."""
    is_wet, dim = facets[..., -1] < level, facets.shape[1]
    parts = [(facets[is_wet.all(axis=1)], weights[is_wet.all(axis=1)])]
    is_cut = is_wet.any(axis=1) & ~is_wet.all(axis=1)
    facets, weights, is_wet = facets[is_cut], weights[is_cut], is_wet[is_cut]

    def crossing(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return first + (level - first[:, -1:]) / (second - first)[:, -1:] * (second - first)

    if dim == 2:
        middle = crossing(facets[:, 0], facets[:, 1])
        parts.append((np.where(is_wet[..., None], facets, middle[:, None]), weights))
    else:
        # The corner that is alone on its side comes first.
        is_tip = is_wet.sum(axis=1) == 1
        order = ((is_wet == is_tip[:, None]).argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(facets, order[..., None], axis=1).swapaxes(0, 1)
        ab, ac = crossing(a, b), crossing(a, c)
        for corners, chosen in (
            ((a, ab, ac), is_tip),
            ((ab, b, c), ~is_tip),
            ((ab, c, ac), ~is_tip),
        ):
            parts.append((np.stack(corners, axis=1)[chosen], weights[chosen]))
    facets, weights = map(np.concatenate, zip(*parts, strict=True))
    return facets, weights


def added_mass(
    facets: np.ndarray, weights: np.ndarray, level: float, pivot: np.ndarray
) -> np.ndarray:
    """Return the added mass per unit density and by freedom, in open deep water with zero pressure
    on the surface. That is the limit of fast motions. Green's identity is solved on panels, with
    their images above."""
    dim, (facets, weights) = len(pivot), under(facets, weights, level)
    if not len(facets):
        return np.zeros((3 * dim - 3,) * 2)
    size = (weights @ lengths_of(area_vectors(facets)) / _PANELS[dim]) ** (1 / (dim - 1))
    facets = subdivided(facets[weights > 0.5], size / 2)
    patches = Patches(facets.mean(axis=1), area_vectors(facets), np.zeros(len(facets), int))
    points, areas, _ = patches.taken(patches.areas.any(axis=1)).merged(size)
    sizes = lengths_of(areas)

    def layers(points_of: np.ndarray, areas_of: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the potentials of unit sources and dipoles on these panels. Each is spread over a
        core that gives a panel's own source its true potential."""
        ways = points[:, None] - points_of
        gaps = np.maximum(
            lengths_of(ways), sizes / (2 * np.e) if dim == 2 else np.sqrt(sizes / np.pi) / 2
        )
        single = -np.log(gaps / size) / (2 * np.pi) if dim == 2 else 1 / (4 * np.pi * gaps)
        return single, np.einsum("ija,ja->ij", ways, areas_of) / (2 * np.pi * (dim - 1) * gaps**dim)

    single, double = layers(points, areas)
    whole = double.sum(axis=1)
    if np.isfinite(level):
        flip = np.where(np.arange(dim) < dim - 1, 1, -1)
        images = layers(points * flip + level * (1 - flip), areas * flip)
        single = single - images[0]
        double = double - images[1]
        whole = whole + images[1].sum(axis=1)
    fluxes = np.einsum("ia,iaf->if", areas, rigid_motions(points - pivot))
    # The dipoles of a closed surface sum to −½, which gives each panel's own.
    potentials = np.linalg.solve(np.diag(1 + whole) - double, -single @ fluxes)
    return -(fluxes.T @ potentials + potentials.T @ fluxes) / 2
