"""The numerical choices of the modal method."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ModalSettings:
    """The settings of [method.modal], whose schema documents them and holds their defaults."""

    modes: int
    sloshing_damping: float
    ripple_damping: float
