"""Corrections to the flow and an elastic structure together, from one matrix.

So the added mass is in the Jacobian, and a structure converges however light it is.
"""

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from ...core.linear import LinearSolver, direct_options, fix_rows
from ..physics.frame import Apparent
from .equations import Equations
from .interface import Interface
from .newton import FlowCorrector


class MonolithicCorrector(FlowCorrector):
    """A Newton corrector whose structural unknowns follow the flow's, on the last rank, padded to
    whole blocks. Set the `frame` before a correction, and read the `structure_change` after it."""

    def __init__(self, equations: Equations, interface: Interface) -> None:
        super().__init__(equations, is_direct=True)
        space, width = equations.space, equations.space.dim + 1
        self._interface, self._used = interface, len(interface.structure.first)
        self._count = self._used + -self._used % width
        self._is_last = space.comm.rank == space.comm.size - 1
        self._first = width * space.comm.allreduce(space.size)
        index_map = space.nodal_space(1).dofmap.index_map
        nodes = index_map.local_to_global(np.arange(space.node_count, dtype=np.int32))
        self._numbers = (width * nodes[:, None] + np.arange(width)).ravel()
        self._is_free = space.at_nodes(1.0 * self._fixed).ravel() == 0
        self._places = np.zeros(0, np.int64)
        self._whole: PETSc.Mat = None
        self._blocks: PETSc.Mat = None
        self.frame: Apparent
        self.structure_change = np.zeros(self._used)

    def correction(self) -> np.ndarray:
        self._of_structure = np.zeros(self._count)
        self._of_structure[: self._used] = self._interface.residual(self.frame)
        return super().correction()

    def _solve(self, residual: np.ndarray) -> np.ndarray:
        assert self.solver is not None
        right = np.concatenate(
            [residual.ravel(), self._of_structure[: self._count * self._is_last]]
        )
        flow, structure = np.split(self.solver.solve(right), [residual.size])
        self.structure_change = -structure[: self._used] if self._is_last else np.empty(self._used)
        self._space.comm.Bcast(self.structure_change, self._space.comm.size - 1)
        return flow.reshape(residual.shape)

    def _assemble(self) -> None:
        space, size = self._space, self._first + self._count
        self._matrix = space.assemble_matrix(self._equations.jacobian, self._matrix)
        fix_rows(self._matrix, self._fixed.ravel())
        starts, columns, values = self._matrix.getValuesCSR()
        places, border = self._border()
        # The factorisation keeps its ordering for as long as the pattern stays.
        is_new = self._whole is None or not _are_among(places, self._places)
        if space.comm.allreduce(is_new, MPI.LOR):
            self._places = np.union1d(self._places, places)
            rows = np.repeat(np.arange(*self._matrix.getOwnershipRange()), np.diff(starts))
            own = len(starts) - 1 + self._count * self._is_last
            self._whole = PETSc.Mat().create(space.comm)
            self._whole.setSizes(((own, size), (own, size)), space.dim + 1)
            self._whole.setType("aij")
            pairs = zip((rows, columns), np.divmod(self._places, size), strict=True)
            self._whole.setPreallocationCOO(*(np.hstack(p).astype(PETSc.IntType) for p in pairs))
            self._blocks = None
        summed = np.bincount(np.searchsorted(self._places, places), border, len(self._places))
        self._whole.setValuesCOO(np.concatenate([values, summed]), PETSc.InsertMode.INSERT)
        if self._blocks:
            self._whole.convert(self._kind, self._blocks)
            return
        self._blocks, before = self._whole.convert(self._kind, PETSc.Mat()), self.solver
        self.solver = LinearSolver(self._blocks, "", direct_options(self._blocks))
        if before:
            self.solver.solves, self.solver.iterations = before.solves, before.iterations
            before.close()

    def _border(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the global indices and the values of this rank's entries outside the flow's
        block."""
        right, below, corner = (block.tocoo() for block in self._interface.jacobian())
        first, numbers, is_free = np.int64(self._first), self._numbers, self._is_free
        spare = first + np.arange(self._used, self._count * self._is_last)
        rows = np.hstack([numbers[right.row], first + below.row, first + corner.row, spare])
        columns = np.hstack([first + right.col, numbers[below.col], first + corner.col, spare])
        values = [right.data * is_free[right.row], below.data * is_free[below.col], corner.data]
        values.append(np.ones(len(spare)))
        return rows * (first + self._count) + columns, np.concatenate(values)


def _are_among(places: np.ndarray, rising: np.ndarray) -> bool:
    return bool((np.append(rising, -1)[np.searchsorted(rising, places)] == places).all())
