"""Interval arithmetic, which bounds a formula over a whole box of places and times.

Samples can pass over a brief or narrow feature, but these bounds cannot. They may be too wide, by
an amount that shrinks with the box.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Interval(NamedTuple):
    """Elementwise lower and upper bounds."""

    low: np.ndarray
    high: np.ndarray


def as_interval(value: Interval | np.ndarray | float) -> Interval:
    return value if isinstance(value, Interval) else Interval(np.asarray(value), np.asarray(value))


def bounded(function: Callable, *arguments: Interval | np.ndarray | float) -> Interval:
    """Bound one of the NumPy functions that a formula may call."""
    intervals = [as_interval(argument) for argument in arguments]
    if function in _RULES:
        low, high = _RULES[function](*intervals)
    else:  # The others are monotone in each argument, within their domain.
        domain = _DOMAINS.get(function, (-np.inf, np.inf))
        low, high = _at_corners(function, *(Interval(*np.clip(i, *domain)) for i in intervals))
    return Interval(np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high))


def _at_corners(function: Callable, first: Interval, second: Interval | None = None) -> Interval:
    values = [function(a, b) for a in first for b in second] if second else map(function, first)
    corners = 1.0 * np.array(np.broadcast_arrays(*values))
    return Interval(corners.min(axis=0), corners.max(axis=0))


def _unless(is_unbounded: np.ndarray, bounds: Interval, widest: float = np.inf) -> Interval:
    return Interval(
        np.where(is_unbounded, -widest, bounds.low), np.where(is_unbounded, widest, bounds.high)
    )


def _holds_zero(x: Interval) -> np.ndarray:
    return (x.low <= 0) & (x.high >= 0)


def _holds_multiple(x: Interval, offset: float, period: float) -> np.ndarray:
    return np.floor((x.high - offset) / period) >= np.ceil((x.low - offset) / period)


def _abs(x: Interval) -> Interval:
    low, high = _at_corners(np.abs, x)
    return Interval(np.where(_holds_zero(x), 0.0, low), high)


def _sin(x: Interval) -> Interval:
    low, high = _at_corners(np.sin, x)
    has_trough, has_crest = (_holds_multiple(x, s * np.pi / 2, 2 * np.pi) for s in (-1, 1))
    return Interval(np.where(has_trough, -1.0, low), np.where(has_crest, 1.0, high))


def _multiply(x: Interval, y: Interval) -> Interval:
    return _at_corners(lambda a, b: np.where((a == 0) | (b == 0), 0.0, a * b), x, y)


def _power(x: Interval, y: Interval) -> Interval:
    is_whole = (y.low == y.high) & (y.low % 1 == 0)
    is_odd, size = is_whole & (y.low % 2 == 1), _abs(x)
    low, high = (np.where(is_whole, a, np.maximum(b, 0.0)) for a, b in zip(size, x, strict=True))
    base = Interval(np.where(is_odd, x.low, low), np.where(is_odd, x.high, high))
    return _unless(is_odd & (y.low < 0) & _holds_zero(x), _at_corners(np.power, base, y))


def _mod(x: Interval, y: Interval) -> Interval:
    first, last = _at_corners(lambda a, b: np.floor(a / b), x, y)
    low, high = _at_corners(np.mod, x, y)
    wraps = (first != last) | _holds_zero(y)
    return Interval(
        np.where(wraps, np.minimum(y.low, 0), low), np.where(wraps, np.maximum(y.high, 0), high)
    )


def _where(test: Interval, yes: Interval, no: Interval) -> Interval:
    may_hold, may_fail = (test.low != 0) | (test.high != 0), _holds_zero(test)
    return Interval(
        np.minimum(np.where(may_hold, yes.low, np.inf), np.where(may_fail, no.low, np.inf)),
        np.maximum(np.where(may_hold, yes.high, -np.inf), np.where(may_fail, no.high, -np.inf)),
    )


_DOMAINS: dict[Callable, tuple[float, float]] = {
    **dict.fromkeys((np.log, np.log10, np.sqrt), (0.0, np.inf)),
    **dict.fromkeys((np.asin, np.acos), (-1.0, 1.0)),
}
_RULES: dict[Callable, Callable[..., Interval]] = {
    np.abs: _abs,
    np.sin: _sin,
    np.cos: lambda x: _sin(Interval(x.low + np.pi / 2, x.high + np.pi / 2)),
    np.tan: lambda x: _unless(_holds_multiple(x, np.pi / 2, np.pi), _at_corners(np.tan, x)),
    np.cosh: lambda x: _at_corners(np.cosh, _abs(x)),
    np.hypot: lambda x, y: _at_corners(np.hypot, _abs(x), _abs(y)),
    np.atan2: lambda y, x: _unless(
        _holds_zero(y) & (x.low <= 0), _at_corners(np.atan2, y, x), np.pi
    ),
    np.multiply: _multiply,
    np.divide: lambda x, y: _unless(_holds_zero(y), _at_corners(np.divide, x, y)),
    np.power: _power,
    np.mod: _mod,
    np.where: _where,
}
