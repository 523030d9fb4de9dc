"""The geometry of a block's cells and faces, from its nodes."""

import copy
import math

import numpy as np

from ....core.cell_runs import Run, included, packed_runs, run
from ....core.compiled import inlined, kernel
from ....core.lanes import LANES, Lanes, as_lanes, root, where
from ....core.vectors import cross, dot
from .layout import Region
from .vectors import Vector, mix


class Metrics:
    """Arrays are indexed by [grid axis, Cartesian component, cell], as far as those apply.

    The `areas` of a cell's faces sum to zero to round-off, so a uniform stream has no divergence.
    A face's area vector is `along` times the step between its two cells' centres, plus `skew`
    times each of its own edges. A cell's velocity is the sum of its mean fluxes times `basis`.
    `inverse_width` is |∇ξ|, the reciprocal of the cell's width.

    Kernels take `compact`, which in a box of equal cells holds one value for all of them.
    """

    def __init__(self, nodes: np.ndarray, is_skewed: bool) -> None:
        self.compact = self
        dim, size = len(nodes), int(np.prod(np.subtract(nodes.shape[1:], 1)))
        self.volume = np.empty(size)
        self.centres, self.along, self.inverse_width = np.empty((3, dim, size))
        self.areas, self.basis = np.empty((2, dim, dim, size))
        self.skew = np.empty((dim, dim - 1, size * is_skewed))
        self.place(nodes)

    def place(self, nodes: np.ndarray) -> None:
        shape = nodes.shape[1:]
        rows = np.indices([size - 1 for size in shape[:-1]]).reshape(len(shape) - 1, -1)
        length = shape[-1] - 1
        strides, node_strides = (
            tuple(math.prod(sizes[axis + 1 :]) for axis in range(len(shape)))
            for sizes in ([size - 1 for size in shape], shape)
        )
        cells = Region(packed_runs(np.arange(rows.shape[1]) * length, length), strides)
        corners = Region(packed_runs(np.dot(node_strides[:-1], rows), length), node_strides)
        flat = np.ascontiguousarray(nodes).reshape(len(nodes), -1)
        of_cells = self.centres, self.volume, self.basis, self.inverse_width
        _measure(flat, corners, of_cells, (self.areas, self.along, self.skew), cells)


def box_metrics(nodes: np.ndarray, widths: np.ndarray) -> Metrics:
    """Return the metrics of uniform cells. Only their centres take up memory."""
    dim = len(nodes)
    lines = (np.arange(n + 1) * w for n, w in zip([*[1] * (dim - 1), LANES], widths, strict=True))
    compact = Metrics(np.array(np.meshgrid(*lines, indexing="ij")), is_skewed=False)
    whole = copy.copy(compact)
    whole.centres = cell_means(nodes).reshape(dim, -1)
    for name in ("volume", "along", "inverse_width", "areas", "basis"):
        values = getattr(compact, name)
        values[:] = values[..., :1]
        setattr(
            whole,
            name,
            np.broadcast_to(values[..., :1], (*values.shape[:-1], whole.centres.shape[1])),
        )
    return whole


def cell_means(at_nodes: np.ndarray) -> np.ndarray:
    """Average nodal values over each cell. Components are on the first axis."""
    for axis in range(1, at_nodes.ndim):
        before = (slice(None),) * axis
        at_nodes = (at_nodes[*before, 1:] + at_nodes[*before, :-1]) / 2
    return at_nodes


@inlined
def _node(nodes: np.ndarray, n: Run, place: tuple[int, int, int], strides: tuple) -> Vector:
    """Return a corner of a cell. A plane grid is one unit thick."""
    dim = len(strides)
    n = n + place[0] * strides[0] + place[1] * strides[1] + (place[2] if dim == 3 else 0)
    return nodes[0, n], nodes[1, n], nodes[dim - 1, n] if dim == 3 else as_lanes(place[2])


@inlined
def _face(p: Vector, q: Vector, r: Vector, s: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """Return the area vector, centre and two mean edges of the face with these corners."""
    first, second = mix(1.0, r, -1.0, p), mix(1.0, s, -1.0, q)
    along, across = mix(0.5, first, -0.5, second), mix(0.5, first, 0.5, second)
    return (
        cross(along, across),
        mix(0.25, mix(1.0, p, 1.0, r), 0.25, mix(1.0, q, 1.0, s)),
        along,
        across,
    )


@inlined
def _store(array: np.ndarray, a: int, c: Run, scale: Lanes, vector: Vector, dim: int) -> None:
    array[a, 0, c], array[a, 1, c] = scale * vector[0], scale * vector[1]
    if dim == 3:
        array[a, 2, c] = scale * vector[2]


@kernel
def _measure(
    nodes: np.ndarray, corners: Region, of_cells: tuple, of_faces: tuple, cells: Region
) -> None:
    """Compute the metrics of cells and faces. `corners` runs over each cell's first node."""
    (centres, volume, basis, inverse_width), (areas, along, skew) = of_cells, of_faces
    dim, at = len(cells.strides), corners.strides
    for number in range(len(cells.runs)):
        c, n = run(cells.runs[number]), run(corners.runs[number])
        p, q = _node(nodes, n, (0, 0, 0), at), _node(nodes, n, (1, 0, 0), at)
        r, s = _node(nodes, n, (1, 1, 0), at), _node(nodes, n, (0, 1, 0), at)
        t, u = _node(nodes, n, (0, 0, 1), at), _node(nodes, n, (1, 0, 1), at)
        v, w = _node(nodes, n, (1, 1, 1), at), _node(nodes, n, (0, 1, 1), at)
        lower = _face(p, s, w, t), _face(p, t, u, q), _face(p, q, r, s)
        upper = _face(q, r, v, u), _face(s, w, v, r), _face(t, u, v, w)
        x, y = mix(0.5, lower[0][0], 0.5, upper[0][0]), mix(0.5, lower[1][0], 0.5, upper[1][0])
        z = mix(0.5, lower[2][0], 0.5, upper[2][0])
        middles, duals = (x, y, z), (cross(y, z), cross(z, x), cross(x, y))
        centre, size = mix(0.5, lower[0][1], 0.5, upper[0][1]), 0.0
        for a in range(3):
            size += dot(middles[a], mix(1.0, upper[a][1], -1.0, lower[a][1])) / 3
        volume[c] = size
        for a in range(dim):
            centres[a, c] = centre[a]
        for a in range(dim):
            area, _, first, second = lower[a]
            _store(areas, a, c, 1.0, area, dim)
            _store(basis, a, c, 1 / dot(x, duals[0]), duals[a], dim)
            inverse_width[a, c] = root(dot(middles[a], middles[a])) / size
            # The outermost ghosts have no cell behind them, and take their own length.
            step = mix(1.0, upper[a][1], -1.0, lower[a][1])
            inner = run(_past_first(cells.runs[number], cells.strides, a))
            behind = inner - cells.strides[a]
            step = (
                where(included(inner), centre[0] - centres[0, behind], step[0]),
                where(included(inner), centre[1] - centres[1, behind], step[1]),
                where(included(inner), centre[2] - centres[dim - 1, behind], step[2])
                if dim == 3
                else step[2],
            )
            scale = 1 / dot(area, step)
            along[a, c] = scale * dot(area, area)
            if skew.shape[2]:
                shares = dot(cross(step, area), second), dot(cross(area, step), first)
                for other in range(dim - 1):
                    skew[a, other, c] = scale * shares[other if dim == 3 else a]


@inlined
def _past_first(packed: int, strides: tuple[int, ...], axis: int) -> int:
    """Return the run without the first cells along an axis."""
    first = packed >> LANES
    if (first % strides[axis - 1] if axis else first) >= strides[axis]:
        return packed
    return packed & ~1 if strides[axis] == 1 else first << LANES
