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
from .solid_images import SolidImages
from .surface import close_gaps, find_surface
from .walls import Piston, Wall, mirror_images

# The halo's width, in radii of the kernel. An image in a round wall may be a little nearer than its
# source, and one round a solid's corner much nearer.
_HALO, _HALO_WITH_OBSTACLES = 1.1, 2.5


class Solids(NamedTuple):
    """Fictitious particles. Every rank is given all of them."""

    points: np.ndarray
    volumes: np.ndarray

    @classmethod
    def none(cls, dim: int) -> "Solids":
        return cls(np.zeros((0, dim)), np.zeros(0))


class Contacts(NamedTuple):
    """The pairs of a liquid particle and a fictitious one."""

    pair: np.ndarray
    liquid: np.ndarray
    solid: np.ndarray


class Enclosure(NamedTuple):
    """What bounds the liquid. `no_slip` names some of the walls. The `pistons` stand within
    them, and mirror their images too."""

    walls: list[Wall]
    no_slip: set[str]
    has_surface: bool
    solid_images: SolidImages | None = None
    pistons: tuple[Piston, ...] = ()


class Cloud:
    """A rank's points. `source` gives each point's real particle, which for an image is the one
    that it mirrors. The pairs' weights are kept in `precision`. `pressed` is the particles' last
    pressure, and the least pressure that marks a particle as deep."""

    def __init__(
        self,
        regions: Regions,
        points: np.ndarray,
        enclosure: Enclosure,
        solids: Solids,
        lid: Lid | None = None,
        precision: type = np.float64,
        pressed: tuple[np.ndarray, float] | None = None,
    ) -> None:
        self.regions, self.comm = regions, regions.comm
        self.owned, self.dim = points.shape
        reach = support(self.dim)
        width = reach * (_HALO_WITH_OBSTACLES if enclosure.solid_images else _HALO)
        self.halo = Halo(regions, points, width)
        self._solids = np.flatnonzero(regions.contains(solids.points, margin=width))
        self._gather_points(self.halo.extend(points), enclosure, solids, lid)

        self.cells = CellList(self.points, reach)
        self.neighbours: Neighbours = self.cells.near(points, are_first_points=True)
        if enclosure.solid_images:
            self.neighbours = self._in_sight(self.neighbours)
        around = self.points, self.volumes, self.neighbours
        self.surface = find_surface(*around, enclosure.has_surface)
        if pressed and enclosure.has_surface:
            pressure = self.halo.extend(pressed[0])
            close_gaps(self.surface.is_on, *self.neighbours, pressure, pressed[1], self.dim)
        self.operators = build_operators(*around, self.surface.is_on, precision)
        if enclosure.has_surface:
            # In a thread or sheet too thin to carry a gradient, the pressure is that of the air.
            self.surface.is_on[self.operators.degree == 0] = True
        starts, indices = self.neighbours
        pair = np.flatnonzero(self.is_solid[indices]) if len(self._solids) else np.zeros(0, int)
        self.contacts = Contacts(pair, np.searchsorted(starts, pair, "right") - 1, indices[pair])

    def _gather_points(
        self, liquid: np.ndarray, enclosure: Enclosure, solids: Solids, lid: Lid | None
    ) -> None:
        self.liquid_count = len(liquid)
        real = np.concatenate([liquid, solids.points[self._solids]])
        volumes = np.concatenate([np.ones(len(liquid)), solids.volumes[self._solids]])
        clear_of = None
        if lid:
            clear_of = lid.wall, np.pad(lid.is_clear(self.halo, liquid), (0, len(self._solids)))
        walls, no_slip, _, solid_images, pistons = enclosure
        reach = support(self.dim)
        if solid_images is None:
            self.images = mirror_images(real, volumes, walls, no_slip, reach, clear_of)
        else:
            lids = [lid.wall] if lid else []
            of_walls = mirror_images(real, volumes, walls[: len(walls) - len(lids)], no_slip, reach)
            found = solid_images.among(of_walls, real, volumes)
            self.images = mirror_images(real, volumes, lids, no_slip, reach, clear_of, found)
        if pistons:
            given = self.images.with_motion()
            self.images = mirror_images(real, volumes, list(pistons), set(), reach, given=given)
        self.points = np.concatenate([real, self.images.points])
        self.volumes = np.concatenate([volumes, self.images.volumes])
        self.source = np.concatenate([np.arange(len(real)), self.images.source])
        self.is_solid = self.source >= len(liquid)

    def _in_sight(self, neighbours: Neighbours) -> Neighbours:
        """Return the neighbours without the images that a particle would feel through a thin
        solid."""
        starts, indices = neighbours
        first_image = len(self.points) - len(self.images.source)
        pair = np.flatnonzero(indices >= first_image)
        points = self.points[np.searchsorted(starts, pair, "right") - 1]
        far_side = self.images.far_side[indices[pair] - first_image]
        hidden = pair[(far_side[:, :-1] * points).sum(axis=1) + far_side[:, -1] > 0]
        return Neighbours(starts - np.searchsorted(hidden, starts), np.delete(indices, hidden))

    def drop_pairs(self) -> None:
        """Free the pairs, which are most of the memory. The cloud can still be read at points."""
        del self.neighbours, self.operators, self.images, self.source

    def spread(self, values: np.ndarray, of_solids: np.ndarray | None = None) -> np.ndarray:
        """Extend scalars, vectors or tensors from the rank's own particles to every point."""
        shape = values.shape[1:]
        solid = (
            np.zeros((len(self._solids), *shape), values.dtype)
            if of_solids is None
            else of_solids[self._solids]
        )
        real = self.halo.extend(values)
        real = np.concatenate([real, solid]) if len(solid) else real
        images = real[self.images.source]
        turn = self.images.mirror
        if len(shape) == 1:
            images = np.einsum("iab,ib->ia", turn, images)
        elif len(shape) == 2:
            images = turn @ images @ turn.transpose(0, 2, 1)
        return np.concatenate([real, images])

    def spread_velocity(self, values: np.ndarray, of_solids: np.ndarray | None) -> np.ndarray:
        """Extend a velocity as `spread` does, adding that of moving walls."""
        velocity, motion = self.spread(values, of_solids), self.images.motion
        if motion.size:
            velocity[len(velocity) - len(motion) :] += motion[:, 0]
        return velocity

    def with_sticky_images(self, velocity: np.ndarray) -> np.ndarray:
        """Reverse a spread velocity at no-slip walls, as the viscous stress needs it."""
        real = velocity[: len(velocity) - len(self.images.source)]
        images = np.einsum("iab,ib->ia", self.images.sticky, real[self.images.source])
        if self.images.motion.size:
            images += self.images.motion[:, 1]
        return np.concatenate([real, images])

    def gradient(
        self,
        values: np.ndarray,
        across_contacts: np.ndarray | float = 0.0,
        only: np.ndarray | None = None,
    ) -> np.ndarray:
        """Return the gradient of values at every point. A contact uses the given difference in
        place of its own. With `only`, the other particles' rows are undefined."""
        result = apply(self.operators.gradient, self.neighbours, values, only)
        if only is not None:
            chosen, result = result, np.zeros((self.owned, *result.shape[1:]))
            result[only] = chosen
        pair, liquid, solid = self.contacts
        if len(pair):
            change = (across_contacts - (values[solid] - values[liquid])).reshape(len(pair), -1)
            np.add.at(result, liquid, change[:, :, None] * self.operators.gradient[pair, None])
        return result[:, 0] if values.ndim == 1 else result

    def velocity_gradient(self, velocity: np.ndarray) -> np.ndarray:
        """Return the velocity's gradient. A structure acts as a mirror that moves with it."""
        pair, liquid, solid = self.contacts
        if not len(pair):
            return self.gradient(velocity)
        inward = np.zeros((self.owned, self.dim))
        np.add.at(inward, liquid, self.operators.gradient[pair])
        normal = inward[liquid] / np.linalg.norm(inward[liquid], axis=1, keepdims=True).clip(1e-30)
        closing = ((velocity[solid] - velocity[liquid]) * normal).sum(axis=1, keepdims=True)
        return self.gradient(velocity, 2 * closing * normal)
