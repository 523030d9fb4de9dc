"""What every numba kernel shares."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import cgutils, types
from numba.extending import intrinsic

from .kernel_cache import cached

# Everything but the assumption that no value is infinite or NaN, which failure checks rely on.
_FAST_MATH = {"nsz", "arcp", "contract", "afn", "reassoc"}


def kernel[F: Callable](function: F) -> F:
    return cached(function, fastmath=_FAST_MATH, error_model="numpy")


def ordered_kernel[F: Callable](function: F) -> F:
    """Compile without reordering, for short sums over scattered entries that vectorising slows."""
    return cached(function, fastmath=_FAST_MATH - {"reassoc"}, error_model="numpy")


def inlined[F: Callable](function: F) -> F:
    """Compile a helper that allocates nothing, and so need not count references to its arrays."""
    options = {"fastmath": _FAST_MATH, "error_model": "numpy", "forceinline": True, "_nrt": False}
    return cached(function, **options)


def fixed(count: int) -> tuple[int, ...]:
    """Return a tuple whose length carries a size into a kernel at compile time. Loops over that
    size then unroll."""
    return (0,) * count


@intrinsic
def _stack_memory(_: Any, count: Any) -> Any:
    if not isinstance(count, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        number = context.get_data_type(types.float64)
        return cgutils.alloca_once(builder, number, size=count.literal_value)

    return types.CPointer(types.float64)(count), generate


@numba.njit(forceinline=True)
def scratch(shape: Any) -> Any:
    """Allocate up to 100 numbers on the stack, where the compiler can keep them in registers."""
    return numba.carray(_stack_memory(100), shape)
