"""The units that an engineer reads a quantity in, and numbers without exponents."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...core.wording import prefix_for
from ...solvers.probes.kinds import Kind

# Smaller units by SI unit, each with its size and the value below which it is used.
_SMALLER = {
    "m": (("µm", 1e-6, 1e-4), ("mm", 1e-3, 0.1)),
    "m/s": (("mm/s", 1e-3, 0.01),),
    "m³/s": (("L/s", 1e-3, 0.1),),
    "N": (("mN", 1e-3, 0.01),),
    "N m": (("N mm", 1e-3, 0.01),),
}
_DIGITS, _MOST_DIGITS = 4, 9


class Unit(NamedTuple):
    """A unit for display, whose `size` is in SI units."""

    name: str
    size: float = 1.0

    def label(self, quantity: str) -> str:
        return f"{quantity} ({self.name})" if self.name else quantity


def si_unit(kind: Kind, dim: int) -> str:
    """Return the SI unit of a kind's columns in the series."""
    return kind.traits.unit + "/m" * (dim == 2 and kind.traits.is_per_metre)


def unit_for(si: str, values: Any) -> Unit:
    """Return the unit that suits the largest of these values, which are in the unit `si`."""
    sizes = np.abs(values)
    largest, whole = np.max(sizes, initial=0.0, where=np.isfinite(sizes)), si.removesuffix("/m")
    if si == "rad":
        return Unit("°", math.pi / 180)
    for name, size, below in _SMALLER.get(whole, ()):
        if 0 < largest < below:
            return Unit(name + si.removeprefix(whole), size)
    prefix, size = prefix_for(largest) if whole in ("N", "N m", "Pa") else ("", 1.0)
    return Unit(prefix + si, size)


def number(value: float, scale: float | None = None) -> str:
    """Format a value to the fourth digit of `scale`, which by default is the value itself."""
    if not (value and math.isfinite(value)):
        return f"{value + 0.0:g}"
    if scale is None and not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{_DIGITS}g}"
    scale = max(abs(scale or value), abs(value) * 10.0 ** (_DIGITS - _MOST_DIGITS))
    places = _DIGITS - 1 - math.floor(math.log10(scale))
    if places > 2 * _DIGITS + 2:
        return f"{value:.{_DIGITS}g}"
    text = f"{round(value, places) + 0.0:,.{max(places, 0)}f}"
    return text.rstrip("0").removesuffix(".") if "." in text else text
