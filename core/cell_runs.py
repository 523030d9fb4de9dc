"""A run of up to LANES consecutive cells, as an index: `array[a, c + stride]` gives lanes.

Only the lanes that the run includes are read or written. The others read as zero. Arrays may be of
single precision. One whose last axis is just LANES long holds the same values for every run.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model

from .compiled import inlined
from .lanes import BITS, LANES, VECTOR, call, define, lanes_type, mask_type

type Run = Any

_INDEX = ir.IntType(64)
_RUN = ir.LiteralStructType([_INDEX, BITS])
_STORED = {types.float64: VECTOR, types.float32: ir.VectorType(ir.FloatType(), LANES)}
_ALIGNMENT = ir.IntType(32)(4)
_INLINED = {"forceinline": True, "_nrt": False}


class _RunType(types.Type):
    pass


_run = _RunType("run")
register_model(_RunType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _RUN))


def packed_runs(starts: np.ndarray, length: int) -> np.ndarray:
    """Encode rows of `length` cells for `run`: a first index, then a bit for each lane."""
    offsets = np.arange(0, length, LANES)
    bits = (1 << (length - offsets).clip(max=LANES)) - 1
    return ((starts.astype(np.int64)[:, None] + offsets) << LANES | bits).ravel()


@inlined
def each_cell(packed: int) -> range:
    """Iterate over the cells of a run from `packed_runs`."""
    count = 0
    for lane in range(LANES):
        count += packed >> lane & 1
    return range(packed >> LANES, (packed >> LANES) + count)


@intrinsic
def run(_: Any, packed: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        bits = builder.bitcast(builder.trunc(given[0], ir.IntType(LANES)), BITS)
        first = builder.insert_value(_RUN(ir.Undefined), builder.ashr(given[0], _INDEX(LANES)), 0)
        return builder.insert_value(first, bits, 1)

    return _run(types.int64), generate


@intrinsic
def included(_: Any, cells: Any) -> Any:
    """Return the mask of a run's lanes, which a sum or a maximum over them needs."""
    return mask_type(_run), lambda _, code, __, given: code.extract_value(given[0], 1)


def _moved(instruction: str) -> Any:
    def emit(builder: Any, cells: Any, by: Any) -> Any:
        first = getattr(builder, instruction)(builder.extract_value(cells, 0), by)
        return builder.insert_value(cells, first, 0)

    return emit


define((operator.add,), _run(_run, types.int64), _moved("add"))
define((operator.sub,), _run(_run, types.int64), _moved("sub"))


def _place(context: Any, builder: Any, signature: Any, given: Any) -> tuple[Any, Any]:
    """Return the address of the first lane, and the mask."""
    kind, index = signature.args[:2]
    *leading, cells = [given[1]] if index is _run else cgutils.unpack_tuple(builder, given[1])
    places = [context.cast(builder, place, index[n], types.intp) for n, place in enumerate(leading)]
    array = context.make_array(kind)(context, builder, given[0])
    first = builder.extract_value(cells, 0)
    is_uniform = builder.icmp_signed(
        "==", builder.extract_value(array.shape, len(places)), _INDEX(LANES)
    )
    first = builder.select(is_uniform, _INDEX(0), first)
    pointer = cgutils.get_item_pointer(context, builder, kind, array, [*places, first])
    return pointer, builder.extract_value(cells, 1)


@intrinsic
def _read(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        address, mask = _place(context, builder, signature, given)
        stored, name = _STORED[array.dtype], f"llvm.masked.load.v{LANES}f{array.dtype.bitwidth}.p0"
        address = builder.bitcast(address, stored.as_pointer())
        values = call(builder, name, stored, address, _ALIGNMENT, mask, stored(None))
        return values if stored is VECTOR else builder.fpext(values, VECTOR)

    return lanes_type(array, index), generate


@intrinsic
def _write(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
        address, mask = _place(context, builder, signature, given)
        stored, name = _STORED[array.dtype], f"llvm.masked.store.v{LANES}f{array.dtype.bitwidth}.p0"
        values = given[2] if stored is VECTOR else builder.fptrunc(given[2], stored)
        address = builder.bitcast(address, stored.as_pointer())
        call(builder, name, ir.VoidType(), values, address, _ALIGNMENT, mask)

    return types.void(array, index, lanes_type), generate


def _is_by_run(array: Any, index: Any) -> bool:
    places = list(index) if isinstance(index, types.BaseTuple) else [index]
    return (
        isinstance(array, types.Array)
        and array.dtype in _STORED
        and (array.layout, array.ndim) == ("C", len(places))
        and places[-1:] == [_run]
    )


@overload(operator.getitem, jit_options=_INLINED)
def _getitem(array: Any, index: Any) -> Any:
    def read(array: Any, index: Any) -> Any:
        return _read(array, index)

    return read if _is_by_run(array, index) else None


@overload(operator.setitem, jit_options=_INLINED)
def _setitem(array: Any, index: Any, value: Any) -> Any:
    def write(array: Any, index: Any, value: Any) -> Any:
        _write(array, index, value)

    return write if _is_by_run(array, index) else None
