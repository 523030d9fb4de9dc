"""The nearest point of a grid of heights, whose cells are cut along alternate diagonals."""

import numpy as np

from ...core.compiled import ordered_kernel
from ...core.vectors import cross, dot
from .polyhedron import on_triangle

NEAR = 10
"""Within this many cells, the steepest facet nearby bounds the search."""


@ordered_kernel
def nearest_gaps(
    points: np.ndarray,
    bounds: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    heights: np.ndarray,
    sines: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the vector from each point to the surface and that facet's upward normal, or zeros if
    it is beyond the point's bound. `sines` are those of the steepest slope near each node.

    The nearest point lies along its own normal, so no farther aside than the distance times that
    sine.
    """
    gaps, normals = np.zeros_like(points), np.zeros_like(points)
    dx, dy, nx, ny = x[1] - x[0], y[1] - y[0], len(x) - 2, len(y) - 2
    for n in range(len(points)):
        px, py, pz, best = points[n, 0], points[n, 1], points[n, 2], bounds[n] ** 2
        u, v = min(max((px - x[0]) / dx, 0), nx + 1), min(max((py - y[0]) / dy, 0), ny + 1)
        aside = bounds[n] * (sines[int(u), int(v)] if bounds[n] < (NEAR - 1) * min(dx, dy) else 1)
        for i in range(int(min(max(u - aside / dx, 0), nx)), int(min(u + aside / dx, nx)) + 1):
            for j in range(int(min(max(v - aside / dy, 0), ny)), int(min(v + aside / dy, ny)) + 1):
                near, far = i + (i + j) % 2, i + 1 - (i + j) % 2
                a = (x[near] - px, y[j] - py, heights[near, j] - pz)
                b = (x[far] - px, y[j] - py, heights[far, j] - pz)
                c = (x[far] - px, y[j + 1] - py, heights[far, j + 1] - pz)
                d = (x[near] - px, y[j + 1] - py, heights[near, j + 1] - pz)
                above = max(min(a[2], b[2], c[2], d[2]), -max(a[2], b[2], c[2], d[2]), 0.0)
                beside = max(x[i] - px, px - x[i + 1], 0.0) ** 2 + max(a[1], -c[1], 0.0) ** 2
                if above**2 + beside >= best:
                    continue
                for third in (b, d):
                    gap = on_triangle(a, third, c)
                    if dot(gap, gap) < best:
                        best = dot(gap, gap)
                        first = (third[0] - a[0], third[1] - a[1], third[2] - a[2])
                        normal = cross(first, (c[0] - a[0], c[1] - a[1], c[2] - a[2]))
                        for axis in range(3):
                            gaps[n, axis], normals[n, axis] = gap[axis], normal[axis] * normal[2]
    return gaps, normals
