"""The iterative solver for large problems: FGMRES, block triangular, multigrid on each block."""

import numpy as np
import ufl
from petsc4py import PETSc

from ...core.errors import InputError, NotConverged
from ...core.linear import LinearSolver, Options, fix_rows
from .equations import Equations

_MULTIGRID: Options = {
    "ksp_type": "preonly",
    "pc_type": "gamg",
    "pc_gamg_threshold": 0.01,
    "mg_levels_ksp_type": "richardson",
    "mg_levels_ksp_max_it": 1,
    "mg_levels_pc_type": "bjacobi",
    "mg_levels_sub_pc_type": "ilu",
}
_OPTIONS: Options = {
    "ksp_type": "fgmres",
    "ksp_rtol": 1e-3,  # The outer iteration removes the remaining error.
    "ksp_atol": 1e-300,
    "ksp_max_it": 600,
    "ksp_gmres_restart": 100,
    "pc_type": "fieldsplit",
    "pc_fieldsplit_type": "schur",
    "pc_fieldsplit_schur_fact_type": "upper",
    "fieldsplit_p_ksp_type": "preonly",
    **{f"fieldsplit_u_{name}": value for name, value in _MULTIGRID.items()},
    "fieldsplit_u_pc_gamg_agg_nsmooths": 0,
}


class KrylovSolver(LinearSolver):
    def __init__(self, matrix: PETSc.Mat, equations: Equations, pinned: np.ndarray) -> None:
        super().__init__(matrix, "", _OPTIONS)
        self._dim = equations.space.dim
        self._schur = _ConvectionDiffusionSchur(equations, pinned)

    def solve(self, right: np.ndarray) -> np.ndarray:
        self._schur.failure = None
        try:
            return super().solve(right)
        finally:
            if self._schur.failure:
                self._renew()
                raise self._schur.failure

    def configure(self) -> None:
        pc, matrix = self.ksp.getPC(), self.ksp.getOperators()[0]
        if pc.getType() != "fieldsplit":
            return
        rows = np.arange(*matrix.getOwnershipRange(), dtype=PETSc.IntType).reshape(
            -1, self._dim + 1
        )
        velocity = PETSc.IS().createGeneral(rows[:, :-1].ravel(), comm=matrix.comm)
        velocity.setBlockSize(self._dim)
        pressure = PETSc.IS().createGeneral(rows[:, -1].copy(), comm=matrix.comm)
        pc.setFieldSplitIS(("u", velocity), ("p", pressure))
        pc.setUp()
        schur = pc.getFieldSplitSubKSP()[1].getPC()
        schur.setType("python")
        schur.setPythonContext(self._schur)


class _ConvectionDiffusionSchur:
    """Kay, Loghin and Wathen's inverse of the Schur complement, S⁻¹ ≈ M⁻¹ F L⁻¹.

    M, L and F are the mass, Laplace and momentum operators on the pressure space. The time and
    viscous parts of F cancel against M and L, which leaves only advection to assemble.
    """

    def __init__(self, equations: Equations, pinned: np.ndarray) -> None:
        space, flow, geometry = equations.space, equations.fields.flow, equations.fields.geometry
        self._equations, self._pinned = equations, pinned
        self.failure: InputError | NotConverged | None = None
        p, q, normal = space.trial_field(1), space.test_field(1), geometry.normal
        laplace = geometry.integral(ufl.dot(geometry.grad(p), geometry.grad(q)))
        # The pressure is held where the traction is given.
        penalty = 2 * space.degree**2 * ufl.sqrt(ufl.dot(normal, geometry.metric * normal))
        ds = space.measure(equations.walls.surface, equations.walls.outflow)
        for group in range(2):
            laplace += geometry.boundary_integral(penalty * p * q, ds(group))
        velocity = flow.relative_velocity
        advection = geometry.integral(ufl.dot(velocity, geometry.grad(p)) * q)
        inflow = ufl.min_value(ufl.dot(velocity, normal), 0)
        advection -= geometry.boundary_integral(
            inflow * p * q, space.measure(space.domain.exterior)(0)
        )
        self._forms = [space.compile(f) for f in (geometry.integral(p * q), laplace, advection)]
        self._matrices = [space.assemble_matrix(form) for form in self._forms]
        self._mass = LinearSolver(
            self._matrices[0], "mass_", {"ksp_type": "preonly", "pc_type": "bjacobi"}
        )
        self._laplace = LinearSolver(self._matrices[1], "laplace_", _MULTIGRID)
        self._potential, self._carried = self._matrices[2].createVecs()

    def setUp(self, pc: PETSc.PC) -> None:
        for form, matrix in zip(self._forms, self._matrices, strict=True):
            self._equations.space.assemble_matrix(form, matrix)
        fix_rows(self._matrices[1], self._pinned)

    def apply(self, pc: PETSc.PC, given: PETSc.Vec, result: PETSc.Vec) -> None:
        """Apply the preconditioner. An exception would leave PETSc's solvers in mid-call. A NaN
        result ends them cleanly, and `failure` keeps the cause."""
        try:
            self._apply(given, result)
        except (InputError, NotConverged) as error:
            self.failure = self.failure or error
            result.array[:] = np.nan

    def _apply(self, given: PETSc.Vec, result: PETSc.Vec) -> None:
        flow, source = self._equations.fields.flow, given.array_r * ~self._pinned
        density, viscosity = flow.density.value, flow.viscosity.value
        self._potential.array[:] = self._laplace.solve(source)
        self._matrices[2].mult(self._potential, self._carried)
        local = self._mass.solve(2 * viscosity * source + density * self._carried.array_r)
        inertial = density * self._equations.fields.rate_factor.value * self._potential.array_r
        result.array[:] = np.where(self._pinned, given.array_r, local + inertial)
