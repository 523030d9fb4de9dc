"""A rank's particles at one instant, with all that surrounds them.

Points come in four runs: the rank's own particles, the halo, the fictitious particles of any
structure, and the images of all these in the walls. Lengths are in particle spacings.
"""

from typing import NamedTuple

import numpy as np

from .exchange import Halo, Regions
from .lid import Lid
from .neighbours import CellList, Neighbours
from .operators import apply, build_operators
from .smoothing import support
from .surface import find_surface
from .walls import Face, Wall, mirror_images


class Solids(NamedTuple):
    """Fictitious particles. Every rank is given all of them."""

    points: np.ndarray
    volumes: np.ndarray


class Contacts(NamedTuple):
    """The pairs of a liquid particle and a fictitious one."""

    pair: np.ndarray
    liquid: np.ndarray
    solid: np.ndarray


class Cloud:
    def __init__(
        self,
        regions: Regions,
        points: np.ndarray,
        walls: list[Wall],
        no_slip: set[str],
        solids: Solids,
        has_surface: bool,
        lid: Lid | None = None,
    ) -> None:
        self.regions, self.comm = regions, regions.comm
        self.owned, self.dim = points.shape
        reach = support(self.dim)
        # Round an obstacle's corner, an image may be much nearer than its source.
        blocks = [wall.solid for wall in walls if isinstance(wall, Face) and wall.solid is not None]
        width = reach * (2.5 if blocks else 1.1)
        self.halo = Halo(regions, points, width)
        liquid = self.halo.extend(points)
        self.liquid_count = len(liquid)
        self._solids = np.flatnonzero(regions.contains(solids.points, margin=width))
        real = np.concatenate([liquid, solids.points[self._solids]])
        volumes = np.concatenate([np.ones(len(liquid)), solids.volumes[self._solids]])
        clear_of = None
        if lid:
            clear_of = lid.wall, np.pad(lid.is_clear(self.halo, liquid), (0, len(self._solids)))
        self.images = mirror_images(real, volumes, walls, no_slip, reach, clear_of)
        self.points = np.concatenate([real, self.images.points])
        self.volumes = np.concatenate([volumes, self.images.volumes])
        self.source = np.concatenate([np.arange(len(real)), self.images.source])
        self.is_solid = self.source >= len(liquid)

        self.cells = CellList(self.points, reach)
        self.neighbours: Neighbours = self.cells.near(points, are_first_points=True)
        if any(np.ptp(block, axis=0).min() < 2 * reach for block in blocks):
            self.neighbours = self._in_sight(self.neighbours)
        self.surface = find_surface(self.points, self.volumes, self.neighbours, has_surface)
        self.operators = build_operators(
            self.points, self.volumes, self.neighbours, self.surface.is_on
        )
        if has_surface:
            # In a thread or sheet too thin to carry a gradient, the pressure is that of the air.
            is_thin = (self.operators.degree == 0) & ~self.surface.is_on
            self.surface.is_on[is_thin] = True
        starts, indices = self.neighbours
        pair = np.flatnonzero(self.is_solid[indices]) if len(self._solids) else np.zeros(0, int)
        self.contacts = Contacts(pair, np.searchsorted(starts, pair, "right") - 1, indices[pair])

    def _in_sight(self, neighbours: Neighbours) -> Neighbours:
        """Without the images that a particle would feel through a thin obstacle."""
        starts, indices = neighbours
        first_image = len(self.points) - len(self.images.source)
        pair = np.flatnonzero(indices >= first_image)
        points = self.points[np.searchsorted(starts, pair, "right") - 1]
        far_side = self.images.far_side[indices[pair] - first_image]
        hidden = pair[(far_side[:, :-1] * points).sum(axis=1) + far_side[:, -1] > 0]
        return Neighbours(starts - np.searchsorted(hidden, starts), np.delete(indices, hidden))

    def spread(
        self, values: np.ndarray, of_solids: np.ndarray | None = None, is_sticky: bool = False
    ) -> np.ndarray:
        """Scalars, vectors or tensors at every point, from those of the rank's own particles."""
        shape = values.shape[1:]
        solid = (
            np.zeros((len(self._solids), *shape), values.dtype)
            if of_solids is None
            else of_solids[self._solids]
        )
        real = self.halo.extend(values)
        real = np.concatenate([real, solid]) if len(solid) else real
        images = real[self.images.source]
        turn = self.images.sticky if is_sticky else self.images.mirror
        if len(shape) == 1:
            images = np.einsum("iab,ib->ia", turn, images)
        elif len(shape) == 2:
            images = turn @ images @ turn.transpose(0, 2, 1)
        return np.concatenate([real, images])

    def gradient(self, values: np.ndarray, across_contacts: np.ndarray | float = 0.0) -> np.ndarray:
        """Of values at every point. A contact takes the given difference in place of its own."""
        result = apply(self.operators.gradient, self.neighbours, values)
        pair, liquid, solid = self.contacts
        if len(pair):
            change = (across_contacts - (values[solid] - values[liquid])).reshape(len(pair), -1)
            np.add.at(result, liquid, change[:, :, None] * self.operators.gradient[pair, None])
        return result[:, 0] if values.ndim == 1 else result

    def velocity_gradient(self, velocity: np.ndarray) -> np.ndarray:
        """A structure acts as a mirror that moves with it."""
        pair, liquid, solid = self.contacts
        if not len(pair):
            return self.gradient(velocity)
        inward = np.zeros((self.owned, self.dim))
        np.add.at(inward, liquid, self.operators.gradient[pair])
        normal = inward[liquid] / np.linalg.norm(inward[liquid], axis=1, keepdims=True).clip(1e-30)
        closing = ((velocity[solid] - velocity[liquid]) * normal).sum(axis=1, keepdims=True)
        return self.gradient(velocity, 2 * closing * normal)
