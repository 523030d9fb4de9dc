"""What can be told of a case's bodies before it runs: where they lie, and how they will float."""

from collections.abc import Generator, Iterator

import numpy as np

from ...core.errors import InputError
from ...core.wording import place
from ...meshes.solids.solid import Solid
from ...solvers.physics.bodies import Body
from ...solvers.structures.rigid.body import RigidBody
from ...solvers.structures.rigid.contact import Contact
from ...solvers.structures.rigid.statics import Statics
from ..schema.case import Case
from .beams import with_beams
from .bodies import FREEDOMS, bodies_of, body_of, support_of
from .geometry import tank_bounds
from .solids import arrangement_of, still_level
from .surfaces import mended_file

# Fractions of a body's size: the overlap that rounded input may cause, the pitch of the points that
# test for overlap, and the metacentric height that counts as zero.
_FORGIVEN, _PITCH, _NEUTRAL = 1e-3, 1 / 20, 1e-3
# A heel under the first angle is not reported, and one over the second is a capsize (degrees).
_UPRIGHT, _CAPSIZED = 0.1, 30.0
# The room allowed for turning and for drifting, as fractions of a body's size.
_TURNING_ROOM, _DRIFTING_ROOM = 0.15, 0.25
# The least draught, in cells or spacings.
_LEAST_DRAUGHT = 2
_MOTIONS = {2: ("surge", "heave", "pitch"), 3: ("surge", "sway", "heave", "roll", "pitch", "yaw")}


def refuse_overlaps(case: Case) -> None:
    if not case.has_free_bodies:
        return
    arrangement = arrangement_of(case)
    bodies = [RigidBody(body) for body in bodies_of(case, arrangement.dim)]
    sizes = [np.ptp(s.shape.bounds, axis=0).max() for s in arrangement.solids if s.body is not None]
    pitch = _PITCH * max(min(sizes), max(sizes) / 4)
    contact = Contact(arrangement, bodies, pitch, case.has_open_top)
    displacements = np.array([body.given.displacement for body in bodies])
    for index, touches in contact.touches(displacements, 0.0, max(sizes) / 2, is_strict=True):
        if (depth := -touches.gaps.min()) > _FORGIVEN * min(sizes):
            other = touches.other
            verb = (
                f"overlaps {other.key}" if other and not other.is_tank else "sticks out of the tank"
            )
            point = touches.points[touches.gaps.argmin()]
            raise InputError(f"body[{index}] {verb} by {depth:.3g} m at {place(point)}. Move it")
    # Two solids that coincide have no surface point inside each other.
    placed = contact.placed(displacements, 0.0)
    free = [own for own in placed if own.solid.body is not None]
    centres = np.vstack(
        [own.pose.placed(own.solid.shape.mass_properties.centre[None]) for own in free]
    )
    for second in placed:
        for index in np.flatnonzero(second.contains(centres)).tolist():
            own = free[index]
            if own.solid.key != second.solid.key and own.contains(centres[[index]])[0]:
                keys = sorted([own.solid.key, second.solid.key])
                raise InputError(f"{' overlaps '.join(keys)}. Move it")


def expected_bounds(case: Case, solid: Solid) -> np.ndarray:
    """Return the box that a body's solid is likely to stay in: round where it starts and where it
    will rest, with room to turn, and to drift by a fraction of its size."""
    assert solid.body is not None
    bounds, dim = solid.at(0.0).bounds, solid.shape.dim
    body = body_of(case, solid.body, dim)
    statics, room = _statics(case, body), np.ptp(bounds, axis=0).max()
    rest = statics.afloat(body.displacement)
    if body.turns:
        pivot = RigidBody(body).pivot(body.displacement)
        if body.is_free[:dim].any():
            bounds = bounds + _TURNING_ROOM * room * np.array([[-1], [1]])
        else:
            bounds = pivot + np.linalg.norm(np.abs(bounds - pivot).max(axis=0)) * np.array(
                [[-1], [1]]
            )
    bounds[:, :-1] += _DRIFTING_ROOM * room * np.array([[-1], [1]]) * body.is_free[: dim - 1]
    fall = -np.inf if rest is None else (rest - body.displacement)[dim - 1]
    # It overshoots its resting height by as much again.
    bounds[:, -1] += min(2 * fall, 0.0), max(2 * fall, 0.0)
    return bounds.clip(*arrangement_of(case).container.bounds)


def _statics(case: Case, body: Body) -> Statics:
    floor, level = np.array(tank_bounds(case.domain))[0, -1], still_level(case)
    heights = np.array([floor, np.inf if level is None else level])
    return Statics(
        with_beams(case, body), case.liquid.density, case.forcing.gravity or 0.0, heights
    )


def draught_resolutions(case: Case) -> dict[str, float]:
    """Return the coarsest resolution that each floating body's draught allows, by name."""
    level, sizes = still_level(case), dict[str, float]()
    if not (case.has_free_bodies and level and case.forcing.gravity):
        return sizes
    for body in bodies_of(case, arrangement_of(case).dim):
        statics = _statics(case, body)
        rest = statics.afloat(body.displacement * ~body.is_free)
        if rest is not None and (draught := level - statics.heights(rest)[0]) > 0:
            sizes[body.name] = draught / _LEAST_DRAUGHT
    return sizes


def draught_warnings(case: Case, size: float, noun: str) -> list[str]:
    """Warn of draughts that the `noun`, of this `size`, do not resolve."""
    return [
        f"The body '{name}' draws {_LEAST_DRAUGHT * needed / size:.2g} {noun}, so it may creep, "
        f"and its motions are rough. That takes a method.resolution of {needed:.3g}."
        for name, needed in draught_resolutions(case).items()
        if needed < size
    ]


def body_facts(case: Case, dim: int) -> dict[str, str]:
    facts = {}
    for index, (table, body) in enumerate(zip(case.body, bodies_of(case, dim), strict=True)):
        parts = list(
            _afloat(case, body, bool(table.hinge)) if body.has_shape else _in_a_vacuum(body)
        )
        if table.file and (count := mended_file(table, f"body[{index}]").cavities):
            parts.insert(0, f"{count} sealed {'cavity' if count == 1 else 'cavities'}, empty")
        facts[f"body '{body.name}'"] = "; ".join([_mass(body), *parts])
    if support := support_of(case, dim):
        facts["support"] = "; ".join([_mass(support), *_in_a_vacuum(support, case)])
    return facts


def _mass(body: Body) -> str:
    return f"mass {body.mass:.5g} kg{'/m' * (body.dim == 2)}"


def _in_a_vacuum(body: Body, case: Case | None = None) -> Iterator[str]:
    """Return a body's facts without the liquid, under the gravity of any case."""
    rigid, stiffness = RigidBody(body), np.diag(body.stiffness)
    hanging = (
        body.mass * (body.reference - body.centre)[-1] * ((case and case.forcing.gravity) or 0)
    )
    for freedom in range(body.dim, min(len(stiffness), 5)):
        stiffness[freedom, freedom] += hanging
    if omega := rigid.fastest_frequency(0 * body.displacement, stiffness):
        yield f"natural period {2 * np.pi / omega:.4g} s {'empty' if case else 'in a vacuum'}"


def _afloat(case: Case, body: Body, has_hinge: bool) -> Iterator[str]:
    """Return a body's hydrostatic facts as it is drawn, whatever pose it starts from."""
    gravity, level = case.forcing.gravity or 0.0, still_level(case)
    floor, statics = np.array(tank_bounds(case.domain))[0, -1], _statics(case, body)
    rest = statics.afloat(body.displacement * ~body.is_free)
    if rest is None:
        keel, top = statics.heights(body.displacement)
        is_under = level is None or top - keel < level - floor
        yield "it will sink" if is_under else "it will lie aground"
        return
    if case.is_liquid_shaped and level is None:
        yield "with liquid.depth, its draught and periods would be given"
        return
    keel, top = statics.heights(rest)
    if level is not None:
        yield (
            "it stays dry"
            if keel >= level
            else "it stays under water"
            if top <= level
            else f"draught {level - keel:.4g} m"
        )
    if gravity and has_hinge and not body.is_free[body.dim - 1]:
        rest = yield from _about_hinge(statics, rest)
    elif gravity and statics.buoyancy(rest).any():
        yield from _stability(statics, rest)
    if periods := statics.periods(rest):
        each = (f"{period:.3g} s in {_MOTIONS[body.dim][most]}" for most, period in periods)
        yield f"natural period{'s' * (len(periods) > 1)} about {', '.join(each)}"


def _about_hinge(statics: Statics, drawn: np.ndarray) -> Generator[str, None, np.ndarray]:
    """Return where a hinged body rests, after turning about each of its axes in turn. The hinge
    bears the difference of weight and buoyancy, so the body has no metacentre."""
    body, rest = statics.body.given, drawn
    turns = [turn for turn in body.freedoms.T if turn[body.dim : 5].any()]
    unit = "N m" + "/m" * (body.dim == 2)
    for turn in turns:
        axis = f" in {_MOTIONS[3][np.abs(turn).argmax()]}" * (len(turns) > 1)
        moment, righting = statics.loads(drawn) @ turn, statics.righting(drawn, turn)
        moment *= abs(moment) > _NEUTRAL**2 * body.mass * statics.size
        yield (
            f"about its hinge{axis}, a moment of {moment + 0.0:.4g} {unit} and a righting "
            f"stiffness of {righting:.4g} {unit}/rad"
        )
        if (heel := statics.heel(rest, turn)) is None:
            yield f"it will not come to rest{axis}"
        elif (degrees := abs(np.degrees(heel))) > _UPRIGHT:
            rest = statics.body.moved(rest, heel * turn)
            yield f"it will turn{axis}, and come to rest {degrees:.3g}° from how it is drawn"
    return rest


def _stability(statics: Statics, rest: np.ndarray) -> Iterator[str]:
    body = statics.body.given
    for freedom in range(body.dim, min(len(FREEDOMS[body.dim]), 5)):
        if body.turns and not body.is_free[freedom]:
            continue
        motion = f" in {_MOTIONS[3][freedom]}" if body.dim == 3 else ""
        height = statics.metacentric_height(rest, freedom)
        is_neutral = abs(height) < _NEUTRAL * statics.size
        yield f"metacentric height {height * (not is_neutral) + 0.0:.4g} m{motion}"
        is_round = is_neutral and (body.reference == body.centre).all()
        if not np.isin(1.0, body.freedoms[freedom]) or is_round:
            continue
        heel = statics.heel(rest, np.eye(len(rest))[freedom])
        if heel is None:
            yield f"it will capsize{motion}"
        elif (degrees := abs(np.degrees(heel))) > _UPRIGHT:
            is_afloat = body.is_free[body.dim - 1]
            verb = "capsize" if is_afloat and (height < 0 or degrees > _CAPSIZED) else "turn"
            yield f"it will {verb}{motion}, and come to rest {degrees:.3g}° from how it is drawn"
