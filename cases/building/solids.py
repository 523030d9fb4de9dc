"""A case's tank and obstacles: their checks, and the arrangement that they make."""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError, RunFailure
from ...core.wording import place
from ...meshes.domain import side_names
from ...meshes.solids.motion import Motion
from ...meshes.solids.shapes import Block, Cylinder, Outside, Shape, Sphere
from ...meshes.solids.solid import Arrangement, Solid
from ...meshes.solids.terrain import Terrain
from ...meshes.solids.walls import CONTAINER, Walls
from ...solvers.physics.bodies import Body
from ...solvers.probes.kinds import Kind, ProbeSource
from ..reading.histories import names_a_history
from ..reading.paths import names_a_file
from ..schema.case import Case
from .beds import continued
from .bodies import bodies_of, body_shapes
from .geometry import flume_bounds, liquid_bounds, tank_bounds
from .motions import motion_of, motion_values, resolve_motion
from .shapes import file_warnings, obstacle_shapes, resolve_shape, tank_shape

TANKS = ("box", "cylinder", "solid")
"""The shapes of domain that may hold obstacles."""

_UNITS = {"millimetres": 0.001, "centimetres": 0.01, "inches": 0.0254}
# A file larger than the tank by the first factor is in other units, unless its scale is given. So
# is a tank taller than its liquid by the second factor, or longer than the third number in metres.
_MOST_OVERSIZE, _MOST_HEADROOM, _LONGEST_TANK = 10, 90, 500
# Solids are looked for in the tank with facets of this fraction of its size, at this many times.
_COARSE, _LOOKS = 1 / 16, 9


class _Description(NamedTuple):
    """A case as a cache key. Two are equal if their solids and their files are the same."""

    case: Case
    text: str

    def __hash__(self) -> int:
        return hash(self.text)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Description) and self.text == other.text


def has_solids(case: Case) -> bool:
    return case.has_things_inside or case.domain.shape == "solid"


def resolve_obstacles(case: Case, folder: Path) -> None:
    if not case.has_things_inside:
        return
    corners = tank_bounds(case.domain)
    if case.domain.shape not in TANKS or corners is None:
        raise InputError(
            f"{'obstacle' if case.obstacle else 'a body with a shape'} needs domain.shape = "
            '"box", "cylinder" or "solid", not '
            f'"{case.domain.shape}". Describe the tank as one of those, or draw the obstacle in it'
        )
    for index, obstacle in enumerate(case.obstacle):
        resolve_shape(obstacle, f"obstacle[{index}]", folder, case.defaults)
        resolve_motion(obstacle, f"obstacle[{index}]", corners.shape[1], folder)


def arrangement_of(case: Case, in_box: bool = False, room: float = 0.0) -> Arrangement:
    """Return the case's solids. `in_box` makes even an upright cylinder a solid within a box.
    `room` is as for `flume_bounds`."""
    files = [case.domain.file, *(table.file for table in (*case.obstacle, *case.body))]
    files += [str(v) for o in case.obstacle for v in motion_values(o) if names_a_history(v)]
    files += [str(o.terrain) for o in case.obstacle if names_a_file(o.terrain)]
    versions = [(Path(f).stat().st_mtime_ns, Path(f).stat().st_size) for f in files if f]
    text = case.model_dump_json(include={"domain", "obstacle", "body", "time", "boundary"}) + str(
        versions
    )
    text += str(flume_bounds(case).tolist())
    return _arrangement(_Description(case, text), in_box and case.domain.shape == "cylinder", room)


@functools.lru_cache(maxsize=8)
def _arrangement(description: _Description, in_box: bool, room: float) -> Arrangement:
    case, corners = description.case, tank_bounds(description.case.domain)
    assert corners is not None
    domain, names = case.domain, side_names(corners.shape[1])
    container: Shape = Block(flume_bounds(case, room))
    solids = []
    if domain.shape != "box":
        names[:-1] = [("wall", "wall")] * (len(names) - 1)
    if domain.shape == "solid":
        solids.append(Solid("wall", "the tank", Outside(tank_shape(domain))))
    elif domain.radius:
        upright = Cylinder(np.zeros(3), corners[1] * [0, 0, 1], domain.radius)
        solids += [Solid("wall", "the tank", Outside(upright))] * in_box
        container = container if in_box else upright
    for index, obstacle in enumerate(case.obstacle):
        key = f"obstacle[{index}]"
        bodies = obstacle_shapes(obstacle, key, corners)
        motion = motion_of(obstacle, key, _box_round(bodies).mean(axis=0))
        for drawn in bodies:
            goes_on = case.has_zones and not motion
            shape = continued(drawn, corners, container.bounds) if goes_on else drawn
            is_extended = not np.array_equal(shape.bounds, drawn.bounds)
            solids.append(Solid(obstacle.name, key, shape, motion, is_extended=is_extended))
    for index, given in enumerate(
        bodies_of(case, corners.shape[1]) if case.has_free_bodies else ()
    ):
        start = _placement(given)
        solids += [Solid(given.name, f"body[{index}]", s, start, index) for s in given.shapes]
    return Arrangement(container, tuple(names), tuple(solids), case.time.end or 0.0)


def fixed_solids(case: Case) -> tuple[Solid, ...]:
    """Return all that no fluid ever enters within the box round a built-in shape."""
    domain, corners = case.domain, tank_bounds(case.domain)
    if domain.shape == "around-cylinder" and domain.radius and corners is not None:
        return (_hole(domain.radius, corners.shape[1], domain.axis == "y", float(np.ptp(corners))),)
    solids = arrangement_of(case, in_box=True).solids if domain.shape in TANKS else ()
    return tuple(solid for solid in solids if not solid.moves)


@functools.lru_cache(maxsize=8)
def _hole(radius: float, dim: int, is_lying: bool, length: float) -> Solid:
    end = 2 * length * np.eye(3)[1 if is_lying else 2]
    shape = Cylinder(-end, end, radius) if dim == 3 else Sphere(np.zeros(2), radius)
    return Solid("body", "the cylinder", shape)


def _placement(body: Body) -> Motion:
    """Return a body's placement at time zero."""
    displacement, rotation = np.split(body.displacement, [body.dim])
    return Motion(lambda _: displacement, lambda _: rotation, body.reference, varies=False)


def still_level(case: Case) -> float | None:
    """Return the height of `liquid.depth` in a tank."""
    return float(flume_bounds(case)[0, -1] + case.liquid.depth) if case.liquid.depth else None


def check_solids(case: Case) -> None:
    """Check the solids. Call it once the end of the run is known."""
    if not has_solids(case):
        return
    _refuse_tank_in_other_units(case)
    arrangement = arrangement_of(case)
    for index, obstacle in enumerate(case.obstacle):
        own = arrangement.by_key[key := f"obstacle[{index}]"]
        try:
            bounds = _box_round([Block(arrangement.swept_bounds(solid)) for solid in own])
        except RunFailure as error:
            raise InputError(str(error)) from None
        if isinstance(own[0].shape, Terrain):
            _refuse_dry_land(case, own[0])
        elif obstacle.file and obstacle.scale is None:
            _refuse_other_units(key, _box_round([solid.shape for solid in own]), arrangement)
        if not any(_shows(solid, arrangement) for solid in own):
            tank = arrangement.container.bounds
            is_filled = own[0].at(0.0).contains(tank.mean(axis=0)[None])[0]
            mend = "Mend its scale or its offset" if obstacle.file else "Move it"
            raise InputError(
                f"{key} {'fills' if is_filled else 'lies outside'} the tank. It spans "
                f"{_extent(bounds)}, and the tank {_extent(tank)}. {mend}"
            )
    for index, body in enumerate(case.body):
        if body.file and body.scale is None:
            _refuse_other_units(f"body[{index}]", _box_round(body_shapes(case, index)), arrangement)
    for name in {solid.name for solid in arrangement.solids}:
        if case.boundary.get(name, case.boundary["default"]).type not in ("slip", "no-slip"):
            raise InputError(f'a solid is a wall. Set boundary.{name}.type = "slip" or "no-slip"')


def solid_warnings(case: Case) -> list[str]:
    tank, notes = np.array(tank_bounds(case.domain)), []
    if case.domain.shape == "solid":
        notes += file_warnings(case.domain, "domain", tank, case.defaults)
    for name in ("obstacle", "body", "fill"):
        for index, table in enumerate(getattr(case, name)):
            notes += file_warnings(table, f"{name}[{index}]", tank, case.defaults)
    if not has_solids(case):
        return notes
    arrangement = arrangement_of(case)
    for probe in case.probe:
        if probe.at and Kind(probe.kind).traits.source is ProbeSource.POINT:
            size = np.ptp(arrangement.container.bounds, axis=0).min()
            for solid in (solid for solid in arrangement.solids if not solid.moves):
                # A point on a round wall is typed with a few digits.
                if solid.at(0.0).distance(np.array([probe.at]), size)[0][0] < -2e-3 * size:
                    where = "outside" if solid.is_tank else "within"
                    notes.append(f"The probe '{probe.name}' lies {where} {solid.key}. Move it.")
    return notes


def _box_round(shapes: list) -> np.ndarray:
    corners = np.concatenate([shape.bounds for shape in shapes])
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def _extent(bounds: np.ndarray) -> str:
    return f"{place(bounds[0])} to {place(bounds[1])}"


def _shows(solid: Solid, arrangement: Arrangement) -> bool:
    """Return whether any of a solid is ever in the tank."""
    tank = arrangement.by_key.get("the tank", [])
    alone = Arrangement(arrangement.container, arrangement.side_names, (*tank, solid))
    for time in np.linspace(0, arrangement.end, _LOOKS) if solid.moves else [0.0]:
        placed = solid.at(time)
        sizes = [np.ptp(box, axis=0).max() for box in (placed.bounds, alone.container.bounds)]
        walls = Walls(alone, _COARSE * min(sizes), time)
        # One that is smaller than a facet may hide between the samples of another, but not its own.
        if len(walls.patches(len(tank)).points) or _covers_a_side(walls):
            return True
    return False


def _covers_a_side(walls: Walls) -> bool:
    """Return whether a solid covers some of a side, as one that reaches only a little way in
    does."""
    placed, bounds = walls.solids[-1], walls.arrangement.container.bounds
    low, high = np.maximum(placed.bounds[0], bounds[0]), np.minimum(placed.bounds[1], bounds[1])
    if (high <= low).any() or np.allclose([low, high], bounds):
        return False
    point = ((low + high) / 2)[None]
    others = [walls.placed(index) for index in range(CONTAINER, len(walls.solids) - 1)]
    return bool(placed.contains(point)[0]) and not any(o.contains(point)[0] for o in others)


def _refuse_dry_land(case: Case, ground: Solid) -> None:
    assert isinstance(ground.shape, Terrain)
    if (lowest := ground.shape.heights.min()) >= (top := liquid_bounds(case)[1, -1]):
        raise InputError(
            f"{ground.key} is nowhere lower than {lowest:.4g} m, and the liquid reaches {top:.4g}. "
            "Its depth counts from the tank's floor. Raise it, or lower the terrain"
        )


def _refuse_other_units(key: str, bounds: np.ndarray, arrangement: Arrangement) -> None:
    size, room = (np.ptp(box, axis=0).max() for box in (bounds, arrangement.container.bounds))
    if size > _MOST_OVERSIZE * room:
        raise InputError(
            f"{key}.file measures {size:.4g}, and the tank {room:.4g} m. {_unit_advice(key)}"
        )


def _refuse_tank_in_other_units(case: Case) -> None:
    domain, corners = case.domain, tank_bounds(case.domain)
    if domain.shape != "solid" or not domain.file or domain.scale or corners is None:
        return
    sizes, filled = np.ptp(corners, axis=0), np.ptp(liquid_bounds(case)[:, -1])
    if sizes[-1] > _MOST_HEADROOM * filled or sizes.max() > _LONGEST_TANK:
        raise InputError(
            f"domain.file makes a tank of {' by '.join(f'{size:.4g}' for size in sizes)} m, with "
            f"{filled:.4g} m of liquid. {_unit_advice('domain')}"
        )


def _unit_advice(key: str) -> str:
    others = ", ".join(f"{size:g} for {name}" for name, size in list(_UNITS.items())[1:])
    return f"If it is in millimetres, set {key}.scale = 0.001; or {others}, 1 for metres"
