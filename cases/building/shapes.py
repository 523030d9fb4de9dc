"""The shape that an [[obstacle]] table, or a [domain] of the shape "solid", describes."""

from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...core.wording import both_given, place
from ...meshes.solids import shapes
from ...meshes.solids.facets import signed_area, unit
from ..reading.paths import existing_file, names_a_file
from ..schema import solids
from ..schema.case import Domain
from .keys import refuse_alternatives, sized
from .surfaces import axis_warnings, mended_file, mending_warnings, upward_axis, using

type Shaped = solids.Shaped | Domain

# A polygon reaches this fraction of the tank's width beyond either side.
_OVERHANG = 0.05


def resolve_shape(table: Shaped, key: str, folder: Path, defaults: set[str]) -> None:
    """Check that it gives one shape, and find its file. Any key that it fills joins `defaults`."""
    known = [name for name in (*solids.SHAPES, "terrain") if hasattr(table, name)]
    given = [name for name in known if getattr(table, name) is not None]
    if len(given) > 1:
        raise both_given(f"{key}.{given[0]}", f"{key}.{given[1]}")
    if not given:
        raise InputError(f"{key} has no shape. Give it one of {', '.join(known)}")
    has_file = table.file is not None or names_a_file(getattr(table, "terrain", None))
    for name in ("scale", "up", "offset"):
        if not has_file and getattr(table, name) is not None:
            raise InputError(f"{key}.{name} applies only to a file. Remove it")
    if isinstance(table, solids.Obstacle) and table.terrain is not None:
        from .terrain import resolve_terrain

        resolve_terrain(table, key, folder)
    if table.file is not None:
        table.file = existing_file(folder, table.file, f"{key}.file")
        if table.up is None:
            with using(table, key) as placing:
                table.up = upward_axis(placing.surface, key)
            defaults.add(f"{key}.up")
    if round_one := table.cylinder or table.sphere:
        refuse_alternatives(round_one, f"{key}.{given[0]}")
        if not (round_one.radius or round_one.diameter):
            raise InputError(f"{key}.{given[0]}.radius is missing. Add it")
        round_one.radius = round_one.radius or (round_one.diameter or 0.0) / 2
        round_one.diameter = None


def tank_shape(domain: Domain) -> shapes.Shape:
    point = domain.sphere.centre if domain.sphere else domain.cylinder and domain.cylinder.start
    dim = len(point) if point else 3 if domain.file or domain.width else 2
    bodies = shapes_of(domain, "domain", dim, np.array([0.0, domain.width or 0.0]))
    inner = mended_file(domain, "domain").inner if domain.file else []
    for middle in [*inner, *(body.bounds.mean(axis=0) for body in bodies[1:])]:
        raise InputError(
            f"domain.file has shells that overlap, or lie one within another, at {place(middle)}. "
            "Export the inside of the tank alone, and give what stands in it as an [[obstacle]]"
        )
    return bodies[0]


def obstacle_shapes(obstacle: solids.Shaped, key: str, tank: np.ndarray) -> list[shapes.Shape]:
    if ground := _terrain(obstacle, key, tank):
        from .terrain import terrain_of

        return [terrain_of(ground, key, tank)]
    span = tank[:, 1] + _OVERHANG * np.ptp(tank[:, 1]) * np.array([-1, 1])
    return shapes_of(obstacle, key, tank.shape[1], span)


def shapes_of(table: Shaped, key: str, dim: int, span: np.ndarray) -> list[shapes.Shape]:
    """Return a table's shapes: one, unless a file's shells overlap. In 3D a polygon has the `span`
    along y."""
    if table.file:
        if dim == 2:
            raise InputError(f"{key}.file needs a 3D tank. In 2D give its section as a polygon")
        return list(mended_file(table, key).bodies)
    if table.sphere:
        centre = sized(table.sphere.centre, f"{key}.sphere.centre", dim)
        return [shapes.Sphere(np.array(centre), table.sphere.radius or 0.0)]
    if table.cylinder:
        return [_cylinder(table.cylinder, f"{key}.cylinder", dim)]
    if table.polygon:
        polygon = _polygon(np.array(table.polygon), f"{key}.polygon")
        return [polygon if dim == 2 else shapes.Prism(polygon, span)]
    corners = getattr(table, "block", [])
    if any(len(point) != dim for point in corners) or not np.ptp(corners, axis=0).all():
        raise InputError(
            f"{key}.block needs two corners of {dim} coordinates, which differ along every axis"
        )
    return [shapes.Block(np.array(corners))]


def file_warnings(table: Shaped, key: str, tank: np.ndarray, defaults: set[str]) -> list[str]:
    notes = axis_warnings(table, key) if f"{key}.up" in defaults else []
    if ground := _terrain(table, key, tank):
        from .terrain import terrain_warnings

        return notes + terrain_warnings(ground, key, tank)
    return notes + (mending_warnings(table, key) if table.file else [])


def _terrain(table: Shaped, key: str, tank: np.ndarray) -> solids.Obstacle | None:
    """Return the table if it describes terrain, whose modules are slow to import."""
    if not isinstance(table, solids.Obstacle) or (table.terrain is None and not table.file):
        return None
    from .terrain import is_terrain

    return table if is_terrain(table, key, tank) else None


def _cylinder(table: solids.Cylinder, key: str, dim: int) -> shapes.Shape:
    start, end = (np.array(sized(getattr(table, n), f"{key}.{n}", dim)) for n in ("start", "end"))
    if (start == end).all():
        hint = ", or for a disc give a sphere" * (dim == 2)
        raise InputError(f"{key}.start and {key}.end are the same point. Move one{hint}")
    if dim == 3:
        return shapes.Cylinder(start, end, table.radius or 0.0)
    across = (table.radius or 0.0) * unit(end - start)[::-1] * [-1, 1]
    return shapes.Polygon(np.array([start - across, end - across, end + across, start + across]))


def _polygon(corners: np.ndarray, key: str) -> shapes.Polygon:
    corners = corners[(corners != np.roll(corners, 1, axis=0)).any(axis=1)]
    polygon = shapes.Polygon(corners) if len(corners) > 2 else None
    if polygon and (crossing := polygon.crossing()) is not None:
        raise InputError(f"{key} crosses itself at {place(crossing)}. List its corners in turn")
    if not polygon or abs(signed_area(corners)) <= 1e-12 * np.ptp(corners, axis=0).max() ** 2:
        raise InputError(f"{key} has no area. It needs three corners that are not in a line")
    return polygon
