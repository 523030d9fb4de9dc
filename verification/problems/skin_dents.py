"""A skin that the steady stream at Re 40 dents by more than a tenth of its diameter.

There is no reference, so the shape must converge with the grid. The dent is how far the nose gives
way beyond the whole skin's mean displacement. That mean is the drag over the springs' stiffness,
since tension and bending add up to nothing.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..bench import Bench, Check, close_to

_SKIN = {"mass": 1.0, "stiffness": 1.8, "damping": 3.0, "tension": 0.15, "bending": 0.002}


def verify(bench: Bench) -> Iterator[Check]:
    yield from checks(bench, [48, 68, 96], 20.0)


def checks(bench: Bench, counts: Sequence[int], end: float) -> Iterator[Check]:
    """Yield the checks, with `counts` cells round the cylinder."""
    dents, shapes, lines = [], [], []
    angles = np.linspace(0, 2 * np.pi, 49)
    rest = 0.5 * np.column_stack([np.cos(angles), np.sin(angles)])
    probes = [{"name": f"at{n}", "kind": "displacement", "at": at} for n, at in enumerate(rest)]
    for count in counts:
        changes = {
            "domain.outer_radius": 8.0,
            "method.resolution": np.pi / count,
            "liquid.viscosity": 1 / 40,
            "initial.velocity": [1, 0],
            "skin": _SKIN,
            "time.end": end,
            "output": {"series_every": 1.0, "fields_every": end},
            "probe": [
                {"name": "force", "kind": "force", "on": "cylinder"},
                {"name": "mean", "kind": "displacement", "on": "cylinder"},
                *probes,
            ],
        }
        series = bench.run(f"around-{count}", "cylinder_elastic", changes).series
        moved = np.array([[series[f"at{n}_{axis}"][-1] for axis in "xy"] for n in range(len(rest))])
        dents.append(moved[len(rest) // 2, 0] - series["mean_x"][-1])
        shapes.append(moved)
        lines.append((f"{count} cells", *(rest + moved).T, "-"))
    bench.plot("The skin", "x / D", "y / D", [("at rest", *rest.T, "k:"), *lines], aspect=1)
    yield Check("the nose's dent", dents[-1], low=0.1, unit="D")
    changes_of_dent = 100 * np.abs(np.diff(dents)) / dents[-1]
    yield Check("it changes with the last refinement by", changes_of_dent[-1], high=2, unit="%")
    if len(counts) > 2:
        ratio = np.log(counts[-1] / counts[-2])
        of_shape = np.linalg.norm(np.diff(shapes, axis=0), axis=(1, 2))
        yield Check("the shape's order", np.log(of_shape[-2] / of_shape[-1]) / ratio, low=1)
        of_dent = np.log(changes_of_dent[-2] / changes_of_dent[-1]) / ratio
        yield Check("the dent's order", of_dent, low=1, known=0.5, scatter=0.1)
    held = np.pi * _SKIN["stiffness"] * series["mean_x"][-1]
    yield close_to("the springs' force against the drag", held, series["force_x"][-1], 1, "N/m")
