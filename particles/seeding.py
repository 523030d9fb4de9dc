"""Which places of a lattice get a particle where solids or the surface cut through it."""

from mpi4py import MPI

import numpy as np

from ..meshes.solids.facets import morton_order
from ..meshes.solids.filling import Filling
from ..meshes.solids.walls import Walls
from .tank import Lattice

# A cut cell is sampled this many times along each axis.
_SAMPLES = 4
# A cell that the surface cuts is sampled this many times along each axis, by dimension.
_FILLING_SAMPLES = {2: 12, 3: 6}
# A wall is a bed if its normal has this vertical component, as on a slope under 1 in 7.
_BED = 0.99
# In water shallower than this (in spacings) a particle would stand above the surface, and slide.
_SHALLOWEST = 0.5


def seeded(comm: MPI.Comm, lattice: Lattice, walls: Walls | None) -> tuple[np.ndarray, np.ndarray]:
    """Return the numbers and points of this rank's particles.

    Going along each wall, a cut cell gets one whenever their open fractions have added up to
    another whole. So every stretch of the liquid has its own volume, whatever the wall's angle and
    offset.
    """
    numbers, points = lattice.share(comm.rank, comm.size)
    filling, radius = lattice.filling, np.linalg.norm(lattice.pitch) / 2
    is_shaped = bool(filling and (filling.regions or filling.hollows))
    if walls is None and not is_shaped:
        return numbers, points
    is_kept, is_cut, normals = np.ones(len(points), bool), np.zeros(len(points), bool), 0 * points
    if filling and is_shaped:
        depths = filling.depths(points)
        is_kept, is_cut = depths > 0, np.abs(depths) < radius
    if walls:
        found = walls.nearest(points, 2 * radius)
        is_at_wall = np.abs(found.distance) < radius
        is_cut = (is_at_wall & (is_kept | is_cut)) | (is_cut & (found.distance > 0))
        is_kept, normals = is_kept & (found.distance > 0), found.normal * is_at_wall[:, None]
    cut = np.flatnonzero(is_cut)
    cells = ((points[cut] - lattice.block[0]) / lattice.pitch).astype(np.int64)
    parts = _liquid_parts(points[cut], lattice.pitch, filling) if filling and is_shaped else 1.0
    if walls:
        open_parts, points[cut] = _open_parts(points[cut], lattice.pitch, walls)
        parts *= open_parts * ~is_too_shallow(points[cut], lattice, walls, _SHALLOWEST)
    facing = np.rint(1.2 * normals[cut]) @ 3 ** np.arange(points.shape[1])
    everyone = [np.concatenate(comm.allgather(each)) for each in (parts, cells, facing)]
    first = sum(comm.allgather(len(cut))[: comm.rank])
    is_kept[cut] = _diffused(*everyone)[first : first + len(cut)]
    return numbers[is_kept], points[is_kept]


def is_too_shallow(points: np.ndarray, lattice: Lattice, walls: Walls, depth: float) -> np.ndarray:
    """Mark the points where a bed lies less than `depth` spacings under the liquid's top."""
    above = np.column_stack([points[:, :-1], np.full(len(points), lattice.block[1, -1])])
    found = walls.nearest(above, 2 * depth * lattice.spacing)
    is_near_top = above[:, -1] - points[:, -1] < depth * lattice.spacing
    return is_near_top & (found.normal[:, -1] > _BED) & (found.distance < depth * lattice.spacing)


def _samples(pitch: np.ndarray, count: int) -> np.ndarray:
    """Return `count` evenly spread offsets along each axis of a cell."""
    dim = len(pitch)
    return ((np.indices([count] * dim).reshape(dim, -1).T + 0.5) / count - 0.5) * pitch


def _liquid_parts(points: np.ndarray, pitch: np.ndarray, filling: Filling) -> np.ndarray:
    """Return the fraction of the cell round each point that the filling makes liquid."""
    offsets = _samples(pitch, _FILLING_SAMPLES[len(pitch)])
    return np.mean([filling.depths(points + offset) > 0 for offset in offsets], axis=0)


def _open_parts(points: np.ndarray, pitch: np.ndarray, walls: Walls) -> tuple[np.ndarray, ...]:
    """Return the open fraction and its centroid, for the cell round each point."""
    dim, offsets = len(pitch), _samples(pitch, _SAMPLES)
    shares = walls.open_shares((points[:, None] + offsets).reshape(-1, dim), pitch / _SAMPLES)
    shares = shares.reshape(len(points), len(offsets))
    weights = shares + 1e-12
    return shares.mean(axis=1), points + weights @ offsets / weights.sum(axis=1, keepdims=True)


def _diffused(parts: np.ndarray, cells: np.ndarray, facing: np.ndarray) -> np.ndarray:
    """Choose cells by error diffusion along each wall. The two sides of a plate are treated
    apart."""
    if not len(parts):
        return np.zeros(0, bool)
    order = morton_order(cells)
    order = order[np.argsort(facing[order], kind="stable")]
    is_kept = np.empty(len(parts), bool)
    # The odd offset keeps the halves that round numbers give away from where the rounding jumps.
    is_kept[order] = np.diff(np.floor(parts[order].cumsum() + 0.499), prepend=0) > 0
    return is_kept
