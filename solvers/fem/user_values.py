"""Checkpointing the Functions and Constants that a user's program changes in its terms."""

from collections.abc import Iterable, Mapping

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl

from ...core.collective import total
from ...core.errors import InputError


class UserValues:
    """The coefficients of a user's forms that the solver does not set.

    A Function is stored by cell, in the cells' original order, so any number of ranks can read it.
    One that still has its first values is not stored.
    """

    def __init__(self, comm: MPI.Comm) -> None:
        self._comm = comm
        self._first: dict[dolfinx.fem.Function | dolfinx.fem.Constant, np.ndarray] = {}

    def watch(self, form: ufl.Form, solvers_own: Iterable[object]) -> None:
        own = set(map(id, solvers_own))
        for each in (*form.coefficients(), *form.constants()):
            if id(each) not in own:
                self._first.setdefault(each, _array(each).copy())

    def state(self) -> dict[str, np.ndarray]:
        changed = [not np.array_equal(_array(each), first) for each, first in self._first.items()]
        counts = total(self._comm, np.array(changed, float))
        state = {
            f"user_value_{index}": self._gathered(each)
            for index, each in enumerate(self._first)
            if counts[index]
        }
        return state | ({"user_value_ranks": np.array(self._comm.size)} if state else {})

    def restore(self, stored: Mapping[str, np.ndarray]) -> None:
        for index, each in enumerate(self._first):
            if (values := stored.get(f"user_value_{index}")) is None:
                continue
            if isinstance(each, dolfinx.fem.Constant):
                each.value = values
                continue
            space, ranks = each.function_space, int(stored["user_value_ranks"])
            if space.element.needs_dof_transformations and ranks != self._comm.size:
                raise InputError(
                    f"the Function '{each.name}' of a term has a basis that depends on the "
                    f"partition. Resume on {ranks} rank(s)"
                )
            _blocks(each)[space.dofmap.list] = values[space.mesh.topology.original_cell_index]

    def _gathered(self, each: dolfinx.fem.Function | dolfinx.fem.Constant) -> np.ndarray:
        if isinstance(each, dolfinx.fem.Constant):
            return each.value.copy()
        topology = each.function_space.mesh.topology
        owned = topology.index_map(topology.dim).size_local
        cells = topology.original_cell_index[:owned]
        rows = _blocks(each)[each.function_space.dofmap.list[:owned]]
        count = self._comm.allreduce(cells.max(initial=0), MPI.MAX) + 1
        table = np.zeros((count, *rows.shape[1:]))
        table[cells] = rows
        return total(self._comm, table)


def _array(each: dolfinx.fem.Function | dolfinx.fem.Constant) -> np.ndarray:
    return each.value if isinstance(each, dolfinx.fem.Constant) else each.x.array


def _blocks(function: dolfinx.fem.Function) -> np.ndarray:
    return function.x.array.reshape(-1, function.function_space.dofmap.bs)
