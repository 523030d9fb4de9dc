"""A case's [[forcing.turn]] tables: their checks, and the frame that they make with its shakes."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...core.wording import place
from ...solvers.physics import frame
from ...solvers.physics.curves import Curve, Tabled
from ...solvers.physics.fields import Field
from ...solvers.physics.shaking import Shake
from ..schema.case import Case
from ..schema.motions import Oscillation, Turn
from .curves import curve_of, describe_curve, resolve_curve
from .geometry import tank_bounds
from .keys import axis_number, sized, turning_axis
from .shakes import build_shake


def resolve_turns(case: Case, folder: Path) -> None:
    corners = tank_bounds(case.domain)
    for index, turn in enumerate(case.forcing.turn):
        resolve_curve(turn, f"forcing.turn[{index}]", folder, "angle")
        if turn.about is None:
            if corners is None:
                raise InputError(
                    f"forcing.turn[{index}].about is missing. Give a point of its axis"
                )
            turn.about = [*corners.mean(axis=0)[:-1].tolist(), float(corners[0, -1])]
    if not (case.forcing.turn or case.support):
        return
    others = {
        "an elastic [wall]": case.wall,
        "an inlet or an outlet": any(
            boundary.type == "velocity" or (boundary.type == "outflow" and name != "top")
            for name, boundary in case.boundary.items()
        ),
        "absorbing sides": case.has_zones,
    }
    for name in (name for name, value in others.items() if value):
        key = "[support]" if case.support else "forcing.turn"
        raise InputError(f"{key} is for a closed, rigid tank, and this one has {name}. Remove one")


def frame_of(case: Case, dim: int, body_force: Field | None = None) -> frame.Frame:
    shakes = tuple(
        build_shake(shake, axis_number(shake.axis, f"forcing.shake[{n}].axis", dim), case.time.step)
        for n, shake in enumerate(case.forcing.shake)
    )
    turns = tuple(
        frame.Turn(
            np.array(sized(turn.about or [], f"forcing.turn[{n}].about", dim)),
            turning_axis(turn.axis, f"forcing.turn[{n}]", dim),
            curve_of(turn, "angle"),
        )
        for n, turn in enumerate(case.forcing.turn)
    )
    return frame.Frame(case.forcing.gravity or 0.0, shakes, body_force, turns)


def tank_motions(case: Case) -> list[Shake | Curve]:
    """Return the shakes, and the curves of the turns and of a support's sliders."""
    sliders = case.support.slider if case.support else []
    return [
        *(build_shake(shake, 0, None) for shake in case.forcing.shake),
        *(curve_of(turn, "angle") for turn in case.forcing.turn),
        *(curve_of(slider, "length") for slider in sliders),
    ]


def histories(case: Case) -> Iterator[tuple[str, Tabled]]:
    """Return the histories of the tank and its sliders, each with its key."""
    lists: list[tuple[str, Sequence[Oscillation], str]] = [
        ("forcing.shake", case.forcing.shake, "length"),
        ("forcing.turn", case.forcing.turn, "angle"),
        ("support.slider", case.support.slider if case.support else [], "length"),
    ]
    for key, tables, quantity in lists:
        for index, table in enumerate(tables):
            curve: Curve | None = curve_of(table, quantity) if table.history else None
            if isinstance(curve, Tabled):
                yield f"{key}[{index}]", curve


def describe_turn(turn: Turn) -> str:
    axis = place(np.array(turn.axis)) if isinstance(turn.axis, list) else turn.axis
    through = f"{axis} through " if axis else ""
    return f"about {through}{place(np.array(turn.about))}, {describe_curve(turn, 'angle')}"
