"""Quantities that are given as functions of place and time."""

from collections.abc import Callable
from typing import Protocol, runtime_checkable

import numpy as np

type Field = Callable[[np.ndarray, float], np.ndarray]
"""A function of points (n, dim) and a time, which returns values (n, components)."""


@runtime_checkable
class BoundedField(Protocol):
    """A Field that can also be bounded over boxes, as a formula can."""

    depends_on_time: bool
    depends_on_place: bool

    def __call__(self, points: np.ndarray, time: float) -> np.ndarray: ...

    def values(self, events: np.ndarray) -> np.ndarray:
        """Evaluate it at rows of a place and a time. Where it is undefined it is zero."""

    def bounds(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Bound it between two such rows. The result is indexed by end, row and component."""

    def phase(self, time: float) -> tuple[float, ...]:
        """Return something that is equal at two times only if the field is."""


def depends_on_time(field: Field | None) -> bool:
    """Return whether a field depends on time. One that says it does not is evaluated only once."""
    return field is not None and getattr(field, "depends_on_time", True)
