"""Dense algebra on the few-by-few matrices of particles. Their entries may be lanes."""

import numpy as np

from ..core.compiled import inlined
from ..core.lanes import Lanes


@inlined
def invert(matrix: np.ndarray, size: int) -> Lanes:
    """Invert in place, without pivoting. Return the least pivot, which must be positive for a
    result."""
    least = np.inf
    for k in range(size):
        least = min(least, matrix[k, k])
        inverse = 1 / max(matrix[k, k], 1e-30)
        matrix[k, k] = 1.0
        for b in range(size):
            matrix[k, b] *= inverse
        for a in range(size):
            if a != k:
                factor, matrix[a, k] = matrix[a, k], 0.0
                for b in range(size):
                    matrix[a, b] -= factor * matrix[k, b]
    return least


@inlined
def least_eigenvalue(m: np.ndarray, dim: int) -> float:
    """Return the least eigenvalue of a symmetric matrix of size 2 or 3."""
    if dim == 2:
        return (m[0, 0] + m[1, 1]) / 2 - np.sqrt((m[0, 0] - m[1, 1]) ** 2 / 4 + m[0, 1] ** 2)
    mean = (m[0, 0] + m[1, 1] + m[2, 2]) / 3
    a, b, c = m[0, 0] - mean, m[1, 1] - mean, m[2, 2] - mean
    d, e, f = m[0, 1], m[1, 2], m[0, 2]
    spread = np.sqrt((a * a + b * b + c * c + 2 * (d * d + e * e + f * f)) / 6 + 1e-30)
    determinant = a * (b * c - e * e) - d * (d * c - e * f) + f * (d * e - b * f)
    angle = np.arccos(min(max(determinant / (2 * spread**3), -1.0), 1.0)) / 3
    return mean + 2 * spread * np.cos(angle + 2 * np.pi / 3)


@inlined
def clear(matrix: np.ndarray, rows: int, columns: int) -> None:
    for a in range(rows):
        for b in range(columns):
            matrix[a, b] = 0.0


@inlined
def add_outer(
    matrix: np.ndarray, scale: Lanes, left: np.ndarray, right: np.ndarray, rows: int, columns: int
) -> None:
    for a in range(rows):
        for b in range(columns):
            matrix[a, b] += scale * left[a] * right[b]


@inlined
def add_product(
    out: np.ndarray, scale: float, left: np.ndarray, right: np.ndarray, sizes: tuple[int, int, int]
) -> None:
    for a in range(sizes[0]):
        for k in range(sizes[1]):
            for b in range(sizes[2]):
                out[a, b] += scale * left[a, k] * right[k, b]


@inlined
def row_dot(matrix: np.ndarray, row: int, vector: np.ndarray, size: int) -> Lanes:
    result = 0.0
    for k in range(size):
        result += matrix[row, k] * vector[k]
    return result
