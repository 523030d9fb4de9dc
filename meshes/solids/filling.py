"""Where the liquid lies at time zero."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .facets import are_in_box, area_vectors, unit
from .hollows import Hollow
from .shapes import Block, Shape

# The level round a hull is sought at this many heights.
_HEIGHTS = 2000


class Region(NamedTuple):
    """A shape that is filled with liquid, or else with gas."""

    shape: Shape
    is_liquid: bool


@dataclass(frozen=True, eq=False)
class Filling:
    """Liquid up to a `level`, which may be infinite either way, and then the `regions` in turn.
    `tank` is the box round the domain.

    The `hollows` stay dry unless their rims are under the liquid round them. A region that lies
    within a hull's own bounds is its cargo, and does fill it.
    """

    tank: np.ndarray
    level: float
    regions: tuple[Region, ...] = ()
    hollows: tuple[Hollow, ...] = ()

    @property
    def main_level(self) -> float:
        """Return the `level`, or without one the top of the widest block of liquid."""
        blocks = [r.shape.bounds for r in self.regions if r.is_liquid and type(r.shape) is Block]
        if self.level > -np.inf or not blocks:
            return self.level
        return float(max(blocks, key=lambda box: np.ptp(box, axis=0)[:-1].prod())[1, -1])

    def depths(self, points: np.ndarray, rises: np.ndarray | float = 0.0) -> np.ndarray:
        """Return each point's depth in the liquid, which is negative in the gas. `rises` are added
        to the level. The sign is exact; the size may be less than the distance to the surface."""
        far = 4 * np.ptp(self.tank)
        depths = (self.level + rises - points[:, -1]).clip(-far, far)
        depths = _applied(depths, self._outer, points)
        for hollow, level in zip(self.hollows, self._levels, strict=True):
            depths = np.where(hollow.rims(points) >= level, -np.abs(depths), depths)
        return _applied(depths, self._cargo, points)

    def outlines(self, size: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the middles and the normals of facets of this size on every region."""
        within = self.tank + size * np.array([[-1], [1]])
        facets = [region.shape.facets(size, within) for region in self.regions]
        joined = np.concatenate([np.zeros((0, *[self.tank.shape[1]] * 2)), *facets])
        return joined.mean(axis=1), unit(area_vectors(joined))

    @functools.cached_property
    def _outer(self) -> list[Region]:
        return [self._past_walls(region) for region in self.regions if not self._is_cargo(region)]

    @functools.cached_property
    def _cargo(self) -> list[Region]:
        return list(filter(self._is_cargo, self.regions))

    def _is_cargo(self, region: Region) -> bool:
        slack = 1e-6 * np.ptp(self.tank) * np.array([[-1], [1]])
        return any(are_in_box(region.shape.bounds, *(h.bounds + slack)).all() for h in self.hollows)

    def _past_walls(self, region: Region) -> Region:
        """Extend a block past the tank's walls where it touches them, so that it has no surface
        there."""
        if not isinstance(region.shape, Block):
            return region
        size, outward = np.ptp(self.tank, axis=0), np.array([[-1], [1]])
        touches = outward * (region.shape.bounds - self.tank) >= -1e-6 * size
        corners = np.where(touches, self.tank + 2 * size.max() * outward, region.shape.bounds)
        return region._replace(shape=Block(corners))

    @functools.cached_property
    def _levels(self) -> list[float]:
        """Return the top of the liquid that each hull stands in."""
        levels = []
        for hollow in self.hollows:
            points = np.tile(hollow.bounds.mean(axis=0), (_HEIGHTS, 1))
            points[:, -1] = heights = np.linspace(hollow.bounds[0, -1], self.tank[1, -1], _HEIGHTS)
            is_dry = _applied(self.level - heights, self._outer, points) <= 0
            levels.append(float(heights[is_dry.argmax()]) if is_dry.any() else np.inf)
        return levels


def _applied(depths: np.ndarray, regions: list[Region], points: np.ndarray) -> np.ndarray:
    for shape, is_liquid in regions:
        outside = shape.distance(points)[0]
        depths = np.maximum(depths, -outside) if is_liquid else np.minimum(depths, outside)
    return depths
