"""Where probes meet solids: the face of a pressure sensor, and the ground under a gauge."""

import numpy as np

from ...core.errors import InputError
from ...meshes.solids.facets import unit
from ...meshes.solids.ground import stack_heights
from ...meshes.solids.terrain import Terrain
from ...meshes.solids.walls import CONTAINER, Walls
from ...solvers.probes.kinds import GAUGES, Face
from ..schema.case import Case, Probe
from .geometry import tank_bounds
from .keys import sized
from .solids import TANKS, arrangement_of, fixed_solids

# The least and most points across a face, by dimension. Between them there are two to the
# resolution.
_FEWEST, _MOST = 4, {2: 16, 3: 8}
# A gauge within this fraction of the tank's least side from a steep face stands before it.
_BEFORE_A_FACE, _STEEP = 2e-3, 5


def ground_under(probe: Probe, case: Case) -> float | None:
    """Return the height of the floor under a gauge, or of the fixed solids that stand on it there.
    It is None for any other probe, and in a mesh or a patch of the user's."""
    tank, domain = tank_bounds(case.domain), case.domain
    if probe.kind not in GAUGES or tank is None or len(probe.at or ()) != tank.shape[1] - 1:
        return None
    at, (floor, top) = np.array(probe.at), tank[:, -1]
    if domain.outer_radius:
        return -float(np.sqrt(max(floor**2 - at[0] ** 2, 0.0))) if floor < 0 else 0.0
    size = case.method.resolution or 0.0
    solids = [s.at(0.0, size * isinstance(s.shape, Terrain)) for s in fixed_solids(case)]
    gap, inner = _BEFORE_A_FACE * np.ptp(tank, axis=0).min(), 1e-6 * np.ptp(tank) * np.c_[[1, -1]]

    def is_solid(points: np.ndarray) -> np.ndarray:
        points = points.clip(*(tank + inner))
        return np.any([np.zeros(len(points), bool), *(s.contains(points) for s in solids)], axis=0)

    places = at + gap * np.vstack([0 * at, np.eye(len(at)), -np.eye(len(at))])
    heights = stack_heights(is_solid, places, floor, top)
    return float(heights.min() if heights[0] - heights.min() > _STEEP * gap else heights[0])


def sensor_face(probe: Probe, case: Case, dim: int) -> Face:
    """Return a sensor's disc, of which a 2D flow sees each chord as one point. It is empty without
    a diameter."""
    key = f"probe '{probe.name}'"
    if probe.diameter is None:
        if probe.normal:
            raise InputError(f"{key}: normal applies only with a diameter. Remove it")
        return ()
    centre, radius = np.array(probe.at), probe.diameter / 2
    count = np.ceil(4 * radius / (case.method.resolution or radius))
    offsets, weights = _disc(int(np.clip(count, _FEWEST, _MOST[dim])), dim)
    walls = Walls(arrangement_of(case), radius) if case.domain.shape in TANKS else None
    if probe.normal:
        normal = unit(np.array(sized(probe.normal, f"{key}: normal", dim)))
        points = centre + radius * offsets @ _across(normal, key)
    else:
        points = _on_wall(centre, radius * offsets, radius, walls, key)
    # A face at the foot of a wall is cut off by the floor.
    for index in range(CONTAINER, len(walls.solids)) if walls else []:
        if walls and not walls.placed(index).solid.moves:
            weights = weights * (walls.placed(index).distance(points, radius)[0] > -0.01 * radius)
    if not weights.any():
        raise InputError(f"{key}: its face lies within a solid. Move it")
    rows = zip(points.tolist(), (weights / weights.sum()).tolist(), strict=True)
    return tuple((tuple(point), weight) for point, weight in rows if weight)


def _disc(count: int, dim: int) -> tuple[np.ndarray, np.ndarray]:
    """Return Gauss points on the unit disc, `count` across it, and their weights."""
    if dim == 2:
        angles = np.pi * np.arange(1, count + 1) / (count + 1)
        return np.cos(angles)[:, None], np.sin(angles) ** 2
    squares, weights = np.polynomial.legendre.leggauss(count // 2)
    turns = np.exp(1j * np.pi * (np.arange(2 * count) + 0.5) / count)
    points = np.outer(np.sqrt((1 + squares) / 2), turns).ravel()
    return np.column_stack([points.real, points.imag]), np.repeat(weights, len(turns))


def _across(normal: np.ndarray, key: str) -> np.ndarray:
    if not normal.any():
        raise InputError(f"{key}: normal has no length")
    return np.linalg.svd(normal[None])[2][1:]


def _on_wall(
    centre: np.ndarray, offsets: np.ndarray, radius: float, walls: Walls | None, key: str
) -> np.ndarray:
    """Project a face onto the nearest fixed wall."""
    placed = [walls.placed(n) for n in range(CONTAINER, len(walls.solids))] if walls else []
    fixed = [solid for solid in placed if not solid.solid.moves]
    gaps = [abs(solid.distance(centre[None], 2 * radius)[0][0]) for solid in fixed]
    if min(gaps, default=np.inf) > radius:
        raise InputError(
            f"{key} has a diameter, and lies on no fixed wall that the case describes. Move it "
            "onto one, or give the normal of its face"
        )
    wall = fixed[int(np.argmin(gaps))]
    (gap,), (normal,) = wall.distance(centre[None], 2 * radius)
    points = centre - gap * normal + offsets @ _across(normal, key)
    lifts, normals = wall.distance(points, 2 * radius)
    return points - (lifts * (normals @ normal > 0.5))[:, None] * normals
