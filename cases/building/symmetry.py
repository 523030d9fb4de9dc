"""A plane of symmetry: its checks, and which probes read both halves."""

import numpy as np

from ...core.errors import InputError
from ...solvers.probes.kinds import Kind
from ..schema.case import Case, Probe
from .geometry import tank_bounds
from .keys import turning_axis
from .solids import arrangement_of


def check_symmetry(case: Case) -> None:
    planes = [name for name, boundary in case.boundary.items() if boundary.type == "symmetry"]
    if not planes:
        return
    if len(case.domain.size or ()) != 3 or planes not in (["front"], ["back"]):
        raise InputError(
            "a plane of symmetry is either the front or the back of a 3D box. Set "
            f'boundary.{planes[-1]}.type = "slip", which holds the flow alike'
        )
    others = {
        "shaking along y": any(shake.axis == "y" for shake in case.forcing.shake),
        "a turn about any axis but y": any(
            turning_axis(turn.axis, "forcing.turn", 3)[::2].any() for turn in case.forcing.turn
        ),
        "[support]": case.support,
        "[wall]": case.wall,
        "output.design_loads": case.output.design_loads,
    }
    for key in (key for key, value in others.items() if value):
        raise InputError(f"{key} needs the whole tank, without a plane of symmetry. Remove one")
    for beam in case.beam:
        if min(abs(end[1] - _plane(case)) for end in (beam.start, beam.end)) < beam.least_width / 2:
            raise InputError(
                f"beam '{beam.name}' crosses the plane of symmetry. Give the whole case"
            )


def mirror_of(probe: Probe, case: Case) -> float | None:
    """The y of the plane, if the probe reads a load or a discharge that the plane cuts in two."""
    if not case.symmetry_plane or probe.kind not in (Kind.FORCE, Kind.MOMENT, Kind.DISCHARGE):
        return None
    arrangement, plane = arrangement_of(case), _plane(case)
    cut = {"walls", "left", "right", "bottom", "top"}
    for solid in arrangement.solids:
        low, high = solid.at(0.0).bounds[:, 1]
        if low - arrangement.slack <= plane <= high + arrangement.slack:
            cut.add(solid.name)
    return plane if not probe.on or cut & set(probe.on) else None


def _plane(case: Case) -> float:
    return float(np.array(tank_bounds(case.domain))[int(case.symmetry_plane == "back"), 1])
