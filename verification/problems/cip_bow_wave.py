"""The bow wave on an upright fixed cylinder at Froude number 0.8, by CIP.

Bernoulli's equation puts the stagnation point U²/2g above the stream. Once the first run-up has
fallen back, no water should stand much higher anywhere. Nor should any flow be much faster than the
2 U of potential flow at the cylinder's sides.
"""

from collections.abc import Iterator

import numpy as np

from ...runs import read_fields
from ..bench import Bench, Check, close_to


def verify(bench: Bench) -> Iterator[Check]:
    yield from checks(bench, 0.06)


def checks(bench: Bench, resolution: float) -> Iterator[Check]:
    probes = [{"name": "bow", "kind": "elevation", "at": [-0.5, 0.0]}]
    changes = {"skin": None, "probe": probes, "time.end": 10.0, "method.resolution": resolution}
    even = {"initial.velocity": [1, 0, 0], "output.fields_every": 0.5}
    result = bench.run("bow", "cylinder_upright", {**changes, **even})
    time, bow, exact = result.series["time"], result.series["bow"], 1 / (2 * 1.5625)
    lines = [("computed", time, bow, "C1-"), ("U²/2g", [0, 10], [exact] * 2, "k-")]
    bench.plot("At the bow", "t U / D", "elevation / D", lines)
    yield close_to("mean bow wave after t = 4", bow[time > 4].mean(), exact, 20, "D")
    late = [read_fields(result.folder, -index)["fluid"] for index in range(1, 11)]
    highest = max(frame.points[frame.fields["level_set"][:, 0] > 0, 2].max() for frame in late)
    yield Check("highest wet node after t = 5", highest - 2.0, high=2 * exact, unit="D")
    fastest = max(np.linalg.norm(frame.fields["velocity"], axis=1).max() for frame in late)
    yield Check("greatest speed after t = 5", fastest, high=2.5, unit="U")
    at_lid = max(frame.fields["level_set"][frame.points[:, 2] > 2.99].max() for frame in late)
    yield Check("the level set's distance from the lid", -at_lid, low=1 - 2 * exact, unit="D")
