"""The C source of a form: for each of FFCx's kernels, a loop over batches of cells.

A loop reads the functions' own arrays through one table of addresses: the mesh's points and their
dofmap, the test space's dofmap, each coefficient's values and dofmap, each constant, and last the
cells' size.
"""

import json
import math
from pathlib import Path
from typing import Any, NamedTuple

import ffcx
import ufl
from ffcx.analysis import analyze_ufl_objects
from ffcx.codegeneration.backend import FFCXBackend
from ffcx.codegeneration.integral_generator import IntegralGenerator
from ffcx.ir.representation import compute_ir
from ufl.algorithms.map_integrands import map_integrand_dags
from ufl.corealg.multifunction import MultiFunction

from .printer import Printer

_FIRST_COEFFICIENT = 3

_LOOP = """
static void __attribute__((noinline)) kernel_{number}(lanes *restrict A, const lanes *restrict w,
    const double *restrict c, const lanes *restrict coordinate_dofs,
    const int *restrict entity_local_index) {{
{kernel}}}

void loop_{number}(void *const *in, const int32_t *chosen, int64_t count, int side, double *out) {{
  lanes *A = aligned_alloc(sizeof(lanes), {size} * sizeof(lanes));
  lanes w[{coefficients}], coordinate_dofs[{coordinates}];
  double c[{constants}];
  {copy_constants}
  for (int64_t first = 0; first < count; first += LANES) {{
    /* The last cell fills the spare lanes of the last batch. */
    int filled = count - first < LANES ? count - first : LANES;
    int64_t cells[LANES];
    EACH_LANE cells[lane] = chosen[first + (lane < filled ? lane : filled - 1)];
    {gather}
    for (int entry = 0; entry < {size}; ++entry) A[entry] = (lanes){{0}};
    kernel_{number}(A, w, c, coordinate_dofs, &side);
    {finish};
  }}
  free(A);
}}
"""


class Layout(NamedTuple):
    """What the loops depend on besides the form. `axes` and `is_unit` are a CellShape's. Each pair
    is a dofmap's nodes a cell and numbers a node."""

    axes: tuple[int, ...]
    is_unit: bool
    points: tuple[int, int]
    arguments: list[tuple[int, int]]
    coefficients: list[tuple[int, int]]


def form_source(form: ufl.Form, layout: Layout) -> str:
    """Return a form's C source. Its string `integrals` lists each loop's kind and subdomains."""
    options = ffcx.get_options({"scalar_type": "float64"})
    analysis = analyze_ufl_objects([form], "float64")
    (data,), mesh = analysis.form_data, form.ufl_domain()
    cell_size = ufl.Constant(mesh, (mesh.geometric_dimension,))
    if layout.axes:
        sizes = [1.0] * len(cell_size) if layout.is_unit else list(cell_size)
        known = _KnownJacobian(sizes, layout.axes)
        for group in data.integral_data:
            group.integrals[:] = [map_integrand_dags(known, part) for part in group.integrals]
    constants = [*form.constants(), cell_size]
    loops = [
        _loop(number, integral, form, constants, layout, options)
        for number, integral in enumerate(compute_ir(analysis, {}, "", options, False).integrals)
    ]
    integrals = json.dumps([[g.integral_type, g.subdomain_id] for g in data.integral_data])
    header = Path(__file__).with_name("lanes.h").read_text("utf-8")
    return f"{header}\nconst char *integrals = {json.dumps(integrals)};\n{''.join(loops)}"


def _loop(
    number: int, integral: Any, form: ufl.Form, constants: list, layout: Layout, options: Any
) -> str:
    expression, copies, offset = integral.expression, [], 0
    for slot, constant in enumerate(constants, _FIRST_COEFFICIENT + 2 * len(layout.coefficients)):
        size, expression.original_constant_offsets[constant] = math.prod(constant.ufl_shape), offset
        copies.append(f"memcpy(c + {offset}, in[{slot}], {size} * sizeof(double));")
        offset += size
    (cell_type,) = {cell_type for cell_type, _ in expression.integrand}
    tree = IntegralGenerator(integral, FFCXBackend(integral, options)).generate(cell_type)
    kernel = Printer(tree, {"A", "w", "coordinate_dofs"})

    corners, dim = layout.points
    gathers = [f"gather(coordinate_dofs, in[0], in[1], cells, {corners}, 3, {dim});"]
    gathers = gathers if "coordinate_dofs" in kernel.used else []
    for coefficient, place in expression.coefficient_numbering.items():
        if integral.enabled_coefficients[place]:
            index, start = form.coefficients().index(coefficient), expression.coefficient_offsets
            (count, width), slot = layout.coefficients[index], _FIRST_COEFFICIENT + 2 * index
            arrays = f"w + {start[coefficient]}, in[{slot}], in[{slot + 1}]"
            gathers.append(f"gather({arrays}, cells, {count}, {width}, {width});")
    size = math.prod(map(math.prod, layout.arguments))
    return _LOOP.format(
        number=number,
        kernel=kernel.text,
        size=size,
        coefficients=sum(map(math.prod, layout.coefficients)) + 1,
        coordinates=3 * corners,
        constants=offset,
        copy_constants="\n  ".join(copies),
        gather="\n    ".join(gathers),
        finish=_finish(layout.arguments, size),
    )


def _finish(arguments: list[tuple[int, int]], size: int) -> str:
    if len(arguments) == 1:
        return "scatter(out, A, in[2], cells, filled, {}, {})".format(*arguments[0])
    if arguments:
        return f"separate(out + first * {size}, A, filled, {size})"
    return "add_up(out, A, filled)"


class _KnownJacobian(MultiFunction):
    """Puts a box's constant Jacobian in place of the cells', so that UFL drops the zeros."""

    def __init__(self, sizes: list, axes: tuple[int, ...]) -> None:
        super().__init__()
        self._known = ufl.as_matrix(
            [[size if along == axis else 0.0 for along in axes] for axis, size in enumerate(sizes)]
        )

    expr = MultiFunction.reuse_if_untouched

    def jacobian(self, node: Any) -> Any:
        return self._known

    def reference_grad(self, node: Any) -> Any:
        inner = node
        while isinstance(inner, ufl.classes.ReferenceGrad):
            (inner,) = inner.ufl_operands
        return ufl.zero(*node.ufl_shape) if isinstance(inner, ufl.classes.Jacobian) else node
