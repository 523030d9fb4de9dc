"""How an [[obstacle]] table makes its solid move: its checks, and the motion."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...meshes.solids import motion
from ..reading.formulas import Expression
from ..reading.histories import History, names_a_history, read_history
from ..reading.paths import existing_file
from ..schema.solids import Obstacle
from ..schema.values import Formula
from .keys import sized, turning_axis


def resolve_motion(obstacle: Obstacle, key: str, dim: int, folder: Path) -> None:
    def found(value: Formula, name: str) -> Formula:
        is_file = names_a_history(value)
        return existing_file(folder, str(value).strip(), f"{key}.{name}") if is_file else value

    if isinstance(obstacle.displacement, list):
        sized(obstacle.displacement, f"{key}.displacement", dim)
        obstacle.displacement = [found(each, "displacement") for each in obstacle.displacement]
    elif names_a_history(obstacle.displacement):
        obstacle.displacement = str(found(obstacle.displacement or "", "displacement"))
    elif obstacle.displacement is not None:
        raise InputError(
            f"{key}.displacement must be a list of {dim} formulas, or the name of a table such as "
            '"gate.csv"'
        )
    if obstacle.rotation is None:
        for name in ("about", "axis"):
            if getattr(obstacle, name) is not None:
                raise InputError(f"{key}.{name} applies only with a rotation. Remove it")
        return
    obstacle.rotation = found(obstacle.rotation, "rotation")
    turning_axis(obstacle.axis, key, dim)


def motion_of(obstacle: Obstacle, key: str, middle: np.ndarray) -> motion.Motion | None:
    if obstacle.displacement is None and obstacle.rotation is None:
        return None
    dim, given = len(middle), obstacle.displacement or [0.0] * len(middle)
    if isinstance(given, str):
        parts = [_path(given, f"{key}.displacement", "length", dim)]
    else:
        parts = [_path(each, f"{key}.displacement", "length", 1) for each in given]
    angle = _path(obstacle.rotation or 0.0, f"{key}.rotation", "angle", 1)
    is_turned = obstacle.rotation is not None
    axis = turning_axis(obstacle.axis, key, dim) if is_turned else np.zeros(2 * dim - 3)
    return motion.Motion(
        lambda time: np.concatenate([part(time) for part in parts]),
        lambda time: angle(time) * axis,
        np.array(sized(obstacle.about, f"{key}.about", dim)) if obstacle.about else middle,
        is_moving(obstacle),
    )


def is_moving(obstacle: Obstacle) -> bool:
    """Return whether an obstacle moves. A constant displacement or rotation only places it."""
    return any(
        names_a_history(value) or Expression([value], "obstacle", dim=0).depends_on_time
        for value in motion_values(obstacle)
    )


def motion_values(obstacle: Obstacle) -> Iterator[Formula]:
    """Return an obstacle's formulas of motion, and the names of its histories."""
    for given in (obstacle.displacement, obstacle.rotation):
        yield from given if isinstance(given, list) else [] if given is None else [given]


def _path(value: Formula, key: str, quantity: str, count: int) -> History | motion.Path:
    if names_a_history(value):
        try:
            return read_history(str(value), quantity, count)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
    formula, nowhere = Expression([value], key, dim=0), np.zeros((1, 0))
    return lambda time: formula(nowhere, time)[0]
