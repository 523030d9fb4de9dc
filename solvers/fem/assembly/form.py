"""A UFL form that is ready to be assembled."""

import ctypes
import json
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import dolfinx
import numpy as np
import ufl

from ..jit import compile_form
from .cell_shape import CellShape
from .library import CompilerError, load_loops
from .source import Layout

# Element matrices are handed on in pieces of about this many entries, which the caches hold.
_ENTRIES_A_PIECE = 1 << 18


class _Pass(NamedTuple):
    """A loop, the cells that it visits, and which of their facets."""

    loop: Any
    cells: np.ndarray
    side: int


class CompiledForm:
    """A form compiled to vectorised loops. Each method returns this rank's share, from the present
    values of the form's functions.

    `rest` is DOLFINx's form of the integrals that cannot be vectorised, or None. A matrix is all of
    one kind, since the two would not share their nonzeros. `complaint` is the compiler's, if it
    rejected the vectorised loops.
    """

    def __init__(self, form: ufl.Form, mesh: dolfinx.mesh.Mesh, shape: CellShape) -> None:
        self.spaces = [argument.ufl_function_space() for argument in form.arguments()]
        self.widths = tuple(space.dofmap.bs for space in self.spaces)
        self.rest: dolfinx.fem.Form | None = None
        self.complaint = ""
        self._mesh, self._passes = mesh, list[_Pass]()
        suited = form
        if not _is_suited(form, mesh):
            parts = [] if len(self.spaces) > 1 else form.integrals()
            suited = ufl.Form([part for part in parts if _is_suited(ufl.Form([part]), mesh)])
        done = suited.integrals() if not suited.empty() and self._load(suited, shape) else ()
        if left := [part for part in form.integrals() if not any(part is own for own in done)]:
            self.rest = compile_form(ufl.Form(left), mesh.comm)
        self._calls = [
            (loop, cells.ctypes.data, len(cells), side) for loop, cells, side in self._passes
        ]

    def scalar(self) -> float:
        result = np.zeros(1)
        self._run(result)
        return result[0] + (dolfinx.fem.assemble_scalar(self.rest) if self.rest else 0.0)

    def add_vector(self, sums: np.ndarray) -> None:
        """Add the form's vector to `sums`, the array of a test-space function with its ghosts."""
        self._run(sums)
        if self.rest:
            dolfinx.fem.assemble_vector(sums, self.rest)

    def element_matrices(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield batches of cells with their matrices. A cell may come more than once."""
        shape = [math.prod(_dofmap_shape(space)) for space in self.spaces]
        piece = 8 * math.ceil(_ENTRIES_A_PIECE / (8 * math.prod(shape)))
        for loop, cells, side in self._passes:
            for first in range(0, len(cells), piece):
                some = cells[first : first + piece]
                matrices = np.empty((len(some), *shape))
                loop(self._addresses, some.ctypes.data, len(some), side, matrices.ctypes.data)
                yield some, matrices

    def _run(self, result: np.ndarray) -> None:
        address = result.__array_interface__["data"][0]
        for loop, cells, count, side in self._calls:
            loop(self._addresses, cells, count, side, address)

    def _load(self, form: ufl.Form, shape: CellShape) -> bool:
        geometry, functions = self._mesh.geometry, form.coefficients()
        corners = geometry.dofmaps[0]
        layout = Layout(
            shape.axes,
            shape.is_unit,
            (corners.shape[1], geometry.dim),
            [_dofmap_shape(space) for space in self.spaces],
            [_dofmap_shape(function.function_space) for function in functions],
        )
        try:
            library = load_loops(form, layout, self._mesh.comm)
        except CompilerError as error:
            library, self.complaint = None, str(error)
        if library is None:
            return False
        # The loops read these arrays in place, so references to them are kept here.
        self._arrays = [geometry.x, corners, self.spaces[0].dofmap.list if self.spaces else corners]
        for function in functions:
            self._arrays += [function.x.array, function.function_space.dofmap.list]
        self._arrays += [*(constant.value for constant in form.constants()), shape.size]
        self._form = form
        self._addresses = (ctypes.c_void_p * len(self._arrays))(
            *(array.ctypes.data for array in self._arrays)
        )
        integrals = json.loads(ctypes.c_char_p.in_dll(library, "integrals").value or b"")
        for number, (kind, subdomains) in enumerate(integrals):
            loop, pointer = library[f"loop_{number}"], ctypes.c_void_p
            loop.argtypes = [pointer, pointer, ctypes.c_int64, ctypes.c_int, pointer]
            loop.restype = None
            found = [self._entities(form, kind, subdomain) for subdomain in subdomains]
            entities = np.concatenate(found).astype(np.int32)
            if kind == "cell":
                self._passes.append(_Pass(loop, entities, 0))
                continue
            # The cells of a batch share their tables, and so must share the side.
            cells, sides = entities.reshape(-1, 2).T
            self._passes += [_Pass(loop, cells[sides == s], int(s)) for s in np.unique(sides)]
        return True

    def _entities(self, form: ufl.Form, kind: str, subdomain: int | str) -> np.ndarray:
        """Return an integral's cells, or its pairs of a cell and a facet, flattened."""
        topology, integral_type = self._mesh.topology, dolfinx.fem.IntegralType[kind]
        if subdomain != "otherwise":
            given = (part.subdomain_data() for part in form.integrals_by_type(kind))
            data = next((data for data in given if data is not None), None)
            groups = dolfinx.fem.forms.get_integration_domains(integral_type, data, [subdomain])
            return dict(groups).get(subdomain, np.empty(0))
        if kind == "cell":
            return np.arange(topology.index_map(topology.dim).size_local, dtype=np.int32)
        topology.create_connectivity(topology.dim - 1, topology.dim)
        topology.create_connectivity(topology.dim, topology.dim - 1)
        facets = dolfinx.mesh.exterior_facet_indices(topology)
        return np.array(dolfinx.fem.compute_integration_domains(integral_type, topology, facets))


def _dofmap_shape(space: dolfinx.fem.FunctionSpace) -> tuple[int, int]:
    return space.dofmap.list.shape[1], space.dofmap.bs


def _is_suited(form: ufl.Form, mesh: dolfinx.mesh.Mesh) -> bool:
    """Return whether a form can be vectorised. One that joins two cells or two meshes cannot, nor
    one whose basis depends on the cell's orientation."""
    fields, constants = (*form.arguments(), *form.coefficients()), form.constants()
    spaces = [field.ufl_function_space() for field in fields]
    return (
        all(part.integral_type() in ("cell", "exterior_facet") for part in form.integrals())
        and all(domain is mesh.ufl_domain() for domain in form.ufl_domains())
        and all(
            isinstance(space, dolfinx.fem.FunctionSpace)
            and space.ufl_domain() is mesh.ufl_domain()
            and not space.element.needs_dof_transformations
            and math.prod(_dofmap_shape(space)) == space.ufl_element().dim
            for space in spaces
        )
        and all(isinstance(f, dolfinx.fem.Function) for f in form.coefficients())
        and all(function.x.array.dtype == np.float64 for function in form.coefficients())
        and all(isinstance(c, dolfinx.fem.Constant) and c.dtype == np.float64 for c in constants)
    )
