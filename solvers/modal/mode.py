"""A natural mode, as users are given it."""

from dataclasses import dataclass
from typing import Literal

type ModeKind = Literal["impulsive", "sloshing", "wall", "empty wall"]


@dataclass(frozen=True)
class Mode:
    """A natural mode, or a pair that differ only in their direction. In 2D a mass is per metre.

    Args:
        kind: What moves. "impulsive" is no mode: it is the liquid that a rigid tank carries along.
        period: s. None for the impulsive mass.
        along: The axes of the shaking that drives it. Empty if none does.
        mass: Effective, along the first of those (kg). That of a wall's mode includes the wall's.
        height: Above the floor, of the force on the upright walls (m). None for a mesh or a patch.
        height_with_floor: The same, from the moment that includes the floor's pressure (m).
        harmonic: The n of a cylinder's wall that goes as cos nθ.
    """

    kind: ModeKind
    period: float | None
    along: tuple[str, ...]
    mass: float
    height: float | None = None
    height_with_floor: float | None = None
    harmonic: int | None = None

    @property
    def frequency(self) -> float | None:
        """The natural frequency (Hz)."""
        return 1 / self.period if self.period else None

    @property
    def name(self) -> str:
        """The mode's kind, with its harmonic if it has one."""
        if self.harmonic is None:
            return self.kind
        return f"{self.kind}, " + {0: "breathing", 1: "cos θ"}.get(
            self.harmonic, f"cos {self.harmonic}θ"
        )
