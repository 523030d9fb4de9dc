"""The bed that a flume's obstacles make, and how it goes on through the zones."""

import numpy as np

from ...meshes.solids.ground import stack_heights
from ...meshes.solids.shapes import Block, Polygon, Prism, Shape
from ...meshes.solids.terrain import Terrain
from ..schema.case import Case
from .geometry import tank_bounds
from .motions import is_moving, motion_of
from .shapes import obstacle_shapes

# A solid within this fraction of the tank's size from a side reaches it.
_TOUCHING = 1e-6


def bed_heights(case: Case, places: np.ndarray) -> np.ndarray:
    """Return the bed's height at these x, from the terrain and the fixed blocks and polygons that
    lie on the floor and span the flume. It is `liquid.depth` where they reach the surface. Terrain
    counts by its mean across the flume."""
    tank, beds, grounds = tank_bounds(case.domain), [], []
    for index, obstacle in enumerate(case.obstacle):
        if tank is None or is_moving(obstacle) or obstacle.sphere or obstacle.cylinder:
            continue
        shape = obstacle_shapes(obstacle, f"obstacle[{index}]", tank)[0]
        if isinstance(shape, Terrain):
            grounds.append(shape)
        elif not obstacle.file:
            beds.append((shape, motion_of(obstacle, "obstacle", shape.bounds.mean(axis=0))))
    if not (beds or grounds) or tank is None:
        return np.zeros(len(places))
    inner = tank + _TOUCHING * np.ptp(tank) * np.array([[1], [-1]])
    levels = [(g.lines[0], g.heights.clip(0).reshape(len(g.heights), -1).mean(1)) for g in grounds]

    def is_solid(points: np.ndarray) -> np.ndarray:
        x, z = points[:, 0].clip(*inner[:, 0]), points[:, 1].clip(min=inner[0, -1])
        under, at_both = [z < np.interp(x, *level) for level in levels], []
        for side in inner[:, 1:-1]:
            at = np.column_stack([x, np.tile(side, (len(x), 1)), z])
            inside = [s.contains(m.pose(0.0).undone(at) if m else at) for s, m in beds]
            at_both.append(np.any(inside + under, axis=0))
        return np.all(at_both, axis=0)

    heights = stack_heights(is_solid, places[:, None], 0.0, case.liquid.depth or 0.0)
    # A slope that begins at an end has risen a little where it is tested.
    return heights * (heights > 10 * _TOUCHING * np.ptp(tank))


def continued(shape: Shape, tank: np.ndarray, flume: np.ndarray) -> Shape:
    """Extend terrain, a block or a polygon that reaches a side of the `tank` level through its
    zone, out to the side of the `flume`."""
    if isinstance(shape, Terrain):
        return shape.continued(flume)
    slack = _TOUCHING * np.ptp(tank)
    if (shape.bounds[0] >= tank[1] - slack).any() or (shape.bounds[1] <= tank[0] + slack).any():
        return shape
    reaches = (np.array([[-1], [1]]) * (shape.bounds - tank) > -slack) & (flume != tank)
    if isinstance(shape, Block):
        return Block(np.where(reaches, flume, shape.bounds))
    if isinstance(shape, Prism):
        side = continued(shape.side, tank[:, ::2], flume[:, ::2])
        assert isinstance(side, Polygon)
        return Prism(side, np.where(reaches, flume, shape.bounds)[:, 1])
    for end in np.flatnonzero(reaches[:, 0]):
        if isinstance(shape, Polygon):
            shape = _drawn_out(shape, tank[end, 0], flume[end, 0], slack)
    return shape


def _drawn_out(polygon: Polygon, inner: float, outer: float, slack: float) -> Polygon:
    """Cut a polygon at x = `inner`, and move the cut on to `outer`."""
    kept, corners = [], polygon.corners
    beyond = (corners[:, 0] - inner) * np.sign(outer - inner)
    beyond[np.abs(beyond) < slack] = 0.0
    for here, there, a, b in zip(
        corners, np.roll(corners, -1, axis=0), beyond, np.roll(beyond, -1), strict=True
    ):
        if a < 0:
            kept.append(here)
        if (a < 0) != (b < 0):
            height = here[1] + a / (a - b) * (there[1] - here[1])
            kept += [[inner, height], [outer, height]][:: 1 if a < 0 else -1]
    points = np.array(kept)
    ends = points[points[:, 0] == outer, 1]
    # One that only touches the end with a corner, or is cut in two places, stays as it was drawn.
    return Polygon(points) if len(ends) == 2 and np.ptp(ends) > slack else polygon
