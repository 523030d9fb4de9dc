"""Rotations as rows of quaternions, scalar part first. Rotation vectors are in fixed axes.

Newton's method calls the three kernels often, on a few rows each. With SciPy's rotations in their
place, a step with a beam takes a sixth longer.
"""

import itertools

import numpy as np

from ....core.compiled import inlined, kernel

# (p q)ᵢ = Σ PRODUCT[i, j, k] pⱼ qₖ
PRODUCT = np.zeros((4, 4, 4))
PRODUCT[range(4), 0, range(4)] = PRODUCT[range(4), range(4), 0] = 1
PRODUCT[0, (1, 2, 3), (1, 2, 3)] = PRODUCT[(1, 2, 3), (3, 1, 2), (2, 3, 1)] = -1
PRODUCT[(1, 2, 3), (2, 3, 1), (3, 1, 2)] = 1
# Below this angle, sin θ = θ to round-off.
_TINY = 1e-9


@kernel
def turned(orientation: np.ndarray, rotation: np.ndarray) -> np.ndarray:
    result = np.empty((len(orientation), 4))
    for n in range(len(orientation)):
        x, y, z = rotation[n, 0], rotation[n, 1], rotation[n, 2]
        angle = np.sqrt(x * x + y * y + z * z)
        part = np.sin(angle / 2) / angle if angle > _TINY else 0.5
        q = orientation[n, 0], orientation[n, 1], orientation[n, 2], orientation[n, 3]
        product = _product((np.cos(angle / 2), part * x, part * y, part * z), q)
        for k in range(4):
            result[n, k] = product[k]
    return result


@kernel
def rotation_between(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    result = np.empty((len(before), 3))
    for n in range(len(before)):
        undone = before[n, 0], -before[n, 1], -before[n, 2], -before[n, 3]
        w, x, y, z = _product((after[n, 0], after[n, 1], after[n, 2], after[n, 3]), undone)
        sine = np.sqrt(x * x + y * y + z * z)
        part = 2 * np.arctan2(sine, w) / sine if sine > _TINY else 2.0
        result[n, 0], result[n, 1], result[n, 2] = part * x, part * y, part * z
    return result


@kernel
def matrices(orientation: np.ndarray) -> np.ndarray:
    """Return rotation matrices, whose columns are the section's axes. Quaternions are
    normalised."""
    result = np.empty((len(orientation), 3, 3))
    for n in range(len(orientation)):
        q = orientation[n]
        twice = 2 / (q[0] ** 2 + q[1] ** 2 + q[2] ** 2 + q[3] ** 2)
        for a in range(3):
            b, c = (a + 1) % 3, (a + 2) % 3
            result[n, a, a] = 1 - twice * (q[1 + b] ** 2 + q[1 + c] ** 2)
            result[n, b, a] = twice * (q[1 + a] * q[1 + b] + q[0] * q[1 + c])
            result[n, a, b] = twice * (q[1 + a] * q[1 + b] - q[0] * q[1 + c])
    return result


@inlined
def _product(p: tuple, q: tuple) -> tuple[float, float, float, float]:
    return (
        p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3],
        p[0] * q[1] + p[1] * q[0] + p[2] * q[3] - p[3] * q[2],
        p[0] * q[2] + p[2] * q[0] + p[3] * q[1] - p[1] * q[3],
        p[0] * q[3] + p[3] * q[0] + p[1] * q[2] - p[2] * q[1],
    )


def along_curve(nodes: np.ndarray, thickness_direction: np.ndarray) -> np.ndarray:
    """Return untwisted orientations along a curve, given the first section's thickness
    direction."""
    from scipy.spatial.transform import Rotation

    arc = np.r_[0, np.linalg.norm(np.diff(nodes, axis=0), axis=1).cumsum()]
    tangents = np.gradient(nodes, arc, axis=0, edge_order=2 if len(nodes) > 2 else 1)
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
    width = np.cross(tangents[0], thickness_direction)
    width /= np.linalg.norm(width)
    frame = np.column_stack([tangents[0], np.cross(width, tangents[0]), width])
    orientations = [Rotation.from_matrix(frame)]
    for before, after in itertools.pairwise(tangents):
        turn = Rotation.from_quat([*np.cross(before, after), 1 + before @ after])
        orientations.append(turn * orientations[-1])
    return Rotation.concatenate(orientations).as_quat(scalar_first=True)
