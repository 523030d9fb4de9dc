"""The lid-driven cavity, against Ghia, Ghia and Shin (1982)."""

from typing import Any

import numpy as np

from .bench import Bench, Check, table


def cavity_error(bench: Bench, reynolds: int, changes: dict[str, Any], limit: float) -> Check:
    """Return the largest miss on the two centrelines, in lid speeds."""
    column = {100: 1, 1000: 2}[reynolds]
    (y, u), (x, v) = (table(f"ghia1982_{name}.csv")[[0, column]] for name in "uv")
    points = [[0.5, at] for at in y.tolist()] + [[at, 0.5] for at in x.tolist()]
    probes = [{"name": f"u{i}", "kind": "velocity", "at": at} for i, at in enumerate(points)]
    changes = changes | {"liquid.viscosity": 1 / reynolds, "probe": probes}
    series = bench.run(f"re-{reynolds}", "cavity", changes).series
    found = np.array([series[f"u{i}_{'x' if i < len(y) else 'y'}"][-1] for i in range(len(points))])
    lines = [
        ("u(0.5, y), Ghia", y, u, "ko"),
        ("v(x, 0.5), Ghia", x, v, "ks"),
        ("u, computed", y, found[: len(y)], "C0x-"),
        ("v, computed", x, found[len(y) :], "C1x-"),
    ]
    bench.plot(f"Re {reynolds}", "position", "velocity over the lid's", lines)
    return Check(
        f"Re {reynolds}: largest miss",
        np.abs(found - [*u, *v]).max(),
        high=limit,
        unit="lid speeds",
    )
