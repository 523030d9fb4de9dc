"""A 3D dam break against a block by SPH, on two ranks.

There is no reference. The force must lie within a factor of three of the momentum flux ρ U² A on
the block's face, with U = √(g H) from the reservoir's depth.
"""

from collections.abc import Iterator

import numpy as np

from ...runs import read_fields
from ..bench import Bench, Check
from ..dam_break import wall_crossings
from ..linear_theory import DENSITY, GRAVITY


def verify(bench: Bench) -> Iterator[Check]:
    result = bench.run("block", "dam_break_block", ranks=2)
    sizes, series = result.summary["sizes"], result.series
    yield Check("particles", sizes["particles"], low=100_000)
    yield Check(
        "share of the fullest rank",
        sizes["particles on the fullest rank"] / sizes["particles"],
        high=0.6,
    )
    points = np.vstack([read_fields(result.folder, index)["fluid"].points for index in range(21)])
    inside = ((points > [0.66, 0.3, 0.0]) & (points < [0.82, 0.7, 0.16])).all(axis=1).sum()
    yield Check("particles in the block", int(inside), high=0)
    yield wall_crossings("block", result)
    bench.plot(
        "Force on the block",
        "time (s)",
        "force (N)",
        [("along x", series["time"], series["load_x"], "C1-")],
    )
    force = -series["load_x"][series["time"] > 0.6].mean() / (DENSITY * GRAVITY * 0.55 * 0.4 * 0.16)
    yield Check("mean force after 0.6 s over ρ g H A", force, 1 / 3, 3)
    yield Check("wall time", result.summary["wall_seconds"], unit="s")
