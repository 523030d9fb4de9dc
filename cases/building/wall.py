"""A case's [wall] table: its checks, and the wall that it describes."""

import numpy as np

from ...core.errors import InputError
from ...meshes.outline import Outline
from ...solvers.physics import problem as plain
from ...solvers.physics.shaking import STEPS_IF_STATIC
from ..schema.case import Case, Domain
from .geometry import tank_height
from .keys import refuse_alternatives
from .shakes import build_shake

# A thin shell's thickness is at most this fraction of its radius, and of each of its spans.
_THICKEST = 0.1
# Beyond this fraction of those, round-off swamps its bending.
_THINNEST = 1e-5
# The fraction of the height by which typed courses may miss it.
_MOST_MISS = 1e-3
# With fewer steps a period, a peak is missed by over a percent, and ale's period is as far off.
_FEWEST_LOOKS = 20


def outline_of(domain: Domain) -> Outline | None:
    """Return the tank's Outline, or None unless it is a box or a cylinder."""
    if domain.size:
        return Outline(domain.size[-1], sizes=tuple(domain.size[:-1]))
    if domain.shape == "cylinder" and domain.radius and domain.height:
        return Outline(domain.height, radius=domain.radius)
    return None


def check_wall(case: Case) -> None:
    if (wall := case.wall) is None:
        return
    if (outline := outline_of(case.domain)) is None:
        raise InputError(
            f'wall needs domain.shape = "box" or "cylinder", not "{case.domain.shape}". Remove it '
            "to take the walls as rigid"
        )
    if case.has_things_inside:
        raise InputError(
            "an elastic wall cannot have an obstacle or a body in its tank. Remove one of them"
        )
    if not case.liquid.depth:
        raise InputError(
            "wall needs liquid.depth. Give it; `minamo modes` lists the empty tank's periods too"
        )
    refuse_alternatives(wall, "wall")
    if not (wall.thickness or wall.courses):
        raise InputError("wall.thickness is missing. Give it, or wall.courses")
    if wall.damping >= 1:
        raise InputError(
            f"wall.damping = {wall.damping:g} is a fraction of critical damping, and must be "
            f"under 1. For {wall.damping:g} %, write {wall.damping / 100:g}"
        )
    _check_courses(wall.courses or [], outline.height)
    least = outline.least_size
    named = {f"wall.courses[{n}]": course[1] for n, course in enumerate(wall.courses or [])}
    for key, thickness in (named or {"wall.thickness": wall.thickness or 0.0}).items():
        if thickness > _THICKEST * least * (1 + 1e-9):
            raise InputError(
                f"{key} is {thickness:g} m thick, which is too thick for a shell: this tank's may "
                f"be up to {_THICKEST * least:.3g} m. Give it in metres, not millimetres; or "
                "remove [wall], since so thick a wall is nearly rigid"
            )
        if thickness < _THINNEST * least:
            raise InputError(
                f"{key} is {thickness:g} m thick, which is too thin to be computed: this tank's "
                f"must be {_THINNEST * least:.3g} m or more. Give it in metres"
            )


def _check_courses(courses: list[list[float]], height: float) -> None:
    heights = [course[0] for course in courses]
    if courses and abs(sum(heights) - height) > _MOST_MISS * height:
        last = height - sum(heights[:-1])
        mend = f"Make the last {last:.6g} m high, or change" if last > 0 else "Change them, or"
        if len(heights) > 1 and abs(heights[-1] - height) <= _MOST_MISS * height:
            mend = "Give each course's own height, not the level of its top; or change"
        raise InputError(
            f"wall.courses are [height, thickness] from the floor up. Their heights add up to "
            f"{sum(heights):.6g} m, and the tank is {height:g} m high. {mend} the tank's height"
        )
    for index, own in enumerate(heights):
        if own < _MOST_MISS * height:
            raise InputError(f"wall.courses[{index}] is only {own:g} m high. Join it to the next")


def sampling_warnings(case: Case, period: float) -> list[str]:
    """Warn of a step that is too long for a wall with this `period`, if the shaking drives it."""
    usual = min(build_shake(shake, 0, None).longest_step for shake in case.forcing.shake)
    if period <= STEPS_IF_STATIC * usual or (case.time.step or 0) <= 1.05 * period / _FEWEST_LOOKS:
        return []
    return [
        f"time.step is too long for the wall, whose period is {period:.3g} s, so its peak loads "
        f"will be wrong. Use {period / _FEWEST_LOOKS:.2g} s or less, or leave it out."
    ]


def build_wall(case: Case) -> plain.Wall | None:
    if (wall := case.wall) is None:
        return None
    height = tank_height(case.domain) or 0.0
    heights, thicknesses = np.array(wall.courses or [[height, wall.thickness or 0.0]]).T
    tops = np.r_[heights.cumsum()[:-1] * min(1, height / heights.sum()), height]
    # Adjacent courses of one thickness are merged.
    ends = np.r_[np.diff(thicknesses) != 0, True]
    material = wall.young, wall.poisson, wall.density, wall.damping
    return plain.Wall(tops[ends], thicknesses[ends], *material)
