"""Scalar fields that a user solves for beside the flow."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import ufl
from petsc4py import PETSc

from ...core.errors import InputError
from ...core.linear import LinearSolver, direct_options, fix_rows
from ...core.petsc_options import Options
from ..fem.boundaries import ImposedValues
from ..fem.fingerprint import record
from ..fem.terms import checked
from ..fem.weak_form import Term
from ..parts.group import finite_array
from ..parts.part import Carried
from ..physics.fields import Field
from ..physics.problem import Problem

if TYPE_CHECKING:
    from .equations import Equations

type Values = float | Callable[[np.ndarray, float], Any]

# The output and the report give these names a meaning of their own.
_TAKEN = "velocity", "pressure", "displacement", "level_set", "solid_distance", "speed", "elevation"
# A correction need not be exact, since the sweeps repeat it.
_ITERATIVE: Options = {"ksp_type": "gmres", "pc_type": "asm", "ksp_rtol": 1e-4}


class CarriedField(Carried):
    """A scalar on the flow's own basis and mesh, which is solved together with the flow.

    It shares the flow's time scheme, tolerance and steady solve, and is written out and
    checkpointed under its name. Terms and functionals read it as `fields[NAME]`.

    Args:
        equation: Takes an `AleForm`, and gives the weak form that stands on the left of "... = 0".
            `q` tests it, and `rates[NAME]` is its rate of change at a point of the mesh. So it is
            advected by `flow.relative_velocity`, which is the velocity less the mesh's.
        initial: Its values at time zero: a number, or a function of rows of points and the time.
        boundary: Its imposed values, likewise, by the name of the boundary.
    """

    methods = ("ale",)

    def __init__(
        self, equation: Term, initial: Values = 0.0, boundary: Mapping[str, Values] | None = None
    ) -> None:
        self.equation, self.initial, self.boundary = equation, initial, boundary or {}

    def attach(self, name: str, problem: Problem) -> Problem:
        """Take this `name`. The `problem` does not change."""
        if name in _TAKEN:
            raise InputError(f"the output has a field '{name}' already. Rename the part")
        return super().attach(name, problem)


class FieldEquation:
    """The discrete equation of one CarriedField. `record` identifies it to a resume."""

    def __init__(self, given: CarriedField, equations: "Equations", is_direct: bool) -> None:
        self._space = space = equations.space
        what, self._is_direct = f"the part '{given.name}'", is_direct
        tested = replace(equations.form, w=None, q=space.test_field(1))
        form = checked(what, given.equation, tested, equations.measure)
        self.record = record("added", form, equations.fields.inputs)
        jacobian = ufl.derivative(form, equations.fields.carried[given.name][0])
        if ufl.algorithms.expand_derivatives(jacobian).empty():
            raise InputError(f"{what}: its equation does not hold fields['{given.name}']")
        self._residual, self._jacobian = space.compile(form), space.compile(jacobian)
        self.initial = space.sampler(_as_field(given.initial, f"{what}: initial"))(0.0)[:, 0]
        self.imposed = ImposedValues(space, 1)
        for name, values in given.boundary.items():
            facets = equations.walls.boundaries.named((str(name),), what)
            self.imposed.impose(facets, _as_field(values, f"{what}: its value on '{name}'"))
        self._matrix: PETSc.Mat = None
        self._age = -1

    def correction(self, age: int) -> np.ndarray:
        """Return a step of Newton's method. The Jacobian is kept while `age` stays the same."""
        space, fixed = self._space, self.imposed.fixed[:, 0]
        if age != self._age:
            is_first, self._age = self._matrix is None, age
            self._matrix = matrix = space.assemble_matrix(self._jacobian, self._matrix)
            fix_rows(matrix, fixed)
            if is_first:
                options = direct_options(matrix) if self._is_direct else _ITERATIVE
                self._solver = LinearSolver(matrix, "field_", options)
        return -self._solver.solve(space.assemble_vector(self._residual)[:, 0] * ~fixed)


def _as_field(values: Values, what: str) -> Field:
    def field(points: np.ndarray, time: float) -> np.ndarray:
        given = values(points, time) if callable(values) else values
        given = np.full(len(points), given) if np.ndim(given) == 0 else given
        return finite_array(given, (len(points),), what)[:, None]

    return field
