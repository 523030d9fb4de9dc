"""The ground that an obstacle's `terrain` describes, and its checks."""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.wording import place
from ...meshes.solids import heights
from ...meshes.solids.edges import Edges, welded
from ...meshes.solids.facets import area_vectors
from ...meshes.solids.surface_files import KINDS, kind_of
from ...meshes.solids.terrain import Heights, Terrain
from ..reading import rasters, surveys
from ..reading.formulas import Expression
from ..reading.paths import existing_file, names_a_file
from ..schema.solids import Obstacle
from .surfaces import Placing, upward_axis, using

# The tank's plan is searched for gaps at this many places along each axis.
_LOOKS = 300
# Gaps in under this fraction of the plan, and dips under the floor by less than this fraction of
# the tank's height, are not reported.
_TRIFLING = 0.005


class _Ground(NamedTuple):
    shape: Terrain
    notes: tuple[str, ...]


def resolve_terrain(obstacle: Obstacle, key: str, folder: Path) -> None:
    if obstacle.displacement is not None or obstacle.rotation is not None:
        raise InputError(f"{key} is terrain, which cannot move. Place it by offset")
    if not names_a_file(obstacle.terrain):
        return
    obstacle.terrain = existing_file(folder, str(obstacle.terrain).strip(), f"{key}.terrain")
    if obstacle.up is None and kind_of(obstacle.terrain) in KINDS:
        with using(obstacle, key) as placing:
            surface = placing.surface
            seen = np.abs(area_vectors(surface.triangles)).sum(axis=0)
            if not surface.up and (seen[1] > seen[2]) != bool(surface.exporter):
                raise InputError(
                    f"it faces along {'y' if seen[1] > seen[2] else 'z'}, and such a file usually "
                    f'has {"y" if surface.exporter else "z"} up. Set {key}.up = "y" or "z"'
                )
            obstacle.up = "y" if surface.exporter and not surface.up else upward_axis(surface, key)


def is_terrain(obstacle: Obstacle, key: str, tank: np.ndarray) -> bool:
    """Return whether an obstacle is terrain, as a `file` with an open sheet that covers the tank
    is."""
    if not obstacle.file or tank.shape[1] == 2 or obstacle.displacement or obstacle.rotation:
        return obstacle.terrain is not None
    with using(obstacle, key) as placing:
        return _is_sheet(placing, (*tank.ravel(),))


def terrain_of(obstacle: Obstacle, key: str, tank: np.ndarray) -> Terrain:
    return _ground(obstacle, key, tank).shape


def terrain_warnings(obstacle: Obstacle, key: str, tank: np.ndarray) -> list[str]:
    return [f"The terrain of {key} {note}." for note in _ground(obstacle, key, tank).notes]


def _ground(obstacle: Obstacle, key: str, tank: np.ndarray) -> _Ground:
    if not (obstacle.file or names_a_file(obstacle.terrain)):
        return _of_formula(str(obstacle.terrain), f"{key}.terrain", (*tank.ravel(),))
    with using(obstacle, key) as placing:
        return _of_file(placing, obstacle.up is not None, (*tank.ravel(),))


@functools.lru_cache(maxsize=64)
def _is_sheet(placing: Placing, corners: tuple[float, ...]) -> bool:
    plan, triangles = np.reshape(corners, (2, 3))[:, :2], placing.placed(placing.surface.triangles)
    if not len(triangles):
        return False
    low, high, slack = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1)), 0.02 * np.ptp(plan)
    if (low[:2] > plan[0] + slack).any() or (high[:2] < plan[1] - slack).any():
        return False
    layers = np.abs(area_vectors(triangles)[:, 2]).sum() / (high - low)[:2].prod()
    return bool(0.4 < layers < 1.05 and len(Edges(welded(triangles)[1]).odd()))


@functools.lru_cache(maxsize=16)
def _of_formula(text: str, key: str, corners: tuple[float, ...]) -> _Ground:
    tank = np.reshape(corners, (2, -1))
    formula = Expression([text], key, tank.shape[1] - 1)
    if formula.depends_on_time:
        raise InputError(f"{key} cannot change with time")

    def source(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        places = np.stack(np.broadcast_arrays(x[:, None], y), axis=-1).reshape(-1, 2)
        return formula(places[:, : tank.shape[1] - 1], 0.0).reshape(len(x), -1)

    try:
        notes = _height_notes(source(*_looks(tank)), tank, "Mend its formula")
    except InputError as error:
        raise InputError(str(error) if key in str(error) else f"{key}: {error}") from None
    return _Ground(Terrain(source, tank), notes)


@functools.lru_cache(maxsize=4)
def _of_file(placing: Placing, has_up: bool, corners: tuple[float, ...]) -> _Ground:
    tank = np.reshape(corners, (2, -1))
    x, y = _looks(tank)
    plan = np.array([[x[0], y[0]], [x[-1], y[-1]]])
    source, extent, note = _source(placing, has_up, plan)
    found = source(x, y) if source else np.full((1, 1), np.nan)
    if source is None or (gaps := np.isnan(found).mean()) > 1 - _TRIFLING:
        middle = np.array(placing.offset[:2]) + plan.mean(axis=0) - extent.mean(axis=0)
        spans = [", ".join(f"{value:.9g}" for value in row) for row in (*extent, middle)]
        raise InputError(
            f"it has no heights within the tank. It spans ({spans[0]}) to ({spans[1]}), and the "
            f"tank {place(plan[0])} to {place(plan[1])}. Set offset, which is added to its "
            f"points: [{spans[2]}, …] would centre it"
        )
    notes = _height_notes(found, tank, "Mend the last number of its offset, or set up or scale")
    if gaps > _TRIFLING:
        first = np.argwhere(np.isnan(found))[0]
        notes += (
            f"has no heights in {100 * gaps:.2g} % of the tank, as at "
            f"{place(np.array([x[first[0]], y[first[1]]]))}. Gaps are spanned from their rims, and "
            "beyond its edge it goes on level",
        )
    return _Ground(Terrain(heights.without_gaps(source), tank), notes + (note,) * bool(note))


def _source(
    placing: Placing, has_up: bool, plan: np.ndarray
) -> tuple[Heights | None, np.ndarray, str]:
    """Return its heights with any gaps, the box round its plan, and any warning."""
    kind, sign = kind_of(placing.path), -1.0 if placing.up == "-z" else 1.0
    # Depths are turned over without moving their places.
    upright = placing._replace(up="z") if sign < 0 else placing
    if rasters.driver_of(placing.path):
        if upright.up != "z":
            raise InputError('a raster\'s up is "z", or "-z" if it holds depths')
        return rasters.read_window(
            placing.path, placing.scale, np.array(placing.offset), sign, plan
        )
    if kind in KINDS:
        surface = placing.surface
        points = surface.triangles if surface.points is None else surface.points
        if not len(points):
            raise InputError("it holds no triangles")
    elif kind in surveys.SUFFIXES:
        points, are_depths = surveys.read_points(placing.path, placing.scale)
        if are_depths and not has_up:
            raise InputError('it holds depths. Set up = "-z" if they count downwards, or else "z"')
        upright = upright._replace(scale=None)
        if points.shape[1] == 2:
            profile = points * [1, sign] + placing.offset[::2]
            ends = np.array([[profile[:, 0].min()], [profile[:, 0].max()]])
            return heights.Profile(profile), np.hstack([ends, plan[:, 1:]]), ""
    else:
        known = ", .".join(dict.fromkeys([*rasters.DRIVERS, *surveys.SUFFIXES[:2], *KINDS]))
        raise InputError(f"its name must end in .{known}. Export it as one of those")
    points = upright.placed(points * [1, 1, sign])
    flat = points.reshape(-1, 3)[:, :2]
    extent = np.array([flat.min(axis=0), flat.max(axis=0)])
    if (extent[0] > plan[1]).any() or (extent[1] < plan[0]).any():
        return None, extent, ""
    is_cloud = points.ndim == 2
    return (
        heights.triangulated_points(points, plan) if is_cloud else heights.Triangles(points),
        extent,
        "",
    )


def _looks(tank: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    x, y = np.linspace(tank[0, :2], tank[1, :2], _LOOKS, axis=1).copy()
    return x, y if tank.shape[1] == 3 else np.zeros(1)


def _height_notes(found: np.ndarray, tank: np.ndarray, advice: str) -> tuple[str, ...]:
    """Refuse ground that is wholly under the floor or over the lid."""
    (floor, lid), lowest, highest = tank[:, -1], np.nanmin(found), np.nanmax(found)
    if highest <= floor or lowest >= lid:
        raise InputError(
            f"its heights are {lowest:.6g} to {highest:.6g} m, and the tank's {floor:g} to "
            f"{lid:g}. {advice}"
        )
    if lowest > floor - _TRIFLING * (lid - floor):
        return ()
    return (
        f"dips under the floor by up to {floor - lowest:.3g} m, in "
        f"{100 * (found < floor).mean():.2g} % of the tank. The floor is the bed there",
    )
