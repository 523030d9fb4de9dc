"""PETSc linear solves on NumPy arrays."""

import numpy as np
import scipy.sparse
from petsc4py import PETSc

from .errors import NotConverged
from .petsc_errors import petsc_errors
from .petsc_options import Options, default_options, reason_name

# Up to this many rows PETSc's own LU, whose solves cost least, beats MUMPS.
_SMALL, _SMALL_IF_DEFINITE = 12_000, 600
# The memory allowed beyond MUMPS's estimate, in percent. Pivoting round small pressure entries
# takes more.
_MUMPS_HEADROOM = 60


class LinearSolver:
    """A KSP with `defaults`, which PETSc options that begin with `prefix` override."""

    def __init__(self, matrix: PETSc.Mat, prefix: str, defaults: Options) -> None:
        self._matrix, self._prefix, self._defaults = matrix, prefix, defaults
        self._comm = matrix.comm.tompi4py()
        self.solves = self.iterations = 0
        self._renew()

    def configure(self) -> None:
        """Adjust each new KSP, after its options have been read and before its set-up."""

    def solve(self, right: np.ndarray) -> np.ndarray:
        task = f"the linear solve ({self._prefix}ksp)"
        self._right.holding(right).stateIncrease()  # PETSc would trust a norm that it has kept.
        try:
            with petsc_errors(self._comm, task):
                if self._is_configured:
                    self.ksp.solve(self._right.vec, self._solution.vec)
                else:
                    self._first_solve()
        except NotConverged:
            # An error leaves the KSP half set up, and its vectors locked.
            self._renew()
            raise
        self.solves += 1
        self.iterations += self.ksp.getIterationNumber()
        if self.ksp.getConvergedReason() < 0:
            raise NotConverged(f"{task} diverged with {reason_name(self.ksp)}")
        return self._solution.array.reshape(right.shape).copy()

    def close(self) -> None:
        """Free PETSc's objects now, on every rank."""
        for held in (self.ksp, self._right.vec, self._solution.vec):
            held.destroy()

    def _renew(self) -> None:
        self.ksp = PETSc.KSP().create(self._matrix.comm)
        self.ksp.setOptionsPrefix(self._prefix or None)
        self.ksp.setOperators(self._matrix)
        self._right, self._solution = (_Vector(self.ksp.comm, n) for n in self._matrix.getSizes())
        self._is_configured = False

    def _first_solve(self) -> None:
        with default_options(self._prefix, self._defaults):
            self.ksp.setFromOptions()
            self.configure()
            self.ksp.solve(self._right.vec, self._solution.vec)
            self._is_configured = True


def direct_options(matrix: PETSc.Mat) -> Options:
    small = matrix.comm.size == 1 and matrix.size[0] <= _SMALL
    options: Options = {"ksp_type": "preonly", "pc_type": "lu"}
    if small:
        return options | {"pc_factor_zeropivot": 1e-30, "pc_factor_mat_ordering_type": "qmd"}
    return pivoting_options()


def pivoting_options() -> Options:
    """Return the options of a direct solve that can take zeros on the diagonal."""
    options: Options = {"ksp_type": "preonly", "pc_type": "lu"}
    return options | {"pc_factor_mat_solver_type": "mumps", "mat_mumps_icntl_14": _MUMPS_HEADROOM}


def cholesky_options(matrix: PETSc.Mat) -> Options:
    """Return the options that factorise a symmetric positive definite matrix. Each rank factorises
    all of a small one, whose solves would otherwise be nothing but messages."""
    rows = matrix.size[0]
    options: Options = {"pc_type": "cholesky", "pc_factor_mat_solver_type": "mumps"}
    if rows <= _SMALL_IF_DEFINITE:
        options = {
            "pc_type": "lu",
            "pc_factor_zeropivot": 1e-30,
            "pc_factor_mat_ordering_type": "qmd",
        }
    if matrix.comm.size > 1 and rows <= _SMALL:
        options = {f"redundant_{name}": value for name, value in options.items()}
        options["pc_type"] = "redundant"
    return options | {"ksp_type": "preonly"}


def cg_options(preconditioner: str) -> Options:
    return {"ksp_type": "cg", "pc_type": preconditioner, "ksp_rtol": 1e-13, "ksp_atol": 1e-300}


def fix_rows(matrix: PETSc.Mat, fixed: np.ndarray) -> None:
    """Replace the marked local rows, and their columns, by those of the identity."""
    rows = np.flatnonzero(fixed) + matrix.getOwnershipRange()[0]
    matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
    matrix.zeroRowsColumns(rows.astype(PETSc.IntType), 1.0)


def sparse_matrix(comm: PETSc.Comm, rows: scipy.sparse.csr_array, owned_columns: int) -> PETSc.Mat:
    """Return a distributed matrix from this rank's rows, whose column numbers are global."""
    rows.sum_duplicates()
    sizes = ((rows.shape[0], None), (owned_columns, None))
    csr = (rows.indptr.astype(PETSc.IntType), rows.indices.astype(PETSc.IntType), rows.data)
    return PETSc.Mat().createAIJ(sizes, csr=csr, comm=comm)


def local_rows(matrix: PETSc.Mat) -> scipy.sparse.csr_array:
    starts, columns, values = matrix.getValuesCSR()
    return scipy.sparse.csr_array((values, columns, starts), (len(starts) - 1, matrix.size[1]))


class Operator:
    """A PETSc matrix that multiplies NumPy arrays."""

    def __init__(self, matrix: PETSc.Mat) -> None:
        self.matrix = matrix
        self._rows, self._columns = (_Vector(matrix.comm, size) for size in matrix.getSizes())

    def apply(self, values: np.ndarray) -> np.ndarray:
        self.matrix.mult(self._columns.holding(values), self._rows.vec)
        return self._rows.array.copy()

    def apply_transpose(self, values: np.ndarray) -> np.ndarray:
        self.matrix.multTranspose(self._rows.holding(values), self._columns.vec)
        return self._columns.array.copy()


class _Vector:
    """A PETSc vector that wraps our array. Fetching a vector's array costs more than a small
    product."""

    def __init__(self, comm: PETSc.Comm, sizes: tuple[int, int]) -> None:
        self.array = np.zeros(sizes[0])
        self.vec = PETSc.Vec().createWithArray(self.array, sizes, comm=comm)

    def holding(self, values: np.ndarray) -> PETSc.Vec:
        self.array[:] = values.ravel()
        return self.vec
