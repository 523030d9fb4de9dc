"""The parts of a run: the checks of a user's own, the sources, and the solids that are driven."""

from collections.abc import Mapping
from typing import Any

from ...core.errors import InputError
from ...meshes.solids.solid import Arrangement
from ...solvers.parts.drive import Drive
from ...solvers.parts.group import UserParts
from ...solvers.parts.load import Load
from ...solvers.parts.part import Part
from ...solvers.parts.source import BodyForce, Source
from ...solvers.physics.problem import Problem
from ..schema.case import Case


def check_parts(case: Case, parts: Any) -> None:
    if not (isinstance(parts, Mapping) and all(isinstance(part, Part) for part in parts.values())):
        raise InputError("parts must give each Part a name, as in parts={'drag': Source(drag)}")
    for name, part in parts.items():
        if not (isinstance(name, str) and name.isidentifier()):
            raise InputError(f"the part {name!r} needs a name of letters, digits and underscores")
        if case.method.name not in part.methods:
            able = " or ".join(f'"{method}"' for method in part.methods)
            raise InputError(
                f"the method {case.method.name} cannot run the part '{name}', a "
                f"{type(part).__name__}. Set method.name = {able}"
            )
        if case.time.steady and isinstance(part, Drive | Load):
            raise InputError(f"the part '{name}' needs a run in time. Remove time.steady")
    driven = [part.on for part in parts.values() if isinstance(part, Drive)]
    if len({*map(id, parts.values())}) < len(parts) or len(set(driven)) < len(driven):
        raise InputError("parts holds one part twice, or two Drives of one thing. Remove one")


def sources_of(problem: Problem, users: UserParts) -> list[Source]:
    """Return the forces of `cip` and `sph` beyond the frame's: the case's own, then the user's."""
    field = problem.frame.body_force
    return [*([BodyForce(field)] if field else []), *users.of_kind(Source)]


def steered(arrangement: Arrangement, case: Case, parts: UserParts) -> Arrangement:
    """Return the arrangement with the motions of the driven obstacles. The parts are attached."""
    numbers = {f"obstacle[{index}]": index for index in range(len(case.obstacle))}
    for drive in parts.of_kind(Drive):
        if drive.on in [obstacle.name for obstacle in case.obstacle]:
            arrangement = drive.steer(arrangement, numbers)
    return arrangement
