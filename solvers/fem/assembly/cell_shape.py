"""Whether a mesh's cells are all one box, which spares a form the work of their geometry."""

from typing import NamedTuple

from mpi4py import MPI

import dolfinx
import numpy as np

# Cells are alike if their corners agree to this fraction of the largest coordinate: to round-off.
_ALIKE = 1e-15


class CellShape(NamedTuple):
    """The shape that all cells share: the axis in space of each reference axis, and their `size`
    along those in space. There are no `axes` if the cells differ."""

    axes: tuple[int, ...]
    size: np.ndarray
    is_unit: bool = False


def cell_shape(mesh: dolfinx.mesh.Mesh) -> CellShape:
    """Return the CellShape, which is the same on every rank."""
    comm, dim, corners = mesh.comm, mesh.geometry.dim, mesh.geometry.dofmaps[0]
    points, irregular = mesh.geometry.x[:, :dim], CellShape((), np.zeros(dim))
    if corners.shape[1] != 2**dim or mesh.ufl_cell().is_simplex:
        return irregular
    first = np.array(comm.allreduce(points[corners[:1]].tolist())[0])
    axes = np.abs(first[2 ** np.arange(dim)] - first[0]).argmax(axis=1)
    size, error = first[-1] - first[0], 0.0
    for corner in range(1, 2**dim):
        offset = size * np.isin(np.arange(dim), axes[corner >> np.arange(dim) & 1 == 1])
        misses = points[corners[:, corner]] - points[corners[:, 0]] - offset
        error = max(error, np.abs(misses).max(initial=0.0))
    round_off = _ALIKE * comm.allreduce(np.abs(points).max(initial=0.0), MPI.MAX)
    if comm.allreduce(error, MPI.MAX) > round_off:
        return irregular
    return CellShape(tuple(axes.tolist()), size, bool(np.abs(size - 1).max() <= round_off))
