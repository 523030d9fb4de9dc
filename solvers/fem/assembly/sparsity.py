"""An empty matrix with room for every pair of unknowns that share a cell."""

from mpi4py import MPI

import numpy as np
import scipy.sparse
from petsc4py import PETSc


def empty_matrix(
    comm: MPI.Comm, cell_controls: np.ndarray, owned: int, widths: tuple[int, ...], kind: str
) -> PETSc.Mat:
    """Return a preallocated matrix. `cell_controls` has global indices, of which this rank has
    `owned`. A control has `widths` rows and columns. `kind` is "aij", or "baij" to store whole
    blocks."""
    present, local = np.unique(cell_controls, return_inverse=True)
    starts = np.arange(len(cell_controls) + 1) * cell_controls.shape[1]
    incidence = scipy.sparse.csr_array(
        (np.ones(local.size, np.float32), local.ravel(), starts), (len(cell_controls), len(present))
    )
    pairs = (incidence.T @ incidence).tocoo()
    owners = np.searchsorted(np.cumsum(comm.allgather(owned)), present, side="right")
    is_own = owners[pairs.row] == owners[pairs.col]

    # A pair that two ranks both see counts twice, which only leaves a little room unused.
    sums = PETSc.Vec().createMPI((2 * owned, None), bsize=2, comm=comm)
    counts = [np.bincount(pairs.row[part], minlength=len(present)) for part in (is_own, ~is_own)]
    sums.setValuesBlocked(present.astype(PETSc.IntType), np.column_stack(counts), addv=True)
    sums.assemble()
    room = sums.array.reshape(-1, 2).clip(max=[owned, comm.allreduce(owned) - owned])

    matrix = PETSc.Mat().create(comm)
    matrix.setSizes(tuple((owned * width, None) for width in widths), bsize=widths)
    matrix.setType(kind)
    matrix.setFromOptions()
    if not matrix.getType().endswith("baij"):
        room = widths[1] * np.repeat(room, widths[0], axis=0)
    matrix.setPreallocationNNZ(tuple(room.T.astype(PETSc.IntType, order="C")))
    return matrix
