"""A number for each of several particles, which a numba kernel works on with vector instructions.

Such `lanes` add, multiply and divide like floats, and mix with them. LLVM fits them to whatever
vectors the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_cast
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, models, overload, register_model
from numba.np.arrayobj import populate_array

LANES = 8

type Lanes = Any

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_MOST_SCRATCH = 40


class _LanesType(types.Type):
    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float) else None


_lanes = _LanesType("lanes")


@register_model(_LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


@lower_cast(types.Float, _LanesType)
def _spread(context: Any, builder: Any, given: Any, wanted: Any, value: Any) -> Any:
    value, result = context.cast(builder, value, given, types.float64), _VECTOR(ir.Undefined)
    for lane in range(LANES):
        result = builder.insert_element(result, value, ir.IntType(32)(lane))
    return result


def _define(functions: tuple[Callable, ...], instruction: Callable) -> None:
    @intrinsic
    def combined(_: Any, first: Any, second: Any) -> Any:
        return _lanes(_lanes, _lanes), lambda _, builder, __, both: instruction(builder, *both)

    def implementation(first: Any, second: Any) -> Any:
        return combined(first, second)

    def on_lanes(first: Any, second: Any) -> Any:
        return implementation if _lanes in (first, second) else None

    for function in functions:
        overload(function, jit_options={"forceinline": True})(on_lanes)


_define((operator.add, operator.iadd), lambda code, a, b: code.fadd(a, b, flags=["contract"]))
_define((operator.sub, operator.isub), lambda code, a, b: code.fsub(a, b, flags=["contract"]))
_define((operator.mul, operator.imul), lambda code, a, b: code.fmul(a, b, flags=["contract"]))
_define((operator.truediv,), lambda code, a, b: code.fdiv(a, b))


@intrinsic
def if_greater(_: Any, first: Any, second: Any, then: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values[:2]), *values[2:])

    return _lanes(_lanes, _lanes, _lanes, _lanes), generate


@intrinsic
def root(_: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        kind, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.sqrt.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return _lanes(_lanes), generate


def _integers(context: Any, builder: Any, values: Any, kinds: Any) -> list[Any]:
    pairs = zip(cgutils.unpack_tuple(builder, values), kinds, strict=True)
    return [context.cast(builder, value, kind, types.intp) for value, kind in pairs]


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, places = signature.args[0], _integers(context, builder, values[1], signature.args[1])
    array = context.make_array(kind)(context, builder, values[0])
    first = [*places, context.get_constant(types.intp, 0)]
    pointer = cgutils.get_item_pointer(context, builder, kind, array, first)
    return builder.bitcast(pointer, _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[*index, :LANES], from an array of floats in C's order."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _lanes(array, index), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return types.void(array, index, _lanes), generate


@intrinsic
def lane_scratch(_: Any, shape: Any) -> Any:
    """A vector or a matrix of up to 40 lanes, on the stack. `shape` is a tuple."""
    kind = types.Array(_lanes, len(shape), "C")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sizes = _integers(context, builder, values[0], shape)
        item = context.get_constant(types.intp, 8 * LANES)
        strides = [builder.mul(item, sizes[-1]), item][-len(sizes) :]
        data = cgutils.alloca_once(builder, _VECTOR, size=_MOST_SCRATCH)
        array = context.make_array(kind)(context, builder)
        return populate_array(array, data, sizes, strides, item, None)._getvalue()

    return kind(shape), generate
