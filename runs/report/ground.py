"""Where a tank lies, as seen from the ground."""

from collections.abc import Callable

import numpy as np

from ...cases.building.bodies import support_of
from ...cases.building.turns import frame_of
from ...cases.schema.case import Case
from ...core.errors import InputError
from ...meshes.solids.motion import Pose
from ...solvers.structures.rigid.body import RigidBody


def tank_poses(
    case: Case, series: dict[str, np.ndarray], dim: int
) -> Callable[[float], Pose] | None:
    """Return the tank's poses in 3D, or None if it is at rest or its motion is unknown: under a
    record, or a history whose file is gone."""
    shakes = [shake for shake in case.forcing.shake if not shake.record]
    if not (shakes or case.forcing.turn or case.support) or not series:
        return None
    try:
        forcing = case.forcing.model_copy(update={"shake": shakes})
        frame = frame_of(case.model_copy(update={"forcing": forcing}), dim)
    except (InputError, OSError):
        return None
    support = support_of(
        case.model_copy(
            update={"support": case.support and case.support.model_copy(update={"slider": []})}
        ),
        dim,
    )

    def pose(time: float) -> Pose:
        turn, shift = frame.pose(time, dim)
        if support:
            moved, rotation = (
                np.array(
                    [
                        np.interp(time, series["time"], v)
                        for n, v in series.items()
                        if n.startswith(name)
                    ]
                )
                for name in ("support_displacement", "support_rotation")
            )
            own = RigidBody(support).pose(np.r_[np.zeros(dim), rotation]).turn
            turn, shift = turn @ own, shift + turn @ (support.centre + moved - own @ support.centre)
        whole = np.eye(3)
        whole[:dim, :dim] = turn
        return Pose(whole, np.pad(shift, (0, 3 - dim)))

    return pose
