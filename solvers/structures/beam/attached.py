"""Points that ride on a beam's cross-sections: eq. 35 of Omura and others."""

import numpy as np
import scipy.sparse

from ....core.compiled import kernel
from . import quaternions


class Attached:
    """Points attached to a beam of `count` nodes. Each lies a fraction of the way along an element,
    at its `offsets` in the section's axes."""

    def __init__(
        self, elements: np.ndarray, parts: np.ndarray, offsets: np.ndarray, count: int
    ) -> None:
        self.elements, self._parts, self.offsets, self._count = elements, parts, offsets, count

    @classmethod
    def along(cls, lengths: np.ndarray, arcs: np.ndarray, offsets: np.ndarray) -> "Attached":
        """Attach points at the distances `arcs` along elements of these `lengths`."""
        starts = np.r_[0, lengths.cumsum()]
        elements = (np.searchsorted(starts, arcs) - 1).clip(0, len(lengths) - 1)
        return cls(elements, (arcs - starts[elements]) / lengths[elements], offsets, len(starts))

    def taken(self, chosen: np.ndarray) -> "Attached":
        return Attached(
            self.elements[chosen], self._parts[chosen], self.offsets[chosen], self._count
        )

    def between_nodes(self, values: np.ndarray) -> np.ndarray:
        parts = self._parts[:, None]
        return (1 - parts) * values[self.elements] + parts * values[self.elements + 1]

    def axes(self, orientation: np.ndarray) -> np.ndarray:
        return quaternions.matrices(self.between_nodes(orientation))

    def arms(self, orientation: np.ndarray) -> np.ndarray:
        return np.einsum("nab,nb->na", self.axes(orientation), self.offsets)

    def rates(self, nodal: np.ndarray, arms: np.ndarray) -> np.ndarray:
        """Return the points' velocities from the nodes' six rates. It also maps small changes."""
        return _rates(self.elements, self._parts, np.ascontiguousarray(nodal), arms)

    def nodal_loads(self, forces: np.ndarray, arms: np.ndarray) -> np.ndarray:
        """Return the nodal loads (eq. 37 to 39). As the transpose of `rates`, this conserves force,
        moment and power."""
        return _loads(self.elements, self._parts, np.ascontiguousarray(forces), arms, self._count)

    def matrix(self, arms: np.ndarray, dim: int) -> scipy.sparse.csr_array:
        """Return the matrix of `rates`, with `dim` rows for each point."""
        columns = np.repeat(6 * self.elements, 12 * dim) + np.tile(np.arange(12), len(arms) * dim)
        rows = _rows(self._parts, arms, dim).ravel(), columns, np.arange(0, len(columns) + 1, 12)
        return scipy.sparse.csr_array(rows, (len(arms) * dim, 6 * self._count))


@kernel
def _rows(parts: np.ndarray, arms: np.ndarray, dim: int) -> np.ndarray:
    rows = np.zeros((len(arms), dim, 2, 6))
    for i in range(len(arms)):
        for end, weight in ((0, 1 - parts[i]), (1, parts[i])):
            for a in range(dim):
                b, c = (a + 1) % 3, (a + 2) % 3
                rows[i, a, end, a] = weight
                rows[i, a, end, 3 + b] = weight * arms[i, c]
                rows[i, a, end, 3 + c] = -weight * arms[i, b]
    return rows


@kernel
def _rates(
    elements: np.ndarray, parts: np.ndarray, nodal: np.ndarray, arms: np.ndarray
) -> np.ndarray:
    rates = np.zeros((len(arms), 3))
    for i in range(len(arms)):
        for node, weight in ((elements[i], 1 - parts[i]), (elements[i] + 1, parts[i])):
            for a in range(3):
                b, c = (a + 1) % 3, (a + 2) % 3
                turning = nodal[node, 3 + b] * arms[i, c] - nodal[node, 3 + c] * arms[i, b]
                rates[i, a] += weight * (nodal[node, a] + turning)
    return rates


@kernel
def _loads(
    elements: np.ndarray, parts: np.ndarray, forces: np.ndarray, arms: np.ndarray, count: int
) -> np.ndarray:
    loads = np.zeros((count, 6))
    for i in range(len(arms)):
        for node, weight in ((elements[i], 1 - parts[i]), (elements[i] + 1, parts[i])):
            for a in range(forces.shape[1]):
                b, c = (a + 1) % 3, (a + 2) % 3
                loads[node, a] += weight * forces[i, a]
                loads[node, 3 + b] += weight * arms[i, c] * forces[i, a]
                loads[node, 3 + c] -= weight * arms[i, b] * forces[i, a]
    return loads
