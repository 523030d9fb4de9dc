"""A tank's design loads, from the readings of its design probes."""

from typing import Any

import numpy as np

from ..cases.building.design import PREFIX
from ..cases.building.geometry import tank_height
from ..cases.schema.case import Case

# Each quantity's name in the summary, and that of its columns.
_COLUMNS = {
    "base_shear": "shear",
    "overturning_moment": "moment",
    "wall_pressure": "pressure",
    "wall_moment": "wall_moment",
    **{
        f"{part}_{load}": f"{part}_{load}"
        for part in ("impulsive", "convective", "total")
        for load in ("shear", "wall_moment")
    },
    "hoop_stress": "hoop_stress",
    "axial_compression": "axial_stress",
    "fibre_stress": "fibre_stress",
}


def design_sizes(case: Case, series: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Return the history of each quantity's size. Shears and moments are horizontal resultants, and
    the moments are about the middle of the floor."""
    if f"{PREFIX}wave" not in series or not case.output.design_loads:
        return {}
    suffixes = ["", "_x", "_y"] if f"{PREFIX}shear_z" in series else ["", "_x"]
    own = {probe.name + suffix for probe in case.probe for suffix in suffixes}
    histories = {}
    for name, stem in _COLUMNS.items():
        columns = [PREFIX + stem + suffix for suffix in suffixes]
        if found := [series[column] for column in columns if column in series.keys() - own]:
            histories[name] = np.array(found)
    if {"total_wall_moment", "overturning_moment", "wall_moment"} <= histories.keys():
        of_floor = histories["overturning_moment"] - histories["wall_moment"]
        histories["total_overturning_moment"] = histories["total_wall_moment"] + of_floor
    sizes = {"highest_wave": series[f"{PREFIX}wave"]}
    return sizes | {name: np.linalg.norm(values, axis=0) for name, values in histories.items()}


def design_loads(case: Case, peaks: dict[str, Any]) -> dict[str, Any]:
    """Return the summary's entry: the `peaks` of those sizes, and the freeboard."""
    if peaks and (height := tank_height(case.domain)) and case.liquid.depth:
        return peaks | {"freeboard": height - case.liquid.depth}
    return peaks
