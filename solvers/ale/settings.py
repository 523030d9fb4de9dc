"""The numerical choices of the ALE method."""

from dataclasses import dataclass
from typing import Literal

# The most unknowns for which factorising beats iterating, by dimension.
_DIRECT_LIMIT = {2: 600_000, 3: 30_000}


@dataclass(frozen=True)
class AleSettings:
    """The settings of [method.ale], whose schema documents them and holds their defaults.

    `fallback_step` bounds the automatic step when no wave, shake or spring gives a time scale.
    """

    spectral_radius: float
    tolerance: float
    max_iterations: int
    courant: float
    linear_solver: Literal["auto", "direct", "iterative"]
    fallback_step: float
    ripple_damping: float
    pressure_degree: int | None


def prefers_direct(choice: str, dim: int, unknowns: int) -> bool:
    return unknowns <= _DIRECT_LIMIT[dim] if choice == "auto" else choice == "direct"
