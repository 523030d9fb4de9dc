"""The numerical settings of the method `sph`."""

from dataclasses import dataclass
from typing import Literal

from ..structures.coupling import CouplingSettings


@dataclass(frozen=True)
class SphSettings:
    """The settings of [method.sph], whose schema documents them and holds their defaults.

    `fallback_step` is the automatic step when nothing else limits it.
    """

    integrator: Literal["leapfrog", "euler"]
    courant: float
    tolerance: float
    fallback_step: float
    coupling: CouplingSettings
