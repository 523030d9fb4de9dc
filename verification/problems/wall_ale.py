"""The tall and the broad steel tank by `ale`, through the strong part of El Centro.

The references are those of `wall-modal`, and `modal` itself. The broad tank has the default
resolution, and the tall one half of it. A thin wall round a 2D box, which sloshes with its liquid,
is compared with `modal` too.
"""

from collections.abc import Iterator

import numpy as np

from ...runs import Result
from ..bench import Bench, Check, close_to, outside_file, percent_error
from ..steel_tanks import (
    EL_CENTRO,
    NO_EL_CENTRO,
    STEEL,
    TANKS,
    peak,
    reference_lines,
    shear_line,
    steel_tank,
)
from .wall_modal import stiff_wall

# Both tanks have had their peak by then.
_END = 6.0
# The present misses under El Centro, in percent.
_KNOWN = {
    ("tall", "hoop_stress"): 3.85,
    ("tall", "axial_compression"): -4.05,
    ("broad", "axial_compression"): 3.95,
}


def _both(bench: Bench, name: str, end: float, elements: float, scale: float) -> list[Result]:
    """Run by `ale` with this many `elements` to a radius, and by `modal` with its own."""
    sizes = {"ale": TANKS[name].radius / elements, "modal": None}
    return [
        bench.run(
            f"{name}-{method}-{scale:g}",
            steel_tank(name, method, end),
            {"method": {"name": method, "resolution": size}, "forcing.shake.0.scale": scale},
        )
        for method, size in sizes.items()
    ]


def strong_shaking(bench: Bench, name: str, elements: float) -> Iterator[Check]:
    ale, modal = _both(bench, name, _END, elements, 1.0)
    lines = [*reference_lines(name), shear_line("ale", ale, "C1--")]
    bench.plot(f"The {name} tank", "time (s)", "impulsive shear (MN)", lines, xlim=(0, _END))
    label, shear = f"{name}: peak impulsive shear", peak(ale) / 1e6
    if outside_file(EL_CENTRO):
        yield close_to(label, shear, TANKS[name].shear / 1e6, 5, "MN")
    yield close_to(f"{label}, against modal", shear, peak(modal) / 1e6, 3, "MN")
    # A wave that rides on the wall's vibration makes the wall breathe, which modal leaves out.
    for quantity in ("hoop_stress", "axial_compression"):
        ours, theirs = (peak(result, quantity) / 1e6 for result in (ale, modal))
        label = f"{name}: peak {quantity.replace('_', ' ')}, against modal"
        known = _KNOWN.get((name, quantity)) if outside_file(EL_CENTRO) else None
        yield close_to(label, ours, theirs, 3, "MPa", known)
    yield Check(f"{name}: volume drift", ale.summary["volume_drift"], high=1e-6)


def weak_shaking(bench: Bench, name: str, end: float, elements: float) -> Iterator[Check]:
    """Compare the stresses at a hundredth of the record, where both methods are linear."""
    ale, modal = _both(bench, name, end, elements, 0.01)
    for column in ("hoop_stress", "axial_stress", "total_wall_moment_y"):
        ours, theirs = (np.ptp(result.series[f"design_{column}"]) for result in (ale, modal))
        label = f"{name}, weak shaking: range of the {column.removesuffix('_y').replace('_', ' ')}"
        yield close_to(f"{label}, over modal's", ours / theirs, 1.0, 3)


def thin_box(bench: Bench, end: float) -> Iterator[Check]:
    case = {
        "domain": {"size": [1.1, 0.7]},
        "liquid": {"depth": 0.53, "viscosity": 0.0},
        "wall": STEEL | {"thickness": 0.0042},
        "forcing": {"shake": [{"axis": "x", "amplitude": 2e-4, "omega": 6.1}]},
        "time": {"end": end},
        "probe": [
            {"name": "wave", "kind": "elevation", "at": [1.1]},
            {"name": "top", "kind": "displacement", "at": [1.1, 0.7]},
        ],
    }
    ale, modal = (bench.run(f"box-{n}", case, {"method.name": n}).series for n in ("ale", "modal"))
    for column, label in (("wave", "the wave"), ("top_x", "the top of the wall")):
        ours, theirs = (series[column] - series[column][0] for series in (ale, modal))
        theirs = np.interp(ale["time"], modal["time"], theirs)
        lines = [("modal", ale["time"], theirs, "k-"), ("ale", ale["time"], ours, "C1--")]
        bench.plot(f"The thin box: {label}", "time (s)", "m", lines)
        yield percent_error(f"thin box: {label}, L2 difference from modal", ours, theirs, 3)


def checks(bench: Bench, tall: float, broad: float) -> Iterator[Check]:
    if not outside_file(EL_CENTRO):
        yield NO_EL_CENTRO
    yield from strong_shaking(bench, "tall", tall)
    yield from strong_shaking(bench, "broad", broad)
    yield from weak_shaking(bench, "tall", 3.0, tall)
    yield stiff_wall(bench, "ale", 3.0, 4.0)
    yield from thin_box(bench, 4.0)


def verify(bench: Bench) -> Iterator[Check]:
    return checks(bench, 5, 7.5)
