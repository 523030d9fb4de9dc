"""What the solvers on finite elements share: their fields, as output and as DOLFINx functions."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

import dolfinx
import numpy as np

from ...core.errors import InputError
from ..protocol import Snapshot, Solver
from .fingerprint import Record
from .functions import FieldCopies, NodalFields
from .space import LagrangeSpace
from .subcells import lattice_snapshot


class FemSolver(Solver):
    """The Solver that `build_solver` gives for `ale`, `explicit` and `modal`.

    Its functions are copies of the solution, which follow it from step to step. They lie on the
    mesh that was given or read, unless that moves or is a spline's. Then they lie on a mesh with
    the same topology and the liquid's present shape, so a plain `dx` integrates over the liquid.

    Attributes:
        comm: The ranks that share the problem.
        time: The present time (s).
        domain: The NamedMesh that the forms are on.
        bounds: The lower and upper corners of the box round the liquid at rest (m).
    """

    def __init__(self, space: LagrangeSpace, is_mapped: bool) -> None:
        self.comm, self.time, self.domain = space.comm, 0.0, space.domain
        self.bounds = space.bounds
        self._changes: dict[str, Record] = {}
        self._space, self._copies = space, FieldCopies(space, is_mapped)

    @property
    def velocity(self) -> dolfinx.fem.Function:
        """The velocity in the tank's frame (m/s). The first use must be on every rank."""
        return self.field("velocity")

    @property
    def pressure(self) -> dolfinx.fem.Function:
        """The pressure, with its hydrostatic part (Pa). The first use must be on every rank."""
        return self.field("pressure")

    @property
    def scalar(self) -> dolfinx.fem.Function:
        """The scalar, in a case that carries one. The first use must be on every rank."""
        return self.field("scalar")

    def snapshots(self) -> dict[str, Snapshot]:
        """Return this rank's part of the fields, for output."""
        return {"fluid": lattice_snapshot(self._space, *self._nodal_fields())}

    def wanted_keys(self) -> np.ndarray:
        """Return the rows of a checkpoint that this rank needs."""
        return self._space.keys

    def user_changes(self) -> dict[str, Record]:
        """Return a record of each term, functional and part that the user changed or added."""
        return self._changes

    def user_values(self) -> dict[str, np.ndarray]:
        """Return the Functions and Constants of the user's terms that have changed."""
        return self._space.user_values.state()

    def restore_user_values(self, stored: Mapping[str, np.ndarray]) -> None:
        """Give those Functions and Constants their `stored` values."""
        self._space.user_values.restore(stored)

    def mesh_origin(self) -> dict[str, Any]:
        """Return what identifies a mesh that was read from a file or given by the user."""
        return self.domain.origin

    def setup_warnings(self) -> list[str]:
        """Return the mesh's warnings, and one if the C compiler rejected any vectorised loops."""
        if not (complaint := self._space.compiler_complaint):
            return list(self.domain.warnings)
        return [
            *self.domain.warnings,
            f"The C compiler rejected the fast assembler's code ({complaint}). DOLFINx assembles "
            "those forms, with the same results but several times as slowly. Check CC and "
            "MINAMO_CFLAGS.",
        ]

    @abstractmethod
    def _nodal_fields(self) -> NodalFields: ...

    def _update_functions(self) -> None:
        """Refresh the functions. Call it whenever the solution has changed."""
        if self._copies.functions:
            self._copies.update(self._nodal_fields())

    def field(self, name: str) -> dolfinx.fem.Function:
        """Return any field of the output by its `name`. The first use must be on every rank."""
        if self._why_unused:
            raise InputError(self._why_unused)
        if name not in self._copies.functions:
            self._copies.add(name, self._nodal_fields())
        return self._copies.functions[name]
