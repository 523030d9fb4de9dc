"""Water that should stay as it is."""

from collections.abc import Iterator

import numpy as np

from ..runs import Result, read_fields
from .bench import Check
from .linear_theory import DENSITY, GRAVITY


def rest_checks(
    label: str, result: Result, level: float, depth: float, dim: int
) -> Iterator[Check]:
    """Check the particles in the last frame, under a surface at the height `level`."""
    fluid = read_fields(result.folder)["fluid"]
    exact = DENSITY * GRAVITY * (level - fluid.points[:, dim - 1])
    miss = np.abs(fluid.fields["pressure"][:, 0] - exact).max() / (DENSITY * GRAVITY * depth)
    yield Check(f"{label}: largest miss of hydrostatic", 100 * miss, high=1, unit="% of ρ g H")
    speed = np.linalg.norm(fluid.fields["velocity"], axis=1).max() / np.sqrt(GRAVITY * depth)
    yield Check(f"{label}: largest speed", 100 * speed, high=1, unit="% of √(g H)")
