"""The numerical settings of the method `cip`."""

from dataclasses import dataclass

from ..structures.coupling import CouplingSettings


@dataclass(frozen=True)
class CipSettings:
    """The settings of [method.cip], whose schema documents them and holds their defaults.

    `interface` is ε in metres. `fallback_step` is the automatic step when nothing limits it.
    """

    interface: float
    courant: float
    tolerance: float
    pressure_solver: str
    fallback_step: float
    coupling: CouplingSettings
