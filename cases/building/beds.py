"""The bed that a flume's obstacles make, and how it goes on through the zones."""

import numpy as np

from ...meshes.solids.shapes import Block, Polygon, Prism, Shape
from ..schema.case import Case
from .geometry import tank_bounds
from .motions import is_moving, motion_of
from .shapes import obstacle_shapes

# As a part of the tank's size: a solid this near to a side reaches it.
_TOUCHING = 1e-6
# The depth is searched at so many heights, and then again between two of them.
_HEIGHTS, _SEARCHES = 65, 7


def bed_heights(case: Case, places: np.ndarray) -> np.ndarray:
    """At these x, of the fixed blocks and polygons that lie on the floor and span the flume. It is
    `liquid.depth` where they reach the surface."""
    tank, beds = tank_bounds(case.domain), []
    for obstacle in case.obstacle:
        if tank is not None and (obstacle.block or obstacle.polygon) and not is_moving(obstacle):
            (shape,) = obstacle_shapes(obstacle, "obstacle", tank)
            beds.append((shape, motion_of(obstacle, "obstacle", shape.bounds.mean(axis=0))))
    low, high = np.zeros(len(places)), np.full(len(places), case.liquid.depth or 0.0)
    if not beds or tank is None:
        return low
    inner = tank + _TOUCHING * np.ptp(tank) * np.array([[1], [-1]])

    def is_solid(heights: np.ndarray) -> np.ndarray:
        x, z = np.broadcast_arrays(
            places.clip(*inner[:, 0])[:, None], heights.clip(min=inner[0, -1])
        )
        points, at_both = np.column_stack([x.ravel(), z.ravel()]), []
        for side in inner[:, 1:-1]:
            at = np.column_stack([points[:, 0], np.tile(side, (len(points), 1)), points[:, 1]])
            inside = [s.contains(m.pose(0.0).undone(at) if m else at) for s, m in beds]
            at_both.append(np.any(inside, axis=0))
        return np.all(at_both, axis=0).reshape(heights.shape)

    for _ in range(_SEARCHES):
        heights = np.linspace(low, high, _HEIGHTS, axis=1)
        buried = is_solid(heights).cumprod(axis=1).sum(axis=1)
        rows = np.arange(len(places))
        low, high = (heights[rows, (buried - n).clip(0, _HEIGHTS - 1)] for n in (1, 0))
    # A slope that begins at an end has risen a little where it is tested.
    return high * (high > 10 * _TOUCHING * np.ptp(tank))


def continued(shape: Shape, tank: np.ndarray, flume: np.ndarray) -> Shape:
    """A block or a polygon that reaches a side of the `tank` goes on level through its zone, out to
    the `flume`'s."""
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
    """Cut at x = `inner`, with the cut moved on to `outer`."""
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
