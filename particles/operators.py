"""The SPH(2) gradient and Laplacian, as weights on the differences φⱼ − φᵢ.

The kernel gradient is corrected to be exact for linear fields. What a Taylor expansion leaves
beyond that is tested against the quadratic monomials, which gives every second derivative. Their
share is then taken out of the gradient. Lengths are in particle spacings.
"""

from typing import NamedTuple

import numpy as np

from ..core.compiled import fixed, inlined, kernel, scratch
from ..core.lanes import LANES, Lanes, lane_scratch, load, root, store, where
from .neighbours import Neighbours
from .small_matrices import add_outer, add_product, clear, invert, least_eigenvalue, row_dot
from .smoothing import slope_weight

# The first moment matrix is the identity on even particles, and about half that across a surface.
_LEAST_MOMENT = 0.2
# The pivots of the second moment matrix are 0.1 to 0.25 on even particles.
_LEAST_PIVOT = 0.02


class Operators(NamedTuple):
    """A weight for each pair, and the degree of the polynomials that each particle gets right."""

    gradient: np.ndarray
    laplacian: np.ndarray
    degree: np.ndarray


def build_operators(
    points: np.ndarray,
    volumes: np.ndarray,
    neighbours: Neighbours,
    is_one_sided: np.ndarray,
    precision: type = np.float64,
) -> Operators:
    """Build the operators. Particles marked `is_one_sided`, and ill-conditioned ones, fall back to
    first order. The weights are found in double precision, and kept in `precision`."""
    dim, pairs = points.shape[1], len(neighbours.indices)
    # NumPy's large arrays get large pages, which are quicker to fill than numba's.
    gradient: np.ndarray = np.empty((pairs, dim), precision)
    result = Operators(gradient, np.empty(pairs, precision), np.empty(len(is_one_sided), np.int8))
    _build(points, volumes, *neighbours, is_one_sided, *result, fixed(dim))
    return result


def apply(
    weights: np.ndarray, neighbours: Neighbours, values: np.ndarray, only: np.ndarray | None = None
) -> np.ndarray:
    """Return Σⱼ weightᵢⱼ (φⱼ − φᵢ), with the shape (particles, components of φ, components of
    weight). `only` lists the particles that are wanted."""
    weights, values = (a if a.ndim == 2 else a[:, None] for a in (weights, values))
    chosen = np.arange(len(neighbours.starts) - 1) if only is None else only
    widths = fixed(values.shape[1]), fixed(weights.shape[1])
    return _apply(weights, *neighbours, values, chosen, *widths)


@kernel
def _apply(
    weights: np.ndarray,
    starts: np.ndarray,
    indices: np.ndarray,
    values: np.ndarray,
    chosen: np.ndarray,
    rows: tuple[int, ...],
    columns: tuple[int, ...],
) -> np.ndarray:
    result = np.empty((len(chosen), len(rows), len(columns)))
    summed = scratch((len(rows), len(columns)))
    for place, i in enumerate(chosen):
        clear(summed, len(rows), len(columns))
        for pair in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
            for a in range(len(rows)):
                difference = values[indices[pair], a] - values[i, a]
                for b in range(len(columns)):
                    summed[a, b] += difference * weights[pair, b]
        for a in range(len(rows)):
            for b in range(len(columns)):
                result[place, a, b] = summed[a, b]
    return result


@inlined
def _separation(pairs: np.ndarray, pair: int, r: np.ndarray, q: np.ndarray, dim: int) -> Lanes:
    """Fill `r`, and `q` with the Taylor factors of the second derivatives, pure ones first. Return
    r²."""
    for a in range(dim):
        r[a] = load(pairs, (pair, a))
        q[a] = 0.5 * r[a] * r[a]
    q[dim] = r[0] * r[1]
    if dim == 3:
        q[4], q[5] = r[1] * r[2], r[0] * r[2]
    return 2.0 * (q[0] + q[1] + q[2] if dim == 3 else q[0] + q[1])


@kernel
def _build(
    points: np.ndarray,
    volumes: np.ndarray,
    starts: np.ndarray,
    indices: np.ndarray,
    is_one_sided: np.ndarray,
    gradient: np.ndarray,
    laplacian: np.ndarray,
    degree: np.ndarray,
    dims: tuple[int, ...],
) -> None:
    """Compute the weights, with a particle in each lane. Short lists are padded with zero
    volumes."""
    n = len(dims)
    m = n * (n + 1) // 2
    # For each pair: r; the gradient's weight; the kernel's; and the test function's.
    pairs = np.empty((np.diff(starts).max() if len(degree) else 0, 2 * n + 2, LANES))
    moments, one, each = np.empty((n, n, LANES)), scratch((n, n)), np.zeros((2, LANES))
    r, q = lane_scratch((n,)), lane_scratch((m,))
    g, gradient_sum = lane_scratch((n,)), lane_scratch((n,))
    correction, share = lane_scratch((n, n)), lane_scratch((n + 1, m))
    tested, tested_linear = lane_scratch((m, m)), lane_scratch((m, n))
    from_quadratic, from_linear = lane_scratch((n + 1, m)), lane_scratch((n + 1, n))
    for first in range(0, len(degree), LANES):
        filled = min(LANES, len(degree) - first)
        most = _gather(points, volumes, starts, indices, first, filled, pairs, n)
        clear(correction, n, n)
        for a in range(n):
            gradient_sum[a] = 0.0
        for pair in range(most):
            distance = root(_separation(pairs, pair, r, q, n))
            weight = load(pairs, (pair, 2 * n)) * slope_weight(distance, n)
            store(pairs, (pair, 2 * n), weight)
            add_outer(correction, weight, r, r, n, n)
            for a in range(n):
                gradient_sum[a] += weight * r[a]
        _shortfalls(correction, n, moments, one, each)
        for k in range(filled):
            degree[first + k] = 0 if each[0, k] > 0 else 1
        for a in range(n):
            correction[a, a] += load(each, (0,))
        invert(correction, n)

        clear(share, n + 1, m)
        clear(tested, m, m)
        clear(tested_linear, m, n)
        for pair in range(most):
            squared, weight = _separation(pairs, pair, r, q, n) + 1e-12, load(pairs, (pair, 2 * n))
            for a in range(n):
                g[a] = weight * row_dot(correction, a, r, n)
                store(pairs, (pair, n + a), g[a])
            along = g[0] * r[0]
            for a in range(1, n):
                along += g[a] * r[a]
            test = along / (squared * squared)
            store(pairs, (pair, 2 * n + 1), test)
            add_outer(share, 1.0, g, q, n, m)
            add_outer(tested, test, q, q, m, m)
            add_outer(tested_linear, test, q, r, m, n)
        add_product(tested, -1.0, tested_linear, share, (m, n, m))
        store(each, (0,), invert(tested, m))
        for k in range(filled):
            i = first + k
            each[1, k] = degree[i] == 1 and not is_one_sided[i] and each[0, k] > _LEAST_PIVOT
            degree[i] += int(each[1, k])
        is_quadratic = load(each, (1,)) > 0

        # The last row picks the Laplacian out of the second derivatives.
        for a in range(n):
            share[n, a] = 1.0
        clear(from_quadratic, n + 1, m)
        clear(from_linear, n + 1, n)
        add_product(from_quadratic, 1.0, share, tested, (n + 1, m, m))
        add_product(from_linear, 1.0, from_quadratic, tested_linear, (n + 1, m, n))
        for pair in range(most):
            _separation(pairs, pair, r, q, n)
            # Brookshaw's Laplacian, less its error for a linear field.
            test, plain = load(pairs, (pair, 2 * n + 1)), load(pairs, (pair, 2 * n))
            for a in range(n):
                g[a] = load(pairs, (pair, n + a))
                plain -= g[a] * gradient_sum[a]
            for a in range(n + 1):
                second = test * row_dot(from_quadratic, a, q, m) - row_dot(from_linear, a, g, n)
                if a < n:
                    store(pairs, (pair, n + a), where(is_quadratic, g[a] - second, g[a]))
                else:
                    store(pairs, (pair, 2 * n), where(is_quadratic, second, 2.0 * plain))
        for k in range(filled):
            start = np.uint64(starts[first + k])
            for place in range(np.uint64(starts[first + k + 1] - starts[first + k])):
                for a in range(n):
                    gradient[start + place, a] = pairs[place, n + a, k]
                laplacian[start + place] = pairs[place, 2 * n, k]


@inlined
def _shortfalls(
    correction: np.ndarray, n: int, moments: np.ndarray, one: np.ndarray, out: np.ndarray
) -> None:
    """Put each lane's shortfall in its least eigenvalue into out[0]. The other arrays are
    workspace."""
    for a in range(n):
        for b in range(n):
            store(moments, (a, b), correction[a, b])
    for k in range(LANES):
        bound = np.inf  # Gershgorin's bound, which spares most particles the trigonometry.
        for a in range(n):
            row = 2 * moments[a, a, k]
            for b in range(n):
                one[a, b], row = moments[a, b, k], row - abs(moments[a, b, k])
            bound = min(bound, row)
        least = bound if bound > _LEAST_MOMENT else least_eigenvalue(one, n)
        out[0, k] = max(_LEAST_MOMENT - least, 0.0)


@inlined
def _gather(
    points: np.ndarray,
    volumes: np.ndarray,
    starts: np.ndarray,
    indices: np.ndarray,
    first: int,
    filled: int,
    pairs: np.ndarray,
    n: int,
) -> int:
    """Fill in each pair's r and its volume. Return the largest number of pairs."""
    most = 0
    for i in range(first, first + filled):
        most = max(most, starts[i + 1] - starts[i])
    for k in range(LANES):
        i = first + min(k, filled - 1)
        start, count = np.uint64(starts[i]), np.uint64(starts[i + 1] - starts[i])
        for place in range(count):
            j = indices[start + place]
            for a in range(n):
                pairs[place, a, k] = points[j, a] - points[i, a]
            pairs[place, 2 * n, k] = volumes[j]
        for place in range(count, np.uint64(most)):
            for a in range(n):
                pairs[place, a, k] = 1.0
            pairs[place, 2 * n, k] = 0.0
    return most
