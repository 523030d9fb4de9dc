"""A beam's forces and matrices, assembled from its UFL energy."""

from typing import Any

from mpi4py import MPI

import basix.ufl
import dolfinx
import dolfinx.fem.petsc
import numpy as np
import scipy.sparse
import ufl
from petsc4py import PETSc

from ....core.linear import local_rows
from ....forms import beam_energy, beam_strains
from ....forms.geometry import Expr
from ...fem.jit import compile_form
from .quaternions import PRODUCT
from .section import Section

# Maps a quaternion to its change under a small rotation about each axis.
_TURNING = PRODUCT[:, 1:].reshape(12, 4).T / 2


class _BlockRows:
    """A matrix with one block of six columns in each row of blocks, at the places `columns`.
    Writing to `values` changes it."""

    def __init__(self, rows: int, columns: np.ndarray) -> None:
        count = len(columns)
        starts = np.arange(0, 6 * rows * count + 1, 6, dtype=PETSc.IntType)
        indices = np.repeat(6 * columns, 6 * rows) + np.tile(np.arange(6), rows * count)
        self.values = np.ones((count, rows, 6))
        csr = starts, indices.astype(PETSc.IntType), self.values.ravel()
        self.matrix = PETSc.Mat().createAIJWithArrays(
            (rows * count, 6 * count), csr, comm=MPI.COMM_SELF
        )


class _Forms:
    """The compiled forms of a beam. `by_cell` is the space of the elements' strains. `creep` is the
    state's rate times the retardation time. `excess` is what a nonlinear material adds to the
    resultants, and `softening` what it adds to their tangent."""

    def __init__(
        self,
        state: dolfinx.fem.Function,
        rest: dolfinx.fem.Function,
        by_cell: Any,
        section: Section,
        is_damped: bool,
    ) -> None:
        space, mesh = state.function_space, state.function_space.mesh
        (moved, turned), (placed, oriented) = _parts(state), _parts(rest)
        strains = beam_strains(placed + moved, turned) - beam_strains(placed, oriented)
        dx, test, trial = ufl.Measure("dx", mesh), ufl.TestFunction(space), ufl.TrialFunction(space)
        stiffness = dolfinx.fem.Constant(mesh, np.array(section.stiffness))
        force = ufl.derivative(beam_energy(strains, stiffness, dx), state, test)
        self.mass_factor, self.damping_factor = (dolfinx.fem.Constant(mesh, 0.0) for _ in range(2))
        others = self.mass_factor * ufl.dot(_parts(trial)[0], _parts(test)[0]) * dx
        self.creep, self.excess = dolfinx.fem.Function(space), dolfinx.fem.Function(by_cell)
        self.softening = dolfinx.fem.Function(dolfinx.fem.functionspace(mesh, ("DG", 0, (6, 6))))
        tested, tried, crept = (
            ufl.derivative(strains, state, way) for way in (test, trial, self.creep)
        )
        if section.curve:
            force += ufl.dot(self.excess, tested) * dx(degree=1)
            others += ufl.dot(self.softening * tried, tested) * dx(degree=1)
        if is_damped:
            viscous = ufl.elem_mult(stiffness, tested)
            force += ufl.dot(crept, viscous) * dx(degree=1)
            others += self.damping_factor * ufl.dot(tried, viscous) * dx(degree=1)
        self.force = compile_form(force, mesh.comm)
        self.tangent = compile_form(ufl.derivative(force, state) + others, mesh.comm)
        by_element = ufl.dot(strains, ufl.TestFunction(by_cell)) * dx(degree=1)
        self.strains = compile_form(by_element, mesh.comm)


def _parts(field: Expr) -> tuple[Expr, Expr]:
    """Split a field into its displacement and its quaternion."""
    return ufl.as_vector([field[k] for k in range(3)]), ufl.as_vector(
        [field[k] for k in range(3, 7)]
    )


class BeamElements:
    """The finite elements of a beam, whole on each rank. In the form a node has 7 unknowns: a
    displacement and a quaternion. Callers see 6: a displacement and a small rotation."""

    def __init__(
        self, nodes: np.ndarray, orientation: np.ndarray, section: Section, is_damped: bool
    ) -> None:
        self._section, self._is_damped = section, is_damped
        comm, self._count = MPI.COMM_SELF, len(nodes)
        self.lengths = np.linalg.norm(np.diff(nodes, axis=0), axis=1)
        cells = np.arange(self._count - 1)[:, None] + [0, 1]
        line = ufl.Mesh(basix.ufl.element("P", "interval", 1, shape=(1,)))
        mesh = dolfinx.mesh.create_mesh(comm, cells, line, np.r_[0, self.lengths.cumsum()][:, None])
        space, by_cell = (
            dolfinx.fem.functionspace(mesh, e) for e in [("P", 1, (7,)), ("DG", 0, (6,))]
        )
        self._nodes, self._cells = (
            s.tabulate_dof_coordinates()[:, 0].argsort() for s in (space, by_cell)
        )
        self._state, rest = dolfinx.fem.Function(space), dolfinx.fem.Function(space)
        rest.x.array.reshape(-1, 7)[self._nodes] = np.hstack([nodes, orientation])
        self._forms = _Forms(self._state, rest, by_cell, section, is_damped)
        self._line_density = section.density * section.area
        self._matrix = dolfinx.fem.petsc.create_matrix(self._forms.tangent)
        self._reduction = _BlockRows(7, self._nodes.argsort())
        self._blocks = _BlockRows(6, np.arange(self._count))
        self._reduced: PETSc.Mat | None = None
        self._maps = np.zeros((self._count, 7, 6))
        self._maps[:, :3, :3] = np.eye(3)
        self._values = self._state.x.array.reshape(-1, 7)

    def place(self, displacement: np.ndarray, orientation: np.ndarray) -> None:
        self._values[self._nodes, :3], self._values[self._nodes, 3:] = displacement, orientation
        self._orientation = orientation

    def internal_force(self, creep: np.ndarray) -> np.ndarray:
        """Return the internal force. `creep` is the nodes' velocity times the retardation time."""
        forms = self._forms
        self._maps[:, 3:, 3:] = (self._orientation @ _TURNING).reshape(-1, 4, 3)
        if self._is_damped:
            forms.creep.x.array.reshape(-1, 7)[self._nodes] = (self._maps @ creep[..., None])[
                ..., 0
            ]
        if self._section.curve:
            excess, softening = self._section.excess(self.strains())
            forms.excess.x.array.reshape(-1, 6)[self._cells] = excess
            forms.softening.x.array.reshape(-1, 6, 6)[self._cells] = softening
        self._gradient = dolfinx.fem.assemble_vector(forms.force).array.reshape(-1, 7)[self._nodes]
        return (self._gradient[:, None] @ self._maps)[:, 0]

    def strains(self) -> np.ndarray:
        """Return each element's strains, relative to the shape at rest."""
        return (
            dolfinx.fem.assemble_vector(self._forms.strains).array.reshape(-1, 6)[self._cells]
            / self.lengths[:, None]
        )

    def tangent(
        self, mass_factor: float, damping_factor: float, rotary: np.ndarray
    ) -> scipy.sparse.csr_array:
        """Return the tangent, after `internal_force`. `rotary` is each node's inertia tensor."""
        self._forms.mass_factor.value = mass_factor * self._line_density
        self._forms.damping_factor.value = damping_factor
        self._matrix.zeroEntries()
        dolfinx.fem.petsc.assemble_matrix(self._matrix, self._forms.tangent)
        self._matrix.assemble()
        self._reduction.values[self._nodes] = self._maps
        # To second order a rotation θ also shortens the quaternion by θ²/8.
        shortening = (self._gradient[:, 3:] * self._orientation).sum(axis=1) / 4
        self._blocks.values[:] = 0.0
        self._blocks.values[:, 3:, 3:] = mass_factor * rotary - shortening[:, None, None] * np.eye(
            3
        )
        self._reduction.matrix.assemble()
        self._reduced = self._matrix.ptap(self._reduction.matrix, result=self._reduced)
        self._reduced.axpy(1.0, self._blocks.matrix, PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN)
        return local_rows(self._reduced)
