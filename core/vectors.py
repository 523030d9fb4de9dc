"""Products of vectors that a kernel keeps as tuples, of numbers or of lanes."""

from typing import Any

from .compiled import inlined

type Triple = tuple[Any, Any, Any]


@inlined
def dot(u: Triple, v: Triple) -> Any:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@inlined
def cross(u: Triple, v: Triple) -> Triple:
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]
