"""The density across the surface, by the Heaviside transform of the paper's eq. 9 and 10.

The level set is positive in the liquid. Over a layer 2ε thick the density falls by a constant
factor a unit of length. The layer is placed so that it holds the mass that a sharp surface would.
"""

from typing import NamedTuple

import numpy as np

from ...core.cell_runs import each_cell, included, run
from ...core.compiled import inlined, kernel
from ...core.lanes import is_any, where
from .grid.layout import Region


class Phases(NamedTuple):
    """The two fluids' properties. `thickness` is ε. A single phase has a `gas` density of zero."""

    liquid: float
    gas: float
    liquid_viscosity: float
    gas_viscosity: float
    thickness: float
    shift: float


def two_phases(
    liquid: float, gas: float, viscosities: tuple[float, float], thickness: float
) -> Phases:
    ratio = liquid / gas
    shift = (2 / np.log(ratio) - 2 / (ratio - 1) - 1) * thickness
    return Phases(liquid, gas, *viscosities, thickness, float(shift))


@inlined
def heaviside(level: float, phases: Phases) -> float:
    """Return the smoothed step function, from −½ in the gas to ½ in the liquid."""
    across = (level - phases.shift) / phases.thickness
    if abs(across) >= 1:
        return 0.5 * np.sign(across)
    ratio = phases.liquid / phases.gas
    return (ratio ** ((1 + across) / 2) - 1) / (ratio - 1) - 0.5


@inlined
def liquid_above(level: float, phases: Phases) -> float:
    """Return the equivalent depth of liquid: the integral of H + ½ from the gas to this level."""
    if phases.gas == 0:
        return level
    ratio, thickness = phases.liquid / phases.gas, phases.thickness
    part = min(max((level - phases.shift) / thickness + 1, 0.0), 2.0) / 2
    within = 2 * thickness * ((ratio**part - 1) / np.log(ratio) - part) / (ratio - 1)
    return within + max(level - phases.shift - thickness, 0.0)


@kernel
def still_pressure(depths: np.ndarray, phases: Phases, gravity: float) -> np.ndarray:
    """Return the hydrostatic pressure at these depths, relative to that of still gas."""
    result = np.empty(len(depths))
    for c in range(len(depths)):
        result[c] = (phases.liquid - phases.gas) * gravity * liquid_above(depths[c], phases)
    return result


@kernel
def densities(level: np.ndarray, phases: Phases, density: np.ndarray, region: Region) -> None:
    """Compute each face's density as the mean between its cells' centres, which balances still
    water."""
    low, high = phases.shift - phases.thickness, phases.shift + phases.thickness
    for packed in region.runs:
        cells = run(packed)
        least = most = level[cells]
        for s in region.strides:
            least, most = min(least, level[cells - s]), max(most, level[cells - s])
        if not is_any((most > low) & (least < high) & included(cells)):
            for a in range(len(region.strides)):
                density[a, cells] = where(most > low, phases.liquid, phases.gas)
            continue
        for c in each_cell(packed):
            part = heaviside(level[c], phases) + 0.5
            for a in range(len(region.strides)):
                here, there, mean = level[c], level[c - region.strides[a]], part
                is_crossed = max(here, there) > low and min(here, there) < high
                if is_crossed and abs(here - there) > 1e-6 * phases.thickness:
                    between = liquid_above(here, phases) - liquid_above(there, phases)
                    mean = between / (here - there)
                density[a, c] = phases.gas + (phases.liquid - phases.gas) * mean
