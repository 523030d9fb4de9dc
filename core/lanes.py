"""A number for each of several particles or cells, which a kernel works on as one vector.

In numba, `Lanes` add, multiply, divide and compare like floats, and mix with them. `min`, `max` and
`abs` take them too. A comparison gives a `Mask`, and `where` stands in for a branch. LLVM fits them
to whatever vectors the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_builtin, lower_cast
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, models, register_model
from numba.np.arrayobj import populate_array

LANES = 8

type Lanes = Any
type Mask = Any

VECTOR, BITS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(1), LANES)
_MOST_SCRATCH = 40
_FAST = ["contract", "arcp"]


class _LanesType(types.Type):
    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float | types.Integer) else None


class _MaskType(types.Type):
    pass


lanes_type, mask_type = _LanesType("lanes"), _MaskType("mask")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR))
register_model(_MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, BITS))


@lower_cast(types.Number, _LanesType)
def _spread(context: Any, builder: Any, given: Any, wanted: Any, value: Any) -> Any:
    value, place = context.cast(builder, value, given, types.float64), ir.IntType(32)
    first = builder.insert_element(VECTOR(ir.Undefined), value, place(0))
    return builder.shuffle_vector(first, first, ir.VectorType(place, LANES)(None))


def define(functions: tuple[Callable, ...], signature: Any, emit: Callable) -> None:
    """Teach numba these functions for arguments of which one or more has the `signature`'s first
    type. `emit` takes LLVM's builder and the arguments."""

    def generic(self: Any, given: tuple, _: Any) -> Any:
        fits = len(given) == len(signature.args) and signature.args[0] in given
        fits = fits and all(map(self.context.can_convert, given, signature.args))
        return signature if fits else None

    for function in functions:
        infer_global(function)(type("Typing", (AbstractTemplate,), {"generic": generic}))
        lower_builtin(function, *signature.args)(lambda _, code, __, given: emit(code, *given))


def call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    """Call an LLVM intrinsic."""
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _choice(relation: str) -> Callable:
    return lambda code, a, b: code.select(code.fcmp_ordered(relation, a, b), a, b)


def _comparison(relation: str) -> Callable:
    return lambda code, a, b: code.fcmp_ordered(relation, a, b)


_ONE, _TWO = lanes_type(lanes_type), lanes_type(lanes_type, lanes_type)
define((operator.add, operator.iadd), _TWO, lambda code, a, b: code.fadd(a, b, flags=_FAST))
define((operator.sub, operator.isub), _TWO, lambda code, a, b: code.fsub(a, b, flags=_FAST))
define((operator.mul, operator.imul), _TWO, lambda code, a, b: code.fmul(a, b, flags=_FAST))
define((operator.truediv, operator.itruediv), _TWO, lambda code, a, b: code.fdiv(a, b, flags=_FAST))
define((operator.neg,), _ONE, lambda code, a: code.fneg(a))
define((abs,), _ONE, lambda code, a: call(code, f"llvm.fabs.v{LANES}f64", VECTOR, a))
define((min,), _TWO, _choice("<"))
define((max,), _TWO, _choice(">"))
_TEST = mask_type(lanes_type, lanes_type)
define((operator.lt,), _TEST, _comparison("<"))
define((operator.le,), _TEST, _comparison("<="))
define((operator.gt,), _TEST, _comparison(">"))
define((operator.eq,), _TEST, _comparison("=="))
define((operator.and_,), mask_type(mask_type, mask_type), lambda code, a, b: code.and_(a, b))


@intrinsic
def where(_: Any, mask: Any, then: Any, otherwise: Any) -> Any:
    signature = lanes_type(mask_type, lanes_type, lanes_type)
    return signature, lambda _, code, __, given: code.select(*given)


@intrinsic
def is_any(_: Any, mask: Any) -> Any:
    name, result = f"llvm.vector.reduce.or.v{LANES}i1", ir.IntType(1)
    return types.boolean(mask_type), lambda _, code, __, given: call(code, name, result, *given)


@intrinsic
def as_lanes(_: Any, value: Any) -> Any:
    """Broadcast a float to lanes, to start a sum that is later compared lane by lane."""
    return _ONE, lambda _, code, __, given: given[0]


@intrinsic
def root(_: Any, value: Any) -> Any:
    return _ONE, lambda _, code, __, given: call(code, f"llvm.sqrt.v{LANES}f64", VECTOR, *given)


@intrinsic
def square(_: Any, value: Any) -> Any:
    return _ONE, lambda _, code, __, given: code.fmul(*given, *given, flags=_FAST)


@intrinsic
def lane_sum(_: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        zero = ir.DoubleType()(0.0)
        return call(builder, f"llvm.vector.reduce.fadd.v{LANES}f64", zero.type, zero, *given)

    return types.float64(lanes_type), generate


@intrinsic
def lane_max(_: Any, value: Any) -> Any:
    name, result = f"llvm.vector.reduce.fmax.v{LANES}f64", ir.DoubleType()
    return types.float64(lanes_type), lambda _, code, __, given: call(code, name, result, *given)


def _integers(context: Any, builder: Any, values: Any, kinds: Any) -> list[Any]:
    pairs = zip(cgutils.unpack_tuple(builder, values), kinds, strict=True)
    return [context.cast(builder, value, kind, types.intp) for value, kind in pairs]


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, places = signature.args[0], _integers(context, builder, values[1], signature.args[1])
    array = context.make_array(kind)(context, builder, values[0])
    first = [*places, context.get_constant(types.intp, 0)]
    pointer = cgutils.get_item_pointer(context, builder, kind, array, first)
    return builder.bitcast(pointer, VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Load array[*index, :LANES], from a C-ordered array of floats."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return lanes_type(array, index), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return types.void(array, index, lanes_type), generate


@intrinsic
def lane_scratch(_: Any, shape: Any) -> Any:
    """Allocate a vector or a matrix of up to 40 lanes on the stack. `shape` is a tuple."""
    kind = types.Array(lanes_type, len(shape), "C")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sizes = _integers(context, builder, values[0], shape)
        item = context.get_constant(types.intp, 8 * LANES)
        strides = [builder.mul(item, sizes[-1]), item][-len(sizes) :]
        data = cgutils.alloca_once(builder, VECTOR, size=_MOST_SCRATCH)
        array = context.make_array(kind)(context, builder)
        return populate_array(array, data, sizes, strides, item, None)._getvalue()

    return kind(shape), generate
