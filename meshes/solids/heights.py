"""Fields of heights from what surveys give: triangles, points and rasters, with their gaps."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...core.compiled import ordered_kernel
from ...core.errors import InputError
from .facets import are_in_box
from .terrain import Heights

# More points than the first number are averaged in squares. A gap's rim is thinned to the second.
_MOST_POINTS, _MOST_ON_RIMS = 300_000, 50_000


@dataclass(frozen=True)
class Raster:
    """A grid of heights. `pixels` maps (x, y, 1) to a fractional row and column of the `values`."""

    values: np.ndarray
    pixels: np.ndarray

    def __call__(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        from scipy.ndimage import map_coordinates

        at = [across * x[:, None] + along * y + start for across, along, start in self.pixels]
        return map_coordinates(self.values, at, float, order=1, cval=np.nan)


@dataclass(frozen=True)
class Triangles:
    """Heights from triangles. Where several lie over one place, the highest counts."""

    corners: np.ndarray

    def __call__(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return _highest(np.ascontiguousarray(self.corners), x, y)


@dataclass(frozen=True)
class Profile:
    """Rows of x and a height, which is the same at every y."""

    points: np.ndarray

    def __call__(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        points = self.points[:: -1 if self.points[0, 0] > self.points[-1, 0] else 1]
        along, heights = points[np.argsort(points[:, 0], kind="stable")].T
        return np.interp(x, along, heights, np.nan, np.nan)[:, None].repeat(len(y), axis=1)


def triangulated_points(points: np.ndarray, plan: np.ndarray) -> Triangles:
    """Return the Delaunay surface through those that matter to the box `plan`."""
    from scipy.spatial import Delaunay, QhullError

    # Sparse points need a wider margin for the triangles at the box's edge.
    for margin in np.ptp(plan, axis=0).max() * np.array([0.05, 0.2, 1.0]):
        is_near = are_in_box(points[:, :2], plan[0] - margin, plan[1] + margin)
        if is_near.sum() > _MOST_POINTS / 10:
            points = points[is_near]
            break
    if len(points) > _MOST_POINTS:
        pitch = np.sqrt(np.ptp(points[:, :2], axis=0).prod() / _MOST_POINTS) or 1.0
        squares = ((points[:, :2] - points[:, :2].min(axis=0)) / pitch).astype(np.int64)
        labels = np.unique(squares @ [1 << 31, 1], return_inverse=True)[1]
        points = np.column_stack([np.bincount(labels, v) / np.bincount(labels) for v in points.T])
    try:
        return Triangles(points[Delaunay(points[:, :2] - plan[0]).simplices])
    except (QhullError, ValueError):
        raise InputError(
            "its points lie along one line. For a profile, give two columns: x and the height"
        ) from None


def without_gaps(source: Heights) -> Heights:
    """Fill each gap with planes from its rim. Beyond the data, the nearest height continues."""

    def heights(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        from scipy import ndimage
        from scipy.spatial import KDTree

        found = source(x, y)
        if not (is_gap := np.isnan(found)).any():
            return found
        if is_gap.all():
            raise InputError("the terrain has next to no heights within the tank. Mend its offset")
        if len(y) == 1:
            return np.interp(x, x[~is_gap[:, 0]], found[~is_gap])[:, None]
        i, j = np.nonzero(ndimage.binary_dilation(is_gap) & ~is_gap)
        rim = np.column_stack([x[i], y[j], found[i, j]])
        some = rim[np.random.default_rng(0).permutation(len(rim))[:_MOST_ON_RIMS]]
        with suppress(InputError):  # A straight rim bounds no area.
            spanning = triangulated_points(some, np.array([[x[0], y[0]], [x[-1], y[-1]]]))
            found[is_gap] = spanning(x, y)[is_gap]
        i, j = np.nonzero(np.isnan(found))
        found[i, j] = rim[KDTree(rim[:, :2]).query(np.column_stack([x[i], y[j]]))[1], 2]
        return found

    return heights


@ordered_kernel
def _highest(triangles: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    heights = np.full((len(x), len(y)), np.nan)
    # A file's edge may miss the tank's by its rounding.
    slack = 1e-6 * (x[-1] - x[0] + y[-1] - y[0])
    for t in triangles:
        ax, ay, bx, by = t[1, 0] - t[0, 0], t[1, 1] - t[0, 1], t[2, 0] - t[0, 0], t[2, 1] - t[0, 1]
        area, longest = ax * by - ay * bx, max(abs(ax), abs(ay), abs(bx), abs(by))
        if not abs(area) > 1e-9 * longest**2:
            continue
        beyond = min(slack * longest / abs(area), 1e-2)
        first = np.searchsorted(y, t[:, 1].min() - slack)
        last = np.searchsorted(y, t[:, 1].max() + slack)
        for i in range(
            np.searchsorted(x, t[:, 0].min() - slack), np.searchsorted(x, t[:, 0].max() + slack)
        ):
            for j in range(first, last):
                dx, dy = x[i] - t[0, 0], y[j] - t[0, 1]
                u, v = (dx * by - dy * bx) / area, (ax * dy - ay * dx) / area
                if min(u, v, 1 - u - v) >= -beyond:
                    height = t[0, 2] + u * (t[1, 2] - t[0, 2]) + v * (t[2, 2] - t[0, 2])
                    if not height <= heights[i, j]:
                        heights[i, j] = height
    return heights
